//! The opcode tables, built at compile time from lists laid out as the datasheets have them.

use crate::Mode::{
    Absolute as Abs, AbsoluteIndirectX, AbsoluteX as AbsX, AbsoluteY as AbsY, Accumulator as Acc,
    Immediate as Imm, Implied, Indirect, IndirectX as IndX, IndirectY as IndY, Relative,
    ZeroPage as Zp, ZeroPageIndirect, ZeroPageRelative, ZeroPageX as ZpX, ZeroPageY as ZpY,
};
use crate::Op::*;
use crate::{Access, Class, InstructionSet, Mode, Op, Opcode, Step};

/// What the state machine needs of an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, align(4))]
pub(crate) struct Decoded {
    pub op: Op,
    pub mode: Mode,
    /// The step after the fetch.
    pub first: Step,
    /// The step once the effective address is known.
    pub access: Step,
}

impl Decoded {
    /// An interrupt or a reset, which no opcode starts.
    pub const fn sequence(op: Op) -> Self {
        Self { op, mode: Implied, first: Step::Fetch, access: Step::Fetch }
    }
}

/// Operations with their base opcodes, and the modes that all of them have with their offsets.
type Group = (&'static [(Op, u8)], &'static [(Mode, u8)]);

#[rustfmt::skip]
const ARITHMETIC: &[(Op, u8)] = &[
    (Ora, 0x00), (And, 0x20), (Eor, 0x40), (Adc, 0x60), (Lda, 0xA0), (Cmp, 0xC0), (Sbc, 0xE0),
];
const SHIFTS: &[(Op, u8)] = &[(Asl, 0x00), (Rol, 0x20), (Lsr, 0x40), (Ror, 0x60)];
#[rustfmt::skip]
const MEMORY_MODES: &[(Mode, u8)] = &[
    (IndX, 0x01), (Zp, 0x05), (Abs, 0x0D), (IndY, 0x11), (ZpX, 0x15), (AbsY, 0x19), (AbsX, 0x1D),
];
const MODIFY_MODES: &[(Mode, u8)] = &[(Zp, 0x06), (Abs, 0x0E), (ZpX, 0x16), (AbsX, 0x1E)];

#[rustfmt::skip]
const COMMON: &[Group] = &[
    (ARITHMETIC, MEMORY_MODES),
    (ARITHMETIC, &[(Imm, 0x09)]),
    (&[(Sta, 0x80)], MEMORY_MODES),
    (SHIFTS, MODIFY_MODES),
    (SHIFTS, &[(Acc, 0x0A)]),
    (&[(Dec, 0xC0), (Inc, 0xE0)], MODIFY_MODES),
    (&[(Ldx, 0)], &[(Imm, 0xA2), (Zp, 0xA6), (Abs, 0xAE), (ZpY, 0xB6), (AbsY, 0xBE)]),
    (&[(Ldy, 0)], &[(Imm, 0xA0), (Zp, 0xA4), (Abs, 0xAC), (ZpX, 0xB4), (AbsX, 0xBC)]),
    (&[(Stx, 0)], &[(Zp, 0x86), (Abs, 0x8E), (ZpY, 0x96)]),
    (&[(Sty, 0)], &[(Zp, 0x84), (Abs, 0x8C), (ZpX, 0x94)]),
    (&[(Cpy, 0xC0), (Cpx, 0xE0)], &[(Imm, 0x00), (Zp, 0x04), (Abs, 0x0C)]),
    (&[(Bit, 0)], &[(Zp, 0x24), (Abs, 0x2C)]),
    (&[(Jmp, 0)], &[(Abs, 0x4C), (Indirect, 0x6C)]),
    (&[(Jsr, 0)], &[(Abs, 0x20)]),
    (&[
        (Bpl, 0x10), (Bmi, 0x30), (Bvc, 0x50), (Bvs, 0x70),
        (Bcc, 0x90), (Bcs, 0xB0), (Bne, 0xD0), (Beq, 0xF0),
    ], &[(Relative, 0)]),
    (&[
        (Brk, 0x00), (Rti, 0x40), (Rts, 0x60), (Php, 0x08), (Plp, 0x28), (Pha, 0x48), (Pla, 0x68),
        (Clc, 0x18), (Sec, 0x38), (Cli, 0x58), (Sei, 0x78), (Clv, 0xB8), (Cld, 0xD8), (Sed, 0xF8),
        (Dey, 0x88), (Iny, 0xC8), (Dex, 0xCA), (Inx, 0xE8), (Nop, 0xEA),
        (Txa, 0x8A), (Tya, 0x98), (Txs, 0x9A), (Tay, 0xA8), (Tax, 0xAA), (Tsx, 0xBA),
    ], &[(Implied, 0)]),
];

