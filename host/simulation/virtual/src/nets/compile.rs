//! Turning a netlist into ports, cells and reactions.

use std::collections::{BTreeMap, VecDeque};

use phi0_boards::circuit::{self, Circuit, End, PAD_PULL_OHMS, Route};
use phi0_boards::{PinId, Span, Threshold};

use super::latch::Latch;
use super::level::{Level, Wires};
use super::pairs::{Pair, Rivalry};
use super::port::{Driver, Port, Pull, Reach, Tap};
use super::state::{Cell, Function, Nets, Reaction, Source, Watcher};
use super::timeline::Timeline;
use crate::time::{Time, Window};

/// A supply behind fewer ohms than this is a tie rather than a pull.
const TIE_OHMS: f64 = 50.0;
/// How many cells deep a source's effect is followed.
const MAX_DEPTH: usize = 5;

/// A group of outputs that the caller sets.
#[derive(Clone, Debug, Default)]
pub struct SourceSpec {
    /// Whose they are, in a message about contention.
    pub owner: String,
    /// The pin that each line is on.
    pub pins: Vec<Option<PinId>>,
    /// From a change to its pins.
    pub delay: Span,
    /// The levels that their pads' own resistors pull to at first.
    pub pulled: Level,
    /// They only ever pull low.
    pub open_drain: bool,
    /// They never float, so nobody waits for a pull.
    pub always_on: bool,
    /// Their changes can make edges at watched inputs.
    pub makes_edges: bool,
}

/// Builds [`Nets`], and the caller's ports into them.
pub struct Compiler<'a> {
    circuit: &'a Circuit<'a>,
    threshold: Threshold,
    specs: Vec<SourceSpec>,
    banks: Vec<circuit::Cell>,
    /// The drivers on each pin, with which of their lines it is.
    outputs: BTreeMap<PinId, Vec<(Driver, usize)>>,
    nets: Nets,
}

impl<'a> Compiler<'a> {
    /// Compiles the logic. Each source starts undriven; pulls settle to `threshold`.
    pub fn new(
        circuit: &'a Circuit<'a>,
        specs: Vec<SourceSpec>,
        threshold: Threshold,
        seed: u64,
    ) -> Self {
        let source = |spec: &SourceSpec| Source {
            timeline: Timeline::new(Level::FLOATING),
            delay: spec.delay,
            pulled: spec.pulled,
            reactions: Vec::new(),
        };
        let nets = Nets {
            sources: specs.iter().map(source).collect(),
            cells: Vec::new(),
            watchers: Vec::new(),
            rivalry: Rivalry::new(Vec::new()),
            edges: VecDeque::new(),
            noise: fastrand::Rng::with_seed(seed),
        };
        let banks = banks(circuit);
        let outputs = outputs(&specs, &banks);
        let mut compiler = Self { circuit, threshold, specs, banks, outputs, nets };
        compiler.nets.cells = compiler.banks.iter().map(|bank| compiler.cell(bank)).collect();
        compiler.watch_latches();
        compiler.find_rivals();
        compiler
    }

    /// The finished logic, with each watcher at the level that it has before anything is driven.
    pub fn finish(mut self) -> Nets {
        for index in 0..self.nets.watchers.len() {
            let watcher = &self.nets.watchers[index];
            let high = self.nets.read(&watcher.port, Window::at(0)).high() != 0;
            if let (true, Some(cell)) = (high, watcher.latch)
                && let Function::Latch(latch) = &mut self.nets.cells[cell].function
            {
                latch.open(Window::at(0));
            }
            self.nets.watchers[index].high = high;
        }
        self.nets
    }

    /// A port that reads these pins. A line with no pin reads as neither low nor high.
    pub fn port(&self, pins: &[Option<PinId>]) -> Port {
        self.port_without(pins, None)
    }

