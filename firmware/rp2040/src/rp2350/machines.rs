//! The job that each of the RP2350's state machines has.
//!
//! The first block drives, and the second reads. The second always begins at GP0. The other two
//! begin at GP16 on a wide board's bench, so that they reach its clock. To follow a computer,
//! `follow.rs` has other machines in place of [`ADDRESS`] and [`MIRROR`].

use phi0_engine::program::Assembled;
use phi0_engine::program::rp2350::VP_FLAG;
use phi0_protocol::Wiring;
use rp235x_hal::pac::{self, pio0};

use crate::hardware::pio::StateMachine;

/// Makes or follows the clock, drives the data, and cues the other machines.
pub const BUS: StateMachine = StateMachine::new(0, 0);
/// Drives the chip's inputs.
pub const INPUTS: StateMachine = StateMachine::new(0, 1);
/// Makes the pulses for a chip that divides its clock.
pub const PULSES: StateMachine = StateMachine::new(0, 2);
/// Reads each cycle back.
pub const CAPTURE: StateMachine = StateMachine::new(1, 0);
/// Passes on the writes that memory should keep.
pub const STORE: StateMachine = StateMachine::new(1, 1);
/// Asks for each address's entry.
pub const ADDRESS: StateMachine = StateMachine::new(1, 2);
/// Counts late cycles on the bench, and a computer's cycles otherwise.
pub const COUNTER: StateMachine = StateMachine::new(2, 0);
/// Copies VP to a flag that the capture machine can read.
pub const MIRROR: StateMachine = StateMachine::new(2, 1);

/// The registers of a block.
#[inline(always)]
pub fn block(number: u8) -> *const pio0::RegisterBlock {
    match number {
        0 => pac::PIO0::ptr(),
        1 => pac::PIO1::ptr(),
        _ => pac::PIO2::ptr(),
    }
}

/// Answers the waiting cycle with `entry`, and sets the next one's inputs with `control`.
#[inline(always)]
pub fn push_entry_and_control(entry: u32, control: u32) {
    // The cycle cannot end until it has its entry, so the control word cannot be late.
    INPUTS.push(control);
    BUS.push(entry);
}

/// Gives the blocks of the `upper` machines the board's upper GPIOs, and the capture machine VP as
/// its status.
pub fn place(upper: &[StateMachine], wiring: &Wiring) {
    for machine in upper {
        // SAFETY: the first GPIO is 0 or 16, which are the values that the register takes.
        machine.pio().gpiobase().write(|w| unsafe { w.bits(wiring.first_gpio().into()) });
    }
    // SAFETY: the flag is one of the block's own eight.
    CAPTURE
        .sm()
        .sm_execctrl()
        .modify(|_, w| unsafe { w.status_sel().irq().status_n().bits(VP_FLAG) });
}

/// Loads programs one after the other into the block that their machines share, each with its
/// divider. Returns the addresses at which they begin.
pub fn load<const COUNT: usize>(programs: [(StateMachine, &Assembled, u16); COUNT]) -> [u8; COUNT] {
    let mut next_free = 0;
    programs.map(|(machine, program, divider)| {
        let origin = next_free;
        machine.load(program, origin, divider);
        next_free += program.words().len() as u8;
        origin
    })
}

/// Restarts every machine's divider in one clock, so that those with the same divider tick
/// together. The second block is the neighbour of both the others.
pub fn synchronise_dividers() {
    const ALL_MACHINES: u8 = 0xF;
    CAPTURE.pio().ctrl().modify(|_, w| {
        // SAFETY: each mask has a bit for each of the four machines.
        unsafe {
            w.clkdiv_restart().bits(ALL_MACHINES);
            w.prev_pio_mask().bits(ALL_MACHINES);
            w.next_pio_mask().bits(ALL_MACHINES);
        }
        w.nextprev_clkdiv_restart().set_bit()
    });
}
