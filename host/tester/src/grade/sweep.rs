//! Running the speed test with one timing after another.

use std::ops::ControlFlow;

use phi0_parts::Part;
use phi0_rig::{Bench, Error, Plan, Setup, Violation};
use tracing::{debug, info};

use super::{Margin, Shmoo, Time, Tried, reaches_rating};
use crate::safe_timing::{SLOWER_HZ, set_up_slowed};
use crate::speed_test::SpeedTest;
use crate::supply::supplied;
use crate::violations;

const NANOS_PER_SECOND: u32 = 1_000_000_000;
/// Each step up in rate, in percent, until the chip fails. Small steps keep a failing chip near
/// enough to working that it does not fight the rig for long.
const STRIDE: u32 = 125;
/// The finest step of any rig, in nanoseconds.
const RESOLUTION: u32 = 5;
/// The shmoo plot's axes, in percent of half the shortest cycle that worked.
const AXIS: [u32; 7] = [55, 70, 85, 100, 120, 145, 175];

/// The setup for a trial of `part`'s limits. The speed test is wholly fed.
pub(super) fn fed_setup(part: Part, clock_hz: Option<u32>) -> Setup {
    let mut setup = Setup::new(part, clock_hz);
    setup.is_fed_only = true;
    setup
}

/// Where a sweep starts from.
pub(super) struct Baseline {
    /// A timing with which the chip works, if one was found.
    pub plan: Option<Plan>,
    /// The limits that the rig broke at the safe rate.
    pub violations: Vec<Violation>,
}

/// The result of the search for a top speed.
pub(super) struct Speed {
    /// The fastest timing with which the chip worked.
    pub top: Plan,
    /// The lowest rate at which it failed.
    pub fails_hz: Option<u32>,
    pub grades: Vec<(Part, Tried)>,
}

/// The result of trying one setup, with the timing that the rig made of it.
#[derive(Clone, Copy, Debug)]
enum Attempt {
    Worked(Plan),
    Failed(Plan),
    BeyondRig,
}

pub(super) struct Sweep<'a> {
    bench: &'a mut Bench,
    watch: &'a mut dyn FnMut() -> ControlFlow<()>,
    part: Part,
    /// The grades of that part's model, slowest first, as they are on the bench's supply.
    grades: Vec<Part>,
    pub test: SpeedTest,
    /// Once this is set, every timing is beyond the rig, so each search ends at once.
    pub stopped: bool,
}

impl<'a> Sweep<'a> {
    pub fn new(
        bench: &'a mut Bench,
        part: Part,
        seed: u64,
        watch: &'a mut dyn FnMut() -> ControlFlow<()>,
    ) -> Self {
        let test = SpeedTest::new(bench, part, seed);
        let grades = part.model().parts().map(|grade| supplied(bench, grade)).collect();
        Self { bench, watch, part, grades, test, stopped: false }
    }

    /// Tries the chip with `safe`, which the bench has now, and failing that with slower clocks.
    pub fn baseline(&mut self, safe: Plan) -> Result<Baseline, Error> {
        let earlier = self.bench.rig().violations();
        let first = self.test.run(self.bench);
        let violations = violations::since(self.bench, &earlier);
        let plan = match first {
            Ok(true) => Some(safe),
            Ok(false) => self.try_slower_clocks()?,
            // Only a chip that works with a slower clock shows that the wires are sound.
            Err(error) if error.is_read_back_mismatch() => {
                Some(self.try_slower_clocks()?.ok_or(error)?)
            }
            Err(error) => return Err(error),
        };
        info!(
            safe_hz = safe.clock_hz,
            works_hz = plan.map(|plan| plan.clock_hz),
            violations = violations::names(&violations),
            "looked for a rate to start the sweep from"
        );
        Ok(Baseline { plan, violations })
    }

