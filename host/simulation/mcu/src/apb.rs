//! The registers behind the APB bridge, and what a write to one does to the rest of the chip.

use phi0_protocol::Microcontroller;

use crate::Picos;
use crate::chip::Chip;
use crate::clocks::Pll;
use crate::dma::Dma;
use crate::pio::{PIO_BLOCKS, Pio, share_flags};
use crate::pwm::Pwm;
use crate::register::{Access, AccessError, Write, set_bits};
use crate::resets;
use crate::rom::boot_ram_word;
use crate::timer::{self, GENERATOR_STRIDE, TIMER_TICKS, Ticks, Timer, WATCHDOG_TICKS};
use crate::usb::Controller;

// SYSINFO.CHIP_ID of an RP2040 B2 and an RP2350 A2, and PLATFORM of a real chip.
const RP2040_ID: u32 = 0x2000_2927;
const RP2350_ID: u32 = 0x2000_4927;
const ASIC: u32 = 2;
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
    Ticks,
    BootRam,
}

impl Apb {
    fn on_rp2040(address: u32) -> Option<Self> {
        Some(match address & 0x1F_C000 {
            0x00_0000 => Self::Sysinfo,
            0x00_8000 => Self::Clocks,
            0x00_C000 => Self::Resets,
            0x01_0000 => Self::Psm,
            0x01_4000 => Self::Io,
            0x01_8000 => Self::QspiIo,
            0x01_C000 => Self::Pads,
            0x02_0000 => Self::QspiPads,
            0x02_4000 => Self::Xosc,
            0x02_8000 => Self::PllSys,
            0x02_C000 => Self::PllUsb,
            0x03_0000 => Self::Busctrl,
            0x05_0000 => Self::Pwm,
            0x05_4000 => Self::Timer,
            0x05_8000 => Self::Watchdog,
            0x06_4000 => Self::Regulator,
            _ => return None,
        })
    }

    fn on_rp2350(address: u32) -> Option<Self> {
        Some(match address & 0x1F_C000 {
            0x00_0000 => Self::Sysinfo,
            0x01_0000 => Self::Clocks,
            0x01_8000 => Self::Psm,
            0x02_0000 => Self::Resets,
            0x02_8000 => Self::Io,
            0x03_8000 => Self::Pads,
            0x04_8000 => Self::Xosc,
            0x05_0000 => Self::PllSys,
            0x05_8000 => Self::PllUsb,
            0x06_8000 => Self::Busctrl,
            0x0B_0000 => Self::Timer,
            0x0D_8000 => Self::Watchdog,
            0x0E_0000 => Self::BootRam,
            0x10_8000 => Self::Ticks,
            _ => return None,
        })
    }

    /// Returns the block's bit in RESETS, if it has one.
    fn reset(self) -> Option<u32> {
        Some(match self {
            Self::Sysinfo => resets::SYSINFO,
            Self::Io => resets::IO_BANK0,
            Self::QspiIo => resets::IO_QSPI,
            Self::Pads => resets::PADS_BANK0,
            Self::QspiPads => resets::PADS_QSPI,
            Self::PllSys => resets::PLL_SYS,
            Self::PllUsb => resets::PLL_USB,
            Self::Busctrl => resets::BUSCTRL,
            Self::Pwm => resets::PWM,
            Self::Timer => resets::TIMER,
            _ => return None,
        })
    }
}

impl Chip {
    /// Returns the block that `address` is in, unless that block is held in reset.
    pub(crate) fn apb_block(&self, address: u32) -> Access<Apb> {
        let block =
            if self.is_rp2350() { Apb::on_rp2350(address) } else { Apb::on_rp2040(address) };
        let block = block.ok_or(AccessError::Unmodelled)?;
        if let Some(reset) = block.reset() {
            self.resets.check(reset)?;
        }
        Ok(block)
    }

    pub(crate) fn read_apb(&mut self, block: Apb, offset: u32) -> Access<u32> {
        let now = self.now();
        match (block, offset) {
            (Apb::Sysinfo, _) => self.read_sysinfo(offset),
            (Apb::BootRam, _) => boot_ram_word(offset),
            (Apb::Ticks, _) => {
                self.tick_generator(offset)?.read_generator(offset % GENERATOR_STRIDE)
            }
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
            (Apb::Timer, _) => self.timer.read(self.timer_register(offset)?, self.tick()),
            (Apb::Watchdog, WATCHDOG_TICK) if !self.is_rp2350() => {
                Ok(self.ticks[WATCHDOG_TICKS].read())
            }
            (Apb::Watchdog, _) => self.watchdog.read(offset, self.watchdog_tick()),
            (Apb::Regulator, VREG) => Ok(self.regulator.register | VREG_OK),
            _ => Err(AccessError::Unmodelled),
        }
    }

