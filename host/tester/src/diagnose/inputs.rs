//! What the bus shows of an input that floats, or that is not heard.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, NMI_VECTOR, Role, flag};
use phi0_sim::Line;

use super::Trial;
use super::lines::counted;
use crate::compare::{Judged, Rules};
use crate::suite::About;

/// How often something must be seen before it is more than a stray byte's doing.
const OFTEN: usize = 4;

/// The input that the chip acts on although the rig holds it high.
pub(super) fn noisy(rules: &Rules, trials: &[Trial]) -> Option<String> {
    // While the rig pulses any input, the chip may be acting on that one through a crossed wire.
    let quiet = |it: &&Trial| it.program.steps.iter().all(|step| step.inputs == Pins::INPUTS);
    let often = |shows: &dyn Fn(Cycle, Cycle) -> bool| {
        let pairs = trials.iter().filter(quiet).flat_map(|it| it.comparison.cycles.array_windows());
        pairs.filter(|[first, second]| shows(first.actual, second.actual)).count() >= OFTEN
    };
    // Only an interrupt pushes P with B clear.
    let vectors = |vector: u16| {
        move |push: Cycle, read: Cycle| {
            !push.is_read()
                && push.data & flag::B == 0
                && (read.addr ^ vector) & rules.signals.addr == 0
        }
    };
    let stalls = |first: Cycle, second: Cycle| !first.is_read() && first == second;
    let firsts: Vec<&Judged> = trials
        .iter()
        .filter_map(|it| Some(&it.comparison.cycles[it.comparison.mismatch?.0]))
        .collect();
    let sets_v = |it: &&&Judged| it.wrong.data == flag::V && it.actual.data & flag::V != 0;
    let symptoms = [
        (Pins::NMI, often(&vectors(NMI_VECTOR)), "takes interrupts"),
        (Pins::IRQ, often(&vectors(IRQ_VECTOR)), "takes interrupts"),
        (Pins::RDY, rules.part.variant().is_cmos() && often(&stalls), "stalls"),
        (Pins::SO, firsts.iter().filter(sets_v).count() >= OFTEN.max(firsts.len() / 2), "sets V"),
    ];
    let (pin, _, symptom) = symptoms.into_iter().find(|it| it.1)?;
    Some(format!("the chip {symptom} as if {} were floating", Line::Control(pin)))
}

/// Says so, if the chip seldom or never comes near its reset vector when it should.
pub(super) fn lifeless(rules: &Rules, trials: &[Trial]) -> Option<String> {
    let at = trials.iter().position(|it| it.test.about == About::Lines)?;
    let vectors: Vec<_> = counted(&trials[at..=at]).filter(|it| it.role == Role::Vector).collect();
    let near = |it: &&&Judged| {
        ((it.expected.addr ^ it.actual.addr) & rules.signals.addr).count_ones() <= 2
    };
    let words = "the chip does not come out of reset, which points to RES, RDY or the clock";
    (vectors.iter().filter(near).count() < vectors.len() / 2).then(|| words.to_owned())
}

/// The pins whose tests failed, if no other did.
pub(super) fn unheard(failed: &[About]) -> Option<String> {
    let pin = |about: &About| match about {
        About::Pin(pin) => Some(Line::Control(*pin).to_string()),
        _ => None,
    };
    let others = failed.iter().filter(|&&about| about != About::Halting);
    let pins = others.map(pin).collect::<Option<Vec<_>>>().filter(|pins| !pins.is_empty())?;
    Some(format!("the chip does not respond to {} as it should", pins.join(" or ")))
}
