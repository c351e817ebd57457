//! Weighing what the checker, the diagnosis, the job and the rig each have to say.

use phi0_bus::Signals;
use phi0_check::{Report, Verdict};
use phi0_inspect::diagnosis::Diagnosis;
use phi0_inspect::program::ProgramWatch;
use phi0_inspect::wiring::{Line, Miswiring};
use phi0_notation::{count, counted};
use phi0_parts::Part;
use phi0_rig::Bench;
use phi0_tester::Ruling;
use phi0_trace::Symbols;

use super::{CheckSummary, Findings, LintSummary, PartialFindings};
use crate::{Context, Failure, SourcePlace, Violations};

/// The reason for a verdict lists the cycles of at most this many divergences.
const LISTED_DIVERGENCES: usize = 8;

/// A verdict, and why it is given.
#[derive(Clone)]
struct Reasoned {
    verdict: Verdict,
    reason: String,
}

impl Reasoned {
    fn new(verdict: Verdict, reason: impl ToString) -> Self {
        Self { verdict, reason: reason.to_string() }
    }
}

/// Gathers what bears on a verdict, and then makes the [`Findings`].
pub struct FindingsBuilder<'a> {
    report: &'a Report,
    part: Part,
    symbols: &'a Symbols,
    diagnosis: Diagnosis,
    notes: Vec<String>,
    advice: Option<String>,
    lints: Option<Vec<LintSummary>>,
    /// Whether any lint makes the verdict `fail`.
    lints_fail: bool,
    /// The verdict to give if the checker finds nothing wrong.
    instead_of_match: Option<Reasoned>,
    /// The verdict to give if it finds nothing wrong, but no instruction ran.
    instead_of_nothing: Option<Reasoned>,
    /// The verdict to give whatever the checker finds.
    instead_of_any: Option<Reasoned>,
}

impl<'a> FindingsBuilder<'a> {
    /// Begins with the checker's report on `part`.
    pub fn new(report: &'a Report, part: Part, symbols: &'a Symbols) -> Self {
        Self {
            report,
            part,
            symbols,
            diagnosis: Diagnosis::default(),
            notes: report.notes.iter().map(ToString::to_string).collect(),
            advice: None,
            lints: None,
            lints_fail: false,
            instead_of_match: None,
            instead_of_nothing: None,
            instead_of_any: None,
        }
    }

    /// Adds a note.
    pub fn note(&mut self, text: impl ToString) {
        self.notes.push(text.to_string());
    }

    /// Adds the causes that a diagnosis names, and the lines that it blames.
    pub(crate) fn set_diagnosis(&mut self, diagnosis: Diagnosis) {
        self.diagnosis = diagnosis;
    }

    /// Lists the lints of a watch that has finished, with no bearing on the verdict.
    pub fn list_lints(&mut self, program: &ProgramWatch) {
        let lints = program.lints().iter().map(|lint| LintSummary::new(lint, program.symbols()));
        self.lints = Some(lints.collect());
    }

    /// Lists the lints of a watch that has finished, and notes which could not be looked for. Any
    /// lint makes the verdict `fail`. A divergence still comes first.
    pub fn weigh_lints(&mut self, program: &ProgramWatch) {
        self.list_lints(program);
        self.lints_fail = true;
        self.notes.extend(program.lint_notes());
    }

    /// Gives another verdict in place of `match`. A divergence still comes first.
    pub fn instead_of_match(&mut self, verdict: Verdict, reason: impl ToString) {
        self.instead_of_match = Some(Reasoned::new(verdict, reason));
    }

    /// Gives a verdict where no instruction ran, for a job in which none had to.
    pub(crate) fn instead_of_nothing(&mut self, verdict: Verdict, reason: impl ToString) {
        self.instead_of_nothing = Some(Reasoned::new(verdict, reason));
    }

    /// Says that the rig was at fault, so that the chip is not judged at all.
    pub fn set_inconclusive(&mut self, reason: impl ToString) {
        self.instead_of_any = Some(Reasoned::new(Verdict::Inconclusive, reason));
    }

    /// Leaves the chip unjudged if the rig broke any of its datasheet limits.
    pub(crate) fn weigh_violations(&mut self, violations: &Violations) {
        if !violations.lines.is_empty() {
            self.set_inconclusive(Verdict::TIMING_NOT_KEPT);
        }
    }

    /// Weighs the bench's part in the verdict, its broken limits included. This may run the chip,
    /// so it comes after all else that is asked of the bench.
    pub(crate) fn weigh_bench(&mut self, bench: &mut Bench) -> Result<(), Failure> {
        let ruling = Ruling::on(bench, self.report.verdict())?;
        if ruling.verdict == Verdict::Inconclusive {
            self.set_inconclusive(ruling.why.unwrap_or_default());
        } else if let Some(why) = ruling.why {
            // The chip is too slow, so any wire that looks wrong is only late.
            self.diagnosis = Diagnosis::default();
            self.note(why);
        }
        self.advice = ruling.advice;
        Ok(())
    }

