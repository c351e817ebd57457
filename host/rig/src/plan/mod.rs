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
mod planner;
mod quartered;
mod rp2350;
mod solver;

use phi0_boards::{Board, Mode, Paths, Threshold};
use phi0_bus::Pins;
use phi0_parts::Part;
use phi0_protocol::BenchSetup;
use tracing::info;

pub use self::follow::{FollowPlan, follow};
use self::needs::Fitted;
pub(crate) use self::pins::{bench_wiring, wiring};
use self::planner::Planner;
use crate::Error;

/// Below this rate PIO's delays run out. Cycles then have this rate's length, and a timer paces
/// them.
const SLOWEST_HZ: u32 = 50_000;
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
    /// Whether every run will be wholly fed, with no input but RES changing. A board with no
    /// latches then needs no lookup, and goes faster.
    ///
    /// It will also go past [`Plan::top_hz`] below the part's rating, by giving the chip less than its
    /// datasheet asks.
    pub is_fed_only: bool,
}

impl Setup {
    /// This part at this rate.
    pub fn new(part: Part, clock_hz: Option<u32>) -> Self {
        Self { part, clock_hz, ..Self::default() }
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
    /// Whether the rate relies on [`Setup::is_fed_only`], so that no other run can be made.
    pub is_fed_only: bool,
    /// Whether a read is as short as the period only if it is among [`crate::Run::promised_reads`].
    pub needs_promises: bool,
    /// How much longer than the period a write's cycle is. Only a fed one can be longer.
    pub write_stretch: u32,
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

/// How `board` is to clock a part for runs of any kind, and what to tell the firmware.
pub fn bench(board: &Board, setup: &Setup) -> Result<(Plan, BenchSetup), Error> {
    bench_as_asked(board, &Setup { is_fed_only: false, ..*setup })
}

/// The same, but perhaps only for fed runs. On an RP2350 those have a program of their own.
pub(crate) fn bench_as_asked(board: &Board, setup: &Setup) -> Result<(Plan, BenchSetup), Error> {
    require(board, Mode::Bench)?;
    let Setup { part, clock_hz: asked_hz, overrides, is_fed_only } = *setup;
    let part = board.supplied(Mode::Bench, part);
    let planner = Planner::new(board, part)?;
    let unfit = || {
        Error::Unsupported(format!("the board `{}` cannot clock a {part} at this rate", board.name))
    };
    let (usual_top_hz, usual_fastest) = planner.fastest().ok_or_else(unfit)?;
    let for_feeds = planner.for_feeds().filter(|_| is_fed_only);
    let fed_fastest = for_feeds.as_ref().and_then(Planner::fastest);
    let (top_hz, fastest) =
        fed_fastest.filter(|(hz, _)| *hz > usual_top_hz).unwrap_or((usual_top_hz, usual_fastest));
    let top_limited_by = || log::needs(&fastest.constraints.critical_path());

    let hz = asked_hz.unwrap_or(part.hz().min(top_hz)).max(1);
    let system_hz = planner.system_hz();
    let is_paced = hz < SLOWEST_HZ;
    // The top rate was rounded down from its period, so rounding up again would add a clock.
    let is_a_top = hz == top_hz || hz == usual_top_hz;
    let clocks = if is_a_top { system_hz / hz } else { system_hz.div_ceil(hz.max(SLOWEST_HZ)) };
    let is_allowed = !is_paced || part.model().clock.may_pause;
    let fed = for_feeds.filter(|_| hz > usual_top_hz).and_then(|planner| {
        let may_squeeze = hz > top_hz && overrides == Overrides::default();
        planner
            .roomiest(hz, clocks, overrides)
            .or_else(|| may_squeeze.then(|| planner.squeezed(clocks)).flatten())
    });
    let found = fed.or_else(|| planner.roomiest(hz, clocks, overrides));
    let Some((scale, fitted)) = found.filter(|_| is_allowed) else {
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
        write_stretch_ns = plan.is_fed_only.then_some(plan.write_stretch),
        needs_promises = plan.is_fed_only.then_some(plan.needs_promises),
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
