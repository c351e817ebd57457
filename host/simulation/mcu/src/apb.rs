//! The registers behind the APB bridge, and what a write to one does to the rest of the chip.

use crate::Picos;
use crate::chip::Chip;
use crate::clocks::Pll;
use crate::dma::Dma;
use crate::pio::Pio;
use crate::pwm::Pwm;
use crate::register::{Access, AccessError, Write, set_bits};
use crate::resets::{self, ALL_BLOCKS, ALL_DOMAINS, PROC1};
use crate::timer::Timer;
use crate::usb::Controller;

/// SYSINFO.CHIP_ID of a B2 chip, and PLATFORM of a real one.
const SYSINFO: [u32; 2] = [0x2000_2927, 2];
const QSPI_SELECT_CTRL: u32 = 0x0C;
const BUS_PRIORITY: u32 = 0x00;
const BUS_PRIORITY_ACK: u32 = 0x04;
const WATCHDOG_TICK: u32 = 0x2C;
const VREG: u32 = 0x00;
const VREG_OK: u32 = 1 << 12;

/// A block of registers on the APB bridge.
#[derive(Clone, Copy)]
pub(crate) enum Apb {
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
    /// Returns the block that `address` is in, unless that block is held in reset.
    pub(crate) fn apb_block(&self, address: u32) -> Access<Apb> {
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
            _ => return Err(AccessError::Unmodelled),
        };
        if let Some(reset) = reset {
            self.resets.check(reset)?;
        }
        Ok(block)
    }

    pub(crate) fn read_apb(&mut self, block: Apb, offset: u32) -> Access<u32> {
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
            (Apb::Busctrl, BUS_PRIORITY) => Ok(self.crossbar.priority),
            (Apb::Busctrl, BUS_PRIORITY_ACK) => Ok(1),
            (Apb::Pwm, _) => self.pwm.read(offset),
            (Apb::Timer, _) => self.timer.read(offset, self.ticks.at(now)),
            (Apb::Watchdog, WATCHDOG_TICK) => Ok(self.ticks.read()),
            (Apb::Watchdog, _) => self.watchdog.read(offset, self.ticks.at(now)),
            (Apb::Regulator, VREG) => Ok(self.regulator.register | VREG_OK),
            _ => Err(AccessError::Unmodelled),
        }
    }

    /// Writes a register, and then updates whatever depends on it, even if the write failed.
    pub(crate) fn write_apb(&mut self, block: Apb, offset: u32, write: Write) -> Access {
        let now = self.now();
        let outcome = self.store_apb(block, offset, write, now);
        match block {
            Apb::Io | Apb::Pads => self.update_pin_functions(),
            Apb::Timer => self.reschedule(),
            Apb::Clocks | Apb::Xosc | Apb::PllSys | Apb::PllUsb => self.update_clocks(),
            Apb::Watchdog | Apb::Regulator => self.update_clocks(),
            _ => {}
        }
        outcome
    }

    fn store_apb(&mut self, block: Apb, offset: u32, write: Write, now: Picos) -> Access {
        match (block, offset) {
            (Apb::Clocks, _) => self.clocks.write(offset, write)?,
            (Apb::Resets, _) => self.write_resets(offset, write)?,
            (Apb::Psm, _) => self.write_psm(offset, write)?,
            (Apb::Io, _) => self.gpio.write_io(offset, write)?,
            (Apb::QspiIo, QSPI_SELECT_CTRL) => {
                self.xip.set_select(write.applied_to(self.xip.select))
            }
            (Apb::Pads, _) => self.gpio.write_pad(offset, write)?,
            (Apb::QspiPads, _) => {}
            (Apb::Xosc, _) => self.clocks.write_xosc(offset, write, now)?,
            (Apb::PllSys, _) => self.clocks.pll_sys.write(offset, write, now)?,
            (Apb::PllUsb, _) => self.clocks.pll_usb.write(offset, write, now)?,
            (Apb::Busctrl, BUS_PRIORITY) => write.apply(&mut self.crossbar.priority),
            (Apb::Pwm, _) => self.pwm.write(offset, write, self.clock)?,
            (Apb::Timer, _) => self.timer.write(offset, write, self.ticks.at(now))?,
            (Apb::Watchdog, WATCHDOG_TICK) => self.ticks.write(write),
            (Apb::Watchdog, _) => self.watchdog.write(offset, write, self.ticks.at(now))?,
            (Apb::Regulator, VREG) => self.regulator.write(write, now),
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }

    fn write_resets(&mut self, offset: u32, write: Write) -> Access {
        let value = write.applied_to(self.resets.read(offset)?) & ALL_BLOCKS;
        match offset {
            resets::RESET => {
                let changed = self.resets.held ^ value;
                self.resets.held = value;
                for block in set_bits(changed) {
                    self.reset_block(block as u32);
                }
            }
            resets::WDSEL => self.resets.watchdog_blocks = value,
            _ => {}
        }
        Ok(())
    }

    /// Puts the block with this bit in RESETS back to its power-on state.
    fn reset_block(&mut self, block: u32) {
        match block {
            resets::BUSCTRL => self.crossbar.priority = 0,
            resets::DMA => self.dma = Dma::new(),
            resets::IO_BANK0 => self.gpio.reset_io(),
            resets::PADS_BANK0 => self.gpio.reset_pads(),
            resets::PIO0 => self.pio[0] = Pio::new(),
            resets::PIO1 => self.pio[1] = Pio::new(),
            resets::PLL_SYS => self.clocks.pll_sys = Pll::RESET,
            resets::PLL_USB => self.clocks.pll_usb = Pll::RESET,
            resets::PWM => self.pwm = Pwm::new(),
            resets::TIMER => self.timer = Timer::new(self.tick()),
            resets::USBCTRL => self.usb = Controller::new(),
            _ => {}
        }
        self.update_pin_functions();
        self.update_clocks();
        self.update_lines();
    }

    fn write_psm(&mut self, offset: u32, write: Write) -> Access {
        let value = write.applied_to(self.resets.read_psm(offset)?) & ALL_DOMAINS;
        match offset {
            resets::PSM_FRCE_OFF if value & !PROC1 != 0 => return Err(AccessError::Unmodelled),
            resets::PSM_FRCE_OFF if value != self.resets.forced_off => {
                self.resets.forced_off = value;
                self.reset_core_1(value == 0);
            }
            resets::PSM_WDSEL => self.resets.watchdog_domains = value,
            _ => {}
        }
        Ok(())
    }
}
