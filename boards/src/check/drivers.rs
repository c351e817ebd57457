//! Which pins are outputs, and whether two can fight.

use phi0_bus::Pins;
use phi0_parts::Pin;

use super::{Checker, Overload, Rule};
use crate::circuit::{End, Function, Route};
use crate::library::Model;
use crate::{Mode, PinId, Role};

/// The times at which a pin drives its net.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Drives {
    Always,
    /// While each of these nets is at its level.
    While(Vec<(String, bool)>),
    /// When the firmware or the chip chooses.
    Sometimes,
    /// It is an open drain, which only ever pulls low.
    Low,
}

impl Checker<'_> {
    /// Returns what the chip has at a pin of its connector. A header has the 40-pin signals.
    pub(super) fn chip_pin(&self, pin: PinId) -> Option<Pin> {
        let pinout = self.part.model().pinout;
        match self.model(pin) {
            _ if !self.circuit.occupied.contains(&pin.component) => None,
            Model::Socket => pinout.pin(pin.number),
            // A computer has a clock on both pins.
            _ if ["PHI0", "PHI2"].contains(&self.board.pin_name(pin)) => Some(Pin::Phi2Out),
            _ => pinout
                .pins()
                .map(|(_, signal)| signal)
                .find(|signal| signal.to_string() == self.board.pin_name(pin)),
        }
    }

    /// Returns the role of a host's pin.
    pub(super) fn role(&self, pin: PinId) -> Option<Role> {
        self.roles.get(&pin).copied()
    }

    /// Says when `pin` drives its net, or returns `None` if it is not an output.
    pub(super) fn drives(&self, pin: PinId) -> Option<Drives> {
        let needs_supply = !matches!(self.model(pin), Model::Fet(_));
        if self.expects_the_worst && needs_supply && self.vcc(pin.component) == 0.0 {
            return None;
        }
        if let Some((cell, _)) = self.circuit.driver(pin) {
            let cell = &self.circuit.cells[cell];
            let varies =
                cell.enables.iter().filter(|(pin, _)| self.circuit.constant(*pin).is_none());
            let nets = varies.map(|&(pin, on)| (self.board.net(pin).unwrap_or("").to_owned(), on));
            return Some(match nets.collect::<Vec<_>>() {
                _ if cell.function == Function::Sink => Drives::Low,
                nets if nets.is_empty() => Drives::Always,
                nets => Drives::While(nets),
            });
        }
        if matches!(self.model(pin), Model::Host { .. }) {
            return self.role_drives(self.role(pin)?);
        }
        match self.chip_pin(pin)? {
            Pin::Addr(_) | Pin::Phi1Out | Pin::Phi2Out | Pin::Phi4Out => Some(Drives::Always),
            Pin::Control(line) if Pins::OUTPUTS.contains(line) => Some(Drives::Always),
            Pin::Data(_) => Some(Drives::Sometimes),
            Pin::Control(line) if self.expects_the_worst && self.model(pin) == Model::Header => {
                // A computer may drive its chip's inputs both ways.
                let is_open_drain = line == Pins::RES && !self.reset_is_push_pull;
                Some(if is_open_drain { Drives::Low } else { Drives::Always })
            }
            _ => None,
        }
    }

    /// Says when the firmware drives the GPIOs of `role` in this mode, if it ever does.
    fn role_drives(&self, role: Role) -> Option<Drives> {
        let mode = self.circuit.mode;
        let is_wide = self.board.is_wide();
        match role {
            Role::Address | Role::Rw | Role::Phi2 | Role::Sync | Role::Ml | Role::Vp => None,
            Role::Data | Role::DataOut if is_wide => {
                (self.board.data_source(mode) == Some(role)).then_some(Drives::Sometimes)
            }
            Role::Lanes | Role::Data => Some(Drives::Sometimes),
            Role::Rdy => (mode == Mode::Bench).then_some(Drives::Low),
            Role::Release => (mode == Mode::Rom).then_some(Drives::Low),
            Role::DataEnable if is_wide => (mode == Mode::Rom).then_some(Drives::Always),
            _ if is_wide && mode != Mode::Bench => None,
            _ => Some(Drives::Always),
        }
    }

    pub(super) fn check_outputs(&mut self) {
        for (pin, route, other_end) in self.fights() {
            let message =
                format!("the output {} is joined to {other_end}", self.board.describe(pin));
            self.report_route(Rule::Outputs, pin, &route, &message);
        }
    }

    /// Lists the outputs that a jumper or a switch ties to a supply.
    pub(super) fn ties_by_jumpers(&self) -> Vec<Overload> {
        let tie = |(pin, route, supply): (PinId, Route, String)| {
            let End::Supply(volts) = route.from else { return None };
            let jumper = &self.board.components[route.through?];
            let holder = format!("{supply} through {}", jumper.reference);
            (!jumper.settings().is_empty()).then_some(Overload {
                pin,
                is_high: volts > 0.0,
                holder,
            })
        };
        self.fights().into_iter().filter_map(tie).collect()
    }

    /// Lists each output that is joined to a supply or to another output, with the way there and
    /// the name of what it meets.
    fn fights(&self) -> Vec<(PinId, Route, String)> {
        let weak_ohms = self.circuit.weak_ohms();
        let mut fights = Vec::new();
        for pin in self.board.nets().into_values().flatten() {
            let Some(drives) = self.drives(pin) else { continue };
            for route in self.circuit.routes(pin).iter().filter(|route| route.ohms < weak_ohms) {
                let other_end = match route.from {
                    _ if self.sinks_harmlessly(pin) => continue,
                    End::Pin(other) if self.sinks_harmlessly(other) => continue,
                    End::Supply(volts) if volts > 0.0 && route.sources => format!("{volts} V"),
                    End::Supply(0.0) if route.sinks && drives != Drives::Low => "ground".into(),
                    End::Pin(other) if other < pin && self.can_contend(&drives, other) => {
                        self.board.describe(other)
                    }
                    _ => continue,
                };
                fights.push((pin, *route, other_end));
            }
        }
        fights
    }

    /// Says whether two outputs can be on together whatever the firmware does.
    fn can_contend(&self, first: &Drives, other: PinId) -> bool {
        match (first, &self.drives(other)) {
            (_, None) | (Drives::Low, Some(Drives::Low)) => false,
            (Drives::Always, _) | (_, Some(Drives::Always)) => true,
            (Drives::While(ours), Some(Drives::While(theirs))) => {
                // Enabling one of them also enables the other.
                ours.iter().all(|enable| theirs.contains(enable))
                    || theirs.iter().all(|enable| ours.contains(enable))
            }
            _ => false,
        }
    }
}
