//! The board with its host in reset, when every GPIO is a weakly pulled input.

use std::collections::BTreeMap;

use phi0_parts::ClockInput;

use super::pads::PULL_DOWN;
use super::{Checker, Rule};
use crate::circuit::{Cell, End, Function, INPUT_LOW, PAD_PULL_OHMS, Route};
use crate::divider::{BASE_ON_VOLTS, Divider};
use crate::library::Model;
use crate::{Mode, PinId, Role, Threshold};

/// How many cells deep a level is followed.
const MAX_DEPTH: usize = 6;
/// The least voltage that every TTL input takes as high, the clock's included.
const SURELY_HIGH: f64 = 2.4;

impl Checker<'_> {
    /// Returns the level that a pin settles at, if that is sure. The strongest driver or pull
    /// decides it.
    fn level_in_reset(&self, pin: PinId, depth: usize) -> Option<bool> {
        let depth = depth.checked_sub(1)?;
        if let Some(Divider { volts, .. }) = self.held_against_pad(pin) {
            let high = if self.is_base(pin) { BASE_ON_VOLTS } else { SURELY_HIGH };
            return (volts >= high || volts <= INPUT_LOW).then_some(volts >= high);
        }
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

    /// Returns the voltage at which the resistors on `pin` hold it against a pad's pull-down, if
    /// only an RP2350's pad drives it.
    fn held_against_pad(&self, pin: PinId) -> Option<Divider> {
        let outputs = self.board.is_rp2350().then(|| self.outputs_reaching(pin))?;
        let only_pads =
            !outputs.is_empty() && outputs.iter().all(|&(_, it)| self.gpio_at(it).is_some());
        only_pads
            .then(|| self.circuit.divider(pin).map_or(PULL_DOWN, |pulls| pulls.joined(PULL_DOWN)))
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
            self.check_bench_is_recognisable();
            self.check_one_shot();
        }
        let can_hold_reset = self.board.gpio(Role::Run).is_some() || self.board.is_direct_rp2350();
        if can_hold_reset
            && self.circuit.mode != Mode::Listen
            && let Some(res) = self.board.pin(self.connector, "RES")
            && !self.is_held_in_reset(res)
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

    /// Says whether RES is low. Where only a pad drives it, a resistor must also overcome the chip's
    /// own pull-up.
    fn is_held_in_reset(&self, res: PinId) -> bool {
        let lifted = self.held_against_pad(res).and_then(|_| self.lifted_by_chip(res));
        self.level_in_reset(res, MAX_DEPTH) == Some(false)
            && lifted.is_none_or(|volts| volts <= INPUT_LOW)
    }

    fn report_unsafe_state(&mut self, component: usize, what: String) {
        self.report(Rule::SafeState, component, format!("with the host in reset, {what}"));
    }

    /// Returns how many picoseconds the clock's GPIO takes to settle once it is let go.
    fn clock_settling(&self, gpio: PinId) -> u32 {
        let routes = self.circuit.routes(gpio);
        if let Some(pulls) = self.circuit.divider(gpio).filter(|_| self.board.is_direct_rp2350()) {
            // No gate stands in the way, so the pull-up charges every net that the GPIO reaches.
            let load = |route: &Route| match route.from {
                End::Pin(pin) => Some((self.board.net(pin), self.circuit.routes(pin)[0].load)),
                End::Supply(_) => None,
            };
            let loads: BTreeMap<_, _> = routes.iter().filter_map(load).collect();
            let seconds =
                pulls.joined(PULL_DOWN).seconds_to_reach(SURELY_HIGH, loads.values().sum());
            return seconds.map_or(0, |seconds| (seconds * 1e12) as u32);
        }
        let by_pad = Route { ohms: PAD_PULL_OHMS, ..routes[0] };
        let pull = self.circuit.pull(gpio).map(|(route, _)| route);
        pull.filter(|pull| pull.ohms < by_pad.ohms).unwrap_or(by_pad).settling(Threshold::Ttl).max
    }

    /// Checks that a wide bench has the pull-up by which it is told from a board on a computer, even
    /// if its chip is static.
    fn check_bench_is_recognisable(&mut self) {
        let Some(gpio) = self.board.role_pin(Role::Clock) else { return };
        let is_pulled_up = |pulls: Divider| pulls.joined(PULL_DOWN).volts >= SURELY_HIGH;
        if self.board.is_wide() && !self.circuit.divider(gpio).is_some_and(is_pulled_up) {
            let at = self.board.describe(gpio);
            let what = format!("{at} is not pulled up, which is how a bench is recognised");
            self.report_unsafe_state(gpio.component, what);
        }
    }

    fn check_clock_rests_high(&mut self) {
        let timing = self.part.timing();
        let name = self.chip_name();
        let Some(max_low) = timing.t_cl_max else { return };
        let Some(clock) = self.board.pin(self.connector, "PHI0") else { return };
        let settling = self.board.role_pin(Role::Clock).map_or(0, |gpio| self.clock_settling(gpio));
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
