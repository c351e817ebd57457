//! Commands that test the chip in the socket.

mod faults;
mod grade;
mod identify;
mod replay;
mod sheet;
mod test;
mod vectors;

use std::ops::ControlFlow;

use phi0_parts::Part;
use phi0_rig::{Bench, Error, Setup};
use phi0_tester::{Ruling, Verdict};

use crate::rigs::tell_violations;
use crate::{Exit, Failure, Outcome, Ui, interrupt};

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Say what the chip in the socket is, whether it works, and what is wrong with it
    Test(test::Args),
    /// Say what the chip in the socket really is
    Identify(identify::Args),
    /// Measure the chip's top speed and timing against each datasheet grade
    Grade(grade::Args),
    /// Record or replay single-instruction tests in the format of SingleStepTests
    #[command(subcommand)]
    Vectors(vectors::Command),
    /// Feed a trace's reads and pins to the chip in the socket, and compare the rest
    Replay(replay::Args),
    /// Measure how many injected faults `phi0 test` catches and names
    Faults(faults::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Test(args) => args.run(ui),
            Self::Identify(args) => args.run(ui),
            Self::Grade(args) => args.run(ui),
            Self::Vectors(command) => command.run(ui),
            Self::Replay(args) => args.run(ui),
            Self::Faults(args) => args.run(ui),
        }
    }
}

fn exit(verdict: Verdict) -> Exit {
    phi0_check::Verdict::from(verdict).into()
}

fn until_interrupted() -> ControlFlow<()> {
    if interrupt::requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Sets `bench` up, and sets the JSON fields that say how.
fn set_up(ui: &Ui, bench: &mut Bench, part: Part, clock_hz: Option<u32>) -> Result<u32, Error> {
    let clock_hz = bench.setup(&Setup::new(part, clock_hz))?.clock_hz;
    ui.set("chip", part.to_string());
    ui.set("clock_hz", clock_hz);
    Ok(clock_hz)
}

/// Runs `job` on `bench`. If that fails, says which datasheet limits the rig had broken by then.
fn on_bench<T, E: Into<Failure>>(
    ui: &Ui,
    bench: &mut Bench,
    job: impl FnOnce(&mut Bench) -> Result<T, E>,
) -> Result<T, Failure> {
    job(bench).map_err(Into::into).inspect_err(|_| {
        let violations = tell_violations(ui, &bench.rig().violations());
        violations.iter().for_each(|violation| ui.say(format_args!("timing: {violation}")));
    })
}

/// Sets the JSON fields of `ruling`, and returns the lines that say what the rig had to do with it.
fn tell_ruling(ui: &Ui, ruling: &Ruling) -> String {
    ui.set("verdict", ruling.verdict.name());
    ui.set("advice", &ruling.advice);
    let violations = tell_violations(ui, &ruling.violations);
    let timing = violations.iter().map(|violation| format!("\n  timing {violation}"));
    timing.chain(ruling.advice.iter().map(|advice| format!("\n  advice {advice}"))).collect()
}

/// The lines that end the result of a replay: what ran it, and what a reader should know.
fn context(chip: &str, rig: &str, ruled: &str, notes: &[String]) -> String {
    let notes: String = notes.iter().map(|note| format!("\n  note   {note}")).collect();
    format!("  chip   {chip}\n  rig    {rig}{ruled}{notes}")
}

/// The failure of a run that the user stopped before it reached a verdict.
fn stopped() -> Failure {
    Failure::rig("stopped before the end")
}