    /// As [`Compiler::port`], but blind to one source.
    pub fn port_without(&self, pins: &[Option<PinId>], ignored: Option<usize>) -> Port {
        let mut port = Port::default();
        for (line, pin) in pins.iter().enumerate().filter_map(|(line, pin)| Some((line, (*pin)?))) {
            port.lines |= 1 << line;
            let mut feeds = self.feeds(pin);
            feeds.retain(|&(_, driver, _)| Some(driver) != ignored.map(Driver::Source));
            for feed in &feeds {
                let taps = if feed.0.ohms < self.circuit.weak_ohms() {
                    &mut port.strong
                } else {
                    &mut port.weak
                };
                self.tap(taps, feed, line);
            }
            match self.circuit.pull(pin) {
                Some((route, high)) if route.ohms < TIE_OHMS => {
                    let level = Level::of(if high { !0 } else { 0 }) | Level::FLOATING;
                    port.tied = port.tied | level.only(1 << line);
                }
                pull => self.pull(&mut port.pulls, pin, pull, &feeds, line),
            }
        }
        port
    }

    /// Has edges on `pin` reported, and returns the number that they will carry.
    pub fn watch(&mut self, pin: Option<PinId>) -> usize {
        self.add_watcher(self.port(&[pin]), None)
    }

    /// How each source affects a port.
    pub fn reaches(&self, port: &Port, delay: Span) -> Vec<Reach> {
        let mut found = Vec::new();
        self.trace(port, delay, delay.max.into(), &mut Vec::new(), &mut found);
        found
    }

    /// Whether a resistor or a wire joins `pin` to a supply.
    pub fn is_pulled(&self, pin: PinId) -> bool {
        self.circuit.pull(pin).is_some()
    }

    /// Whether nothing but `source` can drive a port.
    pub fn is_sole_driver(&self, port: &Port, source: usize) -> bool {
        port.tied == Level::NONE
            && (port.strong.iter())
                .all(|tap| tap.driver == Driver::Source(source) && tap.wires.is_straight())
    }

    fn feeds(&self, pin: PinId) -> Vec<(Route, Driver, usize)> {
        let drivers = |route: Route| {
            let on_pin = match route.from {
                End::Pin(from) => self.outputs.get(&from),
                End::Supply(_) => None,
            };
            on_pin.into_iter().flatten().map(move |&(driver, line)| (route, driver, line))
        };
        self.circuit.routes(pin).into_iter().flat_map(drivers).collect()
    }

    fn own_delay(&self, driver: Driver) -> Span {
        match driver {
            Driver::Source(source) => self.specs[source].delay,
            Driver::Cell(_) => Span::ZERO,
        }
    }

    fn tap(&self, taps: &mut Vec<Tap>, feed: &(Route, Driver, usize), line: usize) {
        let &(route, driver, from) = feed;
        let delay = self.own_delay(driver) + route.delay();
        let all = |passes| if passes { !0 } else { 0 };
        let passes = Level::new(all(route.sinks), all(route.sources), !0);
        let same = |tap: &Tap| (tap.driver, tap.delay, tap.passes) == (driver, delay, passes);
        let index = taps.iter().position(same).unwrap_or_else(|| {
            taps.push(Tap { driver, delay, passes, wires: Wires::default() });
            taps.len() - 1
        });
        taps[index].wires.add(from, line);
    }

    fn pull(
        &self,
        pulls: &mut Vec<Pull>,
        pin: PinId,
        resistor: Option<(Route, bool)>,
        feeds: &[(Route, Driver, usize)],
        line: usize,
    ) {
        let by_pad =
            || Route { from: End::Supply(0.0), ohms: PAD_PULL_OHMS, ..self.circuit.routes(pin)[0] };
        let route = resistor.map_or_else(by_pad, |(route, _)| route);
        let high = resistor.map(|(_, high)| high);
        let settling = route.settling(self.threshold).max.into();
        let same = |pull: &Pull| (pull.high, pull.settling) == (high, settling);
        let index = pulls.iter().position(same).unwrap_or_else(|| {
            pulls.push(Pull { lines: 0, high, settling, taps: Vec::new() });
            pulls.len() - 1
        });
        pulls[index].lines |= 1 << line;
        for feed in feeds {
            self.tap(&mut pulls[index].taps, feed, line);
        }
    }

