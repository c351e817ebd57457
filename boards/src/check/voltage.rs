//! Supplies, and the voltages that reach each pin.

use std::collections::BTreeSet;

use phi0_bus::Pins;
use phi0_parts::{Pin, Threshold};

use super::drivers::Drives;
use super::{Checker, Rule, pads};
use crate::circuit::{Circuit, End, Function, HOST_VOLTS, Route};
use crate::library::{Family, Model};
use crate::{Mode, PinId};

/// The least and the greatest supply for the host's pads.
const HOST_SUPPLY_VOLTS: (f64, f64) = (3.0, 3.6);
/// The greatest supply for any chip: 5 V and 5%.
pub(super) const CHIP_MAX_VOLTS: f64 = 5.25;
/// Voltages that differ by less than this differ only by rounding.
const ROUNDING: f64 = 1e-9;
/// How far above its supply a pin may be taken.
const HEADROOM: f64 = 0.3;
/// How far below its supply a lightly loaded output of the host, or of 3.3 V logic, may be.
const DROOP: f64 = 0.2;
/// The same for 5 V CMOS logic, whose sheets promise 4.4 V from a 4.5 V supply.
const DROOP_5V_LOGIC: f64 = 0.1;
/// The output resistance of 5 V CMOS logic. An HCT gate, the weakest, falls to 3.84 V at 4 mA.
const OHMS_5V_LOGIC: f64 = 140.0;
/// The supply at which the parts table gives its levels.
const RATED_VOLTS: f64 = 5.0;
/// The least voltage that a GPIO takes as high.
const HOST_HIGH: f64 = 2.0;
/// The least voltage that turns a FET on.
const FET_HIGH: f64 = 3.0;
/// The most that may flow from one supply to another: a quarter of a watt at 5 V.
const LEAK_AMPS: f64 = 0.05;

/// A pin that is taken above what it tolerates.
pub(super) struct Excess {
    pub pin: PinId,
    pub volts: f64,
    limit: f64,
    /// What takes it there.
    pub source: String,
    pub route: Route,
}

fn volts(millivolts: u16) -> f64 {
    f64::from(millivolts) / 1e3
}

pub(super) fn family(model: Model) -> Option<Family> {
    match model {
        Model::Transceiver(family) | Model::Latch(family) | Model::Gates(_, family) => Some(family),
        _ => None,
    }
}

/// Lists each component's supply; zero if it has none.
pub(super) fn supplies(circuit: &Circuit) -> Vec<f64> {
    let board = circuit.board;
    let supply = |component| circuit.supply_at(board.pin(component, "VCC")?);
    let mut supplies: Vec<_> =
        (0..board.components.len()).map(|component| supply(component).unwrap_or(0.0)).collect();
    supplies[board.host()] = HOST_VOLTS;
    supplies
}

