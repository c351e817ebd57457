//! How a group of inputs is wired to everything that can drive it.

use phi0_boards::Span;

use super::level::{Level, Wires};
use crate::time::Time;

/// An index into the sources, in the order they were declared.
pub type SourceId = usize;

/// Something that can drive a line. A cell is known by its index in the list of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Driver {
    Source(SourceId),
    Cell(usize),
}

/// One driver's connection to a port.
#[derive(Clone, Debug)]
pub(super) struct Connection {
    pub driver: Driver,
    pub delay: Span,
    /// Which of its levels get past any diode.
    pub passes: Level,
    pub wires: Wires,
}

/// Lines of a port that settle to the same level when nothing drives them.
#[derive(Clone, Debug)]
pub(super) struct Pull {
    pub lines: u16,
    /// The level that a resistor pulls them to, or `None` if only a pad's own pull could do it.
    pub high: Option<bool>,
    /// How long they take to reach that level.
    pub settling: Time,
    /// The drivers whose last level stays on the lines until they have settled.
    pub connections: Vec<Connection>,
}

/// Up to sixteen inputs, and all that can set their levels.
#[derive(Clone, Debug, Default)]
pub struct Port {
    pub(super) lines: u16,
    /// The lines that are tied to a supply.
    pub(super) tied: Level,
    /// Drivers that are wired directly, or through a small resistance.
    pub(super) strong: Vec<Connection>,
    /// Drivers behind a resistor, which count only while no strong one is on.
    pub(super) weak: Vec<Connection>,
    pub(super) pulls: Vec<Pull>,
}

impl Port {
    /// Returns the lines that have a pin.
    pub const fn lines(&self) -> u16 {
        self.lines
    }

    /// Returns the lines that no resistor pulls.
    pub fn unpulled(&self) -> u16 {
        self.pulls.iter().filter(|pull| pull.high.is_none()).map(|pull| pull.lines).sum()
    }
}

/// How soon and how late a change of one source can reach a port.
#[derive(Clone, Copy, Debug)]
pub struct Influence {
    pub(super) source: SourceId,
    pub(super) delay: Span,
    /// The greatest delay if a line on the way is left to a pull.
    pub(super) settled: Time,
}

impl Influence {
    /// Returns how long a change leaves the port unknown.
    pub fn spread(&self) -> Time {
        self.delay.spread().into()
    }
}
