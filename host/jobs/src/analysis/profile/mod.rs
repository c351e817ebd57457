//! The `profile` job: where a program's cycles went.

mod figures;

use std::io::Write;
use std::path::{Path, PathBuf};

use phi0_inspect::profile::Profiler;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::figures::{
    BrkCount, BrkPlace, CodeCoverage, DeepestStack, Durations, HotSpot, InterruptTiming, LineCost,
    ProgramProfile, RoutineCost,
};
use super::reading::{Reading, ReadingOptions};
use super::trace_facts::{TraceCondition, TraceOrigin, warn_of_reader_notes};
use crate::inputs::input_paths;
use crate::output::{Output, cannot_write};
use crate::{Context, Failure, Unfinished};

/// A trace to be profiled, and what to write of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProfileOptions {
    /// The trace, its labels and its range.
    pub reading: ReadingOptions,
    /// A file for the coverage of lines and functions, in lcov's format.
    pub lcov: Option<PathBuf>,
}

impl ProfileOptions {
    /// A profile that writes no file.
    pub fn new(reading: ReadingOptions) -> Self {
        Self { reading, lcov: None }
    }
}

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
    profile_with(&ProfileOptions::new(options.clone()), context)
}

/// [`profile`], which also writes the files that `options` asks for.
pub fn profile_with(
    options: &ProfileOptions,
    context: Context,
) -> Result<ProfileResult, Unfinished<ProfileSoFar>> {
    let mut so_far = ProfileSoFar::default();
    profile_trace(options, &context, &mut so_far).map_err(|failure| failure.with(so_far))
}

/// Begins the file of coverage, which may not replace anything that was read.
fn create_lcov(
    path: &Path,
    options: &ReadingOptions,
    reading: &Reading,
) -> Result<Output, Failure> {
    if reading.symbols.code_lines().next().is_none() {
        let hint = "give --symbols with ld65's --dbgfile (built with -g), or with a listing from vasm or 64tass";
        return Err(Failure::input("--lcov needs source lines").hint(hint));
    }
    let sources = reading.symbols.source_files().iter().filter_map(|file| file.path());
    let others = input_paths(&[], options.machine.as_deref(), &options.symbols);
    Output::create(path, others.chain(sources).chain([options.trace.path.as_path()]))
}

fn profile_trace(
    ProfileOptions { reading: options, lcov }: &ProfileOptions,
    context: &Context,
    so_far: &mut ProfileSoFar,
) -> Result<ProfileResult, Failure> {
    let reading = Reading::open(options)?;
    so_far.origin = Some(reading.origin());
    reading.warn_of_sources(context);
    let lcov_output = lcov.as_ref().map(|path| create_lcov(path, options, &reading)).transpose()?;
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
    if let Some((path, mut output)) = lcov.as_ref().zip(lcov_output) {
        let written = write!(output, "{}", profile.lcov(&reading.symbols, &reading.title()));
        written.map_err(|error| cannot_write(path, &error))?;
        output.commit()?;
    }
    Ok(ProfileResult {
        origin: reading.origin(),
        condition,
        notes: walked.read.notes,
        gaps: walked.check.gaps,
        profile: ProgramProfile::with_sources(profile, &reading.symbols),
        title: reading.title(),
    })
}
