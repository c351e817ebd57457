//! One test of one chip, from its name to its diagnosis.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::time::Duration;

use phi0_check::Dummies;
use phi0_parts::Part;
use phi0_rig::{Bench, Error, Plan, Violation};

use crate::compare::{Liberty, Rules};
use crate::diagnose::{Trial, diagnose};
use crate::divergence::divergence_at;
use crate::program::is_clash;
use crate::report::rate;
use crate::stages::{self, Stage};
use crate::suite::About;
use crate::{Diagnosis, Failure, Identity, Pass, Report, TESTS, Test, TestResult, identify};

/// How to test.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Chooses the programs' random bytes.
    pub seed: u64,
    /// Whether to add exhaustive arithmetic and long random runs, at the higher rate.
    pub thorough: bool,
    /// The tests to run; all of them if this is empty.
    pub only: Vec<&'static Test>,
    /// The rate after 1 MHz; by default the part's rating or the rig's limit, whichever is lower.
    pub clock_hz: Option<u32>,
    /// How to treat what was never measured on the part.
    pub dummies: Dummies,
}

/// How far a test has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The test about to run a program.
    pub test: &'static Test,
    /// The programs that have run.
    pub done: u64,
    /// The programs that a good chip runs.
    pub total: u64,
}

/// Identifies the chip on `bench`, holds that against `claimed`, and tests it.
///
/// `watch` is called before each program, and may stop the test. An error is the rig's.
pub fn test(
    bench: &mut Bench,
    claimed: Part,
    options: &Options,
    mut watch: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Report, Error> {
    let began = bench.rig().now();
    let identity = identify(bench, claimed)?;
    run(bench, claimed, identity, began, options, &mut watch)
}

/// Tests a chip that has been identified, which `began` at this time of the rig's.
pub(crate) fn run(
    bench: &mut Bench,
    claimed: Part,
    identity: Identity,
    began: Duration,
    options: &Options,
    watch: Watch,
) -> Result<Report, Error> {
    let part = identity.treat_as(claimed);
    let rules = Rules::new(part, bench.signals(), options.dummies);
    let report = Report {
        claimed,
        tested_as: part,
        cycles: identity.cycles,
        notes: identity.notes(),
        identity,
        passes: Vec::new(),
        skipped: Vec::new(),
        failure: None,
        interrupted: false,
        seed: options.seed,
        checked: 0,
        stretched: 0,
        signals: rules.signals,
        elapsed: Default::default(),
        violations: Vec::new(),
        rig_broke_limits: false,
    };
    let (liberties, trials, tests) = Default::default();
    let mut session =
        Session { bench, options, rules, report, tests, liberties, trials, done: 0, total: 0 };
    session.choose_tests();
    session.run(watch)?;
    session.report.elapsed = session.bench.rig().now().saturating_sub(began);
    Ok(session.report)
}

type Watch<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

struct Session<'a> {
    bench: &'a mut Bench,
    options: &'a Options,
    rules: Rules,
    report: Report,
    tests: Vec<&'static Test>,
    liberties: BTreeSet<Liberty>,
    /// The evidence: each test's first program at the lowest rate, and each one that failed.
    trials: Vec<Trial>,
    done: u64,
    total: u64,
}

