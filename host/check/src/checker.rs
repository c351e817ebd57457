//! The checker: takes the stream, and hands its cycles to the fast path or the slow one.

use phi0_bus::{Cycle, Event, Pins};
use phi0_cpu::{Cpu, Partial};
use phi0_parts::Part;

use crate::compare::{Rules, is_repeat};
use crate::ledger::Ledger;
use crate::lock::Lock;
use crate::search::{MAX_UNDECIDED, Moment, Search, is_before_reset_vector, is_halted};
use crate::trust::Trust;
use crate::{Observer, Options, Report, Seen, fast};

/// The most cycles that are copied in at once, so that they stay in the cache.
const BATCH: usize = 8192;
/// A bus that has shown the same thing for this many cycles is at rest.
const AT_REST: u32 = 3;
/// The cycles that the slow path looks ahead, to tell one story of a fault from another.
const LOOK_AHEAD: usize = 4;

/// Holds a stream of cycles against the core, in memory that does not grow with its length.
#[derive(Clone, Debug)]
pub struct Checker {
    rules: Rules,
    search: Search,
    ledger: Ledger,
    trust: Trust,
    /// The cycles that neither path has taken yet.
    waiting: Vec<Cycle>,
    /// The number of the first of them.
    number: u64,
    /// The slow path takes every cycle before this one.
    slow_until: u64,
    /// The last cycle taken, and how often running it has been seen.
    previous: Option<(Cycle, u32)>,
    /// The cycles for which RES has been low.
    reset_for: u32,
    /// Whether RDY has ever been low.
    stalls: bool,
}

impl Checker {
    /// A checker that knows nothing of the chip's state. Feed it [`Event::Recorded`] first.
    pub fn new(part: Part, options: Options) -> Self {
        let mut search = Search::default();
        search.cut(Some(Lock::FIRST));
        Self {
            rules: Rules::new(part, options),
            search,
            ledger: Ledger::default(),
            trust: Trust::default(),
            waiting: Vec::new(),
            number: 0,
            slow_until: 0,
            previous: None,
            reset_for: 0,
            stalls: false,
        }
    }

    #[cfg(test)]
    pub(crate) fn without_fast_path(self) -> Self {
        Self { slow_until: u64::MAX, ..self }
    }

    /// Takes the next event of the stream.
    pub fn feed(&mut self, event: Event) {
        self.feed_with(event, &mut ());
    }

    /// [`Checker::feed`], telling `observer` of the cycles that are decided.
    pub fn feed_with(&mut self, event: Event, observer: &mut impl Observer) {
        match event {
            Event::Cycles(cycles) => {
                for batch in cycles.chunks(BATCH) {
                    self.waiting.extend_from_slice(batch);
                    self.run(LOOK_AHEAD, observer);
                }
            }
            Event::Recorded(signals) => {
                self.take_all(observer);
                self.rules.record(signals);
                self.trust = Trust::default();
            }
            Event::Gap(lost) => {
                self.interrupt(observer);
                self.ledger.report.gaps += 1;
                self.ledger.report.lost = self.ledger.report.lost.saturating_add(lost.unwrap_or(0));
            }
            Event::Restart => {
                self.assume_with(Partial::at_reset_vector(self.rules.part.variant()), observer);
            }
            Event::Stretched(count) => {
                self.ledger.report.stretched = self.ledger.report.stretched.saturating_add(count);
            }
            Event::Line(line) => {
                let oldest = self.number.saturating_sub(2 * MAX_UNDECIDED as u64);
                self.ledger.line_numbers.set(self.fed(), line, oldest);
            }
            Event::Number(number) => {
                self.interrupt(observer);
                self.number = number;
                self.slow_until = 0;
            }
            Event::Trigger | Event::Edit { .. } => {}
        }
    }

    /// Takes `core` as the chip's state in the next cycle, whatever came before.
    pub fn assume(&mut self, core: impl Into<Partial>) {
        self.assume_with(core.into(), &mut ());
    }

    fn assume_with(&mut self, core: Partial, observer: &mut impl Observer) {
        self.interrupt(observer);
        self.search.follow(core);
    }

    /// Checks every cycle fed so far, without waiting to see what follows. More may be fed.
    ///
    /// This is for a chip that is paused or slow: it costs speed, and the last cycle's inputs get
    /// no slack.
    pub fn settle(&mut self, observer: &mut impl Observer) {
        self.take_all(observer);
        self.search.decide();
        self.enter_decided(observer);
    }

    /// What has been found so far.
    pub fn report(&self) -> &Report {
        &self.ledger.report
    }

    /// The number of the next cycle to be fed.
    pub fn fed(&self) -> u64 {
        self.number + self.waiting.len() as u64
    }

    /// After [`Checker::settle`]: the likeliest state of the chip in its next cycle.
    pub fn core(&self) -> Option<Partial> {
        self.search.likeliest()
    }

    /// Ends the stream.
    pub fn finish(self) -> Report {
        self.finish_with(&mut ())
    }

