//! The result of a check, as every command that makes one gives it.

use std::fmt::Write;

use phi0_bus::Signals;
use phi0_check::{Divergence, Report, Signal, Verdict};
use phi0_inspect::diagnosis::Diagnosis;
use phi0_inspect::wiring::{Line, Miswiring};
use phi0_parts::Part;
use phi0_trace::Symbols;
use serde_json::{Value, json};

use crate::ui::printable;
use crate::units::{count, counted};
use crate::{Exit, Failure, Outcome, Ui};

/// The later divergences whose cycles the text lists.
const LISTED: usize = 8;

/// A check's result, and the lines of context that go with it.
pub struct Findings<'a> {
    report: &'a Report,
    part: Part,
    symbols: &'a Symbols,
    facts: Vec<(&'static str, String)>,
    notes: Vec<String>,
    diagnosis: Diagnosis,
    /// The verdict to give if the checker finds nothing wrong.
    pub(crate) instead_of_match: Option<Ruling>,
    /// The verdict to give if it finds nothing wrong, but no instruction ran.
    instead_of_nothing: Option<Ruling>,
    /// The verdict to give whatever the checker finds.
    pub(crate) instead_of_any: Option<Ruling>,
}

/// A verdict as it is printed, and the reason for it.
#[derive(Clone)]
pub(crate) struct Ruling {
    pub name: &'static str,
    pub exit: Exit,
    pub why: String,
}

impl Ruling {
    fn new(verdict: Verdict, why: impl ToString) -> Self {
        Self { name: verdict.name(), exit: verdict.into(), why: why.to_string() }
    }
}

impl<'a> Findings<'a> {
    /// The result of checking `part`.
    pub fn new(report: &'a Report, part: Part, symbols: &'a Symbols) -> Self {
        let notes = report.notes.iter().map(ToString::to_string).collect();
        Self {
            report,
            part,
            symbols,
            facts: Vec::new(),
            notes,
            diagnosis: Diagnosis::default(),
            instead_of_match: None,
            instead_of_nothing: None,
            instead_of_any: None,
        }
    }

    /// Adds a line of context.
    pub fn fact(&mut self, name: &'static str, text: impl ToString) {
        self.facts.push((name, text.to_string()));
    }

    /// Adds a note.
    pub fn note(&mut self, text: impl ToString) {
        self.notes.push(text.to_string());
    }

    /// Gives another verdict in place of `match`. A divergence still comes first.
    pub fn instead_of_match(&mut self, verdict: Verdict, why: impl ToString) {
        self.instead_of_match = Some(Ruling::new(verdict, why));
    }

    /// Gives a verdict where no instruction ran, if none had to.
    pub(crate) fn instead_of_nothing(&mut self, verdict: Verdict, why: impl ToString) {
        self.instead_of_nothing = Some(Ruling::new(verdict, why));
    }

    /// Adds the causes that a diagnosis names, and the lines that it blames.
    pub(crate) fn diagnosed(&mut self, diagnosis: Diagnosis) {
        self.diagnosis = diagnosis;
    }

    /// Adds a line for each datasheet limit that the rig broke. With any, the chip is not judged.
    pub fn timing(&mut self, violations: &[String]) {
        violations.iter().for_each(|violation| self.fact("timing", violation));
        if !violations.is_empty() {
            let ruling = Ruling::new(Verdict::Inconclusive, Verdict::TIMING_NOT_KEPT);
            self.instead_of_any = Some(ruling);
        }
    }

    /// What the cycles alone come to.
    pub(crate) fn verdict_of_cycles(&self) -> Verdict {
        self.report.verdict()
    }

    /// Takes a bench's ruling on that, which has weighed its broken limits already.
    pub(crate) fn ruled(&mut self, ruling: &phi0_tester::Ruling) {
        let why = ruling.why.clone().unwrap_or_default();
        self.instead_of_any = None;
        if ruling.verdict == Verdict::Inconclusive {
            self.instead_of_any = Some(Ruling::new(ruling.verdict, why));
        } else if !why.is_empty() {
            // The chip is too slow, and any wire that looks wrong is only late.
            self.diagnosis = Diagnosis::default();
            self.note(why);
        }
        ruling.advice.iter().for_each(|advice| self.fact("advice", advice));
    }

    /// Sets the JSON fields that need no verdict.
    pub fn tell_counts(&self, ui: &Ui) {
        let report = self.report;
        let mut first = report.divergences.first().map(divergence_json);
        if let (Some(first), Some(cause)) = (&mut first, self.diagnosis.causes.first()) {
            first["likely_cause"] = cause.as_str().into();
        }
        ui.set_all(&json!({
            "chip": self.part.to_string(),
            "cycles": report.cycles,
            "checked": report.checked,
            "instructions": report.instructions,
            "signals": report.signals.names().collect::<Vec<_>>(),
            "writes": report.writes,
            "predicted_writes": report.predicted_writes,
            "gaps": report.gaps,
            "lost_cycles": report.lost,
            "stretched": report.stretched,
            "divergence": first,
            "divergences": report.divergence_count,
            "divergence_cycles": report.divergences.iter().map(|it| it.cycle).collect::<Vec<_>>(),
            "unexplained": report.unexplained.map(|it| json!({
                "cycle": it.cycle,
                "line": it.line,
                "cycles": it.cycles,
                "summary": it.to_string(),
            })),
            "unexplained_cycles": report.unexplained_cycles,
            "suspects": texts(&self.diagnosis.suspects),
            "wiring": texts(&self.diagnosis.wiring),
            "notes": self.diagnosis.causes.iter().chain(&self.notes).collect::<Vec<_>>(),
        }));
    }

