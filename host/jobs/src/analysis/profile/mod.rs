//! The `profile` job: where a program's cycles went.

mod figures;

use phi0_inspect::profile::Profiler;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::figures::{
    BrkCount, BrkPlace, CodeCoverage, DeepestStack, Durations, HotSpot, InterruptTiming,
    ProgramProfile, RoutineCost,
};
use super::reading::{Reading, ReadingOptions};
use super::trace_facts::{TraceCondition, TraceOrigin, warn_of_reader_notes};
use crate::{Context, Failure, Unfinished};

/// The result of profiling a trace.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProfileResult {
    /// The rig that made the trace.
    #[serde(flatten)]
    pub origin: TraceOrigin,
    /// Whether all of its file could be read.
    #[serde(flatten)]
    pub condition: TraceCondition,
    /// What had to be skipped or assumed in reading it.
    pub notes: Vec<String>,
    /// The gaps in the recording.
    pub gaps: u64,
    /// The figures.
    #[serde(flatten)]
    pub profile: ProgramProfile,
    /// One line, safe to print, that says what the trace is and what made it.
    #[serde(skip)]
    pub title: String,
}

/// What a profile had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProfileSoFar {
    /// The rig that made the trace, once it has been opened.
    #[serde(flatten)]
    pub origin: Option<TraceOrigin>,
    /// Whether all of its file could be read, once it has been.
    #[serde(flatten)]
    pub condition: Option<TraceCondition>,
}

/// Counts a trace's cycles by routine and by address, and measures its coverage, interrupts and
/// stack. It fails if no instruction decodes, or if it is cancelled.
pub fn profile(
    options: &ReadingOptions,
    context: Context,
) -> Result<ProfileResult, Unfinished<ProfileSoFar>> {
    let mut so_far = ProfileSoFar::default();
    profile_trace(options, &context, &mut so_far).map_err(|failure| failure.with(so_far))
}

fn profile_trace(
    options: &ReadingOptions,
    context: &Context,
    so_far: &mut ProfileSoFar,
) -> Result<ProfileResult, Failure> {
    let reading = Reading::open(options)?;
    so_far.origin = Some(reading.origin());
    let range = reading.locate(&options.range, context)?;
    let walked = reading.walk(range.start, Profiler::new(range.clone()), context)?;
    let profile = walked.watcher.finish(reading.part.variant(), &reading.symbols);
    warn_of_reader_notes(&walked.read, context);
    let condition = TraceCondition::from(&walked.read);
    so_far.condition = Some(condition);
    if profile.instructions == 0 {
        return Err(reading.nothing_decoded(range.start, profile.cycles));
    }
    reading.warn_of_divergences(walked.check.divergence_count, context);
    Ok(ProfileResult {
        origin: reading.origin(),
        condition,
        notes: walked.read.notes,
        gaps: walked.check.gaps,
        profile: profile.into(),
        title: reading.title(),
    })
}
