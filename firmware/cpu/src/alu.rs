//! What each operation does to the registers.

use crate::Register::{A, P, S, X, Y};
use crate::flag::{B, C, D, I, N, U, V, Z};
use crate::{Cpu, Hooks, Mode, Op, Penalty, Register, Step};

/// The bits of A that ANE and LXA see as set. It varies from chip to chip; this is the commonest.
const UNSTABLE_BITS: u8 = 0xEE;

/// The N and Z flags for a result.
#[inline(always)]
fn sign_and_zero(value: u8) -> u8 {
    (value & N) | if value == 0 { Z } else { 0 }
}

/// The V flag for a sum: set if both addends have one sign, and the sum has the other.
#[inline(always)]
fn overflow(a: u8, b: u8, sum: u8) -> u8 {
    (((a ^ sum) & (b ^ sum)) >> 1) & V
}

impl Cpu {
    /// Runs a one-byte instruction.
    #[inline(always)]
    pub(crate) fn execute_implied(&mut self, hooks: &mut impl Hooks) {
        let regs = self.regs;
        let (register, value) = match self.decoded.op {
            Op::Inx => (X, regs.x.wrapping_add(1)),
            Op::Dex => (X, regs.x.wrapping_sub(1)),
            Op::Iny => (Y, regs.y.wrapping_add(1)),
            Op::Dey => (Y, regs.y.wrapping_sub(1)),
            Op::Tax => (X, regs.a),
            Op::Tay => (Y, regs.a),
            Op::Tsx => (X, regs.s),
            Op::Txa => (A, regs.x),
            Op::Tya => (A, regs.y),
            Op::Txs => return self.set(S, hooks.result(Op::Txs, regs.x), hooks),
            Op::Clc => return self.set_flags(C, 0, hooks),
            Op::Sec => return self.set_flags(C, C, hooks),
            Op::Cli => return self.set_flags(I, 0, hooks),
            Op::Sei => return self.set_flags(I, I, hooks),
            Op::Cld => return self.set_flags(D, 0, hooks),
            Op::Sed => return self.set_flags(D, D, hooks),
            Op::Clv => return self.set_flags(V, 0, hooks),
            _ => return,
        };
        self.load(register, value, hooks);
    }

    /// Runs an instruction on the byte that it read or pulled, and returns the next step.
    #[inline(always)]
    pub(crate) fn execute_read(&mut self, data: u8, hooks: &mut impl Hooks) -> Step {
        let regs = self.regs;
        match self.decoded.op {
            Op::Lda | Op::Pla => self.load(A, data, hooks),
            Op::Ldx | Op::Plx => self.load(X, data, hooks),
            Op::Ldy | Op::Ply => self.load(Y, data, hooks),
            Op::Plp => self.set(P, data | B | U, hooks),
            Op::And => self.load(A, regs.a & data, hooks),
            Op::Ora => self.load(A, regs.a | data, hooks),
            Op::Eor => self.load(A, regs.a ^ data, hooks),
            Op::Cmp => _ = self.compare(regs.a, data, hooks),
            Op::Cpx => _ = self.compare(regs.x, data, hooks),
            Op::Cpy => _ = self.compare(regs.y, data, hooks),
            Op::Bit => {
                let copied = if self.decoded.mode == Mode::Immediate { 0 } else { N | V };
                self.set_flags(copied, data, hooks);
                self.test_bits(data, hooks);
            }
            op @ (Op::Adc | Op::Sbc) => {
                self.arithmetic(op == Op::Sbc, data, hooks);
                if hooks.penalty(Penalty::Decimal, self.flag(D) && self.variant.is_cmos()) {
                    return Step::Decimal;
                }
            }
            Op::Nop => {}
            _ => *self = self.execute_undocumented(data, hooks),
        }
        Step::Fetch
    }

