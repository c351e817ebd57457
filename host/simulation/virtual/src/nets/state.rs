//! The state of a board's logic, and the questions that need only one part of it.

use std::collections::VecDeque;

use phi0_boards::Span;
use phi0_boards::library::Gate;

use super::latch::Latch;
use super::level::Level;
use super::pairs::Contention;
use super::port::{Driver, Influence, Port, SourceId};
use super::timeline::Timeline;
use crate::time::{FOREVER, Time, Window};
use crate::violations::Limit;

/// What a cell makes of its inputs.
#[derive(Clone, Debug)]
pub(super) enum Function {
    Buffer,
    Latch(Latch),
    Gate(Gate),
    /// An open drain, which is low whenever it is enabled.
    Sink,
}

/// Up to sixteen outputs of a board's logic that share a function and an enable.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub function: Function,
    pub inputs: Port,
    pub enables: Port,
    /// The levels of `enables` that turn the outputs on.
    pub enabled_by: u16,
    /// The delay from an input to an output.
    pub through: Span,
    /// The delay from an enable until the outputs drive.
    pub enable: Span,
    /// The delay from an enable until the outputs float.
    pub disable: Span,
}

/// Something to look at again when a source changes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Reaction {
    /// The change may make an edge at the watcher with this index.
    DetectEdge(usize, Influence),
    /// The change may cut into the hold time of the latch in this cell, after this delay.
    Recapture(usize, Span),
    /// The change may turn this driver on.
    TurnOn(Driver, Influence),
}

/// A group of outputs that the caller sets.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub timeline: Timeline,
    /// The delay from a change to the source's pins.
    pub delay: Span,
    /// The levels that the pads' own resistors pull to.
    pub pulled: Level,
    pub reactions: Vec<Reaction>,
}

/// An input whose edges matter, such as a clock or a latch enable.
#[derive(Clone, Debug)]
pub(super) struct Watcher {
    pub port: Port,
    pub high: bool,
    /// The cell of the latch that it opens and closes. With none, its edges go to the caller.
    pub latch: Option<usize>,
}

/// A change of a watched input.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The number that `Compiler::watch` returned.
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
    pub(super) contention: Contention,
    /// Edges on the caller's watchers, which it takes after each change.
    pub edges: VecDeque<Edge>,
    /// Decides every unknown level.
    pub noise: fastrand::Rng,
}

impl Nets {
    /// Returns a source's level after all its scheduled changes.
    pub fn last(&self, source: SourceId) -> Level {
        self.sources[source].timeline.last()
    }

    /// Returns all that a source does during a window.
    #[inline]
    pub fn source(&self, source: SourceId, window: Window) -> Level {
        self.sources[source].timeline.over(window)
    }

    /// Returns the time of a source's first change after `time`, or [`FOREVER`].
    #[inline]
    pub fn source_changes(&self, source: SourceId, time: Time) -> Time {
        self.sources[source].timeline.next_after(time)
    }

    /// Returns the level that a watched input last went to.
    pub fn is_high(&self, watcher: usize) -> bool {
        self.watchers[watcher].high
    }

    /// Sets the weak pulls of a source's pads.
    pub fn set_pulls(&mut self, source: SourceId, down: u16, up: u16) {
        self.sources[source].pulled = Level::new(down, up, 0);
    }

    /// Returns the first time after `time` when a port with these influences may read differently,
    /// or [`FOREVER`].
    pub fn next_change(&self, influences: &[Influence], time: Time) -> Time {
        let next = |influence: &Influence| {
            let change = self.source_changes(influence.source, time - influence.settled);
            (change + Time::from(influence.delay.min)).max(time + 1)
        };
        influences.iter().map(next).fold(FOREVER, Time::min)
    }

    /// Returns the first time after `time` when a change has surely reached a port, or [`FOREVER`].
    pub fn next_settled(&self, influences: &[Influence], time: Time) -> Time {
        let next = |influence: &Influence| {
            let slowest = Time::from(influence.delay.max);
            self.source_changes(influence.source, time - slowest) + slowest
        };
        influences.iter().map(next).fold(FOREVER, Time::min)
    }

    /// If a latch that drives one of a port's `lines` holds garbage, returns the limit that was
    /// broken when it closed.
    pub fn latch_violation(&self, port: &Port, lines: u16) -> Option<Limit> {
        for connection in port.strong.iter().chain(&port.weak) {
            if let Driver::Cell(cell) = connection.driver
                && connection.wires.carry(Level::GARBAGE).on() & lines != 0
                && let Function::Latch(latch) = &self.cells[cell].function
                && latch.violation.is_some()
            {
                return latch.violation;
            }
        }
        None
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
