//! Which supply nets have power.
//!
//! A netlist gives each supply its voltage, as though all were on. Here the power is followed from
//! where it enters, which is the host's USB port and a computer's VCC, through the switches,
//! jumpers, fuses, diodes and regulators.

use std::collections::BTreeSet;

use phi0_parts::Part;

use crate::circuit::{Circuit, WIRE_OHMS};
use crate::library::Model;
use crate::supply_switch::SupplySwitch;
use crate::{Board, ChipTrait, Component, Mode, PinId, Setting};

/// The host's pins that have its USB port's 5 V.
const HOST_USB_PINS: [&str; 2] = ["VBUS", "5V"];
/// The host's pins that have power whenever the host has.
const HOST_OWN_PINS: [&str; 3] = ["VSYS", "3V3", "IOVDD"];

type Nets<'a> = BTreeSet<&'a str>;

/// A way that power can flow, from one net to another.
type Way<'a> = (&'a str, &'a str);

/// A regulator or a power switch on a board.
struct WiredStage<'a> {
    input: &'a str,
    output: &'a str,
    /// The pin that must be high. A transistor that nothing controls has none, and is always on.
    enable: Option<PinId>,
}

/// Says whether a pin is held high, or has a driver that may make it so.
fn may_be_high(circuit: &Circuit, pin: PinId) -> bool {
    let has_driver = || circuit.routes(pin).iter().any(|route| circuit.is_driven(route));
    circuit.constant(pin).unwrap_or_else(has_driver)
}

/// The sources of power that are on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sources {
    pub usb: bool,
    pub computer: bool,
}

impl Sources {
    /// Returns the sources that are on when the board is used as it should be.
    pub fn of(mode: Mode) -> Self {
        Self { usb: true, computer: mode != Mode::Bench }
    }
}

/// Where the power gets to.
#[derive(Clone, Debug)]
pub(crate) struct Power {
    /// The supply nets that have none.
    pub dead: Vec<String>,
    pub host_is_on: bool,
    /// USB's 5 V reaches the computer's, or the computer's reaches USB's.
    pub joins_sources: bool,
}

impl Board {
    /// Lists the supply nets that have no power in `mode`, with the jumpers and switches as they
    /// are [set](Component::set). USB is plugged in, and a computer is on the header unless the mode
    /// is the bench.
    pub fn dead_supplies(&self, mode: Mode, part: Part) -> Vec<String> {
        self.power(mode, &[ChipTrait::clock_of(part)], Sources::of(mode)).dead
    }

    /// Returns the switch that takes the power from the chip's socket, if there is one, and the
    /// first of its positions that does so.
    pub fn socket_switch(&self, part: Part) -> Option<(&Component, Setting)> {
        let rail = self.net(self.pin(self.connector(Mode::Bench)?, "VCC")?)?;
        let cuts_the_rail = |index: usize, setting| {
            let mut board = self.clone();
            board.components[index].set(setting);
            board.dead_supplies(Mode::Bench, part).iter().any(|dead| dead == rail)
        };
        let mut switches = self.components.iter().enumerate().filter(|(_, it)| it.is_switch());
        switches.find_map(|(index, switch)| {
            let off = switch.settings().iter().find(|&&it| cuts_the_rail(index, it))?;
            Some((switch, *off))
        })
    }

    /// Follows the power from the `sources` that are on. A power stage that turns out not to be
    /// enabled may leave another's enable dead, so this repeats until none is left.
    pub(crate) fn power(&self, mode: Mode, chip: &[ChipTrait], sources: Sources) -> Power {
        let mut stages = self.power_stages(mode);
        loop {
            let power = self.power_through(&stages, mode, chip, sources);
            if stages.is_empty() {
                return power;
            }
            let mut board = self.clone();
            board.supplies.extend(power.dead.iter().map(|rail| (rail.clone(), 0.0)));
            let circuit = Circuit::with_every_cell(&board, mode, chip);
            let count = stages.len();
            stages.retain(|stage| stage.enable.is_none_or(|pin| may_be_high(&circuit, pin)));
            if stages.len() == count {
                return power;
            }
        }
    }

