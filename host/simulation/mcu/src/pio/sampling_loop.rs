//! A sampling loop whose passes are being skipped.

use crate::NEVER;
use crate::time::Clock;

/// A loop that only samples the pins into registers, for as long as the JMP pin is high. Each pass
/// overwrites the last, so only the one before the pin changes has to be run.
#[derive(Clone, Copy, Debug)]
pub(super) struct SamplingLoop {
    /// The clock in which the first skipped pass begins.
    pub start: Clock,
    /// The clocks that one pass takes.
    pub pass: Clock,
}

impl SamplingLoop {
    /// Returns when to take the loop up again, so that a whole pass is run before `change`.
    #[inline]
    pub fn ahead_of(self, change: Clock) -> Clock {
        if change == NEVER { NEVER } else { change.saturating_sub(2 * self.pass).max(self.start) }
    }
}
