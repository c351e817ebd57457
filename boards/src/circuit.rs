//! A board with its jumpers set: what drives each pin, through what, and how fast.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::divider::BASE_ON_VOLTS;
use crate::library::{Family, Fixture, Gate, LatchLimits, Model};
use crate::{Board, ChipTrait, Mode, PinId, Span, Threshold};

/// A driver that a resistor limits to this current is overruled by a direct one, and does no harm.
pub(crate) const HARMLESS_AMPS: f64 = 0.0125;
/// Less resistance than this is a plain wire.
pub(crate) const WIRE_OHMS: f64 = 1.0;
/// The weakest that a pad's own pull can be.
pub const PAD_PULL_OHMS: f64 = 80e3;

/// The supply of the host's pads.
pub(crate) const HOST_VOLTS: f64 = 3.3;

/// A net's capacitance, in picofarads, where the netlist states none.
const DEFAULT_LOAD: f64 = 10.0;
/// The greatest input voltage that every part takes as low.
pub(crate) const INPUT_LOW: f64 = 0.8;
/// How many cells deep a search goes.
const MAX_DEPTH: usize = 8;
/// How many cells deep the search for a constant level goes.
const MAX_CONSTANT_DEPTH: usize = 5;

/// What a cell makes of its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    /// Each output follows its input.
    Buffer,
    /// Each output follows its input while `gate` is high, and keeps its level while it is low.
    Latch {
        /// The latch enable.
        gate: PinId,
        /// Its setup, hold and pulse width.
        limits: LatchLimits,
    },
    /// One output from two inputs.
    Gate(Gate),
    /// The output is low whenever it is enabled.
    Sink,
}

/// A group of outputs that share a function and an enable.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// An index into [`Board::components`].
    pub component: usize,
    /// What the cell makes of its inputs.
    pub function: Function,
    /// Its data inputs.
    pub inputs: Vec<PinId>,
    /// Its outputs.
    pub outputs: Vec<PinId>,
    /// The outputs are driven while each of these pins is at its level.
    pub enables: Vec<(PinId, bool)>,
    /// The delay from an input to an output.
    pub through: Span,
    /// The delay from an enable until the outputs drive.
    pub enable: Span,
    /// The delay from an enable until the outputs float.
    pub disable: Span,
}

/// What lies at the far end of a [`Route`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// A pin of a host, a connector or a logic part.
    Pin(PinId),
    /// A supply of this many volts.
    Supply(f64),
}

/// A way to a pin through wires, jumpers, resistors and diodes alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    /// Where it comes from.
    pub from: End,
    /// The resistance along it.
    pub ohms: f64,
    /// The capacitance at the pin, in picofarads.
    pub load: f64,
    /// Whether the far end can pull the pin low: no diode blocks that.
    pub sinks: bool,
    /// Whether the far end can pull the pin high.
    pub sources: bool,
    /// The component on the way that is likeliest to be a mistake: one that a user added, else
    /// the last.
    pub through: Option<usize>,
}

impl Route {
    /// Returns the span from a quarter to all of `count` times the route's RC.
    fn time_constants(&self, count: f64) -> Span {
        let max = self.ohms * self.load * count;
        Span { min: (max / 4.0).round() as u32, max: max.round() as u32 }
    }

    /// Returns how long a level takes to arrive. A load is taken to be from a quarter to all of its
    /// figure.
    pub fn delay(&self) -> Span {
        self.time_constants(1.0)
    }

    /// Returns how long a pull to a supply takes to bring the pin to a valid level from the
    /// opposite one.
    pub fn settling(&self, threshold: Threshold) -> Span {
        self.time_constants(match self.from {
            End::Supply(volts) if volts > threshold.volts(volts) => {
                (volts / (volts - threshold.volts(volts))).ln()
            }
            _ => (5.0 / INPUT_LOW).ln(),
        })
    }
}

/// A conductor between two nets.
#[derive(Clone, Copy)]
struct Branch<'a> {
    component: usize,
    to: &'a str,
    ohms: f64,
    sinks: bool,
    sources: bool,
}

