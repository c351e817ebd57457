//! A capacitor on RES, which makes that line take many cycles to change.

use std::time::Duration;

use crate::circuit::{Circuit, End, Route};
use crate::format::quantity;
use crate::library::{Kind, Model};
use crate::{Board, ChipTrait, Component, Mode, PinId};

/// A smaller capacitor is only part of the net's load, which a cycle's timing can allow for.
const LEAST_FARADS: f64 = 1e-9;
/// The resistance of an output itself. An RP2040's pad may be down to 2.62 V from 3.3 V at its
/// 8 mA, and a logic part's output is much the same.
const OUTPUT_OHMS: f64 = 85.0;
/// The voltage from which RES falls.
const RESET_VOLTS: f64 = 5.0;
/// The time constants in which RES is sure to settle. The strictest threshold, WDC's 0.4 V from
/// either rail of 5 V, takes 2.5, and the rest is for the parts' tolerances.
const TIME_CONSTANTS: f64 = 5.0;

/// The capacitance from RES to a supply, and the way to it from the board's driver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResetCapacitor {
    /// Its pin on RES.
    pub pin: PinId,
    /// Its value; or the sum, if there are several.
    pub farads: f64,
    /// The resistance through which the weakest driver moves it, with that driver's own.
    pub driver_ohms: f64,
}

impl ResetCapacitor {
    /// Returns how long RES must be driven before it is sure to be at its new level.
    pub fn settling(&self) -> Duration {
        let seconds = TIME_CONSTANTS * self.driver_ohms * self.farads;
        Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
    }
}

/// Returns the resistance of the driver at the far end of `route`. A current-limited sink counts as
/// the resistor that would begin at its least current, which is never the faster of the two.
fn output_ohms(circuit: &Circuit, route: &Route) -> f64 {
    let End::Pin(output) = route.from else { return OUTPUT_OHMS };
    let sink = circuit.sink_current(output);
    sink.map_or(OUTPUT_OHMS, |sink| OUTPUT_OHMS.max(RESET_VOLTS / sink.least_amps))
}

impl Board {
    /// Returns the capacitor that is on the chip's RES in `mode`, if there is one of 1 nF or more.
    pub fn reset_capacitor(&self, mode: Mode) -> Option<ResetCapacitor> {
        let res = self.reset_net(mode)?;
        let mut pins = self.nets().remove(res)?;
        pins.retain(|pin| self.slows_reset(&self.components[pin.component], res, mode));
        let pin = *pins.first()?;
        let farads = pins.iter().map(|pin| self.components[pin.component].magnitude).sum();

        let circuit = Circuit::new(self, mode, &[ChipTrait::ClockOut]);
        let routes = circuit.routes(pin).into_iter().filter(|route| circuit.is_driven(route));
        let ohms = |route: Route| route.ohms + output_ohms(&circuit, &route);
        let driver_ohms = routes.map(ohms).fold(OUTPUT_OHMS, f64::max);
        Some(ResetCapacitor { pin, farads, driver_ohms })
    }

    /// Adds a capacitor from the RES pin of `connector` to ground, whose `value` is written as in a
    /// netlist. Returns `None`, and adds nothing, if that is not 1 nF or more or there is no RES.
    pub fn add_reset_capacitor(&mut self, connector: usize, value: &str) -> Option<()> {
        let magnitude = quantity(value).filter(|farads| (LEAST_FARADS..1.0).contains(farads))?;
        let res = self.net(self.pin(connector, "RES")?)?;
        let (ground, _) = self.supplies.iter().find(|&(_, &volts)| volts == 0.0)?;
        self.components.push(Component {
            reference: "CRES".into(),
            kind: Kind::named("capacitor")?,
            value: value.into(),
            magnitude,
            purpose: "Slows RES".into(),
            nets: [(1, res.to_owned()), (2, ground.clone())].into(),
            links: Vec::new(),
            ..self.components[connector].clone()
        });
        Some(())
    }

    /// Says whether `part`, which is on `net`, is a reset capacitor. No cycle can wait for one, so
    /// it is no part of the net's load.
    pub(crate) fn slows_reset(&self, part: &Component, net: &str, mode: Mode) -> bool {
        part.kind.model == Model::Capacitor
            && part.is_fitted(mode)
            && part.magnitude >= LEAST_FARADS
            && part.nets.values().any(|other| self.supplies.contains_key(other))
            && self.reset_net(mode) == Some(net)
    }

    /// Returns the net of the chip's RES, unless that is tied to a supply.
    fn reset_net(&self, mode: Mode) -> Option<&str> {
        let net = self.net(self.pin(self.connector(mode)?, "RES")?)?;
        (!self.supplies.contains_key(net)).then_some(net)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Threshold;

    #[test]
    fn the_neo6502_has_one_that_a_pad_alone_drives() {
        let capacitor = Board::open("neo6502").unwrap().reset_capacitor(Mode::Bench).unwrap();
        assert_eq!(capacitor.settling().as_micros(), 42);
    }

    #[test]
    fn it_is_driven_through_the_boards_resistor_and_changes_no_cycles_timing() {
        let plain = Board::reference();
        assert_eq!(plain.reset_capacitor(Mode::Bench), None);
        let mut board = plain.clone();
        board.add_reset_capacitor(board.connector(Mode::Bench).unwrap(), "1u").unwrap();
        assert!(board.reset_capacitor(Mode::Bench).unwrap().driver_ohms > 500.0);
        assert!(board.reset_capacitor(Mode::Rom).unwrap().driver_ohms < 200.0);
        let paths = |board: &Board| board.paths(Mode::Bench, Threshold::Cmos);
        assert_eq!(paths(&board), paths(&plain));
    }

    #[test]
    fn a_limited_sink_is_given_the_time_that_its_least_current_takes() {
        let mut board = Board::open("pcb").unwrap();
        board.add_reset_capacitor(board.connector(Mode::Rom).unwrap(), "1u").unwrap();
        // 6.6 mA takes 0.76 ms to empty 1 µF from 5 V, and a pull-up of 1 kΩ makes that 1.4 ms.
        let settling = board.reset_capacitor(Mode::Rom).unwrap().settling();
        assert_eq!(settling.as_millis(), 3);
    }
}
