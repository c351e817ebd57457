//! Instants and windows of modelled time.

use std::time::Duration;

use phi0_boards::Span;
use phi0_mcu::Picos;

/// A time in picoseconds. It is signed, because looking back by a delay can pass time zero.
pub type Time = i64;

/// A time later than anything that happens, with room left to add delays to it.
pub const FOREVER: Time = Time::MAX / 4;
/// One nanosecond.
pub const NS: Time = 1000;
/// One second.
pub const SECOND: Time = 1_000_000_000 * NS;
/// Longer waits are cut to this, so that adding one to the time cannot overflow.
const LONGEST_WAIT: Picos = 1_000_000 * phi0_mcu::SECOND;

/// Converts a datasheet's nanoseconds to picoseconds.
#[inline(always)]
pub fn from_nanos(nanos: u32) -> Time {
    Time::from(nanos) * NS
}

/// A stretch of time, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub from: Time,
    pub to: Time,
}

impl Window {
    /// Makes the window of one instant.
    pub const fn at(time: Time) -> Self {
        Self { from: time, to: time }
    }

    /// Makes the window that starts at `from` and never ends.
    pub const fn since(from: Time) -> Self {
        Self { from, to: FOREVER }
    }

    /// Returns the window in which a cause must lie to have its effect, after `delay`, in this one.
    #[inline(always)]
    pub const fn before(self, delay: Span) -> Self {
        Self { from: self.from - delay.max as Time, to: self.to - delay.min as Time }
    }

    /// Returns the window in which a cause somewhere in this one has its effect, after `delay`.
    #[inline(always)]
    pub const fn after(self, delay: Span) -> Self {
        Self { from: self.from + delay.min as Time, to: self.to + delay.max as Time }
    }

    /// Adds a setup time before this window and a hold time after it.
    #[inline(always)]
    pub const fn widened(self, setup: Time, hold: Time) -> Self {
        Self { from: self.from - setup, to: self.to + hold }
    }
}

/// Converts the length of a wait to picoseconds.
pub(crate) fn picos(duration: Duration) -> Picos {
    Picos::try_from(duration.as_nanos() * 1000).unwrap_or(Picos::MAX).min(LONGEST_WAIT)
}
