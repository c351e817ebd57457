//! What the bench learns from Φ2 before it clocks a chip.

use phi0_engine::program;
use phi0_protocol::Refusal;

use crate::family::gpio::{self, pin};
use crate::family::machines::PULSES;
use crate::hardware::system;

/// How long Φ2 is watched before the bus is driven, and how many edges show a running clock.
const WATCH_MICROS: u64 = 2000;
const EDGES_OF_A_CLOCK: u32 = 4;
/// This makes the aligning pulses at 2 MHz or a little less, which suits the slowest grade of chip.
const ALIGN_DIVIDER: u16 = 3;
/// The chip is given this long to align, which is several times as long as it can need.
const ALIGN_MICROS: u32 = 20;

/// Whether a computer's clock is running. The bus may be in any mode that does not clock it.
pub fn sees_clock() -> bool {
    #[cfg(rp2350)]
    gpio::enable_input(pin::PHI2);
    let end = system::micros() + WATCH_MICROS;
    let mut edges = 0;
    let mut was_high = gpio::is_high(pin::PHI2);
    while system::micros() < end && edges < EDGES_OF_A_CLOCK {
        let is_high = gpio::is_high(pin::PHI2);
        if is_high != was_high {
            edges += 1;
        }
        was_high = is_high;
        // The samples are unevenly spaced, so that no clock can keep in step and look still.
        cortex_m::asm::delay(system::micros() as u32 % 32);
    }
    edges == EDGES_OF_A_CLOCK
}

/// Brings a chip that divides its clock to the quarter in which it may rest. The pulse machine must
/// be wired to the clock and to Φ2, and its block must be free.
pub fn align() -> Result<(), Refusal> {
    PULSES.load(&program::align(), 0, ALIGN_DIVIDER);
    PULSES.rewind(0);
    PULSES.enable(true);
    system::wait_micros(ALIGN_MICROS);
    if PULSES.has_output() { Ok(()) } else { Err(Refusal::NoPhi2) }
}
