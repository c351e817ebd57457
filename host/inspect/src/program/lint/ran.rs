//! An instruction that has just ended, as the lints see it.

use phi0_check::Executed;
use phi0_cpu::{Class, Mode, Op, Opcode, Variant};
use phi0_trace::Symbols;

use super::LintKind;
use super::log::Incident;
use crate::program::accesses::{Access, Accesses};
use crate::program::calls::CallChain;
use crate::program::devices::Devices;
use crate::program::map::AddressMap;

/// An instruction that has just ended, and all that is needed to judge it.
pub(in crate::program) struct Ran<'a> {
    pub executed: &'a Executed,
    pub accesses: &'a Accesses,
    pub previous: Option<&'a Executed>,
    pub next_opcode: Option<u8>,
    /// The calls as they were before it.
    pub calls: &'a CallChain,
    pub variant: Variant,
    pub map: &'a AddressMap,
    pub symbols: &'a Symbols,
    pub devices: &'a Devices,
}

impl Ran<'_> {
    pub(super) fn incident(&self, kind: LintKind, access: Access) -> Incident<'_> {
        Incident { kind, by: self.executed, cycle: access.cycle, addr: Some(access.addr) }
    }

    /// An address for a message, with its label if it has one of its own.
    pub(super) fn name(&self, addr: u16) -> String {
        with_label(addr, self.symbols.operand_name(addr))
    }

    /// The address of an instruction for a message, with its place in its routine.
    pub(super) fn place(&self, pc: u16) -> String {
        with_label(pc, self.symbols.label_and_offset(pc).as_deref())
    }

    pub(super) fn mode(&self) -> Option<Mode> {
        self.executed.instruction.map(|instruction| instruction.opcode.mode)
    }

    /// Whether the instruction tests a register against its operand.
    pub(super) fn is_comparison(&self) -> bool {
        matches!(self.executed.op, Op::Cmp | Op::Cpx | Op::Cpy | Op::Eor | Op::Sbc)
    }

    /// The two bytes that a comparison compared: the register's, and the operand's.
    pub(super) fn compared(&self) -> Option<(u8, u8)> {
        let before = self.previous.filter(|_| self.is_comparison())?.registers;
        let register = match self.executed.op {
            Op::Cpx => before.x,
            Op::Cpy => before.y,
            _ => before.a,
        };
        let immediate = || self.executed.instruction.map(|instruction| instruction.operand[0]);
        Some((register, self.accesses.read.map(|read| read.data).or_else(immediate)?))
    }

    /// Whether this is a BIT that serves only to skip its own operand: that operand is whole
    /// instructions, and the next instruction makes no use of the flags.
    pub(super) fn is_skip(&self) -> bool {
        let Some(bit) = self.executed.instruction.filter(|it| it.opcode.op == Op::Bit) else {
            return false;
        };
        let is_code = |opcode: Opcode, len| {
            opcode.len == len && opcode.class == Class::Documented && opcode.op != Op::Brk
        };
        let [first, second] = bit.operand.map(|byte| self.variant.opcode(byte));
        let hides_code = match bit.opcode.mode {
            Mode::ZeroPage => is_code(first, 1),
            Mode::Absolute => is_code(first, 2) || (is_code(first, 1) && is_code(second, 1)),
            _ => false,
        };
        hides_code && !self.is_followed_by(&[Op::Bmi, Op::Bpl, Op::Bvc, Op::Bvs, Op::Beq, Op::Bne])
    }

    /// Whether the instruction gives some bits of a byte a value, whatever that byte was. A shift
    /// to the right does so for the top bit, unless the next instruction uses what was shifted.
    pub(super) fn only_sets_bits(&self) -> bool {
        let uses_result = [Op::Bcc, Op::Bcs, Op::Beq, Op::Bne, Op::Adc, Op::Sbc, Op::Rol, Op::Ror];
        match self.executed.op {
            Op::Rmb | Op::Smb | Op::Trb | Op::Tsb => true,
            Op::Lsr | Op::Ror => !self.is_followed_by(&uses_result),
            _ => false,
        }
    }

    fn is_followed_by(&self, ops: &[Op]) -> bool {
        self.next_opcode.is_some_and(|byte| ops.contains(&self.variant.opcode(byte).op))
    }
}

fn with_label(addr: u16, label: Option<&str>) -> String {
    match label {
        Some(label) => format!("${addr:04X} ({label})"),
        None => format!("${addr:04X}"),
    }
}
