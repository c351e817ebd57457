//! Learning an index register from the end of the loop that it counts.

use phi0_cpu::{Op, Partial, Register, Step, flag};

/// The register that the last instruction counted with, and so set Z from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LoopCounter(Option<Register>);

impl LoopCounter {
    /// What still holds once two paths have been merged: the register, if both have the same one.
    pub fn merged_with(self, other: Self) -> Self {
        if self.0 == other.0 { self } else { Self(None) }
    }

    /// Takes a core that is fetching an opcode. If it has just branched on a count that reached
    /// zero, it learns that the register is zero.
    #[inline]
    pub fn follow(&mut self, core: &mut Partial) {
        debug_assert_eq!(core.cpu().step(), Step::Fetch);
        let last_op = core.cpu().op();
        let counted_before = self.0;
        self.0 = counted_by(last_op);
        let Some(register) = counted_before else { return };
        if !matches!(last_op, Op::Bne | Op::Beq) {
            return;
        }
        let mut cpu = *core.cpu();
        let mut known = core.known_registers();
        let mut registers = cpu.registers();
        let is_zero = registers.p & known.p & flag::Z != 0;
        if is_zero && known.get(register) != 0xFF {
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
