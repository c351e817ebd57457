//! Splitting a command line into words.
//!
//! These are VICE's rules and not a shell's, so `shlex` does not fit. Commas separate words, `;`
//! begins a comment, a backslash outside quotes is part of a Windows path, and a word has to keep
//! its quotes, because `"41"` is two characters and `41` is one byte.

use std::collections::VecDeque;

use phi0_notation::{Commas, split_quoted};

use crate::Error;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == BYTE_ORDER_MARK
}

/// The words of a line, up to any comment. A quoted word keeps its quotes.
pub(super) fn split(line: &str, commas: Commas) -> Result<VecDeque<&str>, Error> {
    let mut words = VecDeque::new();
    let mut rest = line.trim_start_matches(is_separator);
    while !rest.is_empty() && !begins_comment(rest, words.is_empty()) {
        let (word, after) = match rest.as_bytes()[0] {
            b'"' => split_quoted(rest).map_err(Error::command)?,
            // VICE's edit command needs no space after it: `>0400 EA`.
            b'>' if words.is_empty() => rest.split_at(1),
            _ => rest.split_at(plain_word_length(rest, commas)),
        };
        words.push_back(word);
        rest = after.trim_start_matches(is_separator);
    }
    Ok(words)
}

fn begins_comment(text: &str, is_first_word: bool) -> bool {
    match text.strip_prefix('#') {
        // In `lda #10` the `#` marks an immediate operand.
        Some(after) => is_first_word || after.is_empty() || after.starts_with(char::is_whitespace),
        None => text.starts_with(';'),
    }
}

fn plain_word_length(text: &str, commas: Commas) -> usize {
    let ends_word = |&(index, c): &(usize, char)| {
        (is_separator(c) || c == ';') && !commas.groups_digits(text, index)
    };
    text.char_indices().find(ends_word).map_or(text.len(), |(index, _)| index)
}

/// What is inside a word's quotes, if it has them.
pub(super) fn unquote(word: &str) -> Option<&str> {
    word.strip_prefix('"')?.strip_suffix('"')
}
