//! What the recording leaves open about the chip's inputs.

use phi0_bus::Pins;
use phi0_cpu::{Op, Partial, Step, flag};

use crate::compare::Rules;
use crate::search::Moment;

/// The inputs that are not timed by the clock.
const ASYNCHRONOUS: Pins = Pins::IRQ.union(Pins::NMI).union(Pins::SO);

/// The recorded inputs, and those of them that the chip may have seen the other way.
pub(crate) fn slack(rules: &Rules, moment: &Moment, core: &Partial) -> (Pins, Pins) {
    let inputs = rules.inputs(moment.cycle);
    let early = moment.ahead.first().map_or(inputs, |&after| rules.inputs(after)) ^ inputs;
    let late = (rules.inputs(moment.before) ^ inputs) & (core.cpu().sampled_inputs() ^ inputs);
    // RDY is still rising after WAI has let go of it.
    let waking = if core.cpu().step() == Step::Wake { Pins::RDY - inputs } else { Pins::empty() };
    (inputs, (early | late) & ASYNCHRONOUS | waking)
}

/// Gives `fork` what `core` would be, had an interrupt pin that was not recorded been pulled.
pub(crate) fn unseen(rules: &Rules, mut core: Partial, mut fork: impl FnMut(Partial)) {
    let (irq, nmi) = (rules.hidden.contains(Pins::IRQ), rules.hidden.contains(Pins::NMI));
    let masked = core.known_registers().p & core.cpu().registers().p & flag::I != 0;
    let knows_pc = core.known_registers().pc == !0;
    let cpu = core.cpu_mut();
    // No interrupt starts before a handler's first instruction.
    let begins_handler = matches!(cpu.op(), Op::Irq | Op::Nmi | Op::Brk | Op::Reset) && knows_pc;
    match cpu.step() {
        Step::Fetch if begins_handler && rules.relies_on_rereads() => return,
        // SEI and PLP set I after the poll.
        Step::Fetch if irq && (!masked || matches!(cpu.op(), Op::Sei | Op::Plp)) => {
            cpu.set_interrupting(true);
        }
        Step::Fetch if nmi => {
            cpu.set_interrupting(true);
            cpu.set_nmi_pending(true);
        }
        Step::PushStatus if nmi && !cpu.nmi_pending() => {
            if cpu.op() == Op::Brk && cpu.variant().is_cmos() {
                return;
            }
            cpu.set_nmi_pending(true);
        }
        Step::Wait if irq || nmi => cpu.wake(),
        _ => return,
    }
    fork(core);
}
