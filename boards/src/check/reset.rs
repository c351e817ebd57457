//! The board with its host in reset, when every GPIO is a weakly pulled input.

use phi0_parts::ClockInput;

use super::{Checker, Rule};
use crate::circuit::{Cell, End, Function, PAD_PULL_OHMS, Route};
use crate::library::Model;
use crate::{Mode, PinId, Role, Threshold};

/// How many cells deep a level is followed.
const MAX_DEPTH: usize = 6;

impl Checker<'_> {
    /// Returns the level that a pin settles at, if that is sure. The strongest driver or pull
    /// decides it.
    fn level_in_reset(&self, pin: PinId, depth: usize) -> Option<bool> {
        let depth = depth.checked_sub(1)?;
        let driver_level = |route: Route| match route.from {
            End::Supply(volts) => Some((route, Some(volts > 0.0))),
            End::Pin(from) if from.component == self.board.host() => {
                Some((Route { ohms: route.ohms + PAD_PULL_OHMS, ..route }, Some(false)))
            }
            End::Pin(from) => match self.circuit.driver(from) {
                Some((cell, bit)) => {
                    Some((route, self.output_in_reset(&self.circuit.cells[cell], bit, depth)?))
                }
                None => self.drives(from).map(|_| (route, None)),
            },
        };
        let passes = |(route, level): &(Route, Option<bool>)| match level {
            Some(true) => route.sources,
            Some(false) => route.sinks,
            None => true,
        };
        // A divider that turns an NPN on is not overruled by a pad's pull-down.
        if self.is_base(pin)
            && self.circuit.pull(pin).is_some_and(|(_, is_high)| is_high)
            && !self.has_logic_driver(pin)
        {
            return Some(true);
        }
        let mut routes = self.circuit.routes(pin);
        // The divider at an NPN's base sets its current, and does not overrule its driver.
        if self.is_base(pin) && routes.iter().any(|route| self.circuit.is_driven(route)) {
            routes.retain(|route| self.circuit.is_driven(route));
        }
        let drivers = routes.into_iter().filter_map(driver_level).filter(passes);
        let (_, level) =
            drivers.min_by(|(first, _), (second, _)| first.ohms.total_cmp(&second.ohms))?;
        level
    }

    fn is_base(&self, pin: PinId) -> bool {
        self.board.components[pin.component].kind.is_bipolar() && self.board.pin_name(pin) == "B"
    }

    fn has_logic_driver(&self, pin: PinId) -> bool {
        let is_logic =
            |route: &Route| matches!(route.from, End::Pin(it) if self.circuit.driver(it).is_some());
        self.circuit.routes(pin).iter().any(is_logic)
    }

    fn is_off(&self, cell: &Cell, depth: usize) -> bool {
        cell.enables.iter().any(|&(pin, on)| self.level_in_reset(pin, depth) == Some(!on))
    }

    /// Returns `None` if a cell's output is off, and `Some(None)` if it is on at an unknown level.
    fn output_in_reset(&self, cell: &Cell, bit: usize, depth: usize) -> Option<Option<bool>> {
        if self.is_off(cell, depth) {
            return None;
        }
        Some(match cell.function {
            Function::Buffer => self.level_in_reset(cell.inputs[bit], depth),
            Function::Latch { .. } => None,
            Function::Sink => self.level_in_reset(cell.enables[0].0, depth).map(|_| false),
            Function::Gate(gate) => {
                let inputs: Vec<_> =
                    cell.inputs.iter().map(|&pin| self.level_in_reset(pin, depth)).collect();
                gate.output(&inputs)
            }
        })
    }

    pub(super) fn check_safe_state(&mut self) {
        if self.circuit.mode == Mode::Bench {
            self.check_clock_rests_high();
            self.check_one_shot();
        }
        let holds_reset = self.board.gpio(Role::Run).is_some() && self.circuit.mode != Mode::Listen;
        if holds_reset
            && let Some(res) = self.board.pin(self.connector, "RES")
            && self.level_in_reset(res, MAX_DEPTH) != Some(false)
        {
            self.report_unsafe_state(self.connector, "RES is not held low".into());
        }
        let data = (0..8).filter_map(|bit| self.board.pin(self.connector, &format!("D{bit}")));
        for route in data.flat_map(|pin| self.circuit.routes(pin)).collect::<Vec<_>>() {
            if let End::Pin(from) = route.from
                && let Some((cell, _)) = self.circuit.driver(from)
                && !self.is_off(&self.circuit.cells[cell], MAX_DEPTH)
            {
                let reference = &self.board.components[from.component].reference;
                self.report_unsafe_state(
                    from.component,
                    format!("{reference} may drive the data bus"),
                );
            }
        }
    }

    fn report_unsafe_state(&mut self, component: usize, what: String) {
        self.report(Rule::SafeState, component, format!("with the host in reset, {what}"));
    }

    fn check_clock_rests_high(&mut self) {
        let timing = self.part.timing();
        let name = self.chip_name();
        let Some(max_low) = timing.t_cl_max else { return };
        let Some(clock) = self.board.pin(self.connector, "PHI0") else { return };
        let gpio = self.board.gpio(Role::Clock).and_then(|gpio| self.board.gpio_pin(gpio));
        let settling = gpio.map_or(0, |gpio| {
            let by_pad = Route { ohms: PAD_PULL_OHMS, ..self.circuit.routes(gpio)[0] };
            let pull = self.circuit.pull(gpio).map(|(route, _)| route);
            pull.filter(|pull| pull.ohms < by_pad.ohms)
                .unwrap_or(by_pad)
                .settling(Threshold::Ttl)
                .max
        });
        let limit = format!("the {name} allows it to be low for only {max_low} ns");
        if self.level_in_reset(clock, MAX_DEPTH) != Some(true) {
            self.report_unsafe_state(self.connector, format!("the clock is not high, and {limit}"));
        } else if settling / 1000 + timing.t_cyc > max_low {
            let what = format!("the clock takes {} ns to go high, and {limit}", settling / 1000);
            self.report_unsafe_state(self.connector, what);
        }
    }

    fn has_schmitt_input(&self, pin: PinId) -> bool {
        matches!(self.model(pin), Model::Gates(_, family) if family.schmitt)
    }

    /// Checks that a host which can be pre-empted has a one-shot, and a chip that can rest between
    /// pulses.
    fn check_one_shot(&mut self) {
        let host = self.board.host();
        let clock = self.part.model().clock;
        if self.board.is_real_time() {
            return;
        }
        let timing = self.part.timing();
        let name = self.chip_name();
        let message = match (self.circuit.one_shot(), timing.t_cl_max) {
            _ if !clock.may_pause || clock.input == ClockInput::DivideByFour => {
                format!(
                    "Linux may stop the clock at any time, and no one-shot can protect the {name}"
                )
            }
            (None, Some(_)) => {
                format!("the {name} needs a one-shot to end a low phase that Linux holds up")
            }
            (Some(shot), max_low)
                if max_low.is_some_and(|max_low| shot.pulse.max / 1000 > max_low)
                    || shot.pulse.min / 1000 < timing.t_cl =>
            {
                let min = shot.pulse.min / 1000;
                let max = shot.pulse.max / 1000;
                format!(
                    "the one-shot's pulse of {min} to {max} ns is outside the {name}'s low phase"
                )
            }
            (Some(shot), _) if !self.has_schmitt_input(shot.input) => {
                format!(
                    "the one-shot's slow edge needs a Schmitt input at {}",
                    self.board.describe(shot.input)
                )
            }
            _ => return,
        };
        self.report(Rule::SafeState, host, message);
    }
}
