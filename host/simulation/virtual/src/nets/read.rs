//! Reading a port: from its pins back to the sources.

use phi0_boards::Span;
use phi0_boards::library::Gate;

use super::level::Level;
use super::port::{Connection, Driver, Port, Pull};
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
    /// Returns all that a port's lines may do during `window`.
    #[inline]
    pub fn read(&self, port: &Port, window: Window) -> Level {
        self.read_port(port, window, MAX_DEPTH)
    }

    /// Returns the lines of a port that something may drive during `window`.
    pub fn driven(&self, port: &Port, window: Window) -> u16 {
        let strong = self.read_connections(&port.strong, window, MAX_DEPTH);
        let weak = self.read_connections(&port.weak, window, MAX_DEPTH);
        (strong | weak).on()
    }

    /// Returns what a driver does at its own pins.
    pub(super) fn output(&self, driver: Driver, window: Window) -> Level {
        match driver {
            Driver::Source(source) => {
                self.source(source, window.before(self.sources[source].delay))
            }
            Driver::Cell(cell) => self.cell_output(&self.cells[cell], window, MAX_DEPTH),
        }
    }

    #[inline(always)]
    fn read_port(&self, port: &Port, window: Window, depth: u8) -> Level {
        let strong = port.tied | self.read_connections(&port.strong, window, depth);
        // Turn the lines that are surely driven back into those that may be undriven.
        let level = Level(strong.0 ^ Level::new(0, 0, port.lines).0);
        if level.off() == 0 { level } else { self.resolve_undriven(port, level, window, depth) }
    }

    /// Returns what `connections` drive together, in the form that [`Nets::merge`] gives.
    #[inline(always)]
    fn read_connections(&self, connections: &[Connection], window: Window, depth: u8) -> Level {
        Self::merge(connections, |connection| {
            self.driver_output(connection.driver, window.before(connection.delay), depth)
        })
    }

    /// Combines the `output` of each connection. Unlike elsewhere, the third set of the result is
    /// the lines that are *surely driven*, because those can be combined with `|`.
    #[inline(always)]
    fn merge(connections: &[Connection], output: impl Fn(&Connection) -> Level) -> Level {
        let mut merged = Level::NONE;
        for connection in connections {
            let mut level = output(connection);
            if connection.passes != Level::ANYTHING {
                // A level that a diode blocks leaves the line undriven.
                let blocked = Level(level.0 & !connection.passes.0).on();
                level = Level(level.0 & connection.passes.0) | Level::new(0, 0, blocked);
            }
            merged = merged | connection.wires.carry(Level(level.0 ^ Level::FLOATING.0));
        }
        merged
    }

    /// Completes `level` for the lines that no strong driver surely holds.
    #[inline(never)]
    fn resolve_undriven(&self, port: &Port, mut level: Level, window: Window, depth: u8) -> Level {
        let weak = self.read_connections(&port.weak, window, depth).only(level.off());
        level = Level::new(
            level.low() | weak.low(),
            level.high() | weak.high(),
            level.off() & !weak.off(),
        );
        for pull in &port.pulls {
            let lines = pull.lines & level.off() & !level.unknown();
            if lines != 0 {
                level = level | self.pulled_level(pull, lines, window, depth).only(lines);
            }
        }
        level
    }

    /// Returns where undriven lines may be: at their pull's level, or still on the way from the
    /// level that they were last driven to.
    fn pulled_level(&self, pull: &Pull, lines: u16, window: Window, depth: u8) -> Level {
        let pad = |connection: &Connection| match connection.driver {
            Driver::Source(source) => connection.wires.carry(self.sources[source].pulled),
            Driver::Cell(_) => Level::NONE,
        };
        let pulled = match pull.high {
            Some(high) => Level::of(if high { !0 } else { 0 }),
            None => pull.connections.iter().map(pad).fold(Level::NONE, |all, level| all | level),
        };
        if pulled.on() & lines == 0 {
            return Level::GARBAGE;
        }
        let before = Self::merge(&pull.connections, |connection| {
            match (connection.driver, window.before(connection.delay)) {
                (Driver::Source(source), window) => {
                    self.sources[source].timeline.with_residue(window, pull.settling)
                }
                (cell, window) => self.driver_output(cell, window.widened(pull.settling, 0), depth),
            }
        });
        let unpulled = Level::GARBAGE.only(!pulled.on());
        let residue = Level::new(before.low(), before.high(), 0);
        pulled | unpulled | residue
    }

    #[inline(always)]
    fn driver_output(&self, driver: Driver, window: Window, depth: u8) -> Level {
        match driver {
            Driver::Source(source) => self.sources[source].timeline.over(window),
            Driver::Cell(_) if depth == 0 => Level::ANYTHING,
            Driver::Cell(cell) => self.cell_output(&self.cells[cell], window, depth - 1),
        }
    }

    fn cell_output(&self, cell: &Cell, window: Window, depth: u8) -> Level {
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
        self.read_port(&cell.inputs, window, depth)
    }

    pub(super) fn may_be_on(&self, cell: &Cell, window: Window) -> bool {
        self.enabled(cell, window, MAX_DEPTH).may_be_on
    }

    /// Finds whether a cell's outputs may be on, and may be off, during `window`.
    #[inline(always)]
    fn enabled(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        if cell.enables.lines == 0 {
            return Enabled { may_be_on: true, may_be_off: false };
        }
        let either = self.read_enables(cell, window.before(cell.enable.cover(cell.disable)), depth);
        if !(either.may_be_on && either.may_be_off) || cell.enable == cell.disable {
            return either;
        }
        self.switching(cell, window, depth)
    }

    /// Handles an enable that changes near `window`. A cell may be on from its quickest enable
    /// until its slowest disable, and off from its quickest disable until its slowest enable.
    #[cold]
    fn switching(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        let on = Span { min: cell.enable.min, max: cell.disable.max };
        let off = Span { min: cell.disable.min, max: cell.enable.max };
        Enabled {
            may_be_on: self.read_enables(cell, window.before(on), depth).may_be_on,
            may_be_off: self.read_enables(cell, window.before(off), depth).may_be_off,
        }
    }

    #[inline(always)]
    fn read_enables(&self, cell: &Cell, window: Window, depth: u8) -> Enabled {
        let level = self.read_port(&cell.enables, window, depth);
        let wanted = cell.enabled_by;
        let may_be_asserted = level.high() & wanted | level.low() & !wanted;
        let may_be_negated = level.low() & wanted | level.high() & !wanted;
        Enabled {
            may_be_on: may_be_asserted == cell.enables.lines,
            may_be_off: may_be_negated != 0,
        }
    }
}

/// Returns the output of a gate whose inputs are lines 0 and 1.
#[inline(always)]
fn combine(gate: Gate, inputs: Level) -> Level {
    const BOTH: u16 = 0b11;
    let (low, high) = match gate {
        Gate::Nand => (inputs.high() == BOTH, inputs.low() != 0),
        Gate::Nor => (inputs.high() != 0, inputs.low() == BOTH),
    };
    Level::new(low.into(), high.into(), 0)
}
