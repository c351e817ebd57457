//! An NPN transistor whose base divider and emitter resistor limit the current that it sinks.

use crate::circuit::{Circuit, End, HOST_VOLTS, WIRE_OHMS};
use crate::divider::Divider;
use crate::{PinId, Role};

/// How far the driver's supply may be from its nominal voltage.
const SUPPLY_TOLERANCE: f64 = 0.05;
/// The resistance of the output that drives the base.
const OUTPUT_OHMS: f64 = 50.0;

/// The conditions that give one extreme of the current.
struct Corner {
    supply_scale: f64,
    v_be: f64,
    gain: f64,
}

/// These take a 2N3904 at about 10 mA, from 10 °C to 45 °C.
const WEAKEST: Corner = Corner { supply_scale: 1.0 - SUPPLY_TOLERANCE, v_be: 0.74, gain: 100.0 };
const STRONGEST: Corner = Corner { supply_scale: 1.0 + SUPPLY_TOLERANCE, v_be: 0.68, gain: 300.0 };

/// The current that a transistor sinks while its base is driven high.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SinkCurrent {
    pub least_amps: f64,
    pub most_amps: f64,
    /// Whether an emitter resistor sets it, and not the transistor's gain alone.
    pub is_limited: bool,
}

impl Circuit<'_> {
    /// Returns the current that flows into `collector`, if that is the collector of a transistor
    /// whose base has a driver.
    pub(crate) fn sink_current(&self, collector: PinId) -> Option<SinkCurrent> {
        let board = self.board;
        let transistor = collector.component;
        if !board.components[transistor].kind.is_bipolar() || board.pin_name(collector) != "C" {
            return None;
        }
        let base = self.base_drive(board.pin(transistor, "B")?)?;
        let emitter_ohms = 1.0 / self.conductance_to_ground(board.pin(transistor, "E")?);
        let amps = |Corner { supply_scale, v_be, gain }| {
            let headroom = (base.volts * supply_scale - v_be).max(0.0);
            gain * headroom / (base.ohms + (gain + 1.0) * emitter_ohms)
        };
        Some(SinkCurrent {
            least_amps: amps(WEAKEST),
            most_amps: amps(STRONGEST),
            is_limited: emitter_ohms >= WIRE_OHMS,
        })
    }

    /// Returns what feeds a base that has a driver, while its transistor is on.
    fn base_drive(&self, base: PinId) -> Option<Divider> {
        let board = self.board;
        let drive = self.routes(base).into_iter().find(|route| self.is_driven(route))?;
        let End::Pin(driver) = drive.from else { return None };
        // The release GPIO only ever turns the transistor off.
        if board.role_pin(Role::Release) == Some(driver) {
            return Some(self.divider(base).unwrap_or(Divider { volts: 0.0, ohms: OUTPUT_OHMS }));
        }
        let supply = match board.pin(driver.component, "VCC") {
            Some(vcc) => self.supply_at(vcc)?,
            None => HOST_VOLTS,
        };
        let upper_ohms = OUTPUT_OHMS + drive.ohms;
        let share = 1.0 / (1.0 + upper_ohms * self.conductance_to_ground(base));
        Some(Divider { volts: supply * share, ohms: upper_ohms * share })
    }

    /// Returns the conductance of all the resistors from `pin` to ground, in siemens.
    fn conductance_to_ground(&self, pin: PinId) -> f64 {
        let grounds = self.routes(pin).into_iter().filter(|route| route.from == End::Supply(0.0));
        grounds.map(|route| 1.0 / route.ohms).fold(0.0, |sum, siemens| sum + siemens)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Board, Mode};

    #[test]
    fn the_printed_boards_sink_encloses_what_ngspice_gives() {
        let board = Board::open("pcb").unwrap();
        let q301 = board.components.iter().position(|part| part.reference == "Q301").unwrap();
        let circuit = Circuit::new(&board, Mode::Rom, &[]);
        let sink = circuit.sink_current(board.pin(q301, "C").unwrap()).unwrap();
        // ngspice gives 6.6 to 10.7 mA at the same corners.
        assert!((6.3e-3..=6.6e-3).contains(&sink.least_amps), "{sink:?}");
        assert!((10.7e-3..=11.2e-3).contains(&sink.most_amps), "{sink:?}");
    }
}
