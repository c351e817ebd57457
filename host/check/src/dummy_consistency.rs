//! Checking that each opcode's dummy cycles stay the same throughout a recording.
//!
//! The address of a dummy cycle that was never measured may be anything, but one chip does one
//! thing. If an opcode's dummy cycle agrees with the core and later never does, the recording has
//! slipped a cycle, and the excuse is hiding that.

use phi0_cpu::Role;
use phi0_parts::Behaviour;

use crate::core_state::runs_instruction;
use crate::{NoteKind, Seen};

/// An opcode that has agreed is inconsistent once it has been excused this many times in a row.
const INCONSISTENT_AFTER: u8 = 4;

/// How the dummy cycles of one opcode have compared with the core's.
#[derive(Clone, Copy, Debug, Default)]
enum History {
    #[default]
    Unknown,
    Agrees,
    /// It agreed, and has since been excused this many times in a row, from this cycle.
    Differs {
        times: u8,
        from: u64,
    },
}

/// The history of each opcode's dummy cycles.
#[derive(Clone, Debug)]
pub(crate) struct DummyConsistency(Vec<History>);

impl Default for DummyConsistency {
    fn default() -> Self {
        Self(vec![History::Unknown; 256])
    }
}

impl DummyConsistency {
    /// Takes a cycle. If its opcode has become inconsistent, returns the number of the cycle in
    /// which it first differed.
    #[inline]
    pub fn add_cycle(&mut self, seen: &Seen, note: Option<NoteKind>) -> Option<u64> {
        let cpu = seen.core.as_ref()?.cpu();
        let is_instruction = runs_instruction(cpu) && !cpu.at_boundary();
        if !matches!(cpu.role(), Role::Dummy(_)) || !is_instruction || seen.is_stalled() {
            return None;
        }
        let is_excused = matches!(note, Some(NoteKind::Unmeasured(Behaviour::Dummy(_))));
        let history = &mut self.0[usize::from(cpu.opcode().byte)];
        *history = match (*history, is_excused) {
            (_, false) if seen.compared.addr != 0 => History::Agrees,
            (History::Agrees, true) => History::Differs { times: 1, from: seen.number },
            (History::Differs { times, from }, true) => {
                History::Differs { times: times.saturating_add(1), from }
            }
            (unchanged, _) => unchanged,
        };
        match *history {
            History::Differs { times: INCONSISTENT_AFTER.., from } if is_excused => Some(from),
            _ => None,
        }
    }
}
