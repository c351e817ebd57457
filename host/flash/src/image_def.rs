//! The `IMAGE_DEF` block by which the RP2350's boot ROM knows a program (RP2350 datasheet, 5.1.5
//! and 5.9). Hashes and signatures are left for the boot ROM to check.

use std::collections::HashSet;

const WORD_BYTES: usize = 4;
/// The first block must begin within this many words of the start of flash.
const SEARCHED_WORDS: usize = 4096 / WORD_BYTES;
const START_MARKER: u32 = 0xFFFF_DED3;
const END_MARKER: u32 = 0xAB12_3579;
/// The boot ROM ignores an `IMAGE_DEF` that is longer than this.
const MAX_IMAGE_DEF_WORDS: usize = 384 / WORD_BYTES;

/// The bit of an item's type which says that its size has two bytes, and not one.
const HAS_LONG_SIZE: u8 = 0x80;
/// The item that begins an `IMAGE_DEF`. Its upper half is an [`ImageType`].
const IMAGE_TYPE_ITEM: u8 = 0x42;
/// The item that ends a block. Its size is that of all the others.
const LAST_ITEM: u8 = 0xFF;

/// Why flash holds nothing that the boot ROM would start on the Arm cores.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("it has no whole IMAGE_DEF in its first 4 KiB")]
    Missing,
    #[error("the blocks that include its IMAGE_DEF do not form a loop")]
    BrokenLoop,
    #[error("its IMAGE_DEF is not that of a program for the RP2350")]
    NotAProgram,
    #[error("its IMAGE_DEF is not for the Arm cores")]
    NotArm,
    #[error("its IMAGE_DEF is marked Non-secure, and the boot ROM starts no such program")]
    NonSecure,
}

/// Checks that the boot ROM would start what `flash` holds, on the Arm cores.
pub(crate) fn check(flash: &[u8]) -> Result<(), Flaw> {
    let words: Vec<u32> = flash.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let mut types: Vec<ImageType> =
        block_loop(&words)?.iter().filter_map(|block| block.image_type).collect();
    if types.is_empty() {
        return Err(Flaw::Missing);
    }
    types.retain(|image| image.is_rp2350_program());
    if types.is_empty() {
        return Err(Flaw::NotAProgram);
    }
    // Of several for the same cores, the last one counts.
    let image = types.into_iter().rfind(|image| image.is_arm()).ok_or(Flaw::NotArm)?;
    if image.is_non_secure() { Err(Flaw::NonSecure) } else { Ok(()) }
}

/// Finds the first block, and follows the links until they come back to it.
fn block_loop(words: &[u32]) -> Result<Vec<Block>, Flaw> {
    let first = (0..SEARCHED_WORDS).find_map(|at| Block::parse(words, at)).ok_or(Flaw::Missing)?;
    let mut blocks = vec![first];
    let mut visited = HashSet::new();
    let mut next = first.next;
    while next != first.start {
        if next < first.start || !visited.insert(next) {
            return Err(Flaw::BrokenLoop);
        }
        let block = Block::parse(words, next).ok_or(Flaw::BrokenLoop)?;
        blocks.push(block);
        next = block.next;
    }
    Ok(blocks)
}

/// A block of any kind. Places are counted in words from the start of flash.
#[derive(Clone, Copy)]
struct Block {
    start: usize,
    /// Where its link leads.
    next: usize,
    /// What it says of the image, if it is an `IMAGE_DEF`.
    image_type: Option<ImageType>,
}

impl Block {
    /// The block that begins at `start`, if a whole one does.
    fn parse(words: &[u32], start: usize) -> Option<Self> {
        let &[START_MARKER, ref items @ ..] = words.get(start..)? else { return None };
        let mut item_words = 0;
        while item_type(*items.get(item_words)?) != LAST_ITEM {
            item_words += item_size(items[item_words])?;
        }
        let &[last_item, link, END_MARKER] = items[item_words..].first_chunk()? else {
            return None;
        };
        if item_size(last_item)? != item_words {
            return None;
        }
        // The markers, the last item and the link have a word each.
        let is_image_def =
            item_type(items[0]) == IMAGE_TYPE_ITEM && item_words + 4 <= MAX_IMAGE_DEF_WORDS;
        Some(Self {
            start,
            next: start.wrapping_add_signed(link.cast_signed() as isize / WORD_BYTES as isize),
            image_type: is_image_def.then_some(ImageType((items[0] >> 16) as u16)),
        })
    }
}

fn item_type(header: u32) -> u8 {
    header as u8
}

/// The size in words that an item's first word gives. Zero is not a size.
fn item_size(header: u32) -> Option<usize> {
    let mask = if item_type(header) & HAS_LONG_SIZE == 0 { 0xFF } else { 0xFFFF };
    let size = header >> 8 & mask;
    (size != 0).then_some(size as usize)
}

/// The flags of an `IMAGE_DEF` (5.9.3.1).
#[derive(Clone, Copy)]
struct ImageType(u16);

impl ImageType {
    fn is_rp2350_program(self) -> bool {
        const EXECUTABLE: u16 = 1;
        const RP2350: u16 = 1;
        self.0 & 0xF == EXECUTABLE && self.0 >> 12 & 7 == RP2350
    }

    fn is_arm(self) -> bool {
        const ARM: u16 = 0;
        self.0 >> 8 & 7 == ARM
    }

    fn is_non_secure(self) -> bool {
        const NON_SECURE: u16 = 1;
        self.0 >> 4 & 3 == NON_SECURE
    }
}
