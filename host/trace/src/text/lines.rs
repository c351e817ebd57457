//! Lines of UTF-8 or UTF-16 with any line ending, read with bounded memory.

use std::borrow::Cow;
use std::io::{self, Read};

use crate::error::{ReadResult, Stop};
use crate::limits;

/// How many bytes are read at a time.
const CHUNK: u64 = 64 << 10;
/// With no byte-order mark, UTF-16 is known by the zeros in this many bytes at the start.
const SNIFFED_BYTES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
}

impl Encoding {
    /// The encoding of a file that begins with these bytes.
    fn of(start: &[u8]) -> Self {
        let (units, _) = start[..start.len().min(SNIFFED_BYTES)].as_chunks::<2>();
        let all = |test: fn(&[u8; 2]) -> bool| units.len() >= 4 && units.iter().all(test);
        match start {
            [0xFF, 0xFE, ..] => Self::Utf16 { big_endian: false },
            [0xFE, 0xFF, ..] => Self::Utf16 { big_endian: true },
            _ if all(|unit| unit[0] != 0 && unit[1] == 0) => Self::Utf16 { big_endian: false },
            _ if all(|unit| unit[0] == 0 && unit[1] != 0) => Self::Utf16 { big_endian: true },
            _ => Self::Utf8,
        }
    }

    /// Appends `bytes` as UTF-8. No trace needs a surrogate pair, so one may be split.
    fn append(self, bytes: &[u8], text: &mut Vec<u8>) {
        let Self::Utf16 { big_endian } = self else { return text.extend_from_slice(bytes) };
        let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        text.extend_from_slice(String::from_utf16_lossy(&units).as_bytes());
    }
}

/// The start of a file, in UTF-8 if it was UTF-16.
pub(super) fn decode(head: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    Encoding::of(head).append(head, &mut text);
    text
}

/// One line, without its ending.
pub(crate) struct Line<'a> {
    pub(crate) text: Cow<'a, str>,
    /// Counted from 1.
    pub(crate) number: u64,
    /// False for a last line with no ending, which may have been cut off.
    pub(crate) is_ended: bool,
}

pub(crate) struct Lines<R> {
    reader: R,
    /// The encoding is not known until the first chunk has been read.
    encoding: Option<Encoding>,
    /// The last chunk, in the file's encoding.
    chunk: Vec<u8>,
    /// Text in UTF-8, and the offset in it of the next line.
    buffer: Vec<u8>,
    start: usize,
    /// The number of the last line that was returned.
    number: u64,
    at_end: bool,
}

impl<R: Read> Lines<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self {
            reader,
            encoding: None,
            chunk: Vec::new(),
            buffer: Vec::new(),
            start: 0,
            number: 0,
            at_end: false,
        }
    }

    pub(crate) fn next(&mut self) -> ReadResult<Option<Line<'_>>> {
        let (length, ending_length) = loop {
            let rest = &self.buffer[self.start..];
            let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            if length > limits::LINE {
                let reason = format!("the line is longer than the limit of {} bytes", limits::LINE);
                return Err(Stop::at_line(self.number + 1, reason));
            }
            match rest[length..] {
                // A serial log saved as text on Windows doubles its carriage returns.
                [b'\r', b'\r', b'\n', ..] => break (length, 3),
                [b'\r', b'\n', ..] => break (length, 2),
                [] | [b'\r'] | [b'\r', b'\r'] if !self.at_end => self.fill()?,
                [] if length == 0 => return Ok(None),
                [] => break (length, 0),
                _ => break (length, 1),
            }
        };
        let bytes = &self.buffer[self.start..][..length];
        self.start += length + ending_length;
        self.number += 1;
        let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
        let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::from);
        Ok(Some(Line { text, number: self.number, is_ended: ending_length != 0 }))
    }

    /// Drops the lines that have been returned, and appends the next chunk.
    fn fill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        self.chunk.clear();
        self.at_end = self.reader.by_ref().take(CHUNK).read_to_end(&mut self.chunk)? == 0;
        let encoding = *self.encoding.get_or_insert_with(|| Encoding::of(&self.chunk));
        encoding.append(&self.chunk, &mut self.buffer);
        Ok(())
    }
}
