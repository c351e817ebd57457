//! The program's bugs, as the debugger shows them.

use phi0_inspect::program::{Lint, ProgramWatch};

use super::Monitor;
use crate::{Error, Halt};

/// A lint's line names at most this many of the routines that it was in.
const LISTED_CALLS: usize = 4;

impl Monitor<'_> {
    /// A line for each lint that has not been shown yet. At a `halt`, those that the program may
    /// yet prove to be tricks are included, as suspects.
    pub fn new_lints(&mut self, halt: Option<&Halt>) -> Option<String> {
        let watch = self.debugger.past.program.as_deref_mut()?;
        let mut found: Vec<_> = watch.take_new_lints().into_iter().map(|it| ("lint", it)).collect();
        if let Some(halt) = halt {
            let has_ended = matches!(halt, Halt::Stuck(_) | Halt::Exited(_));
            let word = if has_ended { "lint" } else { "suspect" };
            found.extend(watch.lints_if_finished().into_iter().map(|lint| (word, lint)));
        }
        found.sort_by_key(|(_, lint)| lint.cycle);
        found.retain(|(_, lint)| self.shown_lints.insert((lint.kind, lint.pc)));
        let line = |(word, lint): &(&str, Lint)| format!("{word}: {}", self.describe_lint(lint));
        (!found.is_empty()).then(|| found.iter().map(line).collect::<Vec<_>>().join("\n"))
    }

    /// The answer to `lints`.
    pub(super) fn lints(&self) -> Result<String, Error> {
        let watch = self.debugger.past.program.as_deref();
        let lints = watch.map(ProgramWatch::lints_if_finished);
        let lints = lints.ok_or_else(|| Error::command("this debugger does not look for lints"))?;
        if lints.is_empty() {
            return Ok("no lints".to_owned());
        }
        let line = |lint: &Lint| {
            let times = super::show::counted(lint.count, "time");
            format!("{}; {times}, from cycle {}", self.describe_lint(lint), lint.cycle)
        };
        Ok(lints.iter().map(line).collect::<Vec<_>>().join("\n"))
    }

    fn describe_lint(&self, lint: &Lint) -> String {
        let mut text = lint.to_string();
        if let Some(line) = self.symbols.line_at(lint.pc) {
            text += &format!("; in {line}");
        }
        for from in lint.calls.iter().rev().filter_map(|call| call.from).take(LISTED_CALLS) {
            text += &format!("; from {}", self.code_place(from));
        }
        text
    }
}
