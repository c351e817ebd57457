//! The cycle-exact schedule of the chip's inputs.

use heapless::Vec;
use phi0_protocol::{Change, Controls, MAX_CHANGES, Refusal};

/// A list of [`Change`]s, and the place reached in it.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    changes: Vec<Change, MAX_CHANGES>,
    /// The index of the change that follows the last one, if the schedule repeats.
    repeat_from: Option<u16>,
    /// The index of the change that comes next.
    next: usize,
    /// The cycles until that change applies. It is zero once there is no change to come.
    until_next: u32,
}

impl Schedule {
    /// A schedule in which nothing changes.
    pub const fn new() -> Self {
        Self { changes: Vec::new(), repeat_from: None, next: 0, until_next: 0 }
    }

    /// Forgets every change.
    pub fn clear(&mut self) {
        self.changes.clear();
        self.until_next = 0;
    }

    /// Adds a change at the end.
    pub fn push(&mut self, change: Change) -> Result<(), Refusal> {
        if change.after() == 0 {
            return Err(Refusal::OutOfRange);
        }
        self.changes.push(change).map_err(|_| Refusal::OutOfRange)
    }

    pub(crate) fn begin(&mut self, repeat_from: Option<u16>) {
        self.repeat_from = repeat_from;
        self.wait_for(0);
    }

    #[inline]
    fn wait_for(&mut self, index: usize) {
        self.next = index;
        self.until_next = self.changes.get(index).map_or(0, |change| change.after());
    }

    /// How many cycles, from this one on, are followed by no change.
    #[inline]
    pub(crate) fn quiet(&self) -> u32 {
        // With no change to come, this wraps to the greatest count.
        self.until_next.wrapping_sub(1)
    }

    /// Passes `cycles` that are [`Self::quiet`].
    #[inline]
    pub(crate) fn pass(&mut self, cycles: u32) {
        self.until_next = self.until_next.saturating_sub(cycles);
    }

    /// Passes one cycle, and returns the new levels if a change applies in the next.
    #[inline]
    pub(crate) fn advance(&mut self) -> Option<Controls> {
        if self.until_next != 1 {
            self.pass(1);
            return None;
        }
        let levels = self.changes.get(self.next).map(|change| change.levels());
        match self.repeat_from {
            Some(index) if self.next + 1 == self.changes.len() => self.wait_for(index.into()),
            _ => self.wait_for(self.next + 1),
        }
        levels
    }
}
