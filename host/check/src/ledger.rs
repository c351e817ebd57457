//! The account of a check: counts, notes and divergences, as cycles are decided.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Op, Step};

use crate::compare::{Rules, behaviour};
use crate::search::Death;
use crate::{Divergence, MAX_DIVERGENCES, Note, NoteKind, Observer, Report, Row, Seen, Signal};

/// The cycles that a divergence is shown with.
const HISTORY: usize = 40;
/// With RES not recorded: the cycles of activity after a divergence by which a reset that caused
/// it has read its vector.
const RESET_SHOWS_WITHIN: u32 = 32;
/// The cycles of activity by which a chip has come to rest in a reset.
const RESTS_WITHIN: u32 = 4;
/// A recording that ends with this many equal reads may have ended in a reset.
const HELD: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    pub report: Report,
    history: VecDeque<Seen>,
    /// Divergences that may yet prove to be a reset, each with the activity at which it will not.
    doubted: VecDeque<(Divergence, u64)>,
    /// A count of the cycles that differed from the one before.
    activity: u64,
    /// Whether the cycles being decided began with the SYNC cycle of a reset.
    in_reset: bool,
    /// The number of a cycle, and its line.
    lines: VecDeque<(u64, u64)>,
}

impl Ledger {
    /// Cycle `number` is on this line of a text file. No cycle before `oldest` can still diverge.
    pub fn set_line(&mut self, number: u64, line: u64, oldest: u64) {
        while self.lines.get(1).is_some_and(|next| next.0 <= oldest) {
            self.lines.pop_front();
        }
        self.lines.pop_back_if(|last| last.0 == number);
        self.lines.push_back((number, line));
    }

    /// Enters cycles that the fast path matched.
    pub fn enter_run(&mut self, usable: Signals, cycles: u64, writes: u64) {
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
    pub fn enter(&mut self, seen: Seen, note: Option<NoteKind>, observer: &mut impl Observer) {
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

    /// Settles every doubt, since the next cycle will not follow from these.
    pub fn close(&mut self, observer: &mut impl Observer) {
        let mut latest = self.history.iter().rev().take(HELD);
        let held = self.history.back().is_some_and(|last| {
            let reads = last.recorded.addr != 0 && last.cycle.is_read();
            reads && latest.len() == HELD && latest.all(|it| it.cycle == last.cycle)
        });
        if held {
            self.confirm(self.activity + u64::from(RESET_SHOWS_WITHIN - RESTS_WITHIN), observer);
            self.withdraw();
        }
        self.confirm(u64::MAX, observer);
        self.history.clear();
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

    /// Enters the cycle in which the last core died.
    pub fn diverge(
        &mut self,
        rules: &Rules,
        seen: Seen,
        death: &Death,
        observer: &mut impl Observer,
    ) {
        self.in_reset = false;
        self.enter(seen, None, observer);
        let mut divergence = describe(rules, self.history.make_contiguous(), death);
        let line = self.lines.iter().rev().find(|&&(number, _)| number <= seen.number);
        divergence.line = line.map(|(number, line)| line + (seen.number - number));
        let is_sure = divergence.signal == Signal::Data && stores(&seen);
        let wait = if rules.hidden.contains(Pins::RES) { RESET_SHOWS_WITHIN } else { 0 };
        if self.doubted.len() < MAX_DIVERGENCES {
            self.doubted.push_back((divergence, self.activity + u64::from(wait)));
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
fn describe(rules: &Rules, history: &[Seen], death: &Death) -> Divergence {
    let found = death.contradiction;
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
    let behaviour = behaviour(death.core.cpu(), signal);
    let outputs = Signals { pins: rules.usable.pins & Pins::OUTPUTS, ..rules.usable };
    let begun = history.iter().rev().find(|it| it.core.is_none_or(|it| it.cpu().at_boundary()));
    Divergence {
        expected: signal.of(found.expected),
        actual: signal.of(rows[at].actual),
        pc: begun.and_then(program_counter),
        history: history.to_vec(),
        ..Divergence::among(&rows, at, rules.part, outputs, behaviour)
    }
}

fn program_counter(fetch: &Seen) -> Option<u16> {
    let core = fetch.core?;
    (core.known_registers().pc == !0).then_some(core.cpu().registers().pc)
}
