//! The debugger's front ends: a script, a plain command line and the full screen.

mod command_line;
mod editor;
mod front_end;
mod running;
mod screen;
mod script;
mod target;

use phi0_jobs::debug::{DebugOptions, DebugResult, DebugSoFar, debug};
use phi0_notation::{count, parse_count};

use self::front_end::{FrontEndOptions, TerminalFrontEnd};
use self::target::TargetFlags;
pub(crate) use self::target::is_trace;
use crate::console::ConsoleOptions;
use crate::failure::Outcome;
use crate::findings_text::FindingsText;
use crate::flags::{BuildFlags, ProgramOptions};
use crate::json::Schemas;
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Step, break and inspect a program on the chip, in your computer or in a recording
    Debug(Box<Args>),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        let Self::Debug(args) = self;
        args.run(ui)
    }
}

pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add::<DebugResult, DebugSoFar>("debug");
}

/// The arguments of `phi0 debug`.
#[derive(clap::Args)]
#[command(mut_arg("images", |arg| arg.required(false).required_unless_present("recording")))]
pub struct Args {
    #[command(flatten)]
    target: TargetFlags,
    #[command(flatten)]
    front_end: FrontEndOptions,

    /// Halt the chip, and fail, if the session would take more than this many cycles
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    /// Load the images and labels again, and reset the chip, whenever they are saved
    #[arg(long)]
    watch: bool,

    #[command(flatten)]
    build: BuildFlags,

    #[command(flatten)]
    program: ProgramOptions,
    #[command(flatten)]
    console: ConsoleOptions,
}

impl Args {
    fn run(self, ui: &Ui) -> Outcome {
        let mut options = DebugOptions::new(self.program.for_job());
        options.target = self.target.for_job(&mut options.program)?;
        options.raw = self.console.is_raw();
        options.cycles = self.cycles;
        options.watch = self.watch;
        options.build = self.build.for_job(options.program.trace.as_deref());
        let mut front_end = TerminalFrontEnd::new(ui, self.front_end, self.console);
        let context = ui.cancellable_context();
        let result = debug(&options, &mut front_end, context).map_err(|it| ui.unfinished(it))?;
        ui.result(&result, result_text(&result, &options));
        Ok(result.findings.verdict.into())
    }
}

fn result_text<'a>(result: &'a DebugResult, options: &DebugOptions) -> FindingsText<'a> {
    let mut text = FindingsText::new(&result.findings);
    // The session has shown each lint already, so they are repeated only if they bear on the verdict.
    text.lints = text.lints.filter(|_| options.program.lint.enabled);
    if result.session.assertions > 0 {
        text.fact("assert", format!("{} judged", count(result.session.assertions)));
    }
    for failure in &result.session.failures {
        text.fact("failed", format!("at cycle {}: {}", failure.cycle, failure.message));
    }
    text.fact("chip", result.findings.summary.chip);
    if let Some(bench) = &result.bench {
        text.ram_fill(bench);
        text.bench(&bench.rig);
        text.violations(&bench.violations);
    }
    if let Some(run) = &result.recording {
        let rig = run.rig.as_ref().map(|rig| format!(", from the {rig} rig")).unwrap_or_default();
        let simulated = if run.simulated { " (simulated)" } else { "" };
        text.fact("trace", format!("{}{rig}{simulated}", run.recording));
    }
    if let Some(path) = &options.program.trace {
        text.fact("trace", path.display());
    }
    text
}