impl Checker<'_> {
    /// Returns a component's supply; zero if it has none.
    pub(super) fn vcc(&self, component: usize) -> f64 {
        self.supplies[component]
    }

    /// Returns the least and the greatest voltage for `pin`, if it is a supply pin that must be
    /// powered.
    fn wanted_supply(&self, pin: PinId) -> Option<(f64, f64)> {
        let model = self.model(pin);
        let is_chip = pin.component == self.connector;
        let is_wired_host = pin.component == self.board.host() && self.board.net(pin).is_some();
        match self.board.pin_name(pin) {
            "VCC" if is_chip => {
                Some((volts(self.part.model().levels.least_supply_mv), CHIP_MAX_VOLTS))
            }
            "VCC" => family(model).map(|family| family.supply),
            "GND" | "VSS" if is_chip || is_wired_host || family(model).is_some() => {
                Some((0.0, 0.0))
            }
            "3V3" | "IOVDD" if is_wired_host => Some(HOST_SUPPLY_VOLTS),
            _ => None,
        }
    }

    pub(super) fn check_supplies(&mut self) {
        for (index, component) in self.board.components.iter().enumerate() {
            for pin in self.pins(index) {
                let Some((least, most)) = self.wanted_supply(pin) else { continue };
                let has = self.circuit.supply_at(pin);
                if has.is_none_or(|volts| volts < least || volts > most) {
                    let has = has.map_or("no supply".into(), |volts| format!("{volts} V"));
                    let who = if index == self.connector {
                        self.chip_name()
                    } else {
                        component.kind.name.into()
                    };
                    let needs =
                        if most == 0.0 { "ground".into() } else { format!("{least} to {most} V") };
                    let pin = self.board.describe(pin);
                    self.report(
                        Rule::Supply,
                        index,
                        format!("{pin} has {has}, and the {who} needs {needs}"),
                    );
                }
            }
        }
    }

    /// Checks that the power gets to the chip, and to the logic that is joined to its pins.
    pub(super) fn check_rails_are_live(&mut self) {
        let mode = self.circuit.mode;
        let dead = self.board.dead_supplies(mode, self.part);
        let mut needed = BTreeSet::from([self.connector]);
        for route in self.pins(self.connector).flat_map(|pin| self.circuit.routes(pin)) {
            if let End::Pin(pin) = route.from
                && self.circuit.cells.iter().any(|cell| cell.component == pin.component)
            {
                needed.insert(pin.component);
            }
        }
        for component in needed {
            let Some(vcc) = self.board.pin(component, "VCC") else { continue };
            let Some(rail) = self.board.net(vcc) else { continue };
            if dead.iter().any(|dead| dead == rail) {
                let pin = self.board.describe(vcc);
                let message = format!("{pin} is on {rail}, which has no power in {mode} mode");
                self.report(Rule::Supply, component, message);
            }
        }
    }

    /// Follows each conductor from a supply, to see whether it leads to a lower one.
    pub(super) fn check_shorts(&mut self) {
        let mode = self.circuit.mode;
        for (index, component) in self.board.components.iter().enumerate() {
            let links = component.links.iter().filter(|link| link.modes.contains(&mode));
            let ways = match component.kind.model {
                Model::Diode => vec![[2, 1]],
                _ if component.always_conducts() => vec![[1, 2], [2, 1]],
                _ => links.flat_map(|link| [link.pins, [link.pins[1], link.pins[0]]]).collect(),
            };
            for [from, to] in ways {
                let supply = component.nets.get(&from).and_then(|net| self.board.supplies.get(net));
                let Some(&high) = supply else { continue };
                let pin = PinId { component: index, number: to };
                for route in self.circuit.routes(pin) {
                    if let End::Supply(low) = route.from
                        && route.sinks
                        && high - low > LEAK_AMPS * (component.magnitude + route.ohms)
                    {
                        let message = format!("{} joins {high} V to {low} V", component.reference);
                        self.report_route(Rule::Supply, pin, &route, &message);
                    }
                }
            }
        }
    }

    /// Returns what `pin` gets from `volts` behind `ohms`, once any resistor from `pin` to ground
    /// has divided it.
    fn divided(&self, pin: PinId, volts: f64, ohms: f64) -> f64 {
        let grounds = self.circuit.routes(pin).into_iter();
        let grounds = grounds.filter(|down| down.from == End::Supply(0.0) && down.sinks);
        volts / (1.0 + grounds.map(|down| ohms / down.ohms.max(1.0)).sum::<f64>())
    }

    /// Returns the greatest voltage that a signal pin tolerates.
    fn tolerance(&self, pin: PinId) -> Option<f64> {
        let model = self.model(pin);
        let name = self.board.pin_name(pin);
        let is_supply_pin = ["VCC", "GND", "VSS"].contains(&name);
        let vcc = self.vcc(pin.component);
        let by_supply = vcc + HEADROOM;
        match family(model) {
            _ if self.is_tolerant_pad(pin) => Some(self.tolerant_pads_limit()),
            _ if is_supply_pin || vcc == 0.0 => None,
            Some(family) => Some(family.tolerates.unwrap_or(by_supply)),
            None if pin.component == self.board.host() => {
                name.starts_with("GP").then_some(by_supply)
            }
            None => self.chip_pin(pin).map(|_| by_supply),
        }
    }

    /// Returns the first source that can take `pin` above what it tolerates, if one can.
    pub(super) fn excess(&self, pin: PinId) -> Option<Excess> {
        let limit = self.tolerance(pin)?;
        let sources = self.circuit.routes(pin).into_iter().filter(|route| route.sources);
        let mut highs = sources.filter_map(|route| {
            let (volts, source) = match route.from {
                End::Supply(volts) if volts <= limit => return None,
                End::Supply(volts) => (volts, "a supply".into()),
                End::Pin(from) if self.vcc(from.component) <= limit => return None,
                End::Pin(from) if self.drives(from)? == Drives::Low => return None,
                End::Pin(from) => (self.vcc(from.component), self.board.describe(from)),
            };
            Some(Excess { pin, volts: self.divided(pin, volts, route.ohms), limit, source, route })
        });
        highs.find(|high| high.volts > limit + ROUNDING)
    }

    pub(super) fn check_overvoltage(&mut self) {
        for pin in self.board.nets().into_values().flatten() {
            let Some(Excess { volts, limit, source, route, .. }) = self.excess(pin) else {
                continue;
            };
            let at = self.board.describe(pin);
            let message =
                format!("{at} gets {volts:.1} V, above its limit of {limit:.1} V, from {source}");
            self.report_route(Rule::Overvoltage, pin, &route, &message);
        }
    }

    /// Lists each input that matters, with the least voltage that it takes as high.
    fn inputs(&self) -> Vec<(PinId, f64)> {
        let mut inputs = Vec::new();
        for cell in &self.circuit.cells {
            let kind = self.board.components[cell.component].kind;
            // An NPN's base has no threshold. The current that it sinks is checked instead.
            let transistor_high = if kind.is_bipolar() { 0.0 } else { FET_HIGH };
            let high = family(kind.model).map_or(transistor_high, |family| family.input_high);
            let gate = match cell.function {
                Function::Latch { gate, .. } => Some(gate),
                _ => None,
            };
            let pins = cell.inputs.iter().copied().chain(cell.enables.iter().map(|&(pin, _)| pin));
            inputs.extend(pins.chain(gate).map(|pin| (pin, high)));
        }
        let gpios = self.pins(self.board.host()).filter(|&pin| self.role(pin).is_some());
        let read_gpios = gpios.filter(|&pin| self.drives(pin) != Some(Drives::Always));
        let read_gpios = read_gpios.filter(|&pin| !self.is_left_to_its_pad(pin));
        inputs.extend(read_gpios.map(|pin| (pin, HOST_HIGH)));
        let chip_pins = self.pins(self.connector);
        let chip_high = |pin| Some((pin, self.at_chip_supply(self.chip_threshold(pin)?.high_mv)));
        inputs.extend(chip_pins.filter_map(chip_high));
        inputs
    }

    /// Returns the levels that the chip needs at `pin`, if the board must drive it.
    pub(super) fn chip_threshold(&self, pin: PinId) -> Option<Threshold> {
        let levels = self.part.model().levels;
        Some(match self.chip_pin(pin)? {
            Pin::Data(_) if self.board.is_wide() && self.circuit.mode == Mode::Listen => {
                return None;
            }
            Pin::Data(_) => levels.data,
            _ if self.circuit.mode != Mode::Bench => return None,
            Pin::Phi0In | Pin::Phi1In | Pin::Phi2In | Pin::Xtli => levels.clock,
            Pin::Control(Pins::RES | Pins::IRQ | Pins::NMI) => levels.control,
            Pin::Control(Pins::RDY | Pins::SO | Pins::BE) | Pin::Dbe => levels.data,
            _ => return None,
        })
    }

    /// Scales one of the parts table's levels to the supply that the chip has on this board.
    pub(super) fn at_chip_supply(&self, millivolts: u16) -> f64 {
        volts(millivolts) * self.vcc(self.connector) / RATED_VOLTS
    }

    /// Returns the least that `input` gets along a route when `output` is high.
    fn least_high(&self, input: PinId, route: &Route, output: PinId) -> f64 {
        let vcc = self.vcc(output.component);
        let is_5v_logic = family(self.model(output)).is_some() && vcc > HOST_SUPPLY_VOLTS.1;
        let is_rp2350_pad = output.component == self.board.host() && self.board.is_rp2350();
        let (volts, output_ohms) = match self.chip_pin(output) {
            Some(_) => (self.at_chip_supply(self.part.model().levels.output_high_mv), 0.0),
            None if is_5v_logic => (vcc - DROOP_5V_LOGIC, OHMS_5V_LOGIC),
            // A part on the pads' own rail rises and falls with it, and loads them only lightly.
            None if is_rp2350_pad && self.vcc(input.component) != vcc => (pads::OUTPUT_HIGH, 0.0),
            None => (vcc - DROOP, 0.0),
        };
        self.divided(input, volts, output_ohms + route.ohms)
    }

    pub(super) fn check_levels(&mut self) {
        for (pin, needed) in self.inputs() {
            let drivers = self.outputs_reaching(pin);
            let highs = drivers.iter().filter(|&&(route, from)| {
                route.sources
                    && self.drives(from) != Some(Drives::Low)
                    && self.vcc(from.component) > 0.0
            });
            let mut highs = highs.map(|(route, from)| (self.least_high(pin, route, *from), *from));
            let at = self.board.describe(pin);
            let message = match highs.find(|&(volts, _)| volts < needed - ROUNDING) {
                Some((volts, from)) => {
                    let from = self.board.describe(from);
                    format!("{at} needs {needed:.1} V to be high, and {from} gives {volts:.1} V")
                }
                None if !drivers.is_empty() || self.circuit.pull(pin).is_some() => continue,
                None => format!("the input {at} has neither a driver nor a pull"),
            };
            self.report(Rule::Levels, pin.component, message);
        }
    }
}
