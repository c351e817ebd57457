//! Accounting for every cycle.
//!
//! A cycle is accounted for if a core follows it, if RES or RDY was recorded low, or if the chip is
//! at rest after WAI or STP. Any other needs an excuse, such as locking on or a reset that was not
//! recorded. An excuse has a bounded length, and what follows must bear it out.

use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{InstructionSet, Op, Step};

use crate::compare::{Rules, is_repeat};
use crate::habits::Habits;
use crate::line_numbers::LineNumbers;
use crate::search::{is_before_reset_vector, is_halted};
use crate::{NoteKind, Seen};

/// The longest lock-on: the longest instruction, less its opcode fetch, after a reset's delay.
const LOCK_ON: u64 = 9;
/// The cycles from a reset's SYNC to its vector.
const RESET_SEQUENCE: u64 = 5;
/// The most changes on the bus between the start of a reset that was not recorded and its vector.
pub(crate) const RESET_SHOWS_WITHIN: u64 = 32;
/// With no address bus, a recording that ends in this many equal cycles has stopped.
const STILL: u64 = 16;

/// Excuses that come thick and fast explain nothing, however short each is. So each runs up a
/// debt, which the cycles that agree pay off.
mod debt {
    pub const EXCUSED_CYCLE: u64 = 4;
    /// With no SYNC to show where it ends, an unknown opcode lets the search begin anew.
    pub const UNMARKED_OPCODE: u64 = 64;
    /// A pulse on RES that is too short to be sure of, and that the program runs through.
    pub const IGNORED_RESET: u64 = 130;
    pub const PAID_BY_COMPARED_CYCLE: u64 = 4;
    pub const PAID_BY_FOLLOWED_CYCLE: u64 = 1;
    pub const LIMIT: u64 = 256;
}

/// A stretch of cycles that is not accounted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unexplained {
    /// The number of its first cycle.
    pub cycle: u64,
    /// That cycle's line, in a text file.
    pub line: Option<u64>,
    /// Its length.
    pub cycles: u64,
    /// Whether the bus stands still in it. Otherwise it moves, and the core cannot follow.
    pub is_still: bool,
}

impl fmt::Display for Unexplained {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_still {
            true => write!(f, "the bus stops at cycle {}", self.cycle)?,
            false => write!(f, "the core cannot follow the bus from cycle {}", self.cycle)?,
        }
        if let Some(line) = self.line {
            write!(f, " (line {line})")?;
        }
        write!(f, ", for {} cycle{}", self.cycles, if self.cycles == 1 { "" } else { "s" })
    }
}

/// Where some cycles begin.
#[derive(Clone, Copy, Debug, Default)]
struct Start {
    cycle: u64,
    line: Option<u64>,
}

/// Consecutive cycles that need an excuse.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    start: Start,
    /// Its cycles, less those in which RDY was low.
    length: u64,
    /// Those that differ from the cycle before.
    changes: u64,
    /// Those in which a reset that was made up had something compared.
    compared: u64,
    /// Whether a reset that was made up broke into a running program with it.
    breaks_off: bool,
}

/// What ends a [`Stretch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sequel {
    ResetVector,
    RecordedReset,
    Instructions,
    Nothing,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Coverage {
    /// The first stretch that is not accounted for.
    pub first: Option<Unexplained>,
    /// The cycles in all such stretches.
    pub cycles: u64,
    /// Those of them that had been counted as compared.
    pub compared: u64,
    /// The end of the last such stretch.
    reported_until: u64,
    stretch: Option<Stretch>,
    /// The last cycle, and the number after it.
    last: Option<Cycle>,
    next: u64,
    /// Where the last cycle began to repeat itself.
    repeats_from: Option<Start>,
    /// Whether a core ran the last cycle, and was not halted.
    is_running: bool,
    habits: Habits,
    /// Once RES has been low, and until the vector is read: the opcodes fetched since.
    fetches_since_reset: Option<u8>,
    debt: u64,
    debt_from: Start,
}

