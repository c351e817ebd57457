//! The cycle sequence of each addressing mode.
//!
//! Each arm ends one step: it takes the byte that was on the bus, and chooses the next step and
//! its address.

use crate::table::{DECODED, Decoded};
use crate::{Cpu, Hooks, IRQ_VECTOR, Mode, NMI_VECTOR, Op, Penalty, RESET_VECTOR};
use crate::{Register, Step, flag};

pub(crate) const STACK_PAGE: u16 = 0x0100;
/// The cycles of opcode $5C that read $FFFF, after the one that reads $FFxx.
const LONG_NOP_TAIL: u16 = 4;
/// The stack cycles of a reset, which stand for pushing PCH, PCL and P.
const RESET_STACK_CYCLES: u16 = 3;
/// The bit of a conditional branch's opcode that holds the level on which it is taken.
const BRANCH_IF_SET: u8 = 0x20;

#[inline(always)]
fn word(low: u16, high: u8) -> u16 {
    u16::from(high) << 8 | low
}

/// The high byte of `page` with the low byte of `addr`. This is a sum before its carry.
#[inline(always)]
fn uncarried(page: u16, addr: u16) -> u16 {
    (page & 0xFF00) | (addr & 0x00FF)
}

impl Cpu {
    /// Ends the current step. This is one flat table on purpose: one jump a cycle.
    #[inline(always)]
    pub(crate) fn advance(&mut self, data: u8, hooks: &mut impl Hooks) {
        use Step::*;
        let byte = u16::from(data);
        match self.step {
            Fetch => self.decode(data, hooks),
            Implied => {
                self.execute_implied(hooks);
                self.go_to_pc(Fetch);
            }
            Accumulator => {
                let result = self.modify(self.regs.a, hooks);
                self.set(Register::A, result, hooks);
                self.go_to_pc(Fetch);
            }
            Immediate | Read | Pull => {
                if self.step == Immediate {
                    self.increment_pc(hooks);
                }
                let next = self.execute_read(data, hooks);
                self.go_to_pc(next);
            }
            Decimal | NopRead | Write | ModifyWrite | Wake => self.go_to_pc(Fetch),

            ZeroPage => {
                self.increment_pc(hooks);
                self.access(byte, hooks);
            }
            ZeroPageBase => self.zero_page_base(ZeroPageIndex, byte, hooks),
            ZeroPageIndex => self.access(hooks.offset(self.latch, self.index()) & 0xFF, hooks),
            AbsoluteLow => self.latch_operand(AbsoluteHigh, byte, hooks),
            AbsoluteHigh => {
                self.increment_pc(hooks);
                self.absolute(word(self.latch, data), hooks);
            }
            IndexedLow => self.latch_operand(IndexedHigh, byte, hooks),
            IndexedHigh => {
                self.increment_pc(hooks);
                self.indexed(word(self.latch, data), hooks);
            }
            IndexCarry => self.access(self.latch, hooks),

            PointerBase => self.zero_page_base(PointerIndex, byte, hooks),
            PointerIndex => self.go(PointerLow, hooks.offset(self.latch, self.index()) & 0xFF),
            Pointer => {
                self.increment_pc(hooks);
                self.go(PointerLow, byte);
            }
            PointerLow => self.latch_and_go(PointerHigh, byte, self.addr.wrapping_add(1) & 0xFF),
            PointerHigh => match self.decoded.mode {
                Mode::IndirectY => self.indexed(word(self.latch, data), hooks),
                _ => self.access(word(self.latch, data), hooks),
            },

            ModifyRead | LockedRead => {
                self.data = data;
                self.step = if self.variant.is_cmos() { ModifyReread } else { ModifyRewrite };
            }
            ModifyReread | ModifyRewrite => {
                self.data = self.modify(self.data, hooks);
                self.step = ModifyWrite;
            }

            Branch => self.branch(self.is_branch_taken(), data, hooks),
            BranchTaken => self.take_branch(hooks),
            BranchCarry => self.jump(self.latch, hooks),
            BitRead => {
                self.data = data;
                self.step = BitReread;
            }
            BitReread => self.go_to_pc(BitBranch),
            BitBranch => {
                let set = self.data & self.bit_mask() != 0;
                self.branch(set == (self.decoded.op == Op::Bbs), data, hooks);
            }

            JumpLow => self.latch_operand(JumpHigh, byte, hooks),
            JumpHigh => self.jump_operand(word(self.latch, data), hooks),
            JumpIndex => self.go(TargetLow, self.latch),
            TargetLow => {
                let next = self.addr.wrapping_add(1);
                let addr = if self.variant.is_cmos() { next } else { uncarried(self.addr, next) };
                self.latch_and_go(TargetHigh, byte, addr);
            }
            TargetHigh | CallHigh | VectorHigh => self.jump(word(self.latch, data), hooks),
            CallLow => {
                self.increment_pc(hooks);
                self.latch = byte;
                self.go_to_stack(CallStack);
            }

            PushIdle => {
                self.data = self.byte_to_store(hooks);
                self.go_to_stack(Push);
            }
            Push => {
                self.move_stack(-1, hooks);
                self.go_to_pc(Fetch);
            }
            PullIdle => self.go_to_stack(PullStack),
            PullStack => self.pull(self.decoded.access, hooks),
            PullStatus => {
                self.set(Register::P, data | flag::B | flag::U, hooks);
                self.pull(PullPcl, hooks);
            }
            PullPcl => {
                self.latch = byte;
                self.pull(PullPch, hooks);
            }
            PullPch => {
                self.set_pc(word(self.latch, data), hooks);
                self.go_to_pc(if self.decoded.op == Op::Rts { Return } else { Fetch });
            }
            Return => self.jump(self.regs.pc.wrapping_add(1), hooks),

            InterruptFetch => {
                self.decoded = Decoded::sequence(Op::Irq);
                self.step = InterruptIdle;
            }
            Break | InterruptIdle | CallStack => {
                if self.step == Break {
                    self.increment_pc(hooks);
                }
                self.data = (self.regs.pc >> 8) as u8;
                self.go_to_stack(PushPch);
            }
            PushPch => self.push(PushPcl, self.regs.pc as u8, hooks),
            PushPcl => self.after_return_address(hooks),
            PushStatus => {
                self.move_stack(-1, hooks);
                let vector = self.choose_vector();
                self.go(VectorLow, hooks.vector(vector));
            }
            VectorLow => {
                self.enter_handler(hooks);
                self.latch_and_go(VectorHigh, byte, self.addr | 1);
            }

            ResetHeld if self.variant.slow_reset => self.step = ResetDelay,
            ResetHeld | ResetDelay => {
                let addr = if self.variant.reset_shows_ffff { 0xFFFF } else { self.regs.pc };
                self.go(ResetFetch, addr);
            }
            ResetFetch => self.go_to_pc(ResetIdle),
            ResetIdle => {
                self.latch = 0;
                self.data = (self.regs.pc >> 8) as u8;
                self.go_to_stack(if self.variant.reset_writes { ResetWrite } else { ResetRead });
            }
            ResetRead | ResetWrite => self.reset_stack(hooks),

            LongNop if self.latch == 0 => self.go_to_pc(Fetch),
            LongNop => self.latch_and_go(LongNop, self.latch - 1, 0xFFFF),
            Wait if self.inputs.ends_wait() => self.step = Wake,
            Wait | Stop => {}
            Jam => self.jam(),
        }
    }

