//! Timing: from a part's datasheet and a board's delays to the delays of a bus program.

mod direct;
mod follow;
mod latched;
mod log;
mod lookup;
mod muxed;
mod needs;
mod pins;
mod plain;
mod quartered;
mod rp2350;
mod solver;

use std::ops::RangeInclusive;

use phi0_boards::{Board, Mode, Paths, Style, Threshold};
use phi0_bus::Pins;
use phi0_parts::{ClockInput, Part};
use phi0_protocol::{BenchSetup, Microcontroller};
use tracing::info;

pub use self::follow::{FollowPlan, follow};
use self::needs::{AS_RATED, Fitted, Needs, Period, picos};
pub(crate) use self::pins::{bench_wiring, wiring};
use self::solver::clock_of;
use crate::Error;

/// Below this rate PIO's delays run out. Cycles then have this rate's length, and a timer paces
/// them.
const SLOWEST_HZ: u32 = 50_000;
/// No part and no board needs a longer period than this, in system clocks.
const LONGEST_NEEDED: u32 = 400;
/// The most that a slow clock multiplies the chip's limits by, in percent.
const LARGEST_SCALE: i64 = 400;
/// The step by which that scale is lowered until the program fits, in percent.
const SCALE_STEP: usize = 5;
/// The most system clocks in one tick.
const LARGEST_DIVIDER: u16 = 48;
/// The ticks that the instructions of any bus program can span.
const TICKS: RangeInclusive<u32> = 12..=384;
const MICROS_PER_SECOND: u32 = 1_000_000;

/// What to clock, and how.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// The part whose limits are to be kept.
    pub part: Part,
    /// The rate; by default the part's rating or the rig's limit, whichever is lower. Above the
    /// rating, the part's limits shrink to fit.
    pub clock_hz: Option<u32>,
    /// Limits to squeeze, to find where a chip fails.
    pub overrides: Overrides,
}

impl Setup {
    /// This part at this rate.
    pub fn new(part: Part, clock_hz: Option<u32>) -> Self {
        Self { part, clock_hz, overrides: Overrides::default() }
    }
}

/// Times to give the chip in place of its datasheet's, in nanoseconds. Each is met as closely as
/// the program allows, and never undercut; [`Plan`] has what was achieved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overrides {
    /// The clock's low phase.
    pub low: Option<u32>,
    /// The clock's high phase.
    pub high: Option<u32>,
    /// The address delay that is allowed for. The address is never sampled before the rise, so a
    /// short one needs a short low phase.
    pub address: Option<u32>,
    /// The read data's setup time.
    pub setup: Option<u32>,
}

/// How a rig will clock a part. Times are in nanoseconds, at the worst that the board's delays and
/// the part's clock skew can make them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The rate of a run that nothing stretches.
    pub clock_hz: u32,
    /// The fastest that the rig can clock this part within its datasheet, its rating aside.
    pub top_hz: u32,
    /// Whether the inputs can change without lengthening a cycle.
    pub steady: bool,
    /// The clock's low phase.
    pub low: i32,
    /// The clock's high phase.
    pub high: i32,
    /// The longest address delay that still works.
    pub address: i32,
    /// The setup time that read data gets.
    pub setup: i32,
}

impl Plan {
    /// The plan of a rig that has no bus program, and so knows only its rates.
    pub fn at(clock_hz: u32, top_hz: u32) -> Self {
        Self { clock_hz, top_hz, steady: true, ..Self::default() }
    }
}

fn paths(board: &Board, mode: Mode, part: Part) -> Paths {
    board.fitted_for(part).paths(mode, Threshold::of(part))
}

/// Fails unless `board` offers `mode`, with its GPIOs where the firmware can use them.
pub(crate) fn require(board: &Board, mode: Mode) -> Result<(), Error> {
    let name = &board.name;
    if !board.offers(mode) {
        return Err(Error::Unsupported(format!("the board `{name}` has no {mode} mode")));
    }
    pins::check(board)
}

/// Fits the bus program of one board and one part to a clock.
struct Planner {
    part: Part,
    paths: Paths,
    microcontroller: Microcontroller,
    /// Fits the program to a period, if it can be.
    fit_program: FitProgram,
}

type FitProgram = Box<dyn Fn(&Paths, &Needs, Period) -> Option<Fitted>>;

