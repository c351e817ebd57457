//! The boot ROM's routines (datasheet 2.8.3), done on the host: the real ROM may not be copied.
//!
//! A long routine does a piece of its work in each step and keeps its place in the registers that
//! an exception saves, so it can be interrupted as the real one can.

use super::processor::{Core, LR, NO_ADDRESS, PC, Processor, Registers};
use super::rp2350_routines;
use super::thumb::UDF;
use super::view::CoreView;
use crate::World;
use crate::chip::Chip;
use crate::flash::{BLOCK_32K, BLOCK_64K, PAGE, SECTOR};
use crate::qmi;
use crate::register::{Access, AccessError};
use crate::rom::LOOK_UP;
use crate::time::Clock;
use crate::width::Width;

/// The two letters by which a routine is looked up.
pub(super) type Tag = &'static [u8; 2];

/// The RP2040's routines in the order of its ROM's table, on which the time of a look-up depends.
const ROUTINE_TAGS: [Tag; 18] = [
    b"P3", b"R3", b"L3", b"T3", b"MS", b"S4", b"MC", b"C4", b"UB", b"DT", b"DE", b"WV", b"IF",
    b"EX", b"RE", b"RP", b"FC", b"CX",
];
// The program counter of a `memset` or a `memcpy` that is under way.
const FILLING: u32 = 0x104;
const COPYING: u32 = 0x108;
/// The address of the first routine in a table. Each later one is four bytes on.
const FIRST_ROUTINE: u32 = 0x200;
/// The register in which `memset` and `memcpy` keep their result.
const IP: usize = 12;

// The routines' times are estimates.
pub(super) const CALL_CLOCKS: Clock = 16;
const LOOK_UP_CLOCKS: Clock = 12;
/// What a look-up takes for each entry that it passes over.
const TABLE_ENTRY_CLOCKS: Clock = 11;
/// What each step of a fill or a copy takes, besides its loads and stores.
const LOOP_CLOCKS: Clock = 5;
/// What each unaligned byte adds to that.
const BYTE_LOOP_CLOCKS: Clock = 2;
/// How often a routine that waits for the flash chip can be interrupted.
const POLL_CLOCKS: Clock = 128;

/// How a step of a routine ends, with the clocks that it took besides its data accesses.
pub(super) enum Progress {
    Return(Clock),
    Continue(Clock),
}

impl<P: Processor> Core<P> {
    /// Runs one step of the routine at the program counter. One that fails takes a HardFault.
    #[inline(never)]
    pub(super) fn step_rom(&mut self, chip: &mut Chip, world: &mut dyn World) {
        let registers = self.processor.registers();
        let mut view = CoreView::new(chip, world, (), self.index, (NO_ADDRESS, 0));
        let progress = if view.chip.is_rp2350() {
            rp2350_routines::step(registers, &mut view)
        } else {
            step(registers, &mut view)
        };
        let data_clocks = view.clocks;
        let bus_error = view.bus_error;
        let clocks = match progress {
            Ok(Progress::Continue(clocks)) if !bus_error => clocks,
            Ok(Progress::Return(clocks)) if !bus_error => {
                registers[PC] = registers[LR] & !1;
                clocks
            }
            _ => {
                chip.report_access_error(
                    progress.err().unwrap_or(AccessError::BusError),
                    registers[PC],
                );
                return P::execute(self, UDF, chip, world);
            }
        };
        self.prefetch_address = NO_ADDRESS;
        chip.scs[self.index].due = chip.clock + clocks + data_clocks;
    }
}

fn step(registers: &mut Registers, view: &mut CoreView) -> Access<Progress> {
    let routine = match registers[PC] {
        LOOK_UP => return look_up(&ROUTINE_TAGS, registers[1], registers),
        FILLING => return Ok(transfer(registers, view, false)),
        COPYING => return Ok(transfer(registers, view, true)),
        pc => routine_at(&ROUTINE_TAGS, pc)?,
    };
    let chip = &mut *view.chip;
    match routine {
        b"P3" => registers[0] = registers[0].count_ones(),
        b"R3" => registers[0] = registers[0].reverse_bits(),
        b"L3" => registers[0] = registers[0].leading_zeros(),
        b"T3" => registers[0] = registers[0].trailing_zeros(),
        // memset and memcpy, each also in a form for aligned words.
        b"MS" | b"S4" | b"MC" | b"C4" => {
            registers[IP] = registers[0];
            registers[PC] = if routine.contains(&b'S') { FILLING } else { COPYING };
            return Ok(Progress::Continue(CALL_CLOCKS));
        }
        // reset_to_usb_boot.
        b"UB" => {
            chip.bootloader_at = chip.now();
            chip.reschedule();
            return Ok(Progress::Continue(CALL_CLOCKS));
        }
        // connect_internal_flash.
        b"IF" => chip.xip.set_select(0),
        b"EX" => chip.xip.exit_xip(),
        b"RE" | b"RP" => return write_flash(registers, view, routine == b"RE"),
        // flash_flush_cache.
        b"FC" => {
            chip.xip.cache.flush();
            chip.xip.set_select(0);
        }
        b"CX" => {
            chip.xip.enter_slow_xip();
            chip.update_clocks();
        }
        _ => return Err(AccessError::Unmodelled),
    }
    Ok(Progress::Return(CALL_CLOCKS))
}

