//! What a net carries, which decides its wires' colour and their place among the steps.

use std::fmt;

use crate::Component;
use crate::library::Model;
use crate::sheet::{Sheet, split_number};

/// What a wire carries. Wires are fitted in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Signal {
    /// A supply of 0 V.
    Ground,
    /// Any other supply.
    Power,
    /// An address line.
    Address,
    /// A data line.
    Data,
    /// A clock.
    Clock,
    /// Any other line.
    Control,
}

impl Signal {
    /// Returns the colour of wire to use. They are the six of a common set of reels.
    pub fn colour(self) -> &'static str {
        match self {
            Self::Ground => "black",
            Self::Power => "red",
            Self::Address => "blue",
            Self::Data => "green",
            Self::Clock => "yellow",
            Self::Control => "white",
        }
    }

    /// Tells what `net` carries from the pin of `chip` that it reaches, directly or through a
    /// resistor. What goes into a buffer is data.
    pub(super) fn of(net: &str, chip: &Component, sheet: &Sheet) -> Self {
        if let Some(&volts) = sheet.supplies.get(net) {
            return if volts > 0.0 { Self::Power } else { Self::Ground };
        }
        let in_series = (sheet.components.iter())
            .filter(|part| part.kind.model == Model::Resistor)
            .filter(|part| part.nets.values().any(|end| end == net))
            .flat_map(|part| part.nets.values().map(String::as_str))
            .filter(|&end| !sheet.supplies.contains_key(end));
        let pin_on = |net: &str| chip.nets.iter().find(|(_, on)| *on == net);
        let pin = [net].into_iter().chain(in_series).find_map(pin_on);
        let is_buffered = |part: &&Component| {
            let is_data = |&number| part.kind.pin_name(number).starts_with(['A', 'B']);
            part.kind.is_logic() && part.nets.iter().any(|(pin, on)| on == net && is_data(pin))
        };
        match pin.map(|(&number, _)| split_number(chip.kind.pin_name(number))) {
            None if sheet.components.iter().any(is_buffered) => Self::Data,
            Some(("A", _)) => Self::Address,
            Some(("D", _)) => Self::Data,
            Some(("PHI", _)) => Self::Clock,
            _ => Self::Control,
        }
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