impl Planner {
    fn new(board: &Board, part: Part) -> Result<Self, Error> {
        let wiring = wiring(board)?;
        let microcontroller = wiring.microcontroller;
        let fit_program: FitProgram = match (board.style, part.model().clock.input) {
            (_, ClockInput::DivideByFour) if microcontroller.is_rp2350() => {
                Box::new(move |paths, needs, period| {
                    rp2350::quartered::fit(&wiring, paths, needs, period)
                })
            }
            _ if microcontroller.is_rp2350() => Box::new(move |paths, needs, period| {
                rp2350::bench::fit(&wiring, paths, needs, period)
            }),
            (Style::Latched, ClockInput::DivideByFour) => Box::new(quartered::fit),
            (Style::Latched, _) => Box::new(latched::fit),
            (Style::Direct, _) => Box::new(move |paths, needs, period| {
                direct::fit(&wiring.pins, paths, needs, period)
            }),
            (Style::Muxed, _) => Box::new(muxed::fit),
        };
        Ok(Self { part, paths: paths(board, Mode::Bench, part), microcontroller, fit_program })
    }

    /// The program at the period nearest to `clocks`, with the part's limits at `scale` percent.
    fn fit(&self, clocks: u32, scale: i64, overrides: Overrides) -> Option<Fitted> {
        let needs = Needs { sheet: self.part.timing(), overrides, scale };
        // A divider may lengthen the period by up to 2%. Any more would be another rate.
        let longest = clocks + clocks / 50;
        let clock = clock_of(self.microcontroller);
        let mut periods: Vec<_> = (1..=LARGEST_DIVIDER)
            .map(|divider| Period { ticks: clocks.div_ceil(divider.into()), divider, clock })
            .filter(|period| period.clocks() <= longest && TICKS.contains(&period.ticks))
            .collect();
        periods.sort_by_key(|period| period.clocks());
        periods.into_iter().find_map(|period| (self.fit_program)(&self.paths, &needs, period))
    }

    /// The highest rate that keeps the part's limits, and the program at that rate.
    fn fastest(&self) -> Option<(u32, Fitted)> {
        (1..=LONGEST_NEEDED).find_map(|clocks| {
            let fitted = self.fit(clocks, AS_RATED, Overrides::default())?;
            Some((self.microcontroller.system_hz() / clocks, fitted))
        })
    }

    /// The program for `hz`, whose period is `clocks`, and the scale of the part's limits in it.
    ///
    /// A clock below the part's rating gives the chip more time everywhere, and one above it less.
    fn roomiest(&self, hz: u32, clocks: u32, overrides: Overrides) -> Option<(i64, Fitted)> {
        let period = i64::from(clocks) * clock_of(self.microcontroller);
        let in_proportion = period * AS_RATED / picos(self.part.timing().t_cyc);
        let largest = in_proportion.min(LARGEST_SCALE);
        let smallest = if hz > self.part.hz() { 0 } else { AS_RATED };
        let scales = (smallest + 1..=largest).rev().step_by(SCALE_STEP).chain([smallest]);
        let mut fits =
            scales.filter_map(|scale| Some((scale, self.fit(clocks, scale, overrides)?)));
        if overrides == Overrides::default() {
            return fits.next();
        }
        // An override is met most closely by the finest ticks, which may need a smaller scale.
        fits.min_by_key(|(_, fitted)| fitted.setup.timing.divider)
    }
}

