//! The delays of an RP2350's bench.

mod bench;
mod fed;
mod quartered;

use phi0_boards::Paths;
use phi0_parts::ClockInput;
use phi0_protocol::{Microcontroller, Wiring};

use self::bench::Clocking;
use super::lookup::Lookup;
use super::needs::{Fitted, Needs, Period};
use super::solver::{Picos, clock_of};

/// One system clock.
pub(super) const CLOCK: Picos = clock_of(Microcontroller::Rp2350B);
/// A FIFO's request reaches the DMA a clock sooner than on an RP2040 (datasheet 11.1.1).
pub(super) const LOOKUP: Lookup = Lookup { clocks: 9, clock: CLOCK };

/// Fits a bus program to `period`, for a chip that has this kind of clock input.
pub(super) fn fit(
    input: ClockInput,
    wiring: &Wiring,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Option<Fitted> {
    let fit_program = if needs.is_fed_only { fed::fit } else { bench::fit };
    let fit = |clocking, paths: &Paths| fit_program(clocking, wiring, paths, needs, period);
    match input {
        ClockInput::DivideByFour => quartered::fit(paths, period, fit),
        _ => fit(Clocking::SideSet, paths),
    }
}
