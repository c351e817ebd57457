//! Registers, opcodes and addressing.

use phi0_cpu::{Class, Mode, Op, Opcode, Registers, flag};
use phi0_parts::Behaviour;

use crate::builder::ProgramBuilder;
use crate::program::Tolerance;

/// The length of the first random program, which is the only one that the default test runs.
const FIRST_RANDOM_CYCLES: usize = 3000;
/// The length of each later one.
const LATER_RANDOM_CYCLES: usize = 16_000;
/// How many random instructions run between two dumps of the registers.
const INSTRUCTIONS_PER_DUMP: usize = 6;
/// The flag that a branch tests, by the top two bits of its opcode.
const BRANCH_FLAGS: [u8; 4] = [flag::N, flag::V, flag::C, flag::Z];
/// The bit of a branch's opcode that has it taken when its flag is set.
const BRANCH_IF_SET: u8 = 0x20;
/// The index with which a low byte of $7F ends a page, and one of $80 starts the next.
const HALF_PAGE: u8 = 0x80;
/// The length of a sweep's program.
const SWEEP_CYCLES: usize = 600;

/// A one and a zero walk through every register, and a carry through PC's counter.
pub(super) fn registers(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    for one in (0..16).map(|bit| 1_u16 << bit) {
        let byte = (one | one >> 8) as u8;
        // The first eight steps walk a one, and the last eight a zero.
        let (byte, pc) = if one > 0xFF { (!byte, !one) } else { (byte, one) };
        let [a, x, y, s, p] = [0, 1, 2, 3, 4].map(|turn| byte.rotate_left(turn));
        builder.set_registers(Registers { pc, a, x, y, s, p });
        builder.dump_registers();
        builder.op(Op::Sta, Mode::Absolute, &(!pc).to_le_bytes());
        builder.jump(one - 1);
        builder.implied(Op::Nop);
    }
    builder.jump(0xFFFF);
    builder.implied(Op::Nop);
}

/// The opcodes of one class after which a chip goes on by itself.
fn opcodes(builder: &ProgramBuilder, class: Class) -> Vec<Opcode> {
    let halts = |op| matches!(op, Op::Jam | Op::Wai | Op::Stp);
    builder.variant().set.opcodes().filter(|it| it.class == class && !halts(it.op)).collect()
}

pub(super) fn documented(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    for opcode in opcodes(builder, Class::Documented) {
        exercise(builder, opcode);
    }
}

pub(super) fn undefined(builder: &mut ProgramBuilder, _: u32) {
    builder.case(Behaviour::UndefinedOpcodes, Tolerance::None);
    for opcode in opcodes(builder, Class::Undefined) {
        exercise(builder, opcode);
    }
}

/// Runs an opcode with opposite flags, so that each flag that it writes must change in one run
/// and each that it tests is seen both ways.
fn exercise(builder: &mut ProgramBuilder, opcode: Opcode) {
    let (flags, value) = match (opcode.mode, opcode.bit()) {
        (Mode::Relative, _) => (BRANCH_FLAGS[usize::from(opcode.byte >> 6)], 0),
        (_, Some(bit)) => (builder.random_byte(), 1 << bit),
        // The first run seldom gives zero, and the second does if it tests or compares.
        _ => (builder.random_byte() | flag::Z, builder.random_byte()),
    };
    for (run, flags) in [flags, !flags].into_iter().enumerate() {
        // Decimal mode has its own tests, which keep to what is known of each part.
        let decimal = matches!(opcode.op, Op::Adc | Op::Sbc | Op::Rra | Op::Isc | Op::Arr);
        let load = [Op::Lda, Op::Ldx, Op::Ldy][builder.rng().usize(..3)];
        builder.op(load, Mode::Immediate, &[]);
        builder.set_flags(if decimal { flags & !flag::D } else { flags });
        let mut bytes = [(); 5].map(|()| builder.random_byte());
        let registers = builder.registers();
        let at = data_position(opcode.mode);
        bytes[at] = match (opcode.op, run) {
            (Op::Cmp, 1) => registers.a,
            (Op::Bit | Op::Trb | Op::Tsb, 1) => !registers.a,
            (Op::Cpx, 1) => registers.x,
            (Op::Cpy, 1) => registers.y,
            (_, 1) if opcode.bit().is_some() => !value,
            (Op::Plp | Op::Rti, _) => !flags,
            _ if opcode.mode == Mode::Relative => bytes[at],
            _ => value,
        };
        builder.opcode(opcode.byte, &bytes);
        builder.dump_registers();
    }
}

/// How many of an instruction's reads come between its opcode and its data.
fn data_position(mode: Mode) -> usize {
    match mode {
        Mode::Implied | Mode::Accumulator | Mode::Immediate | Mode::Relative => 0,
        Mode::ZeroPage | Mode::ZeroPageX | Mode::ZeroPageY | Mode::ZeroPageRelative => 1,
        Mode::IndirectX | Mode::IndirectY | Mode::ZeroPageIndirect => 3,
        _ => 2,
    }
}

