//! The microcontrollers that run the firmware.

use core::fmt;

use serde::{Deserialize, Serialize};

/// A microcontroller, in one of its packages. Both packages of the RP2350 run the same image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Microcontroller {
    /// The RP2040, as on a Pico.
    #[default]
    Rp2040,
    /// The RP2350 with 30 GPIOs, as on a Pico 2.
    Rp2350A,
    /// The RP2350 with 48 GPIOs.
    Rp2350B,
}

impl Microcontroller {
    /// Whether it is an RP2350, in either package.
    pub const fn is_rp2350(self) -> bool {
        !matches!(self, Self::Rp2040)
    }

    /// How many GPIOs it has.
    pub const fn gpios(self) -> u8 {
        match self {
            Self::Rp2040 | Self::Rp2350A => 30,
            Self::Rp2350B => 48,
        }
    }

    /// The rate at which the firmware runs its system clock.
    ///
    /// An RP2350 is rated for 150 MHz. 148 is the most below that which divides into 1, 2 and
    /// 4 MHz.
    pub const fn system_hz(self) -> u32 {
        if self.is_rp2350() { 148_000_000 } else { crate::SYSTEM_HZ }
    }

    /// The most cycles that its firmware keeps from before a stream's trigger.
    pub const fn max_before(self) -> u32 {
        if self.is_rp2350() { 65_536 } else { crate::MAX_BEFORE }
    }
}

impl fmt::Display for Microcontroller {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Rp2040 => "RP2040",
            Self::Rp2350A => "RP2350A",
            Self::Rp2350B => "RP2350B",
        })
    }
}
