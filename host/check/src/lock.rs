//! Locking on: the states that the chip may be in when nothing is known of it.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, NMI_VECTOR, Partial, RESET_VECTOR};

use crate::compare::Rules;
use crate::search::Moment;

/// The most cycles in an instruction, and so the longest wait for an opcode fetch.
const LONGEST_INSTRUCTION: u8 = 8;
/// How long RES must be low for the reset sequence to be sure to follow. NMOS needs longer than
/// its datasheet's two cycles to come to rest.
const CLEAN_RESET: [u32; 2] = [8, 2];
/// The cycles after a chip was at rest, in WAI or in reset, by which it has fetched again.
const WAKING: u8 = 4;
/// The end of an instruction reads no more than two pairs of neighbouring bytes: an operand, and a
/// pointer. After a third the next opcode has been fetched, and a later start would hide a fault.
const MOST_ASCENTS: u8 = 2;
/// The most address lines that can be wrong in a cycle that is still known as the reset vector.
pub(crate) const MOST_WRONG_LINES: u32 = 2;

/// A lock waits out one rest of the bus, in WAI or in reset. A bus that keeps pausing is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rest {
    NotYet,
    Now,
    Over,
}

/// The possibility that the chip is not yet at any point from which it can be followed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lock {
    /// The cycles in which an opcode fetch may yet be the first.
    fetch_within: u8,
    /// The cycles in which a reset that was not seen may yet show itself.
    reset_within: u8,
    /// After a reset that was seen: the cycles since RES rose.
    since_reset: Option<u8>,
    /// Whether it has yet to pass a cycle.
    new: bool,
    /// Whether that cycle is the first of the recording.
    begins_recording: bool,
    /// Whether the present cycle is known to read the reset vector.
    at_vector: bool,
    /// How often the address has risen by one, outside the zero page and the stack.
    ascents: u8,
    rest: Rest,
}

impl Lock {
    /// At the start of a stream.
    pub const FIRST: Self = Self { begins_recording: true, ..Self::FRESH };
    /// After a gap.
    pub const FRESH: Self = Self { reset_within: LONGEST_INSTRUCTION, ..Self::AGAIN };
    /// After a divergence.
    pub const AGAIN: Self = Self {
        fetch_within: LONGEST_INSTRUCTION,
        reset_within: 0,
        since_reset: None,
        new: true,
        begins_recording: false,
        at_vector: false,
        ascents: 0,
        rest: Rest::NotYet,
    };

    /// After RES has been low for this many cycles.
    pub fn after_reset(rules: &Rules, low: u32) -> Self {
        let clean = low >= CLEAN_RESET[usize::from(rules.part.variant().is_cmos())];
        let otherwise = if clean { Self { fetch_within: 0, ..Self::AGAIN } } else { Self::FRESH };
        Self { since_reset: Some(0), ..otherwise }
    }

    /// The cycle after RES rises in which the reset's SYNC is due.
    fn reset_fetch(rules: &Rules) -> u8 {
        1 + u8::from(rules.part.variant().slow_reset)
    }

    /// The possibility in the present cycle. If that reads the reset vector, as the recording's
    /// first cycle or after a reset's use of the stack, the chip is held to it from here.
    pub fn at(self, rules: &Rules, moment: &Moment) -> Self {
        let lines = rules.usable.addr;
        let follows_stack = (moment.before.addr & lines) >> 8 == 1 && !self.new;
        let is_placed = self.new && self.begins_recording || follows_stack;
        let has_every_line = lines == rules.part.signals().addr;
        let at_vector = is_placed && has_every_line && reads_reset_vector(rules, moment);
        let addr = moment.cycle.addr & lines;
        let ascends = has_every_line && addr >= 0x200 && addr - 1 == moment.before.addr & lines;
        let ascents = self.ascents.saturating_add(ascends.into());
        let rest = match (self.rest, moment.at_rest) {
            (Rest::NotYet | Rest::Now, true) => Rest::Now,
            (Rest::NotYet, false) => Rest::NotYet,
            _ => Rest::Over,
        };
        Self { at_vector, ascents, rest, ..self }
    }

    pub fn is_at_vector(&self) -> bool {
        self.at_vector
    }

