//! `phi0 check`.

use std::ops::ControlFlow;

use phi0_check::{Checker, Report, Signal, Verdict};
use phi0_inspect::Session;
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_trace::Format;

use super::memory::MemoryOptions;
use crate::findings::{Findings, texts, unconnected_pins};
use crate::options::{
    ChipOption, MachineOption, Strictness, SymbolsOption, TraceOptions, tell_report,
};
use crate::{Failure, Outcome, Ui};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    trace: TraceOptions,
    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    strictness: Strictness,
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    symbols: SymbolsOption,
    #[command(flatten)]
    memory: MemoryOptions,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        ui.set("suspects", [""; 0]);
        let (machine, symbols) = (self.machine.load()?, self.symbols.load()?);
        let trace = self.trace.open()?;
        let (header, options) = (trace.header(), self.strictness.options());
        let part = self.chip.part(header.part.as_deref(), Some(&machine))?;
        let memory = self.memory.prepare(ui, &self.machine, header, &symbols)?;
        ui.set("rig", &header.rig);
        ui.set("simulated", header.simulated);
        ui.set("clock_hz", header.clock_hz);
        ui.set("format", trace.format().to_string());

        let mut checker = Checker::new(part, options);
        let mut diagnostician = Diagnostician::new(part, options);
        let progress = ui.progress(None, "cycles");
        let read = trace.read(0, |event| {
            checker.feed(event);
            diagnostician.take(event, checker.report());
            progress.set_position(checker.fed());
            ControlFlow::Continue(())
        })?;
        let report = checker.finish();
        drop(progress);
        tell_report(ui, &read);

        let mut findings = Findings::new(&report, part, &symbols);
        findings.fact("chip", part);
        if let Some(rig) = &header.rig {
            findings.fact(
                "rig",
                format!("{rig}{}", if header.simulated { " (simulated)" } else { "" }),
            );
        }
        let session = Session::new(&trace, part, options);
        let is_match = report.verdict() == Verdict::Match;
        let candidates = if is_match { Vec::new() } else { texts(&session.other_parts()?) };
        if let Some(first) = candidates.first() {
            let all = candidates.join(" or ");
            findings.note(format!("the trace matches as {all}: try --chip {first}"));
        } else {
            let diagnosis = diagnostician.diagnose(&report);
            if !is_match {
                advise(&session, &report, &diagnosis, &mut findings);
            }
            findings.diagnosed(diagnosis);
        }
        ui.set("candidates", candidates);
        if let Some(memory) = memory.filter(|_| report.verdict() != Verdict::BadInput) {
            memory.run(ui, &session, &symbols, &mut findings)?;
        }
        findings.give(ui, || {
            let why = diagnostician.why_nothing(&report);
            Failure::input(format!("nothing in {} could be checked: {why}", trace.name()))
        })
    }
}

/// Notes the options that may get a trace which is no match read as it should be.
fn advise(session: &Session, report: &Report, diagnosis: &Diagnosis, findings: &mut Findings) {
    for pin in unconnected_pins(diagnosis) {
        findings.note(format!("if that line was not connected, use --map {pin}=none"));
    }
    if !diagnosis.suspects.is_empty() {
        return;
    }
    if let Some(format) = session.diagnose_format() {
        findings.note(format!("it decodes as {format}: try --format {format}"));
    }
    let wrote_wrongly = report.divergences.first().is_some_and(|it| it.signal == Signal::Data);
    if session.trace().format() == Format::Eater && wrote_wrongly {
        findings.note(
            "a monitor that samples as the clock rises may show stale data on a write; \
             --map write-data=none leaves those bytes out",
        );
    }
}