    fn try_slower_clocks(&mut self) -> Result<Option<Plan>, Error> {
        for hz in SLOWER_HZ {
            let Some(plan) = set_up_slowed(self.bench, self.part, hz)? else { continue };
            if self.test.works(self.bench)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    fn attempt(&mut self, setup: &Setup) -> Result<Attempt, Error> {
        if !self.stopped {
            self.stopped = (self.watch)().is_break();
        }
        let plan = match self.bench.setup(setup) {
            Ok(plan) if !self.stopped => plan,
            Ok(_) | Err(Error::TooFast { .. } | Error::Unsupported(_)) => {
                return Ok(Attempt::BeyondRig);
            }
            Err(error) => return Err(error),
        };
        let worked = self.test.works(self.bench)?;
        debug!(limits_of = %setup.part.graded_name(), ?plan, worked, "tried a timing");
        if worked && plan.is_fed_only && !self.test.kept_pace() {
            debug!("the rig did not keep to that period, so the pass proves nothing");
            return Ok(Attempt::BeyondRig);
        }
        Ok(if worked { Attempt::Worked(plan) } else { Attempt::Failed(plan) })
    }

    fn fastest_grade(&self) -> Part {
        self.grades.last().copied().unwrap_or(self.part)
    }

    /// The slowest grade that is rated for `hz`, or else the fastest that there is.
    fn grade_for(&self, hz: u32) -> Part {
        let mut grades = self.grades.iter().copied();
        grades.find(|part| part.hz() >= hz).unwrap_or_else(|| self.fastest_grade())
    }

    /// Tries `hz`. A rig may reach it only with a faster grade's limits, and failing with those is
    /// not held against the chip.
    fn attempt_rate(&mut self, hz: u32) -> Result<Attempt, Error> {
        let grade = self.grade_for(hz);
        let fastest = self.fastest_grade();
        match self.attempt(&fed_setup(grade, Some(hz)))? {
            Attempt::BeyondRig if grade != fastest => {}
            attempt => return Ok(attempt),
        }
        match self.attempt(&fed_setup(fastest, Some(hz)))? {
            Attempt::Failed(_) => Ok(Attempt::BeyondRig),
            attempt => Ok(attempt),
        }
    }

    /// Tries each grade, and then searches for the top speed. The chip works with `slow`.
    pub fn speed(&mut self, slow: Plan) -> Result<Speed, Error> {
        let mut speed = Speed { top: slow, fails_hz: None, grades: Vec::new() };
        for part in self.grades.clone() {
            let (tried, reason) = match speed.fails_hz {
                Some(_) => (Tried::Fail, "the chip failed a slower grade"),
                None => self.try_grade(part, &mut speed)?,
            };
            info!(grade = %part.graded_name(), result = tried.name(), reason, "tried a grade");
            speed.grades.push((part, tried));
        }
        self.find_top_speed(&mut speed)?;
        // Where the rig cannot make a grade's timing, the top speed may still settle it.
        let top_hz = speed.top.clock_hz;
        for (part, tried) in &mut speed.grades {
            if *tried == Tried::Beyond && reaches_rating(top_hz, *part) {
                info!(grade = %part.graded_name(), top_hz, "the top speed meets this grade");
                *tried = Tried::Pass;
            }
        }
        Ok(speed)
    }

    /// Tries `part`'s timing at its rating, or at the rig's limit if that is lower. That is within
    /// its datasheet, so a failure counts either way. Gives the result and its reason.
    fn try_grade(&mut self, part: Part, speed: &mut Speed) -> Result<(Tried, &'static str), Error> {
        Ok(match self.attempt(&fed_setup(part, None))? {
            Attempt::BeyondRig => (Tried::Beyond, "the rig cannot make its timing"),
            Attempt::Worked(plan) => {
                if plan.clock_hz >= speed.top.clock_hz {
                    speed.top = plan;
                }
                if reaches_rating(plan.clock_hz, part) {
                    (Tried::Pass, "the chip works at its rating")
                } else {
                    (Tried::Beyond, "the chip works at the rig's limit, below the rating")
                }
            }
            // The safe timing suits the part's lookalikes too, and one of those may be in the
            // socket.
            Attempt::Failed(_) if speed.top.clock_hz >= part.hz() => {
                (Tried::Pass, "the chip has worked at that rate with the safe timing")
            }
            Attempt::Failed(plan) => {
                speed.fails_hz = Some(plan.clock_hz);
                (Tried::Fail, "the chip fails within its limits")
            }
        })
    }

    /// Shortens the period in strides until it is too short, and then bisects.
    fn find_top_speed(&mut self, speed: &mut Speed) -> Result<(), Error> {
        // The shortest period that is known to work, in nanoseconds.
        let mut works = NANOS_PER_SECOND / speed.top.clock_hz;
        // The longest that is known to fail, or to be beyond the rig.
        let mut too_short = speed.fails_hz.map(|hz| NANOS_PER_SECOND / hz);
        while works > too_short.unwrap_or(0) + RESOLUTION {
            let next = match too_short {
                Some(too_short) => works.midpoint(too_short),
                None => works * 100 / STRIDE,
            };
            let period = next.next_multiple_of(RESOLUTION).min(works - RESOLUTION);
            match self.attempt_rate(NANOS_PER_SECOND.div_ceil(period))? {
                Attempt::Worked(plan) => {
                    speed.top = plan;
                    works = period;
                }
                // The rig has no step between the two periods, so only the chip's limits were cut.
                Attempt::Failed(plan) if plan.clock_hz <= speed.top.clock_hz => works = period,
                Attempt::Failed(plan) => {
                    speed.fails_hz = Some(plan.clock_hz);
                    too_short = Some(period);
                }
                Attempt::BeyondRig => too_short = Some(period),
            }
        }
        Ok(())
    }

    /// Squeezes each time in turn, while the others have room. The chip works with `top`.
    pub fn margins(&mut self, top: Plan) -> Result<Vec<Margin>, Error> {
        let mut margins = Vec::new();
        // A rig with no bus program does not know its times.
        if top.low <= 0 {
            return Ok(margins);
        }
        for &time in Time::ALL {
            let margin = self.margin(time, top, &margins)?;
            info!(
                time = time.symbol(),
                works_ns = margin.works,
                fails_ns = margin.fails,
                "measured a margin"
            );
            margins.push(margin);
        }
        Ok(margins)
    }

    /// Bisects for the least of `time` that works, given the margins that are already `known`.
    fn margin(&mut self, time: Time, top: Plan, known: &[Margin]) -> Result<Margin, Error> {
        let mut margin = Margin { time, works: time.given(&top), fails: None };
        let mut too_short = 0;
        let mut enough = u32::try_from(margin.works).unwrap_or(0);
        // The datasheet's figures come first, so that each is decided if it can be.
        let mut limits = self.grades.clone().into_iter().map(|part| time.limit(part.timing()));
        while enough > too_short + RESOLUTION {
            let nanos = match limits.find(|&limit| too_short < limit && limit < enough) {
                // The rig rounds a time up to its step, and must not go past the limit.
                Some(limit) => limit.saturating_sub(RESOLUTION - 1),
                None => too_short.midpoint(enough),
            };
            let asked = nanos.max(too_short + 1);
            match self.squeeze(time, asked, top.clock_hz)? {
                Attempt::Worked(plan) => {
                    enough = nanos;
                    margin.works = margin.works.min(time.given(&plan));
                }
                Attempt::Failed(plan) => {
                    too_short = asked;
                    // Squeezing one time can take another below what is known to work.
                    if known.iter().all(|other| other.time.given(&plan) >= other.works) {
                        margin.fails = Some(time.given(&plan));
                    }
                }
                Attempt::BeyondRig => too_short = asked,
            }
        }
        margin.fails = margin.fails.filter(|&fails| fails < margin.works);
        Ok(margin)
    }

    /// Gives the chip only `nanos` of one time, at the lowest of three rates that allows it.
    fn squeeze(&mut self, time: Time, nanos: u32, top_hz: u32) -> Result<Attempt, Error> {
        for hz in [top_hz / 3 * 2, top_hz / 6 * 5, top_hz] {
            let mut setup = fed_setup(self.grade_for(top_hz), Some(hz));
            setup.overrides = time.squeezed_to(nanos);
            match self.attempt(&setup)? {
                Attempt::BeyondRig => {}
                attempt => return Ok(attempt),
            }
        }
        Ok(Attempt::BeyondRig)
    }

    /// Tries a grid of low and high times around the top speed.
    pub fn shmoo(&mut self, top_hz: u32) -> Result<Shmoo, Error> {
        let half = NANOS_PER_SECOND / 2 / top_hz;
        let mut nanos =
            Vec::from(AXIS.map(|share| (half * share / 100).next_multiple_of(RESOLUTION)));
        nanos.dedup();
        let mut rows = Vec::new();
        for &high in &nanos {
            let row = nanos.iter().map(|&low| self.cell(low, high, top_hz));
            rows.push(row.collect::<Result<_, _>>()?);
        }
        Ok(Shmoo { nanos, rows })
    }

    /// Tries one pair of phases. The shorter is overridden, and the other is the rest of the cycle.
    fn cell(&mut self, low: u32, high: u32, top_hz: u32) -> Result<Tried, Error> {
        let hz = NANOS_PER_SECOND.div_ceil(low + high);
        let mut setup = fed_setup(self.grade_for(hz.max(top_hz)), Some(hz));
        // A time is rounded up to the rig's step, after the board's own spread is added to it.
        let shorter = low.min(high).saturating_sub(2 * RESOLUTION);
        let phase = if high < low { Time::High } else { Time::Low };
        setup.overrides = phase.squeezed_to(shorter);
        Ok(match self.attempt(&setup)? {
            Attempt::Worked(_) => Tried::Pass,
            Attempt::Failed(_) => Tried::Fail,
            Attempt::BeyondRig => Tried::Beyond,
        })
    }
}
