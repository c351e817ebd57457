//! A Cortex-M0+, whose instructions `rp2040-emu` executes.

use rp2040_emu::CortexM0Plus;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};

use super::processor::{Core, NO_ADDRESS, PC, Processor, Registers};
use super::thumb::{ISB, is_hint, is_wide, pops_pc};
use super::view::{CoreView, ENTERING, LEAVING};
use crate::chip::Chip;
use crate::scs::{FIRST_IRQ, PEND_SV, PENDSTSET, PENDSVSET, SYS_TICK, Scs};
use crate::time::Clock;
use crate::width::Width;
use crate::{World, rom};

/// Clocks to enter a handler, and what a return adds to its loads. Tail-chaining saves nothing.
const ENTRY_CLOCKS: Clock = 15;
const UNSTACK_CLOCKS: Clock = 3;

pub(crate) struct M0Plus {
    cpu: CortexM0Plus,
    exceptions: LibraryExceptions,
}

/// The library's own exception state. It cannot nest interrupts, so [`crate::scs::Scs`] decides,
/// and shows it an exception only in the step that is to take it.
struct LibraryExceptions {
    ppb: Ppb,
    nvic: Nvic,
}

impl Processor for M0Plus {
    const DECODED: usize = 8192;
    const ROM_SIZE: u32 = rom::RP2040_SIZE;

    fn new(index: usize) -> Self {
        Self {
            cpu: CortexM0Plus::with_id(index as u8),
            exceptions: LibraryExceptions { ppb: Ppb::new(), nvic: Nvic::new() },
        }
    }

    #[inline]
    fn registers(&mut self) -> &mut Registers {
        &mut self.cpu.regs.r
    }

    fn abandon_instruction(&mut self) {
        self.cpu.wake();
    }

    #[inline]
    fn masks(&self, _exception: u8, _scs: &Scs) -> bool {
        self.cpu.regs.primask != 0
    }

    #[inline]
    fn execute(core: &mut Core<Self>, encoding: u32, chip: &mut Chip, world: &mut dyn World) {
        if !is_hint(encoding) && encoding != ISB {
            return core.execute(encoding, chip, world);
        }
        let registers = &mut core.processor.cpu.regs;
        registers.r[PC] += if encoding == ISB { 4 } else { 2 };
        let is_masked = registers.primask != 0;
        core.hint(encoding, is_masked, chip);
    }

    fn interrupt(core: &mut Core<Self>, exception: usize, chip: &mut Chip, world: &mut dyn World) {
        core.interrupt(exception, chip, world);
    }
}

impl Core<M0Plus> {
    /// Has the library run one instruction, and works out how many clocks it takes.
    #[inline]
    fn execute(&mut self, encoding: u32, chip: &mut Chip, world: &mut dyn World) {
        let pc = self.processor.cpu.regs.r[PC];
        let handler = self.processor.cpu.regs.ipsr();
        if self.code_has_changed(pc, encoding) {
            self.processor.cpu.invalidate_decode_cache_entries(&[pc]);
        }
        let mut view =
            CoreView::new(chip, world, &mut self.processor.exceptions, self.index, (pc, encoding));
        let estimate = self.processor.cpu.step(&mut view);
        let CoreView { clocks: data_clocks, entered, left, .. } = view;
        // The library charges a taken branch three clocks, and nothing else that has no data.
        let own_clocks = match encoding {
            _ if is_wide(encoding) || pops_pc(encoding) => 3,
            _ if estimate == 3 && data_clocks == 0 => 2,
            _ => 1,
        };
        if own_clocks > 1 {
            self.prefetch_address = NO_ADDRESS;
        }
        chip.scs[self.index & 1].due = chip.clock + own_clocks + data_clocks;
        if left {
            chip.scs[self.index].due += UNSTACK_CLOCKS;
            chip.scs[self.index].leave(handler as usize, chip.clock);
        }
        if entered {
            self.follow_into_handler(chip, pc);
        }
    }

