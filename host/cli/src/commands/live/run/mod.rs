//! `phi0 run`.

mod terminal;

use std::time::Duration;

use phi0_jobs::Address;
use phi0_jobs::run::{RunOptions, RunResult, run};
use phi0_notation::{counted, parse_count, rounded_rate};

use self::terminal::Terminal;
use crate::console::ConsoleOptions;
use crate::failure::Outcome;
use crate::findings_text::{FindingsText, MEASURED_DIGITS, modelled};
use crate::flags::{BuildFlags, ProgramOptions, parse_seconds};
use crate::ui::Ui;

#[derive(clap::Args)]
#[command(after_long_help = phi0_trace::trigger::SYNTAX)]
pub struct Args {
    /// End at the opcode fetch at this address, and fail if the program ends anywhere else
    #[arg(long, value_name = "ADDR")]
    until: Option<String>,

    /// End after this many cycles
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    /// End once the console has printed this, and fail at any other end; \n is a new line
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    expect: Option<String>,

    /// End and fail at this, such as brk or 'write 8000..FFFF'; may be repeated; --help has more
    #[arg(long, value_name = "TRIGGER")]
    fail_on: Vec<String>,

    /// End after this many seconds of this computer's time
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// Start again whenever the images are saved, until Ctrl-C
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
    pub fn run(self, ui: &Ui) -> Outcome {
        let mut options = RunOptions::default();
        options.program = self.program.for_job();
        options.until = self.until.as_deref().map(Address::from);
        options.cycles = self.cycles;
        options.expect = self.expect;
        options.fail_on = self.fail_on;
        options.timeout = self.timeout;
        options.watch = self.watch;
        options.build = self.build.for_job(options.program.trace.as_deref());
        let mut terminal = Terminal::new(ui, self.console, &options);
        let context = ui.cancellable_context();
        let result = run(&options, &mut terminal, context).map_err(|it| ui.unfinished(it))?;
        ui.set_all(&result);
        if !terminal.has_shown(&result) {
            ui.print(text(&result, &options));
        }
        Ok(result.findings.verdict.into())
    }
}

fn text<'a>(result: &'a RunResult, options: &RunOptions) -> FindingsText<'a> {
    let RunResult { findings, details, .. } = result;
    let mut text = FindingsText::new(findings);
    text.fact("end", &details.end_text);
    for row in details.bench.lcd.iter().flatten() {
        text.fact("lcd", format!("|{row}|"));
    }
    text.fact("chip", findings.summary.chip);
    text.ram_fill(&details.bench);
    text.bench(&details.bench.rig);
    text.violations(&details.bench.violations);
    if let Some(path) = &options.program.trace {
        text.fact("trace", path.display());
    }
    if let Some(clock) = &details.clock {
        let achieved = rounded_rate(clock.achieved_hz, MEASURED_DIGITS);
        let modelled = modelled(&details.bench.rig);
        let stretched = counted(findings.summary.stretched, "cycle");
        let plan = &clock.plan;
        text.fact("clock", format!("{plan}; {achieved} achieved{modelled}, {stretched} stretched"));
    }
    text
}
