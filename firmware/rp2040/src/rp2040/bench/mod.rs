//! Setting an RP2040 up to clock a chip, on whichever board the bus program is for.

pub mod latched;
mod plain;
mod quartered;

use phi0_engine::program::Assembled;
use phi0_protocol::{Answers, BenchSetup, Controls, Program, Refusal, Wiring};

use self::plain::Layout;
use super::gpio::pin;
use super::machines::STORE;
use crate::hardware::pio::StateMachine;

/// Takes over a released bus, and leaves the chip paused in reset. Returns the machine that passes
/// on writes.
pub fn start(
    program: &Assembled,
    setup: &BenchSetup,
    wiring: &Wiring,
) -> Result<StateMachine, Refusal> {
    match Layout::of(setup.timing.program, &wiring.pins) {
        Some(layout) => {
            layout.start(program, setup, wiring);
            Ok(layout.store_machine)
        }
        None => latched::start(program, setup).map(|()| STORE),
    }
}

/// Changes the timing of a bus that is at rest, and whose inputs are at `levels`.
pub fn retime(
    program: &Assembled,
    setup: &BenchSetup,
    _wiring: &Wiring,
    _answers: Answers,
    levels: Controls,
) {
    match setup.timing.program {
        Program::Direct | Program::Muxed => plain::load(program, setup),
        _ => latched::retime(program, setup, levels),
    }
}

/// The pin that senses R/W.
#[inline(always)]
pub fn rw_pin(program: Program, wiring: &Wiring) -> u8 {
    Layout::of(program, &wiring.pins).map_or(pin::RW, |layout| layout.rw_pin())
}
