//! The address map, as the cores and the DMA share it (datasheet 2.2).

use crate::chip::Chip;
use crate::register::{Access, Refusal, Write};
use crate::resets;
use crate::rom::rom_word;
use crate::time::Clock;
use crate::width::Width;

/// The wait states of a read through the APB bridge, which takes three clocks (2.1.3).
const APB_READ_WAITS: Clock = 2;

impl Chip {
    /// Reads the word that holds `address`, and adds the wait states to `waits`.
    #[inline]
    pub(crate) fn read(&mut self, address: u32, waits: &mut Clock) -> Access<u32> {
        if let Some(word) = self.sram.word(address) {
            return Ok(*word);
        }
        if let 0x1000_0000..0x1400_0000 = address {
            *waits += self.xip.access(address, self.clock + *waits)?;
            return Ok(self.flash.word(address));
        }
        self.read_register(address, waits)
    }

    /// Writes a replicated `value`.
    #[inline]
    pub(crate) fn write(&mut self, address: u32, value: u32, width: Width) -> Access {
        match self.sram.word(address) {
            Some(word) => width.store(word, address, value),
            None => self.write_register(address, value, width)?,
        }
        Ok(())
    }

    fn read_register(&mut self, address: u32, waits: &mut Clock) -> Access<u32> {
        let (offset, clock) = (address & 0xFFC, self.clock);
        match address >> 20 {
            0x502 | 0x503 => {
                let block = self.pio_block(address)?;
                let word = self.pio[block].read(offset, clock);
                if self.pio[block].fifos_interrupt() {
                    self.update_pio_lines(block);
                }
                word
            }
            0x500 => self.resets.check(resets::DMA).and_then(|()| self.dma.read(offset)),
            0x501 => {
                self.resets.check(resets::USBCTRL)?;
                self.usb.read(address, self.now())
            }
            0x400 => {
                *waits += APB_READ_WAITS;
                self.read_apb(self.apb_block(address)?, offset)
            }
            0x140 => self.xip.read_ctrl(offset),
            0x180 => self.xip.read_ssi(offset, clock),
            0x000 => rom_word(address),
            0x150 | 0x504 => Err(Refusal::Unmodelled),
            _ => Err(Refusal::BusError),
        }
    }

    fn write_register(&mut self, address: u32, value: u32, width: Width) -> Access {
        let (offset, write, clock) = (address & 0xFFC, Write::at(address, value), self.clock);
        match address >> 20 {
            0x502 | 0x503 => {
                let block = self.pio_block(address)?;
                self.pio[block].write(offset, write, clock)?;
                if offset >= 0x20 || self.pio[block].fifos_interrupt() {
                    self.update_pio_lines(block);
                }
            }
            0x500 => {
                self.resets.check(resets::DMA)?;
                self.dma.write(offset, write, clock, &self.pio)?;
                self.update_dma_lines();
            }
            0x501 => {
                self.resets.check(resets::USBCTRL)?;
                if self.usb.write(address, write, width, self.now())? {
                    self.reschedule();
                }
            }
            0x400 => self.write_apb(self.apb_block(address)?, offset, write)?,
            0x140 => self.xip.write_ctrl(offset, write)?,
            0x180 => {
                self.xip.write_ssi(offset, value, clock)?;
                self.retune();
            }
            0x000 | 0x100..0x140 => return Err(Refusal::Rule("ROM or flash was written to")),
            0x150 | 0x504 => return Err(Refusal::Unmodelled),
            _ => return Err(Refusal::BusError),
        }
        Ok(())
    }

    #[inline]
    fn pio_block(&self, address: u32) -> Access<usize> {
        let block = address >> 20 & 1;
        self.resets.check(resets::PIO0 + block).map(|()| block as usize)
    }
}
