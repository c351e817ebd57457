//! Reading a trace a page at a time, from anywhere.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use phi0_bus::{Cycle, Event};
use phi0_trace::Trace;

use crate::Error;

/// The cycles that are read at once, which is a block of phi0's own format.
const PAGE_CYCLES: usize = 1 << 16;
/// The most memory that the marks among a page's cycles may take.
const MOST_MARK_BYTES: usize = 32 << 20;
/// The most notes on the file that are given.
const MOST_NOTES: usize = 12;

/// An [`Event`] that owns its contents.
pub(super) enum Stored {
    Cycles(Vec<Cycle>),
    Edit(u16, Vec<u8>),
    Other(Event<'static>),
}

impl Stored {
    fn new(event: Event) -> Self {
        Self::Other(match event {
            Event::Cycles(cycles) => return Self::Cycles(cycles.to_vec()),
            Event::Edit { addr, bytes } => return Self::Edit(addr, bytes.to_vec()),
            Event::Recorded(signals) => Event::Recorded(signals),
            Event::Gap(lost) => Event::Gap(lost),
            Event::Restart => Event::Restart,
            Event::Stretched(count) => Event::Stretched(count),
            Event::Trigger => Event::Trigger,
            Event::Line(line) => Event::Line(line),
            Event::Number(number) => Event::Number(number),
        })
    }

    pub fn event(&self) -> Event<'_> {
        match self {
            Self::Cycles(cycles) => Event::Cycles(cycles),
            Self::Edit(addr, bytes) => Event::Edit { addr: *addr, bytes },
            Self::Other(event) => *event,
        }
    }
}

/// The events that were read at once. Unless it is the last, it ends with a cycle.
pub(super) struct Page {
    pub events: Vec<Stored>,
    pub is_last: bool,
}

/// A file's length, and when it was last written.
type Stamp = (u64, Option<SystemTime>);

fn stamp(path: &Path) -> io::Result<Stamp> {
    fs::metadata(path).map(|metadata| (metadata.len(), metadata.modified().ok()))
}

/// A trace that can be read from any cycle, and that has to stay as it is.
pub(super) struct TraceFile {
    trace: Trace,
    /// The file that is read, unless the trace is in memory or is a private copy.
    watched: Option<(PathBuf, Stamp)>,
    pub page_cycles: usize,
    /// What the reader has had to say, and how much of that has been taken.
    notes: Vec<String>,
    notes_taken: usize,
}

impl TraceFile {
    /// Takes `trace`, which was opened from `path`, or else a copy that can be read from anywhere.
    pub fn new(trace: Trace, path: Option<&Path>) -> Result<Self, Error> {
        let (trace, watched, notes) = if trace.is_seekable() {
            let file = path.filter(|path| path.is_file());
            (trace, file.and_then(|path| Some((path.to_owned(), stamp(path).ok()?))), Vec::new())
        } else {
            let (copy, report) = trace.to_seekable().map_err(Error::recording)?;
            (copy, None, report.notes)
        };
        Ok(Self { trace, watched, page_cycles: PAGE_CYCLES, notes, notes_taken: 0 })
    }

    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Fails if the file is no longer as it was when it was opened.
    pub fn ensure_unchanged(&self) -> Result<(), Error> {
        let Some((path, opened)) = &self.watched else { return Ok(()) };
        let name = self.trace.name();
        match stamp(path) {
            Ok(now) if now == *opened => Ok(()),
            Ok(_) => Err(Error::recording(format!(
                "{name} has changed since it was opened; open it again, or debug a copy if it is \
                 still being written"
            ))),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                Err(Error::recording(format!("{name} has been removed since it was opened")))
            }
            Err(cause) => Err(Error::recording(format!("cannot read {name} any longer: {cause}"))),
        }
    }

    /// The page that begins with cycle `from`, and with the marks that stand before that.
    pub fn page(&mut self, from: u64) -> Result<Page, Error> {
        let mut events = Vec::new();
        let mut room = self.page_cycles;
        let mut mark_bytes = 0;
        let read = self.trace.read(from, |mut event| {
            match &mut event {
                Event::Cycles(cycles) => {
                    *cycles = &cycles[..cycles.len().min(room)];
                    room -= cycles.len();
                }
                Event::Edit { bytes, .. } => mark_bytes += size_of::<Stored>() + bytes.len(),
                _ => mark_bytes += size_of::<Stored>(),
            }
            events.push(Stored::new(event));
            let is_full = room == 0 || mark_bytes > MOST_MARK_BYTES;
            if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.ensure_unchanged()?;
        let report = read.map_err(Error::recording)?;
        if mark_bytes > MOST_MARK_BYTES {
            let name = self.trace.name();
            let megabytes = MOST_MARK_BYTES >> 20;
            return Err(Error::recording(format!(
                "{name} has over {megabytes} MiB of edits and other marks soon after cycle {from}"
            )));
        }
        for note in report.notes {
            if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        Ok(Page { events, is_last: room > 0 })
    }

    /// What the reader has found wrong with the file since this was last called.
    pub fn take_notes(&mut self) -> Vec<String> {
        let first_new = std::mem::replace(&mut self.notes_taken, self.notes.len());
        let name = self.trace.name();
        self.notes[first_new..].iter().map(|note| format!("{name}: {note}")).collect()
    }
}
