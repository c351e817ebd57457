//! The findings of a check, as text.

use std::fmt::Write;

use phi0_jobs::{BenchRun, CheckSummary, Findings, LintSummary, RigIdentity, Violations};
use phi0_notation::{count, counted};

use crate::ui::printable;

/// A measured rate is shown to as many digits as the rig's timer can vouch for in a short run.
pub(crate) const MEASURED_DIGITS: i32 = 4;

/// What follows a timing figure, so that a simulated rig's is not taken for a real one's.
pub(crate) fn modelled(rig: &RigIdentity) -> &'static str {
    if rig.simulated { " (modelled)" } else { "" }
}

/// Findings, and a command's own lines of context. It displays as the command's result.
pub(crate) struct FindingsText<'a> {
    findings: &'a Findings,
    /// The word for the verdict.
    pub verdict: &'static str,
    /// The lints to print, if they were asked for.
    pub lints: Option<&'a [LintSummary]>,
    /// A paragraph that comes before the verdict.
    preface: Option<String>,
    facts: Vec<(&'static str, String)>,
}

impl<'a> FindingsText<'a> {
    pub fn new(findings: &'a Findings) -> Self {
        let lints = findings.lints.as_deref();
        Self { findings, verdict: findings.verdict.name(), lints, preface: None, facts: Vec::new() }
    }

    /// Puts a paragraph before the verdict.
    pub fn preface(&mut self, text: impl ToString) {
        self.preface = Some(text.to_string());
    }

    /// Adds a line of context.
    pub fn fact(&mut self, label: &'static str, text: impl ToString) {
        self.facts.push((label, text.to_string()));
    }

    /// Adds a line for the bench, and one for the pins that it cannot see.
    pub fn bench(&mut self, rig: &RigIdentity) {
        self.fact("rig", rig);
        if let Some(unseen) = rig.describe_unseen() {
            self.fact("unseen", unseen);
        }
    }

    /// Adds a line for what RAM was filled with, if it was.
    pub fn ram_fill(&mut self, run: &BenchRun) {
        match (&run.ram_fill, run.ram_seed) {
            (_, Some(seed)) => self.fact("ram", format!("filled at random, from --seed {seed}")),
            (Some(byte), None) => self.fact("ram", format!("filled with ${byte}")),
            (None, None) => {}
        }
    }

    /// Adds a line for each datasheet limit that the rig broke.
    pub fn violations(&mut self, violations: &Violations) {
        for line in &violations.lines {
            self.fact("timing", line);
        }
    }

    fn headline(&self) -> String {
        let Findings { reason, summary, .. } = self.findings;
        let separator = if reason.is_empty() { "" } else { "; " };
        let checked = count(summary.checked);
        let cycles = counted(summary.cycles, "cycle");
        let lines =
            if summary.checked == 0 { "no line".to_owned() } else { summary.signals.join(", ") };
        format!("{}: {reason}{separator}{checked} of {cycles} compared, on {lines}", self.verdict)
    }

    fn labelled_lines(&self) -> Vec<(&'static str, String)> {
        let Findings { summary, advice, .. } = self.findings;
        let mut lines = Vec::new();
        lines.extend(summary.causes().iter().map(|cause| ("cause", cause.clone())));
        lines.push(("ran", counted(summary.instructions, "instruction")));
        if self.lints.is_some_and(<[_]>::is_empty) {
            lines.push(("lints", "none".to_owned()));
        }
        lines.extend(self.facts.iter().cloned());
        lines.extend(advice.iter().map(|advice| ("advice", advice.clone())));
        if summary.gaps > 0 {
            lines.push(("gaps", describe_gaps(summary)));
        }
        lines.extend(summary.other_notes().iter().map(|note| ("note", note.clone())));
        lines
    }
}

impl std::fmt::Display for FindingsText<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut text = String::new();
        if let Some(explanation) = &self.findings.explanation {
            writeln!(text, "{explanation}\n")?;
        }
        if let Some(preface) = self.preface.as_ref().filter(|_| text.is_empty()) {
            writeln!(text, "{preface}\n")?;
        }
        for lint in self.lints.unwrap_or_default() {
            writeln!(text, "{lint}\n")?;
        }
        writeln!(text, "{}", self.headline())?;
        for (label, line) in self.labelled_lines() {
            writeln!(text, "  {label:7}{line}")?;
        }
        f.write_str(&printable(&text))
    }
}

fn describe_gaps(summary: &CheckSummary) -> String {
    let gaps = count(summary.gaps);
    match summary.lost_cycles {
        0 => gaps,
        lost => format!("{gaps}, in which at least {} went by", counted(lost, "cycle")),
    }
}
