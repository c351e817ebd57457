//! The devices that the host asks the firmware to put on the bus.

use core::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// The most devices in one machine.
pub const MAX_DEVICES: usize = 8;

/// A machine's devices.
pub type DeviceMap = heapless::Vec<Device, MAX_DEVICES>;

/// A device, and the addresses through which its registers repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Device {
    /// Which kind of device it is.
    pub kind: DeviceKind,
    /// The address of its first register.
    pub first: u16,
    /// The last address at which it answers.
    pub last: u16,
}

impl Device {
    /// The addresses that must be [`crate::Kind::Other`] for it to work.
    pub fn range(self) -> RangeInclusive<u16> {
        self.first..=self.last
    }
}

/// The kinds of [`Device`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DeviceKind {
    /// The address that prints on py65mon's console.
    Py65Output,
    /// The address that reads a key from py65mon's console.
    Py65Input,
    /// A 6551 ACIA.
    Acia,
    /// A 6522 VIA, perhaps with an HD44780 display. Only a machine's first display is fitted.
    Via(Option<LcdWiring>),
    /// A port through which a program raises interrupts and ends the run.
    TestPort,
}

/// How an HD44780 is wired to a 6522's ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LcdWiring {
    /// Data on port B; RS, R/W and E on PA5, PA6 and PA7.
    EightBit,
    /// Data on PB0 to PB3; RS, R/W and E on PB4, PB5 and PB6.
    FourBit,
    /// Whichever of the two the program turns out to use.
    Auto,
}
