//! The marks of a waveform that phi0 wrote. Its marker channels show that there was a gap or a
//! trigger; this list, kept apart from the samples, has the particulars.
//!
//! Each line is the number of the cycle that follows a mark, and then the mark as a comment.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, Write};

use phi0_bus::Event;
use tempfile::SpooledTempFile;

use crate::channels::{self, CLOCKS};
use crate::emitter::Emitter;
use crate::error::ReadResult;
use crate::text::{Lines, comment};

/// A longer list than this is kept in a temporary file.
const MOST_IN_MEMORY: usize = 1 << 20;

/// The text that a format needs before and after each line of the list.
pub(crate) type Wrapping = (&'static str, &'static str);

/// Collects the list while the samples are written, so that it can follow them in the file.
pub(crate) struct MarkWriter {
    text: SpooledTempFile,
    wrapping: Wrapping,
    cycles: u64,
}

impl MarkWriter {
    pub(crate) fn new(wrapping: Wrapping) -> Self {
        Self { text: SpooledTempFile::new(MOST_IN_MEMORY), wrapping, cycles: 0 }
    }

    /// Adds a line if the event is a mark.
    pub(crate) fn event(&mut self, event: Event<'_>) -> io::Result<()> {
        if let Event::Cycles(cycles) = event {
            self.cycles += cycles.len() as u64;
        }
        let text = match event {
            Event::Recorded(lines) => Some(comment::describe_lines(lines)),
            _ => comment::describe(event),
        };
        let Some(text) = text else { return Ok(()) };
        let (before, after) = self.wrapping;
        let line = format!("{before}{} # {text}{after}\n", self.cycles);
        self.text.write_all(line.as_bytes())
    }

    pub(crate) fn copy_to(&mut self, out: &mut impl Write) -> io::Result<()> {
        self.text.rewind()?;
        io::copy(&mut self.text, out).map(drop)
    }
}

/// Reads the list alongside the samples.
pub(crate) struct MarkReader<R> {
    lines: Lines<R>,
    wrapping: Wrapping,
    /// The next few marks, each with the number of the cycle that it stands before.
    next: VecDeque<(u64, String)>,
    /// The lines that are recorded, as far as the marks so far say.
    pub(crate) recorded: u64,
}

impl<R: Read> MarkReader<R> {
    /// The list among the lines of `reader`, if there is one.
    pub(crate) fn find(reader: R, wrapping: Wrapping) -> ReadResult<Option<Self>> {
        let lines = Lines::new(reader);
        let mut marks = Self { lines, wrapping, next: VecDeque::new(), recorded: !0 };
        marks.advance()?;
        Ok((!marks.next.is_empty()).then_some(marks))
    }

    /// Reads on until a mark is waiting, or the file ends.
    fn advance(&mut self) -> ReadResult {
        let (before, after) = self.wrapping;
        let parse = |line: &str| {
            let (number, text) = line.strip_prefix(before)?.strip_suffix(after)?.split_once(' ')?;
            Some((number.parse().ok()?, comment::text(text)?.to_owned()))
        };
        while self.next.is_empty()
            && let Some(passage) = self.lines.next_passage()?
        {
            // In a VCD file the list follows all the samples, which this passes over quickly.
            if passage.text.contains(before) {
                self.next.extend(passage.text.lines().map(str::trim).filter_map(parse));
            }
        }
        Ok(())
    }

    /// Emits the marks that stand before the emitter's next cycle.
    #[inline(always)]
    pub(crate) fn emit(&mut self, emitter: &mut Emitter<'_>) -> ReadResult {
        match self.next.front() {
            Some((number, _)) if *number <= emitter.next_number() => self.emit_due(emitter),
            _ => Ok(()),
        }
    }

    #[cold]
    fn emit_due(&mut self, emitter: &mut Emitter<'_>) -> ReadResult {
        let cycle = emitter.next_number();
        while let Some((_, text)) = self.next.pop_front_if(|(number, _)| *number <= cycle) {
            match comment::parse_lines(&text) {
                Some(recorded) => self.recorded = channels::mask(recorded) | CLOCKS,
                None => comment::emit_mark(&text, emitter)?,
            }
            self.advance()?;
        }
        Ok(())
    }
}
