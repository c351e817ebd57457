//! The result of a check, with a verdict that the caller may name.

use phi0_bus::Signals;
use phi0_check::{Divergence, Report};
use phi0_jobs::DivergenceSummary;
use phi0_jobs::internal::FindingsBuilder;
use phi0_parts::Part;
use phi0_trace::Symbols;
use serde_json::Value;

use crate::failure::{Exit, Failure, Outcome};
use crate::findings_text::FindingsText;
use crate::ui::Ui;

/// The builder is given this verdict to stand for the one that `unless_diverged` names. The
/// checker never gives it.
const STAND_IN: phi0_check::Verdict = phi0_check::Verdict::Fail;

/// A check's result, and the lines of context that go with it.
pub struct Verdict<'a> {
    builder: FindingsBuilder<'a>,
    facts: Vec<(&'static str, String)>,
    instead_of_match: Option<(&'static str, Exit)>,
    instead_of_any: Option<(&'static str, Exit)>,
}

impl<'a> Verdict<'a> {
    /// The result of checking `part`.
    pub fn new(report: &'a Report, part: Part, symbols: &'a Symbols) -> Self {
        let builder = FindingsBuilder::new(report, part, symbols);
        Self { builder, facts: Vec::new(), instead_of_match: None, instead_of_any: None }
    }

    /// Adds a line of context.
    pub fn fact(&mut self, name: &'static str, text: impl ToString) {
        self.facts.push((name, text.to_string()));
    }

    /// Adds a note.
    pub fn note(&mut self, text: impl ToString) {
        self.builder.note(text);
    }

    /// Gives another verdict in place of `match`. A divergence still comes first.
    pub fn unless_diverged(&mut self, verdict: &'static str, exit: Exit, why: impl ToString) {
        self.builder.instead_of_match(STAND_IN, why);
        self.instead_of_match = Some((verdict, exit));
    }

    /// Gives another verdict in place of any: the rig was at fault, so the chip cannot be judged.
    pub fn overrule(&mut self, verdict: &'static str, exit: Exit, why: impl ToString) {
        self.builder.set_inconclusive(why);
        self.instead_of_any = Some((verdict, exit));
    }

    /// Sets the JSON fields that need no verdict.
    pub fn tell_counts(&self, ui: &Ui) {
        ui.set_all(&self.builder.partial());
    }

    /// Prints the result. If there is no evidence of anything, fails with `nothing` as the reason.
    pub fn give(self, ui: &Ui, nothing: impl FnOnce() -> Failure) -> Outcome {
        self.tell_counts(ui);
        let findings = self.builder.conclude(nothing, &ui.context())?;
        let stood_for = self.instead_of_match.filter(|_| findings.verdict == STAND_IN);
        let own = (findings.verdict.name(), findings.verdict.into());
        let (name, exit) = self.instead_of_any.or(stood_for).unwrap_or(own);
        let mut text = FindingsText::new(&findings);
        text.verdict = name;
        for (label, fact) in self.facts {
            text.fact(label, fact);
        }
        ui.set("verdict", name);
        ui.print(text);
        Ok(exit)
    }
}

/// The names of some lines, as a list.
pub fn names(signals: Signals) -> String {
    signals.names().collect::<Vec<_>>().join(", ")
}

/// A divergence as the `divergence` field has it.
pub fn to_json(divergence: &Divergence) -> Value {
    serde_json::to_value(DivergenceSummary::from(divergence)).expect("it is plain data")
}
