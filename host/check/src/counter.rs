//! Learning an index register from the end of the loop that it counts.

use phi0_cpu::{Op, Partial, Register, Step, flag};

/// The register that the last instruction counted with, and so set Z from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counter(Option<Register>);

impl Counter {
    /// What holds of a core that two paths have been merged into.
    pub fn or(self, other: Self) -> Self {
        Self(self.0.filter(|_| self.0 == other.0))
    }

    /// Takes a core that is fetching an opcode. If it has just branched on a count that reached
    /// zero, it learns that the register is zero.
    #[inline]
    pub fn follow(&mut self, core: &mut Partial) {
        debug_assert_eq!(core.cpu().step(), Step::Fetch);
        let counted = std::mem::replace(&mut self.0, counted_by(core.cpu().op()));
        let Some(register) = counted.filter(|_| matches!(core.cpu().op(), Op::Bne | Op::Beq))
        else {
            return;
        };
        let (mut cpu, mut known) = (*core.cpu(), core.known_registers());
        let mut registers = cpu.registers();
        if registers.p & known.p & flag::Z != 0 && known.get(register) != 0xFF {
            registers.set(register, 0);
            known.set(register, 0xFF);
            cpu.set_registers(registers);
            *core = Partial::knowing(cpu, known);
        }
    }
}

fn counted_by(op: Op) -> Option<Register> {
    match op {
        Op::Inx | Op::Dex => Some(Register::X),
        Op::Iny | Op::Dey => Some(Register::Y),
        _ => None,
    }
}
