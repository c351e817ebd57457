//! `phi0 replay`.

use std::ops::ControlFlow;

use phi0_bus::Event;
use phi0_check::Verdict;
use phi0_tester::{Replay, Replayed, Ruling, rate};
use phi0_trace::Trace;
use serde_json::json;

use super::{context, on_bench, set_up, tell_ruling};
use crate::findings::{divergence_json, names};
use crate::options::{ChipOption, ClockOption, Strictness, TraceOptions, tell_report};
use crate::rigs::{RigOptions, describe};
use crate::units::{count, counted, parse_count};
use crate::{Failure, Outcome, Ui, interrupt};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    trace: TraceOptions,

    /// Replay no more than this many cycles
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    clock: ClockOption,
    #[command(flatten)]
    strictness: Strictness,
    #[command(flatten)]
    rig: RigOptions,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let trace = self.trace.open()?;
        let part = self.chip.part(trace.header().part.as_deref(), None)?;
        let mut bench = self.rig.bench(ui, part)?;
        let clock_hz = set_up(ui, &mut bench, part, self.clock.clock)?;
        interrupt::catch();
        let dummies = self.strictness.options().dummies;
        let replayed = on_bench(ui, &mut bench, |bench| {
            self.feed(ui, &trace, Replay::new(bench, part, dummies))
        })?;
        tell_counts(ui, &trace, &replayed)?;
        ui.set("link_bytes", bench.rig().link_bytes());
        let ruling = Ruling::on(&mut bench, replayed.verdict())?;
        let ruled = tell_ruling(ui, &ruling);
        if ruling.verdict == Verdict::BadInput {
            let why = format!("nothing in {} could be replayed", trace.name());
            return Err(Failure::input(why).hint(
                "a replay begins at an opcode fetch whose address is known; `phi0 check` says what the trace holds",
            ));
        }
        let mut table = String::new();
        let mut reasons = Vec::from_iter(ruling.why);
        if ruling.verdict != Verdict::Inconclusive {
            table.extend(replayed.divergence.iter().map(|it| format!("{it}\n\n")));
            reasons.extend(replayed.reason());
        }
        reasons.push(format!(
            "{} of {} compared, on {}",
            count(replayed.checked),
            counted(replayed.cycles, "cycle"),
            names(replayed.signals)
        ));
        let summary = reasons.join("; ");
        let chip = format!("{part} at {}", rate(clock_hz));
        let context = context(&chip, &describe(bench.info()), &ruled, &replayed.notes);
        ui.set("summary", &summary);
        ui.print(format_args!("{table}{}: {summary}\n{context}", ruling.verdict));
        Ok(ruling.verdict.into())
    }

    /// Feeds the trace until it, the chip or the user ends the replay.
    fn feed(&self, ui: &Ui, trace: &Trace, mut replay: Replay) -> Result<Replayed, Failure> {
        let (progress, mut left, mut fed) =
            (ui.progress(None, "cycles"), self.cycles.unwrap_or(u64::MAX), Ok(()));
        let read = trace.read(0, |mut event| {
            if let Event::Cycles(cycles) = &mut event {
                *cycles = &cycles[..cycles.len().min(usize::try_from(left).unwrap_or(usize::MAX))];
                left -= cycles.len() as u64;
                progress.inc(cycles.len() as u64);
            }
            fed = replay.feed(event);
            match fed.is_err() || replay.diverged() || left == 0 || interrupt::requested() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        })?;
        fed?;
        tell_report(ui, &read);
        if interrupt::requested() && !replay.diverged() {
            return Err(super::stopped());
        }
        Ok(replay.finish()?)
    }
}

/// Sets the JSON fields that need no verdict.
fn tell_counts(ui: &Ui, trace: &Trace, replayed: &Replayed) -> Result<(), Failure> {
    let mut divergence = replayed.divergence.clone();
    if let Some(divergence) = &mut divergence {
        divergence.line = line_of(trace, divergence.cycle)?;
    }
    ui.set_all(&json!({
        "cycles": replayed.cycles,
        "checked": replayed.checked,
        "instructions": replayed.instructions,
        "passed_over": replayed.passed_over,
        "signals": replayed.signals.names().collect::<Vec<_>>(),
        "gaps": replayed.gaps,
        "stretched": replayed.stretched,
        "divergence": divergence.as_ref().map(divergence_json),
        "notes": replayed.notes,
    }));
    Ok(())
}

/// The line of a text file that holds a cycle.
fn line_of(trace: &Trace, cycle: u64) -> Result<Option<u64>, Failure> {
    let (mut number, mut line) = (0, None);
    trace.read(0, |event| {
        match event {
            Event::Number(next) => number = next,
            Event::Cycles(cycles) => number += cycles.len() as u64,
            Event::Line(first) => line = Some(first + cycle.saturating_sub(number)),
            _ => {}
        }
        if number > cycle { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(line)
}
