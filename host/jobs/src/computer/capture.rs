//! The job of `phi0 capture`.

use std::io::Write;

use phi0_boards::Mode;
use phi0_memory::Memory;
use phi0_virtual::Computer;

use super::conclusion::{conclude, misses_reset};
use super::controls::ControlAdvice;
use super::debugging::recover;
use super::hosting::Hosting;
use super::options::{ComputerOptions, RecordOptions};
use super::reconnect;
use super::recorder::{Attendant, Followed, Recorder};
use super::request::RecordRequest;
use super::result::{CaptureResult, CaptureSoFar};
use super::share::Tap;
use super::source::BusSource;
use super::target::{AnyFollower, Target};
use crate::inputs::load_computer_images;
use crate::program::loaded_ram;
use crate::remote::not_taken_by;
use crate::{Address, Context, Event, Failure, ImageFile, RigName, Unfinished};

/// Which computer to record, and what to record of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// The computer, and the rig on its bus.
    pub computer: ComputerOptions,
    /// What to record.
    pub record: RecordOptions,
    /// What a virtual computer runs. A real one has its own ROM.
    pub target: Vec<ImageFile>,
    /// Where a virtual computer starts. The default is its reset vector.
    pub start: Option<Address>,
}

/// Records a computer's bus, driving nothing, and checks it as it runs. If the cycles are listed,
/// they go to `listing`. If `rom` or another `capture` has the board, this goes through that job.
///
/// It takes the commands [`crate::Command::Arm`] and [`crate::Command::SaveCycles`].
pub fn capture(
    options: &CaptureOptions,
    listing: &mut dyn Write,
    context: Context,
) -> Result<CaptureResult, Unfinished<CaptureSoFar>> {
    let is_virtual = options.computer.rig.name == RigName::Virtual;
    if is_virtual && options.target.is_empty() {
        let why = "the virtual computer needs a program: give --target IMAGE";
        return Err(Failure::input(why).into());
    }
    if !is_virtual && (!options.target.is_empty() || options.start.is_some()) {
        return Err(Failure::input("--target needs --rig virtual").into());
    }
    match Tap::open(&options.computer.rig, options.computer.unwired, &context)? {
        Some(tap) => capture_as_guest(options, tap, listing, &context),
        None => capture_as_owner(options, listing, &context),
    }
}

/// Opens the rig, and records it.
fn capture_as_owner(
    options: &CaptureOptions,
    listing: &mut dyn Write,
    context: &Context,
) -> Result<CaptureResult, Unfinished<CaptureSoFar>> {
    let is_virtual = options.computer.rig.name == RigName::Virtual;
    let target = Target::load(&options.computer)?;
    let memory = virtual_memory(options, &target, context)?;
    let mut request = RecordRequest::new(&options.record, &target, &options.target)?;

    let fit_rom = |computer: Computer| computer.with_memory(&memory.bytes).waiting();
    let mut follower = target.open(Mode::Listen, fit_rom, context)?;
    let plan = reconnect::set_up(&mut follower, &request, context, |follower| {
        recover(follower, context)?;
        Ok(follower.observe()?)
    })?;
    // A virtual computer waits in reset. If RES does not show that, no rise will show its end.
    if is_virtual && !follower.reads_res_high() {
        request.skip_reset();
    }
    let missed_reset = is_virtual && misses_reset(&target, &follower);
    let advice = ControlAdvice::new(follower.board(), &plan, target.part);
    let mut header = target.header(&follower);
    header.loaded_ram = loaded_ram(&target.machine, &memory);
    let mut recorder =
        Recorder::new(request, &target, header, plan.max_hz, &advice, listing, context)?;
    // What a real computer has in its RAM at reset is not known.
    if is_virtual {
        recorder.keeper.program_mut().set_loaded(&memory.loaded);
    }
    let mut attendant = AsOwner { hosting: Hosting::begin(&target, plan.max_hz, context), context };
    let followed = record(&mut recorder, &mut follower, &mut attendant);
    let recorded = recorder.finish();
    let result = conclude(recorded, followed, missed_reset, &advice, &target, &follower, context);
    // A guest that is turned away opens the port itself, so the port is given up first.
    drop(follower);
    result
}

/// Records a copy of the stream of the job that has the board.
fn capture_as_guest(
    options: &CaptureOptions,
    mut tap: Tap,
    listing: &mut dyn Write,
    context: &Context,
) -> Result<CaptureResult, Unfinished<CaptureSoFar>> {
    let computer = tap.complete(&options.computer)?;
    let target = Target::load(&computer)?;
    let request = RecordRequest::new(&options.record, &target, &[])?;
    context.emit(Event::Starting);
    let advice = ControlAdvice { mode: None, clock: None };
    let header = target.header(&tap);
    let top_hz = tap.computer.top_hz;
    let mut recorder = Recorder::new(request, &target, header, top_hz, &advice, listing, context)?;
    let followed = record(&mut recorder, &mut tap, &mut AsGuest { context });
    conclude(recorder.finish(), followed, false, &advice, &target, &tap, context)
}

/// The memory that a virtual computer has at power-on.
fn virtual_memory(
    options: &CaptureOptions,
    target: &Target,
    context: &Context,
) -> Result<Memory, Failure> {
    let Target { machine, symbols, .. } = target;
    let start = Address::resolve_optional(options.start.as_ref(), "--start", symbols)?;
    load_computer_images(&options.target, machine, symbols, start, context)
}

fn record<S: BusSource>(
    recorder: &mut Recorder,
    source: &mut S,
    attendant: &mut impl Attendant<S>,
) -> Result<(), Failure> {
    loop {
        recorder.begin(source);
        if recorder.follow(source, attendant)? == Followed::ToTheEnd {
            return Ok(());
        }
    }
}

/// Takes commands, and answers guests.
struct AsOwner<'a> {
    hosting: Hosting<'a>,
    context: &'a Context<'a>,
}

impl Attendant<AnyFollower> for AsOwner<'_> {
    fn overhear(&mut self, event: phi0_bus::Event) {
        self.hosting.overhear(event);
    }

    fn attend(&mut self, recorder: &mut Recorder, follower: &mut AnyFollower) -> bool {
        obey_commands(recorder, self.context);
        self.hosting.attend(follower, recorder.keeper.program());
        false
    }
}

/// Takes commands.
struct AsGuest<'a> {
    context: &'a Context<'a>,
}

impl Attendant<Tap> for AsGuest<'_> {
    fn attend(&mut self, recorder: &mut Recorder, _: &mut Tap) -> bool {
        obey_commands(recorder, self.context);
        false
    }
}

fn obey_commands(recorder: &mut Recorder, context: &Context) {
    while let Some(request) = context.next_request() {
        if let Some(other) = recorder.obey(request) {
            other.answer(Err(not_taken_by("capture")));
        }
    }
}