/// How `board` is to clock a part, and what to tell the firmware.
pub fn bench(board: &Board, setup: &Setup) -> Result<(Plan, BenchSetup), Error> {
    require(board, Mode::Bench)?;
    let Setup { part, clock_hz: asked_hz, overrides } = *setup;
    let part = board.supplied(Mode::Bench, part);
    let planner = Planner::new(board, part)?;
    let unfit = || {
        Error::Unsupported(format!("the board `{}` cannot clock a {part} at this rate", board.name))
    };
    let (top_hz, fastest) = planner.fastest().ok_or_else(unfit)?;
    let top_limited_by = || log::needs(&fastest.constraints.critical_path());

    let hz = asked_hz.unwrap_or(part.hz().min(top_hz)).max(1);
    let system_hz = planner.microcontroller.system_hz();
    let is_paced = hz < SLOWEST_HZ;
    // The top rate was rounded down from its period, so rounding up again would add a clock.
    let clocks = if hz == top_hz { system_hz / hz } else { system_hz.div_ceil(hz.max(SLOWEST_HZ)) };
    let is_allowed = !is_paced || part.model().clock.may_pause;
    let Some((scale, fitted)) = planner.roomiest(hz, clocks, overrides).filter(|_| is_allowed)
    else {
        info!(
            part = %part.graded_name(),
            board = %board.name,
            hz,
            ?overrides,
            top_hz,
            top_limited_by = top_limited_by(),
            "no delays fit this clock"
        );
        return Err(if hz > top_hz { Error::TooFast { hz, top_hz } } else { unfit() });
    };

    let Fitted { mut plan, setup: mut bench, names, .. } = fitted;
    let visible = board.recorded(Mode::Bench).intersection(part.signals());
    bench.has_sync = visible.pins.contains(Pins::SYNC);
    bench.pace_micros = is_paced.then(|| MICROS_PER_SECOND.div_ceil(hz));
    plan.clock_hz = match bench.pace_micros {
        Some(micros) => MICROS_PER_SECOND / micros,
        None => system_hz / bench.period,
    };
    plan.top_hz = top_hz;
    info!(
        part = %part.graded_name(),
        board = %board.name,
        asked_hz,
        clock_hz = plan.clock_hz,
        rate_set_by = match asked_hz {
            Some(_) => "the request",
            None if top_hz < part.hz() => "the rig's limit",
            None => "the part's rating",
        },
        top_hz,
        top_limited_by = top_limited_by(),
        limits_percent = scale,
        overrides = (overrides != Overrides::default()).then(|| format!("{overrides:?}")),
        low_ns = plan.low,
        high_ns = plan.high,
        address_ns = plan.address,
        setup_ns = plan.setup,
        steady = plan.steady,
        program = ?bench.timing.program,
        divider = bench.timing.divider,
        delays = log::delays(&bench.timing.delays, names),
        address_wait = bench.address_wait,
        pace_micros = bench.pace_micros,
        pulse = ?bench.pulse,
        "planned the bench's timing"
    );
    Ok((plan, bench))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(part: &str, hz: Option<u32>) -> Result<Plan, Error> {
        Ok(bench(&Board::reference(), &Setup::new(part.parse().unwrap(), hz))?.0)
    }

    #[test]
    fn the_default_is_the_rating_or_the_boards_limit() {
        let rates =
            ["r65c02", "r65c02p4", "mps65c02"].map(|part| plan(part, None).unwrap().clock_hz);
        assert_eq!(rates, [1_000_000, 4_000_000, 1_000_000]);
        let wdc = plan("w65c02s", None).unwrap();
        assert!(wdc.clock_hz == wdc.top_hz && wdc.top_hz >= 5_000_000, "{wdc:?}");
        assert!(matches!(plan("w65c02s", Some(14_000_000)), Err(Error::TooFast { .. })));
    }

    #[test]
    fn every_plan_keeps_its_parts_limits() {
        for part in Part::all() {
            let sheet = part.timing();
            let slow = [10, 50_000, 123_456, 500_000].map(Some).into_iter();
            for hz in slow.filter(|_| part.model().clock.may_pause).chain([None]) {
                let plan = plan(&part.graded_name(), hz).unwrap();
                let within = |time: i32, limit: u32| time >= limit as i32;
                assert!(
                    within(plan.low, sheet.t_cl) && within(plan.high, sheet.t_ch),
                    "{part} {plan:?}"
                );
                assert!(
                    within(plan.address, sheet.t_ads) && within(plan.setup, sheet.t_dsu),
                    "{part} {plan:?}"
                );
                assert!(
                    plan.low < 5000 && plan.clock_hz <= hz.unwrap_or(part.hz()),
                    "{part} {plan:?}"
                );
                assert!(plan.steady || part.model().clock.may_pause, "{part}");
            }
        }
    }

    #[test]
    fn a_part_that_cannot_pause_cannot_be_slowed() {
        assert!(plan("mps65c02", Some(100_000)).is_err());
        assert!(plan("nmos6502", Some(1000)).is_err());
    }

    #[test]
    fn an_override_is_met_within_a_clock() {
        let mut setup = Setup::new("r65c02p4".parse().unwrap(), Some(2_000_000));
        let mut with = |overrides| {
            setup.overrides = overrides;
            bench(&Board::reference(), &setup).unwrap().0
        };
        let none = Overrides::default();
        assert!((70..75).contains(&with(Overrides { address: Some(70), ..none }).address));
        assert!((30..35).contains(&with(Overrides { setup: Some(30), ..none }).setup));
        assert!((90..95).contains(&with(Overrides { low: Some(90), ..none }).low));
        assert!((150..155).contains(&with(Overrides { high: Some(150), ..none }).high));
    }
}
