//! The instructions that the library lacks, gets wrong, or must not see.
//!
//! A 32-bit instruction has its first halfword in the low bits.

use super::{M33, Refused, unmodelled};
use crate::World;
use crate::chip::Chip;
use crate::cpu::processor::{Core, NO_ADDRESS, Registers};
use crate::cpu::thumb::{ISB, is_wide};
use crate::cpu::view::CoreView;
use crate::register::{bit, field, merge};
use crate::time::Clock;
use crate::width::Width;

const NOP: u32 = 0xBF00;
const CLREX: u32 = 0x8F2F_F3BF;
// The numbers by which `mrs` and `msr` name special registers.
const MSP: u32 = 8;
const CONTROL: u32 = 20;

#[derive(Clone, Copy)]
pub(super) enum Special {
    IfThen,
    /// A hint, as its 16-bit encoding, or an ISB.
    Hint(u32),
    /// `cpsid` and `cpsie`.
    ChangeMasks,
    /// `dmb`, `dsb` and `clrex`.
    Barrier,
    /// `mrs` from MSP.
    ReadStackPointer,
    /// A load or a store that is exclusive, or that acquires or releases.
    Synchronising,
    /// `pkhbt` and `pkhtb`.
    Pack,
    /// `qadd8`, `qsub8`, `uqadd8` and `uqsub8`.
    SaturateBytes,
    Breakpoint,
    Unmodelled,
}

impl Special {
    /// Returns the kind of `encoding`, unless the library is to run it.
    #[inline]
    pub fn of(encoding: u32) -> Option<Self> {
        let first = encoding & 0xFFFF;
        let second = encoding >> 16;
        Some(match first >> 8 {
            0xB6 if first & 0xEC == 0x60 => Self::ChangeMasks,
            0xBE => Self::Breakpoint,
            0xBF if first & 0xF == 0 => Self::Hint(first),
            0xBF => Self::IfThen,
            // `bxns` and `blxns`; `svc`; the coprocessors and the FPU.
            0x47 if first & 7 != 0 => Self::Unmodelled,
            0xDF | 0xEC..=0xEF | 0xFC..=0xFF => Self::Unmodelled,
            // `tt`.
            0xE8 if first & 0xF0 == 0x40 && second >> 12 == 0xF => Self::Unmodelled,
            0xE8 if first & 0xE0 == 0x40 => Self::Synchronising,
            0xE8 if first & 0xE0 == 0xC0 && second & 0xC0 != 0 => Self::Synchronising,
            0xEA if first & 0xF0 == 0xC0 => Self::Pack,
            0xF3 => return Self::of_control(encoding),
            0xFA if first & 0xB0 == 0x80 && second & 0xB0 == 0x10 => Self::SaturateBytes,
            // The halving additions and subtractions of bytes.
            0xFA if first & 0xB0 == 0x80 && second & 0xB0 == 0x20 => Self::Unmodelled,
            _ => return None,
        })
    }

    /// Does the same for an encoding that begins with F3h.
    fn of_control(encoding: u32) -> Option<Self> {
        let second = encoding >> 16;
        let is_control = second & 0xD000 == 0x8000;
        Some(match encoding & 0xF0 {
            // `ssat16` and `usat16`.
            0x20 | 0xA0 if second & 0xF0C0 == 0 => Self::Unmodelled,
            _ if !is_control => return None,
            0x80 if second & 0xFF == CONTROL => Self::Unmodelled,
            0xA0 => Self::Hint(NOP | (second & 0xF) << 4),
            0xB0 if encoding == ISB => Self::Hint(ISB),
            0xB0 => Self::Barrier,
            0xE0 if second & 0xFF == MSP => Self::ReadStackPointer,
            _ => return None,
        })
    }
}

/// Says whether a 16-bit instruction is `cmp`, `cmn` or `tst`, which set flags even in an IT block.
#[inline]
pub(super) fn only_sets_flags(encoding: u32) -> bool {
    !is_wide(encoding)
        && matches!(encoding, 0x2800..0x3000 | 0x4200..0x4240 | 0x4280..0x4300 | 0x4500..0x4600)
}

/// Returns the number of the register in the four bits of `encoding` from `low` up.
fn register(encoding: u32, low: u32) -> usize {
    field(encoding, low, 4) as usize
}

