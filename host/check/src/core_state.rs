//! Questions about a core's state that several parts of the checker ask.

use phi0_cpu::{Cpu, Op, Partial, Step};

/// The most cycles that an instruction takes, unless it halts the chip.
pub(crate) const LONGEST_INSTRUCTION: u8 = 8;

/// Whether the core is in WAI or STP, or has hung.
pub(crate) fn is_halted(core: &Partial) -> bool {
    core.cpu().is_waiting() || core.cpu().is_stopped()
}

/// Whether the core is in a reset, and has yet to read the vector.
pub(crate) fn is_before_reset_vector(core: &Partial) -> bool {
    use Step::*;
    let step = core.cpu().step();
    matches!(step, ResetHeld | ResetDelay | ResetFetch | ResetIdle | ResetRead | ResetWrite)
}

/// Whether the core is reading the low byte of the reset vector.
#[inline]
pub(crate) fn is_at_reset_vector(core: &Partial) -> bool {
    core.cpu().step() == Step::VectorLow && core.cpu().op() == Op::Reset
}

/// Whether the operation under way is an instruction, and not an interrupt or a reset.
#[inline]
pub(crate) fn runs_instruction(cpu: &Cpu) -> bool {
    !matches!(cpu.op(), Op::Irq | Op::Nmi | Op::Reset)
}

/// The program counter, if all of it is known.
#[inline]
pub(crate) fn known_pc(core: &Partial) -> Option<u16> {
    (core.known_registers().pc == u16::MAX).then_some(core.cpu().registers().pc)
}
