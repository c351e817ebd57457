//! Emptying the ring of a run on the bench: as confirmations where the host has forecast a block,
//! and as records where it has not.

use core::ops::Range;

use heapless::Deque;
use phi0_protocol::{BLOCK, CHUNK, MAX_EXPECTED};

use crate::ring::Place;

const RECORDS_PER_REPLY: u32 = (CHUNK / size_of::<u32>()) as u32;

/// What to tell the host next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Due {
    /// The records at these indices of the ring.
    Records(Range<usize>),
    /// [`phi0_protocol::Reply::Verified`], of this forecast and this many blocks.
    Verified(u8, u32),
    /// [`phi0_protocol::Reply::Mismatch`].
    Mismatch(u8),
}

/// How much of a run the host has been told, and what it expects.
#[derive(Clone, Debug, Default)]
pub struct Drain {
    sent: Place,
    /// The CRCs that the host has forecast for consecutive blocks.
    expected: Deque<u32, MAX_EXPECTED>,
    /// The low word of the number of the block that the first of those CRCs is for.
    first_block: u32,
    /// The number of the forecast that they come from.
    forecast: u8,
    /// Whether that forecast proved wrong, so that any more of it is to be ignored.
    refuted: bool,
}

impl Drain {
    /// Begins a run.
    pub fn begin(&mut self) {
        self.sent = Place::default();
        self.expected.clear();
    }

    /// The first record that the host has not been told of.
    pub fn sent(&self) -> Place {
        self.sent
    }

    /// Takes the CRCs that blocks from `first` on should have.
    pub fn expect(&mut self, forecast: u8, first: u32, crcs: impl Iterator<Item = u32>) {
        if forecast == self.forecast && self.refuted {
            return;
        }
        self.drop_passed_blocks();
        let next_block = self.first_block.wrapping_add(self.expected.len() as u32);
        let continues = forecast == self.forecast && first == next_block;
        if !continues {
            self.expected.clear();
            self.first_block = first;
            self.forecast = forecast;
            self.refuted = false;
        }
        for crc in crcs {
            // A block whose CRC there is no room for is simply sent as records.
            let _ = self.expected.push_back(crc);
        }
    }

    /// Forgets the CRCs of blocks that the host has already been told of.
    fn drop_passed_blocks(&mut self) {
        while !self.expected.is_empty() && self.first_block_is_passed() {
            self.expected.pop_front();
            self.first_block = self.first_block.wrapping_add(1);
        }
    }

    fn first_block_is_passed(&self) -> bool {
        // Block numbers wrap, so their difference is what is compared.
        self.first_block.wrapping_sub(self.sent.block as u32).cast_signed() < 0
    }

    /// The CRC that has been forecast for the block of the next record to send, if any has.
    fn next_expected(&self) -> Option<u32> {
        self.expected.front().copied().filter(|_| self.first_block == self.sent.block as u32)
    }

    /// Returns what can be sent next, and takes it as sent. Capture has got to `head`, and will get
    /// no further if the run is `finished`. `crc` gives the CRC of the whole block in a slot.
    pub fn next(&mut self, head: Place, finished: bool, crc: impl Fn(usize) -> u32) -> Option<Due> {
        let mut verified = 0;
        self.drop_passed_blocks();
        while let Some(expected) = self.next_expected() {
            let is_whole = head.block > self.sent.block;
            if is_whole && crc(self.sent.slot()) == expected {
                self.sent = Place::of_block(self.sent.block + 1);
                self.drop_passed_blocks();
                verified += 1;
            } else if verified > 0 {
                break;
            } else if is_whole {
                self.expected.clear();
                self.refuted = true;
                return Some(Due::Mismatch(self.forecast));
            } else if finished {
                // The block will never be whole, so it goes as records.
                break;
            } else {
                return None;
            }
        }
        if verified > 0 {
            return Some(Due::Verified(self.forecast, verified));
        }
        // Records stop at the end of their block, since the next block may have been forecast.
        let left_in_block = BLOCK - self.sent.offset;
        let records = self.sent.span(head, left_in_block.min(RECORDS_PER_REPLY));
        self.sent = self.sent.plus(records.len() as u32);
        (!records.is_empty()).then_some(Due::Records(records))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crc(slot: usize) -> u32 {
        100 + slot as u32
    }

    #[test]
    fn forecast_blocks_are_confirmed_and_the_first_wrong_one_is_sent() {
        let mut drain = Drain::default();
        let head = Place::of_block(5);
        assert_eq!(drain.next(head, false, crc), Some(Due::Records(0..128)));
        drain.expect(1, 0, [100, 101, 0, 103].into_iter());
        assert_eq!(drain.next(head, false, crc), Some(Due::Verified(1, 2)));
        assert_eq!(drain.next(head, false, crc), Some(Due::Mismatch(1)));
        drain.expect(1, 2, [102].into_iter());
        assert_eq!(drain.next(head, false, crc), Some(Due::Records(544..672)));
        drain.expect(2, 1, [0, 102].into_iter());
        assert_eq!(drain.next(head, false, crc), Some(Due::Verified(2, 1)));
    }

    #[test]
    fn part_of_a_forecast_block_waits_unless_the_run_is_over() {
        let mut drain = Drain::default();
        let head = Place::default().plus(10);
        drain.expect(1, 0, [100].into_iter());
        assert_eq!(drain.next(head, false, crc), None);
        assert_eq!(drain.next(head, true, crc), Some(Due::Records(0..10)));
        assert_eq!(drain.next(head, true, crc), None);
    }
}
