//! How knowledge moves from cycle to cycle: a bit is known if all that it depends on was.

use super::{Known, low_known_bits, low_known_bits8};
use crate::Register::{A, P, S, X, Y};
use crate::flag::{B, C, D, I, N, U, V, Z};
use crate::{Cpu, Mode, Op, Register, Step};

/// Whether the step's address is PC.
#[rustfmt::skip]
pub(super) const fn is_at_pc(step: Step) -> bool {
    use Step::*;
    matches!(
        step,
        Fetch | InterruptFetch | InterruptIdle | Implied | Accumulator | Immediate | Decimal
            | ZeroPage | ZeroPageBase | AbsoluteLow | AbsoluteHigh | IndexedLow | IndexedHigh
            | PointerBase | Pointer | Branch | BranchTaken | BitBranch | JumpLow | JumpHigh
            | CallLow | CallHigh | PushIdle | PullIdle | Return | Break | Wait | Wake | Stop
    )
}

/// Whether the step's address is the top of the stack.
#[rustfmt::skip]
pub(super) const fn is_at_stack(step: Step) -> bool {
    use Step::*;
    matches!(
        step,
        CallStack | Push | PushPch | PushPcl | PushStatus | ResetRead | ResetWrite
            | PullStack | Pull | PullStatus | PullPcl | PullPch
    )
}

/// The register that this cycle writes to the bus as it is.
pub(super) const fn written_register(cpu: &Cpu) -> Option<Register> {
    match (cpu.step, cpu.decoded.op) {
        (Step::PushStatus, _) | (Step::Push, Op::Php) => Some(P),
        (Step::Write | Step::Push, Op::Sta | Op::Pha) => Some(A),
        (Step::Write | Step::Push, Op::Stx | Op::Phx) => Some(X),
        (Step::Write | Step::Push, Op::Sty | Op::Phy) => Some(Y),
        _ => None,
    }
}

/// A mask with every bit set if `known`, and otherwise with none.
const fn all_if(known: bool) -> u8 {
    if known { 0xFF } else { 0 }
}

impl Known {
    /// Follows the cycle that took the core from `before` to `after`, with `data` on the bus.
    pub(super) fn flow(&mut self, before: &Cpu, after: &Cpu, data: u8) {
        self.update_registers(before, data);
        self.update_addresses(before, after, data);
        // TAS sets S as it prepares its byte.
        if after.step == Step::Write && after.decoded.op == Op::Tas {
            self.regs.s = 0;
        }
        self.data = match after.step {
            Step::PushPch => (self.regs.pc >> 8) as u8,
            Step::PushPcl => self.regs.pc as u8,
            Step::ModifyWrite => self.data,
            Step::ResetWrite => 0,
            Step::Write | Step::Push | Step::PushStatus => match written_register(after) {
                Some(register) => self.regs.get(register),
                None if after.decoded.op == Op::Sax => self.regs.a & self.regs.x,
                None => all_if(after.decoded.op == Op::Stz),
            },
            _ => 0xFF,
        };
    }

    /// Works out what is known of the registers after the cycle.
    fn update_registers(&mut self, cpu: &Cpu, data: u8) {
        match cpu.step {
            Step::Implied => self.execute_implied(cpu.decoded.op),
            Step::Accumulator => self.regs.a = self.modify(cpu.decoded.op, self.regs.a),
            Step::Immediate | Step::Read | Step::Pull => self.execute_read(cpu, data),
            Step::ModifyReread | Step::ModifyRewrite => self.modify_memory(cpu),
            Step::PullStatus => self.regs.p = 0xFF,
            Step::TargetHigh | Step::CallHigh | Step::VectorHigh | Step::PullPch => {
                self.regs.pc = !0
            }
            Step::JumpHigh if cpu.decoded.mode == Mode::Absolute => self.regs.pc = !0,
            Step::VectorLow => {
                self.regs.p |= if cpu.variant.is_cmos() { I | D } else { I };
                // No recording shows that every chip leaves S just below its last dummy access.
                if cpu.decoded.op == Op::Reset {
                    self.regs.s = 0;
                }
            }
            _ => {}
        }
    }

    /// Works out what is known of the next cycle's address, and of the one in the latch.
    fn update_addresses(&mut self, before: &Cpu, after: &Cpu, data: u8) {
        let index = low_known_bits(self.regs.get(before.index_register()).into());
        let indexes = matches!(
            (before.step, before.decoded.mode),
            (Step::IndexedHigh | Step::ZeroPageIndex | Step::PointerIndex, _)
                | (Step::PointerHigh, Mode::IndirectY)
        );
        // A carry into the high byte is always settled, one way or the other.
        let effective = match before.step {
            Step::IndexCarry | Step::JumpIndex => self.latch,
            _ if indexes => 0xFF00 | index,
            _ => !0,
        };
        let cmos = after.variant.is_cmos();
        self.addr = match after.step {
            step if is_at_pc(step) => self.regs.pc,
            step if is_at_stack(step) => 0xFF00 | u16::from(self.regs.s),
            Step::ResetHeld | Step::ResetDelay | Step::ResetFetch | Step::ResetIdle => 0,
            Step::BranchCarry | Step::JumpIndex => self.regs.pc,
            Step::Jam if before.step == Step::Fetch => self.regs.pc,
            Step::ZeroPageIndex | Step::PointerIndex if cmos => self.addr,
            Step::IndexCarry if cmos && after.decoded.mode == Mode::IndirectY => self.addr,
            Step::IndexCarry if cmos && after.latch >> 8 != data.into() => self.addr,
            Step::ModifyReread | Step::ModifyRewrite | Step::ModifyWrite => self.addr,
            Step::PointerHigh | Step::TargetHigh => self.addr,
            Step::Write if matches!(after.decoded.op, Op::Sha | Op::Shx | Op::Shy | Op::Tas) => 0,
            _ => effective,
        };
        self.latch = match after.step {
            Step::IndexCarry => effective,
            Step::JumpIndex if after.decoded.mode == Mode::AbsoluteIndirectX && index != 0xFF => {
                index
            }
            _ => !0,
        };
    }

