//! What the bus shows of an input that floats, or that the chip ignores.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, NMI_VECTOR, Role, flag};
use phi0_sim::Line;

use super::Trial;
use super::lines::counted;
use crate::compare::{ComparedCycle, Rules};
use crate::suite::Area;

/// How often something must be seen before it is more than the effect of one stray byte.
const OFTEN: usize = 4;
/// An address still counts as the reset vector's with this many of its lines wrong.
const NEAR_BITS: u32 = 2;

/// Names the input, if any, that the chip acts on although the rig holds it high.
pub(super) fn floating(rules: &Rules, trials: &[Trial]) -> Option<String> {
    let (pin, symptom) = if often_interrupts(rules, trials, NMI_VECTOR) {
        (Pins::NMI, "takes interrupts")
    } else if often_interrupts(rules, trials, IRQ_VECTOR) {
        (Pins::IRQ, "takes interrupts")
    } else if rules.part.variant().is_cmos() && often(trials, is_stalled_write) {
        (Pins::RDY, "stalls")
    } else if often_sets_overflow(trials) {
        (Pins::SO, "sets V")
    } else {
        return None;
    };
    Some(format!("the chip {symptom} as if {} were floating", Line::Control(pin)))
}

/// Whether pairs of consecutive cycles often show something, in the programs that pulse no input.
/// While the rig pulses one, the chip may be acting on that through a crossed wire.
fn often(trials: &[Trial], shows: impl Fn(Cycle, Cycle) -> bool) -> bool {
    let is_quiet = |trial: &&Trial| trial.program.steps.iter().all(|it| it.inputs == Pins::INPUTS);
    let pairs = trials.iter().filter(is_quiet).flat_map(|it| it.comparison.cycles.array_windows());
    pairs.filter(|[first, second]| shows(first.actual, second.actual)).count() >= OFTEN
}

fn often_interrupts(rules: &Rules, trials: &[Trial], vector: u16) -> bool {
    often(trials, |push, read| {
        // Only an interrupt pushes P with B clear.
        let pushes_p = !push.is_read() && push.data & flag::B == 0;
        pushes_p && (read.addr ^ vector) & rules.signals.addr == 0
    })
}

fn is_stalled_write(first: Cycle, second: Cycle) -> bool {
    !first.is_read() && first == second
}

/// Whether half of the failures or more begin with a P in which only V is wrong, and is set.
fn often_sets_overflow(trials: &[Trial]) -> bool {
    let mut failures = 0;
    let mut overflows = 0;
    for Trial { comparison, .. } in trials {
        let Some(mismatch) = comparison.mismatch else { continue };
        let first = &comparison.cycles[mismatch.cycle];
        failures += 1;
        if first.wrong.data == flag::V && first.actual.data & flag::V != 0 {
            overflows += 1;
        }
    }
    overflows >= OFTEN.max(failures / 2)
}

/// Says so, if the chip seldom or never comes near its reset vector when it should.
pub(super) fn never_resets(rules: &Rules, trials: &[Trial]) -> Option<String> {
    let at = trials.iter().position(|it| it.test.area == Area::Lines)?;
    let vectors: Vec<_> = counted(&trials[at..=at]).filter(|it| it.role == Role::Vector).collect();
    let is_near = |cycle: &ComparedCycle| {
        let wrong_lines = (cycle.expected.addr ^ cycle.actual.addr) & rules.signals.addr;
        wrong_lines.count_ones() <= NEAR_BITS
    };
    let near = vectors.iter().filter(|cycle| is_near(cycle)).count();
    let words = "the chip does not come out of reset, which points to RES, RDY or the clock";
    (near < vectors.len() / 2).then(|| words.to_owned())
}

/// The pins whose tests failed, if no other did.
pub(super) fn ignored(failed: &[Area]) -> Option<String> {
    let mut pins = Vec::new();
    for area in failed {
        match area {
            Area::Pin(pin) => pins.push(Line::Control(*pin).to_string()),
            // The test of WAI needs IRQ, so it fails with that pin.
            Area::Halting => {}
            _ => return None,
        }
    }
    if pins.is_empty() {
        return None;
    }
    Some(format!("the chip does not respond to {} as it should", pins.join(" or ")))
}
