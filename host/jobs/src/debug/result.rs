//! What a debugging session comes to.

use phi0_check::Verdict;
use phi0_debug::{Debugger, Halt};
use phi0_notation::counted;
use schemars::JsonSchema;
use serde::Serialize;

use crate::ConsoleText;
use crate::findings::{Findings, FindingsBuilder, PartialFindings};
use crate::program::BenchRun;

/// The result of a debugging session.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DebugResult {
    /// The verdict on every cycle of the session.
    #[serde(flatten)]
    pub findings: Findings,
    /// The rig and the machine, on the bench or in a served computer.
    #[serde(flatten)]
    pub bench: Option<BenchRun>,
    /// What a recording says of itself, if one was debugged.
    #[serde(flatten)]
    pub recording: Option<RecordingRun>,
    /// Where the chip halted, and its registers at the end.
    #[serde(flatten)]
    pub session: SessionSummary,
    /// A sentence that says how many of a script's commands failed, if any did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// A recording that has been debugged.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RecordingRun {
    /// The trace's path.
    pub recording: String,
    /// The rig that ran the program, as `--rig` gives it, if that is known.
    pub rig: Option<String>,
    /// Whether no real chip was involved.
    pub simulated: bool,
}

/// What a debugging session had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DebugSoFar {
    /// What was compared, if the check was completed.
    #[serde(flatten)]
    pub findings: Option<PartialFindings>,
    /// The rig and the machine, if the front end had given all of its commands.
    #[serde(flatten)]
    pub bench: Option<BenchRun>,
    /// The halts and the registers, if the front end had given all of its commands.
    #[serde(flatten)]
    pub session: Option<SessionSummary>,
}

/// Where the chip halted in a session, and its registers at the end.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SessionSummary {
    /// The registers at the end of the session.
    pub registers: KnownRegisters,
    /// Each time that the chip halted, in order.
    pub halts: Vec<HaltSummary>,
    /// How many assertions were judged, whether or not they held.
    pub assertions: u64,
    /// Each assertion that did not hold, and each command that met a cycle limit, in order.
    pub failures: Vec<FailedCheck>,
    /// What the program printed.
    #[serde(flatten)]
    pub console: ConsoleText,
}

impl SessionSummary {
    /// Has the session's failures, and a script's refused commands, bear on the verdict. Returns
    /// the result's `error`.
    pub(super) fn weigh(
        &self,
        script_failures: u64,
        builder: &mut FindingsBuilder,
    ) -> Option<String> {
        let error = (script_failures > 0)
            .then(|| format!("{} of the script failed", counted(script_failures, "command")));
        if let Some(error) = &error {
            builder.instead_of_match(Verdict::BadInput, error);
        } else if let [first, later @ ..] = &self.failures[..] {
            let more = if later.is_empty() {
                String::new()
            } else {
                format!(" (and {} more)", later.len())
            };
            builder.instead_of_match(Verdict::Fail, format!("{}{more}", first.message));
        }
        error
    }
}

/// An assertion that did not hold, or a command that met a cycle limit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FailedCheck {
    /// The number of the last cycle that the chip had made.
    pub cycle: u64,
    /// What was expected, and what was found.
    pub message: String,
}

/// The chip's registers. One is null unless the bus has revealed all of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KnownRegisters {
    /// The address of the instruction under way.
    pub pc: Option<u16>,
    /// The accumulator.
    pub a: Option<u8>,
    /// The index register X.
    pub x: Option<u8>,
    /// The index register Y.
    pub y: Option<u8>,
    /// The stack pointer.
    pub s: Option<u8>,
    /// The status register.
    pub p: Option<u8>,
}

impl KnownRegisters {
    pub(super) fn of(debugger: &Debugger) -> Self {
        let (values, known_bits) = debugger.registers();
        let if_known = |value: u8, known_bits: u8| (known_bits == u8::MAX).then_some(value);
        Self {
            pc: debugger.past().pc(),
            a: if_known(values.a, known_bits.a),
            x: if_known(values.x, known_bits.x),
            y: if_known(values.y, known_bits.y),
            s: if_known(values.s, known_bits.s),
            p: if_known(values.p, known_bits.p),
        }
    }
}

/// Why and where the chip halted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HaltSummary {
    /// Why it halted: `arrived`, `breakpoint`, `watchpoint`, `stuck`, `exit`, `overlap`, `limit`,
    /// `interrupted` or `divergence`; on a computer also `unheld`; in a recording also `start`,
    /// `end`, `written`, `unwritten` or `untriggered`.
    pub reason: &'static str,
    /// The number of the last cycle that it made.
    pub cycle: u64,
    /// The address of the instruction under way.
    pub pc: Option<u16>,
}

impl HaltSummary {
    pub(super) fn new(halt: &Halt, debugger: &Debugger) -> Self {
        Self { reason: halt.name(), cycle: debugger.cycle(), pc: debugger.past().pc() }
    }
}
