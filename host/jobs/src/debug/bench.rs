//! Debugging a chip on the bench.

use phi0_check::Verdict;
use phi0_debug::{Debugger, Tap};
use phi0_parts::Part;
use phi0_rig::Bench;

use super::front_end::FrontEnd;
use super::job::DebugOptions;
use super::reloader::Reloader;
use super::result::{DebugResult, DebugSoFar, SessionSummary};
use super::session::{EndedSession, Session, Setting, finish_trace};
use crate::findings::FindingsBuilder;
use crate::program::Program;
use crate::trace_file::TraceFile;
use crate::{Context, Failure, RigIdentity, Unfinished};

/// Does [`super::debug`] on the bench.
pub(super) fn debug(
    options: &DebugOptions,
    front_end: &mut dyn FrontEnd,
    context: Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    let build = options.build.as_ref();
    let watch = options.prepare_watch(&context)?;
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

    let trace_finished = finish_trace(trace, &ended, front_end, &context);
    let EndedSession { summary, script_failures, checked } = match ended {
        Ok(ended) => ended,
        Err(failure) => return Err(trace_finished.err().unwrap_or(failure).into()),
    };
    let (report, watch) = trace_finished.and(checked).map_err(|failure| {
        let bench = Some(program.bench_run(&bench));
        failure.with(DebugSoFar { findings: None, bench, session: Some(summary.clone()) })
    })?;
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
    let setting = Setting {
        machine,
        symbols: program.symbols.clone(),
        rig,
        computer_hz: None,
        inputs: program.inputs().collect(),
        reloader: Some(reloader),
        context: reloader.context,
    };
    Session::run(debugger, setting, options, front_end)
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
    let error = session.weigh(script_failures, &mut builder);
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
    Ok(DebugResult { findings, bench: Some(bench_run), recording: None, session, error })
}
