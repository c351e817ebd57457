//! The few Thumb encodings that must be recognised before the library is given an instruction.
//!
//! A 32-bit instruction has its first halfword in the low bits.

pub(super) const WFE: u32 = 0xBF20;
pub(super) const WFI: u32 = 0xBF30;
pub(super) const SEV: u32 = 0xBF40;
pub(super) const UDF: u32 = 0xDE00;
pub(super) const ISB: u32 = 0x8F6F_F3BF;

#[inline]
pub(super) fn is_wide(encoding: u32) -> bool {
    encoding & 0xF800 == 0xF000
}
