//! Small files, as editors on any system save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::Error;

/// Reads a whole file of at most `limit` bytes.
pub fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let file = path.display().to_string();
    let mut bytes = Vec::new();
    // One byte more than the limit is enough to show that the file is too large.
    let length = File::open(path).and_then(|opened| opened.take(limit + 1).read_to_end(&mut bytes));
    match length {
        Err(cause) => Err(Error::Read { file, cause }),
        Ok(length) if length as u64 > limit => Err(Error::TooLarge { file, limit }),
        Ok(_) => Ok(bytes),
    }
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark, and ends every line with a line feed alone.
/// Bytes of another encoding become U+FFFD.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The line, counted from 1, that holds this byte of `text`.
pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}