impl Coverage {
    /// Takes a cycle that the slow path has decided.
    #[inline]
    pub fn enter(
        &mut self,
        rules: &Rules,
        lines: &LineNumbers,
        seen: &Seen,
        note: Option<NoteKind>,
    ) {
        let here = || Start { cycle: seen.number, line: lines.of(seen.number) };
        let repeats = self.last.replace(seen.cycle).is_some_and(|last| is_repeat(last, seen.cycle));
        self.repeats_from = repeats.then(|| self.repeats_from.unwrap_or_else(here));
        self.next = seen.number;
        let inputs = rules.inputs(seen.cycle);
        let was_running = std::mem::take(&mut self.is_running);
        match &seen.core {
            None if !inputs.contains(Pins::RES) => self.end_stretch(rules, Sequel::RecordedReset),
            None => self.lengthen(here, seen, repeats, false),
            Some(core) if is_before_reset_vector(core) => {
                self.lengthen(here, seen, repeats, was_running);
            }
            Some(core) if is_halted(core) && !rests(seen, repeats) => {
                self.lengthen(here, seen, repeats, false);
            }
            // For a cycle or two, a bus at rest passes for the start of an instruction.
            Some(core)
                if self.is_resting(rules, repeats) && !is_halted(core) && !seen.is_stalled() =>
            {
                self.lengthen(here, seen, repeats, false);
            }
            Some(core) => {
                let reads_vector =
                    (core.cpu().step(), core.cpu().op()) == (Step::VectorLow, Op::Reset);
                let sequel = if reads_vector { Sequel::ResetVector } else { Sequel::Instructions };
                self.end_stretch(rules, sequel);
                self.is_running = !is_halted(core) && !seen.is_stalled();
                self.pay(match seen.compared {
                    Signals::NONE => debt::PAID_BY_FOLLOWED_CYCLE,
                    _ => debt::PAID_BY_COMPARED_CYCLE,
                });
            }
        }
        if note == Some(NoteKind::UnknownOpcode) && !rules.usable.pins.contains(Pins::SYNC) {
            self.owe(debt::UNMARKED_OPCODE, here());
        }
        if self.ignores_reset(inputs, seen) {
            self.owe(debt::IGNORED_RESET, here());
        }
        self.next = seen.number + 1;
        if note == Some(NoteKind::ChangedByte) {
            self.report(here(), false);
        }
        if let Some(cycle) = self.habits.enter(seen, note) {
            self.report(Start { cycle, line: lines.of(cycle) }, false);
        }
    }

    /// Whether a cycle only adds to a rest that is longer than a lock-on, and so needs an excuse.
    fn is_resting(&self, rules: &Rules, repeats: bool) -> bool {
        repeats && rules.usable.addr != 0 && self.stretch.is_some_and(|it| it.length > LOCK_ON)
    }

    /// Whether this cycle shows that the program has run on through a pulse on RES.
    fn ignores_reset(&mut self, inputs: Pins, seen: &Seen) -> bool {
        let step = seen.core.as_ref().map(|core| core.cpu().step());
        self.fetches_since_reset = match (self.fetches_since_reset, step) {
            _ if !inputs.contains(Pins::RES) => Some(0),
            (_, Some(Step::VectorLow)) => None,
            (Some(fetches), Some(Step::Fetch)) => Some(fetches + 1),
            (fetches, _) => fetches,
        };
        // The SYNC of a reset that the next pulse cuts off may pass for one fetch, but not for two.
        self.fetches_since_reset.take_if(|fetches| *fetches == 2).is_some()
    }

    /// Whether the last cycle needs an excuse that has yet to be borne out.
    pub fn is_within_excuse(&self) -> bool {
        self.stretch.is_some()
    }

    /// Takes cycles that the fast path matched, the first of which has this number.
    pub fn enter_run(&mut self, lines: &LineNumbers, number: u64, cycles: &[Cycle]) {
        let Some(&last) = cycles.last() else { return };
        self.pay(cycles.len() as u64 * debt::PAID_BY_FOLLOWED_CYCLE);
        self.next = number + cycles.len() as u64;
        let equal = cycles.iter().rev().take_while(|&&cycle| is_repeat(cycle, last)).count();
        let start = |cycle| Start { cycle, line: lines.of(cycle) };
        self.repeats_from =
            if equal == cycles.len() && self.last.is_some_and(|it| is_repeat(it, last)) {
                self.repeats_from.or(Some(start(number)))
            } else {
                (equal > 1).then(|| start(self.next + 1 - equal as u64))
            };
        self.last = Some(last);
        self.is_running = true;
    }

    /// Takes it that the program broke off at `cycle` as it does in a reset, which nothing will now
    /// bear out.
    pub fn end_in_rest(&mut self, cycle: u64, line: Option<u64>) {
        self.compared += self.stretch.take().map_or(0, |stretch| stretch.compared);
        self.report(self.repeats_from.unwrap_or(Start { cycle, line }), true);
    }

