//! The job of `phi0 capture`.

use std::io::Write;

use phi0_boards::Mode;
use phi0_cpu::RESET_VECTOR;
use phi0_memory::Memory;
use phi0_virtual::Computer;

use super::conclusion::{conclude, misses_reset};
use super::controls::ControlAdvice;
use super::options::{ComputerOptions, RecordOptions};
use super::reconnect;
use super::recorder::{Followed, Recorder, reads_res_high};
use super::request::RecordRequest;
use super::result::{CaptureResult, CaptureSoFar};
use super::target::{AnyFollower, Target};
use crate::inputs::load_images;
use crate::remote::not_taken_by;
use crate::{Address, Context, Failure, ImageFile, RigName, Unfinished};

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
/// they go to `listing`.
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
    let target = Target::load(&options.computer)?;
    let memory = virtual_memory(options, &target, &context)?;
    let mut request = RecordRequest::new(&options.record, &target, &options.target)?;

    let fit_rom = |computer: Computer| computer.with_memory(&memory.bytes).waiting();
    let mut follower = target.open(Mode::Listen, fit_rom, &context)?;
    let plan = reconnect::set_up(&mut follower, &request, &context, |it| Ok(it.observe()?))?;
    // A virtual computer waits in reset. If RES does not show that, no rise will show its end.
    if is_virtual && !reads_res_high(&follower) {
        request.skip_reset();
    }
    let missed_reset = is_virtual && misses_reset(&target, &follower);
    let advice = ControlAdvice::new(follower.board(), &plan, target.part);
    let header = target.header(&follower);
    let mut recorder = Recorder::new(request, &target, &header, plan, &advice, listing, &context)?;
    let followed = record(&mut recorder, &mut follower, &context);
    conclude(recorder.finish(), followed, missed_reset, &advice, &target, &follower, &context)
}

/// The memory that a virtual computer has at power-on.
fn virtual_memory(
    options: &CaptureOptions,
    target: &Target,
    context: &Context,
) -> Result<Memory, Failure> {
    let Target { machine, symbols, .. } = target;
    let start = Address::resolve_optional(options.start.as_ref(), "--start", symbols)?;
    let mut memory = load_images(&options.target, machine, symbols, start, context)?;
    if let Some(start) = start {
        let vector = usize::from(RESET_VECTOR);
        memory.bytes[vector..vector + 2].copy_from_slice(&start.to_le_bytes());
    }
    Ok(memory)
}

fn record(
    recorder: &mut Recorder,
    follower: &mut AnyFollower,
    context: &Context,
) -> Result<(), Failure> {
    let refuse_commands = || {
        while let Some(request) = context.next_request() {
            request.answer(Err(not_taken_by("capture")));
        }
        false
    };
    loop {
        recorder.begin(follower);
        if recorder.follow(follower, refuse_commands)? == Followed::ToTheEnd {
            return Ok(());
        }
    }
}
