//! The account of a check: counts, notes and divergences, as cycles are decided.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Op, Partial, Step};

use crate::compare::{Rules, behaviour};
use crate::coverage::{Coverage, RESET_SHOWS_WITHIN};
use crate::fast::Reached;
use crate::instructions::InstructionCount;
use crate::line_numbers::LineNumbers;
use crate::search::DeadEnd;
use crate::story::Story;
use crate::{Divergence, MAX_DIVERGENCES, Note, NoteKind, Observer, Report, Row, Seen, Signal};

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
        if let Some(kind) = note {
            self.note(kind, seen.number);
        }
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
        let is_held = rest.is_some() && self.has_doubts();
        if is_held {
            self.doubted.clear();
        }
        self.confirm(u64::MAX, observer);
        self.coverage.close(rules, is_held);
        self.instructions.close(next);
        self.update_report();
        self.history.clear();
    }

    /// If the latest cycles may be a reset that is held, or that has just ended: how many have
    /// gone by since the bus was at rest.
    fn changes_since_rest(&mut self) -> Option<u64> {
        let longest = if self.in_reset { RESET_CYCLES } else { 0 };
        let is_rest = |cycles: &[Seen]| {
            let first = cycles[0];
            let reads = first.recorded.addr != 0 && first.cycle.is_read();
            reads && cycles.iter().all(|seen| seen.cycle == first.cycle)
        };
        let latest_first = self.history.make_contiguous().windows(HELD).rev();
        latest_first.take(longest + 1).position(is_rest).map(|changes| changes as u64)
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
        self.instructions.abandon();
        self.enter(rules, *seen, None, observer);
        self.instructions.abandon();
        let earlier = self.history.iter().filter(|it| it.number < story.cycles[0].number);
        let history: Vec<Seen> = earlier.chain(&story.cycles).copied().collect();
        let mut divergence = describe(rules, history, story);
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

/// The divergence in the last of `history`, where a core died.
fn describe(rules: &Rules, history: Vec<Seen>, story: &Story) -> Divergence {
    let found = story.contradiction;
    let followed = history.iter().rev().take_while(|seen| seen.core.is_some()).count();
    let row = |seen: &Seen| {
        let expected = Cycle { addr: seen.addr().unwrap_or(seen.cycle.addr), ..seen.cycle };
        Some(Row::new(seen.number, seen.role()?, expected, seen.cycle, Signals::NONE))
    };
    let mut rows: Vec<Row> = history[history.len() - followed..].iter().filter_map(row).collect();
    let at = rows.len() - 1;
    rows[at].expected = found.expected;
    rows[at].wrong = found.wrong;
    let signal = Signal::first_in(found.wrong).unwrap_or(Signal::Addr);
    let behaviour = behaviour(story.core.cpu(), signal);
    let outputs = Signals { pins: rules.usable.pins & Pins::OUTPUTS, ..rules.usable };
    let begun = history.iter().rev().find(|it| it.core.is_none_or(|it| it.cpu().at_boundary()));
    Divergence {
        expected: signal.of(found.expected),
        actual: signal.of(rows[at].actual),
        pc: begun.and_then(program_counter),
        is_undue_irq: story.is_undue_irq,
        history,
        ..Divergence::among(&rows, at, rules.part, outputs, behaviour)
    }
}

fn program_counter(fetch: &Seen) -> Option<u16> {
    let core = fetch.core?;
    (core.known_registers().pc == !0).then_some(core.cpu().registers().pc)
}