    fn power_stages(&self, mode: Mode) -> Vec<WiredStage<'_>> {
        let wire = |component: usize| {
            let part = Some(&self.components[component]).filter(|part| part.is_fitted(mode))?;
            if let Some(SupplySwitch { input, output, control }) = self.supply_switch(component) {
                return Some(WiredStage { input, output, enable: control });
            }
            let pins = part.kind.power_stage()?;
            Some(WiredStage {
                input: part.nets.get(&pins.input)?,
                output: part.nets.get(&pins.output)?,
                enable: Some(PinId { component, number: pins.enable }),
            })
        };
        (0..self.components.len()).filter_map(wire).collect()
    }

    /// Follows the power from the `sources` that are on, if only these `stages` are enabled.
    fn power_through(
        &self,
        stages: &[WiredStage],
        mode: Mode,
        chip: &[ChipTrait],
        sources: Sources,
    ) -> Power {
        let ways = self.ways(stages, &|part| part.joined(mode, chip));
        let reach = |is_on: bool, from| self.reach(if is_on { from } else { Vec::new() }, &ways);
        let from_usb = reach(sources.usb, self.usb_nets());
        let from_computer = reach(sources.computer, self.computer_nets());
        let from_elsewhere = reach(true, self.outside_supplies(mode));
        let is_live = |net: &str| {
            [&from_usb, &from_computer, &from_elsewhere].iter().any(|nets| nets.contains(net))
        };
        let reaches = |nets: &Nets, others: Vec<&str>| others.iter().any(|net| nets.contains(net));
        Power {
            dead: self.rails().filter(|rail| !is_live(rail)).map(str::to_owned).collect(),
            host_is_on: sources.usb || self.host_nets(&HOST_OWN_PINS).into_iter().any(is_live),
            joins_sources: mode != Mode::Bench && reaches(&from_usb, self.computer_nets())
                || reaches(&from_computer, self.host_nets(&HOST_USB_PINS)),
        }
    }

    /// Lists the supply nets, but for the grounds.
    fn rails(&self) -> impl Iterator<Item = &str> {
        self.supplies.iter().filter(|&(_, &volts)| volts > 0.0).map(|(net, _)| net.as_str())
    }

    fn host_nets(&self, pins: &[&str]) -> Vec<&str> {
        pins.iter().filter_map(|name| self.net(self.pin(self.host(), name)?)).collect()
    }

    fn usb_nets(&self) -> Vec<&str> {
        [self.host_nets(&HOST_USB_PINS), self.host_nets(&HOST_OWN_PINS)].concat()
    }

    fn computer_nets(&self) -> Vec<&str> {
        let vcc = self.connector(Mode::Rom).and_then(|header| self.pin(header, "VCC"));
        vcc.and_then(|pin| self.net(pin)).into_iter().collect()
    }

    /// Finds where power must enter from a supply that the netlist does not show. Of the rails that
    /// nothing could feed in any position, and that are not a computer's own, that is the one with
    /// the fewest pins.
    fn outside_supplies(&self, mode: Mode) -> Vec<&str> {
        let mut known = self.usb_nets();
        if Sources::of(mode).computer {
            known.extend(self.computer_nets());
        }
        let pins_on = |rail: &&str| {
            let nets = self.components.iter().flat_map(|part| part.nets.values());
            nets.filter(|net| net == rail).count()
        };
        let fixed = |part: &Component| Vec::from_iter(part.always_conducts().then_some([1, 2]));
        let of_computer = self.reach(self.computer_nets(), &self.ways(&[], &fixed));
        let ways = self.ways(&self.power_stages(mode), &Component::joinable);
        let mut outside = Vec::new();
        loop {
            let fed = self.reach([&known[..], &outside].concat(), &ways);
            let is_unfed = |rail: &&str| !fed.contains(rail) && !of_computer.contains(rail);
            match self.rails().filter(is_unfed).min_by_key(pins_on) {
                Some(rail) => outside.push(rail),
                None => return outside,
            }
        }
    }

    /// Lists the nets that power reaches from these, along `ways`.
    fn reach<'a>(&self, mut from: Vec<&'a str>, ways: &[Way<'a>]) -> Nets<'a> {
        let mut reached = Nets::new();
        while let Some(net) = from.pop() {
            let is_ground = self.supplies.get(net) == Some(&0.0);
            if !is_ground && reached.insert(net) {
                from.extend(ways.iter().filter(|&&(start, _)| start == net).map(|&(_, end)| end));
            }
        }
        reached
    }

    /// Lists each way that power can flow, if these `stages` are enabled and each component joins
    /// the pins that `joins` gives.
    fn ways<'a>(
        &'a self,
        stages: &[WiredStage<'a>],
        joins: &dyn Fn(&Component) -> Vec<[u8; 2]>,
    ) -> Vec<Way<'a>> {
        let mut ways: Vec<_> = stages.iter().map(|stage| (stage.input, stage.output)).collect();
        for part in self.components.iter().filter(|part| part.magnitude < WIRE_OHMS) {
            for pins in joins(part) {
                let [Some(first), Some(second)] = pins.map(|pin| part.nets.get(&pin)) else {
                    continue;
                };
                // A diode's pin 1 is its cathode.
                ways.push((second.as_str(), first.as_str()));
                if part.kind.model != Model::Diode {
                    ways.push((first.as_str(), second.as_str()));
                }
            }
        }
        // The host's own regulator makes its rails from either of its inputs.
        for input in self.host_nets(&["VBUS", "5V", "VSYS"]) {
            ways.extend(self.host_nets(&HOST_OWN_PINS).into_iter().map(|output| (input, output)));
        }
        ways
    }
}
