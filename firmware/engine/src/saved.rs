//! The image that a board serves from power-on, kept in two slots of flash.
//!
//! A save goes to the slot that is not in use: its header is erased first and written last, so a
//! power cut leaves either the old image or the new one. A slot is 64 KiB of contents, then a
//! header page in a sector of its own:
//!
//! | Bytes | Contents |
//! |---|---|
//! | 0 to 3 | `phi0` |
//! | 4 to 7 | the format's version |
//! | 8 to 11 | a count of saves; the greater is the newer |
//! | 12 to 1019 | the [`FollowSetup`], the [`Regions`] and on an RP2350 the [`Wiring`], in postcard, padded with $FF |
//! | 1020 to 1023 | the CRC-32 of the contents and of all that |
//!
//! Numbers are little-endian.

use phi0_protocol::{CRC, FollowSetup, Refusal, Regions, Wiring};

use crate::Memory;

/// Where each slot begins in flash: in the second mebibyte, which flashing the firmware leaves.
pub const SLOTS: [u32; 2] = [0x10_0000, 0x12_0000];
/// The bytes that are written at once.
pub const PAGE: usize = 256;
/// The bytes of a slot's contents: one for each address.
const CONTENTS: usize = 0x1_0000;
/// The fewest bytes that can be erased.
const SECTOR: usize = 0x1000;
const HEADER: usize = 4 * PAGE;
/// A header begins with `phi0` and the format's version.
const SIGNATURE: [u8; 8] = *b"phi0\x01\0\0\0";
/// Where the header's other fields begin.
const COUNT_AT: usize = SIGNATURE.len();
const SETUP_AT: usize = COUNT_AT + size_of::<u32>();
const CRC_AT: usize = HEADER - size_of::<u32>();
/// The value of an erased byte.
const ERASED: u8 = 0xFF;

/// A flash chip.
pub trait Flash {
    /// The `len` bytes at `offset`.
    fn read(&self, offset: u32, len: usize) -> &[u8];
    /// Erases whole sectors.
    fn erase(&mut self, offset: u32, len: usize);
    /// Writes an erased page.
    fn program(&mut self, offset: u32, page: &[u8; PAGE]);
}

/// A whole image, as found in a slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Saved {
    /// How to follow the computer.
    pub setup: FollowSetup,
    /// The windows to serve.
    pub regions: Regions,
    /// The board that it was saved on.
    pub(crate) wiring: Wiring,
    slot: usize,
}

fn checksum(flash: &impl Flash, slot: usize, header: &[u8]) -> [u8; 4] {
    let mut digest = CRC.digest();
    digest.update(flash.read(SLOTS[slot], CONTENTS));
    digest.update(&header[..CRC_AT]);
    digest.finalize().to_le_bytes()
}

const fn other_slot(slot: usize) -> usize {
    1 - slot
}

const fn header_offset(slot: usize) -> u32 {
    SLOTS[slot] + CONTENTS as u32
}

fn header(flash: &impl Flash, slot: usize) -> &[u8] {
    flash.read(header_offset(slot), HEADER)
}

/// A slot's count of saves and the bytes after it, if its header is of this format's version.
fn parse_header(flash: &impl Flash, slot: usize) -> Option<(u32, &[u8])> {
    let (count, body) = header(flash, slot).strip_prefix(&SIGNATURE)?.split_first_chunk()?;
    Some((u32::from_le_bytes(*count), body))
}

/// The slot of the newest image that is whole, with its count of saves.
fn newest(flash: &impl Flash) -> Option<(usize, u32)> {
    let counts = [0, 1].map(|slot| Some(parse_header(flash, slot)?.0));
    let newer = if counts[0] < counts[1] { 1 } else { 0 };
    [newer, other_slot(newer)].into_iter().find_map(|slot| {
        let count = counts[slot]?;
        let header = header(flash, slot);
        header.ends_with(&checksum(flash, slot, header)).then_some((slot, count))
    })
}

/// Whether there is an image to serve.
pub fn exists(flash: &impl Flash) -> bool {
    newest(flash).is_some()
}

/// The newest image that is whole.
pub fn find(flash: &impl Flash) -> Option<Saved> {
    let (slot, _) = newest(flash)?;
    let ((setup, regions), rest) = postcard::take_from_bytes(parse_header(flash, slot)?.1).ok()?;
    let wiring = match rest.first() {
        Some(&ERASED) => Wiring::DEFAULT,
        _ => Wiring::from_bytes(rest)?,
    };
    Some(Saved { setup, regions, wiring, slot })
}

impl Saved {
    /// The byte for each address.
    pub fn contents<'a>(&self, flash: &'a impl Flash) -> &'a [u8] {
        flash.read(SLOTS[self.slot], CONTENTS)
    }
}

/// Makes `memory` the image for the reference board to serve, and reads it back.
pub fn save(flash: &mut impl Flash, setup: &FollowSetup, memory: Memory) -> Result<(), Refusal> {
    save_for(flash, &Wiring::DEFAULT, setup, memory)
}

/// The same, for a board with this wiring.
pub(crate) fn save_for(
    flash: &mut impl Flash,
    wiring: &Wiring,
    setup: &FollowSetup,
    memory: Memory,
) -> Result<(), Refusal> {
    let (slot, count) = match newest(flash) {
        Some((slot, count)) => (other_slot(slot), count.saturating_add(1)),
        None => (0, 0),
    };
    let header_at = header_offset(slot);
    flash.erase(header_at, SECTOR);
    flash.erase(SLOTS[slot], CONTENTS);
    for first in (0..CONTENTS).step_by(PAGE) {
        let page = core::array::from_fn(|index| memory.peek((first + index) as u16));
        if page != [ERASED; PAGE] {
            flash.program(SLOTS[slot] + first as u32, &page);
        }
        if flash.read(SLOTS[slot] + first as u32, PAGE) != page {
            return Err(Refusal::FlashFailed);
        }
    }
    let mut header = [ERASED; HEADER];
    header[..COUNT_AT].copy_from_slice(&SIGNATURE);
    header[COUNT_AT..SETUP_AT].copy_from_slice(&count.to_le_bytes());
    let body = &mut header[SETUP_AT..CRC_AT];
    let too_long = |_| Refusal::OutOfRange;
    let used = postcard::to_slice(&(setup, memory.regions), body).map_err(too_long)?.len();
    if wiring.microcontroller.is_rp2350() {
        postcard::to_slice(wiring, &mut body[used..]).map_err(too_long)?;
    }
    let crc = checksum(flash, slot, &header);
    header[CRC_AT..].copy_from_slice(&crc);
    for (offset, page) in (header_at..).step_by(PAGE).zip(header.as_chunks().0) {
        flash.program(offset, page);
    }
    match newest(flash) {
        Some((found, _)) if found == slot => Ok(()),
        _ => Err(Refusal::FlashFailed),
    }
}

/// Leaves no image to serve. The older one is erased first, so that a power cut cannot bring it
/// back.
pub fn erase(flash: &mut impl Flash) -> Result<(), Refusal> {
    let (newest, _) = newest(flash).unwrap_or_default();
    for slot in [other_slot(newest), newest] {
        flash.erase(header_offset(slot), SECTOR);
    }
    if exists(flash) { Err(Refusal::FlashFailed) } else { Ok(()) }
}
