//! A line of input, with history and completion. The command line and the full screen share it.
//!
//! The `tui-input` crate is not used, because it would replace only the insertion and erasure of
//! characters. It has no history or completion, and its key bindings come with another version of
//! crossterm. Its Ctrl-W stops at punctuation, inside an address such as `$80+2`. Its version
//! 0.15.5 also needs a later `unicode-width` than ratatui 0.29 allows.

use std::ops::Range;

use phi0_debug::command_names;
use phi0_jobs::debug::Monitor;
use phi0_trace::Symbols;
use ratatui::crossterm::event::{KeyCode, KeyEvent};

use crate::console::control;

pub const PROMPT: &str = "(phi0) ";
/// The characters that end a word, for completion and for Ctrl-W.
const WORD_SEPARATORS: [char; 3] = [' ', ',', '='];

/// The command that a line from the keyboard gives. A blank line repeats the last, if it was a
/// step.
pub fn repeat_step_if_blank(line: String, monitor: &Monitor) -> String {
    match monitor.repeatable() {
        Some(step) if line.trim().is_empty() => step.to_owned(),
        _ => line,
    }
}

/// The line being typed, and those that were entered before it.
#[derive(Default)]
pub struct Editor {
    line: Vec<char>,
    /// The index in `line` at which the next character goes.
    cursor: usize,
    /// The lines that have been entered, the oldest first.
    history: Vec<Vec<char>>,
    /// How many lines back in the history the one shown is. It is 0 for a new line.
    history_depth: usize,
    /// The new line, which is kept while an older one is shown.
    draft: Vec<char>,
}

impl Editor {
    pub fn is_empty(&self) -> bool {
        self.line.is_empty()
    }

    /// As much of the line as fits in `width` columns with the cursor, and the cursor's column.
    pub fn view(&self, width: usize) -> (String, usize) {
        let first_shown = (self.cursor + 1).saturating_sub(width.max(1));
        let text = self.line[first_shown..].iter().take(width).collect();
        (text, self.cursor - first_shown)
    }

    /// Takes a key, and returns the line if that key ends it. The Ctrl keys are readline's.
    pub fn handle_key(&mut self, key: KeyEvent, symbols: &Symbols) -> Option<String> {
        let cursor = self.cursor;
        let end = self.line.len();
        let previous = cursor.saturating_sub(1);
        let next = end.min(cursor + 1);
        match (key.code, control(key)) {
            (KeyCode::Enter, _) | (_, Some('j')) => return Some(self.enter()),
            (_, Some('d')) if self.is_empty() => return Some("quit".into()),
            (KeyCode::Backspace, _) | (_, Some('h')) => self.erase(previous..cursor),
            (KeyCode::Delete, _) | (_, Some('d')) => self.erase(cursor..next),
            (_, Some('w')) => self.erase(self.word_start(previous)..cursor),
            (_, Some('u')) => self.erase(0..cursor),
            (_, Some('k')) => self.erase(cursor..end),
            (_, Some('c')) => self.erase(0..end),
            (KeyCode::Left, _) | (_, Some('b')) => self.cursor = previous,
            (KeyCode::Right, _) | (_, Some('f')) => self.cursor = next,
            (KeyCode::Home, _) | (_, Some('a')) => self.cursor = 0,
            (KeyCode::End, _) | (_, Some('e')) => self.cursor = end,
            (KeyCode::Up, _) | (_, Some('p')) => self.recall(self.history_depth + 1),
            (KeyCode::Down, _) | (_, Some('n')) => {
                self.recall(self.history_depth.saturating_sub(1))
            }
            (KeyCode::Tab, _) => self.complete(symbols),
            (KeyCode::Char(character), None) if !character.is_control() => self.insert(character),
            _ => {}
        }
        None
    }

    /// Ends the line, adds it to the history, and begins a new one.
    fn enter(&mut self) -> String {
        let line = std::mem::take(&mut self.line);
        self.cursor = 0;
        self.history_depth = 0;
        if !line.is_empty() && self.history.last() != Some(&line) {
            self.history.push(line.clone());
        }
        line.into_iter().collect()
    }

    fn insert(&mut self, character: char) {
        self.line.insert(self.cursor, character);
        self.cursor += 1;
    }

    fn erase(&mut self, range: Range<usize>) {
        self.cursor = range.start;
        self.line.drain(range);
    }

    /// The index at which the word that ends at `end` begins.
    fn word_start(&self, end: usize) -> usize {
        let separator = self.line[..end].iter().rposition(|it| WORD_SEPARATORS.contains(it));
        separator.map_or(0, |index| index + 1)
    }

    /// Shows the line that is `depth` lines back, or else the oldest.
    fn recall(&mut self, depth: usize) {
        if self.history_depth == 0 {
            self.draft = self.line.clone();
        }
        self.history_depth = depth.min(self.history.len());
        self.line = match self.history_depth {
            0 => self.draft.clone(),
            depth => self.history[self.history.len() - depth].clone(),
        };
        self.cursor = self.line.len();
    }

    /// Extends the word before the cursor as far as all the names that begin with it agree. The
    /// first word of a line is a command, and any other is a label.
    fn complete(&mut self, symbols: &Symbols) {
        let start = self.word_start(self.cursor);
        let word: String = self.line[start..self.cursor].iter().collect();
        let names: Vec<_> = match start {
            0 => command_names().collect(),
            _ => symbols.iter().map(|(_, name)| name).collect(),
        };
        let endings = names.iter().filter_map(|name| name.strip_prefix(&word));
        for character in endings.reduce(common_prefix).unwrap_or_default().chars() {
            self.insert(character);
        }
    }
}

fn common_prefix<'a>(one: &'a str, other: &'a str) -> &'a str {
    let shared = one.chars().zip(other.chars()).take_while(|(left, right)| left == right);
    let length: usize = shared.map(|(character, _)| character.len_utf8()).sum();
    &one[..length]
}

#[cfg(test)]
mod tests {
    use ratatui::crossterm::event::KeyModifiers;

    use super::*;

    const CTRL_W: char = '\x17';

    /// The lines that these keys give, where `<`, `^` and `v` are arrows.
    fn lines(keys: &str) -> Vec<String> {
        let mut editor = Editor::default();
        let mut symbols = Symbols::default();
        symbols.add_text("al 8000 .print_char\nal 8010 .print_text");
        let key = |character| match character {
            '\n' => KeyCode::Enter.into(),
            '\t' => KeyCode::Tab.into(),
            '\x08' => KeyCode::Backspace.into(),
            CTRL_W => KeyEvent::new(KeyCode::Char('w'), KeyModifiers::CONTROL),
            '<' => KeyCode::Left.into(),
            '^' => KeyCode::Up.into(),
            'v' => KeyCode::Down.into(),
            character => KeyCode::Char(character).into(),
        };
        keys.chars().filter_map(|character| editor.handle_key(key(character), &symbols)).collect()
    }

    #[test]
    fn a_line_is_edited_recalled_and_completed() {
        assert_eq!(lines("sxep<<\x08t\nr\n^^^\nm^v\n"), ["step", "r", "step", "m"]);
        assert_eq!(lines("unt\t pr\tt\t\n"), ["until print_text"]);
    }

    #[test]
    fn ctrl_w_erases_a_whole_address() {
        assert_eq!(lines(&format!("m $80+2{CTRL_W}10\n")), ["m 10"]);
    }
}
