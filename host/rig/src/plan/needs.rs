//! What the planners of all the bus programs work with: the chip's needs, and a period to fill.

use phi0_boards::Span;
use phi0_parts::Timing as Datasheet;
use phi0_protocol::BenchSetup;

use super::log::Names;
use super::solver::{CLOCK, Constraints, PICOS_PER_NANO, Picos, Ticks};
use super::{Overrides, Plan};

/// On an RP2040, from an instruction that sets a pin to the end of another machine's wait for it, with the
/// fastest pad and the slowest: a clock for the instruction, one to three for the pad's round trip,
/// and two for the synchroniser.
pub(super) const EARLIEST_SEEN: Picos = 4 * CLOCK;
pub(super) const LATEST_SEEN: Picos = 6 * CLOCK;
/// The most ticks that an instruction with a side-set can take.
pub(super) const LONGEST_WITH_SIDE_SET: i64 = 16;
/// A slow clock's low phase is kept well within the 5 µs that Rockwell allows.
pub(super) const LONGEST_LOW: Picos = 3_000_000;
/// The system clocks that core 0 is allowed to feed one cycle. An RP2040's loop takes 21.
pub(super) const FEEDING_CLOCKS: u32 = 22;
/// The scale at which a chip's limits are those of its datasheet.
pub(super) const AS_RATED: i64 = 100;

/// The times that a chip needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Needs<'a> {
    pub sheet: &'a Datasheet,
    pub overrides: Overrides,
    /// What the datasheet's limits are multiplied by, in percent.
    pub scale: i64,
    /// Whether every cycle is fed, and RES is the only input that changes.
    pub is_fed_only: bool,
    /// Whether the clock's two edges are taken to be equally late at the chip. A phase may then be
    /// shorter than its limit, by as much as the board's delay is in doubt.
    pub has_even_edges: bool,
}

impl Needs<'_> {
    pub fn scaled(&self, nanos: u32) -> Picos {
        picos(nanos) * self.scale / AS_RATED
    }

    /// The override if there is one, or else the scaled limit.
    pub fn override_or(&self, replacement: Option<u32>, limit: u32) -> Picos {
        replacement.map_or(self.scaled(limit), picos)
    }

    pub fn has_overrides(&self) -> bool {
        self.overrides != Overrides::default()
    }

    /// How much of a phase may be lost on its way to the chip, by a clock that has this `delay`.
    pub fn phase_loss(&self, delay: Span) -> Picos {
        if self.has_even_edges { 0 } else { delay.spread().into() }
    }

    /// How late the Φ2 that times the bus may be. A slow clock does not make it later.
    pub fn skew(&self) -> Picos {
        self.scaled(self.sheet.t_dly).min(picos(self.sheet.t_dly))
    }
}

/// The time between two instructions, of which the board's delays take a part.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub first: u8,
    pub second: u8,
    pub board_delay: Picos,
}

/// Where a bus program makes each of the four times that a [`Plan`] reports and that
/// [`Overrides`] can replace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Intervals {
    pub low: Interval,
    pub high: Interval,
    pub address: Interval,
    pub setup: Interval,
}

impl Intervals {
    /// Gives the chip at least each limit, and each override as closely as the ticks allow.
    pub fn constrain(&self, constraints: &mut Constraints, needs: &Needs) {
        let Needs { sheet, overrides, .. } = needs;
        for (symbol, interval, replacement, limit) in [
            ("tCL", self.low, overrides.low, sheet.t_cl),
            ("tCH", self.high, overrides.high, sheet.t_ch),
            ("tADS", self.address, overrides.address, sheet.t_ads),
            ("tDSU", self.setup, overrides.setup, sheet.t_dsu),
        ] {
            let Interval { first, second, board_delay } = interval;
            let time = needs.override_or(replacement, limit) + board_delay;
            constraints.at_least(symbol, first, second, time);
            if replacement.is_some() {
                constraints.within_a_tick(symbol, first, second, time);
            }
        }
    }

    /// Keeps each phase within the chip's limit on its length, if it has one.
    pub fn limit_phases(&self, constraints: &mut Constraints, sheet: &Datasheet) {
        for (need, phase, longest) in [
            ("the longest tCL", self.low, sheet.t_cl_max),
            ("the longest tCH", self.high, sheet.t_ch_max),
        ] {
            if let Some(longest) = longest {
                let time = picos(longest) - phase.board_delay;
                constraints.at_most(need, phase.first, phase.second, time);
            }
        }
    }

    /// A plan with the times that `ticks` give the chip. Its rates are left at zero.
    pub fn plan(&self, ticks: &Ticks, period: Period, steady: bool) -> Plan {
        let nanos = |Interval { first, second, board_delay }| {
            let time = ticks.between(first, second) * period.tick() - board_delay;
            time.div_euclid(PICOS_PER_NANO) as i32
        };
        Plan {
            steady,
            low: nanos(self.low),
            high: nanos(self.high),
            address: nanos(self.address),
            setup: nanos(self.setup),
            ..Plan::default()
        }
    }
}

/// A cycle of so many ticks, each of `divider` system clocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Period {
    pub ticks: u32,
    pub divider: u16,
    /// The length of one system clock.
    pub clock: Picos,
}

impl Period {
    pub fn clocks(self) -> u32 {
        self.ticks * u32::from(self.divider)
    }

    /// The length of one tick.
    pub fn tick(self) -> Picos {
        i64::from(self.divider) * self.clock
    }

    /// The nanoseconds in so many ticks, rounded up.
    pub fn nanos(self, ticks: i64) -> u32 {
        ((ticks * self.tick()) as u32).div_ceil(PICOS_PER_NANO as u32)
    }

    /// The shortest low phase that makes the clock's two phases about equal.
    pub fn even_low_phase(self) -> Picos {
        i64::from(self.ticks) * self.tick() / 2 - self.clock
    }
}

/// A bus program that has been fitted to a period.
#[derive(Clone, Debug)]
pub(super) struct Fitted {
    /// The times that the chip gets. The rates are left at zero.
    pub plan: Plan,
    /// What to tell the firmware.
    pub setup: BenchSetup,
    /// The constraints that were solved, for the log.
    pub constraints: Constraints,
    /// The program's instructions, for the log.
    pub names: Names,
}

pub(super) fn picos(nanos: u32) -> Picos {
    i64::from(nanos) * PICOS_PER_NANO
}

/// The shortest that one of the board's delays can be.
pub(super) fn least(span: Span) -> Picos {
    span.min.into()
}

/// The longest that one of the board's delays can be.
pub(super) fn most(span: Span) -> Picos {
    span.max.into()
}

#[cfg(test)]
mod tests {
    use phi0_boards::{Board, Mode, Threshold};

    use super::*;

    #[test]
    fn a_strobe_is_seen_within_the_range_of_the_pads_delays() {
        let paths = Board::reference().paths(Mode::Bench, Threshold::Ttl);
        let Span { min, max } = paths.pad_out + paths.pad_in;
        let seen = |round_trip: u32| Picos::from(1 + round_trip.div_ceil(CLOCK as u32) + 2) * CLOCK;
        assert_eq!([seen(min), seen(max)], [EARLIEST_SEEN, LATEST_SEEN]);
    }
}
