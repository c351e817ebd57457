//! Debugging a recording.

use phi0_check::Verdict;
use phi0_debug::{Debugger, Recording};
use phi0_memory::{Machine, Memory};
use phi0_trace::{Header, Symbols};

use super::front_end::FrontEnd;
use super::job::DebugOptions;
use super::result::{DebugResult, DebugSoFar, RecordingRun};
use super::session::{EndedSession, Session, Setting};
use crate::findings::FindingsBuilder;
use crate::inputs::{
    check_clock, choose_part, input_paths, load_machine, load_symbols, warn_if_stale,
};
use crate::program::image_hash;
use crate::{Context, Event, Failure, ProgramOptions, RigIdentity, TraceSource, Unfinished};

/// Does [`super::debug`] in the recording at `source`.
pub(super) fn debug(
    options: &DebugOptions,
    source: &TraceSource,
    front_end: &mut dyn FrontEnd,
    context: Context,
) -> Result<DebugResult, Unfinished<DebugSoFar>> {
    let program = &options.program;
    check_clock(program.clock_hz)?;
    let mut symbols = load_symbols(&program.symbols)?;
    let trace = source.open()?;
    let header = trace.header().clone();
    let known_machine = choose_machine(program, &header, &context)?;
    let machine = known_machine.clone().unwrap_or_else(Machine::flat);
    let part = choose_part(program.chip, header.part.as_deref(), Some(&machine))?;
    let images = load_images(program, &machine, &symbols, &header, &context)?;
    if program.lint.enabled {
        context.warn("a recording is not searched for bugs here; `phi0 check --lint` does that");
    }
    front_end.prepare()?;

    let mut recording = Recording::new(trace, part);
    recording.path = Some(&source.path);
    recording.options = program.dummies.into();
    recording.machine = known_machine.as_ref();
    recording.images = images.as_ref();
    recording.clock_hz = program.clock_hz;
    let mut debugger = Debugger::of_recording(recording, &mut symbols).map_err(Failure::from)?;
    context.emit(Event::Starting);
    for note in debugger.take_notes() {
        context.warn(note);
    }
    let inputs = input_paths(&program.images, program.machine.as_deref(), &program.symbols);
    let setting = Setting {
        machine: &machine,
        symbols: symbols.clone(),
        rig: RigIdentity::of_recording(&header),
        computer_hz: None,
        inputs: inputs.chain([source.path.as_path()]).collect(),
        reloader: None,
        context: &context,
    };
    let EndedSession { summary: session, script_failures, checked } =
        Session::run(debugger, setting, options, front_end)?;
    let (report, _) = checked?;

    // A session reads only as far as it goes, which is too little to call the recording a match.
    let mut builder = FindingsBuilder::new(&report, part, &symbols);
    let read_in_part = "`phi0 check` judges the whole recording";
    builder.instead_of_match(Verdict::Pass, read_in_part);
    let error = session.weigh(script_failures, &mut builder);
    let nothing_checked = || {
        Failure::input(format!("no instruction decodes in {}", source.path.display()))
            .hint("`phi0 check` may say why")
    };
    let findings = builder.conclude(nothing_checked, &context).map_err(|failure| {
        let session = Some(session.clone());
        failure.with(DebugSoFar { findings: Some(builder.partial()), bench: None, session })
    })?;
    let recording = Some(RecordingRun {
        recording: source.path.display().to_string(),
        rig: header.rig,
        simulated: header.simulated,
    });
    Ok(DebugResult { findings, bench: None, recording, session, error })
}

/// The user's machine, or else the built-in one that the trace names.
fn choose_machine(
    program: &ProgramOptions,
    header: &Header,
    context: &Context,
) -> Result<Option<Machine>, Failure> {
    let built_in = Machine::built_in_names().find(|&name| header.machine.as_deref() == Some(name));
    let chosen = program.machine.as_deref().or(built_in);
    if let (None, Some(name)) = (chosen, &header.machine) {
        context.warn(format_args!(
            "the trace is of the machine `{name}`; give its file with --machine, or every address \
             is taken to be memory"
        ));
    }
    chosen.map(|name| load_machine(Some(name))).transpose()
}

/// The images, if there are any. They need not be a whole program.
fn load_images(
    program: &ProgramOptions,
    machine: &Machine,
    symbols: &Symbols,
    header: &Header,
    context: &Context,
) -> Result<Option<Memory>, Failure> {
    if program.images.is_empty() {
        return Ok(None);
    }
    let images = program.images.iter().map(|file| file.open(symbols));
    let images = images.collect::<Result<Vec<_>, _>>()?;
    let start = crate::Address::resolve_optional(program.start.as_ref(), "--start", symbols)?;
    let memory = Memory::load(machine, &images, start)?;
    warn_if_stale(symbols, &memory, &program.images, context);
    if header.image_hash.as_ref().is_some_and(|hash| *hash != image_hash(&memory)) {
        context.warn(
            "the recording began with other images than these; where the bus has shown a byte, \
             that is used",
        );
    }
    Ok(Some(memory))
}