/// A board with its jumpers set for one mode and chip.
pub struct Circuit<'a> {
    /// The netlist.
    pub board: &'a Board,
    /// The mode that the jumpers are set for.
    pub mode: Mode,
    /// The logic that can drive something, given the jumpers and the supplies.
    pub cells: Vec<Cell>,
    /// The sockets and headers that have a chip on them.
    pub(crate) occupied: Vec<usize>,
    nets: BTreeMap<&'a str, Vec<PinId>>,
    branches: BTreeMap<&'a str, Vec<Branch<'a>>>,
}

impl<'a> Circuit<'a> {
    /// Sets the jumpers of `board` for `mode` and a chip with these traits.
    pub fn new(board: &'a Board, mode: Mode, chip: &[ChipTrait]) -> Self {
        let mut circuit = Self::with_every_cell(board, mode, chip);
        // Drop the cells that can never be enabled. That can make more pins constant, so repeat.
        loop {
            let is_off = |&(pin, on): &(PinId, bool)| circuit.constant(pin) == Some(!on);
            let live = circuit.cells.iter().filter(|cell| !cell.enables.iter().any(is_off));
            let live: Vec<_> = live.cloned().collect();
            if live.len() == circuit.cells.len() {
                return circuit;
            }
            circuit.cells = live;
        }
    }

    /// Does the same more quickly, by keeping the cells that can never be enabled. Those whose
    /// supply is at 0 V are still left out.
    pub(crate) fn with_every_cell(board: &'a Board, mode: Mode, chip: &[ChipTrait]) -> Self {
        let is_powered = |&component: &usize| {
            let rail = board.pin(component, "VCC").and_then(|pin| board.net(pin));
            rail.and_then(|rail| board.supplies.get(rail)) != Some(&0.0)
        };
        let is_fitted = |&component: &usize| board.components[component].is_fitted(mode);
        let powered = (0..board.components.len()).filter(is_fitted).filter(is_powered);
        let cells = powered.flat_map(|index| cells(board, index)).collect();
        let mut nets = board.nets();
        nets.values_mut().for_each(|pins| pins.retain(|pin| is_fitted(&pin.component)));
        let branches = branches(board, mode, chip);
        let occupied = board.connector(mode).into_iter().collect();
        Self { board, mode, cells, occupied, nets, branches }
    }

    /// Returns the least resistance behind which a driver can be overruled: 400 Ω on a 5 V board.
    pub fn weak_ohms(&self) -> f64 {
        self.board.supplies.values().copied().fold(0.0, f64::max) / HARMLESS_AMPS
    }

    /// Returns the cell that drives a pin, and which of its outputs the pin is.
    pub fn driver(&self, pin: PinId) -> Option<(usize, usize)> {
        for (index, cell) in self.cells.iter().enumerate() {
            if cell.component == pin.component
                && let Some(bit) = cell.outputs.iter().position(|&output| output == pin)
            {
                return Some((index, bit));
            }
        }
        None
    }

    /// Says whether a route comes from the host, or from an output of the board's logic.
    pub(crate) fn is_driven(&self, route: &Route) -> bool {
        match route.from {
            End::Pin(from) => from.component == self.board.host() || self.driver(from).is_some(),
            End::Supply(_) => false,
        }
    }

