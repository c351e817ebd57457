//! Trying single faults on the core.

use std::collections::BTreeSet;

use phi0_bus::Signals;
use phi0_cpu::{Registers, Role};
use phi0_sim::{Chip, Fault};

use super::Trial;
use crate::catalogue;
use crate::compare::{ComparedCycle, Rules};
use crate::program::{Step, at_vector, model};
use crate::suite::Area;

/// How far before the first wrong cycle an opcode may have done its harm.
const LOOK_BACK: usize = 64;
/// Some values that a chip's registers may have held as a program began.
const INITIAL_REGISTERS: [u64; 3] = [0, !0, 0x96_3C_A5_5A_69_C3_96];

/// The faults that explain most of what went wrong, and that nothing contradicts.
pub(super) fn explaining(rules: &Rules, trials: &[Trial]) -> Vec<Fault> {
    let mut trials: Vec<&Trial> = trials.iter().collect();
    let Some(opcodes) = trials.iter().find_map(|trial| recent_opcodes(trial)) else {
        return vec![];
    };
    // Most suspects are cleared by the earliest failure.
    trials.sort_by_key(|trial| trial.comparison.mismatch.map_or(usize::MAX, |it| it.cycle));
    let listed = opcodes.iter().flat_map(|&opcode| catalogue::of_opcode(rules.part, opcode));
    let found = best(rules, &trials, catalogue::structural(rules.part).into_iter().chain(listed));
    if !found.is_empty() {
        return found;
    }
    let misread = |&opcode: &u8| (0..=u8::MAX).map(move |other| Fault::Opcode(opcode, other));
    best(rules, &trials, opcodes.iter().flat_map(misread))
}

/// The opcodes that ran just before a trial's first wrong cycle, if it has one.
fn recent_opcodes(trial: &Trial) -> Option<BTreeSet<u8>> {
    let at = trial.comparison.mismatch?.cycle;
    let before = trial.comparison.cycles[at.saturating_sub(LOOK_BACK)..at].iter();
    Some(before.filter(|it| it.role == Role::Opcode).map(|it| it.expected.data).collect())
}

/// The `suspects` that explain the most wrong cycles, if any explains one.
fn best(rules: &Rules, trials: &[&Trial], suspects: impl Iterator<Item = Fault>) -> Vec<Fault> {
    let mut best = Vec::new();
    let mut best_score = 1;
    for fault in suspects {
        let score: Option<u32> = trials.iter().map(|trial| explained(rules, fault, trial)).sum();
        let Some(score) = score.filter(|&score| score >= best_score) else { continue };
        if score > best_score {
            best_score = score;
            best.clear();
        }
        best.push(fault);
    }
    best
}

/// How many of a trial's wrong cycles a chip with `fault` makes too; none if it makes any cycle
/// otherwise than was seen.
///
/// A fault can keep a program from setting the registers, so several copies start with different
/// values in them, and are compared with the chip only once they have come to agree.
fn explained(rules: &Rules, fault: Fault, trial: &Trial) -> Option<u32> {
    let copy = |bits| {
        let mut chip = model(rules.part, &[fault]);
        chip.fill(Registers::from_bits(bits));
        at_vector(chip)
    };
    let mut copies = Vec::from(INITIAL_REGISTERS.map(copy));
    let mut count = 0;
    for (&step, seen) in trial.program.steps.iter().zip(&trial.comparison.cycles) {
        if copies.len() > 1 && copies.iter().all(|chip| chip.cpu() == copies[0].cpu()) {
            copies.truncate(1);
        }
        let wrong = match &mut copies[..] {
            [chip] => Some(rules.follow(chip, step, seen.actual).0.wrong),
            several => {
                let wrong = contradiction_of_all(rules, several, step, seen);
                // Only the test of the lines runs no instruction, and so needs no register.
                wrong.filter(|_| trial.test.area == Area::Lines)
            }
        };
        match wrong.filter(|_| seen.counts) {
            Some(Signals::NONE) => count += u32::from(seen.wrong != Signals::NONE),
            Some(_) => return None,
            None => {}
        }
    }
    Some(count)
}

/// Steps every copy, and gives the lines on which the chip's cycle contradicts them, if they make
/// the same cycle. Their addresses may differ, and are then not held against it.
fn contradiction_of_all(
    rules: &Rules,
    copies: &mut [Chip],
    step: Step,
    seen: &ComparedCycle,
) -> Option<Signals> {
    let mut all = copies.iter_mut().map(|chip| rules.follow(chip, step, seen.actual).0);
    let first = all.next()?;
    let mut wrong = first.wrong;
    let mut agree = true;
    for other in all {
        agree &= other.expected.pins == first.expected.pins
            && other.expected.data == first.expected.data;
        if other.expected.addr != first.expected.addr {
            wrong.addr = 0;
        }
    }
    agree.then_some(wrong)
}
