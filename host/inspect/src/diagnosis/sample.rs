//! The stretch of a recording on which explanations are tried.

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Observer, Options, Report, Verdict};
use phi0_parts::Part;

use crate::wiring::Line;

/// The most cycles in a sample.
pub(super) const SAMPLE_CYCLES: usize = 4096;
/// How many of a sample's cycles come before the first trouble.
pub(super) const CYCLES_BEFORE_TROUBLE: u64 = 1024;
/// A trial check is fed this many cycles at a time, so that it can be given up early.
const BATCH: usize = 16;
/// A line is noisy if it changes at least once in this many cycles.
const NOISY_PERIOD: usize = 5;
/// The opcode that a builder wires to the data bus as a first test.
pub(super) const NOP: u8 = 0xEA;

/// Some consecutive cycles of a recording, and how to check them.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub part: Part,
    pub options: Options,
    pub recorded: Signals,
    /// The data lines that are left out of the cycles that write.
    pub ignored_write_bits: u8,
    /// The number of the first cycle.
    pub first_cycle: u64,
    pub cycles: Vec<Cycle>,
    /// The lines that are known to change, here or elsewhere in the recording.
    pub changing: Signals,
}

impl Sample {
    /// A sample of the same recording, with these cycles.
    pub fn with_cycles(&self, cycles: Vec<Cycle>) -> Self {
        Self { cycles, ..*self }
    }

    /// The lines that were recorded, and that the part has.
    pub fn lines(&self) -> Signals {
        self.recorded.intersection(self.part.signals())
    }

    /// Whether `pin` was recorded, and the part has it.
    pub fn has(&self, pin: Pins) -> bool {
        self.lines().pins.contains(pin)
    }

    /// Whether all of the part's address lines were recorded.
    pub fn has_addresses(&self) -> bool {
        self.lines().addr == self.part.signals().addr
    }

    /// The level of a line that never changes.
    pub fn steady_level(&self, line: Line) -> Option<bool> {
        let first = *self.cycles.first()?;
        (!line.is_in(self.changing)).then(|| line.is_high(first))
    }

    /// How often a line changes.
    pub fn edges(&self, line: Line) -> usize {
        let changes = |[one, next]: &&[Cycle; 2]| line.is_high(*one) != line.is_high(*next);
        self.cycles.array_windows().filter(changes).count()
    }

    /// Whether a line changes as often as one that floats would.
    pub fn is_noisy(&self, line: Line) -> bool {
        self.edges(line) * NOISY_PERIOD >= self.cycles.len()
    }

    /// The bytes that were read.
    pub fn reads(&self) -> impl Iterator<Item = u8> {
        self.cycles.iter().filter(|cycle| cycle.is_read()).map(|cycle| cycle.data)
    }

    /// Whether every byte read is NOP.
    pub fn is_nop_run(&self) -> bool {
        self.is_nop_run_ignoring(0)
    }

    /// Whether every byte read is NOP, apart from these bits.
    pub fn is_nop_run_ignoring(&self, bits: u8) -> bool {
        self.recorded.data == 0xFF && self.reads().all(|byte| (byte ^ NOP) & !bits == 0)
    }

    /// A checker that is ready for these cycles.
    pub fn checker(&self) -> Checker {
        let mut checker = Checker::new(self.part, self.options).without_log();
        checker.feed(Event::Recorded(self.recorded));
        checker
    }

    /// Gives `checker` cycles that were recorded as this sample's were.
    pub fn feed(&self, checker: &mut Checker, cycles: &[Cycle], observer: &mut impl Observer) {
        if self.ignored_write_bits == 0 {
            return checker.feed_with(Event::Cycles(cycles), observer);
        }
        for one_way in cycles.chunk_by(|one, other| one.is_read() == other.is_read()) {
            let ignored = if one_way[0].is_read() { 0 } else { self.ignored_write_bits };
            let data = self.recorded.data & !ignored;
            checker.feed_with(Event::Recorded(Signals { data, ..self.recorded }), observer);
            checker.feed_with(Event::Cycles(one_way), observer);
        }
    }

    /// Checks every cycle.
    pub fn check(&self, observer: &mut impl Observer) -> Report {
        let mut checker = self.checker();
        self.feed(&mut checker, &self.cycles, observer);
        checker.finish_with(observer)
    }

    /// Checks every cycle, unless more than `most` diverge.
    pub fn check_up_to(&self, most: u64) -> Option<Report> {
        let mut checker = self.checker();
        for batch in self.cycles.chunks(BATCH) {
            self.feed(&mut checker, batch, &mut ());
            if checker.report().divergence_count > most {
                return None;
            }
        }
        Some(checker.finish())
    }

    pub fn is_match(&self) -> bool {
        self.check_up_to(0).is_some_and(|report| report.verdict() == Verdict::Match)
    }
}