impl Core<M33> {
    /// Runs an instruction, and returns the clocks that it takes after its first.
    pub(super) fn execute_special(
        &mut self,
        special: Special,
        encoding: u32,
        chip: &mut Chip,
        world: &mut dyn World,
    ) -> Result<Clock, Refused> {
        let registers = &mut self.processor.cpu.regs;
        match special {
            Special::IfThen => self.processor.it_state = encoding as u8,
            Special::Hint(hint) => {
                let is_masked = registers.primask != 0;
                self.hint(hint, is_masked, chip);
            }
            Special::ChangeMasks => {
                for (mask, position) in [(&mut registers.faultmask, 0), (&mut registers.primask, 1)]
                {
                    if bit(encoding, position) {
                        *mask = field(encoding, 4, 1);
                    }
                }
            }
            Special::Barrier if encoding == CLREX => chip.scs[self.index].reservation = None,
            Special::Barrier => return Ok(2),
            Special::ReadStackPointer => registers.r[register(encoding, 24)] = registers.sp(),
            Special::Synchronising => {
                let mut view = CoreView::new(chip, world, (), self.index, (NO_ADDRESS, 0));
                return synchronise(encoding, &mut registers.r, &mut view);
            }
            Special::Pack | Special::SaturateBytes => {
                let [first, second] = [0, 16].map(|low| registers.r[register(encoding, low)]);
                let operation =
                    if matches!(special, Special::Pack) { pack } else { saturate_bytes };
                registers.r[register(encoding, 24)] = operation(encoding, first, second);
                return Ok(1);
            }
            Special::Breakpoint => return Err(Refused),
            Special::Unmodelled => return Err(unmodelled(chip)),
        }
        Ok(0)
    }
}

/// Runs a [`Special::Synchronising`] access, and returns the clocks that it takes after its first.
fn synchronise(
    encoding: u32,
    registers: &mut Registers,
    view: &mut CoreView,
) -> Result<Clock, Refused> {
    // `ldrex` and `strex` of a word have an offset, and so are laid out differently from the rest.
    let has_offset = !bit(encoding, 7);
    let (offset, bytes, status) = if has_offset {
        (4 * field(encoding, 16, 8), 4, register(encoding, 24))
    } else {
        (0, 1 << field(encoding, 20, 2), register(encoding, 16))
    };
    let is_exclusive = has_offset || bit(encoding, 22);
    let address = registers[register(encoding, 0)].wrapping_add(offset);
    let data = register(encoding, 28);
    if !address.is_multiple_of(bytes) {
        return Err(Refused);
    }
    let reservation = &mut view.chip.scs[view.core].reservation;
    if bit(encoding, 4) {
        if is_exclusive {
            *reservation = Some(address);
        }
        registers[data] = view.load(address, Width::of(bytes));
    } else {
        let may_store = !is_exclusive || reservation.take() == Some(address);
        if may_store {
            view.store_shared(address, registers[data], Width::of(bytes));
        }
        if is_exclusive {
            registers[status] = u32::from(!may_store);
        }
    }
    if view.bus_error { Err(Refused) } else { Ok(view.clocks.max(1)) }
}

fn pack(encoding: u32, first: u32, second: u32) -> u32 {
    let shift = field(encoding, 28, 3) << 2 | field(encoding, 22, 2);
    if bit(encoding, 21) {
        // A shift of zero stands for 32, which gives what 31 does.
        let shift = if shift == 0 { 31 } else { shift };
        merge(first, 0xFFFF, (second as i32 >> shift) as u32)
    } else {
        merge(second << shift, 0xFFFF, first)
    }
}

fn saturate_bytes(encoding: u32, first: u32, second: u32) -> u32 {
    let subtracts = bit(encoding, 6);
    let is_unsigned = bit(encoding, 22);
    u32::from_le_bytes(std::array::from_fn(|lane| {
        let [a, b] = [first, second].map(|word| word.to_le_bytes()[lane]);
        match (is_unsigned, subtracts) {
            (true, true) => a.saturating_sub(b),
            (true, false) => a.saturating_add(b),
            (false, true) => (a as i8).saturating_sub(b as i8) as u8,
            (false, false) => (a as i8).saturating_add(b as i8) as u8,
        }
    }))
}
