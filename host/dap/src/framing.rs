//! The protocol's framing: lines of headers, a blank line, and `Content-Length` bytes of JSON.

use std::io::{self, BufRead, Read, Write};

/// The longest message. One that writes all of memory has under 100 KiB.
const MAX_BODY_BYTES: u64 = 4 << 20;
/// The most bytes in all of a message's headers.
const MAX_HEADER_BYTES: u64 = 4096;
/// How many characters of a bad header are quoted.
const QUOTED_CHARACTERS: usize = 60;

/// Reads the body of the next message, or `None` if the input ends between messages.
///
/// After an error nothing tells where the next message begins, so no more can be read.
pub fn read_message(input: &mut impl BufRead) -> Result<Option<Vec<u8>>, String> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).map_err(unreadable)?;
    if (body.len() as u64) < length {
        return Err(format!("the input ended after {} of a message's {length} bytes", body.len()));
    }
    Ok(Some(body))
}

/// Reads up to the blank line, and returns the length of the body.
fn read_headers(input: &mut impl BufRead) -> Result<Option<u64>, String> {
    let mut headers = input.take(MAX_HEADER_BYTES);
    let mut length = None;
    let mut has_begun = false;
    loop {
        let mut line = Vec::new();
        headers.read_until(b'\n', &mut line).map_err(unreadable)?;
        let is_whole = line.ends_with(b"\n");
        let line = String::from_utf8_lossy(&line);
        let line = line.trim();
        if !is_whole && headers.limit() == 0 {
            return Err(format!("a message's headers have more than {MAX_HEADER_BYTES} bytes"));
        }
        if line.is_empty() {
            match (has_begun, is_whole) {
                (false, false) => return Ok(None),
                // Some clients end a body with a newline that they do not count.
                (false, true) => continue,
                (true, false) => return Err("the input ended in a message's headers".into()),
                (true, true) if length.is_none() => {
                    return Err("a message has no Content-Length header".into());
                }
                (true, true) => return Ok(length),
            }
        }
        has_begun = true;
        let (name, value) = split_header(line)?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = Some(parse_length(value)?);
        }
    }
}

fn split_header(line: &str) -> Result<(&str, &str), String> {
    let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    match line.split_once(':') {
        Some((name, value)) if is_name(name.trim_end()) => Ok((name.trim_end(), value.trim())),
        _ => Err(format!("expected a header such as `Content-Length: 80`, not `{}`", quote(line))),
    }
}

fn parse_length(text: &str) -> Result<u64, String> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("Content-Length must be a count of bytes, not `{}`", quote(text)));
    }
    text.parse().ok().filter(|&length| length <= MAX_BODY_BYTES).ok_or_else(|| {
        format!("Content-Length is {}, and the most is {MAX_BODY_BYTES}", quote(text))
    })
}

/// The start of some text, made safe to print.
fn quote(text: &str) -> String {
    text.chars().take(QUOTED_CHARACTERS).map(|c| if c.is_control() { '?' } else { c }).collect()
}

fn unreadable(error: io::Error) -> String {
    format!("cannot read the editor's requests: {error}")
}

/// Writes one message, and flushes it.
pub fn write_message(output: &mut dyn Write, body: &str) -> io::Result<()> {
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_counts_bytes_and_headers_may_be_untidy() {
        let mut bytes = Vec::new();
        write_message(&mut bytes, "\"Φ0\"").unwrap();
        bytes.extend(b"\r\ncontent-length:2\nContent-Type: application/json\n\n{}\n");
        let mut input = bytes.as_slice();
        assert_eq!(read_message(&mut input), Ok(Some("\"Φ0\"".into())));
        assert_eq!(read_message(&mut input), Ok(Some("{}".into())));
        assert_eq!(read_message(&mut input), Ok(None));
    }

    #[test]
    fn each_flaw_is_named() {
        let endless = "x".repeat(5000);
        let flaws = [
            ("hello\r\n", "expected a header such as `Content-Length: 80`, not `hello`"),
            ("{\"seq\":1}\n", "expected a header"),
            ("Content-Type: json\r\n\r\n{}", "no Content-Length"),
            ("Content-Length: -1\r\n\r\n", "a count of bytes, not `-1`"),
            ("Content-Length: 99999999999999999999999\r\n\r\n", "the most is 4194304"),
            ("Content-Length: 9\r\n", "ended in a message's headers"),
            ("Content-Length: 9\r\n\r\n{}", "after 2 of a message's 9 bytes"),
            (&endless, "more than 4096 bytes"),
        ];
        for (text, expected) in flaws {
            let message = read_message(&mut text.as_bytes()).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
