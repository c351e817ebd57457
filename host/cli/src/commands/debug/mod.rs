//! The debugger.

mod editor;
mod plain;
mod screen;
mod session;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use phi0_check::{Report, Verdict};
use phi0_debug::{Debugger, Monitor};
use phi0_rig::Bench;

use self::plain::Script;
use self::session::Session;
use crate::console::ConsoleOptions;
use crate::findings::Findings;
use crate::program::{Program, ProgramOptions};
use crate::sink::TraceFile;
use crate::units::counted;
use crate::{Exit, Failure, Outcome, Ui, interrupt};

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Step, break and inspect a program on the chip, with every cycle checked
    Debug(Box<Args>),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        let Self::Debug(args) = self;
        args.run(ui)
    }
}

/// The arguments of `phi0 debug`.
#[derive(clap::Args)]
pub struct Args {
    /// Obey the commands in this file, then end. A pipe on standard input is a script too
    #[arg(long, short = 'x', value_name = "FILE")]
    script: Option<PathBuf>,

    /// After the script, take commands from the keyboard
    #[arg(long, short, requires = "script")]
    interactive: bool,

    /// Use a plain command line, not the full screen
    #[arg(long)]
    plain: bool,

    #[command(flatten)]
    program: ProgramOptions,
    #[command(flatten)]
    console: ConsoleOptions,
}

impl Args {
    fn run(self, ui: &Ui) -> Outcome {
        let program = self.program.clone().load(ui)?;
        if !program.part.model().clock.may_pause {
            let why = format!("the {} cannot pause, so it cannot be halted", program.part);
            return Err(
                Failure::input(why).hint("use `phi0 run --trace FILE`, then `phi0 show -i FILE`")
            );
        }
        if self.interactive && !io::stdin().is_terminal() {
            return Err(Failure::input("--interactive needs a terminal"));
        }
        let script = Script::choose(self.script.as_deref())?;
        let trace = program.reserve_trace(self.script.as_deref())?;
        interrupt::catch();
        let (mut bench, plan) = program.bench(ui)?;
        bench.load(&program.contents)?;
        let mut trace = trace.map(|it| it.begin(&program.header(&bench, plan))).transpose()?;
        let is_interactive = script.is_none() || self.interactive;
        let ended = self.converse(ui, &program, &mut bench, trace.as_mut(), script, is_interactive);
        // A session at the keyboard has no planned end, so a signal cuts only a script short.
        let is_whole = ended.is_ok() && (is_interactive || !interrupt::requested());
        trace.map_or(Ok(()), |trace| trace.finish(is_whole))?;
        let (report, mistakes) = ended?;

        let mut findings = Findings::new(&report, program.part, &program.symbols);
        if mistakes > 0 && !is_interactive {
            let why = format!("{} of the script failed", counted(mistakes, "command"));
            ui.set("error", &why);
            findings.instead_of_match(Verdict::BadInput, why);
        }
        findings
            .instead_of_nothing(Verdict::Pass, "the chip was reset, and no instruction was run");
        program.tell_bench(ui, &bench, &mut findings);
        program.rule(&mut bench, &mut findings)?;
        findings.give(ui, || Failure::input("the session ended before any cycle could be checked"))
    }

    /// Holds the session. Returns what was checked, and how many of the script's commands failed.
    fn converse(
        &self,
        ui: &Ui,
        program: &Program,
        bench: &mut Bench,
        mut trace: Option<&mut TraceFile>,
        script: Option<Script>,
        is_interactive: bool,
    ) -> Result<(Report, u64), Failure> {
        let Program { machine, part, .. } = program;
        let title = format!("{part} on {}", crate::rigs::describe(bench.info()));
        let tap: phi0_debug::Tap = Box::new(move |event| {
            trace.as_mut().map_or(Ok(()), |it| it.write(event)).map_err(|it| it.to_string())
        });
        let mut debugger = Debugger::new(bench, *part, machine, program.strictness(), tap)?;
        debugger.typist = self.console.typist(machine);
        let monitor = Monitor::new(debugger, machine, program.symbols.clone());
        let kept =
            program.inputs().chain(self.script.as_deref()).chain(program.trace_path()).collect();
        let mut session = Session::new(monitor, machine, self.console, kept);

        let mistakes = script.map_or(Ok(0), |script| plain::obey(ui, &mut session, script))?;
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if is_interactive && !session.is_over() {
            let is_plain = self.plain || is_dumb || ui.json() || !io::stdout().is_terminal();
            let ended = match is_plain {
                true => plain::converse(ui, &mut session),
                false => screen::converse(&mut session, title),
            };
            // A terminal that has gone ends the session as `quit` does.
            ended.or_else(|it| if it.exit() == Exit::Done { Ok(()) } else { Err(it) })?;
        }
        Ok((session.finish(ui)?, mistakes))
    }
}
