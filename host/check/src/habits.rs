//! Noticing a chip that changes its habits.
//!
//! The address of a dummy cycle that was never measured may be anything, but one chip does one
//! thing. If an opcode's dummy cycle agrees with the core and later never does, the recording has
//! slipped a cycle, and the excuse is hiding that.

use phi0_cpu::{Op, Role};
use phi0_parts::Behaviour;

use crate::{NoteKind, Seen};

/// How often running an opcode must need the excuse before its habit has changed.
const CHANGED_AFTER: u8 = 4;

#[derive(Clone, Copy, Debug, Default)]
enum Habit {
    #[default]
    Unknown,
    Agrees,
    /// It agreed, and has since been excused this many times running, from this cycle.
    Differs {
        times: u8,
        from: u64,
    },
}

/// The habit of each opcode's dummy cycles.
#[derive(Clone, Debug)]
pub(crate) struct Habits(Vec<Habit>);

impl Default for Habits {
    fn default() -> Self {
        Self(vec![Habit::Unknown; 256])
    }
}

impl Habits {
    /// Takes a cycle, and returns the number of the one in which its opcode's habit changed, if it
    /// has.
    #[inline]
    pub fn enter(&mut self, seen: &Seen, note: Option<NoteKind>) -> Option<u64> {
        let cpu = seen.core.as_ref()?.cpu();
        let is_instruction =
            !matches!(cpu.op(), Op::Irq | Op::Nmi | Op::Reset) && !cpu.at_boundary();
        if !matches!(cpu.role(), Role::Dummy(_)) || !is_instruction || seen.is_stalled() {
            return None;
        }
        let is_excused = matches!(note, Some(NoteKind::Unmeasured(Behaviour::Dummy(_))));
        let habit = &mut self.0[usize::from(cpu.opcode().byte)];
        *habit = match (*habit, is_excused) {
            (_, false) if seen.compared.addr != 0 => Habit::Agrees,
            (Habit::Agrees, true) => Habit::Differs { times: 1, from: seen.number },
            (Habit::Differs { times, from }, true) => {
                Habit::Differs { times: times.saturating_add(1), from }
            }
            (unchanged, _) => unchanged,
        };
        match *habit {
            Habit::Differs { times: CHANGED_AFTER.., from } if is_excused => Some(from),
            _ => None,
        }
    }
}
