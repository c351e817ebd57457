//! The job that each of the RP2040's state machines has.

use phi0_engine::program::Assembled;
use rp2040_hal::pac::{self, pio0};

use crate::hardware::pio::StateMachine;

/// Makes or follows the clock, and drives every pin that is driven.
pub const BUS: StateMachine = StateMachine::new(0, 0);
/// Asks for each address's entry. The bus machine does that itself.
pub const ADDRESS: StateMachine = BUS;
/// Reads each cycle back.
pub const CAPTURE: StateMachine = StateMachine::new(1, 0);
/// Passes on the writes that memory should keep.
pub const STORE: StateMachine = StateMachine::new(1, 1);
/// Counts late cycles on the bench, and a computer's cycles otherwise.
pub const COUNTER: StateMachine = StateMachine::new(1, 2);
/// Makes the pulses for a chip that divides its clock.
pub const PULSES: StateMachine = StateMachine::new(1, 3);
/// Does [`STORE`]'s work in the bus machine's own block, on a board that has no pin to spare for
/// signalling a write. An IRQ flag signals it, and a flag does not reach the other block.
pub const NEAR_STORE: StateMachine = StateMachine::new(0, 1);

/// There is no GP31, and PIO reads it as 0. An `in` that starts there has a 0 below GP0, which
/// doubles an address into the offset of its two-byte entry.
pub const ZERO_PIN: u8 = 31;

/// The registers of a block.
#[inline(always)]
pub fn block(number: u8) -> *const pio0::RegisterBlock {
    if number == 0 { pac::PIO0::ptr() } else { pac::PIO1::ptr() }
}

/// Answers the waiting cycle with `entry`, and sets the next one's inputs with `control`.
#[inline(always)]
pub fn push_entry_and_control(entry: u32, control: u32) {
    BUS.push(entry);
    BUS.push(control);
}

/// Loads the programs of [`CAPTURE`], [`STORE`] and [`COUNTER`], with each machine stopped at the
/// start of its own. Returns the addresses at which they begin.
pub fn load_read_back(programs: &[Assembled; 3]) -> [u8; 3] {
    let mut origins = [0; 3];
    let mut next_free = 0;
    for (index, machine) in [CAPTURE, STORE, COUNTER].into_iter().enumerate() {
        origins[index] = next_free;
        machine.load(&programs[index], next_free, 1);
        machine.rewind(next_free);
        next_free += programs[index].words().len() as u8;
    }
    origins
}
