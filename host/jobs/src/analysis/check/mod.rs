//! The `check` job: holding a trace to the core, cycle by cycle.

mod lint;
mod memory;
mod options;
mod result;

use std::ops::ControlFlow;

use phi0_check::{Checker, Report, Signal, Verdict};
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_inspect::{LiveSession, Session};
use phi0_parts::Part;
use phi0_trace::Format;

use self::memory::PreparedMemoryCheck;
pub use self::options::CheckOptions;
pub use self::result::{CheckResult, CheckSoFar, CheckedTrace, MemoryFault, MemorySummary};
use super::progress::CycleProgress;
use super::trace_facts::{TraceCondition, interrupted, warn_of_reader_notes};
use crate::findings::{FindingsBuilder, unconnected_pins};
use crate::inputs::{choose_part, load_machine, load_symbols};
use crate::live_check::finish_watching;
use crate::{Context, Failure, Unfinished};

/// Compares a trace with the core, and names the likely cause of any difference.
///
/// It fails if nothing in the trace could be checked, or if it is cancelled.
pub fn check(
    options: &CheckOptions,
    context: Context,
) -> Result<CheckResult, Unfinished<CheckSoFar>> {
    let mut so_far = CheckSoFar::default();
    check_trace(options, &context, &mut so_far).map_err(|failure| failure.with(so_far))
}

fn check_trace(
    options: &CheckOptions,
    context: &Context,
    so_far: &mut CheckSoFar,
) -> Result<CheckResult, Failure> {
    options.validate()?;
    let machine = load_machine(options.machine.as_deref())?;
    let symbols = load_symbols(&options.symbols)?;
    let trace = options.trace.open()?;
    let part = choose_part(options.chip, trace.header().part.as_deref(), Some(&machine))?;
    let memory_check = PreparedMemoryCheck::new(options, trace.header(), &symbols, context)?;
    let mut program =
        lint::watch_program(options, trace.header(), &symbols, part)?.map(LiveSession::new);
    let checked_trace = CheckedTrace::from(&trace);
    so_far.trace = Some(checked_trace.clone());
    tracing::info!(trace = trace.name(), format = %trace.format(), %part, "checking a trace");

    let strictness = options.dummies.into();
    let mut checker = Checker::new(part, strictness);
    let mut diagnostician = Diagnostician::new(part, strictness);
    let mut progress = CycleProgress::new(None, context);
    let read = trace.read(0, |event| {
        match &mut program {
            Some(program) => program.feed(&mut checker, event),
            None => checker.feed(event),
        }
        diagnostician.take(event, checker.report());
        progress.set_done(checker.fed());
        if context.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    let (report, watch) = finish_watching(checker, program);
    drop(progress);
    warn_of_reader_notes(&read, context);
    let condition = TraceCondition::from(&read);
    so_far.condition = Some(condition);

    let mut builder = FindingsBuilder::new(&report, part, &symbols);
    if let Some(watch) = &watch {
        builder.weigh_lints(watch);
    }
    if context.is_cancelled() {
        // A match must account for the whole recording, so part of one gets no verdict.
        so_far.findings = builder.partial();
        return Err(interrupted(&trace));
    }
    let session = Session::new(&trace, part, strictness);
    let candidates = find_cause(&session, &report, &diagnostician, &mut builder)?;
    so_far.candidates = Some(candidates.clone());
    if let Some(memory_check) = memory_check
        && report.verdict() != Verdict::BadInput
    {
        so_far.memory = Some(memory_check.run(&session, &symbols, &mut builder)?);
    }

    so_far.findings = builder.partial();
    let nothing_checked = || {
        let why = diagnostician.why_nothing(&report);
        Failure::input(format!("nothing in {} could be checked: {why}", trace.name()))
    };
    let findings = builder.conclude(nothing_checked, context)?;
    let memory = so_far.memory.take();
    Ok(CheckResult { findings, trace: checked_trace, condition, candidates, memory })
}

/// Adds the likely cause of any trouble to the findings. Returns the names of the other parts as
/// which the trace matches. If there are any, the wrong part is the cause, and no wire is blamed.
fn find_cause(
    session: &Session,
    report: &Report,
    diagnostician: &Diagnostician,
    findings: &mut FindingsBuilder,
) -> Result<Vec<String>, Failure> {
    let is_match = report.verdict() == Verdict::Match;
    let other_parts = if is_match { Vec::new() } else { session.other_parts()? };
    let candidates: Vec<_> = other_parts.iter().map(Part::to_string).collect();
    if let Some(first) = candidates.first() {
        let all = candidates.join(" or ");
        tracing::info!(parts = all, "the trace matches as another part, so no wire is blamed");
        findings.note(format!("the trace matches as {all}: try --chip {first}"));
        return Ok(candidates);
    }
    let diagnosis = diagnostician.diagnose(report);
    tracing::info!(causes = ?diagnosis.causes, "diagnosed the trace");
    if !is_match {
        suggest_options(session, report, &diagnosis, findings);
    }
    findings.set_diagnosis(diagnosis);
    Ok(candidates)
}

/// A trace may fail to match only because it was read wrongly. Notes the options that would then
/// put it right.
fn suggest_options(
    session: &Session,
    report: &Report,
    diagnosis: &Diagnosis,
    findings: &mut FindingsBuilder,
) {
    for pin in unconnected_pins(diagnosis) {
        findings.note(format!("if that line was not connected, use --map {pin}=none"));
    }
    if !diagnosis.suspects.is_empty() {
        return;
    }
    if let Some(format) = session.diagnose_format() {
        findings.note(format!("it decodes as {format}: try --format {format}"));
    }
    let first_divergence = report.divergences.first();
    let wrote_wrong_byte = first_divergence.is_some_and(|first| first.signal == Signal::Data);
    if session.trace().format() == Format::Eater && wrote_wrong_byte {
        findings.note(
            "a monitor that samples as the clock rises may show stale data on a write; \
             --map write-data=none leaves those bytes out",
        );
    }
}
