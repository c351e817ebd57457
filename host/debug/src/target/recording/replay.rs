//! A place in a recording, with all that the bus had revealed by then.

use phi0_bus::Pins;
use phi0_check::{Divergence, Seen};
use phi0_cpu::{Op, Role, Step};
use phi0_inspect::program::Revealed;
use phi0_inspect::{Mark, Watcher};

use super::console::ConsolePosition;
use super::decoder::Decoder;
use crate::calls::Calls;
use crate::past::is_fetch;

/// A place in a recording. It only goes forward, and a copy is a way to come back.
#[derive(Clone)]
pub(super) struct Replay {
    pub decoder: Decoder,
    pub revealed: Revealed,
    pub calls: Calls,
    pub console: ConsolePosition,
    /// The last cycle. There is none before the first.
    pub seen: Option<Seen>,
    /// The divergence at that cycle, if there is one.
    pub divergence: Option<Box<Divergence>>,
    /// The number of the first cycle since the last gap or restart.
    pub continuous_from: u64,
    /// How many gaps there have been.
    pub gaps: u64,
    /// How many cycles may have written to an address that is not known.
    pub unplaced_writes: u64,
    /// The number of the cycle on which the trigger first fired, if it has.
    pub trigger: Option<u64>,
}

/// Whether a cycle is one at which a step ends. A fetch that RDY repeats counts once.
#[inline(always)]
pub(super) fn begins_instruction(seen: &Seen) -> bool {
    is_fetch(seen) && !seen.is_stalled()
}

/// Whether anything is known of a cycle's address.
#[inline(always)]
pub(super) fn is_placed(seen: &Seen) -> bool {
    seen.recorded.addr != 0 || seen.addr().is_some()
}

impl Replay {
    /// The place before the first cycle.
    pub fn new(decoder: Decoder, revealed: Revealed) -> Self {
        Self {
            decoder,
            revealed,
            calls: Calls::default(),
            console: ConsolePosition::default(),
            seen: None,
            divergence: None,
            continuous_from: 0,
            gaps: 0,
            unplaced_writes: 0,
            trigger: None,
        }
    }

    /// The number of the last cycle.
    pub fn cycle(&self) -> u64 {
        self.seen.as_ref().map_or(0, |seen| seen.number)
    }

    /// The number after that of the last cycle, which is 0 before the first.
    #[inline(always)]
    pub fn passed(&self) -> u64 {
        self.seen.as_ref().map_or(0, |seen| seen.number + 1)
    }

    /// The next cycle, unless the recording ends here or none has been decoded yet.
    #[inline(always)]
    pub fn next_cycle(&self) -> Option<&Seen> {
        self.decoder.decoded().cycles.front()
    }

    /// The marks between the last cycle and the next.
    #[inline(always)]
    pub fn next_marks(&self) -> impl Iterator<Item = &Mark> {
        let marks = self.decoder.decoded().marks.iter();
        let is_next = |number| self.next_cycle().is_some_and(|next| number <= next.number);
        marks.take_while(move |(number, _)| is_next(*number)).map(|(_, mark)| mark)
    }

    /// The addresses that the host changed between the last cycle and the next.
    pub fn next_edits(&self) -> impl Iterator<Item = u16> {
        let edited = |mark: &Mark| match mark {
            Mark::Edit(first, bytes) => Some((*first..=u16::MAX).take(bytes.len())),
            _ => None,
        };
        self.next_marks().filter_map(edited).flatten()
    }

    /// Takes the next of the decoded cycles, and returns whether there was one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        let Some(seen) = self.decoder.decoded_mut().cycles.pop_front() else { return false };
        if !self.decoder.decoded().marks.is_empty() {
            self.take_marks(seen.number);
        }
        self.revealed.cycle(&seen);
        if !seen.is_stalled() {
            self.calls.see(&seen);
        }
        if seen.recorded.addr != u16::MAX || seen.core.is_none() {
            self.take_obscure(&seen);
        }
        let cpu = seen.core.as_ref().map(|core| core.cpu());
        if cpu.is_some_and(|cpu| cpu.step() == Step::VectorLow && cpu.op() == Op::Reset) {
            self.console.mark_reset();
        }
        if self.divergence.is_some() || !self.decoder.decoded().divergences.is_empty() {
            self.take_divergences(seen.number);
        }
        self.seen = Some(seen);
        true
    }

    #[cold]
    fn take_marks(&mut self, next: u64) {
        let is_due = |(number, _): &mut (u64, Mark)| *number <= next;
        while let Some((_, mark)) = self.decoder.decoded_mut().marks.pop_front_if(is_due) {
            if matches!(mark, Mark::Gap(_) | Mark::Restart) {
                self.calls.lose_track();
                self.continuous_from = next;
            }
            match mark {
                Mark::Gap(_) => self.gaps += 1,
                Mark::Trigger => self.trigger = self.trigger.or(Some(next)),
                _ => {}
            }
            self.revealed.mark(next, mark);
        }
    }

    /// Takes a cycle that the checker could not follow, or whose address was not all recorded.
    fn take_obscure(&mut self, seen: &Seen) {
        if !is_placed(seen) && seen.is_read() != Some(true) {
            self.unplaced_writes += 1;
        }
        if seen.core.is_none() && !seen.recorded.pins.contains(Pins::SYNC) {
            self.calls.pc = None;
        }
    }

    /// Takes the divergences that have been found by this cycle. Most are at this very one.
    #[cold]
    fn take_divergences(&mut self, number: u64) {
        self.divergence = None;
        let is_due = |divergence: &mut Box<Divergence>| divergence.cycle <= number;
        while let Some(divergence) = self.decoder.decoded_mut().divergences.pop_front_if(is_due) {
            self.revealed.mark(number, Mark::Divergence(divergence.clone()));
            self.divergence.get_or_insert(divergence);
        }
    }

    /// The byte at `addr` now, if the cycles that have been decoded go on to read it as code.
    pub fn upcoming_code(&self, addr: u16) -> Option<u8> {
        let decoded = self.decoder.decoded();
        let mut changes = decoded.marks.iter().filter(|(_, mark)| *mark != Mark::Trigger);
        let changes_at = changes.next().map_or(u64::MAX, |(number, _)| *number);
        for seen in decoded.cycles.iter().take_while(|seen| seen.number < changes_at) {
            let is_here = seen.addr().map(|it| it == addr);
            if is_here != Some(false) && seen.is_read() != Some(true) {
                return None;
            }
            if is_here == Some(true) && reads_code(seen) {
                return Some(seen.cycle.data);
            }
        }
        None
    }
}

/// Whether a cycle shows a byte of an instruction.
#[inline(always)]
pub(super) fn reads_code(seen: &Seen) -> bool {
    matches!(seen.role(), Some(Role::Opcode | Role::Operand)) && !seen.is_stalled()
}
