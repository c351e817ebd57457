//! A checker's report, as a result has it.

use phi0_check::{Divergence, Report, Unexplained};
use phi0_inspect::diagnosis::Diagnosis;
use phi0_parts::Part;
use schemars::JsonSchema;
use serde::Serialize;

use crate::{SourcePlace, json};

/// What a check compared, and what differed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CheckSummary {
    /// The part that the cycles were held to.
    #[serde(serialize_with = "json::text")]
    #[schemars(with = "String")]
    pub chip: Part,
    /// The cycles seen.
    pub cycles: u64,
    /// The cycles in which at least one line was predicted and compared.
    pub checked: u64,
    /// The whole instructions that were decoded and agreed.
    pub instructions: u64,
    /// The lines that were ever compared.
    pub signals: Vec<&'static str>,
    /// The writes seen while the checker was locked on.
    pub writes: u64,
    /// The writes whose whole byte was predicted and compared.
    pub predicted_writes: u64,
    /// The gaps in the recording.
    pub gaps: u64,
    /// The cycles lost in the gaps whose length is known.
    pub lost_cycles: u64,
    /// The cycles that the rig lengthened.
    pub stretched: u64,
    /// The first cycle that contradicted the core.
    pub divergence: Option<DivergenceSummary>,
    /// How often the bus contradicted the core.
    pub divergences: u64,
    /// The cycles of the first thousand divergences.
    pub divergence_cycles: Vec<u64>,
    /// The first stretch of cycles that is not accounted for.
    pub unexplained: Option<UnexplainedSummary>,
    /// The cycles in all such stretches.
    pub unexplained_cycles: u64,
    /// The mistakes in the wiring that would explain the recording.
    pub wiring: Vec<String>,
    /// The causes that the diagnosis names, and then all else that a reader should know.
    pub notes: Vec<String>,
    /// How many of the notes are causes.
    #[serde(skip)]
    cause_count: usize,
}

impl CheckSummary {
    pub(super) fn new(
        report: &Report,
        chip: Part,
        diagnosis: &Diagnosis,
        notes: &[String],
    ) -> Self {
        let mut divergence = report.divergences.first().map(DivergenceSummary::from);
        if let (Some(divergence), Some(cause)) = (&mut divergence, diagnosis.causes.first()) {
            divergence.likely_cause = Some(cause.clone());
        }
        Self {
            chip,
            cycles: report.cycles,
            checked: report.checked,
            instructions: report.instructions,
            signals: report.signals.names().collect(),
            writes: report.writes,
            predicted_writes: report.predicted_writes,
            gaps: report.gaps,
            lost_cycles: report.lost,
            stretched: report.stretched,
            divergence,
            divergences: report.divergence_count,
            divergence_cycles: report.divergences.iter().map(|it| it.cycle).collect(),
            unexplained: report.unexplained.map(UnexplainedSummary::from),
            unexplained_cycles: report.unexplained_cycles,
            wiring: diagnosis.wiring.iter().map(ToString::to_string).collect(),
            notes: diagnosis.causes.iter().chain(notes).cloned().collect(),
            cause_count: diagnosis.causes.len(),
        }
    }

    /// The notes that name a cause.
    pub fn causes(&self) -> &[String] {
        &self.notes[..self.cause_count]
    }

    /// The notes that do not.
    pub fn other_notes(&self) -> &[String] {
        &self.notes[self.cause_count..]
    }
}

/// A cycle that contradicted the core.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DivergenceSummary {
    /// The cycle's number.
    pub cycle: u64,
    /// The first signal that was wrong: `addr`, `rw`, `sync`, `data`, `ml` or `vp`.
    pub signal: &'static str,
    /// The signal's value in the core.
    pub expected: u16,
    /// Its value on the bus.
    pub actual: u16,
    /// The core's value, as it is printed.
    pub expected_text: String,
    /// The bus's value, as it is printed.
    pub actual_text: String,
    /// The address of the instruction under way.
    pub pc: Option<u16>,
    /// That instruction, disassembled.
    pub instruction: Option<String>,
    /// What the core's behaviour rests on for this part: `measured`, `datasheet` or `unknown`.
    pub evidence: &'static str,
    /// The kind of cycle that it was.
    pub behaviour: String,
    /// All of this in one sentence.
    pub summary: String,
    /// What is most likely to be wrong.
    pub likely_cause: Option<String>,
    /// The cycle's line in a trace that is text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// The line of source behind the instruction, if `--symbols` has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourcePlace>,
}

impl From<&Divergence> for DivergenceSummary {
    fn from(divergence: &Divergence) -> Self {
        Self {
            cycle: divergence.cycle,
            signal: divergence.signal.name(),
            expected: divergence.expected,
            actual: divergence.actual,
            expected_text: divergence.signal.format(divergence.expected),
            actual_text: divergence.signal.format(divergence.actual),
            pc: divergence.pc,
            instruction: divergence.instruction.map(|instruction| instruction.to_string()),
            evidence: divergence.evidence.name(),
            behaviour: divergence.behaviour.to_string(),
            summary: divergence.summary(),
            likely_cause: divergence.likely_cause().map(|cause| cause.to_string()),
            line: divergence.line,
            source: None,
        }
    }
}

/// A stretch of cycles that contradicts nothing, but in which no instruction can be followed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UnexplainedSummary {
    /// The number of its first cycle.
    pub cycle: u64,
    /// That cycle's line in a trace that is text.
    pub line: Option<u64>,
    /// Its length.
    pub cycles: u64,
    /// All of this in one sentence.
    pub summary: String,
}

impl From<Unexplained> for UnexplainedSummary {
    fn from(stretch: Unexplained) -> Self {
        let summary = stretch.to_string();
        Self { cycle: stretch.cycle, line: stretch.line, cycles: stretch.cycles, summary }
    }
}