    /// All but the verdict, for a job that fails.
    pub fn partial(&self) -> PartialFindings {
        PartialFindings {
            suspects: self.suspects(),
            summary: Some(self.summary()),
            lints: self.lints.clone(),
        }
    }

    /// `failure`, with the causes that the diagnosis names as its first advice.
    pub(crate) fn explain(&self, failure: Failure) -> Failure {
        failure.after_hints(&self.diagnosis.causes)
    }

    /// The findings. If there is no evidence of anything, fails with what `nothing` gives.
    pub fn conclude(
        &self,
        nothing: impl FnOnce() -> Failure,
        context: &Context,
    ) -> Result<Findings, Failure> {
        let Some(Reasoned { verdict, reason }) = self.verdict() else {
            for note in &self.notes {
                context.say(format_args!("note: {note}"));
            }
            return Err(self.explain(nothing()));
        };
        let of_cycles = self.report.verdict();
        tracing::info!(?verdict, ?of_cycles, reason, "reached a verdict");
        Ok(Findings {
            verdict,
            suspects: self.suspects(),
            summary: self.summary(),
            lints: self.lints.clone(),
            reason,
            explanation: self.explanation(),
            advice: self.advice.clone(),
        })
    }

    fn summary(&self) -> CheckSummary {
        let mut summary = CheckSummary::new(self.report, self.part, &self.diagnosis, &self.notes);
        if let Some(divergence) = &mut summary.divergence {
            divergence.source = SourcePlace::at(divergence.pc, self.symbols);
        }
        summary
    }

    fn suspects(&self) -> Vec<String> {
        self.diagnosis.suspects.iter().map(ToString::to_string).collect()
    }

    /// The verdict, unless there is no evidence of anything.
    fn verdict(&self) -> Option<Reasoned> {
        if self.instead_of_any.is_some() {
            return self.instead_of_any.clone();
        }
        let verdict = self.report.verdict();
        match (verdict, self.report.unexplained) {
            (Verdict::Match, _) => self.program_verdict().or(Some(Reasoned::new(verdict, ""))),
            (Verdict::Diverged, _) => Some(Reasoned::new(verdict, self.where_it_diverged())),
            (Verdict::Unproven, Some(stretch)) => Some(Reasoned::new(verdict, stretch)),
            (_, None) if self.report.checked > 0 => {
                self.program_verdict().or(self.instead_of_nothing.clone())
            }
            _ => None,
        }
    }

    /// What there is against the program, as distinct from the chip.
    fn program_verdict(&self) -> Option<Reasoned> {
        let lints = self.lints.as_ref().map_or(0, Vec::len);
        if !self.lints_fail || lints == 0 {
            return self.instead_of_match.clone();
        }
        let lints = counted(lints as u64, "lint");
        Some(match &self.instead_of_match {
            Some(other) => Reasoned::new(Verdict::Fail, format!("{lints}, and {}", other.reason)),
            None => Reasoned::new(Verdict::Fail, lints),
        })
    }

    fn where_it_diverged(&self) -> String {
        let listed = self.report.divergences.iter().take(LISTED_DIVERGENCES);
        let cycles: Vec<_> = listed.map(|divergence| divergence.cycle.to_string()).collect();
        let cycles = cycles.join(", ");
        let times = self.report.divergence_count;
        if times == 1 {
            return format!("at cycle {cycles}");
        }
        let more = if times > LISTED_DIVERGENCES as u64 { ", …" } else { "" };
        format!("{} times, at cycles {cycles}{more}", count(times))
    }

    /// The first divergence in full, unless the rig is to blame for it.
    fn explanation(&self) -> Option<String> {
        if self.instead_of_any.is_some() {
            return None;
        }
        let first = self.report.divergences.first()?;
        let mut explanation = first.explain(self.part, |addr| self.symbols.operand_name(addr));
        if !self.diagnosis.causes.is_empty() {
            explanation = explanation.without_cause();
        }
        let source = first.pc.and_then(|pc| self.symbols.cite(pc));
        let source = source.map(|source| format!("\n  = source: {source}")).unwrap_or_default();
        Some(format!("{explanation}{source}"))
    }
}

/// The control pins that a diagnosis finds unconnected, by the names that flags give them.
pub(crate) fn unconnected_pins(diagnosis: &Diagnosis) -> Vec<&'static str> {
    let pin = |miswiring: &Miswiring| match *miswiring {
        Miswiring::Stuck(Line::Pin(pins), _) | Miswiring::Unrelated(Line::Pin(pins)) => {
            Signals { pins, ..Signals::NONE }.names().next()
        }
        _ => None,
    };
    diagnosis.wiring.iter().filter_map(pin).collect()
}
