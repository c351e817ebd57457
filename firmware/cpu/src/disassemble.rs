//! Instructions as text.

use core::fmt;

use crate::{Mode, Opcode, Variant};

/// An instruction at an address. It displays as assembly language, such as `LDA ($12),Y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// The address of the opcode.
    pub pc: u16,
    /// The opcode, with what it means.
    pub opcode: Opcode,
    /// The two bytes after the opcode. Those beyond the instruction's length are ignored.
    pub operand: [u8; 2],
}

impl Instruction {
    /// The instruction that starts with `bytes` at `pc`.
    pub const fn decode(variant: Variant, pc: u16, [opcode, low, high]: [u8; 3]) -> Self {
        Self { pc, opcode: variant.opcode(opcode), operand: [low, high] }
    }

    /// The instruction's bytes.
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        let [low, high] = self.operand;
        [self.opcode.byte, low, high].into_iter().take(self.opcode.len.into())
    }

    /// The address of the instruction after this one.
    pub const fn next(self) -> u16 {
        self.pc.wrapping_add(self.opcode.len as u16)
    }

    /// The address written in the operand, before any indexing or indirection.
    pub const fn address(self) -> Option<u16> {
        match self.opcode.mode {
            Mode::Implied | Mode::Accumulator | Mode::Immediate | Mode::Relative => None,
            Mode::ZeroPageRelative => Some(self.operand[0] as u16),
            _ if self.opcode.len == 2 => Some(self.operand[0] as u16),
            _ => Some(u16::from_le_bytes(self.operand)),
        }
    }

    /// Where a branch goes if it is taken.
    pub const fn branch_target(self) -> Option<u16> {
        let offset = match self.opcode.mode {
            Mode::Relative => self.operand[0],
            Mode::ZeroPageRelative => self.operand[1],
            _ => return None,
        };
        Some(self.next().wrapping_add(offset as i8 as u16))
    }

    /// Writes the instruction, with each address that `label` can name replaced by its name.
    pub fn write<'a>(
        self,
        out: &mut impl fmt::Write,
        label: impl Fn(u16) -> Option<&'a str>,
    ) -> fmt::Result {
        let mode = self.opcode.mode;
        let (before, after) = punctuation(mode);
        out.write_str(self.opcode.mnemonic())?;
        if let Some(bit) = self.opcode.bit() {
            write!(out, "{bit}")?;
        }
        out.write_str(before)?;
        if mode == Mode::Immediate {
            write!(out, "${:02X}", self.operand[0])?;
        }
        if let Some(addr) = self.address() {
            let is_zero_page = self.opcode.len == 2 || mode == Mode::ZeroPageRelative;
            write_address(out, addr, label(addr), if is_zero_page { 2 } else { 4 })?;
        }
        out.write_str(after)?;
        if let Some(target) = self.branch_target() {
            write_address(out, target, label(target), 4)?;
        }
        Ok(())
    }
}

fn write_address(
    out: &mut impl fmt::Write,
    addr: u16,
    label: Option<&str>,
    digits: usize,
) -> fmt::Result {
    match label {
        Some(name) => out.write_str(name),
        None => write!(out, "${addr:0digits$X}"),
    }
}

/// What stands before and after the operand.
const fn punctuation(mode: Mode) -> (&'static str, &'static str) {
    match mode {
        Mode::Implied => ("", ""),
        Mode::Accumulator => (" A", ""),
        Mode::Immediate => (" #", ""),
        Mode::ZeroPage | Mode::Absolute | Mode::Relative => (" ", ""),
        Mode::ZeroPageX | Mode::AbsoluteX => (" ", ",X"),
        Mode::ZeroPageY | Mode::AbsoluteY => (" ", ",Y"),
        Mode::IndirectX | Mode::AbsoluteIndirectX => (" (", ",X)"),
        Mode::IndirectY => (" (", "),Y"),
        Mode::ZeroPageIndirect | Mode::Indirect => (" (", ")"),
        Mode::ZeroPageRelative => (" ", ","),
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, |_| None)
    }
}