    /// [`Checker::finish`], telling `observer` of the last cycles.
    pub fn finish_with(mut self, observer: &mut impl Observer) -> Report {
        self.interrupt(observer);
        self.ledger.report
    }

    /// Closes the account of the cycles so far, since the next does not follow from them.
    fn interrupt(&mut self, observer: &mut impl Observer) {
        self.settle(observer);
        self.ledger.close(&self.rules, self.search.likeliest(), observer);
        self.search.cut(Some(Lock::FRESH));
        self.previous = None;
        self.reset_for = 0;
    }

    fn take_all(&mut self, observer: &mut impl Observer) {
        self.slow_until = self.slow_until.max(self.fed());
        self.run(0, observer);
    }

    /// Takes the waiting cycles, but for the last `keep` and any that the fast path holds back.
    fn run(&mut self, keep: usize, observer: &mut impl Observer) {
        let waiting = std::mem::take(&mut self.waiting);
        let mut rest = waiting.as_slice();
        while rest.len() > keep {
            let Some(cpu) = self.fast_core() else {
                self.step(rest[0], &rest[1..rest.len().min(1 + LOOK_AHEAD)], observer);
                rest = &rest[1..];
                continue;
            };
            let (reached, stopped) =
                fast::scan(&self.rules, &mut self.trust, cpu, rest, self.stalls);
            self.slow_until = self.number + stopped.unwrap_or(0) as u64;
            let matched;
            (matched, rest) = rest.split_at(reached.cycles);
            self.enter_run(cpu, matched, reached, observer);
            if stopped.is_none() {
                break;
            }
        }
        let taken = waiting.len() - rest.len();
        self.waiting = waiting;
        self.waiting.drain(..taken);
    }

    fn fast_core(&mut self) -> Option<Cpu> {
        let may = self.number >= self.slow_until && self.rules.suits_fast_path();
        let core = self.search.only().filter(|_| may && !self.ledger.has_doubts())?;
        let needs_accounting =
            is_before_reset_vector(core) || is_halted(core) && self.rules.usable.addr == 0;
        if needs_accounting || self.ledger.is_within_excuse() {
            return None;
        }
        self.trust.adopt(core)
    }

    fn enter_run<O: Observer>(
        &mut self,
        cpu: Cpu,
        cycles: &[Cycle],
        reached: fast::Reached,
        observer: &mut O,
    ) {
        let Some(&last) = cycles.last() else { return };
        let Rules { recorded, usable, .. } = self.rules;
        let known = self.trust.known();
        if O::WATCHES {
            // The core advances where the observer reads it: copying it would double the time.
            let core = Some(Partial::knowing(cpu, known));
            let mut seen = Seen { number: 0, cycle: last, recorded, core, compared: usable };
            for (number, &cycle) in (self.number..).zip(cycles) {
                let Some(core) = &seen.core else { break };
                seen.compared = core.predicted().intersection(usable);
                seen.number = number;
                seen.cycle = cycle;
                observer.cycle(&seen);
                let Some(core) = &mut seen.core else { break };
                core.finish_inert(cycle.data, self.rules.inputs(cycle));
            }
        }
        self.ledger.enter_run(&self.rules, self.number, cycles, reached);
        self.number += cycles.len() as u64;
        self.previous = Some((last, 1));
        self.search.follow(Partial::knowing(reached.cpu, known));
    }

    /// Takes one cycle on the slow path.
    fn step(&mut self, cycle: Cycle, ahead: &[Cycle], observer: &mut impl Observer) {
        let rules = &self.rules;
        let (before, run) = self.previous.unwrap_or((cycle, 0));
        let was_at_rest = run >= AT_REST;
        let run = if is_repeat(before, cycle) { run.saturating_add(1) } else { 1 };
        let moment = Moment {
            number: self.number,
            cycle,
            before,
            ahead,
            at_rest: run >= AT_REST,
            was_at_rest,
        };
        let inputs = rules.inputs(cycle);
        self.number += 1;
        self.previous = Some((cycle, run));
        self.stalls |= !inputs.contains(Pins::RDY);
        self.reset_for =
            if inputs.contains(Pins::RES) { 0 } else { self.reset_for.saturating_add(1) };
        let dead_end = if self.reset_for > 0 {
            self.search.skip(rules, &moment, Lock::after_reset(rules, self.reset_for));
            None
        } else if rules.usable.data != 0xFF && rules.usable.mask(cycle).is_read() {
            self.search.skip(rules, &moment, Lock::FRESH);
            None
        } else {
            self.search.step(rules, &moment)
        };
        self.enter_decided(observer);
        if let Some(dead_end) = dead_end {
            self.ledger.diverge(&self.rules, &dead_end, observer);
        }
    }

    fn enter_decided(&mut self, observer: &mut impl Observer) {
        for (seen, note) in self.search.decided() {
            self.ledger.enter(&self.rules, seen, note, observer);
        }
    }
}