    /// Lists every supply and active pin that is joined to `pin`, itself included.
    pub fn routes(&self, pin: PinId) -> Vec<Route> {
        let is_fitted = self.board.components[pin.component].is_fitted(self.mode);
        let net = self.board.net(pin).filter(|_| is_fitted);
        let load = net.map_or(DEFAULT_LOAD, |net| self.load(net));
        let from = End::Pin(pin);
        let here = Route { from, ohms: 0.0, load, sinks: true, sources: true, through: None };
        let Some(net) = net else {
            return [here].into_iter().chain(self.by_fixture(pin, here)).collect();
        };
        let mut routes = Vec::new();
        let mut seen = BTreeSet::from([net]);
        let mut queue = VecDeque::from([(net, here)]);
        while let Some((net, route)) = queue.pop_front() {
            if let Some(&volts) = self.board.supplies.get(net) {
                routes.push(Route { from: End::Supply(volts), ..route });
                continue;
            }
            let active = self.nets[net].iter().filter(|&&pin| self.is_active(pin));
            routes.extend(active.map(|&pin| Route { from: End::Pin(pin), ..route }));
            routes.extend(self.nets[net].iter().filter_map(|&pin| self.by_fixture(pin, route)));
            for branch in self.branches.get(net).into_iter().flatten() {
                let sinks = route.sinks && branch.sinks;
                let sources = route.sources && branch.sources;
                let ohms = route.ohms + branch.ohms;
                // Each way to a supply counts, but any other net is visited once.
                let is_first_visit = seen.insert(branch.to);
                let is_new = is_first_visit || self.board.supplies.contains_key(branch.to);
                if is_new && (sinks || sources) {
                    let through =
                        self.board.likeliest_mistake([route.through, Some(branch.component)]);
                    queue.push_back((branch.to, Route { ohms, sinks, sources, through, ..route }));
                }
            }
        }
        routes
    }

    /// Continues a route that has reached `pin` through what the host's module has there, if it has
    /// anything.
    fn by_fixture(&self, pin: PinId, route: Route) -> Option<Route> {
        let board = self.board;
        let (volts, ohms, sources) =
            match board.components[pin.component].kind.fixture(pin.number)? {
                Fixture::PullUp(ohms) => {
                    let rail = board.pin(pin.component, "3V3").and_then(|pin| board.net(pin));
                    let volts = rail.and_then(|rail| board.supplies.get(rail).copied());
                    (volts.unwrap_or(HOST_VOLTS), ohms, route.sources)
                }
                Fixture::Led(ohms) => (0.0, ohms, false),
            };
        let through = Some(pin.component);
        Some(Route { from: End::Supply(volts), ohms: route.ohms + ohms, sources, through, ..route })
    }

    /// Says whether a route goes to ground through an LED on the host's module.
    pub(crate) fn is_led(&self, route: &Route) -> bool {
        route.from == End::Supply(0.0) && !route.sources && route.through == Some(self.board.host())
    }

    /// Returns a net's stated capacitance, and that of each capacitor from it to a supply.
    fn load(&self, net: &str) -> f64 {
        let is_supply = |net: &str| self.board.supplies.contains_key(net);
        let parts = self.nets[net].iter().map(|pin| &self.board.components[pin.component]);
        let shunts = parts.filter(|part| {
            part.kind.model == Model::Capacitor && part.nets.values().any(|other| is_supply(other))
        });
        let shunts = shunts.filter(|part| !self.board.slows_reset(part, net, self.mode));
        let farads = if is_supply(net) { 0.0 } else { shunts.map(|part| part.magnitude).sum() };
        self.board.loads.get(net).unwrap_or(&DEFAULT_LOAD) + farads * 1e12
    }

    /// Says whether a pin can drive or sense its net, unlike a passive part's or an unused
    /// connector's.
    fn is_active(&self, pin: PinId) -> bool {
        match self.board.components[pin.component].kind.model {
            Model::Socket | Model::Header => self.occupied.contains(&pin.component),
            Model::Host { .. } | Model::Fet(_) => true,
            Model::Transceiver(_) | Model::Latch(_) | Model::Gates(..) => true,
            _ => false,
        }
    }

    /// Returns the voltage of the supply that is wired to `pin`, if one is.
    pub(crate) fn supply_at(&self, pin: PinId) -> Option<f64> {
        self.routes(pin).into_iter().find_map(|route| match route.from {
            End::Supply(volts) if route.ohms < WIRE_OHMS => Some(volts),
            _ => None,
        })
    }

