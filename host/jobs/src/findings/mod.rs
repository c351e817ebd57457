//! The result of checking cycles against the core, as every job that does so gives it.

mod builder;
mod lints;
mod summary;

use phi0_check::Verdict;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::builder::FindingsBuilder;
pub(crate) use self::builder::unconnected_pins;
pub use self::lints::{CallSummary, LintSummary};
pub use self::summary::{CheckSummary, DivergenceSummary, UnexplainedSummary};
use crate::json;

/// The verdict on a stream of cycles, and what it rests on.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Findings {
    /// The verdict.
    #[serde(serialize_with = "json::text")]
    #[schemars(schema_with = "json::verdict_schema")]
    pub verdict: Verdict,
    /// The lines that the diagnosis blames, such as `A13`.
    pub suspects: Vec<String>,
    /// What was compared, and what differed.
    #[serde(flatten)]
    pub summary: CheckSummary,
    /// The program's bugs, in order of first occurrence, if they were looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lints: Option<Vec<LintSummary>>,
    /// Why the verdict is what it is. It is empty for a match.
    #[serde(skip)]
    pub reason: String,
    /// The first divergence in full, with the instructions that led to it.
    #[serde(skip)]
    pub explanation: Option<String>,
    /// What the rig suggests trying next.
    #[serde(skip)]
    pub advice: Option<String>,
}

/// What a check had found when its job failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PartialFindings {
    /// The lines that the diagnosis blames, such as `A13`.
    pub suspects: Vec<String>,
    /// What was compared, if the job got as far as checking.
    #[serde(flatten)]
    pub summary: Option<CheckSummary>,
    /// The program's bugs, in order of first occurrence, if they were looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lints: Option<Vec<LintSummary>>,
}