    fn cell(&self, bank: &circuit::Cell) -> Cell {
        let port = |pins: Vec<PinId>| self.port(&pins.into_iter().map(Some).collect::<Vec<_>>());
        Cell {
            function: match bank.function {
                circuit::Function::Buffer => Function::Buffer,
                circuit::Function::Latch { limits, .. } => Function::Latch(Latch::new(limits)),
                circuit::Function::Gate(gate) => Function::Gate(gate),
                circuit::Function::Sink => Function::Sink,
            },
            inputs: port(bank.inputs.clone()),
            enables: port(bank.enables.iter().map(|&(pin, _)| pin).collect()),
            enabled_by: bank
                .enables
                .iter()
                .rev()
                .fold(0, |bits, &(_, on)| bits << 1 | u16::from(on)),
            through: bank.through,
            enable: bank.enable,
            disable: bank.disable,
        }
    }

    fn add_watcher(&mut self, port: Port, latch: Option<usize>) -> usize {
        let index = self.nets.watchers.len();
        for reach in self.reaches(&port, Span::ZERO) {
            if self.specs[reach.source].makes_edges {
                self.nets.sources[reach.source].reactions.push(Reaction::Watch(index, reach));
            }
        }
        self.nets.watchers.push(Watcher { port, high: false, latch });
        index
    }

    fn watch_latches(&mut self) {
        for index in 0..self.banks.len() {
            let circuit::Function::Latch { gate, .. } = self.banks[index].function else {
                continue;
            };
            self.add_watcher(self.port(&[Some(gate)]), Some(index));
            for reach in self.reaches(&self.nets.cells[index].inputs, Span::ZERO) {
                self.nets.sources[reach.source].reactions.push(Reaction::Hold(index, reach.delay));
            }
        }
    }

    fn trace(
        &self,
        port: &Port,
        delay: Span,
        settled: Time,
        path: &mut Vec<usize>,
        found: &mut Vec<Reach>,
    ) {
        let settling = port.pulls.iter().map(|pull| pull.settling).max().unwrap_or(0);
        for tap in port.strong.iter().chain(&port.weak) {
            let lingers = if self.is_always_on(tap) { 0 } else { settling };
            let (delay, settled) =
                (delay + tap.delay, settled + Time::from(tap.delay.max) + lingers);
            match tap.driver {
                Driver::Source(source) => note(found, Reach { source, delay, settled }),
                Driver::Cell(index) if path.contains(&index) || path.len() == MAX_DEPTH => {}
                Driver::Cell(index) => {
                    path.push(index);
                    for (port, own) in self.ports_of(index) {
                        self.trace(port, delay + own, settled + Time::from(own.max), path, found);
                    }
                    path.pop();
                }
            }
        }
    }

    /// The ports that can change a cell's outputs, each with its delay.
    fn ports_of(&self, index: usize) -> impl Iterator<Item = (&Port, Span)> {
        let cell = &self.nets.cells[index];
        let gate = self.nets.watchers.iter().filter(move |watcher| watcher.latch == Some(index));
        [(&cell.inputs, cell.through), (&cell.enables, cell.enable.cover(cell.disable))]
            .into_iter()
            .chain(gate.map(|watcher| (&watcher.port, cell.through)))
    }

    fn is_always_on(&self, tap: &Tap) -> bool {
        tap.passes == Level::ANYTHING
            && match tap.driver {
                Driver::Source(source) => self.specs[source].always_on,
                Driver::Cell(cell) => self.banks[cell].enables.is_empty(),
            }
    }

    fn can_drive_high(&self, driver: Driver) -> bool {
        match driver {
            Driver::Source(source) => !self.specs[source].open_drain,
            Driver::Cell(cell) => self.banks[cell].function != circuit::Function::Sink,
        }
    }

    fn name(&self, driver: Driver, pin: PinId) -> String {
        let board = self.circuit.board;
        match driver {
            Driver::Source(source) if pin.component != board.host() => {
                format!("{} ({})", self.specs[source].owner, board.pin_name(pin))
            }
            _ => board.describe(pin),
        }
    }

