//! The steps that the bench's jobs share, and what those jobs know when they fail.

use std::ops::ControlFlow;

use phi0_parts::Part;
use phi0_rig::{Bench, Setup};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{Context, Failure, Unfinished, Violations, json};

/// What a job on the bench had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BenchSoFar {
    /// The part that the chip was held to.
    #[serde(serialize_with = "json::optional_text", skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<String>")]
    pub chip: Option<Part>,
    /// The rate of Φ2, if the bench had been set up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_hz: Option<u32>,
    /// The datasheet limits that the rig had broken, if the chip had begun to run.
    #[serde(flatten)]
    pub violations: Option<Violations>,
}

impl BenchSoFar {
    /// Sets `bench` up for `part`, notes how, and returns the rate that the rig has made.
    pub(super) fn set_up(
        &mut self,
        bench: &mut Bench,
        part: Part,
        wanted_hz: Option<u32>,
    ) -> Result<u32, Failure> {
        let clock_hz = bench.setup(&Setup::new(part, wanted_hz))?.clock_hz;
        self.chip = Some(part);
        self.clock_hz = Some(clock_hz);
        Ok(clock_hz)
    }
}

/// What `test` or `grade` had learnt of a chip when it failed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "{T}SoFar")]
#[non_exhaustive]
pub struct ChipSoFar<T> {
    /// The datasheet limits that the rig had broken, if it failed while the chip was running.
    #[serde(flatten)]
    pub violations: Option<Violations>,
    /// The whole result, if all that failed was to save a file.
    #[serde(flatten)]
    pub result: Option<T>,
}

impl<T> Default for ChipSoFar<T> {
    fn default() -> Self {
        Self { violations: None, result: None }
    }
}

impl<T> ChipSoFar<T> {
    /// The state of a job that has its result, but could not save a file.
    pub(super) fn unsaved(result: T) -> Self {
        Self { violations: None, result: Some(result) }
    }
}

/// Runs a job that fills in a `SoFar` as it goes, and attaches that to its failure.
pub(super) fn with_so_far<T, SoFar: Default>(
    job: impl FnOnce(&mut SoFar) -> Result<T, Failure>,
) -> Result<T, Unfinished<SoFar>> {
    let mut so_far = SoFar::default();
    job(&mut so_far).map_err(|failure| failure.with(so_far))
}

/// Passes on the outcome of running the chip on `bench`. If that failed, the datasheet limits that
/// the rig had broken may say why, so they are announced and put in `noted`.
pub(super) fn note_violations_on_failure<T>(
    outcome: Result<T, impl Into<Failure>>,
    bench: &Bench,
    noted: &mut Option<Violations>,
    context: &Context,
) -> Result<T, Failure> {
    if outcome.is_err() {
        let violations = Violations::new(&bench.rig().violations());
        violations.announce(context);
        *noted = Some(violations);
    }
    outcome.map_err(Into::into)
}

/// Tells the tester whether to go on.
pub(super) fn unless_cancelled(context: &Context) -> ControlFlow<()> {
    if context.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// The failure of a job that was cancelled before it reached a verdict.
pub(super) fn stopped() -> Failure {
    Failure::rig("stopped before the end")
}
