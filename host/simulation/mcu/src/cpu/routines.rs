//! The boot ROM's routines (datasheet 2.8.3), done on the host: the real ROM may not be copied.
//!
//! A long routine does a piece of its work in each step and keeps its place in the registers that
//! an exception saves, so it can be interrupted as the real one can.

use super::processor::{Core, LR, NOTHING, PC};
use super::thumb::UDF;
use super::view::View;
use crate::World;
use crate::chip::Chip;
use crate::flash::{PAGE, SECTOR};
use crate::register::{Access, Refusal};
use crate::rom::LOOK_UP;
use crate::time::Clock;
use crate::width::Width;

/// The routines in the order of the ROM's table, on which the time of a look-up depends.
const TABLE: [&[u8; 2]; 18] = [
    b"P3", b"R3", b"L3", b"T3", b"MS", b"S4", b"MC", b"C4", b"UB", b"DT", b"DE", b"WV", b"IF",
    b"EX", b"RE", b"RP", b"FC", b"CX",
];
const FILLING: u32 = 0x104;
const COPYING: u32 = 0x108;
const FIRST_ROUTINE: u32 = 0x200;
/// The register in which `memset` and `memcpy` keep their result.
const IP: usize = 12;
const CALL_CLOCKS: Clock = 16;
/// How often a routine that waits for the flash chip can be interrupted.
const POLL_CLOCKS: Clock = 128;

/// How a step of a routine ends, with the clocks that it took besides its data accesses.
enum Then {
    Return(Clock),
    Continue(Clock),
}

type Registers = [u32; 16];

impl Core {
    #[inline(never)]
    pub(super) fn step_rom(&mut self, chip: &mut Chip, world: &mut dyn World) {
        let registers = &mut self.cpu.regs.r;
        let mut view = View::new(chip, world, &mut self.decoy, self.index, (NOTHING, 0));
        let then = step(registers, &mut view);
        let (data_clocks, bus_error) = (view.clocks, view.bus_error);
        let clocks = match then {
            Ok(Then::Continue(clocks)) if !bus_error => clocks,
            Ok(Then::Return(clocks)) if !bus_error => {
                registers[PC] = registers[LR] & !1;
                clocks
            }
            _ => {
                chip.refuse(then.err().unwrap_or(Refusal::BusError), registers[PC]);
                return self.execute(UDF, chip, world);
            }
        };
        self.prefetch.0 = NOTHING;
        chip.scs[self.index].due = chip.clock + clocks + data_clocks;
    }
}

fn step(r: &mut Registers, view: &mut View) -> Access<Then> {
    let routine = match r[PC] {
        LOOK_UP => return look_up(r),
        FILLING => return Ok(transfer(r, view, false)),
        COPYING => return Ok(transfer(r, view, true)),
        pc => TABLE.get(pc.wrapping_sub(FIRST_ROUTINE) as usize / 4).ok_or(Refusal::BusError)?,
    };
    let chip = &mut *view.chip;
    match *routine {
        b"P3" => r[0] = r[0].count_ones(),
        b"R3" => r[0] = r[0].reverse_bits(),
        b"L3" => r[0] = r[0].leading_zeros(),
        b"T3" => r[0] = r[0].trailing_zeros(),
        b"MS" | b"S4" | b"MC" | b"C4" => {
            (r[IP], r[PC]) = (r[0], if routine.contains(&b'S') { FILLING } else { COPYING });
            return Ok(Then::Continue(CALL_CLOCKS));
        }
        b"UB" => {
            chip.wants_bootloader = true;
            chip.reschedule();
            return Ok(Then::Continue(CALL_CLOCKS));
        }
        b"IF" => chip.xip.set_select(0),
        b"EX" => chip.xip.exit_xip(),
        b"RE" | b"RP" => return write_flash(r, view, *routine == b"RE"),
        b"FC" => {
            chip.xip.flush();
            chip.xip.set_select(0);
        }
        b"CX" => {
            chip.xip.enter_slow_xip();
            chip.retune();
        }
        _ => return Err(Refusal::Unmodelled),
    }
    Ok(Then::Return(CALL_CLOCKS))
}

fn look_up(r: &mut Registers) -> Access<Then> {
    let tag = (r[1] as u16).to_le_bytes();
    let index = TABLE.iter().position(|routine| **routine == tag).ok_or(Refusal::Rule(
        "the firmware looked up boot ROM data or floating point, which is not modelled",
    ))?;
    r[0] = (FIRST_ROUTINE + 4 * index as u32) | 1;
    Ok(Then::Return(12 + 11 * index as Clock))
}

/// Fills or copies up to four words, or four bytes where the addresses are not aligned.
fn transfer(r: &mut Registers, view: &mut View, copy: bool) -> Then {
    for _ in 0..4 {
        if r[2] == 0 {
            r[0] = r[IP];
            return Then::Return(CALL_CLOCKS / 2);
        }
        let aligned = (r[0] | if copy { r[1] } else { 0 }).is_multiple_of(4) && r[2] >= 4;
        let bytes = if aligned { 4 } else { 1 };
        let width = Width::of(bytes);
        let value = if copy { view.load(r[1], width) } else { Width::BYTE.replicate(r[1]) };
        view.store(r[0], value, width);
        view.clocks += if aligned { 0 } else { 2 };
        (r[0], r[2]) = (r[0].wrapping_add(bytes), r[2] - bytes);
        r[1] = r[1].wrapping_add(if copy { bytes } else { 0 });
    }
    Then::Continue(5)
}

/// `flash_range_erase(offset, count, block, _)` or `flash_range_program(offset, data, count)`.
fn write_flash(r: &mut Registers, view: &mut View, erase: bool) -> Access<Then> {
    let (now, offset) = (view.chip.now(), r[0]);
    let (count, unit) = if erase { (r[1], SECTOR) } else { (r[2], PAGE) };
    if now < view.chip.flash.busy().end {
        return Ok(Then::Continue(POLL_CLOCKS));
    }
    if !view.chip.xip.takes_commands() {
        return Err(Refusal::Rule("flash was written without flash_exit_xip (2.8.3.1.3)"));
    }
    if !(offset | count).is_multiple_of(unit) {
        return Err(Refusal::Rule("flash is erased by sectors and written by pages (2.8.3.1.3)"));
    }
    if count == 0 {
        return Ok(Then::Return(CALL_CLOCKS));
    }
    if erase {
        let whole_block = matches!(r[2], 0x8000 | 0x1_0000) && offset % r[2] == 0 && count >= r[2];
        let size = if whole_block { r[2] } else { SECTOR };
        view.chip.flash.erase(offset, size, now);
        (r[0], r[1]) = (offset + size, count - size);
    } else {
        let data: Vec<u8> = (0..PAGE).map(|it| view.load(r[1] + it, Width::BYTE) as u8).collect();
        let chip = &mut *view.chip;
        let sent = chip.timebase.time(chip.clock + Clock::from(PAGE + 4) * chip.xip.byte_clocks());
        chip.flash.program(offset, &data, now, sent - now);
        (r[0], r[1], r[2]) = (offset + PAGE, r[1] + PAGE, count - PAGE);
    }
    view.chip.xip.stale = true;
    view.chip.reschedule();
    Ok(Then::Continue(POLL_CLOCKS))
}
