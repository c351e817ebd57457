//! Reading a port: from its pins back to the sources.

use phi0_boards::Span;
use phi0_boards::library::Gate;

use super::level::Level;
use super::port::{Driver, Port, Pull, Tap};
use super::state::{Cell, Function, Nets};
use crate::time::Window;

/// How many cells deep a read goes before it takes the answer as unknown. Only a loop gets there.
const MAX_DEPTH: u8 = 6;

/// Whether a cell's outputs may be on, and whether they may be off.
#[derive(Clone, Copy)]
pub(super) struct Enabled {
    pub may_be_on: bool,
    pub may_be_off: bool,
}

impl Nets {
    /// All that a port's lines may do during `window`. Its `off` lines may be undriven.
    #[inline]
    pub fn read(&self, port: &Port, window: Window) -> Level {
        self.port(port, window, MAX_DEPTH)
    }

    /// The lines of a port that something may drive during `window`.
    pub fn driven(&self, port: &Port, window: Window) -> u16 {
        (self.taps(&port.strong, window, MAX_DEPTH) | self.taps(&port.weak, window, MAX_DEPTH)).on()
    }

    /// What a driver does at its own pins.
    pub(super) fn output(&self, driver: Driver, window: Window) -> Level {
        match driver {
            Driver::Source(source) => {
                self.source(source, window.before(self.sources[source].delay))
            }
            Driver::Cell(cell) => self.cell(&self.cells[cell], window, MAX_DEPTH),
        }
    }

    #[inline(always)]
    fn port(&self, port: &Port, window: Window, depth: u8) -> Level {
        let strong = port.tied | self.taps(&port.strong, window, depth);
        let level = Level(strong.0 ^ Level::new(0, 0, port.lines).0);
        if level.off() == 0 { level } else { self.undriven(port, level, window, depth) }
    }

    /// What `taps` drive together. Unlike elsewhere, the third set is the lines *surely driven*.
    #[inline(always)]
    fn taps(&self, taps: &[Tap], window: Window, depth: u8) -> Level {
        Self::merge(taps, |tap| self.driver(tap.driver, window.before(tap.delay), depth))
    }

    #[inline(always)]
    fn merge(taps: &[Tap], output: impl Fn(&Tap) -> Level) -> Level {
        let mut merged = Level::NONE;
        for tap in taps {
            let mut level = output(tap);
            if tap.passes != Level::ANYTHING {
                let blocked = Level(level.0 & !tap.passes.0).on();
                level = Level(level.0 & tap.passes.0) | Level::new(0, 0, blocked);
            }
            merged = merged | tap.wires.carry(Level(level.0 ^ Level::FLOATING.0));
        }
        merged
    }

    /// Completes `level` for the lines that no strong driver surely holds.
    #[inline(never)]
    fn undriven(&self, port: &Port, mut level: Level, window: Window, depth: u8) -> Level {
        let weak = self.taps(&port.weak, window, depth).only(level.off());
        level = Level::new(
            level.low() | weak.low(),
            level.high() | weak.high(),
            level.off() & !weak.off(),
        );
        for pull in &port.pulls {
            let lines = pull.lines & level.off() & !level.unknown();
            if lines != 0 {
                level = level | self.drift(pull, lines, window, depth).only(lines);
            }
        }
        level
    }

    /// Where undriven lines are: at their pull's level, or still on the way from another.
    fn drift(&self, pull: &Pull, lines: u16, window: Window, depth: u8) -> Level {
        let pad = |tap: &Tap| match tap.driver {
            Driver::Source(source) => tap.wires.carry(self.sources[source].pulled),
            Driver::Cell(_) => Level::NONE,
        };
        let pulled = match pull.high {
            Some(high) => Level::of(if high { !0 } else { 0 }),
            None => pull.taps.iter().map(pad).fold(Level::NONE, |a, b| a | b),
        };
        if pulled.on() & lines == 0 {
            return Level::GARBAGE;
        }
        let before = Self::merge(&pull.taps, |tap| match (tap.driver, window.before(tap.delay)) {
            (Driver::Source(source), window) => {
                self.sources[source].timeline.lingering(window, pull.settling)
            }
            (cell, window) => self.driver(cell, window.widened(pull.settling, 0), depth),
        });
        pulled | Level::GARBAGE.only(!pulled.on()) | Level::new(before.low(), before.high(), 0)
    }

    #[inline(always)]
    fn driver(&self, driver: Driver, window: Window, depth: u8) -> Level {
        match driver {
            Driver::Source(source) => self.sources[source].timeline.over(window),
            Driver::Cell(_) if depth == 0 => Level::ANYTHING,
            Driver::Cell(cell) => self.cell(&self.cells[cell], window, depth - 1),
        }
    }

    fn cell(&self, cell: &Cell, window: Window, depth: u8) -> Level {
        let enabled = self.enabled(cell, window, depth);
        if !enabled.may_be_on {
            return Level::FLOATING;
        }
        let inputs = |window| self.inputs(cell, window, depth);
        let level = match &cell.function {
            Function::Buffer => inputs(window.before(cell.through)),
            Function::Latch(latch) => latch.output(window, cell.through, inputs),
            Function::Gate(gate) => combine(*gate, inputs(window.before(cell.through))),
            Function::Sink => Level::of(0),
        };
        Level::new(level.low(), level.high(), if enabled.may_be_off { !0 } else { 0 })
    }

    #[inline(never)]
    fn inputs(&self, cell: &Cell, window: Window, depth: u8) -> Level {
        self.port(&cell.inputs, window, depth)
    }

    pub(super) fn may_be_on(&self, cell: &Cell, window: Window) -> bool {
        self.enabled(cell, window, MAX_DEPTH).may_be_on
    }

    #[inline(always)]
    fn enabled(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        if cell.enables.lines == 0 {
            return Enabled { may_be_on: true, may_be_off: false };
        }
        let either = self.enables(cell, window.before(cell.enable.cover(cell.disable)), depth);
        if !(either.may_be_on && either.may_be_off) || cell.enable == cell.disable {
            return either;
        }
        self.switching(cell, window, depth)
    }

    /// A cell is on from its quickest enable until its slowest disable, and off likewise.
    #[cold]
    fn switching(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        let on = Span { min: cell.enable.min, max: cell.disable.max };
        let off = Span { min: cell.disable.min, max: cell.enable.max };
        Enabled {
            may_be_on: self.enables(cell, window.before(on), depth).may_be_on,
            may_be_off: self.enables(cell, window.before(off), depth).may_be_off,
        }
    }

    #[inline(always)]
    fn enables(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        let (level, wanted) = (self.port(&cell.enables, window, depth), cell.enabled_by);
        Enabled {
            may_be_on: level.high() & wanted | level.low() & !wanted == cell.enables.lines,
            may_be_off: level.low() & wanted | level.high() & !wanted != 0,
        }
    }
}

#[inline(always)]
fn combine(gate: Gate, inputs: Level) -> Level {
    let (low, high) = match gate {
        Gate::Nand => (inputs.high() == 3, inputs.low() != 0),
        Gate::Nor => (inputs.high() != 0, inputs.low() == 3),
    };
    Level::new(low.into(), high.into(), 0)
}
