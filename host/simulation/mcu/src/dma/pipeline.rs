//! The four clocks of a transfer: read address, read data, write address, write data.
//!
//! With the two clocks that a request takes, two transfers in a row carry a word from one PIO FIFO
//! to an `out` in 11 clocks, which is the figure measured on silicon (pico-feedback #202).

use std::collections::VecDeque;

use super::channel::Channel;
use crate::NEVER;
use crate::register::set_bits;
use crate::time::Clock;
use crate::width::Width;

/// How many transfers may wait between their read and their write.
const DEPTH: usize = 4;

/// A value that has been read, and is on its way to `address`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transfer {
    pub channel: usize,
    pub address: u32,
    pub value: u32,
    pub width: Width,
    /// The clock of its next phase.
    pub at: Clock,
}

/// The transfers that are under way, and whose turn it is to start the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pipeline {
    /// A channel that was chosen but lost the bus.
    pub chosen: Option<usize>,
    /// The first clock in which another read may start.
    pub reader_free_at: Clock,
    /// The transfers that have been read, and wait for the bus to be written.
    pub queue: VecDeque<Transfer>,
    /// The transfer whose write has the bus.
    pub writing: Option<Transfer>,
    /// The high-priority channels that have had their turn in this round.
    pub served: u32,
    /// The low-priority channel that had the last turn.
    pub last_low: usize,
}

impl Pipeline {
    /// Picks the channel whose turn it is: every high-priority one, then one other
    /// (CTRL.HIGH_PRIORITY). `requesting` and `high_priority` have a bit for each channel.
    #[inline]
    pub fn choose(
        &mut self,
        channels: &[Channel],
        requesting: u32,
        high_priority: u32,
        clock: Clock,
    ) -> Option<usize> {
        if self.queue.len() >= DEPTH || clock < self.reader_free_at {
            return None;
        }
        if let Some(index) = self.chosen.take()
            && requesting >> index & 1 != 0
        {
            return Some(index);
        }
        let mut ready = 0;
        for index in set_bits(requesting) {
            ready |= u32::from(channels[index].ready_at <= clock) << index;
        }
        let high = ready & high_priority;
        let low = ready & !high_priority;
        let was_idle = clock > self.reader_free_at;
        let round_is_over = high & !self.served == 0;
        if round_is_over || was_idle {
            self.served = 0;
            if low != 0 && (high == 0 || !was_idle) {
                let later = low & !1 << self.last_low;
                self.last_low = set_bits(if later != 0 { later } else { low }).next()?;
                return Some(self.last_low);
            }
        }
        let index = set_bits(high & !self.served).next()?;
        self.served |= 1 << index;
        Some(index)
    }

    /// Returns the next clock in which a read or a write can go ahead.
    #[inline]
    pub fn next_due(&self, channels: &[Channel], requesting: u32) -> Clock {
        let first_ready =
            set_bits(requesting).fold(NEVER, |due, index| due.min(channels[index].ready_at));
        let next_read = first_ready.max(self.reader_free_at);
        let oldest = self.writing.as_ref().or(self.queue.front());
        next_read.min(oldest.map_or(NEVER, |transfer| transfer.at))
    }
}
