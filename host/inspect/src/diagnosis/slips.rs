//! A monitor that is out of step with the clock: cycles that it missed, or recorded twice.
//!
//! The sample is edited row by row, with the core supplying each missed cycle. The cause is named
//! only if the edited sample is a match.

use std::collections::HashMap;

use phi0_bus::{Cycle, Event, Pins};
use phi0_check::{Checker, Dummies, Verdict};
use phi0_cpu::Role;

use super::sample::{NOP, Sample};
use super::sampler::first_trouble;

/// The most rows that are edited.
const ROWS: usize = 256;
/// How many of them come before the first trouble.
const ROWS_BEFORE: u64 = 32;
/// An edit is judged by how many of this many rows then agree.
const LOOK_AHEAD: usize = 16;
/// A slip shows within this many rows.
const SHOWS_WITHIN: usize = 4;
/// The most cycles that one slip misses, or repeats.
const LONGEST_SLIP: usize = 3;
/// Slips explain a sample only if this many cycles were mended for each place that was not.
const MENDED_PER_UNMENDED: usize = 4;
/// Editing is given up once the places that were not mended outnumber the others by more than this.
const MOST_EXTRA_UNMENDED: usize = 2;

/// The slips that an edit may mend. One kind alone is the simpler explanation, and is tried first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slips {
    Missed,
    Repeated,
    Both,
}

/// What to do with the next row.
enum Edit {
    /// Put these cycles in before it.
    Insert(Vec<Cycle>),
    /// Drop this many rows, which repeat the one before.
    Drop(usize),
}

/// Edits the rows of a sample so that they match, and counts the edits.
struct Editor<'a> {
    sample: &'a Sample,
    slips: Slips,
    /// The checker, after the rows so far as they were edited.
    checker: Checker,
    /// The byte that each address was seen to hold.
    memory: HashMap<u16, u8>,
    /// How many cycles were put in.
    missed: usize,
    /// How many rows were dropped.
    repeated: usize,
    /// The places where no edit helped, and the checker locked on again.
    unmended: usize,
    /// The number of the cycle at which the first edit was made.
    first_slip: Option<u64>,
}

/// The slips that explain `sample`, in words. Its first trouble is `trouble` rows in.
pub(super) fn diagnose(sample: &Sample, trouble: u64) -> Option<String> {
    if !sample.has_addresses() {
        return None;
    }
    [Slips::Missed, Slips::Repeated, Slips::Both]
        .into_iter()
        .find_map(|slips| explain(sample, trouble, slips))
}

fn explain(sample: &Sample, trouble: u64, slips: Slips) -> Option<String> {
    let mut strict = sample.clone();
    // A dummy cycle that may have any address would stand in for a missed one.
    strict.options.dummies = Dummies::Strict;
    let start = trouble.saturating_sub(ROWS_BEFORE) as usize;
    let rows = &sample.cycles[start..sample.cycles.len().min(start + ROWS)];
    let mut editor = Editor {
        sample: &strict,
        slips,
        checker: strict.checker(),
        memory: sample.cycles.iter().map(|cycle| (cycle.addr, cycle.data)).collect(),
        missed: 0,
        repeated: 0,
        unmended: 0,
        first_slip: None,
    };
    editor.edit(rows, sample.first_cycle + start as u64)?;
    let Editor { checker, missed, repeated, unmended, first_slip, .. } = editor;
    let is_explained = checker.finish().verdict() == Verdict::Match
        && unmended * MENDED_PER_UNMENDED <= missed + repeated;
    let first = first_slip.filter(|_| is_explained)?;
    let stalls = if sample.has(Pins::RDY) { "" } else { ", or RDY stalls the chip" };
    Some(match (missed, repeated) {
        (1, 0) => {
            format!("one cycle is missing before cycle {first}: the monitor may have missed it")
        }
        (0, 1) => format!("cycle {first} is a copy of the one before: the clock bounced{stalls}"),
        (_, 0) => format!(
            "cycles are missing, the first before cycle {first}: the monitor misses some, so slow \
             the clock, or stop it bouncing"
        ),
        (0, _) => format!("cycles appear twice, from cycle {first}: the clock bounces{stalls}"),
        _ => format!(
            "cycles are missing and others appear twice, from cycle {first}: the clock bounces"
        ),
    })
}

