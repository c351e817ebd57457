//! A program's bugs, as a result has them.

use std::fmt;

use phi0_cpu::Op;
use phi0_inspect::program::{Call, Lint};
use phi0_notation::count;
use phi0_trace::Symbols;
use schemars::JsonSchema;
use serde::Serialize;

use crate::SourcePlace;

/// The text of a lint shows at most this many calls.
const LISTED_CALLS: usize = 8;

/// A bug of one kind at one instruction. The particulars are those of the first time.
///
/// It displays as a few lines: what happened and where, and then the calls that led there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LintSummary {
    /// `stack`, `uninitialised`, `rom-write`, `unmapped`, `brk`, `lcd-busy` or `uart-overrun`.
    pub kind: &'static str,
    /// The address of the guilty instruction.
    pub pc: u16,
    /// The number of the cycle in which it first happened.
    pub cycle: u64,
    /// How often it happened.
    pub count: u64,
    /// What happened, in a sentence that begins with the instruction.
    pub message: String,
    /// The instruction's place, such as `main+1C`.
    pub label: Option<String>,
    /// The line of source behind it, if `--symbols` has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourcePlace>,
    /// The instruction, disassembled.
    pub instruction: String,
    /// The address that it used, or went to.
    pub addr: Option<u16>,
    /// The calls and interrupts that had not returned, the innermost first.
    pub calls: Vec<CallSummary>,
    /// Whether there may be more calls outside those, which were made unseen.
    pub unknown_callers: bool,
}

/// A subroutine or a handler that had not returned.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CallSummary {
    /// What entered it: `JSR`, `BRK`, `IRQ` or `NMI`.
    pub by: &'static str,
    /// Its first instruction.
    pub entry: u16,
    /// That address's label.
    pub entry_label: Option<String>,
    /// The address of the call, or of the instruction that was interrupted.
    pub from: Option<u16>,
    /// That address's place, such as `main+1C`.
    pub from_label: Option<String>,
    /// The line of source behind it, if `--symbols` has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_source: Option<SourcePlace>,
}

impl CallSummary {
    pub(crate) fn new(call: &Call, symbols: &Symbols) -> Self {
        Self {
            by: call.op.mnemonic(),
            entry: call.entry,
            entry_label: symbols.label_and_offset(call.entry),
            from: call.from,
            from_label: call.from.and_then(|from| symbols.label_and_offset(from)),
            from_source: SourcePlace::at(call.from, symbols),
        }
    }
}

impl LintSummary {
    /// `lint`, with its calls named from `symbols`.
    pub fn new(lint: &Lint, symbols: &Symbols) -> Self {
        let summarise = |call| CallSummary::new(call, symbols);
        Self {
            kind: lint.kind.name(),
            pc: lint.pc,
            cycle: lint.cycle,
            count: lint.count,
            message: lint.message.clone(),
            label: lint.label.clone(),
            source: SourcePlace::at(Some(lint.pc), symbols),
            instruction: lint.instruction.clone(),
            addr: lint.addr,
            calls: lint.calls.iter().rev().map(summarise).collect(),
            unknown_callers: lint.has_unknown_callers,
        }
    }
}

impl fmt::Display for LintSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, cycle, message, .. } = self;
        write!(f, "{kind} at {}, ", place(self.pc, self.label.as_deref()))?;
        match self.count {
            1 => write!(f, "in cycle {cycle}")?,
            times => write!(f, "{} times from cycle {cycle}", count(times))?,
        }
        write!(f, "\n  {message}")?;
        if let Some(source) = &self.source {
            write!(f, "\n    at {source}")?;
            if let Some(text) = &source.text {
                write!(f, ": {text}")?;
            }
        }
        for call in self.calls.iter().take(LISTED_CALLS) {
            write!(f, "\n    {call}")?;
        }
        if let Some(unlisted @ 1..) = self.calls.len().checked_sub(LISTED_CALLS) {
            write!(f, "\n    and {unlisted} more")?;
        } else if self.unknown_callers {
            f.write_str("\n    any earlier calls were not seen")?;
        }
        Ok(())
    }
}

impl fmt::Display for CallSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in {}", place(self.entry, self.entry_label.as_deref()))?;
        let Some(from) = self.from else { return Ok(()) };
        let mut from = place(from, self.from_label.as_deref());
        if let Some(source) = &self.from_source {
            from += &format!(", {source}");
        }
        if self.by == Op::Jsr.mnemonic() {
            write!(f, ", called from {from}")
        } else {
            write!(f, ", entered by {} at {from}", self.by)
        }
    }
}

fn place(addr: u16, label: Option<&str>) -> String {
    match label {
        Some(label) => format!("${addr:04X} ({label})"),
        None => format!("${addr:04X}"),
    }
}
