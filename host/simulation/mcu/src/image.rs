//! How each boot ROM tells whether flash holds firmware for its chip.

use phi0_protocol::Microcontroller;

use crate::Flash;
use crate::dma::boot_checksum;
use crate::flash::FLASH_BYTES;
use crate::register::{bit, field};

pub(crate) const SECOND_STAGE_BYTES: u32 = 256;

// The RP2350's blocks (5.9).
const SEARCHED_BYTES: u32 = 4096;
const BLOCK_START: u32 = 0xFFFF_DED3;
const BLOCK_END: u32 = 0xAB12_3579;
const LONGEST_BLOCK_WORDS: u32 = 0x280 / 4;
const IMAGE_TYPE_ITEM: u32 = 0x42;
const LAST_ITEM: u32 = 0xFF;
/// The IMAGE_TYPE of a Secure Arm executable for the RP2350.
const SECURE_ARM_EXECUTABLE: u32 = 0x1021;
/// A loop with more blocks than this is taken never to close.
const LONGEST_LOOP: usize = 64;

pub(crate) fn holds_firmware(microcontroller: Microcontroller, flash: &Flash) -> bool {
    if microcontroller.is_rp2350() {
        return image_type(flash) == Some(SECURE_ARM_EXECUTABLE);
    }
    let checksum_offset = SECOND_STAGE_BYTES - 4;
    boot_checksum(&flash.bytes()[..checksum_offset as usize]) == flash.word(checksum_offset)
}

/// Returns the type of the last IMAGE_DEF in the loop of blocks, if there is a loop and it closes.
fn image_type(flash: &Flash) -> Option<u32> {
    let first =
        (0..SEARCHED_BYTES).step_by(4).find(|&offset| Block::at(flash, offset).is_some())?;
    let mut offset = first;
    let mut image_type = None;
    for _ in 0..LONGEST_LOOP {
        let block = Block::at(flash, offset)?;
        image_type = block.image_type.or(image_type);
        offset = offset.wrapping_add(block.link);
        if offset == first {
            return image_type;
        }
    }
    None
}

struct Block {
    image_type: Option<u32>,
    /// The distance to the next block, in bytes.
    link: u32,
}

impl Block {
    /// Returns the block at `offset`, if a well-formed one is there.
    fn at(flash: &Flash, offset: u32) -> Option<Self> {
        let word = |index: u32| flash.word(offset + 4 * index);
        if offset as usize >= FLASH_BYTES || !offset.is_multiple_of(4) || word(0) != BLOCK_START {
            return None;
        }
        let mut index = 1;
        while index < LONGEST_BLOCK_WORDS {
            let item = word(index);
            let words = field(item, 8, if bit(item, 7) { 16 } else { 8 });
            if item & 0xFF == LAST_ITEM {
                let image_type = (word(1) & 0xFF == IMAGE_TYPE_ITEM).then(|| word(1) >> 16);
                let is_whole = words == index - 1 && word(index + 2) == BLOCK_END;
                return is_whole.then(|| Self { image_type, link: word(index + 1) });
            }
            if words == 0 {
                return None;
            }
            index += words;
        }
        None
    }
}