impl Session<'_> {
    fn choose_tests(&mut self) {
        let Options { only, thorough, .. } = self.options;
        let info = self.bench.info();
        let reached = info.drivable | info.recorded.pins & phi0_bus::Pins::OUTPUTS;
        let wanted = |test: &&Test| match only.is_empty() {
            true => test.programs(*thorough) > 0,
            false => only.iter().any(|named| named.name == test.name),
        };
        for test in TESTS.iter().filter(wanted) {
            match test.obstacle(self.rules.part, reached) {
                Some(why) => self.report.skipped.push((test, why)),
                None => self.tests.push(test),
            }
        }
    }

    /// How many of a test's programs run at the last rate, or at each one before.
    fn programs(&self, test: &Test, last: bool) -> u32 {
        let named_only = test.programs(false) == 0;
        test.programs(last && (self.options.thorough || named_only))
    }

    fn run(&mut self, watch: Watch) -> Result<(), Error> {
        let clock_hz = self.options.clock_hz.filter(|_| !self.report.is_impostor());
        let stages = stages::choose(self.bench, self.rules.part, &self.report.identity, clock_hz)?;
        let last = stages.len() - 1;
        let count = |test| self.programs(test, true) + last as u32 * self.programs(test, false);
        self.total = self.tests.iter().copied().map(count).map(u64::from).sum();
        let mut broken_before = false;
        for (index, stage) in stages.iter().enumerate() {
            broken_before = !self.violations().is_empty();
            stage.enter(self.bench)?;
            self.pass(stage.plan.clock_hz, index == last, watch)?;
            if self.first_failure().is_some() || self.report.interrupted {
                break;
            }
        }
        self.conclude(&stages)?;
        // Only at the rate that it fails at does a slower chip than claimed have its limits broken.
        let too_slow = self.report.failure.as_ref().is_some_and(|it| it.only_at_speed);
        self.report.violations = self.violations();
        self.report.rig_broke_limits =
            broken_before || !too_slow && !self.report.violations.is_empty();
        self.add_notes(stages[last].plan);
        Ok(())
    }

    fn violations(&self) -> Vec<Violation> {
        self.report.identity.counted(self.bench.rig().violations())
    }

    fn first_failure(&self) -> Option<&Trial> {
        self.trials.iter().find(|trial| trial.failed())
    }

    fn pass(&mut self, clock_hz: u32, last: bool, watch: Watch) -> Result<(), Error> {
        let at_speed = !self.report.passes.is_empty();
        let mut results = Vec::new();
        for test in self.tests.clone() {
            let mut result = TestResult { test, passed: true, checked: 0 };
            let programs = self.programs(test, last);
            for number in 0..programs {
                if watch(Progress { test, done: self.done, total: self.total }).is_break() {
                    self.report.interrupted = true;
                    break;
                }
                let trial = self.trial(test, number, at_speed)?;
                self.done += 1;
                result.checked += trial.comparison.checked;
                result.passed = !trial.failed();
                if trial.failed() || number == 0 && !at_speed {
                    self.trials.push(trial);
                }
                if !result.passed {
                    break;
                }
            }
            if self.report.interrupted {
                break;
            }
            results.extend((programs > 0).then_some(result));
            // A chip that is out of its depth may fight the rig for the bus, so that ends at once.
            if !result.passed && (at_speed || test.about == About::Lines) {
                break;
            }
        }
        self.report.passes.push(Pass { clock_hz, results });
        Ok(())
    }

    fn trial(&mut self, test: &'static Test, number: u32, at_speed: bool) -> Result<Trial, Error> {
        let program = test.program(self.rules.part, self.options.seed, number);
        let mut trial =
            Trial { test, number, program, comparison: Default::default(), clash: None };
        match trial.program.run(self.bench) {
            Ok(recording) => {
                trial.comparison = self.rules.compare(&trial.program, &recording.cycles);
                self.report.cycles += recording.cycles.len() as u64;
                self.report.checked += trial.comparison.checked;
                self.report.stretched += recording.stretched;
                self.liberties.extend(&trial.comparison.liberties);
            }
            // The same wires were sound a moment ago.
            Err(clash) if at_speed && is_clash(&clash) => trial.clash = Some(clash.to_string()),
            Err(error) => return Err(error),
        }
        Ok(trial)
    }

    /// Finds out what the first failure, if any, means.
    fn conclude(&mut self, stages: &[Stage]) -> Result<(), Error> {
        let Some(at) = self.trials.iter().position(Trial::failed) else { return Ok(()) };
        let Trial { test, number, .. } = self.trials[at];
        let failed_stage = self.report.passes.len() - 1;
        let mut clock_hz = stages[failed_stage].plan.clock_hz;
        let mut good_hz = None;
        if let Some(slower) = stages[..failed_stage].last() {
            slower.enter(self.bench)?;
            let again = self.trial(test, number, false)?;
            if again.failed() {
                self.trials[at] = again;
                clock_hz = slower.plan.clock_hz;
            } else {
                good_hz = Some(slower.plan.clock_hz);
            }
        }
        let Trial { comparison, clash, .. } = &self.trials[at];
        let divergence = comparison.mismatch.map(|(at, behaviour)| {
            let view = (self.rules.part, self.rules.signals);
            divergence_at(view, &comparison.cycles, (at, at as u64), behaviour)
        });
        self.report.notes.extend(clash.iter().map(|it| format!("at {}, {it}", rate(clock_hz))));
        let part = self.rules.part;
        let only_at_speed = good_hz.is_some();
        let diagnosis = match &divergence {
            Some(divergence) if !only_at_speed => diagnose(&self.rules, &self.trials, divergence),
            _ => Diagnosis::too_slow(part, good_hz.unwrap_or(clock_hz), clock_hz, None),
        };
        self.report.failure = Some(Failure {
            test,
            program: number,
            clock_hz,
            only_at_speed,
            divergence,
            diagnosis,
            excused: self.bench.info().timed && clock_hz > part.hz(),
        });
        Ok(())
    }

    fn add_notes(&mut self, fast: Plan) {
        let Report { notes, identity, tested_as, failure, .. } = &mut self.report;
        if failure.is_some() {
            return;
        }
        notes.extend(self.liberties.iter().map(ToString::to_string));
        if !identity.candidates.contains(&tested_as.model()) {
            let odd = identity.probes.iter().filter(|answer| answer.expected.is_some());
            let odd: Vec<_> = odd.map(|it| format!("{}: {}", it.probe, it.saw)).collect();
            let name = tested_as.model().name;
            notes.push(format!("the chip answers unlike a {name} ({})", odd.join("; ")));
        }
        if !self.bench.info().timed {
            notes.push("this rig has no timing, so the rate proves nothing".to_owned());
        } else if fast.clock_hz < tested_as.hz() && fast.clock_hz >= fast.top_hz {
            let (reached, rated) = (rate(fast.clock_hz), rate(tested_as.hz()));
            notes.push(format!("{reached} is the rig's limit; the part is rated for {rated}"));
        }
    }
}
