//! Making a user's text safe to show.

use std::borrow::Cow;

/// `text` with its control characters escaped, but for line feeds and tabs, so that a label or a
/// file name cannot command a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_command = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    if !text.contains(is_command) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_command(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(super::printable("Φ2\x1B[2J\r\n"), "Φ2\\u{1b}[2J\\r\n");
    }
}