    /// Returns the strongest route from a supply that can set the pin's level, and that level.
    ///
    /// A module's LED stops conducting far above ground, so any other pull overrules it. A divider
    /// that turns an NPN on counts as its pull-up.
    pub fn pull(&self, pin: PinId) -> Option<(Route, bool)> {
        let routes = self.routes(pin);
        let turns_npn_on = self.is_on_a_base(pin)
            && self.divider(pin).is_some_and(|divider| divider.volts > BASE_ON_VOLTS);
        let pulls = routes.into_iter().filter_map(|it| Some((it, self.level_of_pull(&it)?)));
        pulls.filter(|&(_, is_high)| is_high || !turns_npn_on).min_by(|(first, _), (second, _)| {
            self.is_led(first).cmp(&self.is_led(second)).then(first.ohms.total_cmp(&second.ohms))
        })
    }

    /// Returns the level to which a route pulls, if it comes from a supply that no diode blocks.
    pub(crate) fn level_of_pull(&self, route: &Route) -> Option<bool> {
        match route.from {
            End::Supply(0.0) if route.sinks => Some(false),
            End::Supply(volts) if volts > 0.0 && route.sources => Some(true),
            _ => None,
        }
    }

    /// Says whether a pin is an NPN's base, or is on the net of one.
    pub(crate) fn is_on_a_base(&self, pin: PinId) -> bool {
        let is_base = |&pin: &PinId| {
            self.board.components[pin.component].kind.is_bipolar()
                && self.board.pin_name(pin) == "B"
        };
        self.board.net(pin).is_some_and(|net| self.nets[net].iter().any(is_base))
    }

    /// Returns the level of a pin that neither the host nor the chip can change.
    pub fn constant(&self, pin: PinId) -> Option<bool> {
        self.constant_within(pin, MAX_CONSTANT_DEPTH)
    }

    fn constant_within(&self, pin: PinId, depth: usize) -> Option<bool> {
        let mut level = self.pull(pin).map(|(_, level)| level);
        for route in self.routes(pin) {
            let End::Pin(from) = route.from else { continue };
            let model = self.board.components[from.component].kind.model;
            if matches!(model, Model::Host { .. } | Model::Socket | Model::Header) {
                return None;
            }
            if let Some((cell, _)) = self.driver(from) {
                level = Some(self.constant_output(&self.cells[cell], depth.checked_sub(1)?)?);
            }
        }
        level
    }

    fn constant_output(&self, cell: &Cell, depth: usize) -> Option<bool> {
        let Function::Gate(gate) = cell.function else { return None };
        let inputs: Vec<_> =
            cell.inputs.iter().map(|&input| self.constant_within(input, depth)).collect();
        gate.output(&inputs)
    }

    /// Returns the delay from any of `from` to a pin by way of the fewest cells, if there is a way.
    pub fn delay(&self, from: &[PinId], to: PinId, via: Via) -> Option<Span> {
        let mut seen = BTreeSet::from([to]);
        let mut frontier = vec![(to, Span::ZERO)];
        for _ in 0..MAX_DEPTH {
            let mut found = None::<Span>;
            let mut next = Vec::new();
            for (pin, after) in frontier {
                for route in self.routes(pin) {
                    let End::Pin(source) = route.from else { continue };
                    let span = after + route.delay();
                    if from.contains(&source) {
                        found = Some(found.map_or(span, |other| other.cover(span)));
                    }
                    for (input, delay) in self.causes(source, via) {
                        let is_new = seen.insert(input);
                        if is_new {
                            next.push((input, span + delay));
                        }
                    }
                }
            }
            if found.is_some() {
                return found;
            }
            frontier = next;
        }
        None
    }

    /// Returns the inputs that can change an output, each with its delay.
    fn causes(&self, output: PinId, via: Via) -> Vec<(PinId, Span)> {
        let Some((cell, bit)) = self.driver(output) else { return Vec::new() };
        let cell = &self.cells[cell];
        let inputs = match cell.function {
            Function::Buffer => vec![cell.inputs[bit]],
            _ if via == Via::Buffers => Vec::new(),
            Function::Latch { gate, .. } => vec![cell.inputs[bit], gate],
            Function::Gate(_) | Function::Sink => cell.inputs.clone(),
        };
        let switch = match via {
            Via::Buffers => None,
            Via::Enabling => Some(cell.enable),
            Via::Disabling => Some(cell.disable),
        };
        let enables = cell.enables.iter().filter_map(|&(pin, _)| Some((pin, switch?)));
        inputs.into_iter().map(|pin| (pin, cell.through)).chain(enables).collect()
    }
}

