//! What a replay needs to know of one cycle of a trace.

use phi0_bus::{Cycle, Pins};
use phi0_check::Seen;
use phi0_cpu::{Dummy, Registers, Role, Step as CoreStep, flag};
use phi0_parts::Part;

/// The levels of the inputs in a cycle.
pub(super) fn inputs(seen: &Seen) -> Pins {
    // In WAI it is the chip that holds RDY low.
    let waiting = seen.core.is_some_and(|core| core.cpu().is_waiting());
    (seen.cycle.pins & Pins::INPUTS).with(Pins::RDY, waiting || seen.cycle.pins.contains(Pins::RDY))
}

/// The cycle, with what was not recorded of its address and direction filled in.
pub(super) fn expected(seen: &Seen) -> Cycle {
    let pins = seen.cycle.pins.with(Pins::RW, seen.is_read().unwrap_or(true));
    Cycle { addr: seen.addr().unwrap_or(seen.cycle.addr), pins, ..seen.cycle }
}

/// The address lines that were recorded, less those that the part does not have.
pub(super) fn address_lines(part: Part, seen: &Seen) -> u16 {
    seen.recorded.addr & part.signals().addr
}

/// Whether `seen` is the last cycle of an instruction or of an interrupt's entry.
pub(super) fn ends_instruction(seen: &Seen, next: Option<&Seen>) -> bool {
    let begins = |next: &Seen| next.core.map_or(next.cycle.is_sync(), |it| it.cpu().at_boundary());
    let would_end = || {
        seen.core.is_some_and(|mut core| {
            core.cpu_mut().finish(seen.cycle.data, inputs(seen));
            core.cpu().at_boundary()
        })
    };
    !seen.is_stalled() && next.map_or_else(would_end, begins)
}

/// The registers as far as they are known, if a burst can begin with this cycle.
pub(super) fn boundary(part: Part, seen: &Seen) -> Option<Registers> {
    let core = seen.core?;
    let cpu = core.cpu();
    let shown = address_lines(part, seen);
    let pc_is_known = shown != 0 || core.predicted().addr == !0;
    // The rest of PC reaches the bus only when it is pushed.
    let pc = (seen.cycle.addr & shown) | (cpu.drive().addr & !shown);
    // IRQ, NMI and SO may be low, so long as they are steady and cause no interrupt.
    let levels = inputs(seen);
    let is_running = levels.contains(Pins::RES | Pins::RDY | Pins::BE);
    let is_steady = cpu.sampled_inputs() == levels;
    let irq_is_masked = cpu.registers().p & core.known_registers().p & flag::I != 0;
    let no_interrupt = !cpu.nmi_pending() && (irq_is_masked || levels.contains(Pins::IRQ));
    let may_begin =
        pc_is_known && is_running && is_steady && no_interrupt && cpu.step() == CoreStep::Fetch;
    may_begin.then_some(Registers { pc, ..cpu.registers() })
}

/// Whether the traced chip was in a reset, stalled, halted or off the bus.
pub(super) fn is_at_rest(seen: &Seen) -> bool {
    use Dummy::{Halt, Jam, Reset, ResetStack};
    let held = !seen.cycle.pins.contains(Pins::RES | Pins::RDY | Pins::BE);
    held || matches!(seen.role(), Some(Role::Dummy(Reset | ResetStack | Halt | Jam)))
}
