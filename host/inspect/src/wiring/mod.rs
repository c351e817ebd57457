//! The lines of the bus, and what can be wrong with their wires.

mod line;

use std::fmt;

pub use self::line::Line;
pub(crate) use self::line::differences;

/// A fault in the wires of a computer, or in those to its analyser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Miswiring {
    /// The lines from the first to the second are in reverse order.
    Reversed(Line, Line),
    /// Two lines are in each other's place.
    Swapped(Line, Line),
    /// The two halves of the address are in each other's place.
    AddressBytes,
    /// A line is high when it should be low, and low when high.
    Inverted(Line),
    /// A line stays at this level.
    Stuck(Line, bool),
    /// A line changes, but not as that signal would.
    Unrelated(Line),
    /// Two lines always have the same level.
    Shorted(Line, Line),
    /// A data line is sound where it was recorded, but the CPU always reads it at this level.
    StuckAtCpu(Line, bool),
}

impl Miswiring {
    /// The lines that it affects.
    pub(crate) fn lines(self) -> Vec<Line> {
        match self {
            Self::Reversed(first, last) => first.up_to(last),
            Self::AddressBytes => Line::Addr(0).up_to(Line::Addr(15)),
            Self::Swapped(one, other) | Self::Shorted(one, other) => vec![one, other],
            Self::Inverted(line)
            | Self::Stuck(line, _)
            | Self::Unrelated(line)
            | Self::StuckAtCpu(line, _) => vec![line],
        }
    }

    /// Whether the recording has lost what its lines carried, and not just muddled it.
    pub(crate) fn loses_levels(self) -> bool {
        matches!(self, Self::Stuck(..) | Self::Unrelated(_) | Self::Shorted(..))
    }
}

impl fmt::Display for Miswiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reversed(first, last) => write!(f, "{first} to {last} look reversed"),
            Self::Swapped(one, other) => write!(f, "{one} and {other} look swapped"),
            Self::AddressBytes => f.write_str("A0 to A7 look swapped with A8 to A15"),
            Self::Inverted(line) => write!(f, "{line} looks inverted"),
            Self::Stuck(line, high) => {
                write!(f, "{line} looks stuck {}", if *high { "high" } else { "low" })
            }
            Self::StuckAtCpu(line, high) => {
                let level = if *high { "high" } else { "low" };
                write!(f, "{line} looks stuck {level} at the CPU's own pin, though not on the bus")
            }
            Self::Unrelated(line) => write!(f, "{line} looks unconnected, or on another signal"),
            Self::Shorted(one, other) => write!(f, "{one} and {other} look shorted together"),
        }
    }
}
