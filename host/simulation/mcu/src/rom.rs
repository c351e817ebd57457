//! The boot ROM as it appears on the bus (datasheet 2.8.3).

use crate::register::{Access, AccessError};

pub(crate) const SIZE: u32 = 0x4000;
/// The address of the routine that looks the others up by their tags.
pub(crate) const LOOK_UP: u32 = 0x100;
/// Returns the ROM as data: its magic number and version, and the pointers to its tables.
pub(crate) fn rom_word(address: u32) -> Access<u32> {
    match address & !3 {
        0x10 => Ok(u32::from_le_bytes([b'M', b'u', 1, 3])),
        // The tables of data and of routines, as two halfwords.
        0x14 => Ok(0x00C0_0080),
        0x18 => Ok(LOOK_UP | 1),
        ..SIZE => Err(AccessError::Unmodelled),
        _ => Err(AccessError::BusError),
    }
}
