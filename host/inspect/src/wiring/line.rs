//! One line of the bus.

use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};

/// One bus line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    /// A0 to A15.
    Addr(u8),
    /// D0 to D7.
    Data(u8),
    /// One control pin.
    Pin(Pins),
}

impl Line {
    /// Each of `lines`: the address bus, the data bus, and then the control pins.
    pub(crate) fn all_in(lines: Signals) -> impl Iterator<Item = Self> {
        let buses = (0..16).map(Self::Addr).chain((0..8).map(Self::Data));
        buses.chain(Pins::all().iter().map(Self::Pin)).filter(move |line| line.is_in(lines))
    }

    /// The set that has this line alone.
    pub(crate) fn alone(self) -> Signals {
        match self {
            Self::Addr(bit) => Signals { addr: 1 << bit, ..Signals::NONE },
            Self::Data(bit) => Signals { data: 1 << bit, ..Signals::NONE },
            Self::Pin(pins) => Signals { pins, ..Signals::NONE },
        }
    }

    pub(crate) fn is_in(self, lines: Signals) -> bool {
        lines.intersection(self.alone()) != Signals::NONE
    }

    /// Whether the chip reads it, and never drives it.
    pub(crate) fn is_input(self) -> bool {
        matches!(self, Self::Pin(pin) if Pins::INPUTS.contains(pin))
    }

    /// Whether it is high in `cycle`.
    pub(crate) fn is_high(self, Cycle { addr, data, pins }: Cycle) -> bool {
        self.is_in(Signals { addr, data, pins })
    }

    /// Returns `cycle` with this line at the other level.
    pub(crate) fn toggle(self, cycle: Cycle) -> Cycle {
        let Signals { addr, data, pins } = self.alone();
        Cycle { addr: cycle.addr ^ addr, data: cycle.data ^ data, pins: cycle.pins ^ pins }
    }

    /// Returns `cycle` with the levels of this line and `other` exchanged.
    pub(crate) fn swap(self, other: Self, cycle: Cycle) -> Cycle {
        if self.is_high(cycle) == other.is_high(cycle) {
            cycle
        } else {
            self.toggle(other.toggle(cycle))
        }
    }

    /// The lines of one bus, from this one up to `last`.
    pub(crate) fn up_to(self, last: Self) -> Vec<Self> {
        match (self, last) {
            (Self::Addr(first), Self::Addr(last)) => (first..=last).map(Self::Addr).collect(),
            (Self::Data(first), Self::Data(last)) => (first..=last).map(Self::Data).collect(),
            _ => vec![self, last],
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Addr(bit) => write!(f, "A{bit}"),
            Self::Data(bit) => write!(f, "D{bit}"),
            Self::Pin(Pins::RW) => f.write_str("R/W"),
            Self::Pin(_) => f.write_str(&self.alone().names().collect::<String>().to_uppercase()),
        }
    }
}

/// The lines on which two cycles differ.
pub(crate) fn differences(one: Cycle, other: Cycle) -> Signals {
    Signals {
        addr: one.addr ^ other.addr,
        data: one.data ^ other.data,
        pins: one.pins ^ other.pins,
    }
}
