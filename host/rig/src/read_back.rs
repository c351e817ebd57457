//! The board's read-back of the lines that it drives, which tells the rig's faults from the chip's.

use phi0_bus::{Cycle, Pins, Signals};

use crate::{Error, Info};

const WAI: u8 = 0xCB;
/// The first cycles of a reset, in which the inputs may still be as an earlier run left them and
/// the chip may be doing anything.
const CYCLES_FOR_RESET_TO_ACT: u8 = 4;

/// Compares each cycle that a board read back with what the board was meant to drive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReadBack {
    /// The lines that the board reads.
    recorded: Signals,
    /// The chip's inputs that the board drives.
    drivable: Pins,
    /// Whether the chip may be in WAI, pulling RDY low itself.
    may_be_waiting: bool,
    /// How many more cycles go unchecked.
    unchecked_cycles: u8,
    /// Whether a mismatch is an error.
    pub strict: bool,
}

impl ReadBack {
    pub fn new(info: &Info) -> Self {
        Self {
            recorded: info.recorded,
            drivable: info.drivable,
            may_be_waiting: false,
            unchecked_cycles: 0,
            strict: true,
        }
    }

    /// Begins a run, which starts with a reset or not.
    pub fn begin(&mut self, reset: bool) {
        self.unchecked_cycles = if reset { CYCLES_FOR_RESET_TO_ACT } else { 0 };
    }

    /// Checks the cycle `seen` against the `inputs` that were driven and the byte that was
    /// `served`.
    ///
    /// Returns the cycle, with the inputs that are not read back at the levels that they were
    /// driven to. An error has no cycle number yet: see [`with_cycle_number`].
    #[inline]
    pub fn verify(
        &mut self,
        seen: Cycle,
        inputs: Pins,
        served: Option<u8>,
    ) -> Result<Cycle, Error> {
        let mut cycle = self.recorded.mask(seen);
        let driven_but_not_read = self.drivable - self.recorded.pins;
        cycle.pins &= inputs | !driven_but_not_read;
        if self.unchecked_cycles > 0 || !self.strict {
            self.unchecked_cycles = self.unchecked_cycles.saturating_sub(1);
            return Ok(cycle);
        }
        let wrong = (cycle.pins ^ inputs) & self.drivable;
        let rdy_released = inputs.contains(Pins::RDY);
        let is_waiting = self.may_be_waiting && rdy_released && wrong == Pins::RDY;
        // While the rig itself holds RDY low, there is no telling whether a WAI has ended.
        let wait_is_hidden = self.may_be_waiting && !rdy_released;
        self.may_be_waiting = is_waiting || wait_is_hidden || cycle.data == WAI;
        if !is_waiting && let Some((name, pin)) = wrong.iter_names().next() {
            let high = inputs.contains(pin);
            return Err(Error::WrongInput { cycle: 0, pin: name.to_owned(), high });
        }
        match served {
            Some(served) if served != cycle.data && inputs.contains(Pins::BE) => {
                Err(Error::WrongByte { cycle: 0, addr: cycle.addr, served, seen: cycle.data })
            }
            _ => Ok(cycle),
        }
    }
}

/// Gives an error from [`ReadBack::verify`] the number of its cycle.
pub(crate) fn with_cycle_number(mut error: Error, number: u64) -> Error {
    if let Error::WrongByte { cycle, .. } | Error::WrongInput { cycle, .. } = &mut error {
        *cycle = number;
    }
    error
}