#[rustfmt::skip]
const CMOS: &[Group] = &[
    (ARITHMETIC, &[(ZeroPageIndirect, 0x12)]),
    (&[(Sta, 0)], &[(ZeroPageIndirect, 0x92)]),
    (&[(Stz, 0)], &[(Zp, 0x64), (ZpX, 0x74), (Abs, 0x9C), (AbsX, 0x9E)]),
    (&[(Bit, 0)], &[(Imm, 0x89), (ZpX, 0x34), (AbsX, 0x3C)]),
    (&[(Tsb, 0x00), (Trb, 0x10)], &[(Zp, 0x04), (Abs, 0x0C)]),
    (&[(Inc, 0x1A), (Dec, 0x3A)], &[(Acc, 0)]),
    (&[(Jmp, 0)], &[(AbsoluteIndirectX, 0x7C)]),
    (&[(Bra, 0)], &[(Relative, 0x80)]),
    (&[(Phy, 0x5A), (Ply, 0x7A), (Phx, 0xDA), (Plx, 0xFA)], &[(Implied, 0)]),
];

/// The undefined CMOS opcodes that have operands. All the rest are one byte and one cycle.
#[rustfmt::skip]
const CMOS_NOPS: &[Group] = &[(&[(Nop, 0)], &[
    (Imm, 0x02), (Imm, 0x22), (Imm, 0x42), (Imm, 0x62), (Imm, 0x82), (Imm, 0xC2), (Imm, 0xE2),
    (Zp, 0x44), (ZpX, 0x54), (ZpX, 0xD4), (ZpX, 0xF4), (Abs, LONG_NOP), (Abs, 0xDC), (Abs, 0xFC),
])];
const LONG_NOP: u8 = 0x5C;

/// Pairs `mode` with the opcode offset of each bit number.
const fn each_bit(mode: Mode) -> [(Mode, u8); 8] {
    let mut modes = [(mode, 0); 8];
    let mut bit = 0;
    while bit < modes.len() {
        modes[bit] = (mode, (bit as u8) << 4);
        bit += 1;
    }
    modes
}

const BITS: &[Group] = &[
    (&[(Rmb, 0x07), (Smb, 0x87)], &each_bit(Zp)),
    (&[(Bbr, 0x0F), (Bbs, 0x8F)], &each_bit(ZeroPageRelative)),
];

const WDC: &[Group] = &[(&[(Wai, 0xCB), (Stp, 0xDB)], &[(Implied, 0)])];

