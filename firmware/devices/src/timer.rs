//! A 6522's counters, kept as the cycle in which each next passes zero.

use crate::NEVER;

/// The cycles that a counter takes to go all the way round.
pub(crate) const FULL_PERIOD: u32 = 0x1_0000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer {
    /// The next cycle in which the counter reads $FFFF.
    expires: u64,
    /// The last cycle in which it did.
    expired: u64,
    /// Whether the next expiry sets the interrupt flag.
    pub armed: bool,
}

impl Timer {
    pub const fn new(now: u64) -> Self {
        Self { expires: now + FULL_PERIOD as u64, expired: NEVER, armed: false }
    }

    /// Loads the counter by a write in cycle `now`: it reads as `count` in the next.
    pub fn start(&mut self, now: u64, count: u16) {
        *self = Self { expires: now + u64::from(count) + 2, expired: NEVER, armed: true };
    }

    /// Brings the counter up to `now`, and returns how often it expired on the way.
    #[inline(always)]
    pub fn catch_up(&mut self, now: u64, period: u32) -> u64 {
        let Some(late) = now.checked_sub(self.expires) else { return 0 };
        let period = u64::from(period);
        // The RP2040 has no 64-bit divider, and a handler is seldom a whole period late.
        let (missed, rest) = if late < period { (0, late) } else { (late / period, late % period) };
        self.expired = now - rest;
        self.expires = self.expired + period;
        missed + 1
    }

    /// The count in cycle `now`, which the counter has caught up with.
    pub fn count(&self, now: u64) -> u16 {
        if now == self.expired { 0xFFFF } else { (self.expires - now - 1) as u16 }
    }

    /// The cycle in which the interrupt flag will next be set.
    pub fn fires(&self) -> u64 {
        if self.armed { self.expires } else { NEVER }
    }
}
