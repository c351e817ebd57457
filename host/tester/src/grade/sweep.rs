//! Trying one program with one timing after another.

use std::ops::ControlFlow;

use phi0_check::Dummies;
use phi0_parts::Part;
use phi0_rig::{Bench, Error, Overrides, Plan, Setup, Violation};

use super::{Margin, Shmoo, Time, Tried, reaches_rating};
use crate::compare::Rules;
use crate::gentle::{SLOWER_HZ, set_up_slowed};
use crate::program::{Program, is_clash};
use crate::suite::speed_program;
use crate::violations;

const NANOS: u32 = 1_000_000_000;
/// Each step up in rate, in percent, until the chip fails. Small steps keep a failing chip near
/// enough to working that it does not fight the rig for long.
const STRIDE: u32 = 125;
/// The finest step of any rig, in nanoseconds.
const RESOLUTION: u32 = 5;
/// The shmoo plot's axes, in percent of half the shortest cycle that worked.
const AXIS: [u32; 7] = [55, 70, 85, 100, 120, 145, 175];

/// Where a sweep starts from.
pub(super) struct Footing {
    /// A timing with which the chip works, if one was found.
    pub plan: Option<Plan>,
    /// The limits that the rig broke at the gentle rate.
    pub violations: Vec<Violation>,
}

/// The result of the search for a top speed.
pub(super) struct Speed {
    pub top: Plan,
    pub fails_hz: Option<u32>,
    pub grades: Vec<(Part, Tried)>,
}

