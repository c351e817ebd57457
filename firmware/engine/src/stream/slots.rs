//! Which slot of the ring each block of a stream goes into.

use core::ops::Range;

use phi0_protocol::BLOCK;

use super::Capture;
use crate::ring::Place;

/// Capture keeps this many blocks ahead of it when it lends a slot. They last longer than the
/// streamer ever takes to come back with more.
const BLOCKS_NOT_LENT: u64 = 8;

/// The slots of a ring of `SLOTS`, which is a power of two and at most 256.
///
/// A slot that the streamer has done with goes to the first block that has none. So they are used
/// in their own order until one has been lent, and in any order after that.
pub(super) struct Slots<const SLOTS: usize> {
    /// The slot of each block that is kept, by the block's turn.
    by_turn: [u8; SLOTS],
    /// Blocks before this one go into the ring, back to the last gap.
    kept_to: u64,
    /// Each block before this one has had its turn set to drop the block of the next lap, so that
    /// it is safe until it has been used.
    dropped_to: u64,
    /// How many slots are lent.
    lent: usize,
}

impl<const SLOTS: usize> Slots<SLOTS> {
    /// The slots of a capture that is about to start.
    pub fn new() -> Self {
        const { assert!(SLOTS.is_power_of_two() && SLOTS <= 256) };
        Self { by_turn: Self::in_order(), kept_to: SLOTS as u64, dropped_to: 0, lent: 0 }
    }

    fn in_order() -> [u8; SLOTS] {
        core::array::from_fn(|turn| turn as u8)
    }

    #[inline(always)]
    fn turn(block: u64) -> usize {
        block as usize % SLOTS
    }

    #[inline(always)]
    fn slot(&self, block: u64) -> usize {
        self.by_turn[Self::turn(block)].into()
    }

    /// The first block that has no slot.
    #[inline(always)]
    pub fn kept_to(&self) -> u64 {
        self.kept_to
    }

    /// The indices in the ring of the `count` records at `from`, or of as many as lie together.
    #[inline(always)]
    pub fn span(&self, from: Place, count: u32) -> Range<usize> {
        let start = self.slot(from.block) * BLOCK as usize + from.offset as usize;
        let mut together = BLOCK - from.offset;
        let mut block = from.block;
        while together < count && self.slot(block + 1) == self.slot(block) + 1 {
            together += BLOCK;
            block += 1;
        }
        start..start + together.min(count) as usize
    }

    /// Follows capture to the block `head`, and lets it have the slots of the blocks before
    /// `oldest_needed`.
    #[inline(always)]
    pub fn tend(&mut self, head: u64, oldest_needed: u64, capture: &impl Capture) {
        while self.dropped_to <= head {
            capture.keep(Self::turn(self.dropped_to), false);
            self.dropped_to += 1;
        }
        if !self.can_keep_more(head) {
            return;
        }
        let in_use = (SLOTS - self.lent) as u64;
        while self.kept_to < oldest_needed.min(self.dropped_to) + in_use {
            let freed = self.slot(self.kept_to.wrapping_sub(in_use));
            self.keep_next_in(freed, capture);
        }
    }

    /// The block after `head` may begin at any moment, so it is too late to choose to keep it. Once
    /// one block is to be dropped, no later one is kept until [`Self::resume_at`].
    #[inline(always)]
    fn can_keep_more(&self, head: u64) -> bool {
        self.kept_to >= head + 2
    }

    #[inline(always)]
    fn keep_next_in(&mut self, slot: usize, capture: &impl Capture) {
        let turn = Self::turn(self.kept_to);
        self.by_turn[turn] = slot as u8;
        capture.keep_in(turn, slot);
        self.kept_to += 1;
    }

    /// Gives each turn its own slot again, during a gap. No slot may be lent or in use.
    pub fn put_in_order(&mut self) {
        self.by_turn = Self::in_order();
    }

    /// Has blocks kept again from this one on, once the slots have been put in order.
    pub fn resume_at(&mut self, block: u64) {
        self.kept_to = block;
    }

    /// Takes the slot that capture would fill last, if it can spare one. The blocks of the first lap
    /// from `burst_start` all keep theirs, so that no burst is shorter than the ring.
    pub fn lend(&mut self, head: u64, burst_start: u64, capture: &impl Capture) -> Option<usize> {
        let needed_to = (head + BLOCKS_NOT_LENT).max(burst_start + SLOTS as u64);
        if !capture.can_lend() || self.kept_to <= needed_to {
            return None;
        }
        self.kept_to -= 1;
        self.lent += 1;
        capture.keep(Self::turn(self.kept_to), false);
        Some(self.slot(self.kept_to))
    }

    /// Gives capture a slot that was lent. `head` must have only just been read.
    pub fn give_back(&mut self, slot: usize, head: u64, capture: &impl Capture) {
        self.lent -= 1;
        if self.can_keep_more(head) {
            self.keep_next_in(slot, capture);
        }
    }
}