/// Returns the tag of the routine in `table` that has the address `pc`.
pub(super) fn routine_at(table: &[Tag], pc: u32) -> Access<Tag> {
    table.get(pc.wrapping_sub(FIRST_ROUTINE) as usize / 4).copied().ok_or(AccessError::BusError)
}

/// Finds a routine in `table`, and puts its address in r0.
pub(super) fn look_up(table: &[Tag], tag: u32, registers: &mut Registers) -> Access<Progress> {
    let tag = (tag as u16).to_le_bytes();
    let index = table.iter().position(|routine| **routine == tag).ok_or(AccessError::Rule(
        "the firmware looked up floating point, or other boot ROM contents that are not modelled",
    ))?;
    registers[0] = (FIRST_ROUTINE + 4 * index as u32) | 1;
    Ok(Progress::Return(LOOK_UP_CLOCKS + TABLE_ENTRY_CLOCKS * index as Clock))
}

/// Fills or copies up to four words, or four bytes where the addresses are not aligned. r0 is the
/// destination, r1 the value or the source, and r2 the count.
fn transfer(registers: &mut Registers, view: &mut CoreView, copy: bool) -> Progress {
    for _ in 0..4 {
        if registers[2] == 0 {
            registers[0] = registers[IP];
            return Progress::Return(CALL_CLOCKS / 2);
        }
        let source = if copy { registers[1] } else { 0 };
        let aligned = (registers[0] | source).is_multiple_of(4) && registers[2] >= 4;
        let bytes = if aligned { 4 } else { 1 };
        let width = Width::of(bytes);
        let value =
            if copy { view.load(registers[1], width) } else { Width::BYTE.replicate(registers[1]) };
        view.store(registers[0], value, width);
        if !aligned {
            view.clocks += BYTE_LOOP_CLOCKS;
        }
        registers[0] = registers[0].wrapping_add(bytes);
        registers[2] -= bytes;
        if copy {
            registers[1] = registers[1].wrapping_add(bytes);
        }
    }
    Progress::Continue(LOOP_CLOCKS)
}

/// Runs one step of `flash_range_erase(offset, count, block, _)` or `flash_range_program(offset,
/// data, count)`.
pub(super) fn write_flash(
    registers: &mut Registers,
    view: &mut CoreView,
    erase: bool,
) -> Access<Progress> {
    let now = view.chip.now();
    let offset = registers[0];
    let (count, unit) = if erase { (registers[1], SECTOR) } else { (registers[2], PAGE) };
    if now < view.chip.flash.busy().end {
        return Ok(Progress::Continue(POLL_CLOCKS));
    }
    let chip = &*view.chip;
    let (takes_commands, byte_clocks) = if chip.is_rp2350() {
        (chip.qmi.takes_commands, qmi::BYTE_CLOCKS)
    } else {
        (chip.xip.takes_commands(), chip.xip.byte_clocks())
    };
    if !takes_commands {
        return Err(AccessError::Rule("flash was written without flash_exit_xip (2.8.3.1.3)"));
    }
    if !(offset | count).is_multiple_of(unit) {
        return Err(AccessError::Rule(
            "flash is erased by sectors and written by pages (2.8.3.1.3)",
        ));
    }
    if count == 0 {
        return Ok(Progress::Return(CALL_CLOCKS));
    }
    if erase {
        let whole_block = matches!(registers[2], BLOCK_32K | BLOCK_64K)
            && offset.is_multiple_of(registers[2])
            && count >= registers[2];
        let size = if whole_block { registers[2] } else { SECTOR };
        view.chip.flash.erase(offset, size, now);
        registers[0] = offset + size;
        registers[1] = count - size;
    } else {
        let data: Vec<u8> =
            (0..PAGE).map(|index| view.load(registers[1] + index, Width::BYTE) as u8).collect();
        let chip = &mut *view.chip;
        // A command and three bytes of address come before the page.
        let sent = chip.timebase.time(chip.clock + Clock::from(PAGE + 4) * byte_clocks);
        chip.flash.program(offset, &data, now, sent - now);
        registers[0] = offset + PAGE;
        registers[1] += PAGE;
        registers[2] = count - PAGE;
    }
    view.chip.xip.cache.stale = true;
    view.chip.qmi.cache.stale = true;
    view.chip.reschedule();
    Ok(Progress::Continue(POLL_CLOCKS))
}