/// The undocumented NMOS opcodes that every chip runs alike. Those in no list hang the chip.
#[rustfmt::skip]
const NMOS_STABLE: &[Group] = &[
    (&[(Slo, 0x02), (Rla, 0x22), (Sre, 0x42), (Rra, 0x62), (Dcp, 0xC2), (Isc, 0xE2)], MEMORY_MODES),
    (&[(Sax, 0x80), (Lax, 0xA0)], &[(IndX, 0x03), (Zp, 0x07), (Abs, 0x0F), (ZpY, 0x17)]),
    (&[(Lax, 0)], &[(IndY, 0xB3), (AbsY, 0xBF)]),
    (&[(Las, 0)], &[(AbsY, 0xBB)]),
    (&[(Anc, 0x0B), (Anc, 0x2B), (Alr, 0x4B), (Arr, 0x6B), (Sbx, 0xCB), (Sbc, 0xEB)], &[(Imm, 0)]),
    (
        &[(Nop, 0x00), (Nop, 0x20), (Nop, 0x40), (Nop, 0x60), (Nop, 0xC0), (Nop, 0xE0)],
        &[(ZpX, 0x14), (Implied, 0x1A), (AbsX, 0x1C)],
    ),
    (&[(Nop, 0)], &[
        (Imm, 0x80), (Imm, 0x82), (Imm, 0x89), (Imm, 0xC2), (Imm, 0xE2),
        (Zp, 0x04), (Zp, 0x44), (Zp, 0x64), (Abs, 0x0C),
    ]),
];

const NMOS_UNSTABLE: &[Group] = &[
    (&[(Ane, 0x8B), (Lxa, 0xAB)], &[(Imm, 0)]),
    (&[(Tas, 0x9B), (Shx, 0x9E), (Sha, 0x9F)], &[(AbsY, 0)]),
    (&[(Sha, 0)], &[(IndY, 0x93)]),
    (&[(Shy, 0)], &[(AbsX, 0x9C)]),
];

/// Each instruction set's opcodes, as callers see them.
pub(crate) static OPCODES: [[Opcode; 256]; 4] = {
    let sets = InstructionSet::ALL;
    [build(sets[0]), build(sets[1]), build(sets[2]), build(sets[3])]
};

/// Each instruction set's opcodes, as the state machine needs them.
pub(crate) static DECODED: [[Decoded; 256]; 4] = {
    let mut tables = [[Decoded::sequence(Nop); 256]; 4];
    let mut index = 0;
    while index < 4 * 256 {
        let set = index / 256;
        let byte = index % 256;
        tables[set][byte] = decode(InstructionSet::ALL[set], OPCODES[set][byte]);
        index += 1;
    }
    tables
};

const fn build(set: InstructionSet) -> [Opcode; 256] {
    let cmos = !matches!(set, InstructionSet::Nmos);
    let filler = row(0, if cmos { Nop } else { Jam }, Implied, Class::Undefined, cmos);
    let mut table = [filler; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte].byte = byte as u8;
        byte += 1;
    }
    add(&mut table, COMMON, Class::Documented, cmos);
    if cmos {
        add(&mut table, CMOS, Class::Documented, cmos);
        add(&mut table, CMOS_NOPS, Class::Undefined, cmos);
    } else {
        add(&mut table, NMOS_STABLE, Class::Undefined, cmos);
        add(&mut table, NMOS_UNSTABLE, Class::Unstable, cmos);
    }
    if matches!(set, InstructionSet::Rockwell | InstructionSet::Wdc) {
        add(&mut table, BITS, Class::Documented, cmos);
    }
    if matches!(set, InstructionSet::Wdc) {
        add(&mut table, WDC, Class::Documented, cmos);
    }
    table
}

/// Enters every pairing of an operation and a mode from each of `groups`.
const fn add(table: &mut [Opcode; 256], mut groups: &[Group], class: Class, cmos: bool) {
    while let [(ops, modes), rest @ ..] = groups {
        let mut index = 0;
        while index < ops.len() * modes.len() {
            let (op, base) = ops[index / modes.len()];
            let (mode, offset) = modes[index % modes.len()];
            table[(base + offset) as usize] = row(base + offset, op, mode, class, cmos);
            index += 1;
        }
        groups = rest;
    }
}

