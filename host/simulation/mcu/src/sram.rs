//! SRAM: the RP2040's 264 KiB (datasheet 2.6.2), or the RP2350's 520 KiB (4.2).

use std::ops::Range;

use phi0_protocol::Microcontroller;

const START: u32 = 0x2000_0000;
pub(crate) const RP2040_END: u32 = 0x2004_2000;
const RP2350_END: u32 = 0x2008_2000;
/// The RP2040's four large banks appear again here, one after the other.
const UNSTRIPED: Range<u32> = 0x2100_0000..0x2104_0000;
const RP2040_WORDS: usize = (RP2040_END - START) as usize / 4;

/// The words, in the order of the striped mapping.
#[derive(Default)]
pub(crate) struct Sram(Box<[u32]>);

impl Sram {
    /// Makes SRAM with the random contents that it has when power is applied.
    pub fn random(microcontroller: Microcontroller, random: &mut fastrand::Rng) -> Self {
        let end = if microcontroller.is_rp2350() { RP2350_END } else { RP2040_END };
        Self((START..end).step_by(4).map(|_| random.u32(..)).collect())
    }

    /// Returns the word that holds `address`, if that is in SRAM.
    #[inline]
    pub fn word(&mut self, address: u32) -> Option<&mut u32> {
        let index = if UNSTRIPED.contains(&address) && self.0.len() == RP2040_WORDS {
            let bank = address >> 16 & 3;
            address & 0xFFFC | bank
        } else {
            address.wrapping_sub(START) / 4
        };
        self.0.get_mut(index as usize)
    }

    pub fn byte(&mut self, address: u32) -> Option<u8> {
        self.word(address).map(|word| word.to_le_bytes()[address as usize % 4])
    }
}
