//! The adders and decimal mode.

use phi0_cpu::{Mode, Op};
use phi0_parts::Behaviour;

use crate::builder::ProgramBuilder;
use crate::program::Tolerance;

/// Each instruction of the adder, with each value of the carry.
const OPERATIONS: [(Op, bool); 4] =
    [(Op::Adc, false), (Op::Adc, true), (Op::Sbc, false), (Op::Sbc, true)];

fn operate(builder: &mut ProgramBuilder, op: Op, a: u8, operand: u8, carry: bool) {
    builder.immediate(Op::Lda, a);
    builder.implied(if carry { Op::Sec } else { Op::Clc });
    builder.immediate(op, operand);
}

/// One ADC or SBC, with its result and flags put on the bus.
fn sum(builder: &mut ProgramBuilder, op: Op, a: u8, operand: u8, carry: bool) {
    operate(builder, op, a, operand, carry);
    builder.implied(Op::Php);
    builder.implied(Op::Pha);
}

/// [`sum`] on two numbers below 100. V is cleared, as no datasheet defines it in decimal mode.
fn decimal_sum(builder: &mut ProgramBuilder, op: Op, a: u8, operand: u8, carry: bool) {
    let bcd = |number: u8| number / 10 * 16 + number % 10;
    operate(builder, op, bcd(a), bcd(operand), carry);
    for op in [Op::Clv, Op::Php, Op::Pha] {
        builder.implied(op);
    }
}

/// Every column of the adder meets all eight of its inputs; then a carry starts at each bit of
/// an index and runs to the top.
pub(super) fn carries(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    builder.implied(Op::Cld);
    let columns =
        [(0x00, 0x00), (0xFF, 0xFF), (0x00, 0xFF), (0xFF, 0x00), (0x55, 0x55), (0xAA, 0xAA)];
    for (a, operand) in columns {
        for carry in [false, true] {
            sum(builder, Op::Adc, a, operand, carry);
            sum(builder, Op::Sbc, a, !operand, carry);
        }
    }
    for one in (0..8).map(|bit| 1_u8 << bit) {
        sum(builder, Op::Adc, 0xFF, one, false);
        sum(builder, Op::Adc, one - 1, 0, true);
        sum(builder, Op::Sbc, one, 1, true);
        builder.immediate(Op::Ldx, one);
        builder.op(Op::Lda, Mode::AbsoluteX, &[0xFF, one - 1]);
        builder.op(Op::Lda, Mode::AbsoluteX, &[!one, !one]);
        for (count, value) in [(Op::Inc, one - 1), (Op::Dec, one)] {
            builder.op(count, Mode::ZeroPage, &[one, value]);
        }
    }
}

/// Each digit on both sides of a carry and a borrow, and random BCD; then digits above nine.
pub(super) fn decimal(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    builder.implied(Op::Sed);
    let edges = [(0, 0), (99, 1), (9, 0), (9, 1), (90, 10), (99, 99), (79, 0), (50, 50), (0, 1)];
    let random = [(); 9].map(|()| (builder.rng().u8(..100), builder.rng().u8(..100)));
    for (a, operand) in edges.into_iter().chain(random) {
        for (op, carry) in OPERATIONS {
            decimal_sum(builder, op, a, operand, carry);
        }
    }
    builder.case(Behaviour::InvalidDecimal, Tolerance::None);
    builder.implied(Op::Sed);
    sum(builder, Op::Sbc, 0x90, 0x0F, true);
    for (op, carry) in OPERATIONS.repeat(6) {
        // The low digit of the one and the high digit of the other are above nine.
        let a = builder.random_byte() | 0x0A;
        let operand = builder.random_byte() | 0xA0;
        sum(builder, op, a, operand, carry);
    }
}

/// Every operand, with `a` in the accumulator.
fn all_operands(builder: &mut ProgramBuilder, a: u32) {
    for operand in 0..=u8::MAX {
        for (op, carry) in OPERATIONS {
            sum(builder, op, a as u8, operand, carry);
        }
    }
}

pub(super) fn all_binary(builder: &mut ProgramBuilder, a: u32) {
    builder.exact_case();
    builder.implied(Op::Cld);
    all_operands(builder, a);
}

pub(super) fn all_decimal(builder: &mut ProgramBuilder, a: u32) {
    builder.case(Behaviour::InvalidDecimal, Tolerance::None);
    builder.implied(Op::Sed);
    all_operands(builder, a);
}

pub(super) fn all_bcd(builder: &mut ProgramBuilder, a: u32) {
    builder.exact_case();
    builder.implied(Op::Sed);
    for operand in 0..100 {
        for (op, carry) in OPERATIONS {
            decimal_sum(builder, op, a as u8, operand, carry);
        }
    }
}
