//! `phi0 replay`.

use std::ops::ControlFlow;

use phi0_bus::Event;
use phi0_tester::{Replay, Replayed, rate};
use phi0_trace::Trace;
use serde_json::json;

use super::set_up;
use crate::findings::{divergence_json, names};
use crate::options::{ChipOption, ClockOption, Strictness, TraceOptions, tell_report};
use crate::rigs::{RigOptions, describe, tell_violations};
use crate::units::{count, counted, parse_count};
use crate::{Exit, Failure, Outcome, Ui, interrupt};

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
        let replayed = self.feed(
            ui,
            &trace,
            Replay::new(&mut bench, part, self.strictness.options().dummies),
        )?;
        let Replayed { cycles, checked, signals, divergence, notes, .. } = &replayed;
        let mut object = divergence.as_ref().map(divergence_json);
        if let (Some(object), Some(divergence)) = (&mut object, divergence)
            && let Some(line) = line_of(&trace, divergence.cycle)?
        {
            object["line"] = line.into();
        }
        ui.set_all(&json!({
            "cycles": cycles,
            "checked": checked,
            "signals": signals.names().collect::<Vec<_>>(),
            "gaps": replayed.gaps,
            "stretched": replayed.stretched,
            "link_bytes": bench.rig().link_bytes(),
            "divergence": object,
            "notes": notes,
        }));
        let violations = tell_violations(ui, &bench.rig().violations());
        if *checked == 0 {
            let why = format!("nothing in {} could be replayed", trace.name());
            return Err(Failure::input(why).hint(
                "a replay begins at an opcode fetch whose address is known; `phi0 check` says what the trace holds",
            ));
        }
        let compared = format!(
            "{} of {} compared, on {}",
            count(*checked),
            counted(*cycles, "cycle"),
            names(*signals)
        );
        let (verdict, exit, mut text) = match divergence {
            None => ("match", Exit::Done, format!("match: {compared}")),
            Some(it) => {
                let what = format!("in cycle {} {}", it.cycle, it.summary());
                ("diverged", Exit::Disagrees, format!("{it}\n\ndiverged: {what}; {compared}"))
            }
        };
        text += &format!(
            "\n  chip   {part} at {}\n  rig    {}",
            rate(clock_hz),
            describe(bench.info())
        );
        text.extend(notes.iter().chain(&violations).map(|note| format!("\n  note   {note}")));
        ui.set("verdict", verdict);
        ui.print(text);
        Ok(exit)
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
