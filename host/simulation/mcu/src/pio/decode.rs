//! A state machine's settings, and instruction words decoded under them (datasheet 3.4, 3.7).

use crate::register::{bit, field, low_bits};

// The top three bits of an instruction. SET is the last.
const JMP: u32 = 0;
const WAIT: u32 = 1;
const IN: u32 = 2;
const OUT: u32 = 3;
const PUSH_OR_PULL: u32 = 4;
const MOV: u32 = 5;
const IRQ: u32 = 6;

/// EXECCTRL, SHIFTCTRL and PINCTRL, unpacked.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    /// Whether the block is an RP2350's, which has more instructions (11.1.1).
    pub is_version_1: bool,
    pub status: Status,
    /// The pins that IN_COUNT leaves visible, from the base up.
    pub in_mask: u32,
    pub execctrl: u32,
    pub shiftctrl: u32,
    pub pinctrl: u32,
    pub wrap_top: u8,
    pub wrap_bottom: u8,
    pub autopush: bool,
    pub autopull: bool,
    pub in_right: bool,
    pub out_right: bool,
    pub side_directions: bool,
    pub push_threshold: u32,
    pub pull_threshold: u32,
    pub in_base: u32,
    pub out_base: u32,
    pub out_pins: u32,
}

/// What makes `mov x, status` give all ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    TxBelow(u32),
    RxBelow(u32),
    /// The flag with this mask is set.
    Flag(u32),
    Reserved,
}

impl Status {
    fn new(execctrl: u32, is_version_1: bool) -> Self {
        let width = if is_version_1 { 5 } else { 4 };
        match (field(execctrl, width, 2), field(execctrl, 0, width)) {
            (0, level) => Self::TxBelow(level),
            (1, level) => Self::RxBelow(level),
            (2, flag @ ..24) => Self::Flag(1 << flag),
            _ => Self::Reserved,
        }
    }
}

/// Decodes a five-bit count, in which zero means 32.
fn count(bits: u32) -> u32 {
    if bits == 0 { 32 } else { bits }
}

