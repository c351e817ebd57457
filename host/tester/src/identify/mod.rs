//! Naming the chip in the socket by what it does.

mod divider;
mod identity;
mod probes;
mod search;

use phi0_bus::{Cycle, Signals};
use phi0_cpu::Variant;
use phi0_parts::{Evidence, MODELS, Model, Part};
use phi0_rig::{Bench, Error, Plan};

pub use self::identity::{Answer, Identity};
use self::probes::{PROBES, Probe, Weight};
use crate::program::Program;
use crate::script::Script;
use crate::violations;

/// Some probes, as one program.
struct Questions {
    probes: Vec<(&'static Probe, std::ops::Range<usize>)>,
    program: Program,
    /// The lines that the board reads or drives.
    reached: Signals,
}

impl Questions {
    fn new(reached: Signals, wanted: impl Fn(Weight) -> bool) -> Self {
        let mut script = Script::new(Variant::NMOS, 0);
        let askable = |probe: &&Probe| match probe.weight {
            Weight::Pins(pins) if !reached.pins.contains(pins) => false,
            weight => wanted(weight),
        };
        let probes = PROBES.iter().filter(askable).map(|it| (it, it.add_to(&mut script))).collect();
        Self { probes, program: script.end(), reached }
    }

    fn answers(&self, mut cycles: Vec<Cycle>) -> Vec<String> {
        cycles.iter_mut().for_each(|cycle| *cycle = self.reached.mask(*cycle));
        self.probes.iter().map(|(probe, range)| (probe.read)(&cycles[range.clone()])).collect()
    }

    fn put_to(&self, bench: &mut Bench) -> Result<Vec<String>, Error> {
        Ok(self.answers(self.program.run(bench)?.cycles))
    }

    /// What `model` answers, as far as is known.
    fn known_of(&self, model: &'static Model) -> Vec<Option<String>> {
        let cycles = self.program.simulate(model.slowest());
        let known = |(answer, (probe, _)): (String, &(&Probe, _))| match probe.weight {
            Weight::Part(behaviour) if model.evidence(behaviour) == Evidence::Unknown => None,
            _ => Some(answer),
        };
        self.answers(cycles).into_iter().zip(&self.probes).map(known).collect()
    }

    /// The models that answer as `seen`. A probe of less than the family only narrows them down,
    /// since a broken pin must not hide what a chip is.
    fn sift(&self, seen: &[String]) -> Sifted {
        let mut left: Vec<_> = MODELS.iter().map(|&model| (model, self.known_of(model))).collect();
        let mut defect = None;
        for (index, (probe, _)) in self.probes.iter().enumerate() {
            let fits = |(_, known): &(_, Vec<Option<String>>)| {
                known[index].as_ref().is_none_or(|answer| *answer == seen[index])
            };
            let fits_none = !left.is_empty() && !left.iter().any(fits);
            if fits_none && matches!(probe.weight, Weight::Life | Weight::Pins(_)) {
                defect.get_or_insert(index);
            }
            if matches!(probe.weight, Weight::Life | Weight::Family) || !fits_none {
                left.retain(fits);
            }
        }
        Sifted { candidates: left.into_iter().map(|(model, _)| model).collect(), defect }
    }
}

/// What some answers come to.
struct Sifted {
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
/// answers are then held against the part that the chip turns out to be.
pub(crate) fn identify_claim(bench: &mut Bench, claimed: Option<Part>) -> Result<Identity, Error> {
    let mut identity = search::search(bench, claimed.unwrap_or_default())?;
    identity.search_violations = violations::since(bench, &identity.violations);
    let reference = claimed.unwrap_or_else(|| identity.part(None));
    // A chip that does not run is asked only the first of these questions.
    let expected = Questions::new(bench.signals(), |_| true).known_of(reference.model());
    for (answer, expected) in identity.probes.iter_mut().zip(expected) {
        answer.expected = expected.filter(|expected| *expected != answer.saw);
    }
    Ok(identity)
}

/// Runs the probes on a bench that has been set up with `plan`, for the clock of `clocked_as`.
fn question(bench: &mut Bench, clocked_as: Part, plan: Plan) -> Result<Identity, Error> {
    let earlier = bench.rig().violations();
    let mut questions = Questions::new(bench.signals(), |weight| weight == Weight::Life);
    let mut seen = questions.put_to(bench)?;
    let mut cycles = questions.program.steps.len();
    if !questions.sift(&seen).candidates.is_empty() {
        questions = Questions::new(bench.signals(), |_| true);
        seen = questions.put_to(bench)?;
        cycles += questions.program.steps.len();
    }
    let Sifted { candidates, defect } = questions.sift(&seen);
    let answer = |((probe, _), saw): (&(&Probe, _), String)| Answer {
        probe: probe.name,
        saw,
        expected: None,
    };
    let probes: Vec<Answer> = questions.probes.iter().zip(seen).map(answer).collect();
    Ok(Identity {
        family: candidates.first().map(|model| model.family()),
        defect: defect.map(|index| probes[index].clone()),
        probes,
        candidates,
        cycles: cycles as u64,
        clock_hz: plan.clock_hz,
        violations: violations::since(bench, &earlier),
        search_violations: Vec::new(),
        clocked_as,
        other_clock: false,
        slowed: false,
    })
}
