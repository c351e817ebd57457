//! What each type of host is built on, and what its own module hangs on its GPIOs.

use phi0_protocol::Microcontroller;

use super::Kind;

/// The types that have an RP2350. Every other host that keeps real time has an RP2040.
const RP2350_HOSTS: [(&str, Microcontroller); 2] =
    [("pico2", Microcontroller::Rp2350A), ("bb48", Microcontroller::Rp2350B)];

/// What a module has on one of its GPIOs, which no netlist lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fixture {
    /// A resistor of this many ohms to the module's 3.3 V.
    PullUp(f64),
    /// An LED to ground, behind this many ohms.
    Led(f64),
}

/// Each fixture, after its type of host and its pin.
const FIXTURES: [(&str, &str, Fixture); 3] = [
    ("bb48", "GP2", Fixture::PullUp(2200.0)),
    ("bb48", "GP3", Fixture::PullUp(2200.0)),
    ("bb48", "GP25", Fixture::Led(2200.0)),
];

impl Kind {
    /// Returns its RP2350, if it is a host that has one.
    pub(crate) fn rp2350(&self) -> Option<Microcontroller> {
        let host = RP2350_HOSTS.iter().find(|(name, _)| *name == self.name);
        host.map(|&(_, microcontroller)| microcontroller)
    }

    /// Returns what the module has on the pin with this number, if anything.
    pub(crate) fn fixture(&self, number: u8) -> Option<Fixture> {
        let mut fixtures = FIXTURES.iter().filter(|(name, ..)| *name == self.name);
        let found = fixtures.find(|(_, pin, _)| *pin == self.pin_name(number));
        found.map(|&(.., fixture)| fixture)
    }
}