impl Settings {
    pub fn new(execctrl: u32, shiftctrl: u32, pinctrl: u32, is_version_1: bool) -> Self {
        let out_base = field(pinctrl, 0, 5);
        Self {
            is_version_1,
            status: Status::new(execctrl, is_version_1),
            in_mask: low_bits(count(field(shiftctrl, 0, 5))),
            execctrl,
            shiftctrl,
            pinctrl,
            wrap_top: field(execctrl, 12, 5) as u8,
            wrap_bottom: field(execctrl, 7, 5) as u8,
            autopush: bit(shiftctrl, 16),
            autopull: bit(shiftctrl, 17),
            in_right: bit(shiftctrl, 18),
            out_right: bit(shiftctrl, 19),
            side_directions: bit(execctrl, 29),
            push_threshold: count(field(shiftctrl, 20, 5)),
            pull_threshold: count(field(shiftctrl, 25, 5)),
            in_base: field(pinctrl, 15, 5),
            out_base,
            out_pins: low_bits(field(pinctrl, 20, 6).min(32)).rotate_left(out_base),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Condition {
    Always,
    XZero,
    XDecrement,
    YZero,
    YDecrement,
    XNotY,
    /// The pin with this mask is high.
    Pin(u32),
    OsrNotEmpty,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Pins,
    X,
    Y,
    Null,
    Status,
    Isr,
    Osr,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Pins,
    X,
    Y,
    Null,
    Directions,
    Pc,
    Isr,
    Osr,
    Exec,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Transform {
    None,
    Invert,
    Reverse,
}

/// What an instruction does. Pins and flags are masks, with every base and `rel` already applied.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Jump(Condition, u8),
    WaitPin { pin: u32, high: bool },
    WaitFlag { flag: u32, set: bool },
    In(Source, u32),
    Out(Target, u32),
    Push { if_full: bool, block: bool },
    Pull { if_empty: bool, block: bool },
    Move(Target, Transform, Source),
    RaiseFlag { flag: u32, wait: bool },
    ClearFlag(u32),
    SetPins { pins: u32, levels: u32 },
    SetDirections { pins: u32, enables: u32 },
    SetX(u32),
    SetY(u32),
    Reserved,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    pub delay: u32,
    /// The pins that the side-set writes, as a mask.
    pub side_pins: u32,
    pub side_levels: u32,
}

impl Instruction {
    /// Decodes `word` for state machine number `machine` of its block.
    pub fn decode(word: u16, settings: &Settings, machine: u32) -> Self {
        let word = u32::from(word);
        let side_bits = field(settings.pinctrl, 29, 3).min(5);
        let optional = bit(settings.execctrl, 30) && side_bits > 0;
        let width = if optional && !bit(word, 12) { 0 } else { side_bits - u32::from(optional) };
        let base = field(settings.pinctrl, 10, 5);
        Self {
            op: operation(word, settings, machine).unwrap_or(Op::Reserved),
            delay: field(word, 8, 5 - side_bits),
            side_pins: low_bits(width).rotate_left(base),
            side_levels: field(word, 13 - side_bits, width).rotate_left(base),
        }
    }
}

/// Decodes the operation of `word`, or returns `None` if its encoding is reserved.
fn operation(word: u32, settings: &Settings, machine: u32) -> Option<Op> {
    let selector = field(word, 5, 3);
    let operand = field(word, 0, 5);
    let bit_6 = bit(word, 6);
    let bit_5 = bit(word, 5);
    let flag = flag(operand, settings, machine);
    Some(match word >> 13 {
        JMP => Op::Jump(condition(selector, settings), operand as u8),
        WAIT => match (selector & 3, bit(word, 7)) {
            (0, high) => Op::WaitPin { pin: 1 << operand, high },
            (1, high) => Op::WaitPin {
                pin: (1 << operand & settings.in_mask).rotate_left(settings.in_base),
                high,
            },
            (2, set) => Op::WaitFlag { flag: flag?, set },
            (3, high) if settings.is_version_1 && operand < 4 => {
                Op::WaitPin { pin: jump_pin(settings).rotate_left(operand), high }
            }
            _ => return None,
        },
        IN if selector == 5 => return None,
        IN => Op::In(source(selector)?, count(operand)),
        OUT => Op::Out(out_target(selector), count(operand)),
        PUSH_OR_PULL if operand != 0 => return None,
        PUSH_OR_PULL if bit(word, 7) => Op::Pull { if_empty: bit_6, block: bit_5 },
        PUSH_OR_PULL => Op::Push { if_full: bit_6, block: bit_5 },
        MOV => Op::Move(
            move_target(selector, settings)?,
            transform(operand >> 3)?,
            source(operand & 7)?,
        ),
        IRQ if bit_6 => Op::ClearFlag(flag?),
        IRQ => Op::RaiseFlag { flag: flag?, wait: bit_5 },
        _ => set(selector, operand, settings)?,
    })
}

/// Returns the mask of the flag that `operand` names.
fn flag(operand: u32, settings: &Settings, machine: u32) -> Option<u32> {
    let index = operand & 7;
    match operand >> 3 {
        0 => Some(1 << index),
        // `rel` adds the machine's number to the low two bits.
        2 => Some(1 << (index & 4 | (index + machine) & 3)),
        _ if !settings.is_version_1 => None,
        // `prev` and `next`.
        1 => Some(1 << (8 + index)),
        _ => Some(1 << (16 + index)),
    }
}

fn jump_pin(settings: &Settings) -> u32 {
    1 << field(settings.execctrl, 24, 5)
}

fn condition(code: u32, settings: &Settings) -> Condition {
    use Condition::*;
    let pin = Pin(jump_pin(settings));
    [Always, XZero, XDecrement, YZero, YDecrement, XNotY, pin, OsrNotEmpty][code as usize]
}

fn source(code: u32) -> Option<Source> {
    use Source::*;
    [Some(Pins), Some(X), Some(Y), Some(Null), None, Some(Status), Some(Isr), Some(Osr)]
        [code as usize]
}

fn out_target(code: u32) -> Target {
    use Target::*;
    [Pins, X, Y, Null, Directions, Pc, Isr, Exec][code as usize]
}

fn move_target(code: u32, settings: &Settings) -> Option<Target> {
    use Target::*;
    let directions = settings.is_version_1.then_some(Directions);
    [Some(Pins), Some(X), Some(Y), directions, Some(Exec), Some(Pc), Some(Isr), Some(Osr)]
        [code as usize]
}

fn transform(code: u32) -> Option<Transform> {
    [Transform::None, Transform::Invert, Transform::Reverse].get(code as usize).copied()
}

fn set(target: u32, value: u32, settings: &Settings) -> Option<Op> {
    let base = field(settings.pinctrl, 5, 5);
    let pins = low_bits(field(settings.pinctrl, 26, 3).min(5)).rotate_left(base);
    match target {
        0 => Some(Op::SetPins { pins, levels: value.rotate_left(base) }),
        1 => Some(Op::SetX(value)),
        2 => Some(Op::SetY(value)),
        4 => Some(Op::SetDirections { pins, enables: value.rotate_left(base) }),
        _ => None,
    }
}
