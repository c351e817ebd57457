//! What the bus lines show when no single fault inside the chip fits.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::Role;
use phi0_sim::{Fault, Line};

use super::Trial;
use crate::compare::{ComparedCycle, Rules};
use crate::suite::Area;

/// With more lines stuck than this, the chip is not running, and the lines are not the cause.
const MOST_STUCK: usize = 3;
/// How often a line should have been at the other level before it counts as stuck.
const ENOUGH: usize = 8;
/// With more data lines wrong than this, it is not a matter of floating ones.
const MOST_FLOATING: u32 = 2;

/// The cycles that count for or against the chip.
pub(super) fn counted(trials: &[Trial]) -> impl Iterator<Item = &ComparedCycle> {
    trials.iter().flat_map(|trial| &trial.comparison.cycles).filter(|it| it.counts)
}

/// The outputs that never left one level, though they should have.
pub(super) fn stuck(rules: &Rules, trials: &[Trial]) -> Vec<Fault> {
    let actual = || trials.iter().flat_map(|trial| &trial.comparison.cycles).map(|it| it.actual);
    let expected = || counted(trials).map(|it| it.expected);
    let is_stuck = |&(line, high): &(Line, bool)| {
        let is_driven = |cycle: &Cycle| !matches!(line, Line::Data(_)) || !cycle.is_read();
        let driven_to =
            |level| move |cycle: &Cycle| is_driven(cycle) && line.is_high(*cycle) == level;
        expected().filter(driven_to(!high)).count() >= ENOUGH
            && actual().filter(driven_to(high)).count() >= ENOUGH
            && actual().find(driven_to(!high)).is_none()
    };
    let levels = Line::all_in(rules.signals).flat_map(|line| [(line, false), (line, true)]);
    let stuck: Vec<_> =
        levels.filter(is_stuck).map(|(line, high)| Fault::Pin(line, high)).collect();
    // With R/W stuck, nothing can be told from the data bus.
    match stuck.iter().find(|it| matches!(it, Fault::Pin(Line::Control(Pins::RW), _))) {
        Some(&direction) => vec![direction],
        None if stuck.len() <= MOST_STUCK => stuck,
        None => Vec::new(),
    }
}

/// The outputs that carry the wrong levels, if the chip itself kept in step. A fed one does,
/// whatever becomes of its outputs.
pub(super) fn wrong_outputs(trials: &[Trial]) -> Option<String> {
    let wrong = counted(trials).fold(Signals::NONE, |all, it| all.union(it.wrong));
    let levels: Vec<_> = counted(trials).map(|it| (it.expected, it.actual)).collect();
    let lines_test_failed = trials.iter().any(|it| it.failed() && it.test.area == Area::Lines);
    // A wrong address shows a bad line only if it is wrong even with no instruction running.
    let blames_address_lines = wrong.pins.is_empty() && lines_test_failed;
    let is_in_step = wrong.data == 0 && (wrong.addr == 0 || blames_address_lines);
    is_in_step.then(|| describe(wrong, &levels))
}

/// The data lines that the chip reads wrongly.
///
/// The test of the lines feeds one byte as both halves of the reset vector, so a misread line shows
/// in both halves of the address that follows.
pub(super) fn misread_data(rules: &Rules, trials: &[Trial]) -> Option<String> {
    let lines_tests = trials.iter().filter(|it| it.test.area == Area::Lines);
    let echoes: Vec<_> = lines_tests.flat_map(echoes).collect();
    let high_lines = (rules.signals.addr >> 8) as u8;
    let mut wrong_in_low = 0;
    let mut wrong_in_high = 0;
    let mut halves_agree = true;
    for (fed, echo) in &echoes {
        let [low, high] = echo.addr.to_le_bytes();
        wrong_in_low |= low ^ fed.data;
        wrong_in_high |= high ^ fed.data;
        halves_agree &= (low ^ high) & high_lines == 0;
    }
    // A line that floats is read anew for each half, so the halves need not agree.
    let same_lines_wrong = (wrong_in_low ^ wrong_in_high) & high_lines == 0;
    let floats = wrong_in_low.count_ones() <= MOST_FLOATING && same_lines_wrong;
    let lines = Signals { data: wrong_in_low, ..Signals::NONE };
    (wrong_in_low != 0 && (halves_agree || floats)).then(|| describe(lines, &echoes))
}

/// For each reset vector: the cycle that fed its byte, and the opcode fetch that followed. The
/// fetch's data is replaced by the low byte of its address, which is the byte that the chip read.
fn echoes(trial: &Trial) -> impl Iterator<Item = (Cycle, Cycle)> {
    let pairs = trial.comparison.cycles.array_windows();
    let fetches =
        pairs.filter(|[vector, fetch]| vector.role == Role::Vector && fetch.role == Role::Opcode);
    fetches.filter(|[_, fetch]| fetch.counts).map(|[vector, ComparedCycle { actual, .. }]| {
        (vector.expected, Cycle { data: actual.addr as u8, ..*actual })
    })
}

/// What is wrong with `lines`, given pairs of what they should have carried and did.
fn describe(lines: Signals, levels: &[(Cycle, Cycle)]) -> String {
    let lines: Vec<Line> = Line::all_in(lines).collect();
    let always = |holds: &dyn Fn(Cycle, Cycle) -> bool| {
        levels.iter().all(|&(expected, actual)| holds(expected, actual))
    };
    let carries =
        |line: Line, other: Line| always(&|due, seen| line.is_high(seen) == other.is_high(due));
    let names: Vec<_> = lines.iter().map(ToString::to_string).collect();
    match lines[..] {
        [line] => format!("{line} does not carry what it should"),
        [a, b] if carries(a, b) && carries(b, a) => format!("{a} and {b} are swapped"),
        [a, b] if always(&|_, seen| a.is_high(seen) == b.is_high(seen)) => {
            format!("{a} and {b} are shorted together")
        }
        [first, .., last] if lines.iter().zip(lines.iter().rev()).all(|(&a, &b)| carries(a, b)) => {
            format!("{first} to {last} are in reverse order")
        }
        [a, b] => format!("{a} and {b} do not carry what they should"),
        _ => format!("{} do not carry what they should", names.join(", ")),
    }
}
