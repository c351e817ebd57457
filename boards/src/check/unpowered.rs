//! Parts with no supply: the current that flows in through the diodes that protect their pins, and
//! the enables that they leave floating.

use super::drivers::Drives;
use super::voltage::family;
use super::{Checker, Rule};
use crate::PinId;
use crate::circuit::{End, Route};
use crate::library::Model;

/// The drop across a protection diode.
const DIODE_VOLTS: f64 = 0.6;
/// The resistance that is assumed of an output that is high.
const OUTPUT_OHMS: f64 = 25.0;
/// The most that a protection diode may carry, which is the rating of HCT and AHCT logic.
const DIODE_AMPS: f64 = 0.02;
/// Logic for supplies up to this, which is LVC, has no diode from an output to its supply.
const LOW_VOLTAGE_LOGIC: f64 = 3.6;

/// Too much current into a pin of a part that has no supply.
pub(super) struct Feed {
    pub pin: PinId,
    route: Route,
    amps: f64,
}

impl Checker<'_> {
    /// Says whether a pin has a diode to its part's supply. Any pin of a chip or a host may have.
    fn has_protection_diode(&self, pin: PinId) -> bool {
        let model = self.model(pin);
        let name = self.board.pin_name(pin);
        let Some(family) = family(model) else {
            let is_gpio = pin.component == self.board.host() && name.starts_with("GP");
            return is_gpio && !self.is_tolerant_pad(pin) || self.chip_pin(pin).is_some();
        };
        let is_output = match model {
            Model::Transceiver(_) if self.board.pin(pin.component, "DIR").is_some() => {
                name.starts_with(['A', 'B'])
            }
            Model::Transceiver(_) => name.starts_with('Y'),
            _ => name.starts_with('Q') || name.ends_with('Y'),
        };
        family.tolerates.is_none() || is_output && family.supply.1 > LOW_VOLTAGE_LOGIC
    }

    /// Returns the current that comes along `route` into a diode to an empty rail.
    fn amps(&self, route: &Route) -> f64 {
        let volts = match route.from {
            _ if !route.sources => 0.0,
            End::Supply(volts) => volts,
            End::Pin(from) if self.drives(from).is_some_and(|it| it != Drives::Low) => {
                self.vcc(from.component)
            }
            End::Pin(_) => 0.0,
        };
        (volts - DIODE_VOLTS) / (OUTPUT_OHMS + route.ohms)
    }

    /// Lists the pins of unpowered parts that take too much current, each with its worst source.
    pub(super) fn feeds(&self) -> Vec<Feed> {
        self.feeds_above(DIODE_AMPS)
    }

    /// Does the same for those that take more than `amps`.
    pub(super) fn feeds_above(&self, amps: f64) -> Vec<Feed> {
        let mut feeds = Vec::new();
        for (component, part) in self.board.components.iter().enumerate() {
            if self.vcc(component) > 0.0 {
                continue;
            }
            let pins = part.nets.keys().map(|&number| PinId { component, number });
            for pin in pins.filter(|&pin| self.has_protection_diode(pin)) {
                let routes = self.circuit.routes(pin).into_iter();
                let all = routes.map(|route| Feed { pin, route, amps: self.amps(&route) });
                let worst = all.max_by(|first, second| first.amps.total_cmp(&second.amps));
                feeds.extend(worst.filter(|feed| feed.amps > amps));
            }
        }
        feeds
    }

    /// Checks that each enable of a powered part still has a driver or a pull. One that floats may
    /// turn its outputs on at any time.
    pub(super) fn check_floating_enables(&mut self) {
        let is_driver =
            |route: &Route| matches!(route.from, End::Pin(it) if self.drives(it).is_some());
        let is_floating = |pin: &PinId| {
            self.circuit.pull(*pin).is_none() && !self.circuit.routes(*pin).iter().any(is_driver)
        };
        let powered = self.circuit.cells.iter().filter(|cell| self.vcc(cell.component) > 0.0);
        let enables = powered.flat_map(|cell| cell.enables.iter().map(|&(pin, _)| pin));
        for pin in enables.filter(is_floating).collect::<Vec<_>>() {
            let message = format!("the enable {} is left floating", self.board.describe(pin));
            self.report(Rule::Levels, pin.component, message);
        }
    }

    pub(super) fn check_feeds(&mut self) {
        for Feed { pin, route, amps } in self.feeds() {
            let from = match route.from {
                End::Pin(from) => self.board.describe(from),
                End::Supply(volts) => format!("a supply of {volts} V"),
            };
            let pin_name = self.board.describe(pin);
            let milliamps = amps * 1e3;
            let message = format!("the unpowered {pin_name} takes {milliamps:.0} mA from {from}");
            self.report_route(Rule::Overvoltage, pin, &route, &message);
        }
    }
}