    /// Has the library enter the handler of `exception`, by showing it only that one as pending.
    fn interrupt(&mut self, exception: usize, chip: &mut Chip, world: &mut dyn World) {
        let LibraryExceptions { ppb, nvic } = &mut self.processor.exceptions;
        ppb.active = 0;
        match exception {
            PEND_SV => ppb.icsr = 1 << PENDSVSET,
            SYS_TICK => ppb.icsr = 1 << PENDSTSET,
            _ => {
                nvic.enabled = u32::MAX;
                nvic.pending = 1 << (exception - FIRST_IRQ);
            }
        }
        let pc = self.processor.cpu.regs.r[PC];
        let mut view =
            CoreView::new(chip, world, &mut self.processor.exceptions, self.index, (NO_ADDRESS, 0));
        self.processor.cpu.step(&mut view);
        // The frame and the vector are nine of the entry's clocks; any more are wait states.
        let waits = view.clocks.saturating_sub(9);
        self.follow_into_handler(chip, pc);
        chip.scs[self.index].due = chip.scs[self.index].due.saturating_add(waits);
    }

    /// Follows the library into the handler that it has entered from `pc`.
    fn follow_into_handler(&mut self, chip: &mut Chip, pc: u32) {
        self.prefetch_address = NO_ADDRESS;
        self.delayed = None;
        // Bit 0 is no exception's, so the library always allows a return to another handler.
        self.processor.exceptions.ppb.active = 1;
        if self.processor.cpu.is_halted() {
            return self.lock_up(chip, pc);
        }
        self.note_entry(self.processor.cpu.regs.ipsr() as usize, chip, pc);
        chip.scs[self.index].due = chip.clock + ENTRY_CLOCKS;
    }
}

impl CoreBus for CoreView<'_, &mut LibraryExceptions> {
    #[inline]
    fn read8(&mut self, address: u32) -> u8 {
        self.load(address, Width::BYTE) as u8
    }

    #[inline]
    fn read16(&mut self, address: u32) -> u16 {
        self.fetched_half(address).unwrap_or_else(|| self.load(address, Width::HALF) as u16)
    }

    #[inline]
    fn read32(&mut self, address: u32) -> u32 {
        self.load(address, Width::WORD)
    }

    #[inline]
    fn write8(&mut self, address: u32, value: u8) {
        self.store(address, value.into(), Width::BYTE);
    }

    #[inline]
    fn write16(&mut self, address: u32, value: u16) {
        self.store(address, value.into(), Width::HALF);
    }

    #[inline]
    fn write32(&mut self, address: u32, value: u32) {
        self.store(address, value, Width::WORD);
    }

    #[inline]
    fn set_active_pc(&mut self, pc: u32) {
        match pc {
            ENTERING => {
                self.entered = true;
                self.library.ppb.vtor = self.chip.scs[self.core].vtor;
            }
            LEAVING => self.left = true,
            _ => {}
        }
    }

    fn bus_fault(&self) -> bool {
        self.bus_error
    }

    fn bus_fault_addr(&self) -> u32 {
        self.fetched.0
    }

    fn clear_bus_fault(&mut self) {
        self.bus_error = false;
    }

    fn ppb(&self, _core: usize) -> &Ppb {
        &self.library.ppb
    }

    fn ppb_mut(&mut self, _core: usize) -> &mut Ppb {
        &mut self.library.ppb
    }

    fn nvic(&self, _core: usize) -> &Nvic {
        &self.library.nvic
    }

    fn nvic_mut(&mut self, _core: usize) -> &mut Nvic {
        &mut self.library.nvic
    }

    fn active_core(&self) -> usize {
        self.core
    }

    // WFE and SEV never reach the library.

    fn event_flag(&self, _core: usize) -> bool {
        false
    }

    fn consume_event_flag(&mut self, _core: usize) -> bool {
        false
    }

    fn set_wfe_waiting(&mut self, _core: usize, _waiting: bool) {}

    fn signal_sev(&mut self) {}
}
