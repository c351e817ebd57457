//! Opening a trace for a viewer, which moves about in it at will.

use phi0_inspect::Session;
use phi0_inspect::find::Query;
use phi0_trace::Symbols;

use super::options::ShowOptions;
use crate::analysis::reading::Reading;
use crate::analysis::trace_facts::{no_cycles, warn_of_reader_notes};
use crate::{Context, Failure};

/// A trace that can be read from any cycle, and where a viewer of it should begin.
#[non_exhaustive]
pub struct TraceView {
    /// One line, safe to print, that says what the trace is and what made it.
    pub title: String,
    /// The cycle at which to begin: the search's first match, or else the start of the range.
    pub cursor: u64,
    /// The search, if the options have one.
    pub query: Option<Query>,
    reading: Reading,
}

impl TraceView {
    /// The trace, and the part to decode it as.
    pub fn session(&self) -> Session<'_> {
        self.reading.session()
    }

    /// The labels.
    pub fn symbols(&self) -> &Symbols {
        &self.reading.symbols
    }
}

/// Opens a trace for a viewer. One whose format cannot seek is first copied to a temporary file.
pub fn open_view(options: &ShowOptions, context: Context) -> Result<TraceView, Failure> {
    let mut reading = Reading::open(&options.reading)?;
    let range = reading.locate(&options.reading.range, &context)?;
    let start = range.start;
    let query = options.selection(&reading, range)?.query;
    let title = reading.title();
    if !reading.trace.is_seekable() {
        context.say(format_args!("reading {}", reading.trace.name()));
        let (copy, read) = reading.trace.to_seekable()?;
        warn_of_reader_notes(&read, &context);
        reading.trace = copy;
    }
    let session = reading.session();
    if session.end()? <= start {
        return Err(no_cycles(&reading.trace, start));
    }
    let first_match = match &query {
        Some(query) => session.find(query, start, &|| context.is_cancelled())?,
        None => None,
    };
    Ok(TraceView { title, cursor: first_match.unwrap_or(start), query, reading })
}