pub(super) struct Sweep<'a> {
    bench: &'a mut Bench,
    watch: &'a mut dyn FnMut() -> ControlFlow<()>,
    rules: Rules,
    program: Program,
    pub cycles: u64,
    pub checked: u64,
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
        let rules = Rules::new(part, bench.signals(), Dummies::Ignore);
        let program = speed_program(part, seed);
        Self { bench, watch, rules, program, cycles: 0, checked: 0, stopped: false }
    }

    /// Whether the chip runs the program with the timing that the bench has now.
    fn works_as_set_up(&mut self) -> Result<bool, Error> {
        let cycles = self.program.run(self.bench)?.cycles;
        let comparison = self.rules.compare(&self.program, &cycles);
        self.cycles += cycles.len() as u64;
        self.checked += comparison.checked;
        Ok(comparison.mismatch.is_none())
    }

    /// Tries the chip with `gentle`, which the bench has now, and failing that with slower clocks.
    pub fn footing(&mut self, gentle: Plan) -> Result<Footing, Error> {
        let earlier = self.bench.rig().violations();
        let first = self.works_as_set_up();
        let violations = violations::since(self.bench, &earlier);
        let plan = match first {
            Ok(true) => Some(gentle),
            Ok(false) => self.slowly()?,
            // Only a chip that works with a slower clock shows that the wires are sound.
            Err(clash) if is_clash(&clash) => Some(self.slowly()?.ok_or(clash)?),
            Err(error) => return Err(error),
        };
        Ok(Footing { plan, violations })
    }

    fn slowly(&mut self) -> Result<Option<Plan>, Error> {
        for hz in SLOWER_HZ {
            let plan = set_up_slowed(self.bench, self.rules.part, hz)?;
            if plan.is_some() && self.works_without_clash()? {
                return Ok(plan);
            }
        }
        Ok(None)
    }

    /// [`Sweep::works_as_set_up`], where a bus that is not as driven is part of the failure.
    fn works_without_clash(&mut self) -> Result<bool, Error> {
        match self.works_as_set_up() {
            Err(error) if is_clash(&error) => Ok(false),
            worked => worked,
        }
    }

    /// The timing that the rig made of `setup` and whether the chip worked, unless it is beyond
    /// the rig.
    fn attempt(&mut self, setup: &Setup) -> Result<Option<(Plan, bool)>, Error> {
        self.stopped = self.stopped || (self.watch)().is_break();
        let plan = match self.bench.setup(setup) {
            Ok(plan) if !self.stopped => plan,
            Ok(_) | Err(Error::TooFast { .. } | Error::Unsupported(_)) => return Ok(None),
            Err(error) => return Err(error),
        };
        Ok(Some((plan, self.works_without_clash()?)))
    }

    /// `hz`, with the limits of the slowest grade that is rated for it.
    fn at(&self, hz: u32) -> Setup {
        let mut parts = self.rules.part.model().parts();
        let fastest = parts.next_back().unwrap_or(self.rules.part);
        Setup::new(parts.find(|part| part.hz() >= hz).unwrap_or(fastest), Some(hz))
    }

    /// Tries `hz`. A rig may reach it only with a faster grade's limits, and failing with those is
    /// not held against the chip.
    fn attempt_rate(&mut self, hz: u32) -> Result<Option<(Plan, bool)>, Error> {
        let (own, fastest) = (self.at(hz), self.at(u32::MAX).part);
        match self.attempt(&own)? {
            None if own.part != fastest => {
                Ok(self.attempt(&Setup::new(fastest, Some(hz)))?.filter(|&(_, worked)| worked))
            }
            attempt => Ok(attempt),
        }
    }

    /// Tries each grade, and then closes in on the top speed. The chip works with `slow`.
    pub fn speed(&mut self, slow: Plan) -> Result<Speed, Error> {
        let mut speed = Speed { top: slow, fails_hz: None, grades: Vec::new() };
        for part in self.rules.part.model().parts() {
            let tried = match speed.fails_hz {
                // A chip that failed one grade is spared the faster ones.
                Some(_) => Tried::Fail,
                None => self.try_grade(part, &mut speed)?,
            };
            speed.grades.push((part, tried));
        }
        self.close_in(&mut speed)?;
        // Where the rig cannot make a grade's timing, the top speed may still settle it.
        for (part, tried) in speed.grades.iter_mut().filter(|it| it.1 == Tried::Beyond) {
            if reaches_rating(speed.top.clock_hz, *part) {
                *tried = Tried::Pass;
            }
        }
        Ok(speed)
    }

    /// Tries `part`'s timing at its rating, or at the rig's limit if that is lower. That is within
    /// its datasheet, so a failure counts either way.
    fn try_grade(&mut self, part: Part, speed: &mut Speed) -> Result<Tried, Error> {
        let Some((plan, worked)) = self.attempt(&Setup::new(part, None))? else {
            return Ok(Tried::Beyond);
        };
        if worked && plan.clock_hz >= speed.top.clock_hz {
            speed.top = plan;
        }
        if worked {
            return Ok(if reaches_rating(plan.clock_hz, part) {
                Tried::Pass
            } else {
                Tried::Beyond
            });
        }
        // The gentle timing suits the part's lookalikes too, and one of those may be in the socket.
        if speed.top.clock_hz >= part.hz() {
            return Ok(Tried::Pass);
        }
        speed.fails_hz = Some(plan.clock_hz);
        Ok(Tried::Fail)
    }

    fn close_in(&mut self, speed: &mut Speed) -> Result<(), Error> {
        let mut works = NANOS / speed.top.clock_hz;
        // The longest period that is known to fail, or to be beyond the rig.
        let mut floor = speed.fails_hz.map(|hz| NANOS / hz);
        while floor.is_none_or(|floor| works > floor + RESOLUTION) && works > RESOLUTION {
            let next = floor.map_or(works * 100 / STRIDE, |floor| works.midpoint(floor));
            let period = (next.next_multiple_of(RESOLUTION)).min(works - RESOLUTION);
            match self.attempt_rate(NANOS.div_ceil(period))? {
                Some((plan, true)) => (speed.top, works) = (plan, period),
                Some((plan, false)) => {
                    (speed.fails_hz, floor) = (Some(plan.clock_hz), Some(period))
                }
                None => floor = Some(period),
            }
        }
        Ok(())
    }

    /// Squeezes each time in turn, while the others have room. The chip works with `top`.
    pub fn margins(&mut self, top: Plan) -> Result<Vec<Margin>, Error> {
        let mut margins = Vec::new();
        // A rig with no bus program has no times to tell.
        for &time in Time::ALL.iter().filter(|_| top.low > 0) {
            margins.push(self.margin(time, top, &margins)?);
        }
        Ok(margins)
    }

    fn margin(&mut self, time: Time, top: Plan, known: &[Margin]) -> Result<Margin, Error> {
        let mut margin = Margin { time, works: time.given(&top), fails: None };
        let (mut floor, mut ceiling) = (0, u32::try_from(margin.works).unwrap_or(0));
        // The datasheet's figures come first, so that each is decided if it can be.
        let mut limits = self.rules.part.model().parts().map(|part| time.limit(part.timing()));
        while ceiling > floor + RESOLUTION {
            let limit = limits.find(|limit| (floor + 1..ceiling).contains(limit));
            let nanos =
                limit.map_or(floor.midpoint(ceiling), |it| it.saturating_sub(RESOLUTION - 1));
            match self.squeeze(time, nanos.max(floor + 1), top.clock_hz)? {
                Some((plan, true)) => {
                    (ceiling, margin.works) = (nanos, margin.works.min(time.given(&plan)));
                }
                // Squeezing one time can take another below what is known to work.
                Some((plan, false)) if known.iter().all(|it| it.time.given(&plan) >= it.works) => {
                    (floor, margin.fails) = (nanos.max(floor + 1), Some(time.given(&plan)));
                }
                _ => floor = nanos.max(floor + 1),
            }
        }
        margin.fails = margin.fails.filter(|&fails| fails < margin.works);
        Ok(margin)
    }

    /// Gives the chip only `nanos` of one time, at the first rate below `top_hz` that allows it.
    fn squeeze(
        &mut self,
        time: Time,
        nanos: u32,
        top_hz: u32,
    ) -> Result<Option<(Plan, bool)>, Error> {
        let only = |this| (time == this).then_some(nanos);
        let (low, high) = (only(Time::Low), only(Time::High));
        let overrides =
            Overrides { low, high, address: only(Time::Address), setup: only(Time::Setup) };
        for hz in [top_hz / 3 * 2, top_hz / 6 * 5, top_hz] {
            let mut setup = self.at(top_hz);
            (setup.clock_hz, setup.overrides) = (Some(hz), overrides);
            if let attempt @ Some(_) = self.attempt(&setup)? {
                return Ok(attempt);
            }
        }
        Ok(None)
    }

    /// Tries a grid of low and high times around the top speed.
    pub fn shmoo(&mut self, top_hz: u32) -> Result<Shmoo, Error> {
        let half = NANOS / 2 / top_hz;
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

    fn cell(&mut self, low: u32, high: u32, top_hz: u32) -> Result<Tried, Error> {
        let hz = NANOS.div_ceil(low + high);
        let mut setup = self.at(hz.max(top_hz));
        // A time is rounded up to the rig's step, after the board's own spread is added to it.
        let within = |nanos: u32| Some(nanos.saturating_sub(2 * RESOLUTION));
        let (low, high) = (within(low), within(high).filter(|_| high < low));
        setup.clock_hz = Some(hz);
        setup.overrides =
            Overrides { low: low.filter(|_| high.is_none()), high, ..Overrides::default() };
        Ok(tried(self.attempt(&setup)?))
    }
}

fn tried(attempt: Option<(Plan, bool)>) -> Tried {
    attempt.map_or(Tried::Beyond, |(_, worked)| if worked { Tried::Pass } else { Tried::Fail })
}
