//! The buses, the control pins and the clock.

use std::time::Duration;

use phi0_bus::Pins;
use phi0_cpu::{Access, Class, Mode, Op, Registers, flag};
use phi0_parts::Behaviour;
use phi0_rig::feed::{self, NOP};

use crate::builder::ProgramBuilder;
use crate::program::{Check, Tolerance};

/// Instructions of each shape, with their lengths in cycles. The branch is taken.
const SHAPES: [(Op, Mode, usize); 5] = [
    (Op::Nop, Mode::Implied, 2),
    (Op::Bne, Mode::Relative, 3),
    (Op::Lda, Mode::Absolute, 4),
    (Op::Inc, Mode::Absolute, 6),
    (Op::Jsr, Mode::Absolute, 6),
];

/// What is fed to the first five of the six cycles of an absolute INC.
const INC_ABSOLUTE: [u8; 5] = [0xEE, NOP, NOP, NOP, NOP];
/// Long enough for an interrupt to be entered from any cycle of any of [`SHAPES`].
const INTERRUPT_PULSE: usize = 10;
/// Long enough for 100 kΩ to drain a floating address line at any clock that a rig can reach.
const FLOAT_CYCLES: usize = 96;
/// How long the clock rests in each pair of programs.
const RESTS: [Duration; 2] = [Duration::from_millis(10), Duration::from_millis(500)];

fn each_cycle_of_each_shape() -> impl Iterator<Item = (Op, Mode, usize)> {
    SHAPES.into_iter().flat_map(|(op, mode, cycles)| (0..cycles).map(move |at| (op, mode, at)))
}

/// Begins a case about `pin`, with P holding `flags`.
fn case(builder: &mut ProgramBuilder, pin: Pins, flags: u8) {
    builder.case(Behaviour::Instructions, Tolerance::Pin(pin));
    builder.set_flags(flags);
}

/// Runs NOPs until every pulse is over, and then puts P on the bus.
fn finish_pulses(builder: &mut ProgramBuilder) {
    while builder.pulsing() {
        builder.implied(Op::Nop);
    }
    builder.implied(Op::Nop);
    builder.implied(Op::Php);
}

/// A one and a zero walk through the reset vector, and so from the data bus to the address bus.
pub(super) fn lines(builder: &mut ProgramBuilder, _: u32) {
    let latency = feed::cycles_to_vector(builder.variant());
    builder.exact_case();
    for byte in (0..8).flat_map(|bit| [1 << bit, !(1 << bit)]) {
        builder.bare_case(Behaviour::Instructions, Tolerance::Latency);
        builder.hold_reset();
        builder.feed_unchecked(&vec![byte; latency]);
        // The two bytes of the vector, and the fetch whose address shows what was read.
        for _ in 0..3 {
            builder.feed(byte, Check::Compare);
        }
        // A chip whose reset takes longer reads its vector from these.
        builder.feed_unchecked(&[byte; 3]);
    }
    builder.hold_reset();
    builder.align_to_fetch();
}

/// A reset that falls in any cycle sets I. The datasheets promise nothing of the other registers.
pub(super) fn reset(builder: &mut ProgramBuilder, _: u32) {
    for at in 0..=INC_ABSOLUTE.len() {
        builder.exact_case();
        builder.set_flags(0);
        builder.feed_unchecked(&INC_ABSOLUTE[..at]);
        builder.hold_reset();
        builder.synchronise();
        builder.immediate(Op::Ldx, 1);
        for op in [Op::Txs, Op::Clc, Op::Clv, Op::Cld, Op::Php] {
            builder.implied(op);
        }
    }
}

/// `pin` falls in each cycle of each shape of instruction.
fn sweep(builder: &mut ProgramBuilder, pin: Pins) {
    for (op, mode, at) in each_cycle_of_each_shape() {
        case(builder, pin, 0);
        builder.pulse(pin, at..at + INTERRUPT_PULSE);
        builder.op(op, mode, &[]);
        finish_pulses(builder);
    }
}

