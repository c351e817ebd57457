//! The ring that captured records go into, a block at a time.

use core::ops::Range;

use phi0_protocol::BLOCK;

/// The blocks in the ring.
pub const SLOTS: usize = 64;
/// The records in the ring.
pub const RECORDS: usize = SLOTS * BLOCK as usize;

/// A place in a stream of records. It is kept in blocks, because the RP2040 is slow to divide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The number of whole blocks before it.
    pub block: u64,
    /// The number of records before it in its block.
    pub offset: u32,
}

impl Place {
    /// The start of a block.
    pub const fn of_block(block: u64) -> Self {
        Self { block, offset: 0 }
    }

    /// The number of records before it in the stream.
    pub const fn cycles(self) -> u64 {
        self.block * BLOCK as u64 + self.offset as u64
    }

    /// The ring's slot for its block.
    pub const fn slot(self) -> usize {
        self.block as usize % SLOTS
    }

    /// Its index in the ring.
    pub const fn index(self) -> usize {
        self.slot() * BLOCK as usize + self.offset as usize
    }

    /// The place `count` records on.
    #[must_use]
    pub const fn plus(self, count: u32) -> Self {
        let offset = self.offset + count;
        Self { block: self.block + (offset / BLOCK) as u64, offset: offset % BLOCK }
    }

    /// The same, for a `count` of at most 4,096. It multiplies, since an RP2040 would have to fetch
    /// its division from flash.
    #[inline(always)]
    pub(crate) const fn plus_few(self, count: u32) -> Self {
        const SHIFT: u32 = 24;
        let offset = self.offset + count;
        let blocks = (offset * (1u32 << SHIFT).div_ceil(BLOCK)) >> SHIFT;
        Self { block: self.block + blocks as u64, offset: offset - blocks * BLOCK }
    }

    /// The place `count` records back, or the start.
    #[must_use]
    pub const fn minus(self, count: u32) -> Self {
        // This goes back by whole blocks, and forward by the excess.
        let blocks = count.div_ceil(BLOCK);
        let moved = self.plus(blocks * BLOCK - count);
        match moved.block.checked_sub(blocks as u64) {
            Some(block) => Self { block, ..moved },
            None => Self::of_block(0),
        }
    }

    /// Turns a position in the ring into a place in the stream, given that it is less than one lap
    /// of the ring ahead of this place.
    #[must_use]
    pub const fn caught_up(self, position: (usize, u32)) -> Self {
        self.caught_up_in::<SLOTS>(position)
    }

    /// The same, for a ring of `LAP` blocks, which is a power of two.
    #[inline(always)]
    pub(crate) const fn caught_up_in<const LAP: usize>(self, (slot, offset): (usize, u32)) -> Self {
        let blocks = slot.wrapping_sub(self.block as usize) % LAP;
        let blocks = if blocks == 0 && offset < self.offset { LAP } else { blocks };
        Self { block: self.block + blocks as u64, offset }
    }

    /// The indices of up to `most` records from here towards `end`, as far as the ring's end.
    pub fn span(self, end: Self, most: u32) -> Range<usize> {
        let count = end.cycles().saturating_sub(self.cycles()).min(most.into()) as usize;
        self.index()..RECORDS.min(self.index() + count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_count_as_numbers_do() {
        for (start, step) in [(0, 0), (5, 271), (271, 1), (20_000, 15_360), (100, 272)] {
            let place = Place::default().plus(start);
            assert_eq!(place.plus(step).cycles(), u64::from(start + step));
            assert_eq!(place.minus(step).cycles(), u64::from(start.saturating_sub(step)));
        }
    }

    #[test]
    fn multiplying_gives_the_same_places_as_dividing() {
        for place in [0, BLOCK - 1].map(|offset| Place { block: 5, offset }) {
            assert!((0..=4096).all(|count| place.plus_few(count) == place.plus(count)));
        }
    }

    #[test]
    fn a_position_in_the_ring_is_taken_as_less_than_a_lap_on() {
        let place = Place::default().plus(30_000);
        for step in [0, 1, 300, RECORDS as u32 - 1] {
            let ahead = place.plus(step);
            assert_eq!(place.caught_up((ahead.slot(), ahead.offset)), ahead);
        }
    }
}
