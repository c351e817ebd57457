//! Reading phi0's own file.

use std::io::Read;

use phi0_bus::Signals;

use super::body::Body;
use super::frame::{self, CYCLES, END, Frame, HEADER, MAGIC, Scanner, VERSION};
use crate::Header;
use crate::emitter::Emitter;
use crate::error::{ReadResult, Stop};
use crate::source::Source;

/// A file that was cut short is still recognised by this much of the signature.
const SHORTEST_SIGNATURE: usize = 4;

/// Whether a file begins as phi0's own does, or has a sound block soon after a damaged start.
pub(crate) fn is_native(head: &[u8]) -> bool {
    let start = &head[..head.len().min(MAGIC.len())];
    let has_signature = start.len() >= SHORTEST_SIGNATURE && MAGIC.starts_with(start);
    has_signature || matches!(Scanner::new(head).next_frame(), Ok(Some(_)))
}

pub(crate) fn read_header(head: &[u8], header: &mut Header) -> ReadResult {
    if let Some(version) = frame::version(head).filter(|&version| version > VERSION) {
        return Err(Stop::invalid(format!(
            "it is a version {version} trace, and this phi0 reads up to version {VERSION}; \
             install a newer phi0"
        )));
    }
    let mut scanner = Scanner::new(head);
    let Some(frame) = scanner.next_frame()? else {
        let is_cut = is_native(head) && head.len() < Frame::SIZE;
        let reason =
            if is_cut { "it was cut short in its header" } else { "it holds no phi0 block" };
        return Err(Stop::invalid(reason));
    };
    let mut body = Vec::new();
    let is_sound = frame.unpack(scanner.peek(frame.packed as usize)?, &mut body);
    if frame.kind == HEADER && is_sound {
        let text = String::from_utf8_lossy(&body);
        for (key, value) in text.lines().filter_map(|line| line.split_once(':')) {
            header.set(key, value);
        }
    }
    header.simulated = frame.simulated;
    Ok(())
}

/// Finds by bisection the last block that begins before the first cycle wanted, and returns its
/// offset.
pub(crate) fn seek(source: &Source, emitter: &mut Emitter<'_>) -> ReadResult<u64> {
    let wanted = emitter.first_wanted();
    let mut low = 0;
    let mut high = match source.seekable_length() {
        Some(length) if wanted > 0 => length,
        _ => return Ok(0),
    };
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        // Only a frame that begins before `high` is of use.
        let window = high - middle + Frame::SIZE as u64 - 1;
        let mut scanner = Scanner::new(source.reader(middle)?.take(window));
        match scanner.next_frame()? {
            Some(frame) if frame.first < wanted => {
                low = middle + scanner.offset - Frame::SIZE as u64;
                emitter.set_next_number(frame.first);
            }
            _ => high = middle,
        }
    }
    Ok(low)
}

pub(crate) fn emit(reader: &mut impl Read, kept: Signals, emitter: &mut Emitter<'_>) -> ReadResult {
    let mut scanner = Scanner::new(reader);
    let mut bytes = Vec::new();
    let mut has_ended = false;
    // Where the last sound block ended; anything between there and the next one is damage.
    let mut sound_until = 0;
    while let Some(frame) = scanner.next_frame()? {
        let start = scanner.offset - Frame::SIZE as u64;
        if has_ended {
            emitter.note("the file goes on after the end of its trace; the rest was not read");
            break;
        }
        let is_repeat = frame.first < emitter.next_number();
        if is_repeat {
            continue;
        }
        let is_sound = frame.unpack(scanner.peek(frame.packed as usize)?, &mut bytes);
        if !is_sound {
            continue;
        }
        let body = if frame.kind == CYCLES {
            let Some(body) = Body::parse(&bytes, frame.cycles as usize) else { continue };
            Some(body)
        } else {
            None
        };
        scanner.advance(frame.packed as usize);
        if start != sound_until || frame.first != emitter.next_number() {
            report_damage(frame.first, emitter)?;
        }
        sound_until = scanner.offset;
        has_ended = frame.kind == END;
        if let Some(body) = body {
            body.emit(kept, emitter)?;
        }
    }
    if !has_ended {
        emitter.cut_short();
    }
    Ok(())
}

/// Reports the damage between the last sound block and one that begins with cycle `resumed`.
fn report_damage(resumed: u64, emitter: &mut Emitter<'_>) -> ReadResult {
    let first = emitter.next_number();
    match resumed - first {
        0 if first == 0 => emitter.note("the start of the file is damaged, but no cycle is lost"),
        // What was lost may have been the mark of a gap.
        0 => emitter.damage(None, format!("the file is damaged before cycle {first}"))?,
        lost => {
            let last = resumed - 1;
            // The gap is sent even if the consumer's first cycle is somewhere inside it.
            emitter.set_next_number(emitter.first_wanted().clamp(first, resumed));
            let note = format!("cycles {first} to {last} are in a damaged block, and are a gap");
            emitter.damage(Some(lost), note)?;
        }
    }
    emitter.set_next_number(resumed);
    Ok(())
}