/// What a search for a delay may pass through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Via {
    /// Only the data inputs of buffers.
    Buffers,
    /// Any input, where an enable turns its outputs on.
    Enabling,
    /// Any input, where an enable turns its outputs off.
    Disabling,
}

/// Lists the conductors that leave each net, with the jumpers set for `mode` and `chip`.
fn branches<'a>(
    board: &'a Board,
    mode: Mode,
    chip: &[ChipTrait],
) -> BTreeMap<&'a str, Vec<Branch<'a>>> {
    let mut branches = BTreeMap::<_, Vec<_>>::new();
    for (component, part) in board.components.iter().enumerate() {
        // A diode's pin 1 is its cathode, which can only pull the anode low.
        let ohms = part.magnitude;
        let both_ways = part.kind.model != Model::Diode;
        for [first, second] in part.joined(mode, chip) {
            let Some(net_1) = part.nets.get(&first) else { continue };
            let Some(net_2) = part.nets.get(&second) else { continue };
            let to_2 = Branch { component, to: net_2, ohms, sinks: both_ways, sources: true };
            let to_1 = Branch { component, to: net_1, ohms, sinks: true, sources: both_ways };
            branches.entry(net_1.as_str()).or_default().push(to_2);
            branches.entry(net_2.as_str()).or_default().push(to_1);
        }
    }
    branches
}

/// Returns the cells of one component that have an output connected.
fn cells(board: &Board, component: usize) -> Vec<Cell> {
    let pin = |name: &str| board.pin(component, name).expect("the library names its models' pins");
    let bus = |prefix, first: u8| {
        (first..first + 8).map(|number| pin(&format!("{prefix}{number}"))).collect()
    };
    let cell = |function, inputs, outputs, enables, family: Family| {
        let Family { through, enable, disable, .. } = family;
        Cell { component, function, inputs, outputs, enables, through, enable, disable }
    };
    let kind = board.components[component].kind;
    let mut cells = match kind.model {
        Model::Transceiver(family) if kind.pin("DIR").is_none() => {
            let enables = vec![(pin("OE1"), false), (pin("OE2"), false)];
            vec![cell(Function::Buffer, bus("A", 1), bus("Y", 1), enables, family)]
        }
        Model::Transceiver(family) => [("A", "B", true), ("B", "A", false)]
            .map(|(from, to, direction)| {
                let enables = vec![(pin("OE"), false), (pin("DIR"), direction)];
                cell(Function::Buffer, bus(from, 1), bus(to, 1), enables, family)
            })
            .into(),
        Model::Latch(family) => {
            let function = Function::Latch { gate: pin("LE"), limits: family.latch };
            vec![cell(function, bus("D", 0), bus("Q", 0), vec![(pin("OE"), false)], family)]
        }
        Model::Gates(gate, family) => (1..=4)
            .map(|number| {
                let [a, b, y] = ["A", "B", "Y"].map(|name| pin(&format!("{number}{name}")));
                cell(Function::Gate(gate), vec![a, b], vec![y], Vec::new(), family)
            })
            .collect(),
        Model::Fet(delay) => Vec::from_iter(kind.sink_pins().map(|[output, control]| Cell {
            component,
            function: Function::Sink,
            inputs: Vec::new(),
            outputs: vec![pin(output)],
            enables: vec![(pin(control), true)],
            through: delay,
            enable: delay,
            disable: delay,
        })),
        _ => Vec::new(),
    };
    cells.retain(|cell| cell.outputs.iter().any(|&output| board.net(output).is_some()));
    cells
}
