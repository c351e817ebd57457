//! What the sequencer needs of the devices on the bus.

use phi0_protocol::Controls;

/// Everything that answers at the [`phi0_protocol::Kind::Other`] addresses of a bench.
///
/// `now` counts bus cycles, and never runs backwards.
pub trait Devices {
    /// Returns the byte that the chip reads from `addr` in cycle `now`.
    fn read(&mut self, now: u64, addr: u16) -> u8;
    /// Takes the byte that the chip wrote to `addr` in cycle `now`. Returns an exit status if that
    /// write ends the run.
    fn write(&mut self, now: u64, addr: u16, data: u8) -> Option<u8>;
    /// The inputs that the devices hold low in cycle `now`, and the first later cycle in which
    /// that may change without an access.
    fn levels(&mut self, now: u64) -> (Controls, u64);
    /// Resets the devices, because RES is low in cycle `now`.
    fn reset(&mut self, now: u64);
}

/// An empty bus, which reads as $FF.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoDevices;

impl Devices for NoDevices {
    fn read(&mut self, _now: u64, _addr: u16) -> u8 {
        0xFF
    }

    fn write(&mut self, _now: u64, _addr: u16, _data: u8) -> Option<u8> {
        None
    }

    fn levels(&mut self, _now: u64) -> (Controls, u64) {
        (Controls::RELEASED, u64::MAX)
    }

    fn reset(&mut self, _now: u64) {}
}
