//! A Cortex-M33 in the Secure state, most of whose instructions `rp2350-emu` executes.
//!
//! The library is given one instruction at a time, outside any IT block, and never an exception.

mod exceptions;
mod instructions;
mod library_bus;

use std::sync::Arc;

use rp2350_emu::CortexM33;
use rp2350_emu::bus::ppb::Ppb;
use rp2350_emu::threaded::CoreAtomics;

use self::exceptions::RETURN_ADDRESSES;
use self::instructions::{Special, only_sets_flags};
use self::library_bus::Hooks;
use super::processor::{Core, LR, NO_ADDRESS, PC, Processor, Registers, SP};
use super::thumb::is_wide;
use super::view::CoreView;
use crate::chip::Chip;
use crate::register::field;
use crate::scs::Scs;
use crate::time::Clock;
use crate::{Fault, World, rom};

/// The condition flags in the xPSR.
const FLAGS: u32 = 0xF800_0000;

pub(crate) struct M33 {
    cpu: CortexM33,
    atomics: Arc<CoreAtomics>,
    /// ITSTATE: the condition of the next instruction, and the mask of those that follow.
    it_state: u8,
    has_branched: bool,
}

/// An instruction could not be run, and the core takes a HardFault.
struct Refused;

impl Processor for M33 {
    const DECODED: usize = 16384;
    const ROM_SIZE: u32 = rom::RP2350_SIZE;

    fn new(index: usize) -> Self {
        let atomics = Arc::new(CoreAtomics::default());
        Self {
            cpu: CortexM33::new(index as u8, Arc::clone(&atomics)),
            atomics,
            it_state: 0,
            has_branched: false,
        }
    }

    #[inline]
    fn registers(&mut self) -> &mut Registers {
        &mut self.cpu.regs.r
    }

    fn abandon_instruction(&mut self) {
        self.it_state = 0;
    }

    #[inline]
    fn masks(&self, exception: u8, scs: &Scs) -> bool {
        let registers = &self.cpu.regs;
        let base = registers.basepri & 0xF0;
        registers.primask | registers.faultmask != 0 || base != 0 && scs.priority(exception) >= base
    }

    #[inline]
    fn execute(core: &mut Core<Self>, encoding: u32, chip: &mut Chip, world: &mut dyn World) {
        core.execute(encoding, chip, world);
    }

    fn interrupt(core: &mut Core<Self>, exception: usize, chip: &mut Chip, world: &mut dyn World) {
        core.enter_handler(exception, chip, world);
    }
}

impl M33 {
    /// Moves on within an IT block, and says whether the instruction's condition holds.
    #[inline]
    fn passes_condition(&mut self) -> bool {
        let state = self.it_state;
        self.it_state = if state & 7 == 0 { 0 } else { state & 0xE0 | state << 1 & 0x1F };
        self.cpu.regs.condition_passed(state >> 4)
    }
}

impl Core<M33> {
    #[inline]
    fn execute(&mut self, encoding: u32, chip: &mut Chip, world: &mut dyn World) {
        let processor = &mut self.processor;
        let pc = processor.cpu.regs.r[PC];
        let next = pc.wrapping_add(if is_wide(encoding) { 4 } else { 2 });
        // A branch to an instruction that lies across two words waits for the second.
        let straddles =
            std::mem::take(&mut processor.has_branched) && is_wide(encoding) && pc & 2 != 0;
        let is_conditional = processor.it_state != 0;
        chip.scs[self.index & 1].due = chip.clock + 1 + Clock::from(straddles);
        if is_conditional && !processor.passes_condition() {
            processor.cpu.regs.r[PC] = next;
            return;
        }
        let outcome = match Special::of(encoding) {
            Some(special) => {
                processor.cpu.regs.r[PC] = next;
                self.execute_special(special, encoding, chip, world)
            }
            None => self.execute_in_library(encoding, next, is_conditional, chip, world),
        };
        let registers = &mut self.processor.cpu.regs;
        match outcome {
            Ok(clocks) if registers.r[SP] >= registers.msplim => {
                let due = &mut chip.scs[self.index & 1].due;
                *due = due.saturating_add(clocks);
                if registers.r[PC] >= RETURN_ADDRESSES {
                    self.leave_handler(pc, chip, world);
                }
            }
            _ => self.take_hard_fault(pc, chip, world),
        }
    }

    /// Has the library run an instruction, and returns the clocks that it takes after its first.
    #[inline]
    fn execute_in_library(
        &mut self,
        encoding: u32,
        next: u32,
        is_conditional: bool,
        chip: &mut Chip,
        world: &mut dyn World,
    ) -> Result<Clock, Refused> {
        let pc = self.processor.cpu.regs.r[PC];
        if self.code_has_changed(pc, encoding) {
            self.processor.cpu.invalidate_decode_cache_entries(&[pc]);
        }
        let M33 { cpu, atomics, has_branched, .. } = &mut self.processor;
        // `bx` and `blx` must stay in the Thumb state.
        let target = field(encoding, 3, 4) as usize;
        if encoding & 0xFF00 == 0x4700 && cpu.regs.r[target] & 1 == 0 {
            return Err(Refused);
        }
        let (sp, lr, xpsr) = (cpu.regs.r[SP], cpu.regs.r[LR], cpu.regs.xpsr);
        let cycles_before = cpu.cycles();
        let mut view = CoreView::new(chip, world, Hooks::new(atomics), self.index, (pc, encoding));
        cpu.step_no_atomics(&mut view);
        if view.entered {
            // The library has met an undefined instruction, and its own entry to a handler is undone.
            (cpu.regs.r[SP], cpu.regs.r[LR], cpu.regs.xpsr) = (sp, lr, xpsr);
            cpu.halt();
            cpu.wake();
        }
        if view.entered || view.library.has_intercepted {
            cpu.ppb = Ppb::default();
        }
        if view.entered || view.bus_error {
            return Err(Refused);
        }
        if let Some(value) = view.library.loaded {
            let target = if is_wide(encoding) { encoding >> 28 } else { encoding & 7 };
            cpu.regs.r[target as usize] = value;
        }
        if is_conditional && !is_wide(encoding) && !only_sets_flags(encoding) {
            cpu.regs.xpsr = cpu.regs.xpsr & !FLAGS | xpsr & FLAGS;
        }
        *has_branched = cpu.regs.r[PC] != next;
        if *has_branched {
            self.prefetch_address = NO_ADDRESS;
        }
        let estimate = (cpu.cycles() - cycles_before).saturating_sub(1);
        Ok(estimate.max(view.clocks + Clock::from(*has_branched)))
    }
}

/// Reports an instruction that a Cortex-M33 has, but that is not modelled.
#[cold]
fn unmodelled(chip: &mut Chip) -> Refused {
    chip.report(Fault::Rule("a Cortex-M33 instruction that is not modelled was run"));
    Refused
}
