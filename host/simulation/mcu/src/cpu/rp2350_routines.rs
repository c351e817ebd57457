//! The routines of the RP2350's boot ROM that are modelled (5.4.8).

use super::processor::{PC, Registers};
use super::routines::{CALL_CLOCKS, Progress, Tag, look_up, routine_at, write_flash};
use super::view::CoreView;
use crate::chip::Chip;
use crate::register::{Access, AccessError};
use crate::rom::{LOOK_UP, XIP_SETUP};
use crate::watchdog::Watchdog;
use crate::width::Width;
use crate::{MILLISECOND, NEVER, Picos};

const ROUTINE_TAGS: [Tag; 8] = [b"IF", b"EX", b"RE", b"RP", b"FC", b"CX", b"GS", b"RB"];
/// The flag that looks up a routine for Secure Arm code.
const SECURE_ARM_FUNCTION: u32 = 4;

/// The flag of `get_sys_info` for the package and the unique ID.
const CHIP_INFO: u32 = 1;
const BUFFER_TOO_SMALL: i32 = -13;

// The flags of `reboot`.
const REBOOT_TYPE: u32 = 0xF;
const BOOTSEL: u32 = 2;
const NO_RETURN: u32 = 1 << 8;

pub(super) fn step(registers: &mut Registers, view: &mut CoreView) -> Access<Progress> {
    let chip = &mut *view.chip;
    let routine = match registers[PC] {
        LOOK_UP if registers[1] != SECURE_ARM_FUNCTION => return Err(AccessError::Unmodelled),
        LOOK_UP => return look_up(&ROUTINE_TAGS, registers[0], registers),
        XIP_SETUP => {
            chip.qmi.enter_boot_mode(chip.board.has_winbond_flash);
            return Ok(Progress::Return(CALL_CLOCKS));
        }
        pc => routine_at(&ROUTINE_TAGS, pc)?,
    };
    match routine {
        b"EX" => {
            chip.qmi.enter_serial_mode();
            chip.qmi.takes_commands = true;
        }
        b"RE" | b"RP" => {
            chip.qmi.is_direct = true;
            let progress = write_flash(registers, view, routine == b"RE");
            view.chip.qmi.is_direct = matches!(progress, Ok(Progress::Continue(_)));
            return progress;
        }
        b"FC" => chip.qmi.cache.flush(),
        b"CX" => chip.qmi.enter_serial_mode(),
        b"GS" => registers[0] = get_sys_info(registers, view)?,
        b"RB" => return reboot(registers, chip),
        // connect_internal_flash has nothing to do, since the pins to flash are never taken.
        _ => {}
    }
    Ok(Progress::Return(CALL_CLOCKS))
}

/// Runs `get_sys_info(buffer, words, flags)`, and returns its result.
fn get_sys_info(registers: &Registers, view: &mut CoreView) -> Access<u32> {
    let [buffer, room, flags, ..] = *registers;
    if flags != CHIP_INFO || !buffer.is_multiple_of(4) {
        return Err(AccessError::Unmodelled);
    }
    let id = view.chip.board.unique_id;
    let words = [CHIP_INFO, view.chip.package_select(), id as u32, (id >> 32) as u32];
    if (room as usize) < words.len() {
        return Ok(BUFFER_TOO_SMALL as u32);
    }
    for (offset, word) in (0..).step_by(4).zip(words) {
        view.store(buffer.wrapping_add(offset), word, Width::WORD);
    }
    Ok(words.len() as u32)
}

/// Runs a step of `reboot(flags, delay_ms, _, _)`, which takes the watchdog over to time its delay.
fn reboot(registers: &mut Registers, chip: &mut Chip) -> Access<Progress> {
    let [flags, delay_ms, ..] = *registers;
    if flags & REBOOT_TYPE != BOOTSEL {
        return Err(AccessError::Unmodelled);
    }
    if chip.bootloader_at == NEVER {
        chip.bootloader_at = chip.now() + Picos::from(delay_ms) * MILLISECOND;
        chip.watchdog = Watchdog::new(chip.board.microcontroller);
        chip.reschedule();
    }
    if flags & NO_RETURN != 0 {
        return Ok(Progress::Continue(CALL_CLOCKS));
    }
    registers[0] = 0;
    Ok(Progress::Return(CALL_CLOCKS))
}
