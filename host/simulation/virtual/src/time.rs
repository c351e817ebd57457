//! Instants and windows of modelled time.

use std::time::Duration;

use phi0_boards::Span;
use phi0_mcu::{Picos, SECOND};

/// Picoseconds. Signed, because a look back can pass the start.
pub type Time = i64;

/// Later than anything that happens, with room to add delays.
pub const FAR: Time = Time::MAX / 4;
/// One nanosecond.
pub const NS: Time = 1000;

/// A stretch of time, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub from: Time,
    pub to: Time,
}

impl Window {
    pub const fn at(time: Time) -> Self {
        Self { from: time, to: time }
    }

    pub const fn since(from: Time) -> Self {
        Self { from, to: FAR }
    }

    /// When a cause must be looked at to know its effect in this window.
    #[inline(always)]
    pub const fn before(self, delay: Span) -> Self {
        Self { from: self.from - delay.max as Time, to: self.to - delay.min as Time }
    }

    /// When the effect comes of a cause that is somewhere in this window.
    #[inline(always)]
    pub const fn after(self, delay: Span) -> Self {
        Self { from: self.from + delay.min as Time, to: self.to + delay.max as Time }
    }

    /// This window with a setup time before it and a hold time after it.
    #[inline(always)]
    pub const fn widened(self, setup: Time, hold: Time) -> Self {
        Self { from: self.from - setup, to: self.to + hold }
    }
}

pub(crate) fn picos(duration: Duration) -> Picos {
    Picos::try_from(duration.as_nanos() * 1000).unwrap_or(Picos::MAX).min(1_000_000 * SECOND)
}
