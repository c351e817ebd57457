//! A board's logic, evaluated on demand and a bus at a time.
//!
//! Nothing propagates forwards. Each *source* (the host's GPIOs, the chip's outputs) keeps a short
//! timeline. Reading a *port* over a window of time asks its drivers about an earlier, wider
//! window, back through each *cell* to the sources. Whatever a line may do in that time is in the
//! answer, so worst-case delays, setup and hold all come to one question: is the level known?

mod compile;
mod contention;
mod latch;
mod level;
mod read;
mod timeline;

use std::collections::VecDeque;

use phi0_boards::Span;
use phi0_boards::library::Gate;

pub use compile::{Compiler, SourceSpec};
use contention::Rivalry;
use latch::Latch;
use level::Wires;
pub use level::{FAR, Level, NS, Time, Window};
use timeline::Timeline;

use crate::Limit;

/// An index into the sources, in the order they were declared.
pub type SourceId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Driver {
    Source(SourceId),
    Cell(usize),
}

/// One driver's connection to a port.
#[derive(Clone, Debug)]
struct Tap {
    driver: Driver,
    delay: Span,
    /// Which of its levels get past any diode.
    passes: Level,
    wires: Wires,
}

/// Lines of a port that drift to the same level when nothing drives them.
#[derive(Clone, Debug)]
struct Pull {
    lines: u16,
    /// The level of a resistor's supply; none if only a pad's own pull could do it.
    high: Option<bool>,
    settling: Time,
    /// The drivers whose last level lingers on the lines.
    taps: Vec<Tap>,
}

/// Up to sixteen inputs, and all that can set their levels.
#[derive(Clone, Debug, Default)]
pub struct Port {
    lines: u16,
    /// The lines that are tied to a supply.
    tied: Level,
    strong: Vec<Tap>,
    /// Drivers behind a resistor, which count only while no strong one is on.
    weak: Vec<Tap>,
    pulls: Vec<Pull>,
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
    source: SourceId,
    delay: Span,
    /// The greatest delay if a line on the way is left to a pull.
    settled: Time,
}

impl Reach {
    /// For how long a change leaves the port unknown.
    pub fn spread(&self) -> Time {
        self.delay.spread().into()
    }
}

#[derive(Clone, Debug)]
enum Function {
    Buffer,
    Latch(Latch),
    Gate(Gate),
    Sink,
}

#[derive(Clone, Debug)]
struct Cell {
    function: Function,
    inputs: Port,
    enables: Port,
    /// The levels of `enables` that turn the outputs on.
    enabled_by: u16,
    through: Span,
    enable: Span,
    disable: Span,
}

/// Something to look at again when a source changes.
#[derive(Clone, Copy, Debug)]
enum Reaction {
    /// An input that acts on its edges.
    Watch(usize, Reach),
    /// A latch whose hold time the change may cut into.
    Hold(usize, Span),
    /// A driver that the change may turn on.
    Start(Driver, Reach),
}

#[derive(Clone, Debug)]
struct Source {
    timeline: Timeline,
    /// From a change to its pins.
    delay: Span,
    /// The levels that the pads' own resistors pull to.
    pulled: Level,
    reactions: Vec<Reaction>,
}

#[derive(Clone, Debug)]
struct Watcher {
    port: Port,
    high: bool,
    /// The latch that it opens and closes, unless it is the caller's.
    latch: Option<usize>,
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
    sources: Vec<Source>,
    cells: Vec<Cell>,
    watchers: Vec<Watcher>,
    rivalry: Rivalry,
    /// Edges on the caller's watchers, which it takes after each change.
    pub edges: VecDeque<Edge>,
    /// Decides every unknown level.
    pub noise: fastrand::Rng,
}

impl Nets {
    /// From `time` on, a source is at `level`.
    #[inline]
    pub fn set(&mut self, source: SourceId, time: Time, level: Level) {
        let before = self.sources[source].timeline.last();
        self.sources[source].timeline.set(time, level);
        for index in 0..self.sources[source].reactions.len() {
            match self.sources[source].reactions[index] {
                Reaction::Watch(watcher, reach) => self.look(watcher, time, reach),
                Reaction::Hold(cell, delay) => self.disturb(cell, time + Time::from(delay.min)),
                Reaction::Start(Driver::Source(_), _) if level.on() & before.off() == 0 => {}
                Reaction::Start(driver, reach) => self.suspect(driver, time, reach.delay),
            }
        }
    }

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

    /// Finds whether a change at `time` makes an edge at a watcher.
    fn look(&mut self, index: usize, time: Time, reach: Reach) {
        let watcher = &self.watchers[index];
        let mut when = Window::at(time).after(reach.delay);
        let mut level = self.read(&watcher.port, Window::at(when.to));
        if level.unknown() != 0 {
            when.to = time + reach.settled;
            level = self.read(&watcher.port, Window::at(when.to));
        }
        let high = if level.unknown() == 0 { level.high() != 0 } else { self.noise.bool() };
        if high == watcher.high {
            return;
        }
        self.watchers[index].high = high;
        let Some(cell) = self.watchers[index].latch else {
            return self.edges.push_back(Edge { watcher: index, high, when });
        };
        if let Function::Latch(latch) = &mut self.cells[cell].function {
            if high { latch.open(when) } else { latch.close(when) }
        }
        self.disturb(cell, time);
    }

    /// Catches a closed latch's inputs again, if a change arriving at `time` is soon enough to count.
    #[inline]
    fn disturb(&mut self, index: usize, time: Time) {
        let cell = &self.cells[index];
        let Function::Latch(latch) = &cell.function else { return };
        if (time..FAR / 2).contains(&latch.aperture().to) {
            let caught = latch.catch(|window| self.read(&cell.inputs, window));
            if let Function::Latch(latch) = &mut self.cells[index].function {
                latch.hold(caught);
            }
        }
    }
}
