//! A debugging session, as a front end sees it.

use std::path::{Path, PathBuf};

use phi0_check::Report;
use phi0_debug::console::{Typist, has_console};
use phi0_debug::{Ability, Debugger, Error, Go, Halt, Monitor, Reply};
use phi0_inspect::program::ProgramWatch;
use phi0_memory::Machine;
use phi0_notation::counted;
use phi0_trace::Symbols;

use super::front_end::FrontEnd;
use super::job::DebugOptions;
use super::reloader::Reloader;
use super::result::{FailedCheck, HaltSummary, KnownRegisters, SessionSummary};
use crate::inputs::warn_of_sources;
use crate::output::write_file;
use crate::program::Program;
use crate::trace_file::TraceFile;
use crate::{ConsoleText, Context, Exit, Failure, RigIdentity};

/// What the debugger said to a command, which may be nothing, or else why it refused the command
/// or how an assertion failed.
pub type Answer = Result<String, String>;

/// A halt, and the lines that say why and where it was.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Halted {
    /// Why the chip halted.
    pub halt: Halt,
    /// A line for each of the program's bugs that has not been shown yet.
    pub lints: Option<String>,
    /// The halt in words.
    pub description: String,
}

/// What a session needs beside its debugger.
pub(super) struct Setting<'a> {
    pub machine: &'a Machine,
    pub symbols: Symbols,
    pub rig: RigIdentity,
    /// The measured clock of a served computer, which times its devices for the lints.
    pub computer_hz: Option<u32>,
    /// The files that were read.
    pub inputs: Vec<&'a Path>,
    /// There is none if the program cannot be replaced.
    pub reloader: Option<Reloader<'a>>,
    pub context: &'a Context<'a>,
}

/// A chip that runs and halts as the lines of the debugger's language tell it to.
///
/// After [`Session::execute`], call [`Session::poll`] for as long as [`Session::is_running`].
/// Call it now and then during a halt too, since a computer's clock goes on.
pub struct Session<'a> {
    monitor: Monitor<'a>,
    machine: &'a Machine,
    rig: RigIdentity,
    computer_hz: Option<u32>,
    /// The files that `save` must not overwrite.
    protected_files: Vec<PathBuf>,
    context: &'a Context<'a>,
    reloader: Option<Reloader<'a>>,
    /// A new program that waits for the chip to halt.
    next_program: Option<Program>,
    halts: Vec<HaltSummary>,
    failures: Vec<FailedCheck>,
    /// The line that last set the chip running.
    running_line: String,
    refused_commands: u64,
    has_quit: bool,
}

impl<'a> Session<'a> {
    /// Gives `debugger`, which is halted, to the front end until that has finished.
    pub(super) fn run(
        mut debugger: Debugger<'a>,
        setting: Setting<'a>,
        options: &DebugOptions,
        front_end: &mut dyn FrontEnd,
    ) -> Result<EndedSession, Failure> {
        let Setting { machine, symbols, rig, computer_hz, inputs, reloader, context } = setting;
        warn_of_sources(&symbols, context);
        debugger.limits.session = options.cycles;
        if options.raw {
            debugger.typist = Typist::raw();
        }
        let others = [front_end.script_file(), options.program.trace.as_deref()];
        let protected_files = inputs.into_iter().chain(others.into_iter().flatten());
        let mut session = Self {
            monitor: Monitor::new(debugger, machine, symbols),
            machine,
            rig,
            computer_hz,
            protected_files: protected_files.map(Path::to_owned).collect(),
            context,
            reloader,
            next_program: None,
            halts: Vec::new(),
            failures: Vec::new(),
            running_line: String::new(),
            refused_commands: 0,
            has_quit: false,
        };
        match front_end.drive(&mut session) {
            Ok(()) => {}
            Err(failure) if failure.exit() == Exit::Done => {
                tracing::info!("the front end's user has gone, which ends the session");
            }
            Err(failure) => return Err(failure),
        }
        Ok(session.end(front_end.is_unattended()))
    }