    fn pairs(&self) -> Vec<Pair> {
        let mut pairs = BTreeMap::<_, Pair>::new();
        for (&pin, &(second, to)) in
            self.outputs.iter().flat_map(|(p, on)| on.iter().map(move |d| (p, d)))
        {
            for (route, first, from) in self.feeds(pin) {
                let End::Pin(other) = route.from else { continue };
                let can_fight = route.sources && self.can_drive_high(first)
                    || route.sinks && self.can_drive_high(second);
                if (first, from) < (second, to)
                    && route.ohms < self.circuit.weak_ohms()
                    && can_fight
                {
                    let drivers = [first, second];
                    let empty = || Pair { drivers, wires: Wires::default(), names: Vec::new() };
                    let pair = pairs.entry(drivers).or_insert_with(empty);
                    pair.wires.add(from, to);
                    let (first, second) = (self.name(first, other), self.name(second, pin));
                    pair.names.push((to, format!("{first} against {second}")));
                }
            }
        }
        pairs.into_values().collect()
    }

    fn find_rivals(&mut self) {
        let pairs = self.pairs();
        let mut drivers: Vec<_> = pairs.iter().flat_map(|pair| pair.drivers).collect();
        drivers.sort();
        drivers.dedup();
        for driver in drivers {
            let reaches = match driver {
                Driver::Source(source) => {
                    vec![Reach { source, delay: self.specs[source].delay, settled: 0 }]
                }
                Driver::Cell(cell) => {
                    let cell = &self.nets.cells[cell];
                    self.reaches(&cell.enables, cell.enable)
                }
            };
            for reach in reaches {
                self.nets.sources[reach.source].reactions.push(Reaction::Start(driver, reach));
            }
        }
        self.nets.rivalry = Rivalry::new(pairs);
    }
}

fn note(found: &mut Vec<Reach>, new: Reach) {
    match found.iter_mut().find(|reach| reach.source == new.source) {
        Some(reach) => {
            reach.delay = reach.delay.cover(new.delay);
            reach.settled = reach.settled.max(new.settled);
        }
        None => found.push(new),
    }
}

fn outputs(specs: &[SourceSpec], banks: &[circuit::Cell]) -> BTreeMap<PinId, Vec<(Driver, usize)>> {
    let mut outputs = BTreeMap::<_, Vec<_>>::new();
    for (source, spec) in specs.iter().enumerate() {
        for (line, pin) in spec.pins.iter().enumerate() {
            if let Some(pin) = pin {
                outputs.entry(*pin).or_default().push((Driver::Source(source), line));
            }
        }
    }
    for (cell, bank) in banks.iter().enumerate() {
        for (line, &pin) in bank.outputs.iter().enumerate() {
            outputs.entry(pin).or_default().push((Driver::Cell(cell), line));
        }
    }
    outputs
}

/// The circuit's cells, regrouped so that lines which are read together are evaluated together:
/// buffers with one enable are joined, and one that is always on is split into its lines.
fn banks(circuit: &Circuit) -> Vec<circuit::Cell> {
    let enables = |cell: &circuit::Cell| -> Vec<_> {
        cell.enables.iter().map(|&(pin, on)| (circuit.board.net(pin), on)).collect()
    };
    let timing = |cell: &circuit::Cell| (cell.function, cell.through, cell.enable, cell.disable);
    let mut banks = Vec::<circuit::Cell>::new();
    for cell in &circuit.cells {
        let mut cell = cell.clone();
        cell.enables.retain(|&(pin, _)| circuit.constant(pin).is_none());
        let joins = |bank: &&mut circuit::Cell| {
            bank.outputs.len() == 8
                && timing(bank) == timing(&cell)
                && enables(bank) == enables(&cell)
        };
        if cell.function != circuit::Function::Buffer {
            banks.push(cell);
        } else if cell.enables.is_empty() {
            let lines = cell.inputs.iter().zip(&cell.outputs);
            banks.extend(lines.filter(|(_, output)| circuit.board.net(**output).is_some()).map(
                |(&i, &o)| circuit::Cell { inputs: vec![i], outputs: vec![o], ..cell.clone() },
            ));
        } else if let Some(bank) = banks.iter_mut().find(joins) {
            bank.inputs.extend(cell.inputs);
            bank.outputs.extend(cell.outputs);
        } else {
            banks.push(cell);
        }
    }
    banks
}