    /// Makes `step` the next cycle, with `addr` on the bus.
    #[inline(always)]
    fn go(&mut self, step: Step, addr: u16) {
        self.step = step;
        self.addr = addr;
    }

    #[inline(always)]
    fn go_to_pc(&mut self, step: Step) {
        self.go(step, self.regs.pc);
    }

    #[inline(always)]
    fn go_to_stack(&mut self, step: Step) {
        self.go(step, STACK_PAGE | u16::from(self.regs.s));
    }

    #[inline(always)]
    fn increment_pc(&mut self, hooks: &mut impl Hooks) {
        self.set_pc(self.regs.pc.wrapping_add(1), hooks);
    }

    #[inline(always)]
    fn jump(&mut self, target: u16, hooks: &mut impl Hooks) {
        self.set_pc(target, hooks);
        self.go_to_pc(Step::Fetch);
    }

    /// Ends an opcode fetch.
    #[inline(always)]
    fn decode(&mut self, data: u8, hooks: &mut impl Hooks) {
        self.opcode = hooks.decode(data);
        self.decoded = DECODED[self.variant.set as usize][usize::from(self.opcode)];
        self.decoded.op = hooks.operation(self.opcode, self.decoded.op);
        self.latch = 0;
        self.increment_pc(hooks);
        self.go_to_pc(self.decoded.first);
    }

    /// Keeps `latch` for a later cycle, and goes on to `next` at `addr`.
    #[inline(always)]
    fn latch_and_go(&mut self, next: Step, latch: u16, addr: u16) {
        self.latch = latch;
        self.go(next, addr);
    }

