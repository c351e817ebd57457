//! The socket's signals as the bits of one word: a cycle's record, then SO, BE and the clocks.

use std::ops::BitOr;

use phi0_bus::{Cycle, Pins};
use phi0_parts::Pin;

/// A signal's bit number.
pub type Line = u8;

pub const D0: Line = 16;
pub const RW: Line = 24;
pub const PHI0: Line = 34;
pub const PHI2: Line = 35;
pub const COUNT: Line = 36;

pub const ADDRESS: u64 = 0xFFFF;
pub const DATA: u64 = 0xFF << D0;
pub const INPUTS: u64 = of_pins(Pins::INPUTS);
pub const OUTPUTS: u64 = ADDRESS | of_pins(Pins::OUTPUTS);
pub const RES: u64 = of_pins(Pins::RES);
pub const BE: u64 = of_pins(Pins::BE);

pub const fn bit(line: Line) -> u64 {
    1 << line
}

pub const fn of_pins(pins: Pins) -> u64 {
    (pins.bits() as u64) << RW
}

pub const fn of_cycle(cycle: Cycle) -> u64 {
    cycle.addr as u64 | ((cycle.data as u64) << D0) | of_pins(cycle.pins)
}

/// The lines in a set, lowest first.
pub fn each(lines: u64) -> impl DoubleEndedIterator<Item = Line> + Clone {
    (0..COUNT).filter(move |&line| lines & bit(line) != 0)
}

/// A line's name, which is also the name of its pin on a socket.
pub fn name(line: Line) -> String {
    match line {
        ..D0 => Pin::Addr(line).to_string(),
        D0..RW => Pin::Data(line - D0).to_string(),
        PHI0 => "PHI0".into(),
        PHI2 => "PHI2".into(),
        _ => Pin::Control(Pins::from_bits_retain(1 << (line - RW))).to_string(),
    }
}

/// The lines that may be low, and those that may be high. One that is in neither is undriven.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    pub low: u64,
    pub high: u64,
}

impl Levels {
    /// `lines` driven to their bits of `value`.
    pub const fn of(value: u64, lines: u64) -> Self {
        Self { low: !value & lines, high: value & lines }
    }

    /// `lines` all driven high, or all driven low.
    pub const fn all(high: bool, lines: u64) -> Self {
        Self::of(if high { lines } else { 0 }, lines)
    }

    /// `lines` driven, to either level.
    pub const fn either(lines: u64) -> Self {
        Self { low: lines, high: lines }
    }

    /// The lines that something drives.
    pub const fn driven(self) -> u64 {
        self.low | self.high
    }

    /// The lines that are fought over, or that float.
    pub const fn unknown(self) -> u64 {
        !(self.low ^ self.high)
    }

    /// These levels on `lines`, with the others undriven.
    pub const fn only(self, lines: u64) -> Self {
        Self { low: self.low & lines, high: self.high & lines }
    }

    pub fn map(self, change: impl Fn(u64) -> u64) -> Self {
        Self { low: change(self.low), high: change(self.high) }
    }
}

impl BitOr for Levels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { low: self.low | other.low, high: self.high | other.high }
    }
}
