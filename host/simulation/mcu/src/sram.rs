//! The 264 KiB of SRAM, striped and not (datasheet 2.6.2).

use std::ops::Range;

pub(crate) const SRAM: Range<u32> = 0x2000_0000..0x2004_2000;
/// The four large banks appear again here, one after the other.
const UNSTRIPED: Range<u32> = 0x2100_0000..0x2104_0000;
const WORDS: usize = (SRAM.end - SRAM.start) as usize / 4;

/// The words, in the order of the striped mapping.
#[derive(Default)]
pub(crate) struct Sram(Box<[u32]>);

impl Sram {
    /// Makes SRAM with the random contents that it has when power is applied.
    pub fn random(random: &mut fastrand::Rng) -> Self {
        Self((0..WORDS).map(|_| random.u32(..)).collect())
    }

    /// Returns the word that holds `address`, if that is in SRAM.
    #[inline]
    pub fn word(&mut self, address: u32) -> Option<&mut u32> {
        let index = if UNSTRIPED.contains(&address) {
            let bank = address >> 16 & 3;
            address & 0xFFFC | bank
        } else {
            address.wrapping_sub(SRAM.start) / 4
        };
        self.0.get_mut(index as usize)
    }

    pub fn byte(&mut self, address: u32) -> Option<u8> {
        self.word(address).map(|word| word.to_le_bytes()[address as usize % 4])
    }
}
