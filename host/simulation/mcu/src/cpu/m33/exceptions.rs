//! Entering and leaving a Cortex-M33's handlers, on the main stack.

use super::M33;
use crate::World;
use crate::chip::Chip;
use crate::cpu::processor::{Core, LR, NO_ADDRESS, PC, SP};
use crate::cpu::view::CoreView;
use crate::register::{bit, field};
use crate::scs::HARD_FAULT;
use crate::time::Clock;
use crate::width::Width;

/// A branch to here or above returns from a handler. The real EXC_RETURN begins with FFh, on which
/// the library would make a return of its own.
pub(super) const RETURN_ADDRESSES: u32 = 0xFE00_0000;
const RETURN_TO_HANDLER: u32 = 0xFEFF_FFF1;
const RETURN_TO_THREAD: u32 = 0xFEFF_FFF9;

/// The registers in a frame. The xPSR follows them.
const STACKED: [usize; 7] = [0, 1, 2, 3, 12, LR, PC];
const FRAME_BYTES: u32 = 32;
const XPSR_OFFSET: u32 = 28;

// The fields of a stacked xPSR.
const EXCEPTION_NUMBER: u32 = 0x1FF;
const PADDED: u32 = 9;
const IT_BITS: u32 = 0x0600_FC00;

// The clocks of an entry and of a return, besides their accesses. Tail-chaining saves nothing.
const ENTRY_CLOCKS: Clock = 3;
const UNSTACK_CLOCKS: Clock = 3;

impl Core<M33> {
    /// Takes a HardFault for the instruction at `pc`. Every fault escalates to one.
    #[cold]
    pub(super) fn take_hard_fault(&mut self, pc: u32, chip: &mut Chip, world: &mut dyn World) {
        let registers = &mut self.processor.cpu.regs;
        registers.r[PC] = pc;
        if registers.ipsr() as usize == HARD_FAULT {
            return self.lock_up(chip, pc);
        }
        self.enter_handler(HARD_FAULT, chip, world);
    }

    pub(super) fn enter_handler(
        &mut self,
        exception: usize,
        chip: &mut Chip,
        world: &mut dyn World,
    ) {
        let registers = &mut self.processor.cpu.regs;
        let pc = registers.r[PC];
        let frame = (registers.r[SP] & !7).wrapping_sub(FRAME_BYTES);
        // A frame that would pass MSPLIM is not written.
        let fits = frame >= registers.msplim;
        let exception = if fits { exception } else { HARD_FAULT };
        let vector = chip.scs[self.index].vtor + 4 * exception as u32;
        let mut view = CoreView::new(chip, world, (), self.index, (NO_ADDRESS, 0));
        if fits {
            let it_state = u32::from(self.processor.it_state);
            let it_bits = (it_state & 3) << 25 | it_state >> 2 << 10;
            let padded = field(registers.r[SP], 2, 1) << PADDED;
            for (offset, register) in (0..).step_by(4).zip(STACKED) {
                view.store(frame.wrapping_add(offset), registers.r[register], Width::WORD);
            }
            view.store(
                frame.wrapping_add(XPSR_OFFSET),
                registers.xpsr | it_bits | padded,
                Width::WORD,
            );
        }
        registers.r[SP] = frame.max(registers.msplim);
        registers.r[LR] = if registers.ipsr() == 0 { RETURN_TO_THREAD } else { RETURN_TO_HANDLER };
        registers.xpsr = registers.xpsr & !EXCEPTION_NUMBER | exception as u32;
        let handler = view.load(vector, Width::WORD);
        let CoreView { clocks, bus_error, .. } = view;
        if bus_error || !bit(handler, 0) {
            return self.lock_up(chip, pc);
        }
        self.jump(chip, handler);
        self.note_entry(exception, chip, pc);
        chip.scs[self.index].due = chip.clock + ENTRY_CLOCKS + clocks;
    }

    /// Returns from a handler, by the instruction at `pc`.
    pub(super) fn leave_handler(&mut self, pc: u32, chip: &mut Chip, world: &mut dyn World) {
        let registers = &mut self.processor.cpu.regs;
        let exception = registers.ipsr() as usize;
        if exception == 0 || !matches!(registers.r[PC] | 1, RETURN_TO_HANDLER | RETURN_TO_THREAD) {
            return self.take_hard_fault(pc, chip, world);
        }
        let frame = registers.r[SP];
        let mut view = CoreView::new(chip, world, (), self.index, (NO_ADDRESS, 0));
        for (offset, register) in (0..).step_by(4).zip(STACKED) {
            registers.r[register] = view.load(frame.wrapping_add(offset), Width::WORD);
        }
        let xpsr = view.load(frame.wrapping_add(XPSR_OFFSET), Width::WORD);
        let CoreView { clocks, bus_error, .. } = view;
        if bus_error {
            return self.take_hard_fault(pc, chip, world);
        }
        registers.r[PC] &= !1;
        registers.r[SP] = frame.wrapping_add(FRAME_BYTES + 4 * field(xpsr, PADDED, 1));
        registers.xpsr = xpsr & !(IT_BITS | 1 << PADDED);
        registers.faultmask = 0;
        self.processor.it_state = (field(xpsr, 10, 6) << 2 | field(xpsr, 25, 2)) as u8;
        let scs = &mut chip.scs[self.index];
        scs.due += UNSTACK_CLOCKS + clocks;
        scs.leave(exception, chip.clock);
    }
}
