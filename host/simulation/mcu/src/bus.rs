//! The address map, as the cores and the DMA share it (datasheet 2.2).

use crate::chip::Chip;
use crate::cpu::rom_word;
use crate::register::{Access, Refusal, Write, merge};
use crate::resets;
use crate::time::Clock;

/// The wait states of a read through the APB bridge, which takes three clocks (2.1.3).
const APB_READ_WAITS: Clock = 2;
/// SYSINFO.CHIP_ID of a B2 chip, and PLATFORM of a real one.
const SYSINFO: [u32; 2] = [0x2000_2927, 2];
const QSPI_SELECT_CTRL: u32 = 0x0C;
const VREG_OK: u32 = 1 << 12;

/// The size of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    mask: u32,
    /// The multiplier that copies a value to every lane.
    spread: u32,
}

impl Width {
    pub const BYTE: Self = Self { mask: 0xFF, spread: 0x0101_0101 };
    pub const HALF: Self = Self { mask: 0xFFFF, spread: 0x0001_0001 };
    pub const WORD: Self = Self { mask: u32::MAX, spread: 1 };

    #[inline]
    pub fn of(bytes: u32) -> Self {
        [Self::BYTE, Self::HALF, Self::WORD, Self::WORD][bytes as usize / 2 % 4]
    }

    /// The value that `address` selects from the word that holds it.
    #[inline]
    pub fn extract(self, word: u32, address: u32) -> u32 {
        word >> (address % 4 * 8) & self.mask
    }

    /// A narrow write appears on every lane, and an IO register takes all of them (2.1.4).
    #[inline]
    pub fn replicate(self, value: u32) -> u32 {
        (value & self.mask).wrapping_mul(self.spread)
    }

    /// Writes the lanes of a replicated `value` that `address` selects to a word of memory.
    #[inline]
    pub fn store(self, word: &mut u32, address: u32, value: u32) {
        *word = merge(*word, self.mask << (address % 4 * 8), value);
    }
}

/// A block of registers on the APB bridge.
#[derive(Clone, Copy)]
enum Apb {
    Sysinfo,
    Clocks,
    Resets,
    Psm,
    Io,
    QspiIo,
    Pads,
    QspiPads,
    Xosc,
    PllSys,
    PllUsb,
    Busctrl,
    Pwm,
    Timer,
    Watchdog,
    Regulator,
}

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

    fn apb_block(&self, address: u32) -> Access<Apb> {
        let (block, reset) = match address & 0xF_C000 {
            0x0_0000 => (Apb::Sysinfo, Some(resets::SYSINFO)),
            0x0_8000 => (Apb::Clocks, None),
            0x0_C000 => (Apb::Resets, None),
            0x1_0000 => (Apb::Psm, None),
            0x1_4000 => (Apb::Io, Some(resets::IO_BANK0)),
            0x1_8000 => (Apb::QspiIo, Some(resets::IO_QSPI)),
            0x1_C000 => (Apb::Pads, Some(resets::PADS_BANK0)),
            0x2_0000 => (Apb::QspiPads, Some(resets::PADS_QSPI)),
            0x2_4000 => (Apb::Xosc, None),
            0x2_8000 => (Apb::PllSys, Some(resets::PLL_SYS)),
            0x2_C000 => (Apb::PllUsb, Some(resets::PLL_USB)),
            0x3_0000 => (Apb::Busctrl, Some(resets::BUSCTRL)),
            0x5_0000 => (Apb::Pwm, Some(resets::PWM)),
            0x5_4000 => (Apb::Timer, Some(resets::TIMER)),
            0x5_8000 => (Apb::Watchdog, None),
            0x6_4000 => (Apb::Regulator, None),
            _ => return Err(Refusal::Unmodelled),
        };
        reset.map_or(Ok(()), |reset| self.resets.check(reset)).map(|()| block)
    }

    fn read_apb(&mut self, block: Apb, offset: u32) -> Access<u32> {
        let now = self.now();
        match (block, offset) {
            (Apb::Sysinfo, 0 | 4) => Ok(SYSINFO[offset as usize / 4]),
            (Apb::Clocks, _) => self.clocks.read(offset),
            (Apb::Resets, _) => self.resets.read(offset),
            (Apb::Psm, _) => self.resets.read_psm(offset),
            (Apb::Io, _) => self.gpio.read_io(offset),
            (Apb::QspiIo, QSPI_SELECT_CTRL) => Ok(self.xip.select),
            (Apb::Pads, _) => self.gpio.read_pad(offset),
            (Apb::QspiPads, _) => Ok(0),
            (Apb::Xosc, _) => self.clocks.read_xosc(offset, now),
            (Apb::PllSys, _) => self.clocks.pll_sys.read(offset, now),
            (Apb::PllUsb, _) => self.clocks.pll_usb.read(offset, now),
            (Apb::Busctrl, 0) => Ok(self.fabric.priority),
            (Apb::Busctrl, 4) => Ok(1),
            (Apb::Pwm, _) => self.pwm.read(offset),
            (Apb::Timer, _) => self.timer.read(offset, self.ticks.at(now)),
            (Apb::Watchdog, 0x2C) => Ok(self.ticks.register | (self.ticks.register & 0x200) << 1),
            (Apb::Watchdog, _) => self.watchdog.read(offset, self.ticks.at(now)),
            (Apb::Regulator, 0) => Ok(self.regulator.register | VREG_OK),
            _ => Err(Refusal::Unmodelled),
        }
    }

    fn write_apb(&mut self, block: Apb, offset: u32, write: Write) -> Access {
        let now = self.now();
        let outcome = self.store_apb(block, offset, write, now);
        match block {
            Apb::Io | Apb::Pads => self.rewire(),
            Apb::Timer => self.reschedule(),
            Apb::Clocks | Apb::Xosc | Apb::PllSys | Apb::PllUsb => self.retune(),
            Apb::Watchdog | Apb::Regulator => self.retune(),
            _ => {}
        }
        outcome
    }

    fn store_apb(&mut self, block: Apb, offset: u32, write: Write, now: crate::Picos) -> Access {
        match (block, offset) {
            (Apb::Clocks, _) => self.clocks.write(offset, write)?,
            (Apb::Resets, _) => self.write_resets(offset, write)?,
            (Apb::Psm, _) => self.write_psm(offset, write)?,
            (Apb::Io, _) => self.gpio.write_io(offset, write)?,
            (Apb::QspiIo, QSPI_SELECT_CTRL) => self.xip.set_select(write.over(self.xip.select)),
            (Apb::Pads, _) => self.gpio.write_pad(offset, write)?,
            (Apb::QspiPads, _) => {}
            (Apb::Xosc, _) => self.clocks.write_xosc(offset, write, now)?,
            (Apb::PllSys, _) => self.clocks.pll_sys.write(offset, write, now)?,
            (Apb::PllUsb, _) => self.clocks.pll_usb.write(offset, write, now)?,
            (Apb::Busctrl, 0) => write.apply(&mut self.fabric.priority),
            (Apb::Pwm, _) => self.pwm.write(offset, write, self.clock)?,
            (Apb::Timer, _) => self.timer.write(offset, write, self.ticks.at(now))?,
            (Apb::Watchdog, 0x2C) => self.ticks.register = write.over(self.ticks.register) & 0x3FF,
            (Apb::Watchdog, _) => self.watchdog.write(offset, write, self.ticks.at(now))?,
            (Apb::Regulator, 0) => self.regulator.write(write, now),
            _ => return Err(Refusal::Unmodelled),
        }
        Ok(())
    }
}
