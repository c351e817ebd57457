//! The order in which the supplies come and go. An RP2350's pads take 5 V only while it has its
//! 3.3 V.

use std::ops::RangeInclusive;

use super::pads::UNPOWERED_LIMIT;
use super::voltage::CHIP_MAX_VOLTS;
use super::{Checker, Rule};
use crate::circuit::{End, Route};
use crate::divider::BASE_ON_VOLTS;
use crate::library::Model;
use crate::power::Sources;
use crate::supply_switch::SupplySwitch;
use crate::{Board, ChipTrait, Component, Mode, PinId};

/// How long a switch may wait, in seconds: until a module's regulator is taken to have finished
/// starting, and no later than the firmware expects the chip to have power.
const DELAY_SECONDS: RangeInclusive<f64> = 2e-3..=30e-3;
/// The voltage at a base below which an NPN passes too little to turn a switch on.
const BASE_OFF_VOLTS: f64 = 0.55;
/// How long a module's own capacitors are taken to keep its 3.3 V up once USB is unplugged.
const HOLD_UP_SECONDS: f64 = 1e-3;

impl<'a> Checker<'a> {
    /// Checks that no pad has 5 V as the 3.3 V comes and goes, or when USB is unplugged.
    pub(super) fn check_sequence(&mut self) {
        if !self.board.is_rp2350() {
            return;
        }
        let mut starting = self.board.clone();
        let rail = self.board.pin(self.board.host(), "3V3").and_then(|pin| self.board.net(pin));
        starting.supplies.extend(rail.map(|rail| (rail.to_owned(), 0.0)));
        self.check_unpowered_pads(
            starting,
            Sources { usb: true, computer: false },
            "before the 3.3 V is up: that supply needs a switch which the 3.3 V turns on",
        );

        let mode = self.circuit.mode;
        let unplugged = Sources { usb: false, computer: true };
        let chip = [ChipTrait::clock_of(self.part)];
        if mode != Mode::Bench && !self.board.power(mode, &chip, unplugged).host_is_on {
            let advice = "when USB is unplugged: the computer's 5 V needs a Schottky diode to VSYS";
            self.check_unpowered_pads(self.board.clone(), unplugged, advice);
        }
        for (component, switch) in self.supply_switches() {
            self.check_delay(component, &switch);
            self.check_fall(component, switch.output);
        }
    }

    /// Reports the first fault-tolerant pad of `board` that these `sources` take above its limit,
    /// while the host has no supply.
    fn check_unpowered_pads(&mut self, mut board: Board, sources: Sources, advice: &str) {
        let mode = self.circuit.mode;
        let host = board.host();
        // A host with no supply turns nothing on.
        let mut idle = board.clone();
        let is_gpio = |number| self.gpio_at(PinId { component: host, number }).is_some();
        idle.components[host].nets.retain(|&number, _| !is_gpio(number));
        let dead = idle.power(mode, &[ChipTrait::clock_of(self.part)], sources).dead;
        board.supplies.extend(dead.into_iter().map(|rail| (rail, 0.0)));

        let mut checker = Checker::new(&board, mode, self.part);
        checker.expect_the_worst(false, vec![self.connector]);
        let mut pads = checker.pins(host).filter(|&pin| checker.is_tolerant_pad(pin));
        let Some(excess) = pads.find_map(|pad| checker.excess(pad)) else { return };
        let at = board.describe(excess.pin);
        let message = format!("{at} gets {:.1} V from {} {advice}", excess.volts, excess.source);
        let suspect = board.likeliest_mistake([Some(self.connector), excess.route.through]);
        self.report(Rule::Overvoltage, suspect.unwrap_or(self.connector), message);
    }

    /// Checks that a switch waits for the 3.3 V to finish rising, and no longer than it may.
    fn check_delay(&mut self, component: usize, switch: &SupplySwitch) {
        let Some(control) = switch.control else { return };
        let routes = self.circuit.routes(control);
        let Some(divider) = self.circuit.divider(control) else { return };
        if routes.iter().any(|route| self.circuit.is_driven(route)) {
            return;
        }
        let seconds_to = |volts| divider.seconds_to_reach(volts, routes[0].load);
        let reference = &self.board.components[component].reference;
        let mut delays = [BASE_OFF_VOLTS, BASE_ON_VOLTS].map(seconds_to).into_iter().flatten();
        if let Some(seconds) = delays.find(|seconds| !DELAY_SECONDS.contains(seconds)) {
            let message = format!(
                "{reference} turns {} on {:.1} ms after the 3.3 V, and must wait for {} to {} ms",
                switch.output,
                seconds * 1e3,
                DELAY_SECONDS.start() * 1e3,
                DELAY_SECONDS.end() * 1e3,
            );
            let rule =
                if seconds > *DELAY_SECONDS.end() { Rule::Supply } else { Rule::Overvoltage };
            self.report(rule, component, message);
        }
    }

    /// Checks that a switch's output falls before the 3.3 V does, even if the chip takes nothing.
    fn check_fall(&mut self, component: usize, rail: &str) {
        let farads: f64 = self.shunts(rail, Model::Capacitor).map(|part| part.magnitude).sum();
        let siemens: f64 = self.shunts(rail, Model::Resistor).map(|it| 1.0 / it.magnitude).sum();
        let seconds = farads / siemens * (CHIP_MAX_VOLTS / UNPOWERED_LIMIT).ln();
        let how = match seconds {
            _ if siemens == 0.0 => "no resistor empties it".to_owned(),
            ..=HOLD_UP_SECONDS => return,
            _ => format!("it takes {:.1} ms to fall to {UNPOWERED_LIMIT} V", seconds * 1e3),
        };
        let message = format!("{rail} may outlast the 3.3 V when USB is unplugged: {how}");
        self.report(Rule::Overvoltage, component, message);
    }

    /// Checks that each switch starts its delay afresh when USB is unplugged, however briefly. That
    /// takes a diode from its capacitor to its input, and a resistor that empties the input.
    pub(super) fn check_replugging(&mut self) {
        let is_diode_to_supply =
            |route: &Route| matches!(route.from, End::Supply(_)) && !route.sources;
        for (component, SupplySwitch { input, output, control }) in self.supply_switches() {
            let Some(control) = control else { continue };
            let has_diode = self.circuit.routes(control).iter().any(is_diode_to_supply);
            if !has_diode || self.shunts(input, Model::Resistor).next().is_none() {
                let message = format!(
                    "if USB is plugged in again at once, {output} may be back before the 3.3 V: \
                     {} needs a diode to {input}, and {input} a resistor to ground",
                    self.board.describe(control)
                );
                self.report(Rule::Overvoltage, component, message);
            }
        }
    }

    /// Lists the resistors or the capacitors between `rail` and ground.
    fn shunts(&self, rail: &str, model: Model) -> impl Iterator<Item = &Component> {
        let is_ground = |net: &String| self.board.supplies.get(net) == Some(&0.0);
        self.board.components.iter().filter(move |part| {
            part.kind.model == model
                && part.nets.values().any(|net| net == rail)
                && part.nets.values().any(is_ground)
        })
    }

    /// Lists the transistors that switch a supply which an unpowered RP2350 could not take.
    fn supply_switches(&self) -> Vec<(usize, SupplySwitch<'a>)> {
        let board = self.board;
        let is_too_high = |rail| board.supplies.get(rail).is_some_and(|&it| it > UNPOWERED_LIMIT);
        let switches =
            (0..board.components.len()).filter_map(|it| Some((it, board.supply_switch(it)?)));
        switches.filter(|(_, switch)| board.is_rp2350() && is_too_high(switch.output)).collect()
    }
}
