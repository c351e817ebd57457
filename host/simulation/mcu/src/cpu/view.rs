//! The bus as one core sees it during one instruction.

use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};

use super::thumb::is_wide;
use crate::address::{SCS, SIO};
use crate::chip::Chip;
use crate::crossbar::Port;
use crate::gpio::Inputs;
use crate::register::{Access, AccessError};
use crate::scs::SYSTICK_END;
use crate::sio::{FIFO_RD, FIFO_ST, FIFO_WR, GPIO_IN};
use crate::time::Clock;
use crate::width::Width;
use crate::{ALL_PINS, World};

/// What the library passes to `set_active_pc` as it stacks and unstacks an exception frame.
const ENTERING: u32 = 0xFFFF_FFFE;
const LEAVING: u32 = 0xFFFF_FFFD;

/// The library's own exception state. It cannot nest interrupts, so [`crate::scs::Scs`] decides,
/// and shows it an exception only in the step that is to take it.
pub(super) struct LibraryExceptions {
    pub ppb: Ppb,
    pub nvic: Nvic,
}

/// The bus that the library is given for one step. It counts the clocks of the accesses.
pub(super) struct CoreView<'a> {
    pub chip: &'a mut Chip,
    pub world: &'a mut dyn World,
    pub exceptions: &'a mut LibraryExceptions,
    pub core: usize,
    /// The instruction's address and encoding. The library's own fetches are answered from here.
    pub fetched: (u32, u32),
    /// Clocks that data accesses have added.
    pub clocks: Clock,
    pub bus_error: bool,
    /// The library has entered an exception handler in this step.
    pub entered: bool,
    /// The library has returned from an exception handler in this step.
    pub left: bool,
}

impl<'a> CoreView<'a> {
    #[inline]
    pub fn new(
        chip: &'a mut Chip,
        world: &'a mut dyn World,
        exceptions: &'a mut LibraryExceptions,
        core: usize,
        fetched: (u32, u32),
    ) -> Self {
        Self {
            chip,
            world,
            exceptions,
            core,
            fetched,
            clocks: 0,
            bus_error: false,
            entered: false,
            left: false,
        }
    }

    #[inline]
    pub fn load(&mut self, address: u32, width: Width) -> u32 {
        let word = if address < SIO {
            self.book(address);
            self.chip.read(address, &mut self.clocks)
        } else {
            self.read_private(address & !3)
        };
        match word {
            Ok(word) => width.extract(word, address),
            Err(error) => self.fail_access(error, address),
        }
    }

    #[inline]
    pub fn store(&mut self, address: u32, value: u32, width: Width) {
        let value = width.replicate(value);
        let outcome = if address < SIO {
            self.clocks += self.book(address).write_waits();
            self.chip.write(address, value, width)
        } else {
            self.write_private(address & !3, value)
        };
        if let Err(error) = outcome {
            self.fail_access(error, address);
        }
    }

    /// Takes the crossbar port of `address` for one clock, after any wait for the other core.
    #[inline]
    fn book(&mut self, address: u32) -> Port {
        let port = Port::of(address);
        self.clocks += 1;
        self.clocks += self.chip.crossbar.book(self.core, port, self.chip.clock + self.clocks);
        port
    }

    #[cold]
    fn fail_access(&mut self, error: AccessError, address: u32) -> u32 {
        self.bus_error |= error == AccessError::BusError;
        self.chip.report_access_error(error, address);
        0
    }

    /// Reads SIO or the system control space. SIO is on the core's own port, where an access adds
    /// no clock (2.3.1).
    fn read_private(&mut self, address: u32) -> Access<u32> {
        let chip = &mut *self.chip;
        let offset = address & 0xFFF;
        let Chip { gpio, timebase, clock, .. } = chip;
        match address & !0xFFF {
            SIO if offset == GPIO_IN => {
                Ok(Inputs { world: self.world, gpio, timebase, clock: *clock }.read(ALL_PINS, 0))
            }
            SIO => {
                let word = chip.sio.read(self.core, offset, chip.clock);
                if offset == FIFO_RD {
                    chip.update_sio_lines();
                }
                word
            }
            SCS => {
                self.clocks += 1;
                chip.scs[self.core].read(offset, chip.clock)
            }
            _ => Err(AccessError::BusError),
        }
    }

    fn write_private(&mut self, address: u32, value: u32) -> Access {
        let chip = &mut *self.chip;
        let offset = address & 0xFFF;
        match address & !0xFFF {
            SIO => {
                chip.sio.write(self.core, offset, value, chip.clock)?;
                match offset {
                    ..FIFO_ST => chip.pads_touched = true,
                    FIFO_ST | FIFO_WR => chip.update_sio_lines(),
                    _ => {}
                }
                Ok(())
            }
            SCS => {
                self.clocks += 1;
                if offset < SYSTICK_END {
                    chip.reschedule();
                }
                chip.scs[self.core].write(offset, value, chip.clock)
            }
            _ => Err(AccessError::BusError),
        }
    }
}

impl CoreBus for CoreView<'_> {
    #[inline]
    fn read8(&mut self, address: u32) -> u8 {
        self.load(address, Width::BYTE) as u8
    }

    #[inline]
    fn read16(&mut self, address: u32) -> u16 {
        let (pc, encoding) = self.fetched;
        match address.wrapping_sub(pc) {
            0 => encoding as u16,
            2 if is_wide(encoding) => (encoding >> 16) as u16,
            _ => self.load(address, Width::HALF) as u16,
        }
    }

    #[inline]
    fn read32(&mut self, address: u32) -> u32 {
        self.load(address, Width::WORD)
    }

    #[inline]
    fn write8(&mut self, address: u32, value: u8) {
        self.store(address, value.into(), Width::BYTE);
    }

    #[inline]
    fn write16(&mut self, address: u32, value: u16) {
        self.store(address, value.into(), Width::HALF);
    }

    #[inline]
    fn write32(&mut self, address: u32, value: u32) {
        self.store(address, value, Width::WORD);
    }

    #[inline]
    fn set_active_pc(&mut self, pc: u32) {
        match pc {
            ENTERING => {
                self.entered = true;
                self.exceptions.ppb.vtor = self.chip.scs[self.core].vtor;
            }
            LEAVING => self.left = true,
            _ => {}
        }
    }

    fn bus_fault(&self) -> bool {
        self.bus_error
    }

    fn bus_fault_addr(&self) -> u32 {
        self.fetched.0
    }

    fn clear_bus_fault(&mut self) {
        self.bus_error = false;
    }

    fn ppb(&self, _core: usize) -> &Ppb {
        &self.exceptions.ppb
    }

    fn ppb_mut(&mut self, _core: usize) -> &mut Ppb {
        &mut self.exceptions.ppb
    }

    fn nvic(&self, _core: usize) -> &Nvic {
        &self.exceptions.nvic
    }

    fn nvic_mut(&mut self, _core: usize) -> &mut Nvic {
        &mut self.exceptions.nvic
    }

    fn active_core(&self) -> usize {
        self.core
    }

    // WFE and SEV never reach the library.

    fn event_flag(&self, _core: usize) -> bool {
        false
    }

    fn consume_event_flag(&mut self, _core: usize) -> bool {
        false
    }

    fn set_wfe_waiting(&mut self, _core: usize, _waiting: bool) {}

    fn signal_sev(&mut self) {}
}
