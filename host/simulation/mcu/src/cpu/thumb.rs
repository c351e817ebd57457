//! The few Thumb encodings that must be recognised before the library is given an instruction.
//!
//! A 32-bit instruction has its first halfword in the low bits.

pub(super) const WFE: u32 = 0xBF20;
pub(super) const WFI: u32 = 0xBF30;
pub(super) const SEV: u32 = 0xBF40;
pub(super) const UDF: u32 = 0xDE00;
pub(super) const ISB: u32 = 0x8F6F_F3BF;

/// Says whether `encoding` is a 32-bit instruction.
#[inline]
pub(super) fn is_wide(encoding: u32) -> bool {
    encoding as u16 >= 0xE800
}

/// Says whether `encoding` is a hint (NOP, YIELD, WFE, WFI or SEV).
#[inline]
pub(super) fn is_hint(encoding: u32) -> bool {
    encoding & 0xFF8F == 0xBF00
}

/// Says whether `encoding` is a `pop` whose list has the program counter.
#[inline]
pub(super) fn pops_pc(encoding: u32) -> bool {
    encoding >> 8 == 0xBD
}
