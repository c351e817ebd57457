//! Routing each read and write, from a core or the DMA, to the block at its address.

use crate::address::{self, base, register_offset};
use crate::chip::Chip;
use crate::pio;
use crate::register::{Access, AccessError, Write};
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
        if let address::XIP..address::XIP_CTRL = address {
            return self.read_flash(address, waits);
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

    #[inline]
    fn read_flash(&mut self, address: u32, waits: &mut Clock) -> Access<u32> {
        let clock = self.clock + *waits;
        *waits += if self.is_rp2350() {
            self.qmi.access(address, clock)?
        } else {
            self.xip.access(address, clock)?
        };
        Ok(self.flash.word(address))
    }

    fn read_register(&mut self, address: u32, waits: &mut Clock) -> Access<u32> {
        let offset = register_offset(address);
        let clock = self.clock;
        match base(address) {
            address::PIO0 | address::PIO1 | address::PIO2 => {
                let block = self.pio_block(address)?;
                let word = self.pio[block].read(offset, clock);
                if self.pio[block].fifos_interrupt() {
                    self.update_pio_lines(block);
                }
                word
            }
            address::DMA => {
                self.resets.check(resets::DMA)?;
                self.dma.read(offset)
            }
            address::USB => {
                self.resets.check(resets::USBCTRL)?;
                self.usb.read(address, self.now())
            }
            address::APB | address::UPPER_APB => {
                *waits += APB_READ_WAITS;
                self.read_apb(self.apb_block(address)?, offset)
            }
            address::XIP_CTRL if self.is_rp2350() => self.read_flash(address, waits),
            address::XIP_SSI if self.is_rp2350() => Err(AccessError::Unmodelled),
            address::XIP_CTRL => self.xip.read_ctrl(offset),
            address::XIP_SSI => self.xip.read_ssi(offset, clock),
            address::ROM => rom_word(self.board.microcontroller, address),
            address::XIP_SRAM => Err(AccessError::Unmodelled),
            _ => Err(AccessError::BusError),
        }
    }

    fn write_register(&mut self, address: u32, value: u32, width: Width) -> Access {
        let offset = register_offset(address);
        let write = Write::at(address, value);
        let clock = self.clock;
        match base(address) {
            address::PIO0 | address::PIO1 | address::PIO2 => {
                let block = self.pio_block(address)?;
                self.pio[block].write(offset, write, clock)?;
                if self.is_rp2350() {
                    match offset {
                        pio::registers::CTRL => {
                            pio::control_neighbours(&mut self.pio, block, write, clock)
                        }
                        pio::registers::GPIOBASE => self.update_pin_functions(),
                        _ => {}
                    }
                }
                if offset >= pio::registers::RXF0 || self.pio[block].fifos_interrupt() {
                    self.update_pio_lines(block);
                }
            }
            address::DMA => {
                self.resets.check(resets::DMA)?;
                self.dma.write(offset, write, clock, &self.pio)?;
                self.update_dma_lines();
            }
            address::USB => {
                self.resets.check(resets::USBCTRL)?;
                let concerns_host = self.usb.write(address, write, width, self.now())?;
                if concerns_host {
                    self.reschedule();
                }
            }
            address::APB | address::UPPER_APB => {
                self.write_apb(self.apb_block(address)?, offset, write)?
            }
            address::XIP_CTRL | address::XIP_SSI if self.is_rp2350() => {
                return Err(AccessError::Unmodelled);
            }
            address::XIP_CTRL => self.xip.write_ctrl(offset, write)?,
            address::XIP_SSI => {
                self.xip.write_ssi(offset, value, clock)?;
                self.update_clocks();
            }
            address::ROM | address::XIP..address::XIP_CTRL => {
                return Err(AccessError::Rule("ROM or flash was written to"));
            }
            address::XIP_SRAM => return Err(AccessError::Unmodelled),
            _ => return Err(AccessError::BusError),
        }
        Ok(())
    }

    /// Returns which PIO block `address` is in, unless that block is held in reset.
    #[inline]
    fn pio_block(&self, address: u32) -> Access<usize> {
        if base(address) == address::PIO2 && !self.is_rp2350() {
            return Err(AccessError::Unmodelled);
        }
        let block = (address - address::PIO0) >> 20;
        self.resets.check(resets::PIO0 + block)?;
        Ok(block as usize)
    }
}
