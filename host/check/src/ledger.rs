//! The account of a check: counts, notes and divergences, as cycles are decided.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Op, Partial, Step};

use crate::compare::Rules;
use crate::coverage::{Coverage, RESET_SHOWS_WITHIN};
use crate::fast::Reached;
use crate::instructions::InstructionCount;
use crate::line_numbers::LineNumbers;
use crate::search::{DeadEnd, is_before_reset_vector};
use crate::{
    Divergence, MAX_DIVERGENCES, Note, NoteKind, Observer, Report, Seen, Signal, describe,
};

/// The cycles that a divergence is shown with.
const HISTORY: usize = 40;
/// The cycles of activity by which a chip has come to rest in a reset.
const RESTS_WITHIN: u64 = 4;
/// A recording that ends with this many equal reads may have ended in a reset.
const HELD: usize = 4;
/// The cycles from the end of that rest to the end of the reset's vector.
const RESET_CYCLES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    pub report: Report,
    pub line_numbers: LineNumbers,
    coverage: Coverage,
    instructions: InstructionCount,
    history: VecDeque<Seen>,
    /// Divergences that may yet prove to be a reset, each with the activity at which it will not.
    doubted: VecDeque<(Divergence, u64)>,
    /// A count of the cycles that differed from the one before.
    activity: u64,
    /// Whether the cycles being decided began with the SYNC cycle of a reset.
    in_reset: bool,
    /// The notes on that reset so far, each with its cycle.
    reset_notes: Vec<(NoteKind, u64)>,
}

impl Ledger {
    /// Enters cycles that the fast path matched, the first of which has this number.
    pub fn enter_run(&mut self, rules: &Rules, number: u64, cycles: &[Cycle], reached: Reached) {
        self.coverage.enter_run(&self.line_numbers, number, cycles);
        self.instructions.enter_run(reached.fetches, &reached.cpu);
        self.update_report();
        let (usable, cycles, writes) = (rules.usable, cycles.len() as u64, reached.writes);
        let outputs = Signals { pins: usable.pins & Pins::OUTPUTS, ..usable };
        let data = if writes > 0 { usable.data } else { 0 };
        let report = &mut self.report;
        report.cycles += cycles;
        report.checked +=
            if (Signals { data: 0, ..outputs }) == Signals::NONE { writes } else { cycles };
        report.signals = report.signals.union(Signals { data, ..outputs });
        report.writes += writes;
        report.predicted_writes += writes;
        self.activity += cycles;
        self.history.clear();
    }

    /// Enters a cycle that the slow path decided.
    pub fn enter(
        &mut self,
        rules: &Rules,
        seen: Seen,
        note: Option<NoteKind>,
        observer: &mut impl Observer,
    ) {
        self.coverage.enter(rules, &self.line_numbers, &seen, note);
        self.instructions.enter(&seen, note);
        self.update_report();
        let report = &mut self.report;
        report.cycles += 1;
        report.checked += u64::from(seen.compared != Signals::NONE);
        report.signals = report.signals.union(seen.compared);
        report.writes += u64::from(seen.core.is_some_and(|core| !core.cpu().drive().is_read()));
        report.predicted_writes += u64::from(seen.compared.data == 0xFF);
        self.take_note(&seen, note);
        self.activity += u64::from(self.history.back().is_none_or(|it| it.cycle != seen.cycle));
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(seen);
        observer.cycle(&seen);
        self.watch_for_reset(&seen);
        self.confirm(if stores(&seen) { u64::MAX } else { self.activity }, observer);
    }

    #[inline]
    fn update_report(&mut self) {
        self.report.instructions = self.instructions.whole;
        self.report.unexplained = self.coverage.first;
        self.report.unexplained_cycles = self.coverage.cycles;
        self.report.checked -= std::mem::take(&mut self.coverage.compared);
    }

    /// What a reset is excused is noted once it reads its vector. Until then it may be made up.
    #[inline]
    fn take_note(&mut self, seen: &Seen, note: Option<NoteKind>) {
        let step = seen.core.as_ref().map(|core| core.cpu().step());
        if seen.core.as_ref().is_some_and(is_before_reset_vector) {
            if step == Some(Step::ResetFetch) {
                self.reset_notes.clear();
            }
            return self
                .reset_notes
                .extend(note.filter(|_| !seen.is_stalled()).map(|kind| (kind, seen.number)));
        }
        for (kind, number) in std::mem::take(&mut self.reset_notes) {
            if step == Some(Step::VectorLow) {
                self.note(kind, number);
            }
        }
        if let Some(kind) = note {
            self.note(kind, seen.number);
        }
    }

