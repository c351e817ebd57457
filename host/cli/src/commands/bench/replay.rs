//! `phi0 replay`.

use phi0_jobs::bench::{ReplayOptions, ReplayResult, replay};
use phi0_notation::parse_count;
use phi0_tester::rate;

use super::text::VerdictText;
use crate::failure::Outcome;
use crate::flags::{ChipOption, ClockOption, RigOptions, Strictness, TraceOptions};
use crate::ui::Ui;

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
        let mut options = ReplayOptions::new(self.trace.source());
        options.cycles = self.cycles;
        options.chip = self.chip.chip;
        options.clock_hz = self.clock.clock;
        options.dummies = self.strictness.dummies();
        options.rig = self.rig.choice();
        let context = ui.cancellable_context();
        let result = replay(&options, context).map_err(|it| ui.unfinished(it))?;
        ui.result(&result, result_text(&result));
        Ok(result.verdict.into())
    }
}

fn result_text(result: &ReplayResult) -> String {
    let mut verdict = VerdictText::new(result.verdict, &result.summary);
    verdict.add_line("chip", format_args!("{} at {}", result.chip, rate(result.clock_hz)));
    verdict.add_line("rig", &result.rig);
    verdict.add_rig_remarks(&result.violations, result.advice.as_deref());
    verdict.add_lines("note", &result.counts.notes);
    match &result.explanation {
        Some(explanation) => format!("{explanation}\n\n{verdict}"),
        None => verdict.to_string(),
    }
}
