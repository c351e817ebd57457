//! The pulses of a chip that divides its clock by four, on an RP2350. The pulse machine ticks with
//! the bus machine, so it is in no doubt of when a cycle begins.

use phi0_boards::{Paths, Span};

use super::bench::Clocking;
use crate::plan::needs::{Fitted, Period};
use crate::plan::quartered::{FEWEST_TICKS, longest_quarter, pulse_of};
use crate::plan::solver::Picos;

/// The ticks from the bus machine's fall until the first pulse begins.
const CUE: Picos = 2;

/// Finds the longest pulses with which `fit_program` succeeds.
pub(super) fn fit(
    paths: &Paths,
    period: Period,
    fit_program: impl Fn(Clocking, &Paths) -> Option<Fitted>,
) -> Option<Fitted> {
    (FEWEST_TICKS..=longest_quarter(period)).rev().find_map(|quarter| {
        let pulse = pulse_of(quarter, period);
        // The chip acts as the pulse ends.
        let lag = ((CUE + Picos::from(pulse[0])) * period.tick()) as u32;
        let mut paths = paths.clone();
        paths.clock = paths.clock + Span { min: lag, max: lag };
        fit_program(Clocking::Pulses(pulse), &paths)
    })
}