    fn note(&mut self, kind: NoteKind, number: u64) {
        match self.report.notes.iter_mut().find(|note| note.kind == kind) {
            Some(note) => note.count += 1,
            None => self.report.notes.push(Note { kind, first: number, count: 1 }),
        }
    }

    /// Takes the doubted divergences for a reset, and says so.
    fn withdraw(&mut self) {
        if let Some((first, _)) = self.doubted.front() {
            self.note(NoteKind::UnseenReset, first.cycle);
        }
        self.doubted.clear();
    }

    /// Settles every doubt, since the next cycle will not follow from these. `next` is the state of
    /// the chip after the last of them.
    pub fn close(&mut self, rules: &Rules, next: Option<Partial>, observer: &mut impl Observer) {
        let rest = self.changes_since_rest();
        if let Some(changes) = rest {
            // Only a break just before the bus came to rest can be the start of a reset.
            let spare = RESET_SHOWS_WITHIN - RESTS_WITHIN - changes;
            self.confirm(self.activity + spare, observer);
        }
        let broke_off = self.doubted.front().filter(|_| rest.is_some());
        if let Some((first, _)) = broke_off {
            self.coverage.end_in_rest(first.cycle, first.line);
            self.doubted.clear();
        }
        self.confirm(u64::MAX, observer);
        self.coverage.close(rules);
        self.instructions.close(next);
        self.update_report();
        self.history.clear();
    }

    /// If the latest cycles may be a reset that is held, or that has just ended: how many have
    /// gone by since the bus was at rest.
    fn changes_since_rest(&mut self) -> Option<u64> {
        let is_rest = |cycles: &[Seen]| {
            let first = cycles[0];
            let reads = first.recorded.addr != 0 && first.cycle.is_read();
            reads && cycles.iter().all(|seen| seen.cycle == first.cycle)
        };
        let latest_first = self.history.make_contiguous().windows(HELD).rev();
        latest_first.take(RESET_CYCLES + 1).position(is_rest).map(|changes| changes as u64)
    }

    /// Withdraws the doubted divergences once a whole reset sequence has followed them.
    fn watch_for_reset(&mut self, seen: &Seen) {
        match seen.core.as_ref().map(|core| (core.cpu().step(), core.cpu().op())) {
            Some((Step::ResetFetch, _)) => self.in_reset = true,
            Some((Step::Fetch, Op::Reset)) if self.in_reset => {
                self.in_reset = false;
                self.withdraw();
            }
            Some((_, Op::Reset)) => {}
            _ => self.in_reset = false,
        }
    }

    /// Enters the cycle in which the last core died, and the divergence that best explains it.
    pub fn diverge(&mut self, rules: &Rules, dead_end: &DeadEnd, observer: &mut impl Observer) {
        let DeadEnd { seen, story } = dead_end;
        self.in_reset = false;
        self.reset_notes.clear();
        self.instructions.abandon();
        self.enter(rules, *seen, None, observer);
        self.instructions.abandon();
        let mut divergence = describe::divergence(rules, self.history.make_contiguous(), story);
        divergence.line = self.line_numbers.of(divergence.cycle);
        let is_sure = divergence.signal == Signal::Data && stores(story.wrong_cycle());
        let wait = if rules.hidden.contains(Pins::RES) { RESET_SHOWS_WITHIN } else { 0 };
        if self.doubted.len() < MAX_DIVERGENCES {
            self.doubted.push_back((divergence, self.activity + wait));
        }
        self.confirm(if is_sure { u64::MAX } else { self.activity }, observer);
    }

    /// Reports the divergences that no reset had explained by this much activity.
    fn confirm(&mut self, activity: u64, observer: &mut impl Observer) {
        while let Some((divergence, _)) = self.doubted.pop_front_if(|it| it.1 <= activity) {
            observer.diverged(&divergence);
            self.report.divergence_count += 1;
            if self.report.divergences.len() < MAX_DIVERGENCES {
                self.report.divergences.push(divergence);
            }
        }
    }

    /// Whether the last cycle needs an excuse that has yet to be borne out.
    pub fn is_within_excuse(&self) -> bool {
        self.coverage.is_within_excuse()
    }

    /// Whether any divergence is waiting to be confirmed or withdrawn.
    pub fn has_doubts(&self) -> bool {
        !self.doubted.is_empty()
    }
}

/// Whether an instruction is seen to write, which it does not in a reset.
fn stores(seen: &Seen) -> bool {
    let like_reset = |op| matches!(op, Op::Reset | Op::Irq | Op::Nmi | Op::Brk);
    let meant =
        seen.core.is_some_and(|it| !it.cpu().drive().is_read() && !like_reset(it.cpu().op()));
    meant && seen.recorded.pins.contains(Pins::RW) && !seen.cycle.is_read()
}
