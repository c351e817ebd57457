//! Writing a listing as text.

use std::io::{self, Write};

use phi0_trace::Symbols;

use super::source::SourceFollower;
use super::{Renderer, Row, Sink};
use crate::Mark;

/// Text is written out once there is this much of it.
const BUFFER: usize = 60 * 1024;

const BOLD_RED: &str = "\x1B[1;31m";
const YELLOW: &str = "\x1B[33m";
const BOLD: &str = "\x1B[1m";
const PLAIN: &str = "\x1B[0m";

/// The [`Sink`] that writes lines of text.
pub struct Printer<'a, W> {
    renderer: Renderer<'a>,
    source: Option<SourceFollower<'a>>,
    out: W,
    text: Vec<u8>,
    /// What goes before the first row, if there ever is one.
    preamble: Option<String>,
    colour: bool,
    marks_matches: bool,
    error: Option<io::Error>,
}

impl<'a, W: Write> Printer<'a, W> {
    /// A printer to `out`, which needs no buffer of its own.
    pub fn new(renderer: Renderer<'a>, out: W) -> Self {
        Self {
            renderer,
            source: None,
            out,
            text: Vec::new(),
            preamble: None,
            colour: false,
            marks_matches: false,
            error: None,
        }
    }

    /// Writes these lines before the first row.
    #[must_use]
    pub fn with_preamble(self, preamble: String) -> Self {
        Self { preamble: Some(preamble), ..self }
    }

    /// Writes each line of source that `symbols` has, before the first row of its code.
    #[must_use]
    pub fn with_source(self, symbols: &'a Symbols) -> Self {
        Self { source: symbols.has_lines().then(|| SourceFollower::new(symbols)), ..self }
    }

    /// Whether to colour marks and matches.
    #[must_use]
    pub fn with_colour(self, colour: bool) -> Self {
        Self { colour, ..self }
    }

    /// Whether to end matching rows with `<--`, to tell them from their context.
    #[must_use]
    pub fn with_arrows(self, marks_matches: bool) -> Self {
        Self { marks_matches, ..self }
    }

    /// Writes out the rows so far, and gives the first error in writing any.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write_out();
        match self.error.take() {
            Some(error) => Err(error),
            None => self.out.flush(),
        }
    }

    fn write_out(&mut self) {
        if self.error.is_none() && !self.text.is_empty() {
            self.error = self.write_text().err();
        }
        self.text.clear();
    }

    fn write_text(&mut self) -> io::Result<()> {
        if let Some(preamble) = self.preamble.take() {
            writeln!(self.out, "{preamble}")?;
        }
        self.out.write_all(&self.text)
    }

    #[cold]
    fn push_highlighted(&mut self, row: &Row, is_match: bool) {
        let colour = match row {
            Row::Mark(_, Mark::Divergence(_)) => BOLD_RED,
            Row::Mark(..) | Row::Undecoded { .. } => YELLOW,
            _ => BOLD,
        };
        let on = if self.colour { colour } else { "" };
        let off = if self.colour { PLAIN } else { "" };
        let arrow = if is_match && self.marks_matches { "  <--" } else { "" };
        self.text.extend(format!("{on}{}{arrow}{off}", self.renderer.line(row)).bytes());
    }
}

impl<W: Write> Sink for Printer<'_, W> {
    #[inline(always)]
    fn row(&mut self, row: &Row, is_match: bool) {
        if let Some(source) = &mut self.source {
            source.write_before(row, &mut self.text);
        }
        if (is_match && self.marks_matches) || matches!(row, Row::Mark(..) | Row::Undecoded { .. })
        {
            self.push_highlighted(row, is_match);
        } else {
            self.renderer.write(row, &mut self.text);
        }
        self.text.push(b'\n');
        if self.text.len() >= BUFFER {
            self.write_out();
        }
    }

    fn ellipsis(&mut self) {
        self.text.extend_from_slice(b"--\n");
        if let Some(source) = &mut self.source {
            source.forget();
        }
    }

    fn is_done(&self) -> bool {
        self.error.is_some()
    }
}
