//! What every job that reads a trace says of the trace itself.

use phi0_trace::{Header, Report, Trace};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Context, Failure};

/// Which rig made a trace.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TraceOrigin {
    /// The rig that made the trace, if the trace names one.
    pub rig: Option<String>,
    /// Whether that rig was a simulation.
    pub simulated: bool,
}

impl From<&Header> for TraceOrigin {
    fn from(header: &Header) -> Self {
        Self { rig: header.rig.clone(), simulated: header.simulated }
    }
}

/// Whether all of a trace's file could be read.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TraceCondition {
    /// How many lines of a text file were not understood, and so were left out.
    pub skipped_lines: u64,
    /// Whether the file stops before its proper end.
    pub cut_short: bool,
}

impl From<&Report> for TraceCondition {
    fn from(read: &Report) -> Self {
        Self { skipped_lines: read.skipped_lines, cut_short: read.cut_short }
    }
}

/// Warns of all that the trace's reader had to skip or assume.
pub(super) fn warn_of_reader_notes(read: &Report, context: &Context) {
    for note in &read.notes {
        context.warn(note);
    }
}

/// The failure for a trace with nothing at or after cycle `from`.
pub(super) fn no_cycles(trace: &Trace, from: u64) -> Failure {
    match from {
        0 => Failure::input(format!("{} holds no cycles", trace.name())),
        _ => Failure::input(format!("{} ends before cycle {from}", trace.name())),
    }
}

/// The failure of a job that was cancelled before it had read all that it needed of `trace`.
pub(super) fn interrupted(trace: &Trace) -> Failure {
    Failure::input(format!("interrupted before the end of {}", trace.name()))
}
