//! The choices that a caller makes about a check.

use phi0_bus::Signals;

use crate::Dummies;

/// How to check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How to treat the addresses of dummy cycles. `Strict` holds the chip to all else that the
    /// core assumes, too.
    pub dummies: Dummies,
    /// Address and data lines whose recorded levels may be wrong. The checker tries both levels of
    /// each in every cycle, and an [`crate::Observer`] is given the likeliest. This is slow, and
    /// doubles in time with each line. Control pins are ignored here: leave those out instead.
    pub distrusted: Signals,
}

impl From<Dummies> for Options {
    fn from(dummies: Dummies) -> Self {
        Self { dummies, ..Self::default() }
    }
}
