//! System clocks, and their place in time.

use crate::{NEVER, Picos, SECOND};

/// A count of system clocks since the emulator was made. [`NEVER`] is also a clock that never
/// comes.
pub(crate) type Clock = u64;

/// Converts between clocks and picoseconds, at the present rate of `clk_sys`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timebase {
    first_clock: Clock,
    first_time: Picos,
    /// The picoseconds in a clock, with 32 bits of fraction.
    period: u64,
    /// The clocks in a picosecond, with 64 bits of fraction.
    rate: u64,
    pub hz: u32,
}

impl Timebase {
    /// Returns a clock of `hz` whose edge number `clock` falls at `time`.
    pub fn new(clock: Clock, time: Picos, hz: u32) -> Self {
        Self {
            first_clock: clock,
            first_time: time,
            period: ((u128::from(SECOND) << 32) / u128::from(hz)) as u64,
            rate: ((u128::from(hz) << 64) / u128::from(SECOND)) as u64,
            hz,
        }
    }

    /// Returns the time of the edge that starts `clock`.
    #[inline]
    pub fn time(&self, clock: Clock) -> Picos {
        let clocks = u128::from(clock.saturating_sub(self.first_clock));
        self.first_time + ((clocks * u128::from(self.period)) >> 32) as u64
    }

    /// Returns the time of the edge whose sample leaves a two-stage synchroniser in `clock`.
    #[inline]
    pub fn synchronised(&self, clock: Clock) -> Picos {
        let two_periods = self.period >> 31;
        self.time(clock).saturating_sub(two_periods)
    }

    /// Returns the first clock that starts at `time` or later.
    #[inline]
    pub fn clock(&self, time: Picos) -> Clock {
        if time > NEVER / 2 {
            return NEVER;
        }
        let span = u128::from(time.saturating_sub(self.first_time));
        let mut clock = self.first_clock + ((span * u128::from(self.rate)) >> 64) as u64;
        while self.time(clock) < time {
            clock += 1;
        }
        clock
    }
}