impl Editor<'_> {
    /// Edits `rows`, the first of which has this number. Gives up if edits seldom help.
    fn edit(&mut self, rows: &[Cycle], number: u64) -> Option<()> {
        let mut at = 0;
        while at < rows.len() {
            let agreed = self.agreeing_rows(&[], &rows[at..]);
            let mut kept = agreed.saturating_sub(SHOWS_WITHIN).max(1);
            if agreed < SHOWS_WITHIN.min(rows.len() - at) {
                let edit = self.best_edit(rows, at, agreed);
                if edit.is_some() {
                    self.first_slip.get_or_insert(number + at as u64);
                }
                match edit {
                    Some(Edit::Insert(cycles)) => {
                        self.missed += cycles.len();
                        self.feed(&cycles);
                    }
                    Some(Edit::Drop(count)) => {
                        self.repeated += count;
                        at += count;
                    }
                    None if agreed == 0 => {
                        self.unmended += 1;
                        self.checker.feed(Event::Gap(None));
                    }
                    None => {}
                }
                kept = 1;
            }
            if self.unmended > MOST_EXTRA_UNMENDED + self.missed + self.repeated {
                return None;
            }
            self.feed(&rows[at..rows.len().min(at + kept)]);
            at += kept;
        }
        Some(())
    }

    fn feed(&mut self, cycles: &[Cycle]) {
        self.sample.feed(&mut self.checker, cycles, &mut ());
        self.checker.settle(&mut ());
    }

    /// How many of `rows` agree with the core, if `inserted` comes first.
    fn agreeing_rows(&self, inserted: &[Cycle], rows: &[Cycle]) -> usize {
        let rows = &rows[..rows.len().min(LOOK_AHEAD)];
        let mut checker = self.checker.clone();
        self.sample.feed(&mut checker, inserted, &mut ());
        let start = checker.fed();
        self.sample.feed(&mut checker, rows, &mut ());
        first_trouble(&checker.finish()).map_or(rows.len(), |at| at.saturating_sub(start) as usize)
    }

    /// The edit at `rows[at]` that gets furthest, if that is beyond the `agreed` rows of no edit.
    fn best_edit(&self, rows: &[Cycle], at: usize, agreed: usize) -> Option<Edit> {
        let repeats = rows[at..].iter().take_while(|&row| at > 0 && *row == rows[at - 1]).count();
        let most = if self.slips == Slips::Missed { 0 } else { repeats.min(LONGEST_SLIP) };
        let drops = (1..=most).filter_map(|count| {
            let agreeing = self.agreeing_rows(&[], &rows[at + count..]);
            let is_last_row = at + count == rows.len() && repeats == 1;
            (agreeing > 0 || is_last_row).then_some((count + agreeing, Edit::Drop(count)))
        });
        let inserts = self.missed_cycles().into_iter();
        let inserts =
            inserts.map(|cycles| (self.agreeing_rows(&cycles, &rows[at..]), Edit::Insert(cycles)));
        // The smallest edit comes first, and wins a tie.
        let capped = drops.chain(inserts).map(|(score, edit)| (score.min(LOOK_AHEAD), edit));
        let (score, best) = capped.min_by_key(|(score, _)| std::cmp::Reverse(*score))?;
        (score > agreed).then_some(best)
    }

    /// What the next one, two or three cycles would be. A byte that was never seen could be any.
    fn missed_cycles(&self) -> Vec<Vec<Cycle>> {
        let mut runs = Vec::new();
        let mut run = Vec::new();
        if self.slips == Slips::Repeated {
            return runs;
        }
        let mut next = self.checker.core();
        while run.len() < LONGEST_SLIP
            && let Some(core) = next
        {
            let drive = core.cpu().drive();
            let cycle = |data| self.sample.recorded.mask(drive.cycle(data, Pins::INPUTS));
            let data = match self.memory.get(&drive.addr) {
                _ if !drive.is_read() => drive.data,
                Some(&byte) => byte,
                None if self.sample.is_nop_run() => NOP,
                None if matches!(drive.role, Role::Dummy(_)) => NOP,
                None => {
                    runs.extend((0..=u8::MAX).map(|byte| [&run[..], &[cycle(byte)]].concat()));
                    break;
                }
            };
            run.push(cycle(data));
            runs.push(run.clone());
            // Where the core may go several ways, the first is taken.
            next = None;
            core.finish(data, Pins::INPUTS, &mut |outcome| next = next.or(Some(outcome)));
        }
        runs
    }
}
