//! The RP2350's pads: which of them take 5 V, how low they go, and what they need of a pull.

use phi0_bus::Pins;
use phi0_parts::Pin;
use phi0_protocol::Microcontroller;

use super::drivers::Drives;
use super::{Checker, Rule};
use crate::circuit::{End, HOST_VOLTS, INPUT_LOW, Route};
use crate::divider::Divider;
use crate::{Mode, PinId, Role};

/// The most that a fault-tolerant pad takes while its supply is at 3.3 V.
const POWERED_LIMIT: f64 = 5.5;
/// The most that it takes otherwise.
pub(super) const UNPOWERED_LIMIT: f64 = 3.63;
/// The least that a pad gives when it is high.
pub(super) const OUTPUT_HIGH: f64 = 2.62;
/// A pad that is low. It may be at 0.5 V with the 4 mA of its usual drive strength.
const OUTPUT_LOW: Divider = Divider { volts: 0.0, ohms: 125.0 };
/// The strongest that a pad's own pull-down can be.
pub(super) const PULL_DOWN: Divider = Divider { volts: 0.0, ohms: 36e3 };
/// The weakest pull-down that overcomes the leakage of erratum E9.
const E9_OHMS: f64 = 8200.0;

/// The most that a 5 V chip's own pull-up gives at a control input: CMD's limit.
const CHIP_PULL_UP_AMPS: f64 = 100e-6;
/// The most that a chip's output is at when it is low.
const CHIP_OUTPUT_LOW: f64 = 0.4;
/// The current with which a chip's output is rated to be high.
const CHIP_OUTPUT_AMPS: f64 = 100e-6;
/// The least drop that is assumed across a green LED.
const LED_VOLTS: f64 = 1.7;

/// Returns how many GPIOs, from GP0 up, are fault tolerant. The rest are shared with the ADC.
fn tolerant_gpios(microcontroller: Microcontroller) -> u8 {
    match microcontroller {
        Microcontroller::Rp2350A => 26,
        Microcontroller::Rp2350B => 40,
        _ => 0,
    }
}