pub(super) fn irq(builder: &mut ProgramBuilder, _: u32) {
    sweep(builder, Pins::IRQ);
    // A request that is masked, and gone before the mask is lifted, is forgotten.
    case(builder, Pins::IRQ, flag::I);
    builder.pulse(Pins::IRQ, 0..INTERRUPT_PULSE);
    finish_pulses(builder);
    builder.implied(Op::Cli);
    finish_pulses(builder);
    // One that is still there when CLI or RTI lifts the mask is taken.
    for op in [Op::Cli, Op::Rti] {
        case(builder, Pins::IRQ, flag::I);
        builder.pulse(Pins::IRQ, 0..2 * INTERRUPT_PULSE);
        builder.implied(Op::Nop);
        builder.op(op, Mode::Implied, &[0]);
        finish_pulses(builder);
    }
}

pub(super) fn nmi(builder: &mut ProgramBuilder, _: u32) {
    sweep(builder, Pins::NMI);
    // I does not mask it; a long low is one request, and a short one is remembered.
    for cycles in [0..3 * INTERRUPT_PULSE, 0..2] {
        case(builder, Pins::NMI, flag::I);
        builder.pulse(Pins::NMI, cycles);
        builder.op(Op::Inc, Mode::Absolute, &[]);
        finish_pulses(builder);
    }
}

pub(super) fn ready(builder: &mut ProgramBuilder, _: u32) {
    for (op, mode, at) in each_cycle_of_each_shape() {
        let near_a_write = matches!(op, Op::Inc | Op::Jsr);
        let behaviour =
            if near_a_write { Behaviour::StallOnWrite } else { Behaviour::Instructions };
        builder.case(behaviour, Tolerance::Pin(Pins::RDY));
        builder.set_flags(0);
        builder.pulse(Pins::RDY, at..at + 2 + at % 2);
        builder.op(op, mode, &[]);
        finish_pulses(builder);
    }
}

/// V is looked at well clear of each edge, so that the point at which SO is sampled does not
/// matter.
pub(super) fn set_overflow(builder: &mut ProgramBuilder, _: u32) {
    case(builder, Pins::SO, 0);
    builder.implied(Op::Php);
    builder.pulse(Pins::SO, 2..24);
    for op in [Op::Nop, Op::Nop, Op::Nop, Op::Php, Op::Clv, Op::Nop, Op::Php] {
        builder.implied(op);
    }
    finish_pulses(builder);
}

/// The bus floats while a chip that is stalled at $FFFF has BE low, and then comes back.
pub(super) fn bus_enable(builder: &mut ProgramBuilder, _: u32) {
    builder.case(Behaviour::Instructions, Tolerance::Pin(Pins::RDY));
    builder.jump(0xFFFD);
    builder.pulse(Pins::RDY, 2..FLOAT_CYCLES + 8);
    builder.pulse(Pins::BE, 5..FLOAT_CYCLES + 4);
    builder.checked_as(Check::Ignore, |builder| builder.idle(FLOAT_CYCLES + 2));
    builder.checked_as(Check::Floating, |builder| builder.idle(1));
    builder.checked_as(Check::Ignore, |builder| builder.idle(3));
    finish_pulses(builder);
    builder.dump_registers();
}

pub(super) fn memory_lock(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    let opcodes = builder.variant().set.opcodes();
    for opcode in opcodes.filter(|it| it.access == Access::Modify && it.class == Class::Documented)
    {
        builder.opcode(opcode.byte, &[]);
    }
}

/// WAI ends with a masked IRQ and with an unmasked one; STP ends with neither.
pub(super) fn halt(builder: &mut ProgramBuilder, _: u32) {
    for flags in [flag::I, 0] {
        case(builder, Pins::IRQ, flags);
        builder.pulse(Pins::IRQ, 10..10 + INTERRUPT_PULSE);
        builder.implied(Op::Wai);
        finish_pulses(builder);
        builder.dump_registers();
    }
    case(builder, Pins::IRQ, 0);
    builder.implied(Op::Stp);
    builder.pulse(Pins::IRQ, 4..4 + INTERRUPT_PULSE);
    builder.idle(2 * INTERRUPT_PULSE);
}

/// Every register bit is held high in one program and low in the next.
pub(super) fn pause(builder: &mut ProgramBuilder, number: u32) {
    let bits = 0x5555_5555_5555_5555;
    builder.exact_case();
    builder.set_registers(Registers::from_bits(if number.is_multiple_of(2) {
        bits
    } else {
        !bits
    }));
    builder.pause(RESTS[number as usize / 2]);
    builder.dump_registers();
}
