//! The two kinds of microcontroller, each of which has its own firmware.

use std::fmt;

/// A microcontroller, in any of its packages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The RP2040, as on a Pico.
    Rp2040,
    /// The RP2350A or RP2350B, as on a Pico 2, with its Arm cores.
    Rp2350,
}

impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Rp2040 => "RP2040",
            Self::Rp2350 => "RP2350",
        })
    }
}