    /// Prints the result. If there is no evidence of anything, fails with `nothing` as the reason.
    pub fn give(self, ui: &Ui, nothing: impl FnOnce() -> Failure) -> Outcome {
        self.tell_counts(ui);
        let Some(Ruling { name, exit, why }) = self.ruling() else {
            self.notes.iter().for_each(|note| ui.say(format_args!("note: {note}")));
            return Err(self.with_causes(nothing()));
        };
        let report = self.report;
        let mut text = String::new();
        if let Some(first) = report.divergences.first().filter(|_| self.instead_of_any.is_none()) {
            let mut explanation = first.explain(self.part, |addr| self.symbols.name(addr));
            if !self.diagnosis.causes.is_empty() {
                explanation = explanation.without_cause();
            }
            let _ = writeln!(text, "{explanation}\n");
        }
        let _ = writeln!(
            text,
            "{name}: {why}{}{} of {} compared, on {}",
            if why.is_empty() { "" } else { "; " },
            count(report.checked),
            counted(report.cycles, "cycle"),
            if report.checked == 0 { "no line".to_owned() } else { names(report.signals) }
        );
        let causes = self.diagnosis.causes.iter().map(|cause| ("cause", cause.clone()));
        let ran = ("ran", counted(report.instructions, "instruction"));
        let gaps = (report.gaps > 0).then(|| ("gaps", self.gaps()));
        let notes = self.notes.iter().map(|note| ("note", note.clone()));
        let facts = causes.chain([ran]).chain(self.facts.iter().cloned()).chain(gaps).chain(notes);
        for (label, fact) in facts {
            let _ = writeln!(text, "  {label:7}{fact}");
        }
        ui.set("verdict", name);
        ui.print(printable(&text));
        Ok(exit)
    }

    /// `failure`, with the diagnosis as its first advice.
    pub(crate) fn with_causes(&self, failure: Failure) -> Failure {
        failure
    }

    /// The verdict, unless there is no evidence of anything.
    fn ruling(&self) -> Option<Ruling> {
        let verdict = self.report.verdict();
        let own = match (verdict, self.report.unexplained) {
            (Verdict::Match, _) => self.instead_of_match.clone().or(Some(Ruling::new(verdict, ""))),
            (Verdict::Diverged, _) => Some(Ruling::new(verdict, self.later())),
            (Verdict::Unproven, Some(stretch)) => Some(Ruling::new(verdict, stretch)),
            (_, None) if self.report.checked > 0 => {
                self.instead_of_match.clone().or(self.instead_of_nothing.clone())
            }
            _ => None,
        };
        self.instead_of_any.clone().or(own)
    }

    fn later(&self) -> String {
        let Report { divergences, divergence_count, .. } = self.report;
        let cycles: Vec<_> =
            divergences.iter().take(LISTED).map(|it| it.cycle.to_string()).collect();
        let more = if *divergence_count > LISTED as u64 { ", …" } else { "" };
        match divergence_count {
            1 => format!("at cycle {}", cycles[0]),
            &times => format!("{} times, at cycles {}{more}", count(times), cycles.join(", ")),
        }
    }

    fn gaps(&self) -> String {
        match self.report.lost {
            0 => count(self.report.gaps),
            lost => format!(
                "{}, in which at least {} went by",
                count(self.report.gaps),
                counted(lost, "cycle")
            ),
        }
    }
}

/// Each of `items` as text.
pub(crate) fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// The control pins that a diagnosis finds unconnected, by the names that flags give them.
pub(crate) fn unconnected_pins(diagnosis: &Diagnosis) -> Vec<&'static str> {
    let pin = |fault: &Miswiring| match *fault {
        Miswiring::Stuck(Line::Pin(pins), _) | Miswiring::Unrelated(Line::Pin(pins)) => {
            Signals { pins, ..Signals::NONE }.names().next()
        }
        _ => None,
    };
    diagnosis.wiring.iter().filter_map(pin).collect()
}

/// The names of some lines, as a list.
pub fn names(signals: Signals) -> String {
    signals.names().collect::<Vec<_>>().join(", ")
}

/// A divergence as the `divergence` field has it.
pub fn divergence_json(divergence: &Divergence) -> Value {
    let shown = |value| Signal::format(divergence.signal, value);
    let mut object = json!({
        "cycle": divergence.cycle,
        "signal": divergence.signal.name(),
        "expected": divergence.expected,
        "actual": divergence.actual,
        "expected_text": shown(divergence.expected),
        "actual_text": shown(divergence.actual),
        "pc": divergence.pc,
        "instruction": divergence.instruction.map(|it| it.to_string()),
        "evidence": divergence.evidence.name(),
        "behaviour": divergence.behaviour.to_string(),
        "summary": divergence.summary(),
        "likely_cause": divergence.likely_cause(),
    });
    if let Some(line) = divergence.line {
        object["line"] = line.into();
    }
    object
}
