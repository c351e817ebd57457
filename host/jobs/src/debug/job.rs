//! The `debug` job, from loading the program to the verdict.

use phi0_check::Verdict;
use phi0_debug::console::Typist;
use phi0_debug::{Debugger, Monitor, Tap};
use phi0_notation::counted;
use phi0_parts::Part;
use phi0_rig::Bench;

use super::front_end::FrontEnd;
use super::reloader::Reloader;
use super::result::{DebugResult, DebugSoFar, SessionSummary};
use super::session::{EndedSession, Session};
use crate::findings::FindingsBuilder;
use crate::program::{Program, ProgramOptions};
use crate::trace_file::TraceFile;
use crate::watch::Watch;
use crate::{Build, Context, Exit, Failure, RigIdentity, Unfinished};

/// The options of [`debug`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DebugOptions {
    /// The program, and the machine, chip and rig that are to run it.
    pub program: ProgramOptions,
    /// Whether typed bytes reach the program as they are. If not, each line ending becomes the
    /// machine's Enter, and a serial console is sent a line at a time.
    pub raw: bool,
    /// The most cycles in the session. A command that would run past them halts, and fails.
    pub cycles: Option<u64>,
    /// Reload the program whenever it changes. The front end has to call [`Session::poll_watch`].
    pub watch: bool,
    /// What makes the images. It is run first, and then at each `reload` or, with `watch`, whenever
    /// a source is saved.
    pub build: Option<Build>,
}

impl DebugOptions {
    /// The options for debugging this program.
    pub fn new(program: ProgramOptions) -> Self {
        Self { program, raw: false, cycles: None, watch: false, build: None }
    }
}

/// Resets the chip, halts it at the program's first instruction, and lets `front_end` drive it.
/// Every cycle is checked against the core, and the verdict is on all of them.
pub fn debug(
    options: &DebugOptions,
    front_end: &mut dyn FrontEnd,
    context: Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    if options.cycles == Some(0) {
        return Err(Failure::input("--cycles 0 would check nothing").into());
    }
    let ProgramOptions { images, symbols, .. } = &options.program;
    let build = options.build.as_ref();
    let watch = Watch::prepare(options.watch, images, symbols, build, &context)?;
    let program = Program::load(&options.program, &context)?;
    require_pausable(program.part)?;
    front_end.prepare()?;
    let reserved_trace = program.reserve_trace(front_end.script_file())?;

    let (mut bench, plan) = program.open_bench(&context)?;
    bench.load(&program.contents)?;
    let mut trace = match reserved_trace {
        Some(reserved) => Some(reserved.begin(&program.header(&bench, plan))?),
        None => None,
    };
    let reloader = Reloader { program: &program, build, watch: watch.as_ref(), context: &context };
    let ended = run_session(options, reloader, &mut bench, trace.as_mut(), front_end);

    // A session with a person has no planned end, so cancelling cuts only a script short.
    let is_cut_short = front_end.is_unattended() && context.is_cancelled();
    let is_whole = !is_cut_short && ended.as_ref().is_ok_and(|ended| ended.checked.is_ok());
    let trace_finished = match trace {
        Some(trace) => trace.finish(is_whole),
        None => Ok(()),
    };
    let EndedSession { summary, refused_commands, checked } = match ended {
        Ok(ended) => ended,
        Err(failure) => return Err(trace_finished.err().unwrap_or(failure).into()),
    };
    let (report, watch) = trace_finished.and(checked).map_err(|failure| {
        let bench = Some(program.bench_run(&bench));
        failure.with(DebugSoFar { findings: None, bench, session: Some(summary.clone()) })
    })?;
    let script_failures = if front_end.is_unattended() { refused_commands } else { 0 };
    let mut builder = FindingsBuilder::new(&report, program.part, &program.symbols);
    match &watch {
        Some(watch) if options.program.lint.enabled => builder.weigh_lints(watch),
        Some(watch) => builder.list_lints(watch),
        None => {}
    }
    conclude(&program, &mut bench, builder, summary, script_failures, &context)
}

/// Refuses a part whose clock may not be stopped, since a halt stops it.
fn require_pausable(part: Part) -> Result<(), Failure> {
    if part.model().clock.may_pause {
        return Ok(());
    }
    let failure = Failure::input(format!("the {part} cannot pause, so it cannot be halted"));
    Err(failure.hint("use `phi0 run --trace FILE`, then `phi0 show -i FILE`"))
}

/// Resets the chip, and gives the session to the front end until that has finished.
fn run_session(
    options: &DebugOptions,
    reloader: Reloader,
    bench: &mut Bench,
    mut trace: Option<&mut TraceFile>,
    front_end: &mut dyn FrontEnd,
) -> Result<EndedSession, Failure> {
    let program = reloader.program;
    let script_file = front_end.script_file().map(ToOwned::to_owned);
    let trace_file = options.program.trace.as_deref();
    let protected_files = program.inputs().chain(script_file.as_deref()).chain(trace_file);

    let rig = RigIdentity::from(bench.info());
    let record: Tap = Box::new(move |event| match &mut trace {
        Some(trace) => trace.write(event).map_err(|failure| failure.to_string()),
        None => Ok(()),
    });
    let machine = &program.machine;
    let mut debugger = Debugger::new(bench, program.part, machine, program.strictness(), record)?;
    if let Some(watch) = program.overlap_watch() {
        debugger.watch_overlaps(watch);
    }
    debugger.watch_program(program.watch());
    debugger.limits.session = options.cycles;
    if options.raw {
        debugger.typist = Typist::raw();
    }
    let monitor = Monitor::new(debugger, machine, program.symbols.clone());
    let mut session = Session::new(monitor, machine, rig, protected_files.collect(), reloader);

    match front_end.drive(&mut session) {
        Ok(()) => {}
        Err(failure) if failure.exit() == Exit::Done => {
            tracing::info!("the front end's user has gone, which ends the session");
        }
        Err(failure) => return Err(failure),
    }
    Ok(session.end())
}

/// Reaches the verdict on a session in which a script had `script_failures` commands refused.
fn conclude(
    program: &Program,
    bench: &mut Bench,
    mut builder: FindingsBuilder,
    session: SessionSummary,
    script_failures: u64,
    context: &Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    let error = (script_failures > 0)
        .then(|| format!("{} of the script failed", counted(script_failures, "command")));
    if let Some(error) = &error {
        builder.instead_of_match(Verdict::BadInput, error);
    } else if let [first, later @ ..] = &session.failures[..] {
        let more =
            if later.is_empty() { String::new() } else { format!(" (and {} more)", later.len()) };
        builder.instead_of_match(Verdict::Fail, format!("{}{more}", first.message));
    }
    builder.instead_of_nothing(Verdict::Pass, "the chip was reset, and no instruction was run");

    // Weighing the bench may run the chip again, and those cycles are not the session's.
    let bench_run = program.bench_run(bench);
    let so_far = |findings| DebugSoFar {
        findings,
        bench: Some(bench_run.clone()),
        session: Some(session.clone()),
    };
    builder.weigh_bench(bench).map_err(|failure| failure.with(so_far(None)))?;
    let nothing_checked = || Failure::input("the session ended before any cycle could be checked");
    let findings = builder
        .conclude(nothing_checked, context)
        .map_err(|failure| failure.with(so_far(Some(builder.partial()))))?;
    Ok(DebugResult { findings, bench: bench_run, session, error })
}
