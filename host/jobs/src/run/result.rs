//! The result of a run.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{BenchRun, ConsoleText, Findings, PartialFindings, Violations};

/// The result of running a program.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RunResult {
    /// The verdict, and what was checked.
    #[serde(flatten)]
    pub findings: Findings,
    /// How the run went.
    #[serde(flatten)]
    pub details: RunDetails,
    /// Why the verdict is what it is, unless it is a match.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// With `watch`: how many runs came before this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reloads: Option<u64>,
}

/// What a run had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RunSoFar {
    /// What had been checked.
    #[serde(flatten)]
    pub findings: PartialFindings,
    /// How the run went, if it came to an end.
    #[serde(flatten)]
    pub details: Option<RunDetails>,
    /// The datasheet limits that had been broken, if the rig failed during the run.
    #[serde(flatten)]
    pub violations: Option<Violations>,
}

/// How a run went, apart from its verdict.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RunDetails {
    /// What the bench has to say.
    #[serde(flatten)]
    pub bench: BenchRun,
    /// Why the run ended.
    pub end: RunEnd,
    /// Where the program ended, if it reached `until`, looped, halted or fired a trigger.
    pub pc: Option<u16>,
    /// The status that the program wrote to the test port, if it did.
    pub status: Option<u8>,
    /// The trigger among `fail_on` that ended the run, if one did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fired: Option<FiredTrigger>,
    /// What the program printed.
    #[serde(flatten)]
    pub console: ConsoleText,
    /// The rate that the clock achieved, if the rig has timing.
    pub clock_hz: Option<u64>,
    /// The rate that was planned, if the rig has timing.
    pub planned_hz: Option<u32>,
    /// Why the run ended, in words.
    #[serde(skip)]
    pub end_text: String,
    /// The clock, if the rig has timing.
    #[serde(skip)]
    pub clock: Option<RunClock>,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RunEnd {
    /// The program reached the address given as `until`.
    Until,
    /// It came to a jump to itself.
    Loop,
    /// It came to an instruction that halts the chip.
    Halt,
    /// It wrote a status to the test port.
    Exit,
    /// It had made all the cycles that it was allowed.
    Cycles,
    /// The run was cancelled.
    Interrupted,
    /// The chip disagreed with the core.
    Divergence,
    /// The program printed the text given as `expect`.
    Expect,
    /// One of the triggers given as `fail_on` fired.
    #[serde(rename = "fail-on")]
    FailOn,
    /// The run had taken all the time that it was allowed.
    Timeout,
}

/// A trigger that has made a run fail.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FiredTrigger {
    /// The trigger, as it was given.
    pub trigger: String,
    /// The number of the cycle on which it fired, which is the run's last.
    pub cycle: u64,
    /// The address of the instruction under way.
    pub pc: Option<u16>,
    /// The address of the instruction before that.
    pub previous_pc: Option<u16>,
}

/// The clock of a run on a rig that has timing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunClock {
    /// The rate that was planned and why, such as `4 MHz, the rating of the R65C02P4`.
    pub plan: String,
    /// The rate that was achieved.
    pub achieved_hz: f64,
}
