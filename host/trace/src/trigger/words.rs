//! Splitting a trigger into words.

use phi0_notation::Commas;

/// Marks that are words even with no space around them. `...` has to be tried before `..`.
const MARKS: [&str; 9] = ["...", "..=", "..", "==", "=", "&", "/", "-", ","];

/// The words and marks of a trigger, without the commas between them.
pub(super) fn split(text: &str, commas: Commas) -> Vec<&str> {
    let mut words = Vec::new();
    for mut rest in text.split_whitespace() {
        while !rest.is_empty() {
            let (word, after) = rest.split_at(first_word_length(rest, commas));
            if word != "," {
                words.push(word);
            }
            rest = after;
        }
    }
    words
}

/// The length of the mark that begins `text`, or else of all that comes before the next mark.
fn first_word_length(text: &str, commas: Commas) -> usize {
    // The `/` and `-` in `src/lcd-4.s:7` are not marks.
    let up_to_value = text.split(['=', '&', ',']).next().unwrap_or(text);
    if ends_with_source_line(up_to_value) {
        return up_to_value.len();
    }
    for (index, _) in text.char_indices() {
        if commas.groups_digits(text, index) {
            continue;
        }
        if let Some(mark) = MARKS.iter().find(|&mark| text[index..].starts_with(mark)) {
            return if index == 0 { mark.len() } else { index };
        }
    }
    text.len()
}

/// Whether `text` ends as `main.c:7` does.
fn ends_with_source_line(text: &str) -> bool {
    let Some((file, line)) = text.rsplit_once(':') else { return false };
    let Some((stem, extension)) = file.rsplit_once('.') else { return false };
    line.parse::<u32>().is_ok()
        && stem.ends_with(char::is_alphanumeric)
        && extension.chars().all(char::is_alphanumeric)
}

/// Whether `word` is one of `choices`, in any letter case.
pub(super) fn is_one_of(word: &str, choices: &[&str]) -> bool {
    choices.iter().any(|choice| choice.eq_ignore_ascii_case(word))
}