    /// Gives `seed` each state from which the chip could be followed from this cycle on.
    pub fn seeds(&self, rules: &Rules, cycle: Cycle, mut seed: impl FnMut(Partial)) {
        let variant = rules.part.variant();
        let addressed = rules.usable.addr != 0;
        if self.at_vector {
            let mut core = Partial::at_reset_vector(variant);
            seed(core);
            core.cpu_mut().assume_inputs(rules.inputs(cycle));
            return seed(core);
        }
        // RES is asynchronous, so the chip may have seen it rise a cycle either side.
        let due = self.since_reset.is_some_and(|high| high.abs_diff(Self::reset_fetch(rules)) <= 1);
        if due || self.reset_within > 0 || addressed && rules.hidden.contains(Pins::RES) {
            seed(Partial::at_reset_fetch(variant));
        }
        if self.fetch_within == 0 {
            return;
        }
        let reset = addressed.then(|| Partial::at_reset_vector(variant));
        let interrupts = [NMI_VECTOR, IRQ_VECTOR].map(|addr| {
            pulls_vector(rules, cycle).then(|| Partial::at_interrupt_vector(variant, addr))
        });
        for mut core in interrupts.into_iter().chain([reset]).flatten() {
            // A low NMI may have only just fallen, or have been answered already.
            seed(core);
            core.cpu_mut().assume_inputs(rules.inputs(cycle));
            seed(core);
        }
        for (interrupting, nmi) in [(false, false), (true, false), (true, true), (false, true)] {
            let mut core = Partial::at_fetch(variant);
            let cpu = core.cpu_mut();
            cpu.assume_inputs(rules.inputs(cycle));
            cpu.set_interrupting(interrupting);
            cpu.set_nmi_pending(nmi);
            if interrupting || !nmi || !rules.inputs(cycle).contains(Pins::NMI) {
                seed(core);
            }
        }
    }

    /// What is left of the possibility after `cycle`.
    pub fn after(mut self, rules: &Rules, cycle: Cycle) -> Option<Self> {
        if self.at_vector {
            return None;
        }
        if !rules.inputs(cycle).contains(Pins::RDY) {
            return Some(self);
        }
        self.since_reset =
            self.since_reset.filter(|&high| high <= Self::reset_fetch(rules)).map(|high| high + 1);
        self.reset_within = self.reset_within.saturating_sub(1);
        // Only in its first cycle can the chip be half-way through a vector, where no seed is.
        let high_byte = std::mem::take(&mut self.new) && cycle.addr & 1 != 0;
        if pulls_vector(rules, cycle) && !high_byte || self.ascents > MOST_ASCENTS {
            self.fetch_within = 0;
        } else if self.rest == Rest::Now && self.fetch_within > 0 {
            self.fetch_within = self.fetch_within.max(WAKING);
            self.reset_within = self.reset_within.max(WAKING);
        } else if !rules.usable.pins.contains(Pins::SYNC) {
            self.fetch_within = self.fetch_within.saturating_sub(1);
        } else if cycle.is_sync() {
            self.fetch_within = 0;
        } else if self.fetch_within > 1 {
            self.fetch_within -= 1;
        } else {
            // No instruction goes this long without SYNC, but an NMOS chip in reset does.
            self.reset_within = self.reset_within.max(self.fetch_within);
        }
        (self.fetch_within > 0 || self.since_reset.is_some()).then_some(self)
    }
}

/// Whether the cycle reads the low byte of the reset vector, perhaps through a wrong wire.
fn reads_reset_vector(rules: &Rules, moment: &Moment) -> bool {
    let lines = rules.usable.addr;
    let cycle = rules.usable.mask(moment.cycle);
    let denies_vector = cycle.is_sync() || (rules.usable.pins & cycle.pins).contains(Pins::VP);
    if !cycle.is_read() || denies_vector {
        return false;
    }
    let wrong_lines = (cycle.addr ^ RESET_VECTOR) & lines;
    let &[high_byte, fetch, ..] = moment.ahead else { return wrong_lines == 0 };
    if wrong_lines == 0 {
        // A NOP run passes through the vectors, and reads each address twice.
        let runs_through = |next: Cycle| (next.addr & lines).wrapping_sub(cycle.addr) <= 2;
        return !(runs_through(high_byte) && runs_through(fetch));
    }
    // The lines that hide the vector must also be what keeps the chip from its target.
    let target = u16::from_le_bytes([cycle.data, high_byte.data]);
    let missed_by = (fetch.addr ^ target) & lines;
    wrong_lines.count_ones() <= MOST_WRONG_LINES
        && high_byte.addr & lines == cycle.addr.wrapping_add(1)
        && missed_by != 0
        && missed_by & !wrong_lines == 0
}

/// Whether VP and the address show that the cycle reads a vector.
fn pulls_vector(rules: &Rules, cycle: Cycle) -> bool {
    rules.usable.addr != 0 && (rules.usable.pins - cycle.pins).contains(Pins::VP)
}
