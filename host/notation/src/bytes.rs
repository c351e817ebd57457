//! Bytes, written as numbers or as quoted text.

use crate::digits;
use crate::error::Error;

const ESCAPE: u8 = 0x1B;

/// A byte in hexadecimal (`7C`, `0x7C`, `$7C`, `7Ch`) or in binary (`%01111100`). It may begin
/// with `#`, as an immediate operand does.
pub fn parse_byte(text: &str) -> Result<u8, Error> {
    let number = text.trim_start_matches('#');
    let byte = match number.strip_prefix('%') {
        Some(bits) => u8::from_str_radix(bits, 2),
        None => u8::from_str_radix(digits::without_hex_mark(number), 16),
    };
    byte.map_err(|_| Error::Byte)
}

/// Bytes and quoted texts, with commas or spaces between them: `A9,00` or `"Hello\n",0`.
///
/// In a quoted text, `\n`, `\r`, `\t`, `\e` and `\xNN` stand for other bytes, and a backslash
/// before any other character stands for that character. Only `""` gives no bytes at all.
pub fn parse_bytes(text: &str) -> Result<Vec<u8>, Error> {
    let is_separator = |c: char| c == ',' || c.is_whitespace();
    let mut bytes = Vec::new();
    let mut rest = text.trim_start_matches(is_separator);
    loop {
        let after_item = if rest.starts_with('"') {
            let (quoted, after) = split_quoted(rest)?;
            unescape(&quoted[1..quoted.len() - 1], &mut bytes)?;
            after
        } else {
            let (number, after) = rest.split_once(is_separator).unwrap_or((rest, ""));
            bytes.push(parse_byte(number)?);
            after
        };
        rest = after_item.trim_start_matches(is_separator);
        if rest.is_empty() {
            return Ok(bytes);
        }
    }
}

/// A text with no quotes around it, and with the escapes of [`parse_bytes`].
pub fn parse_text(text: &str) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    unescape(text, &mut bytes)?;
    Ok(bytes)
}

/// Splits a text that begins with a quote just after the quote that closes it.
pub fn split_quoted(text: &str) -> Result<(&str, &str), Error> {
    let mut after_opening = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = after_opening.next() {
        match byte {
            b'"' => return Ok(text.split_at(index + 1)),
            b'\\' => _ = after_opening.next(),
            _ => {}
        }
    }
    Err(Error::UnclosedQuote)
}

/// Appends the bytes that the inside of a quoted text stands for.
fn unescape(text: &str, bytes: &mut Vec<u8>) -> Result<(), Error> {
    let mut rest = text.bytes();
    while let Some(byte) = rest.next() {
        let escaped = if byte == b'\\' { rest.next() } else { None };
        bytes.push(match escaped {
            None => byte,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            Some(b'e') => ESCAPE,
            Some(b'x') => parse_byte(&rest.by_ref().take(2).map(char::from).collect::<String>())?,
            Some(other) => other,
        });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spellings::BYTES;

    #[test]
    fn a_byte_is_read_in_every_spelling() {
        for &(text, byte) in BYTES {
            assert_eq!(parse_byte(text), Ok(byte), "{text}");
            assert_eq!(parse_bytes(text), Ok(vec![byte]), "{text}");
        }
        for bad in ["", "#", "100", "%100000000", "%2", "-1", "$7Ch", "A900"] {
            assert_eq!(parse_byte(bad), Err(Error::Byte), "{bad}");
            assert_eq!(parse_bytes(bad), Err(Error::Byte), "{bad}");
        }
    }

    #[test]
    fn numbers_and_texts_can_be_mixed() {
        assert_eq!(parse_bytes("A9,$00 60,").unwrap(), [0xA9, 0x00, 0x60]);
        assert_eq!(parse_bytes(r#""a, b",0"#).unwrap(), b"a, b\0");
        assert_eq!(parse_bytes(r#""\n\r\t\e\x41\"\\""#).unwrap(), b"\n\r\t\x1BA\"\\");
        assert_eq!(parse_bytes(r#""é""#).unwrap(), "é".as_bytes());
    }

    #[test]
    fn a_broken_text_is_refused() {
        assert_eq!(parse_bytes("\""), Err(Error::UnclosedQuote));
        assert_eq!(parse_bytes(r#""ab\""#), Err(Error::UnclosedQuote));
        assert_eq!(parse_bytes(r#""\xZZ""#), Err(Error::Byte));
    }
}
