//! The bus as one core sees it during one instruction.

use super::thumb::is_wide;
use crate::World;
use crate::address::{PRIVATE_BUS, REGION_MASK, SCS, SIO};
use crate::chip::Chip;
use crate::crossbar::Port;
use crate::gpio::Inputs;
use crate::register::{Access, AccessError};
use crate::scs::SYSTICK_END;
use crate::sio::{FIFO_RD, FIFO_ST, FIFO_WR, GPIO_HI_IN, GPIO_IN};
use crate::time::Clock;
use crate::width::Width;

/// What either library passes to `set_active_pc` as it stacks and unstacks an exception frame.
pub(super) const ENTERING: u32 = 0xFFFF_FFFE;
pub(super) const LEAVING: u32 = 0xFFFF_FFFD;

/// The bus that the library is given for one step. It counts the clocks of the accesses.
pub(super) struct CoreView<'a, Library = ()> {
    pub chip: &'a mut Chip,
    pub world: &'a mut dyn World,
    /// What the library keeps on its bus.
    pub library: Library,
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

impl<'a, Library> CoreView<'a, Library> {
    #[inline]
    pub fn new(
        chip: &'a mut Chip,
        world: &'a mut dyn World,
        library: Library,
        core: usize,
        fetched: (u32, u32),
    ) -> Self {
        Self {
            chip,
            world,
            library,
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
        let port = self.chip.crossbar.port(address);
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

    /// Answers the library's own fetch, if `address` is within the instruction.
    #[inline]
    pub fn fetched_half(&self, address: u32) -> Option<u16> {
        let (pc, encoding) = self.fetched;
        match address.wrapping_sub(pc) {
            0 => Some(encoding as u16),
            2 if is_wide(encoding) => Some((encoding >> 16) as u16),
            _ => None,
        }
    }

    /// Reads SIO or the system control space. SIO is on the core's own port, where an access adds
    /// no clock on an RP2040 (2.3.1), and one on an RP2350.
    fn read_private(&mut self, address: u32) -> Access<u32> {
        let chip = &mut *self.chip;
        let offset = address & 0xFFF;
        let is_rp2350 = chip.is_rp2350();
        self.clocks += Clock::from(is_rp2350 && address < SCS);
        let Chip { gpio, timebase, clock, .. } = chip;
        match address & !0xFFF {
            SIO if offset == GPIO_IN || offset == GPIO_HI_IN && is_rp2350 => {
                let first_pin = if offset == GPIO_IN { 0 } else { 32 };
                Ok(Inputs { world: self.world, gpio, timebase, clock: *clock, first_pin }
                    .read(u32::MAX, 0))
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
            _ if chip.is_rp2350() && address & REGION_MASK == PRIVATE_BUS => {
                Err(AccessError::Unmodelled)
            }
            _ => Err(AccessError::BusError),
        }
    }

    fn write_private(&mut self, address: u32, value: u32) -> Access {
        let chip = &mut *self.chip;
        let offset = address & 0xFFF;
        self.clocks += Clock::from(chip.is_rp2350() && address < SCS);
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
            _ if chip.is_rp2350() && address & REGION_MASK == PRIVATE_BUS => {
                Err(AccessError::Unmodelled)
            }
            _ => Err(AccessError::BusError),
        }
    }
}
