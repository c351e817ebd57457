//! The state of a board's logic, and the questions that need only one part of it.

use std::collections::VecDeque;

use phi0_boards::Span;
use phi0_boards::library::Gate;

use super::latch::Latch;
use super::level::Level;
use super::pairs::Rivalry;
use super::port::{Driver, Port, Reach, SourceId};
use super::timeline::Timeline;
use crate::time::{FAR, Time, Window};
use crate::violations::Limit;

#[derive(Clone, Debug)]
pub(super) enum Function {
    Buffer,
    Latch(Latch),
    Gate(Gate),
    Sink,
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub function: Function,
    pub inputs: Port,
    pub enables: Port,
    /// The levels of `enables` that turn the outputs on.
    pub enabled_by: u16,
    pub through: Span,
    pub enable: Span,
    pub disable: Span,
}

/// Something to look at again when a source changes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reaction {
    /// An input that acts on its edges.
    Watch(usize, Reach),
    /// A latch whose hold time the change may cut into.
    Hold(usize, Span),
    /// A driver that the change may turn on.
    Start(Driver, Reach),
}

#[derive(Clone, Debug)]
pub(super) struct Source {
    pub timeline: Timeline,
    /// From a change to its pins.
    pub delay: Span,
    /// The levels that the pads' own resistors pull to.
    pub pulled: Level,
    pub reactions: Vec<Reaction>,
}

#[derive(Clone, Debug)]
pub(super) struct Watcher {
    pub port: Port,
    pub high: bool,
    /// The latch that it opens and closes, unless it is the caller's.
    pub latch: Option<usize>,
}

/// A change of a watched input.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// What [`Compiler::watch`] returned.
    pub watcher: usize,
    /// The level that it goes to.
    pub high: bool,
    /// The earliest and the latest that it can arrive.
    pub when: Window,
}

/// The state of a board's logic.
#[derive(Clone, Debug)]
pub struct Nets {
    pub(super) sources: Vec<Source>,
    pub(super) cells: Vec<Cell>,
    pub(super) watchers: Vec<Watcher>,
    pub(super) rivalry: Rivalry,
    /// Edges on the caller's watchers, which it takes after each change.
    pub edges: VecDeque<Edge>,
    /// Decides every unknown level.
    pub noise: fastrand::Rng,
}

impl Nets {
    /// What a source ends up doing.
    pub fn last(&self, source: SourceId) -> Level {
        self.sources[source].timeline.last()
    }

    /// What a source does during a window.
    #[inline]
    pub fn source(&self, source: SourceId, window: Window) -> Level {
        self.sources[source].timeline.over(window)
    }

    /// The time of a source's first change after `time`, or [`FAR`].
    #[inline]
    pub fn source_changes(&self, source: SourceId, time: Time) -> Time {
        self.sources[source].timeline.next_after(time)
    }

    /// The level that a watched input last went to.
    pub fn is_high(&self, watcher: usize) -> bool {
        self.watchers[watcher].high
    }

    /// Sets the weak pulls of a source's pads.
    pub fn set_pulls(&mut self, source: SourceId, down: u16, up: u16) {
        self.sources[source].pulled = Level::new(down, up, 0);
    }

    /// The first time after `time` when a port with this reach may read differently, or [`FAR`].
    pub fn next_change(&self, reaches: &[Reach], time: Time) -> Time {
        let next = |reach: &Reach| {
            let change = self.source_changes(reach.source, time - reach.settled);
            (change + Time::from(reach.delay.min)).max(time + 1)
        };
        reaches.iter().map(next).fold(FAR, Time::min)
    }

    /// The first time after `time` when a change has surely reached a port, or [`FAR`].
    pub fn next_settled(&self, reaches: &[Reach], time: Time) -> Time {
        let next = |reach: &Reach| {
            let slowest = Time::from(reach.delay.max);
            self.source_changes(reach.source, time - slowest) + slowest
        };
        reaches.iter().map(next).fold(FAR, Time::min)
    }

    /// The limit broken by a latch that feeds `port` and holds garbage.
    pub fn spoiled_latch(&self, port: &Port, lines: u16) -> Option<Limit> {
        port.strong.iter().chain(&port.weak).find_map(|tap| match tap.driver {
            Driver::Cell(cell) if tap.wires.carry(Level::GARBAGE).on() & lines != 0 => {
                match &self.cells[cell].function {
                    Function::Latch(latch) => latch.spoiled,
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// Makes every latch forget, as a power cut does.
    pub fn clear_latches(&mut self) {
        for cell in &mut self.cells {
            if let Function::Latch(latch) = &mut cell.function {
                latch.hold((Level::GARBAGE, None));
            }
        }
    }
}