    fn read_sysinfo(&self, offset: u32) -> Access<u32> {
        let words: &[u32] = if self.is_rp2350() {
            &[RP2350_ID, self.package_select(), ASIC]
        } else {
            &[RP2040_ID, ASIC]
        };
        words.get(offset as usize / 4).copied().ok_or(AccessError::Unmodelled)
    }

    /// Returns the RP2350's SYSINFO.PACKAGE_SEL, which is set in the smaller package.
    pub(crate) fn package_select(&self) -> u32 {
        u32::from(self.board.microcontroller == Microcontroller::Rp2350A)
    }

    fn timer_register(&self, offset: u32) -> Access<u32> {
        if self.is_rp2350() { timer::from_rp2350(offset) } else { Ok(offset) }
    }

    fn tick_generator(&mut self, offset: u32) -> Access<&mut Ticks> {
        self.ticks.get_mut((offset / GENERATOR_STRIDE) as usize).ok_or(AccessError::Unmodelled)
    }

    /// Writes a register, and then updates whatever depends on it, even if the write failed.
    pub(crate) fn write_apb(&mut self, block: Apb, offset: u32, write: Write) -> Access {
        let now = self.now();
        let outcome = self.store_apb(block, offset, write, now);
        match block {
            Apb::Io | Apb::Pads => self.update_pin_functions(),
            Apb::Timer => self.reschedule(),
            Apb::Clocks | Apb::Xosc | Apb::PllSys | Apb::PllUsb => self.update_clocks(),
            Apb::Watchdog | Apb::Ticks | Apb::Regulator => self.update_clocks(),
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
            (Apb::Pads, _) => {
                // A pad that this write isolates stays as it was before.
                self.gpio.latches = self.pads::<PIO_BLOCKS>();
                self.gpio.write_pad(offset, write)?;
            }
            (Apb::QspiPads, _) => {}
            (Apb::Xosc, _) => self.clocks.write_xosc(offset, write, now)?,
            (Apb::PllSys, _) => self.clocks.pll_sys.write(offset, write, now)?,
            (Apb::PllUsb, _) => self.clocks.pll_usb.write(offset, write, now)?,
            (Apb::Busctrl, BUS_PRIORITY) => write.apply(&mut self.crossbar.priority),
            (Apb::Pwm, _) => self.pwm.write(offset, write, self.clock)?,
            (Apb::Timer, _) => {
                self.timer.write(self.timer_register(offset)?, write, self.tick())?
            }
            (Apb::Watchdog, WATCHDOG_TICK) if !self.is_rp2350() => {
                self.ticks[TIMER_TICKS].write(write);
                self.ticks[WATCHDOG_TICKS].write(write);
            }
            (Apb::Ticks, _) => {
                self.tick_generator(offset)?.write_generator(offset % GENERATOR_STRIDE, write)?
            }
            (Apb::Watchdog, _) => self.watchdog.write(offset, write, self.watchdog_tick())?,
            (Apb::Regulator, VREG) => self.regulator.write(write, now),
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }

    fn write_resets(&mut self, offset: u32, write: Write) -> Access {
        let value = self.resets.blocks_in(write.applied_to(self.resets.read(offset)?));
        match offset {
            resets::RESET => {
                let changed = (self.resets.held ^ value) & self.resets.blocks_in(u32::MAX);
                self.resets.held ^= changed;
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
    pub(crate) fn reset_block(&mut self, block: u32) {
        match block {
            resets::BUSCTRL => self.crossbar.priority = 0,
            resets::DMA => self.dma = Dma::new(self.board.microcontroller),
            resets::IO_BANK0 => self.gpio.reset_io(),
            resets::PADS_BANK0 => self.gpio.reset_pads(),
            resets::PIO0..=resets::PIO2 => {
                self.pio[(block - resets::PIO0) as usize] = Pio::new(self.board.microcontroller);
                share_flags(&mut self.pio, self.clock);
            }
            resets::PLL_SYS => self.clocks.pll_sys = Pll::RESET,
            resets::PLL_USB => self.clocks.pll_usb = Pll::RESET,
            resets::PWM => self.pwm = Pwm::new(),
            resets::TIMER => self.timer = Timer::new(self.tick()),
            resets::USBCTRL => self.usb = Controller::new(self.board.microcontroller),
            _ => {}
        }
        self.update_pin_functions();
        self.update_clocks();
        self.update_lines();
    }

    fn write_psm(&mut self, offset: u32, write: Write) -> Access {
        let value = write.applied_to(self.resets.read_psm(offset)?) & self.resets.all_domains();
        match offset {
            resets::PSM_FRCE_OFF if value & !self.resets.core_1() != 0 => {
                return Err(AccessError::Unmodelled);
            }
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
