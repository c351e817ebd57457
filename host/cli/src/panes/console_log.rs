//! The text of the pane that shows what the program has printed.

use std::collections::VecDeque;

use phi0_debug::console::Printer;
use ratatui::text::Line;

use super::wrap::wrap;

/// The oldest lines are dropped when there are more than this.
const MAX_LINES: usize = 2000;
/// A line that reaches this length is ended, as if the program had ended it.
const MAX_LINE_LENGTH: usize = 1024;
const TAB_WIDTH: usize = 8;
const BACKSPACE: u8 = 0x08;

/// What the program has printed. No escape sequence reaches the terminal from here.
#[derive(Default)]
pub struct ConsoleLog {
    printer: Printer,
    ended_lines: VecDeque<Vec<char>>,
    current_line: Vec<char>,
}

impl ConsoleLog {
    pub fn print(&mut self, bytes: &[u8]) {
        for byte in self.printer.text(bytes, "\n") {
            let line = &mut self.current_line;
            match byte {
                BACKSPACE => {
                    line.pop();
                }
                b'\t' => {
                    let tab_stop = (line.len() + 1).next_multiple_of(TAB_WIDTH);
                    line.resize(tab_stop, ' ');
                }
                b' '.. => line.push(byte.into()),
                _ => {}
            }
            if byte == b'\n' || line.len() >= MAX_LINE_LENGTH {
                self.ended_lines.push_back(std::mem::take(line));
            }
        }
        let excess = self.ended_lines.len().saturating_sub(MAX_LINES);
        self.ended_lines.drain(..excess);
    }

    /// Adds a line that is not the program's own.
    pub fn print_apart(&mut self, line: &str) {
        if !self.current_line.is_empty() {
            self.ended_lines.push_back(std::mem::take(&mut self.current_line));
        }
        self.ended_lines.push_back(line.chars().collect());
    }

    /// The last rows that fit in a pane. The program's cursor is at the end of the last of them.
    pub fn view(&self, width: u16, height: u16) -> Vec<Line<'static>> {
        let lines = self.ended_lines.iter().chain([&self.current_line]);
        let newest_first = lines.rev().flat_map(|line| wrap(line, width).rev());
        let mut rows: Vec<_> = newest_first.take(height.into()).map(Line::from).collect();
        rows.reverse();
        rows
    }
}