    /// Keeps the low byte of an operand, and goes on to read its high byte.
    #[inline(always)]
    fn latch_operand(&mut self, next: Step, low: u16, hooks: &mut impl Hooks) {
        self.increment_pc(hooks);
        self.latch_and_go(next, low, self.regs.pc);
    }

    #[inline(always)]
    pub(crate) fn index_register(&self) -> Register {
        match self.decoded.mode {
            Mode::ZeroPageY | Mode::AbsoluteY | Mode::IndirectY => Register::Y,
            _ => Register::X,
        }
    }

    #[inline(always)]
    pub(crate) fn index(&self) -> u16 {
        self.regs.get(self.index_register()).into()
    }

    /// While it adds the index, CMOS reads the operand again and NMOS the unindexed address.
    #[inline(always)]
    fn zero_page_base(&mut self, next: Step, base: u16, hooks: &mut impl Hooks) {
        self.increment_pc(hooks);
        let dummy = if self.variant.is_cmos() { self.addr } else { base };
        self.latch_and_go(next, base, dummy);
    }

    /// Goes on from an absolute operand to the cycle that uses it.
    #[inline(always)]
    fn absolute(&mut self, addr: u16, hooks: &mut impl Hooks) {
        if self.decoded.access == Step::LongNop {
            self.latch_and_go(Step::LongNop, LONG_NOP_TAIL, addr | 0xFF00);
        } else {
            self.access(addr, hooks);
        }
    }

    /// Indexes `base`. Where that takes a cycle, NMOS reads the sum before its carry. CMOS reads
    /// the previous address again, unless an absolute address stayed in its page.
    #[inline(always)]
    fn indexed(&mut self, base: u16, hooks: &mut impl Hooks) {
        let addr = hooks.offset(base, self.index());
        let crossed = (addr ^ base) > 0xFF;
        let always_takes_cycle = self.always_takes_index_cycle();
        if !hooks.penalty(Penalty::Index, crossed || always_takes_cycle) {
            return self.access(addr, hooks);
        }
        let repeats = self.index_cycle_repeats(crossed);
        let dummy = if repeats { self.addr } else { uncarried(base, addr) };
        self.latch_and_go(Step::IndexCarry, addr, dummy);
    }

    /// Whether indexing takes a cycle even within a page.
    #[inline(always)]
    pub(crate) fn always_takes_index_cycle(&self) -> bool {
        match self.decoded.access {
            Step::Write => true,
            Step::ModifyRead => {
                !self.variant.is_cmos() || matches!(self.decoded.op, Op::Inc | Op::Dec)
            }
            _ => false,
        }
    }

    /// Whether that cycle reads the previous address again.
    #[inline(always)]
    pub(crate) fn index_cycle_repeats(&self, crossed: bool) -> bool {
        self.variant.is_cmos() && (crossed || self.decoded.mode == Mode::IndirectY)
    }

    /// Goes on to the cycle that uses the effective address.
    #[inline(always)]
    fn access(&mut self, addr: u16, hooks: &mut impl Hooks) {
        let previous_addr = self.addr;
        self.go(self.decoded.access, addr);
        match (self.step, self.decoded.op) {
            (Step::Read, _) => {}
            (Step::Write, Op::Sta) => self.data = self.regs.a,
            (Step::Write, Op::Sha | Op::Shx | Op::Shy | Op::Tas) => {
                self.unstable_store(previous_addr, hooks)
            }
            (Step::Write, _) => self.data = self.byte_to_store(hooks),
            (_, Op::Rmb | Op::Smb) if self.variant.locks_bit_read => self.step = Step::LockedRead,
            _ => {}
        }
    }

    /// Prepares the write of SHA, SHX, SHY or TAS. Its byte is ANDed with one more than the base's
    /// high byte. If the index carried, that byte also becomes the high byte of the address.
    #[inline(always)]
    fn unstable_store(&mut self, uncarried: u16, hooks: &mut impl Hooks) {
        self.data = self.byte_to_store(hooks) & ((uncarried >> 8) as u8).wrapping_add(1);
        if self.addr != uncarried {
            self.addr = word(self.addr & 0xFF, self.data);
        }
    }

    /// The flag that a conditional branch tests, which the top two bits of its opcode choose.
    #[inline(always)]
    pub(crate) fn tested_flag(&self) -> u8 {
        // The table is one word, so that it stays in a machine register.
        let flags = u32::from_le_bytes([flag::N, flag::V, flag::C, flag::Z]);
        let index = u32::from(self.opcode >> 6);
        flags.wrapping_shr(8 * index) as u8
    }