/// Every indexed opcode just short of a page's end and just past it; then branches, pointers and
/// the stack at the ends of theirs.
pub(super) fn pages(builder: &mut ProgramBuilder, _: u32) {
    builder.exact_case();
    builder.implied(Op::Cld);
    let all = opcodes(builder, Class::Documented);
    for (opcode, low) in all.iter().flat_map(|opcode| [(opcode, 0x7F), (opcode, 0x80)]) {
        let high = builder.random_byte();
        let (load_index, bytes) = match opcode.mode {
            Mode::AbsoluteX | Mode::AbsoluteIndirectX | Mode::ZeroPageX => {
                (Op::Ldx, [low, high, 0])
            }
            Mode::AbsoluteY | Mode::ZeroPageY => (Op::Ldy, [low, high, 0]),
            Mode::IndirectX => (Op::Ldx, [low, low, high]),
            Mode::IndirectY | Mode::ZeroPageIndirect => (Op::Ldy, [0xFF, low, high]),
            Mode::Indirect => (Op::Ldx, [low + 0x7F, high, 0]),
            _ => continue,
        };
        let held =
            if load_index == Op::Ldx { builder.registers().x } else { builder.registers().y };
        if held != HALF_PAGE {
            builder.immediate(load_index, HALF_PAGE);
        }
        builder.opcode(opcode.byte, &bytes);
    }
    branches(builder, &all);
    for op in [Op::Pha, Op::Brk, Op::Pla, Op::Rts, Op::Rti] {
        builder.immediate(Op::Ldx, if matches!(op, Op::Pha | Op::Brk) { 0x00 } else { 0xFF });
        builder.implied(Op::Txs);
        builder.implied(op);
        builder.implied(Op::Php);
    }
}

/// Each branch, taken across a page's end and across its start.
fn branches(builder: &mut ProgramBuilder, all: &[Opcode]) {
    let relative = |it: &&Opcode| matches!(it.mode, Mode::Relative | Mode::ZeroPageRelative);
    for opcode in all.iter().filter(relative) {
        if opcode.mode == Mode::Relative {
            builder.set_flags(if opcode.byte & BRANCH_IF_SET == 0 { 0 } else { !flag::D });
        }
        for (from, offset) in [(0xF0, 0x7F), (0x10, 0x80)] {
            let page = builder.random_byte();
            let tested = if opcode.op == Op::Bbs { 0xFF } else { 0 };
            builder.jump(u16::from_le_bytes([from, page]));
            if opcode.bit().is_some() {
                // BBR and BBS read a zero-page address, which can be any, and the byte there.
                builder.opcode(opcode.byte, &[0x42, tested, offset]);
            } else {
                builder.opcode(opcode.byte, &[offset]);
            }
        }
    }
}

/// Random documented opcodes on random bytes.
pub(super) fn random(builder: &mut ProgramBuilder, number: u32) {
    builder.exact_case();
    random_instructions(
        builder,
        if number == 0 { FIRST_RANDOM_CYCLES } else { LATER_RANDOM_CYCLES },
    );
}

fn random_instructions(builder: &mut ProgramBuilder, until: usize) {
    let all = opcodes(builder, Class::Documented);
    while builder.len() < until {
        for _ in 0..INSTRUCTIONS_PER_DUMP {
            let opcode = all[builder.rng().usize(..all.len())];
            if matches!(opcode.op, Op::Adc | Op::Sbc) && builder.registers().p & flag::D != 0 {
                builder.implied(Op::Cld);
            }
            builder.opcode(opcode.byte, &[]);
        }
        builder.dump_registers();
    }
}

/// What takes a chip longest: full carries, decimal adjustment, and every line changing at once.
pub(super) fn worst_paths(builder: &mut ProgramBuilder) {
    builder.exact_case();
    for (flags, a, op) in
        [(0, 0xFF, Op::Adc), (0, 0, Op::Sbc), (flag::D, 0x99, Op::Adc), (flag::D, 0, Op::Sbc)]
    {
        builder.set_registers(Registers { pc: 0xFFFD, a, x: 1, y: 0xFF, s: 0, p: flags });
        builder.op(op, Mode::AbsoluteX, &[0xFF, 0xFF, 1]);
        builder.op(Op::Inc, Mode::AbsoluteX, &[0xFF, 0x7F, 0xFF]);
        builder.op(Op::Sta, Mode::IndirectY, &[0xFF, 0x56, 0x54]);
        builder.implied(Op::Clv);
        builder.dump_registers();
    }
    random_instructions(builder, SWEEP_CYCLES);
}