    /// Makes each of `flags` known or unknown, as it is in `known`.
    fn set_flags(&mut self, flags: u8, known: u8) {
        self.regs.p = (self.regs.p & !flags) | (known & flags) | B | U;
    }

    /// Works out whether N and Z are known, from a result with these bits known.
    fn sign_and_zero(&mut self, known: u8) {
        self.set_flags(N | Z, (known & N) | (all_if(known == 0xFF) & Z));
    }

    fn load(&mut self, register: Register, known: u8) {
        self.regs.set(register, known);
        self.sign_and_zero(known);
    }

    fn execute_implied(&mut self, op: Op) {
        let regs = self.regs;
        match op {
            Op::Inx | Op::Dex => self.load(X, low_known_bits8(regs.x)),
            Op::Iny | Op::Dey => self.load(Y, low_known_bits8(regs.y)),
            Op::Tax => self.load(X, regs.a),
            Op::Tay => self.load(Y, regs.a),
            Op::Tsx => self.load(X, regs.s),
            Op::Txa => self.load(A, regs.x),
            Op::Tya => self.load(A, regs.y),
            Op::Txs => self.regs.set(S, low_known_bits8(regs.x)),
            Op::Clc | Op::Sec => self.regs.p |= C,
            Op::Cli | Op::Sei => self.regs.p |= I,
            Op::Cld | Op::Sed => self.regs.p |= D,
            Op::Clv => self.regs.p |= V,
            _ => {}
        }
    }

    fn execute_read(&mut self, cpu: &Cpu, data: u8) {
        let regs = self.regs;
        match cpu.decoded.op {
            Op::Nop => {}
            Op::Lda | Op::Pla => self.load(A, 0xFF),
            Op::Ldx | Op::Plx => self.load(X, 0xFF),
            Op::Ldy | Op::Ply => self.load(Y, 0xFF),
            Op::Plp => self.regs.p = 0xFF,
            Op::And => self.load(A, regs.a | !data),
            Op::Ora => self.load(A, regs.a | data),
            Op::Eor => self.load(A, regs.a),
            Op::Cmp => self.set_flags(N | Z | C, all_if(regs.a == 0xFF)),
            Op::Cpx => self.set_flags(N | Z | C, all_if(regs.x == 0xFF)),
            Op::Cpy => self.set_flags(N | Z | C, all_if(regs.y == 0xFF)),
            Op::Bit => {
                self.regs.p |= if cpu.decoded.mode == Mode::Immediate { 0 } else { N | V };
                self.set_flags(Z, all_if((regs.a | !data) == 0xFF));
            }
            Op::Adc | Op::Sbc => self.arithmetic(),
            op => self.undocumented(op),
        }
    }

    fn arithmetic(&mut self) {
        let known = all_if(self.regs.a == 0xFF && (self.regs.p & (C | D)) == (C | D));
        self.regs.a = known;
        self.set_flags(N | V | Z | C, known);
    }

    fn undocumented(&mut self, op: Op) {
        let regs = self.regs;
        let a = all_if(regs.a == 0xFF);
        let (registers, known): (&[Register], u8) = match op {
            Op::Rra | Op::Isc | Op::Arr => return self.arithmetic(),
            Op::Dcp => return self.set_flags(N | Z | C, a),
            Op::Lax => (&[A, X], 0xFF),
            Op::Las => (&[A, X, S], all_if(regs.s == 0xFF)),
            Op::Lxa => (&[A, X], 0),
            Op::Ane => (&[A], 0),
            Op::Sbx => (&[X], a & all_if(regs.x == 0xFF)),
            _ => (&[A], a),
        };
        for &register in registers {
            self.load(register, known);
        }
        if matches!(op, Op::Anc | Op::Alr | Op::Sbx) {
            self.set_flags(C, known);
        }
    }

    /// Follows a shift, an increment or a decrement of a byte with these bits known. Returns the
    /// known bits of the result.
    fn modify(&mut self, op: Op, known: u8) -> u8 {
        let carry = self.regs.p & C;
        let (result, carry) = match op {
            Op::Asl | Op::Slo => (known << 1 | 1, known >> 7),
            Op::Rol | Op::Rla => (known << 1 | carry, known >> 7),
            Op::Lsr | Op::Sre => (known >> 1 | 0x80, known & 1),
            Op::Ror | Op::Rra => (known >> 1 | carry << 7, known & 1),
            _ => (low_known_bits8(known), carry),
        };
        self.sign_and_zero(result);
        self.set_flags(C, carry);
        result
    }

    fn modify_memory(&mut self, cpu: &Cpu) {
        let op = cpu.decoded.op;
        let a = self.regs.a;
        self.data = match op {
            Op::Rmb | Op::Smb => 0xFF,
            Op::Tsb | Op::Trb => {
                self.set_flags(Z, all_if((a | !cpu.data) == 0xFF));
                a | if op == Op::Tsb { cpu.data } else { !cpu.data }
            }
            _ => self.modify(op, 0xFF),
        };
        if matches!(op, Op::Slo | Op::Rla | Op::Sre | Op::Rra | Op::Isc | Op::Dcp) {
            self.regs.a &= all_if(self.data == 0xFF);
            self.undocumented(op);
        }
    }
}
