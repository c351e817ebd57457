//! Bytes, halfwords and words on a 32-bit bus.

use crate::register::merge;

/// The size of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    mask: u32,
    /// The multiplier that copies a value to every lane.
    spread: u32,
}

impl Width {
    pub const BYTE: Self = Self { mask: 0xFF, spread: 0x0101_0101 };
    pub const HALF: Self = Self { mask: 0xFFFF, spread: 0x0001_0001 };
    pub const WORD: Self = Self { mask: u32::MAX, spread: 1 };

    /// Returns the width of a transfer of 1, 2 or 4 bytes.
    #[inline]
    pub fn of(bytes: u32) -> Self {
        [Self::BYTE, Self::HALF, Self::WORD, Self::WORD][bytes as usize / 2 % 4]
    }

    /// Returns the value that `address` selects from the word that holds it.
    #[inline]
    pub fn extract(self, word: u32, address: u32) -> u32 {
        word >> (address % 4 * 8) & self.mask
    }

    /// Copies a narrow value to every lane, as the bus does. An IO register takes all of the lanes
    /// (2.1.4).
    #[inline]
    pub fn replicate(self, value: u32) -> u32 {
        (value & self.mask).wrapping_mul(self.spread)
    }

    /// Writes the lanes of a replicated `value` that `address` selects to a word of memory.
    #[inline]
    pub fn store(self, word: &mut u32, address: u32, value: u32) {
        *word = merge(*word, self.mask << (address % 4 * 8), value);
    }
}
