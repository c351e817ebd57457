//! `phi0 check`.

use std::ops::ControlFlow;

use phi0_bus::{Event, Pins, Signals};
use phi0_check::{Checker, Options, Report, Signal};
use phi0_inspect::Session;
use phi0_parts::Part;
use phi0_trace::{Format, Trace};

use super::memory::MemoryOptions;
use crate::findings::{Findings, names};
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
        let (machine, symbols) = (self.machine.load()?, self.symbols.load()?);
        let trace = self.trace.open()?;
        let (header, options) = (trace.header(), self.strictness.options());
        let part = self.chip.part(header.part.as_deref(), Some(&machine))?;
        let memory = self.memory.prepare(ui, &self.machine, header, &symbols)?;
        ui.set("rig", &header.rig);
        ui.set("simulated", header.simulated);
        ui.set("clock_hz", header.clock_hz);
        ui.set("format", trace.format().to_string());

        let (mut checker, mut survey) = (Checker::new(part, options), Survey::default());
        let progress = ui.progress(None, "cycles");
        let read = trace.read(0, |event| {
            survey.take(event, checker.report());
            checker.feed(event);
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
        let candidates =
            if report.divergence_count > 0 { rivals(&trace, part, options)? } else { Vec::new() };
        let candidates: Vec<_> = candidates.iter().map(Part::to_string).collect();
        if !candidates.is_empty() {
            findings.note(format!(
                "the trace matches as {}: try --chip {}",
                candidates.join(" or "),
                candidates[0]
            ));
        }
        let session = Session::new(&trace, part, options);
        if candidates.is_empty() && (report.checked == 0 || report.divergence_count > 0) {
            diagnose(ui, &session, &report, &mut findings)?;
        }
        ui.set("candidates", candidates);
        if let Some(memory) = memory.filter(|_| report.checked > 0) {
            memory.run(ui, &session, &symbols, &mut findings)?;
        }
        findings.give(ui, || {
            Failure::input(format!(
                "nothing in {} could be checked: {}",
                trace.name(),
                survey.why_nothing(&report)
            ))
        })
    }
}

/// Notes any fault of the capture rather than the chip that would explain a failed check.
fn diagnose(
    ui: &Ui,
    session: &Session,
    report: &Report,
    findings: &mut Findings,
) -> Result<(), Failure> {
    let first = report.divergences.first();
    let faults = session.diagnose_wiring(first.map_or(0, |it| it.cycle))?;
    let faults: Vec<_> = faults.iter().map(ToString::to_string).collect();
    faults.iter().for_each(|fault| findings.note(fault));
    if faults.is_empty() {
        session.diagnose_format().into_iter().for_each(|format| {
            findings.note(format!("it decodes as {format}: try --format {format}"));
        });
    }
    ui.set("wiring", faults);
    if session.trace().format() == Format::Eater
        && first.is_some_and(|it| it.signal == Signal::Data)
    {
        findings.note(
            "a monitor that samples as the clock rises may show stale data on a write; \
             --map write-data=none leaves those bytes out",
        );
    }
    Ok(())
}

/// A part of each other family that the whole trace matches.
fn rivals(trace: &Trace, part: Part, options: Options) -> Result<Vec<Part>, Failure> {
    let others = Part::FAMILIES.into_iter().filter(|other| other.variant() != part.variant());
    let mut alive: Vec<_> = others.map(|other| (other, Checker::new(other, options))).collect();
    trace.read(0, |event| {
        alive.retain_mut(|(_, checker)| {
            checker.feed(event);
            checker.report().divergence_count == 0
        });
        if alive.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    let matches = |report: Report| report.divergence_count == 0 && report.checked > 0;
    Ok(alive
        .into_iter()
        .filter_map(|(other, checker)| matches(checker.finish()).then_some(other))
        .collect())
}

/// What a trace holds, until something in it has been checked.
#[derive(Default)]
struct Survey {
    recorded: Signals,
    /// The pins that were ever high.
    high: Pins,
}

impl Survey {
    fn take(&mut self, event: Event, report: &Report) {
        match event {
            _ if report.checked > 0 => {}
            Event::Recorded(signals) => self.recorded = self.recorded.union(signals),
            Event::Cycles(cycles) => cycles.iter().for_each(|cycle| self.high |= cycle.pins),
            _ => {}
        }
    }

    fn why_nothing(&self, report: &Report) -> String {
        let stuck_low = self.recorded.pins - self.high;
        match report.cycles {
            0 => "it holds no cycles".to_owned(),
            _ if self.recorded.data != 0xFF => {
                format!("the whole data bus is needed, and it has only {}", names(self.recorded))
            }
            _ if stuck_low.contains(Pins::RES) => {
                "RES is low throughout; if that line was not connected, use --map res=none"
                    .to_owned()
            }
            _ if stuck_low.contains(Pins::SYNC) => {
                "SYNC is never high; if that line was not connected, use --map sync=none".to_owned()
            }
            _ => format!(
                "with only {}, no output of the chip could be predicted",
                names(self.recorded)
            ),
        }
    }
}
