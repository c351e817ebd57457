//! The chip's six inputs, as the control latch and the pin schedule hold them.

use phi0_bus::Pins;
use serde::{Deserialize, Serialize};

/// The number of inputs, and their bits in [`Controls`] and in a [`Change`].
const INPUTS: u32 = 6;
const INPUT_BITS: u8 = 0x3F;
/// RES, IRQ, NMI and RDY are two bits higher in [`Pins`] than here, and SO and BE four.
const RES_TO_RDY: u16 = 0x0F;
const SO_AND_BE: u16 = 0x30;

/// The levels of RES, IRQ, NMI, RDY, SO and BE, in bits 0 to 5: the control latch's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Controls(u8);

impl Controls {
    /// Every input is high.
    pub const RELEASED: Self = Self(0x3F);
    /// RES is low, and the other inputs are high.
    pub const RESET: Self = Self(0x3E);

    /// The levels of the inputs among `pins`.
    #[inline]
    pub const fn from_pins(pins: Pins) -> Self {
        Self(((pins.bits() >> 2) & RES_TO_RDY | (pins.bits() >> 4) & SO_AND_BE) as u8)
    }

    /// These levels as pins; every output is clear.
    #[inline]
    pub const fn pins(self) -> Pins {
        let bits = self.bits() as u16;
        Pins::from_bits_retain((bits & RES_TO_RDY) << 2 | (bits & SO_AND_BE) << 4)
    }

    /// The six levels, in bits 0 to 5.
    #[inline]
    pub const fn bits(self) -> u8 {
        self.0 & INPUT_BITS
    }

    /// The levels when both drive the lines as open collectors: a line is low if either pulls it.
    #[inline]
    #[must_use]
    pub const fn wired_and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// One entry of a pin schedule: new levels, a number of cycles after the entry before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change(pub u32);

impl Change {
    /// The longest wait that one entry holds.
    pub const MAX_AFTER: u32 = u32::MAX >> INPUTS;

    /// A change to `levels`, which comes `after` cycles later than the entry before. That is from 1
    /// to [`Self::MAX_AFTER`].
    pub const fn new(after: u32, levels: Controls) -> Self {
        Self(after << INPUTS | levels.bits() as u32)
    }

    /// The cycles since the entry before, or since the run's first cycle.
    #[inline]
    pub const fn after(self) -> u32 {
        self.0 >> INPUTS
    }

    /// The new levels.
    #[inline]
    pub const fn levels(self) -> Controls {
        Controls(self.0 as u8 & INPUT_BITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_input_has_its_place_in_the_latch() {
        let order = [Pins::RES, Pins::IRQ, Pins::NMI, Pins::RDY, Pins::SO, Pins::BE];
        for (bit, pin) in order.into_iter().enumerate() {
            let controls = Controls::from_pins(pin | Pins::OUTPUTS);
            assert_eq!((controls.bits(), controls.pins()), (1 << bit, pin));
        }
    }
}
