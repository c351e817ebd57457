//! A capacitor in series with the clock, which ends a low phase when software does not.

use crate::circuit::{Circuit, End};
use crate::library::Model;
use crate::{PinId, Role, Span};

/// The host's high level, in volts.
const HOST_HIGH_VOLTS: f64 = 3.3;
/// The least and the greatest voltage at which a Schmitt input takes a falling level as low.
const FALLING_THRESHOLD: (f64, f64) = (0.5, 1.7);
/// How far the resistor and the capacitor together may be from their values.
const TOLERANCE: f64 = 0.1;

/// The one-shot between a clock GPIO and a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OneShot {
    /// The gate's input.
    pub input: PinId,
    /// How long that input stays high after the GPIO rises, if the GPIO stays high.
    pub pulse: Span,
}

impl Circuit<'_> {
    /// Returns the board's one-shot, if its clock has one.
    pub fn one_shot(&self) -> Option<OneShot> {
        let board = self.board;
        let clock_net = board.net(board.gpio_pin(board.gpio(Role::Clock)?)?)?;
        let (farads, net) = board.components.iter().find_map(|part| {
            let other = part.nets.values().find(|net| *net != clock_net)?;
            let in_series = part.nets.values().any(|net| net == clock_net)
                && part.kind.model == Model::Capacitor
                && !board.supplies.contains_key(other);
            in_series.then_some((part.magnitude, other))
        })?;
        let mut inputs = self.cells.iter().flat_map(|cell| &cell.inputs);
        let input = *inputs.find(|&&pin| board.net(pin) == Some(net))?;
        let (pull, _) = self.pull(input).filter(|(route, _)| route.from == End::Supply(0.0))?;
        // The series capacitor shares the GPIO's step with the net's own load. The pull-down
        // then discharges both, until the input falls through its threshold.
        let series_pf = farads * 1e12;
        let total_pf = series_pf + pull.load;
        let peak_volts = HOST_HIGH_VOLTS * series_pf / total_pf;
        let time = |threshold: f64, scale: f64| {
            (pull.ohms * total_pf * scale * (peak_volts / threshold).ln()) as u32
        };
        let (low, high) = FALLING_THRESHOLD;
        let pulse = Span { min: time(high, 1.0 - TOLERANCE), max: time(low, 1.0 + TOLERANCE) };
        Some(OneShot { input, pulse })
    }
}
