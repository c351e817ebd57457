//! The delays of `quartered.pio`, and of `latched.pio` behind it, for a chip that divides its clock
//! by four. A second state machine makes one pulse in each quarter of a cycle.

use phi0_boards::{Paths, Span};
use phi0_engine::program;
use phi0_protocol::Program;

use super::Overrides;
use super::latched::{self, Clocking};
use super::needs::{EARLIEST_SEEN, Fitted, LATEST_SEEN, Needs, Period, picos};
use super::solver::{CLOCK, PICOS_PER_NANO, Picos};

/// The most ticks for which a pulse can be low, or high.
const LONGEST_HALF_PULSE: u32 = 16;
/// The most ticks for which the pulse machine can rest after its fourth edge.
const LONGEST_REST: u32 = 32;
/// A pulse is low for a tick at least, and high for one.
pub(super) const FEWEST_TICKS: u32 = 2;
/// The system clocks for which the input is low, if the quarter allows. No limit is published.
const PULSE_CLOCKS: u32 = 6;
/// A slow clock's quarters are kept well within the 2.5 µs that Rockwell allows.
const LONGEST_QUARTER: Picos = 1_500_000;

pub(super) fn fit(paths: &Paths, needs: &Needs, period: Period) -> Option<Fitted> {
    let tick = period.tick();
    let longest = longest_quarter(period);
    // Φ2 is low for two quarters. A shorter low phase leaves the lookup more of the high one.
    // The pulse machine's own doubt comes on top of the board's.
    let low_phase = needs.override_or(needs.overrides.low, needs.sheet.t_cl)
        + Picos::from(paths.clock.spread())
        + doubt(period);
    let shortest = ((low_phase - 1) / (2 * tick)) as u32 + 1;
    let longest = if needs.overrides.low.is_some() { shortest.min(longest) } else { longest };
    let quarters = shortest.max(FEWEST_TICKS)..=longest;
    quarters.rev().find_map(|quarter| fit_quarter(paths, needs, period, quarter))
}

/// The most ticks that one pulse may take.
pub(super) fn longest_quarter(period: Period) -> u32 {
    (period.ticks / 4).min(2 * LONGEST_HALF_PULSE).min((LONGEST_QUARTER / period.tick()) as u32)
}

/// The ticks for which a pulse of `quarter` ticks is low, and then high.
pub(super) fn pulse_of(quarter: u32, period: Period) -> [u8; 2] {
    let preferred_low = PULSE_CLOCKS.div_ceil(period.divider.into()).min(quarter / 2);
    let low = preferred_low.max(quarter.saturating_sub(LONGEST_HALF_PULSE));
    [low as u8, (quarter - low) as u8]
}

/// How much later the pulse machine may see the bus machine's edge than at the earliest. The pad
/// is in doubt, and so is the wait for the machine's next tick.
fn doubt(period: Period) -> Picos {
    LATEST_SEEN - EARLIEST_SEEN + period.tick() - CLOCK
}

/// Fits the programs with pulses that are each `quarter` ticks long.
fn fit_quarter(paths: &Paths, needs: &Needs, period: Period, quarter: u32) -> Option<Fitted> {
    let tick = period.tick();
    let pulse = pulse_of(quarter, period);
    let pulse_low = u32::from(pulse[0]);
    // Unless the rests fill the period, a cycle is shorter whenever the edge is seen sooner than
    // the last. That must not take a clock that is within the chip's rating above it.
    let rest = period.ticks - (1 + pulse_low + 3 * quarter);
    let spare = Picos::from(period.ticks) * tick - picos(needs.sheet.t_cyc);
    if rest > LONGEST_REST && (0..doubt(period)).contains(&spare) {
        return None;
    }
    // The pulse machine sees the bus's edge, takes a tick, and makes a pulse.
    let lag = EARLIEST_SEEN + Picos::from(1 + pulse_low) * tick;
    let mut paths = paths.clone();
    paths.clock = paths.clock + Span { min: lag as u32, max: (lag + doubt(period)) as u32 };
    let low_phase = 2 * Picos::from(quarter) * tick - Picos::from(paths.clock.spread());
    let overrides = Overrides { low: Some((low_phase / PICOS_PER_NANO) as u32), ..needs.overrides };
    let clocking = Clocking::Pulses { quarter };
    let mut fitted = latched::fit_with(clocking, &paths, &Needs { overrides, ..*needs }, period)?;
    fitted.setup.timing.program = Program::Quartered;
    fitted.setup.pulse = pulse;
    // The pulses keep their own time, so no cycle may have a longer low phase than the rest.
    let is_usable = fitted.plan.steady && program::pulses(&fitted.setup).is_ok();
    is_usable.then_some(fitted)
}