    /// The monitor, to evaluate expressions and to set points. Set the chip off and poll it only
    /// through the session.
    pub fn monitor_mut(&mut self) -> &mut Monitor<'a> {
        &mut self.monitor
    }

    /// The labels, and through [`Monitor::debugger`] the chip's state, for a front end to draw.
    pub fn monitor(&self) -> &Monitor<'a> {
        &self.monitor
    }

    /// The debugger, to interrupt the chip, to type at the program, or to take what it has printed.
    /// Poll it only through [`Session::poll`], which records its halts.
    pub fn debugger_mut(&mut self) -> &mut Debugger<'a> {
        &mut self.monitor.debugger
    }

    /// The rig that holds the chip.
    pub fn rig(&self) -> &RigIdentity {
        &self.rig
    }

    /// Whether the machine has a device that takes keys and prints.
    pub fn has_console(&self) -> bool {
        has_console(self.machine)
    }

    /// Whether keys can be typed at that console from here.
    pub fn takes_keys(&self) -> bool {
        self.has_console() && self.monitor.debugger.kind().can(Ability::Type)
    }

    /// Whether `quit` has been obeyed, or the job has been cancelled.
    pub fn is_over(&self) -> bool {
        self.has_quit || self.context.is_cancelled()
    }

    /// Whether a command has started the chip, and it has not halted yet.
    pub fn is_running(&self) -> bool {
        self.monitor.debugger.is_running()
    }

    /// Obeys a line, which may start the chip. Fails only if the session cannot go on.
    pub fn execute(&mut self, line: &str) -> Result<Answer, Failure> {
        if let Some(reloader) = self.reloader
            && !self.is_running()
            && self.monitor.is_reload(line)
        {
            return self.reload_now(reloader);
        }
        let reply = self.monitor.execute(line);
        self.answer(line, reply)
    }

    /// Sets the chip off, as a line such as `step` does. Fails only if the session cannot go on.
    pub fn go(&mut self, go: Go) -> Result<Answer, Failure> {
        let reply = self.monitor.go(go);
        self.answer(&format!("{go:?}"), reply)
    }

    fn answer(&mut self, line: &str, reply: Result<Reply, Error>) -> Result<Answer, Failure> {
        let answer = match reply {
            Ok(Reply::Text(text)) => Ok(text),
            Ok(Reply::Running) => {
                line.trim().clone_into(&mut self.running_line);
                Ok(String::new())
            }
            Ok(Reply::Save(path, bytes)) => self.save(&path, &bytes),
            Ok(Reply::Quit) => {
                self.has_quit = true;
                Ok(String::new())
            }
            Err(Error::Command(reason)) => Err(reason),
            Err(error @ Error::Assertion(_)) => {
                self.record_failure(error.to_string());
                return Ok(Err(error.to_string()));
            }
            Err(error) => return Err(error.into()),
        };
        if answer.is_err() {
            self.refused_commands += 1;
        }
        let refusal = answer.as_ref().err();
        tracing::debug!(line, refusal, "the debugger was given a line");
        Ok(answer)
    }

    fn reload_now(&mut self, reloader: Reloader) -> Result<Answer, Failure> {
        let mut said = Vec::new();
        match reloader.load_now(&mut said) {
            Ok(program) => said.push(self.install(program)?),
            Err(failure) => {
                self.refused_commands += 1;
                return Ok(Err(failure.to_string()));
            }
        }
        Ok(Ok(said.join("\n")))
    }

    /// In a session with a watch, reloads the program if it has changed. Returns lines that say so,
    /// or how a build is going. It never waits for a build.
    ///
    /// A running chip is first asked to halt, so go on calling both this and [`Session::poll`].
    pub fn poll_watch(&mut self) -> Result<Option<String>, Failure> {
        let mut said = Vec::new();
        if let Some(program) = self.reloader.and_then(|it| it.load_if_changed(&mut said)) {
            self.next_program = Some(program);
            self.monitor.debugger.interrupt();
        }
        if !self.is_running()
            && let Some(program) = self.next_program.take()
        {
            said.push(self.install(program)?);
        }
        Ok((!said.is_empty()).then(|| said.join("\n")))
    }

    fn install(&mut self, program: Program) -> Result<String, Failure> {
        self.next_program = None;
        if let Some(watch) = program.overlap_watch() {
            self.monitor.debugger.watch_overlaps(watch);
        }
        let mut watch = program.watch();
        watch.set_clock_hz(self.computer_hz);
        watch.set_simulated(self.rig.simulated);
        let said = self.monitor.reload(&program.contents, program.symbols)?;
        self.monitor.debugger.watch_program(watch);
        Ok(said)
    }

    fn record_failure(&mut self, message: String) {
        self.failures.push(FailedCheck { cycle: self.monitor.debugger.cycle(), message });
    }

    fn save(&self, path: &Path, bytes: &[u8]) -> Answer {
        let protected: Vec<_> = self.protected_files.iter().map(PathBuf::as_path).collect();
        write_file(path, &protected, bytes).map_err(|failure| failure.to_string())?;
        Ok(format!("saved {} in {}", counted(bytes.len() as u64, "byte"), path.display()))
    }

    /// Lets a running chip go on for a few milliseconds at most. If it halts, returns lines that
    /// say why and where. Once the job is cancelled, the chip halts at its next instruction.
    pub fn poll(&mut self) -> Result<Option<String>, Failure> {
        Ok(self.poll_halt()?.map(|Halted { lints, description, .. }| match lints {
            Some(lints) => format!("{lints}\n{description}"),
            None => description,
        }))
    }

    /// Does what [`Session::poll`] does, and gives the halt itself.
    pub fn poll_halt(&mut self) -> Result<Option<Halted>, Failure> {
        let debugger = &mut self.monitor.debugger;
        if self.context.is_cancelled() {
            debugger.interrupt();
        }
        let Some(halt) = debugger.poll()? else { return Ok(None) };
        let summary = HaltSummary::new(&halt, debugger);
        tracing::info!(reason = summary.reason, cycle = summary.cycle, "the chip halted");
        self.halts.push(summary);
        if halt == Halt::Limit {
            let place = self.monitor.place(summary.pc.unwrap_or(0));
            self.record_failure(format!("`{}` met the cycle limit at {place}", self.running_line));
        }
        self.monitor.read_displayed()?;
        let lints = self.monitor.new_lints(Some(&halt));
        let notes = self.monitor.debugger.take_notes();
        let notes: String = notes.iter().map(|note| format!("note: {note}\n")).collect();
        Ok(Some(Halted { lints, description: notes + &self.monitor.describe(&halt), halt }))
    }

    /// A line for each bug that a running program has shown since this was last called. Those that
    /// have not been taken by the time that it halts come with [`Session::poll`]'s answer.
    pub fn take_lints(&mut self) -> Option<String> {
        self.monitor.new_lints(None)
    }

    pub(super) fn context(&self) -> &'a Context<'a> {
        self.context
    }

    /// The machine that the program runs on.
    pub fn machine(&self) -> &Machine {
        self.machine
    }

    /// Halts the chip if it is running, and completes the check.
    fn end(self, is_unattended: bool) -> EndedSession {
        let assertions = self.monitor.assertions();
        let debugger = self.monitor.debugger;
        let summary = SessionSummary {
            registers: KnownRegisters::of(&debugger),
            halts: self.halts,
            assertions,
            failures: self.failures,
            console: ConsoleText::new(debugger.transcript(), self.machine),
        };
        let checked = debugger.finish_watched().map_err(Failure::from);
        let script_failures = if is_unattended { self.refused_commands } else { 0 };
        EndedSession { summary, script_failures, checked }
    }
}

/// What is left of a session whose front end has finished.
pub(super) struct EndedSession {
    pub summary: SessionSummary,
    /// The commands that were refused, if nobody was there to correct them.
    pub script_failures: u64,
    /// The checker's report and the watch on the program, unless a chip that was still running
    /// could not be halted.
    pub checked: Result<(Report, Option<ProgramWatch>), Failure>,
}

/// Ends a session's trace, if it has one. It is marked as cut short unless the session is whole.
pub(super) fn finish_trace(
    trace: Option<TraceFile>,
    ended: &Result<EndedSession, Failure>,
    front_end: &dyn FrontEnd,
    context: &Context,
) -> Result<(), Failure> {
    // A session with a person has no planned end, so cancelling cuts only a script short.
    let is_cut_short = front_end.is_unattended() && context.is_cancelled();
    let is_whole = !is_cut_short && ended.as_ref().is_ok_and(|ended| ended.checked.is_ok());
    trace.map_or(Ok(()), |trace| trace.finish(is_whole))
}