    /// Runs an undocumented NMOS instruction. It takes and returns the core by value, so that
    /// callers can keep it in machine registers.
    #[cold]
    #[inline(never)]
    fn execute_undocumented(mut self, data: u8, hooks: &mut impl Hooks) -> Self {
        let regs = self.regs;
        match self.decoded.op {
            Op::Lax => self.load_a_and_x(data, hooks),
            Op::Lxa => self.load_a_and_x((regs.a | UNSTABLE_BITS) & data, hooks),
            Op::Ane => self.load(A, (regs.a | UNSTABLE_BITS) & regs.x & data, hooks),
            Op::Las => {
                self.set(S, regs.s & data, hooks);
                self.load_a_and_x(regs.s & data, hooks);
            }
            Op::Anc => {
                self.load(A, regs.a & data, hooks);
                self.set_flags(C, self.regs.a >> 7, hooks);
            }
            Op::Alr => {
                self.set_flags(C, regs.a & data, hooks);
                self.load(A, (regs.a & data) >> 1, hooks);
            }
            Op::Arr => self.and_rotate(regs.a & data, hooks),
            Op::Sbx => {
                let difference = self.compare(regs.a & regs.x, data, hooks);
                self.set(X, difference, hooks);
            }
            Op::Slo => self.load(A, regs.a | data, hooks),
            Op::Rla => self.load(A, regs.a & data, hooks),
            Op::Sre => self.load(A, regs.a ^ data, hooks),
            Op::Dcp => _ = self.compare(regs.a, data, hooks),
            op @ (Op::Rra | Op::Isc) => self.arithmetic(op == Op::Isc, data, hooks),
            _ => {}
        }
        self
    }

    /// Runs a read-modify-write instruction, and returns the byte to write.
    #[inline(always)]
    pub(crate) fn modify(&mut self, value: u8, hooks: &mut impl Hooks) -> u8 {
        let op = self.decoded.op;
        let carry = self.regs.p & C;
        let (result, carry) = match op {
            Op::Asl | Op::Slo => (value << 1, value >> 7),
            Op::Rol | Op::Rla => (value << 1 | carry, value >> 7),
            Op::Lsr | Op::Sre => (value >> 1, value & 1),
            Op::Ror | Op::Rra => (value >> 1 | carry << 7, value & 1),
            Op::Inc | Op::Isc => (value.wrapping_add(1), carry),
            Op::Dec | Op::Dcp => (value.wrapping_sub(1), carry),
            Op::Rmb => return hooks.result(op, value & !self.bit_mask()),
            Op::Smb => return hooks.result(op, value | self.bit_mask()),
            Op::Trb | Op::Tsb => {
                self.test_bits(value, hooks);
                let a = self.regs.a;
                return hooks.result(op, if op == Op::Tsb { value | a } else { value & !a });
            }
            _ => return value,
        };
        let result = hooks.result(op, result);
        self.set_flags(N | Z | C, sign_and_zero(result) | carry, hooks);
        if matches!(op, Op::Slo | Op::Rla | Op::Sre | Op::Rra | Op::Isc | Op::Dcp) {
            *self = self.execute_undocumented(result, hooks);
        }
        result
    }

    /// The byte that a store or a push writes.
    #[inline(always)]
    pub(crate) fn byte_to_store(&mut self, hooks: &mut impl Hooks) -> u8 {
        let regs = self.regs;
        match self.decoded.op {
            Op::Sta | Op::Pha => regs.a,
            Op::Stx | Op::Phx | Op::Shx => regs.x,
            Op::Sty | Op::Phy | Op::Shy => regs.y,
            Op::Php => regs.p,
            Op::Sax | Op::Sha => regs.a & regs.x,
            Op::Tas => {
                self.set(S, regs.a & regs.x, hooks);
                regs.a & regs.x
            }
            _ => 0,
        }
    }

    /// The bit that RMB, SMB, BBR or BBS names.
    #[inline(always)]
    pub(crate) fn bit_mask(&self) -> u8 {
        1 << ((self.opcode >> 4) & 7)
    }

    /// Puts `value` in a register, and sets N and Z from it.
    #[inline(always)]
    fn load(&mut self, register: Register, value: u8, hooks: &mut impl Hooks) {
        let value = hooks.result(self.decoded.op, value);
        self.set(register, value, hooks);
        self.set_flags(N | Z, sign_and_zero(value), hooks);
    }

    fn load_a_and_x(&mut self, value: u8, hooks: &mut impl Hooks) {
        self.load(A, value, hooks);
        self.set(X, value, hooks);
    }

    /// Sets Z if `value` has no bit in common with A.
    #[inline(always)]
    fn test_bits(&mut self, value: u8, hooks: &mut impl Hooks) {
        let common = hooks.result(self.decoded.op, self.regs.a & value);
        self.set_flags(Z, sign_and_zero(common), hooks);
    }

