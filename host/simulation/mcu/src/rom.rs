//! The boot ROM as it appears on the bus (datasheet 2.8.3, and 5.4 of the RP2350's).

use phi0_protocol::Microcontroller;

use crate::register::{Access, AccessError};

pub(crate) const RP2040_SIZE: u32 = 0x4000;
pub(crate) const RP2350_SIZE: u32 = 0x8000;
/// The address of the routine that looks the others up by their tags.
pub(crate) const LOOK_UP: u32 = 0x100;
/// The address of the routine that the RP2350's XIP set-up function calls.
pub(crate) const XIP_SETUP: u32 = 0x10C;

/// Returns the ROM as data: its magic number and version, and the pointers to its tables.
pub(crate) fn rom_word(microcontroller: Microcontroller, address: u32) -> Access<u32> {
    let is_rp2350 = microcontroller.is_rp2350();
    let size = if is_rp2350 { RP2350_SIZE } else { RP2040_SIZE };
    match address & !3 {
        0x10 if is_rp2350 => Ok(u32::from_le_bytes([b'M', b'u', 2, 2])),
        // The table, and the routine that searches it, as two halfwords.
        0x14 if is_rp2350 => Ok((LOOK_UP | 1) << 16 | 0x0080),
        0x10 => Ok(u32::from_le_bytes([b'M', b'u', 1, 3])),
        // The tables of data and of routines, as two halfwords.
        0x14 => Ok(0x00C0_0080),
        0x18 if !is_rp2350 => Ok(LOOK_UP | 1),
        _ if address < size => Err(AccessError::Unmodelled),
        _ => Err(AccessError::BusError),
    }
}

/// Returns a word of the XIP set-up function, which the RP2350's ROM leaves in boot RAM (5.2.7).
pub(crate) fn boot_ram_word(offset: u32) -> Access<u32> {
    match offset {
        // ldr r3, [pc, #0]; bx r3
        0 => Ok(0x4718_4B00),
        4 => Ok(XIP_SETUP | 1),
        8..256 => Ok(0),
        _ => Err(AccessError::Unmodelled),
    }
}