    #[inline(always)]
    pub(crate) fn is_branch_taken(&self) -> bool {
        let taken_if_set = self.opcode & BRANCH_IF_SET != 0;
        self.decoded.op == Op::Bra || self.flag(self.tested_flag()) == taken_if_set
    }

    #[inline(always)]
    fn branch(&mut self, taken: bool, offset: u8, hooks: &mut impl Hooks) {
        self.increment_pc(hooks);
        self.latch = offset as i8 as u16;
        let taken = hooks.branch(self.decoded.op, taken);
        self.go_to_pc(if taken { Step::BranchTaken } else { Step::Fetch });
    }

    /// Adds the offset to PC. Into another page that takes a cycle, in which CMOS reads the same
    /// address again and NMOS reads the sum before its carry.
    #[inline(always)]
    fn take_branch(&mut self, hooks: &mut impl Hooks) {
        let next = self.regs.pc;
        let target = hooks.offset(next, self.latch);
        if hooks.penalty(Penalty::Branch, (target ^ next) > 0xFF) {
            let dummy = if self.variant.is_cmos() { next } else { uncarried(next, target) };
            self.latch_and_go(Step::BranchCarry, target, dummy);
        } else {
            self.jump(target, hooks);
        }
    }

    /// Goes on from JMP's operand. Only CMOS spends a cycle before it reads an indirect target.
    #[inline(always)]
    fn jump_operand(&mut self, operand: u16, hooks: &mut impl Hooks) {
        match self.decoded.mode {
            Mode::Absolute => self.jump(operand, hooks),
            Mode::Indirect if !self.variant.is_cmos() => self.go(Step::TargetLow, operand),
            Mode::Indirect => self.latch_and_go(Step::JumpIndex, operand, self.addr),
            _ => self.latch_and_go(Step::JumpIndex, hooks.offset(operand, self.index()), self.addr),
        }
    }

    #[inline(always)]
    pub(crate) fn move_stack(&mut self, by: i8, hooks: &mut impl Hooks) {
        self.set(Register::S, self.regs.s.wrapping_add_signed(by), hooks);
    }

    /// Ends one push and starts another.
    #[inline(always)]
    fn push(&mut self, next: Step, data: u8, hooks: &mut impl Hooks) {
        self.move_stack(-1, hooks);
        self.data = data;
        self.go_to_stack(next);
    }

    #[inline(always)]
    fn pull(&mut self, next: Step, hooks: &mut impl Hooks) {
        self.move_stack(1, hooks);
        self.go_to_stack(next);
    }

    /// Ends the push of PCL. JSR goes on to its last operand byte, and the rest push P.
    #[inline(always)]
    fn after_return_address(&mut self, hooks: &mut impl Hooks) {
        let cleared = if self.decoded.op == Op::Brk { 0 } else { flag::B };
        self.push(Step::PushStatus, self.regs.p & !cleared, hooks);
        if self.decoded.first == Step::CallLow {
            self.go_to_pc(Step::CallHigh);
        }
    }

    /// Sets I. CMOS also clears D.
    #[inline(always)]
    pub(crate) fn enter_handler(&mut self, hooks: &mut impl Hooks) {
        let cleared = if self.variant.is_cmos() { flag::D } else { 0 };
        self.set_flags(flag::I | cleared, flag::I, hooks);
    }

    /// A pending NMI takes over an IRQ; on NMOS it takes over BRK too.
    #[inline(always)]
    fn choose_vector(&mut self) -> u16 {
        let is_brk = self.decoded.op == Op::Brk;
        if !self.nmi_pending() || (is_brk && self.variant.is_cmos()) {
            return IRQ_VECTOR;
        }
        self.set_nmi_pending(false);
        if !is_brk {
            self.decoded.op = Op::Nmi;
        }
        NMI_VECTOR
    }

    /// Ends one of a reset's stack cycles, which the latch counts.
    #[inline(always)]
    fn reset_stack(&mut self, hooks: &mut impl Hooks) {
        let data = if self.latch == 0 { self.regs.pc as u8 } else { self.regs.p & !flag::B };
        self.push(self.step, data, hooks);
        self.latch += 1;
        if self.latch == RESET_STACK_CYCLES {
            self.go(Step::VectorLow, hooks.vector(RESET_VECTOR));
        }
    }

    /// A hung chip reads $FFFF, $FFFE twice, and then $FFFF for ever.
    #[inline(always)]
    fn jam(&mut self) {
        self.addr = if matches!(self.latch, 1 | 2) { 0xFFFE } else { 0xFFFF };
        self.latch = (self.latch + 1).min(3);
    }
}
