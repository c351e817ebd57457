//! The RP2350's pads: which of them take 5 V, and when.

use phi0_protocol::Microcontroller;

use super::Checker;
use crate::PinId;

/// The most that a fault-tolerant pad takes while its supply is at 3.3 V.
const POWERED_LIMIT: f64 = 5.5;
/// The most that it takes otherwise.
const UNPOWERED_LIMIT: f64 = 3.63;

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
    fn gpio_at(&self, pin: PinId) -> Option<u8> {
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

    /// Says whether a GPIO may have no driver, since the firmware gives it its pad's own pull.
    pub(super) fn is_left_to_its_pad(&self, pin: PinId) -> bool {
        let has_driver = |route: &crate::circuit::Route| matches!(route.from, crate::circuit::End::Pin(it) if it != pin && self.drives(it).is_some());
        self.board.is_direct_rp2350() && !self.circuit.routes(pin).iter().any(has_driver)
    }
}
