//! The lines of source that a listing has between its rows.

use std::io::Write as _;

use phi0_trace::Symbols;
use phi0_trace::symbols::SourceLine;

use super::Row;

/// Keeps track of the line that a listing has reached.
pub(super) struct SourceFollower<'a> {
    symbols: &'a Symbols,
    line: Option<SourceLine<'a>>,
    macro_line: Option<SourceLine<'a>>,
}

impl<'a> SourceFollower<'a> {
    pub fn new(symbols: &'a Symbols) -> Self {
        Self { symbols, line: None, macro_line: None }
    }

    /// Appends the lines of source that belong before this row, with their endings.
    #[inline(never)]
    pub fn write_before(&mut self, row: &Row, text: &mut Vec<u8>) {
        let Some(pc) = row.instruction_address() else {
            if !matches!(row, Row::Cycle(_)) {
                self.forget();
            }
            return;
        };
        let line = self.symbols.line_at(pc);
        let macro_line = self.symbols.macro_line_at(pc);
        if is_new(line, self.line) {
            write_line(line, "", text);
            self.macro_line = None;
        }
        if is_new(macro_line, self.macro_line) {
            write_line(macro_line, "  ", text);
        }
        self.line = line;
        self.macro_line = macro_line;
    }

    /// Has the next line written even if it is the same as the last.
    pub fn forget(&mut self) {
        self.line = None;
    }
}

fn is_new(line: Option<SourceLine>, last: Option<SourceLine>) -> bool {
    line.zip(last).is_none_or(|(line, last)| !line.is_same_line(&last))
}

fn write_line(line: Option<SourceLine>, indent: &str, text: &mut Vec<u8>) {
    let Some(line) = line else { return };
    // Writing to a vector cannot fail.
    let _ = match line.text() {
        Some(source) => writeln!(text, "# {indent}{line}  {}", source.trim()),
        None => writeln!(text, "# {indent}{line}"),
    };
}
