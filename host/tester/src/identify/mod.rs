//! Naming the chip in the socket by what it does.

mod divider;
mod identity;
mod probes;
mod search;

use std::ops::Range;

use phi0_bus::{Cycle, Signals};
use phi0_cpu::Variant;
use phi0_parts::{Evidence, MODELS, Model, Part};
use phi0_rig::{Bench, Error, Plan};
use tracing::{debug, info};

pub use self::identity::{Answer, Identity};
use self::probes::{PROBES, Probe, Shows};
use crate::builder::ProgramBuilder;
use crate::program::Program;
use crate::supply::{self, LowSupply};
use crate::violations;

/// Some probes, as one program.
struct ProbeSet {
    /// Each probe, with the cycles that hold its answer.
    probes: Vec<(&'static Probe, Range<usize>)>,
    program: Program,
    /// The lines that the board reads or drives.
    reached: Signals,
}

impl ProbeSet {
    /// Every probe that a board which reaches these lines can make.
    fn all(reached: Signals) -> Self {
        Self::new(reached, |shows| match shows {
            Shows::Pins(pins) => reached.pins.contains(pins),
            _ => true,
        })
    }

    /// Only the probes of whether the chip runs at all, which come first among them all.
    fn of_running(reached: Signals) -> Self {
        Self::new(reached, |shows| shows == Shows::Running)
    }

    fn new(reached: Signals, is_wanted: impl Fn(Shows) -> bool) -> Self {
        let mut builder = ProgramBuilder::new(Variant::NMOS, 0);
        let mut probes = Vec::new();
        for probe in PROBES.iter().filter(|probe| is_wanted(probe.shows)) {
            probes.push((probe, probe.add_to(&mut builder)));
        }
        Self { probes, program: builder.finish(), reached }
    }

    /// Each probe's answer, if the program made these cycles.
    fn answers(&self, mut cycles: Vec<Cycle>) -> Vec<String> {
        for cycle in &mut cycles {
            *cycle = self.reached.mask(*cycle);
        }
        self.probes.iter().map(|(probe, range)| (probe.read)(&cycles[range.clone()])).collect()
    }

    /// The answers of the chip on `bench`.
    fn run(&self, bench: &mut Bench) -> Result<Vec<String>, Error> {
        Ok(self.answers(self.program.run(bench)?.cycles))
    }

    /// The answers of `model`, where they are known.
    fn expected_of(&self, model: &'static Model) -> Vec<Option<String>> {
        let answers = self.answers(self.program.simulate(model.slowest()));
        let is_known = |probe: &Probe| match probe.shows {
            Shows::Behaviour(behaviour) => model.evidence(behaviour) != Evidence::Unknown,
            _ => true,
        };
        let pairs = self.probes.iter().zip(answers);
        pairs.map(|((probe, _), answer)| is_known(probe).then_some(answer)).collect()
    }

    /// The models that answer as `seen`.
    ///
    /// A probe of a pin or of a behaviour is ignored if it would rule out every model, since a
    /// broken pin must not hide what a chip is.
    fn narrow_down(&self, seen: &[String]) -> Matches {
        let mut left: Vec<_> =
            MODELS.iter().map(|&model| (model, self.expected_of(model))).collect();
        let mut defect = None;
        for (index, (probe, _)) in self.probes.iter().enumerate() {
            let fits = |(_, expected): &(_, Vec<Option<String>>)| {
                expected[index].as_ref().is_none_or(|answer| *answer == seen[index])
            };
            let fits_none = !left.is_empty() && !left.iter().any(fits);
            if fits_none && matches!(probe.shows, Shows::Running | Shows::Pins(_)) {
                defect.get_or_insert(index);
            }
            if matches!(probe.shows, Shows::Running | Shows::Family) || !fits_none {
                left.retain(fits);
            }
        }
        Matches { candidates: left.into_iter().map(|(model, _)| model).collect(), defect }
    }
}

/// The models that some answers fit.
struct Matches {
    candidates: Vec<&'static Model>,
    /// The first probe of a pin, or of whether the chip runs at all, whose answer fits no model.
    defect: Option<usize>,
}

/// Finds out what is in the socket of a bench that is wired for `claimed`.
///
/// Every probe is fed, so none can hang, and they run in two unpaused bursts at 1 MHz. A chip that
/// does not answer is given the other kinds of clock that it may want, and then slower ones.
pub fn identify(bench: &mut Bench, claimed: Part) -> Result<Identity, Error> {
    identify_claim(bench, Some(claimed))
}

/// [`identify`], on a bench that is wired for the default part if nothing is `claimed`. The
/// answers are then compared with the part that the chip turns out to be.
pub(crate) fn identify_claim(bench: &mut Bench, claimed: Option<Part>) -> Result<Identity, Error> {
    let wired_for = claimed.unwrap_or_else(|| supply::default_part(bench));
    let mut identity = search::search(bench, wired_for)?;
    identity.search_violations = violations::since(bench, &identity.violations);
    let reference = claimed.unwrap_or_else(|| identity.part(None));
    // A chip that does not run was given only the first of these probes.
    let expected = ProbeSet::all(bench.signals()).expected_of(reference.model());
    for (answer, expected) in identity.probes.iter_mut().zip(expected) {
        answer.expected = expected.filter(|expected| *expected != answer.saw);
    }
    info!(
        claimed = claimed.map(|part| part.to_string()),
        family = identity.family_name(),
        candidates = ?identity.candidate_names(),
        clock_hz = identity.clock_hz,
        clocked_as = %identity.clocked_as,
        verdict = %identity.verdict(claimed),
        reason = identity.summary(claimed),
        "identified the chip"
    );
    Ok(identity)
}

/// Runs the probes on a bench that has been set up with `plan`, for the clock of `clocked_as`.
fn run_probes(bench: &mut Bench, clocked_as: Part, plan: Plan) -> Result<Identity, Error> {
    let earlier = bench.rig().violations();
    let mut set = ProbeSet::of_running(bench.signals());
    let mut seen = set.run(bench)?;
    let mut cycles = set.program.steps.len();
    if set.narrow_down(&seen).candidates.is_empty() {
        info!(answers = ?seen, "the chip does not run, so no probe that could halt it is tried");
    } else {
        set = ProbeSet::all(bench.signals());
        seen = set.run(bench)?;
        cycles += set.program.steps.len();
    }
    let Matches { candidates, defect } = set.narrow_down(&seen);
    let mut probes = Vec::new();
    for ((probe, _), saw) in set.probes.iter().zip(seen) {
        debug!(probe = probe.name, saw, "probed the chip");
        probes.push(Answer { probe: probe.name, saw, expected: None });
    }
    Ok(Identity {
        family: candidates.first().map(|model| model.family()),
        defect: defect.map(|index| probes[index].clone()),
        level_doubt: supply::level_doubt(bench, &candidates),
        probes,
        candidates,
        cycles: cycles as u64,
        clock_hz: plan.clock_hz,
        violations: violations::since(bench, &earlier),
        search_violations: Vec::new(),
        clocked_as,
        other_clock: false,
        slowed: false,
        low_supply: LowSupply::of(bench),
    })
}
