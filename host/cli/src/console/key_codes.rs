//! The bytes that a terminal sends for each key.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

pub(super) const ESC: u8 = 0x1B;
pub(super) const DELETE: u8 = 0x7F;
/// Ctrl with a letter sends only these bits of the letter's code.
const CONTROL_BITS: u8 = 0x1F;
/// The other bits of a lower-case letter's code.
const LOWER_CASE_BITS: u8 = 0x60;

/// What terminals send for the keys that have names. The first for each key is the usual one.
const NAMED_KEYS: [(&[u8], KeyCode); 28] = [
    (b"\r", KeyCode::Enter),
    (b"\t", KeyCode::Tab),
    (&[DELETE], KeyCode::Backspace),
    (&[ESC], KeyCode::Esc),
    (b"\x1B[A", KeyCode::Up),
    (b"\x1B[B", KeyCode::Down),
    (b"\x1B[C", KeyCode::Right),
    (b"\x1B[D", KeyCode::Left),
    (b"\x1B[H", KeyCode::Home),
    (b"\x1B[F", KeyCode::End),
    (b"\x1B[3~", KeyCode::Delete),
    (b"\x1B[5~", KeyCode::PageUp),
    (b"\x1B[6~", KeyCode::PageDown),
    (b"\x1BOS", KeyCode::F(4)),
    (b"\x1B[15~", KeyCode::F(5)),
    (b"\x1B[17~", KeyCode::F(6)),
    (b"\x1B[18~", KeyCode::F(7)),
    (b"\x1B[19~", KeyCode::F(8)),
    (b"\x1B[20~", KeyCode::F(9)),
    (b"\x1B[14~", KeyCode::F(4)),
    (b"\x1B[1~", KeyCode::Home),
    (b"\x1B[4~", KeyCode::End),
    (b"\x1BOA", KeyCode::Up),
    (b"\x1BOB", KeyCode::Down),
    (b"\x1BOC", KeyCode::Right),
    (b"\x1BOD", KeyCode::Left),
    (b"\x1BOH", KeyCode::Home),
    (b"\x1BOF", KeyCode::End),
];

/// How many of these bytes belong to the first key.
pub(super) fn key_length(bytes: &[u8]) -> usize {
    let length = match bytes {
        // An escape sequence has two opening bytes, any parameters, and a final byte from `@` up.
        [ESC, b'[' | b'O', rest @ ..] => {
            let parameters = rest.iter().take_while(|&&byte| byte < b'@').count();
            2 + parameters + 1
        }
        // The first byte of a UTF-8 sequence gives its length.
        [first @ 0xC0..=0xFF, ..] => first.leading_ones() as usize,
        _ => 1,
    };
    length.min(bytes.len())
}

/// The key that sends exactly these bytes, if it is known.
pub(super) fn decode(bytes: &[u8]) -> Option<KeyEvent> {
    if let Some(&(_, code)) = NAMED_KEYS.iter().find(|(sequence, _)| *sequence == bytes) {
        return Some(code.into());
    }
    match bytes {
        [ESC, ..] => None,
        &[byte @ 0..=CONTROL_BITS] => {
            let letter = char::from(byte | LOWER_CASE_BITS);
            Some(KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL))
        }
        _ => {
            let character = str::from_utf8(bytes).ok()?.chars().next()?;
            Some(KeyCode::Char(character).into())
        }
    }
}

/// The bytes that a terminal would send for `key`. There are none for a key that is not known.
pub(super) fn encode(key: KeyEvent) -> Vec<u8> {
    if let Some(letter) = control(key) {
        return vec![letter as u8 & CONTROL_BITS];
    }
    if let KeyCode::Char(character) = key.code {
        return character.to_string().into_bytes();
    }
    let named = NAMED_KEYS.iter().find(|(_, code)| *code == key.code);
    named.map(|(sequence, _)| sequence.to_vec()).unwrap_or_default()
}

/// The character of a key that is pressed with Ctrl. AltGr does not count, though Windows reports
/// it as Ctrl and Alt.
pub fn control(key: KeyEvent) -> Option<char> {
    let held = key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT);
    match key.code {
        KeyCode::Char(character) if held == KeyModifiers::CONTROL => Some(character),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_cut_from_what_follows_it_and_gives_its_bytes_back() {
        for key in ["a", "Φ", "\r", "\x03", "\x1B", "\x1B[A", "\x1B[18~"].map(str::as_bytes) {
            assert_eq!(key_length(&[key, b"x"].concat()), key.len());
            assert_eq!(decode(key).map(encode).as_deref(), Some(key));
        }
    }

    #[test]
    fn an_unknown_escape_sequence_is_skipped_whole() {
        assert_eq!(key_length(b"\x1B[1;5Cx"), 6);
        assert_eq!(decode(b"\x1B[1;5C"), None);
    }
}
