//! Counting the whole instructions that agreed with the core.

use phi0_cpu::{Cpu, Partial, Step};

use crate::core_state::{is_before_reset_vector, is_halted, runs_instruction};
use crate::{NoteKind, Seen};

/// An instruction counts once the opcode fetch or the interrupt after it has agreed too.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InstructionCount {
    pub whole: u64,
    under_way: Option<UnderWay>,
}

/// An instruction whose cycles have agreed so far.
#[derive(Clone, Copy, Debug)]
struct UnderWay {
    /// Whether any cycle has followed its fetch, and none has needed an excuse.
    is_confirmed: bool,
    /// Whether any of its cycles has needed an excuse.
    is_excused: bool,
}

impl InstructionCount {
    /// Takes a cycle that the slow path has decided.
    #[inline]
    pub fn add_cycle(&mut self, seen: &Seen, note: Option<NoteKind>) {
        let Some(core) = seen.core.as_ref().filter(|core| !is_before_reset_vector(core)) else {
            return self.abandon();
        };
        if seen.is_stalled() {
            return;
        }
        if core.cpu().at_boundary() {
            self.whole += u64::from(self.under_way.is_some());
            let begins = core.cpu().step() == Step::Fetch && note.is_none();
            self.under_way = begins.then_some(UnderWay { is_confirmed: false, is_excused: false });
        } else if let Some(instruction) = &mut self.under_way {
            instruction.is_excused |= note.is_some();
            instruction.is_confirmed = !instruction.is_excused;
        }
    }

    /// Takes a run of the fast path, which fetched this many opcodes and ended with `cpu`.
    pub fn add_fast_run(&mut self, fetches: u64, cpu: &Cpu) {
        let begun = fetches + u64::from(self.under_way.is_some());
        let is_unfinished = begun > 0 && runs_instruction(cpu);
        self.whole += begun - u64::from(is_unfinished);
        self.under_way =
            is_unfinished.then_some(UnderWay { is_confirmed: true, is_excused: false });
    }

    /// Forgets the instruction under way, which will not end as it should.
    pub fn abandon(&mut self) {
        self.under_way = None;
    }

    /// Ends the stream, where `next` is the state of the chip after its last cycle.
    pub fn close(&mut self, next: Option<Partial>) {
        let has_ended = next.is_some_and(|core| core.cpu().at_boundary() || is_halted(&core));
        let last = self.under_way.take();
        self.whole +=
            u64::from(has_ended && last.is_some_and(|instruction| instruction.is_confirmed));
    }
}
