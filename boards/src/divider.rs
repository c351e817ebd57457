//! The voltage at which the resistors from a pin to the supplies hold it.

use crate::PinId;
use crate::circuit::{Circuit, End, Route, WIRE_OHMS};

/// The voltage at a base above which an NPN is sure to conduct.
pub(crate) const BASE_ON_VOLTS: f64 = 0.75;

/// One source behind one resistance, which stands for several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Divider {
    pub volts: f64,
    pub ohms: f64,
}

impl Divider {
    /// Returns what the two give when they are joined.
    pub fn joined(self, other: Self) -> Self {
        let [ours, theirs] = [self, other].map(|it| 1.0 / it.ohms.max(WIRE_OHMS));
        let siemens = ours + theirs;
        Self { volts: (self.volts * ours + other.volts * theirs) / siemens, ohms: 1.0 / siemens }
    }

    /// Returns how long it takes to charge so many picofarads from nothing to `volts`, if it can.
    pub fn seconds_to_reach(self, volts: f64, picofarads: f64) -> Option<f64> {
        let time_constants = (self.volts / (self.volts - volts)).ln();
        (self.volts > volts).then_some(self.ohms * picofarads * 1e-12 * time_constants)
    }
}

impl Circuit<'_> {
    /// Returns what all the pulls on `pin` give together, if it has any.
    pub(crate) fn divider(&self, pin: PinId) -> Option<Divider> {
        let source = |route: Route| match route.from {
            End::Supply(volts) if self.level_of_pull(&route).is_some() && !self.is_led(&route) => {
                Some(Divider { volts, ohms: route.ohms })
            }
            _ => None,
        };
        self.routes(pin).into_iter().filter_map(source).reduce(Divider::joined)
    }
}
