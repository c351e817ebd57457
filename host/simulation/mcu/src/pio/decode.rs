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

/// Decodes a five-bit count, in which zero means 32.
fn count(bits: u32) -> u32 {
    if bits == 0 { 32 } else { bits }
}

impl Settings {
    pub fn new(execctrl: u32, shiftctrl: u32, pinctrl: u32) -> Self {
        let out_base = field(pinctrl, 0, 5);
        Self {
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
    WaitFlag { flag: u8, set: bool },
    In(Source, u32),
    Out(Target, u32),
    Push { if_full: bool, block: bool },
    Pull { if_empty: bool, block: bool },
    Move(Target, Transform, Source),
    RaiseFlag { flag: u8, wait: bool },
    ClearFlag(u8),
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
    // A flag marked `rel` has the machine's number added to its low two bits.
    let offset = if bit(operand, 4) { machine } else { 0 };
    let flag = 1 << (operand & 4 | (operand + offset) & 3);
    Some(match word >> 13 {
        JMP => Op::Jump(condition(selector, settings), operand as u8),
        WAIT => match (selector & 3, bit(word, 7)) {
            (0, high) => Op::WaitPin { pin: 1 << operand, high },
            (1, high) => Op::WaitPin { pin: 1 << ((operand + settings.in_base) % 32), high },
            (2, set) => Op::WaitFlag { flag, set },
            _ => return None,
        },
        IN if selector == 5 => return None,
        IN => Op::In(source(selector)?, count(operand)),
        OUT => Op::Out(out_target(selector), count(operand)),
        PUSH_OR_PULL if operand != 0 => return None,
        PUSH_OR_PULL if bit(word, 7) => Op::Pull { if_empty: bit_6, block: bit_5 },
        PUSH_OR_PULL => Op::Push { if_full: bit_6, block: bit_5 },
        MOV => Op::Move(move_target(selector)?, transform(operand >> 3)?, source(operand & 7)?),
        IRQ if bit_6 => Op::ClearFlag(flag),
        IRQ => Op::RaiseFlag { flag, wait: bit_5 },
        _ => set(selector, operand, settings)?,
    })
}

fn condition(code: u32, settings: &Settings) -> Condition {
    use Condition::*;
    let pin = Pin(1 << field(settings.execctrl, 24, 5));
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

fn move_target(code: u32) -> Option<Target> {
    use Target::*;
    [Some(Pins), Some(X), Some(Y), None, Some(Exec), Some(Pc), Some(Isr), Some(Osr)][code as usize]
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