    /// Ends the stream, or the part before a gap.
    pub fn close(&mut self, rules: &Rules) {
        let still_for = self.repeats_from.map_or(0, |from| self.next - from.cycle);
        // With no address bus, a frozen byte reads as one instruction over and over.
        let is_frozen = self.is_running && rules.usable.addr == 0 && still_for >= STILL;
        if let Some(from) = self.repeats_from.filter(|_| is_frozen) {
            self.report(from, true);
        }
        self.end_stretch(rules, Sequel::Nothing);
        self.last = None;
        self.fetches_since_reset = None;
        self.repeats_from = None;
        self.is_running = false;
    }

    fn lengthen(&mut self, here: impl Fn() -> Start, seen: &Seen, repeats: bool, breaks_off: bool) {
        // A stretch that is still from its first cycle began where the bus stopped.
        let start = || self.repeats_from.unwrap_or_else(&here);
        let new = || Stretch { start: start(), length: 0, changes: 0, compared: 0, breaks_off };
        let mut stretch = self.stretch.unwrap_or_else(new);
        let is_stalled = (seen.recorded.pins - seen.cycle.pins).contains(Pins::RDY);
        // A bus that moves while RDY is low is not stalled.
        stretch.length += u64::from(!(is_stalled && repeats));
        stretch.changes += u64::from(!repeats);
        stretch.compared += u64::from(seen.compared != Signals::NONE);
        self.stretch = Some(stretch);
    }

    #[inline]
    fn end_stretch(&mut self, rules: &Rules, sequel: Sequel) {
        let Some(stretch) = self.stretch.take() else { return };
        let may_wait = rules.part.variant().set == InstructionSet::Wdc;
        let is_excused = match sequel {
            Sequel::ResetVector if rules.hidden.contains(Pins::RES) => {
                stretch.changes <= RESET_SHOWS_WITHIN + RESET_SEQUENCE
            }
            Sequel::ResetVector => stretch.length <= LOCK_ON + RESET_SEQUENCE,
            // A chip that has just been powered does as it likes until it is reset.
            Sequel::RecordedReset => stretch.changes <= RESET_SHOWS_WITHIN,
            // The recording may have begun in WAI.
            Sequel::Instructions if may_wait => stretch.changes <= LOCK_ON,
            Sequel::Instructions => stretch.length <= LOCK_ON,
            Sequel::Nothing => stretch.length <= LOCK_ON && !stretch.breaks_off,
        };
        if !is_excused {
            self.compared += stretch.compared;
            let is_still = stretch.changes <= LOCK_ON && stretch.changes * 2 <= stretch.length;
            let stopped = self.repeats_from.filter(|_| is_still && stretch.changes > 1);
            self.report(stopped.unwrap_or(stretch.start), is_still);
        } else if sequel != Sequel::ResetVector {
            self.owe(stretch.changes * debt::EXCUSED_CYCLE, stretch.start);
        }
    }

    fn pay(&mut self, amount: u64) {
        self.debt = self.debt.saturating_sub(amount);
    }

    fn owe(&mut self, amount: u64, from: Start) {
        if self.debt == 0 {
            self.debt_from = from;
        }
        self.debt += amount;
        if self.debt > debt::LIMIT {
            self.debt = debt::LIMIT;
            self.report(self.debt_from, false);
        }
    }

    /// Reports the cycles from `start` until the present one as unexplained.
    fn report(&mut self, start: Start, is_still: bool) {
        let joins_last = start.cycle <= self.reported_until;
        let new_cycles = self.next.saturating_sub(start.cycle.max(self.reported_until));
        self.cycles += new_cycles;
        match &mut self.first {
            Some(first) if joins_last && first.cycle + first.cycles == self.reported_until => {
                first.cycles += new_cycles;
            }
            Some(_) => {}
            None => {
                let Start { cycle, line } = start;
                self.first = Some(Unexplained { cycle, line, cycles: new_cycles, is_still });
            }
        }
        self.reported_until = self.next;
    }
}

/// Whether a cycle of a halted core shows that the chip is halted too. A hung NMOS chip is known
/// only by its addresses.
fn rests(seen: &Seen, repeats: bool) -> bool {
    let is_hung = seen.core.is_some_and(|core| core.cpu().step() == Step::Jam);
    seen.compared.addr != 0 || repeats && (!is_hung || seen.recorded.addr != 0)
}
