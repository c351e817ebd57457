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

/// Whether `word` is one of `choices`, in any letter case.
pub(super) fn is_one_of(word: &str, choices: &[&str]) -> bool {
    choices.iter().any(|choice| choice.eq_ignore_ascii_case(word))
}
