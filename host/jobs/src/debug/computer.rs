//! Debugging a computer whose ROM is phi0.

use phi0_check::Verdict;
use phi0_debug::{Debugger, Tap};

use super::front_end::FrontEnd;
use super::job::{DebugOptions, ServedComputer};
use super::reloader::Reloader;
use super::result::{DebugResult, DebugSoFar};
use super::session::{EndedSession, Session, Setting, finish_trace};
use crate::computer::DebuggedComputer;
use crate::findings::FindingsBuilder;
use crate::program::{Program, image_hash};
use crate::trace_file::TraceFile;
use crate::{Context, Failure, Unfinished};

/// Does [`super::debug`] on a served computer.
pub(super) fn debug(
    options: &DebugOptions,
    served: &ServedComputer,
    front_end: &mut dyn FrontEnd,
    context: Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    let build = options.build.as_ref();
    let watch = options.prepare_watch(&context)?;
    let program = Program::load_served(&options.program, served, &context)?;
    front_end.prepare()?;
    let reserved_trace = program.reserve_trace(front_end.script_file())?;

    let mut computer = DebuggedComputer::open(&program, program.placement(), &context)?;
    computer.header.image_hash = Some(image_hash(program.memory()));
    let mut trace = reserved_trace.map(|reserved| reserved.begin(&computer.header)).transpose()?;
    let reloader = Reloader { program: &program, build, watch: watch.as_ref(), context: &context };
    let ended = run_session(options, reloader, &mut computer, trace.as_mut(), front_end);

    let trace_finished = finish_trace(trace, &ended, front_end, &context);
    match ended {
        Ok(EndedSession { summary, script_failures, checked }) => {
            let checked = trace_finished.and(checked);
            conclude(
                &program,
                &computer,
                EndedSession { summary, script_failures, checked },
                &context,
            )
        }
        Err(failure) => {
            computer.abandon();
            Err(trace_finished.err().unwrap_or(failure).into())
        }
    }
}

/// Resets the computer, and gives the session to the front end until that has finished.
fn run_session(
    options: &DebugOptions,
    reloader: Reloader,
    computer: &mut DebuggedComputer,
    mut trace: Option<&mut TraceFile>,
    front_end: &mut dyn FrontEnd,
) -> Result<EndedSession, Failure> {
    let program = reloader.program;
    let machine = &program.machine;
    let setting = Setting {
        machine,
        symbols: program.symbols.clone(),
        rig: computer.run(machine, None).rig,
        computer_hz: computer.header.clock_hz,
        inputs: program.inputs().collect(),
        reloader: Some(reloader),
        context: reloader.context,
    };
    let record: Tap = Box::new(move |event| match &mut trace {
        Some(trace) => trace.write(event).map_err(|failure| failure.to_string()),
        None => Ok(()),
    });
    let mut setup = program.placement().setup.clone();
    setup.strictness = program.strictness();
    setup.trusts_map = program.options.machine.is_some();
    let mut watch = program.watch();
    watch.set_clock_hz(setting.computer_hz);
    watch.set_simulated(setting.rig.simulated);
    let follower = &mut computer.follower;
    let error = match Debugger::on_computer(follower, &program.contents, machine, setup, record) {
        Ok(mut debugger) => {
            debugger.watch_program(watch);
            return Session::run(debugger, setting, options, front_end);
        }
        Err(error) => error,
    };
    Err(computer.explain_no_start(error.into()))
}

/// Reaches the verdict on a session.
fn conclude(
    program: &Program,
    computer: &DebuggedComputer,
    ended: EndedSession,
    context: &Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    let EndedSession { summary: session, script_failures, checked } = ended;
    let watch = checked.as_ref().ok().and_then(|(_, watch)| watch.as_ref());
    let run = computer.run(&program.machine, watch.and_then(phi0_debug::console::watched_lcd_rows));
    let so_far = |findings| DebugSoFar {
        findings,
        bench: Some(run.clone()),
        session: Some(session.clone()),
    };
    let (report, watch) = checked.map_err(|failure| failure.with(so_far(None)))?;
    let mut builder = FindingsBuilder::new(&report, program.part, &program.symbols);
    match &watch {
        Some(watch) if program.options.lint.enabled => builder.weigh_lints(watch),
        Some(watch) => builder.list_lints(watch),
        None => {}
    }
    if let Some(fight) = computer.fight() {
        return Err(builder.explain(fight).with(so_far(Some(builder.partial()))));
    }
    let error = session.weigh(script_failures, &mut builder);
    builder.instead_of_nothing(Verdict::Pass, "the computer was reset, and no instruction was run");
    builder.weigh_violations(&run.violations);
    let nothing_checked = || Failure::input("the session ended before any cycle could be checked");
    let findings = builder
        .conclude(nothing_checked, context)
        .map_err(|failure| failure.with(so_far(Some(builder.partial()))))?;
    Ok(DebugResult { findings, bench: Some(run), recording: None, session, error })
}
