//! How a group of inputs is wired to everything that can drive it.

use phi0_boards::Span;

use super::level::{Level, Wires};
use crate::time::Time;

/// An index into the sources, in the order they were declared.
pub type SourceId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Driver {
    Source(SourceId),
    Cell(usize),
}

/// One driver's connection to a port.
#[derive(Clone, Debug)]
pub(super) struct Tap {
    pub driver: Driver,
    pub delay: Span,
    /// Which of its levels get past any diode.
    pub passes: Level,
    pub wires: Wires,
}

/// Lines of a port that drift to the same level when nothing drives them.
#[derive(Clone, Debug)]
pub(super) struct Pull {
    pub lines: u16,
    /// The level of a resistor's supply; none if only a pad's own pull could do it.
    pub high: Option<bool>,
    pub settling: Time,
    /// The drivers whose last level lingers on the lines.
    pub taps: Vec<Tap>,
}

/// Up to sixteen inputs, and all that can set their levels.
#[derive(Clone, Debug, Default)]
pub struct Port {
    pub(super) lines: u16,
    /// The lines that are tied to a supply.
    pub(super) tied: Level,
    pub(super) strong: Vec<Tap>,
    /// Drivers behind a resistor, which count only while no strong one is on.
    pub(super) weak: Vec<Tap>,
    pub(super) pulls: Vec<Pull>,
}

impl Port {
    /// The lines that have a pin.
    pub const fn lines(&self) -> u16 {
        self.lines
    }

    /// The lines that no resistor pulls.
    pub fn unpulled(&self) -> u16 {
        self.pulls.iter().filter(|pull| pull.high.is_none()).map(|pull| pull.lines).sum()
    }
}

/// How a source affects a port.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub(super) source: SourceId,
    pub(super) delay: Span,
    /// The greatest delay if a line on the way is left to a pull.
    pub(super) settled: Time,
}

impl Reach {
    /// For how long a change leaves the port unknown.
    pub fn spread(&self) -> Time {
        self.delay.spread().into()
    }
}