const fn row(byte: u8, op: Op, mode: Mode, class: Class, cmos: bool) -> Opcode {
    let access = match (op, mode) {
        (Jmp | Jsr, _) | (_, Implied | Acc | Imm | Relative) => Access::None,
        (Sta | Stx | Sty | Stz | Sax | Sha | Shx | Shy | Tas, _) => Access::Write,
        (Asl | Lsr | Rol | Ror | Inc | Dec | Trb | Tsb | Rmb | Smb, _) => Access::Modify,
        (Slo | Rla | Sre | Rra | Dcp | Isc, _) => Access::Modify,
        _ => Access::Read,
    };
    let mut opcode = Opcode { byte, op, mode, len: mode.bytes(), cycles: 0, access, class };
    opcode.cycles = cycles(opcode, cmos);
    opcode
}

/// The cycles that an opcode takes with no page crossed, no branch taken and D clear.
const fn cycles(opcode: Opcode, cmos: bool) -> u8 {
    let base_cycles = match (opcode.op, opcode.mode) {
        (Nop, Implied) if cmos && matches!(opcode.class, Class::Undefined) => 1,
        (Nop, Abs) if opcode.byte == LONG_NOP => 8,
        (Brk, _) => 7,
        (Jsr | Rts | Rti, _) | (_, IndX | AbsoluteIndirectX) => 6,
        (Pla | Plp | Plx | Ply, _) => 4,
        (Pha | Php | Phx | Phy | Bra | Wai | Stp, _) | (Jmp, Abs) | (_, Zp) => 3,
        (_, Indirect) => 5 + cmos as u8,
        (_, Implied | Acc | Imm | Relative) => 2,
        (_, ZpX | ZpY | Abs | AbsX | AbsY) => 4,
        (_, IndY | ZeroPageIndirect | ZeroPageRelative) => 5,
    };
    let carry = matches!(opcode.mode, AbsX | AbsY | IndY) as u8;
    match opcode.access {
        Access::None | Access::Read => base_cycles,
        Access::Write => base_cycles + carry,
        Access::Modify if cmos && !matches!(opcode.op, Inc | Dec) => base_cycles + 2,
        Access::Modify => base_cycles + carry + 2,
    }
}

const fn decode(set: InstructionSet, opcode: Opcode) -> Decoded {
    let Opcode { op, mode, .. } = opcode;
    let first = match (op, mode) {
        (Nop, _) if opcode.cycles == 1 => Step::Fetch,
        (Brk, _) => Step::Break,
        (Jsr, _) => Step::CallLow,
        (Jmp, _) | (_, Indirect | AbsoluteIndirectX) => Step::JumpLow,
        (Pha | Php | Phx | Phy, _) => Step::PushIdle,
        (Pla | Plp | Plx | Ply | Rts | Rti, _) => Step::PullIdle,
        (Wai, _) => Step::Wait,
        (Stp, _) => Step::Stop,
        (Jam, _) => Step::Jam,
        (_, Implied) => Step::Implied,
        (_, Acc) => Step::Accumulator,
        (_, Imm) => Step::Immediate,
        (_, Zp | ZeroPageRelative) => Step::ZeroPage,
        (_, ZpX | ZpY) => Step::ZeroPageBase,
        (_, Abs) => Step::AbsoluteLow,
        (_, AbsX | AbsY) => Step::IndexedLow,
        (_, IndX) => Step::PointerBase,
        (_, IndY | ZeroPageIndirect) => Step::Pointer,
        (_, Relative) => Step::Branch,
    };
    let access = match (op, opcode.access) {
        (Nop, _) if opcode.byte == LONG_NOP && !matches!(set, InstructionSet::Nmos) => {
            Step::LongNop
        }
        (Nop, _) => Step::NopRead,
        (Bbr | Bbs, _) => Step::BitRead,
        (Rti, _) => Step::PullStatus,
        (Rts, _) => Step::PullPcl,
        (Pla | Plp | Plx | Ply, _) => Step::Pull,
        (_, Access::None | Access::Read) => Step::Read,
        (_, Access::Write) => Step::Write,
        (_, Access::Modify) => Step::ModifyRead,
    };
    Decoded { op, mode, first, access }
}