    /// Sets N, Z and C from `register - value`, and returns the difference.
    #[inline(always)]
    fn compare(&mut self, register: u8, value: u8, hooks: &mut impl Hooks) -> u8 {
        let sum = hooks.add(register, !value, true);
        let difference = hooks.result(self.decoded.op, sum as u8);
        self.set_flags(N | Z | C, sign_and_zero(difference) | (sum >> 8) as u8, hooks);
        difference
    }

    /// Runs ADC or, if `subtract` is set, SBC.
    #[inline(always)]
    fn arithmetic(&mut self, subtract: bool, value: u8, hooks: &mut impl Hooks) {
        let a = self.regs.a;
        let carry = self.flag(C);
        let b = if subtract { !value } else { value };
        let sum = hooks.add(a, b, carry);
        self.load(A, sum as u8, hooks);
        self.set_flags(V | C, overflow(a, b, sum as u8) | (sum >> 8) as u8, hooks);
        if self.flag(D) {
            *self = self.correct_decimal(subtract, [a, b], carry, hooks);
        }
    }

    /// Turns a binary sum into a decimal one. Only CMOS takes N and Z from the corrected result.
    #[cold]
    #[inline(never)]
    fn correct_decimal(
        mut self,
        subtract: bool,
        [a, b]: [u8; 2],
        carry: bool,
        hooks: &mut impl Hooks,
    ) -> Self {
        let low = hooks.add(a & 0x0F, b & 0x0F, carry);
        let result = if subtract {
            self.decimal_difference(low, hooks)
        } else {
            self.decimal_sum(a, b, low, hooks)
        };
        let result = hooks.result(self.decoded.op, result);
        self.set(A, result, hooks);
        if self.variant.is_cmos() {
            self.set_flags(N | Z, sign_and_zero(result), hooks);
        }
        self
    }

    /// The result of a decimal ADC, given the sum of the low digits. N and V come from the sum
    /// after the low digit is corrected, and before the high one is.
    fn decimal_sum(&mut self, a: u8, b: u8, mut low: u16, hooks: &mut impl Hooks) -> u8 {
        let op = self.decoded.op;
        if low > 9 {
            let corrected = low + u16::from(hooks.decimal_adjust(op, 0x06));
            low = (corrected & 0x0F) | 0x10;
        }
        let sum = hooks.add(a & 0xF0, b & 0xF0, false) + low;
        let partial = sum as u8;
        let carry = sum > 0x9F;
        self.set_flags(N | V | C, (partial & N) | overflow(a, b, partial) | u8::from(carry), hooks);
        partial.wrapping_add(if carry { hooks.decimal_adjust(op, 0x60) } else { 0 })
    }

    /// The result of a decimal SBC. Each digit that borrowed loses six. On CMOS, taking six from
    /// the low digit can borrow from the high one.
    fn decimal_difference(&self, low: u16, hooks: &mut impl Hooks) -> u8 {
        let op = self.decoded.op;
        let binary = self.regs.a;
        let units = if low > 0x0F { 0 } else { hooks.decimal_adjust(op, 0x06) };
        let tens = if self.flag(C) { 0 } else { hooks.decimal_adjust(op, 0x60) };
        let mut result = binary.wrapping_sub(units);
        if !self.variant.is_cmos() {
            result = (binary & 0xF0) | (result & 0x0F);
        }
        result.wrapping_sub(tens)
    }

    /// Runs ARR, which is a rotate with flags and a decimal correction that leak from the adder.
    fn and_rotate(&mut self, value: u8, hooks: &mut impl Hooks) {
        let mut result = value >> 1 | self.regs.p << 7;
        self.set_flags(N | Z | V, sign_and_zero(result) | (result ^ value) & V, hooks);
        let mut carry = value >> 7;
        if self.flag(D) {
            if value & 0x0F >= 0x05 {
                result = (result & 0xF0) | (result.wrapping_add(0x06) & 0x0F);
            }
            carry = u8::from(value >= 0x50);
            result = result.wrapping_add(carry * 0x60);
        }
        self.set_flags(C, carry, hooks);
        self.set(A, result, hooks);
    }
}