impl Checker<'_> {
    /// Returns the number of the GPIO that a pin is, if it is one of the host's.
    pub(super) fn gpio_at(&self, pin: PinId) -> Option<u8> {
        let name = (pin.component == self.board.host()).then(|| self.board.pin_name(pin))?;
        name.strip_prefix("GP")?.parse().ok()
    }

    pub(super) fn is_tolerant_pad(&self, pin: PinId) -> bool {
        let count = self.board.microcontroller().map_or(0, tolerant_gpios);
        count > 0 && self.gpio_at(pin).is_some_and(|gpio| gpio < count)
    }

    /// Returns the most that a fault-tolerant pad takes, with the supply that the host has now.
    pub(super) fn tolerant_pads_limit(&self) -> f64 {
        if self.vcc(self.board.host()) > 0.0 { POWERED_LIMIT } else { UNPOWERED_LIMIT }
    }

    /// Lists each other output that reaches `pin`, after the way from it.
    pub(super) fn outputs_reaching(&self, pin: PinId) -> Vec<(Route, PinId)> {
        let output = |route: Route| match route.from {
            End::Pin(from) if from != pin && self.drives(from).is_some() => Some((route, from)),
            _ => None,
        };
        self.circuit.routes(pin).into_iter().filter_map(output).collect()
    }

    /// Says whether a GPIO has no driver, and needs none, since the firmware pulls its pad itself.
    pub(super) fn is_left_to_its_pad(&self, pin: PinId) -> bool {
        self.board.is_direct_rp2350() && self.outputs_reaching(pin).is_empty()
    }

    /// Returns the voltage to which the chip's own pull-up can lift one of its pins against the
    /// board's resistors. A pad's pull-down is too weak to count.
    pub(super) fn lifted_by_chip(&self, pin: PinId) -> Option<f64> {
        let Pin::Control(line) = self.chip_pin(pin)? else { return None };
        let supply = self.vcc(pin.component);
        let lifted = |pull: Divider| supply.min(pull.volts + pull.ohms * CHIP_PULL_UP_AMPS);
        let has_pull_up = Pins::INPUTS.contains(line) && supply > UNPOWERED_LIMIT;
        has_pull_up.then(|| self.circuit.divider(pin).map_or(supply, lifted))
    }

    /// Makes the checks that only an RP2350 needs, while it has power.
    pub(super) fn check_pads(&mut self) {
        if !self.board.is_rp2350() {
            return;
        }
        let pads = self.pins(self.board.host()).filter(|&pin| self.gpio_at(pin).is_some());
        for pad in pads.collect::<Vec<_>>() {
            self.check_chips_pull_ups(pad);
            self.check_erratum_e9(pad);
            self.check_low_at_pad(pad);
        }
        self.pins(self.connector).for_each(|pin| self.check_low_at_chip(pin));
        self.check_open_drains_rise();
        self.check_bench_pads_are_unwired();
    }

    /// Checks that each line which a pad only ever pulls low has a pull-up.
    fn check_open_drains_rise(&mut self) {
        for pin in self.pins(self.connector) {
            let is_open_drain = |&(_, from): &(Route, PinId)| {
                self.gpio_at(from).is_some() && self.drives(from) == Some(Drives::Low)
            };
            let is_pulled_up = matches!(self.circuit.pull(pin), Some((_, true)));
            if self.outputs_reaching(pin).iter().any(is_open_drain) && !is_pulled_up {
                let at = self.board.describe(pin);
                let message = format!("{at} needs a pull-up, since its GPIO only pulls it low");
                self.report(Rule::Levels, pin.component, message);
            }
        }
    }

    /// Checks that the chip's own pull-ups cannot lift a pad that never takes 5 V.
    fn check_chips_pull_ups(&mut self, pad: PinId) {
        if self.is_tolerant_pad(pad) {
            return;
        }
        for route in self.circuit.routes(pad).into_iter().filter(|route| route.sources) {
            let End::Pin(from) = route.from else { continue };
            let Some(volts) = self.lifted_by_chip(from) else { continue };
            if volts > HOST_VOLTS {
                let [pad_name, from] = [pad, from].map(|pin| self.board.describe(pin));
                let message = format!(
                    "{pad_name} never takes 5 V, and needs a pull-down: it gets {volts:.1} V from \
                     the chip's own pull-up at {from}"
                );
                self.report_route(Rule::Overvoltage, pad, &route, &message);
            }
        }
    }

    /// Checks that a line which is read while only a pull-down holds it has a strong one.
    fn check_erratum_e9(&mut self, pad: PinId) {
        let is_always_driven = |pin| self.drives(pin) == Some(Drives::Always);
        let is_read = self.role(pad).is_some_and(|role| role != Role::DataOut);
        if !is_read
            || is_always_driven(pad)
            || self.outputs_reaching(pad).into_iter().any(|(_, from)| is_always_driven(from))
        {
            return;
        }
        if let Some((pull, false)) = self.circuit.pull(pad)
            && pull.ohms > E9_OHMS
        {
            let message = format!(
                "{} can stick at 2.2 V (erratum E9): it needs a pull-down of {} kΩ or less, and \
                 has {:.1} kΩ",
                self.board.describe(pad),
                E9_OHMS / 1e3,
                pull.ohms / 1e3
            );
            self.report_route(Rule::Levels, pad, &pull, &message);
        }
    }

    /// Checks that the chip can take a pad low, through any resistor and against any pull-up.
    fn check_low_at_pad(&mut self, pad: PinId) {
        for (route, from) in self.outputs_reaching(pad) {
            if from.component == self.connector {
                let output = Divider { volts: CHIP_OUTPUT_LOW, ohms: route.ohms };
                self.check_low(pad, INPUT_LOW, from, output);
            }
        }
    }

    /// Checks that a pad can take one of the chip's inputs low, in the same way.
    fn check_low_at_chip(&mut self, pin: PinId) {
        let Some(threshold) = self.chip_threshold(pin) else { return };
        let needed = self.at_chip_supply(threshold.low_mv);
        for (route, from) in self.outputs_reaching(pin) {
            if self.gpio_at(from).is_some() {
                let output = Divider { ohms: OUTPUT_LOW.ohms + route.ohms, ..OUTPUT_LOW };
                self.check_low(pin, needed, from, output);
            }
        }
    }

    /// Checks that `input` is at no more than `needed` volts while `from` gives it this `output`.
    fn check_low(&mut self, input: PinId, needed: f64, from: PinId, output: Divider) {
        let Some((pull, true)) = self.circuit.pull(input) else { return };
        let volts = self.circuit.divider(input).map_or(output, |pulls| pulls.joined(output)).volts;
        if volts > needed {
            let [at, from] = [input, from].map(|pin| self.board.describe(pin));
            let message = format!(
                "{at} needs {needed:.1} V to be low, and {from} gives {volts:.2} V against the \
                 pull-up"
            );
            self.report_route(Rule::Levels, input, &pull, &message);
        }
    }

    /// Checks that a wide board which follows a computer has nothing on the GPIOs that only a bench
    /// uses. It is the lack of Φ0's pull-up that keeps a bench from being started there.
    fn check_bench_pads_are_unwired(&mut self) {
        let mode = self.circuit.mode;
        if !self.board.is_wide() || mode == Mode::Bench {
            return;
        }
        for role in [Role::Clock, Role::So, Role::Be] {
            let Some(pad) = self.board.role_pin(role) else { continue };
            if let Some(route) = self.circuit.routes(pad).iter().find(|it| it.from != End::Pin(pad))
            {
                let at = self.board.describe(pad);
                let message = format!("{at} is only for the bench, and is wired in {mode} mode");
                self.report_route(Rule::Outputs, pad, route, &message);
            }
        }
    }

    /// Checks that a pull-up feeds an LED on the host's module, if one hangs on an output of the chip.
    pub(super) fn check_led_load(&mut self) {
        let high = self.at_chip_supply(self.part.model().levels.output_high_mv);
        // A chip whose high level is near its supply has strong outputs.
        let outputs = self.pins(self.connector).filter(|_| high < OUTPUT_HIGH);
        let outputs = outputs.filter(|&pin| self.drives(pin) == Some(Drives::Always));
        for pin in outputs.collect::<Vec<_>>() {
            let routes = self.circuit.routes(pin);
            let Some(led) = routes.iter().find(|route| self.circuit.is_led(route)) else {
                continue;
            };
            let fed = self.circuit.divider(pin).map_or(0.0, |pull| (pull.volts - high) / pull.ohms);
            let amps = (high - LED_VOLTS) / led.ohms - fed;
            if amps > CHIP_OUTPUT_AMPS {
                let message = format!(
                    "{} is rated for 0.1 mA, and needs a pull-up: the module's LED takes {:.1} mA",
                    self.board.describe(pin),
                    amps * 1e3
                );
                self.report(Rule::Levels, pin.component, message);
            }
        }
    }
}
