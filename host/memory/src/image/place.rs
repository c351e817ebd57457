//! Deciding whether a file's addresses are the processor's, or offsets into an EEPROM.

use std::ops::RangeInclusive;

use super::{ADDRESS_SPACE, Format, Image};
use crate::Error;

const RESET_VECTOR: usize = 0xFFFC;
/// The address lines of the EEPROMs that can sit at the top of memory: 256 bytes to 32 KiB.
const EEPROM_ADDRESS_LINES: RangeInclusive<u32> = 8..=15;
const LARGEST_EEPROM: usize = 1 << *EEPROM_ADDRESS_LINES.end();

/// What to add to the addresses in a file, and the reason, for the log.
type Placement = (usize, &'static str);

/// An image taken as the contents of an EEPROM at the top of memory.
#[derive(Clone, Copy)]
struct Eeprom {
    base: usize,
    reset_vector: u16,
}

/// What to add to the addresses in `image`, one of `all`. `start` is where the user will start
/// the program, if not at its reset vector.
pub(crate) fn place(image: &Image, all: &[Image], start: Option<u16>) -> Result<usize, Error> {
    let (base, reason) = match (image.format, image.base) {
        (Format::Raw, _) => (0, "a raw image goes to its @ADDR, or else ends at $FFFF"),
        (Format::Prg, _) => (0, "a PRG file goes to its @ADDR, or else to its load address"),
        (_, Some(base)) => place_at(image, base.into())?,
        (_, None) => place_by_contents(image, all, start)?,
    };
    let extent = image.extent();
    tracing::info!(
        image = image.name,
        format = ?image.format,
        first = %format_args!("{:04X}", base + extent.start),
        last = %format_args!("{:04X}", base + extent.end - 1),
        reason,
        "placed an image"
    );
    Ok(base)
}

/// `@ADDR` is where the file's address 0 goes, unless the file already has the addresses meant.
fn place_at(image: &Image, base: usize) -> Result<Placement, Error> {
    let extent = image.extent();
    let overflowing = image.chunks.iter().find(|chunk| base + chunk.end() > ADDRESS_SPACE);
    match overflowing {
        None if extent.start != base => Ok((base, "@ADDR is added to its addresses")),
        Some(chunk) if extent.start < base => {
            let last = extent.end - 1;
            let reason =
                format!("with ${base:04X} added, addresses up to ${last:04X} overflow past $FFFF");
            Err(Error::invalid(&image.name, chunk.line, reason))
        }
        _ => Ok((0, "its addresses already begin at or above @ADDR")),
    }
}

/// Places a file of records that has no `@ADDR`.
fn place_by_contents(image: &Image, all: &[Image], start: Option<u16>) -> Result<Placement, Error> {
    if image.extent().end > LARGEST_EEPROM {
        return Ok((0, "its addresses are too high to be EEPROM offsets"));
    }
    if all.iter().any(covers_reset_vector) {
        return Ok((0, "another image has the reset vector"));
    }
    let start = start.or(image.entry);
    let holds_start = |base| start.is_some_and(|start| holds(image, base, start));
    if holds_start(0) {
        return Ok((0, "its own addresses hold the start"));
    }
    match as_eeprom(image) {
        Some(Eeprom { base, reset_vector }) if holds(image, base, reset_vector) => {
            Ok((base, "as an EEPROM at the top of memory, its reset vector points into it"))
        }
        Some(Eeprom { base, .. }) if holds_start(base) => {
            Ok((base, "as an EEPROM at the top of memory, it holds the start"))
        }
        None if all.len() > 1 && (start.is_some() || all.iter().any(is_bootable_eeprom)) => {
            Ok((0, "another image may start the machine"))
        }
        eeprom => Err(ambiguous(image, eeprom)),
    }
}

/// The error for a file that could go in either place.
fn ambiguous(image: &Image, eeprom: Option<Eeprom>) -> Error {
    let name = &image.name;
    let extent = image.extent();
    let base = eeprom.map_or(ADDRESS_SPACE - LARGEST_EEPROM, |eeprom| eeprom.base);
    let reason = format!(
        "${:04X} to ${:04X} may be CPU addresses or EEPROM offsets, and no reset vector tells \
         which; write {name}@0 for CPU addresses, or give the EEPROM's first address as @ADDR, \
         such as {name}@0x{base:04X}",
        extent.start,
        extent.end - 1
    );
    Error::invalid(name, None, reason)
}

/// Whether the image has a byte at `addr`, once `base` is added to its own addresses.
fn holds(image: &Image, base: usize, addr: impl Into<usize>) -> bool {
    addr.into().checked_sub(base).is_some_and(|offset| image.byte(offset).is_some())
}

fn covers_reset_vector(image: &Image) -> bool {
    let base = image.base.map_or(0, usize::from);
    holds(image, 0, RESET_VECTOR) || holds(image, base, RESET_VECTOR)
}

/// The smallest EEPROM that holds the image, if the image gives it a reset vector.
fn as_eeprom(image: &Image) -> Option<Eeprom> {
    let end = image.extent().end;
    let size = EEPROM_ADDRESS_LINES.map(|lines| 1 << lines).find(|&size| size >= end)?;
    let base = ADDRESS_SPACE - size;
    let offset = RESET_VECTOR - base;
    let reset_vector = u16::from_le_bytes([image.byte(offset)?, image.byte(offset + 1)?]);
    Some(Eeprom { base, reset_vector })
}

fn is_bootable_eeprom(image: &Image) -> bool {
    image.base.is_none() && as_eeprom(image).is_some()
}
