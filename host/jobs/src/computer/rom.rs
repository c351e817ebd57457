//! The job of `phi0 rom`.

use std::io::Write;
use std::time::Duration;

use phi0_boards::Mode;
use phi0_rig::BURST;
use phi0_virtual::Computer;

use super::conclusion::{conclude, misses_reset};
use super::controls::ControlAdvice;
use super::hosting::Hosting;
use super::options::{ComputerOptions, RecordOptions};
use super::reconnect;
use super::recorder::Recorder;
use super::request::RecordRequest;
use super::result::{EraseResult, RomDetails, RomResult, RomSoFar};
use super::served_images::{ServedImages, refuse_unaddressable};
use super::serving::{Serving, load};
use super::target::{AnyFollower, Target, rig_of};
use super::windows::Windows;
use crate::inputs::load_images;
use crate::program::{image_hash, loaded_ram};
use crate::watch::Watch;
use crate::{AddressRange, Build, Context, Failure, ImageFile, PartialFindings, Unfinished};

/// The longest that a computer is recorded, when that is only to see that it runs.
const BRIEF_RECORDING: Duration = Duration::from_secs(1);

/// What to serve to which computer, and what to record of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RomOptions {
    /// The ROM's images.
    pub images: Vec<ImageFile>,
    /// Load the images again, and reset the computer, whenever they are saved.
    pub watch: bool,
    /// What makes the images. It is run first, and with `watch` whenever a source is saved.
    pub build: Option<Build>,
    /// Keep the images in the board's flash, to be served from power-on.
    pub save: bool,
    /// Where to answer reads. The default is from the images' first byte to $FFFF.
    pub windows: Vec<AddressRange>,
    /// Where to be RAM.
    pub ram: Vec<AddressRange>,
    /// The computer, and the rig on its bus.
    pub computer: ComputerOptions,
    /// What to record. If nothing is asked for and the images are not watched, the job ends as
    /// soon as it has seen the computer run. The board goes on serving.
    pub record: RecordOptions,
}

/// Serves images as a computer's ROM, and checks the computer as it runs. If the cycles are listed,
/// they go to `listing`.
///
/// It takes the [commands](crate::Command) `Read`, `Reload`, `Reset`, `Arm` and `SaveCycles`.
pub fn rom(
    options: &RomOptions,
    listing: &mut dyn Write,
    context: Context,
) -> Result<RomResult, Unfinished<RomSoFar>> {
    // The watch begins before the files are read, so that no save can fall between the two.
    let RomOptions { images, computer, build, .. } = options;
    let watch = Watch::prepare(options.watch, images, &computer.symbols, build.as_ref(), &context)?;
    let target = Target::load(&options.computer)?;
    let images = read_images(options, &target, watch.as_ref(), &context)?;
    let record = what_to_record(options);
    let request = RecordRequest::new(&record, &target, &options.images)?;

    let take_out_rom = |computer| vacate(computer, &images.windows, &target);
    let mut follower = target.open(Mode::Rom, take_out_rom, &context)?;
    let contents = images.windows.contents(&images.memory)?;
    let first_load = |follower: &mut AnyFollower| load(follower, &contents, options.save);
    let plan = reconnect::set_up(&mut follower, &request, &context, first_load)?;
    let missed_reset = misses_reset(&target, &follower);
    let advice = ControlAdvice::new(follower.board(), &plan, target.part);
    if let Some(slide) = advice.mode.as_ref().filter(|_| missed_reset) {
        context.warn(format_args!("the computer is not held in reset: {slide}"));
    }
    let mut header = target.header(&follower);
    header.image_hash = Some(image_hash(&images.memory));
    header.loaded_ram = loaded_ram(&target.machine, &images.memory);
    let mut recorder =
        Recorder::new(request, &target, header, plan.max_hz, &advice, listing, &context)?;
    let hosting = Hosting::begin(&target, plan.max_hz, &context);
    let details = RomDetails {
        reloads: 0,
        saved: options.save,
        access_ns: plan.access,
        top_hz: plan.max_hz,
        access_is_from_fall: plan.early,
        windows: images.windows.clone(),
    };
    if options.watch {
        let windows = images.windows.describe_rom();
        context.say(format_args!("serving {windows}; watching for changes until Ctrl-C"));
    }
    let mut serving = Serving { images, hosting, options: &record, details, context: &context };
    let served = serving.serve(&mut follower, &mut recorder);
    let recorded = recorder.finish();
    let result = conclude(recorded, served, missed_reset, &advice, &target, &follower, &context);
    // A guest that is turned away opens the port itself, so the port is given up first.
    drop(follower);
    let details = serving.details;
    match result {
        Ok(capture) => Ok(RomResult { capture, rom: details }),
        Err(Unfinished { failure, so_far }) => {
            Err(failure.with(RomSoFar { capture: *so_far, rom: Some(details) }))
        }
    }
}

/// Erases the images that are kept in a board's flash.
pub fn erase_rom(
    options: &ComputerOptions,
    context: Context,
) -> Result<EraseResult, Unfinished<PartialFindings>> {
    let mut follower = Target::load(options)?.open(Mode::Rom, |computer| computer, &context)?;
    follower.save(false)?;
    Ok(EraseResult { rig: rig_of(&follower), suspects: Vec::new() })
}

fn read_images<'a>(
    options: &'a RomOptions,
    target: &'a Target,
    watch: Option<&'a Watch>,
    context: &Context,
) -> Result<ServedImages<'a>, Failure> {
    if options.images.is_empty() {
        return Err(Failure::input("there is no image to serve"));
    }
    let Target { machine, symbols, part, .. } = target;
    let memory = load_images(&options.images, machine, symbols, None, context)?;
    refuse_unaddressable(*part, &memory)?;
    let rom = AddressRange::resolve_all(&options.windows, "--window", symbols)?;
    let ram = AddressRange::resolve_all(&options.ram, "--ram", symbols)?;
    let windows = Windows::choose(rom, ram, &memory, machine, *part)?;
    windows.warn_of_unserved(&memory, context);
    Ok(ServedImages {
        files: &options.images,
        target,
        windows,
        memory,
        symbols: symbols.clone(),
        has_new_labels: false,
        watch,
        reload_request: None,
    })
}

fn what_to_record(options: &RomOptions) -> RecordOptions {
    let mut record = options.record.clone();
    if !options.watch && !record.is_asked() {
        record.cycles = Some(BURST.into());
        record.timeout = Some(BRIEF_RECORDING);
        record.live = false;
    }
    record
}

/// Takes a virtual computer's own memory out of `windows`.
pub(super) fn vacate(mut computer: Computer, windows: &Windows, target: &Target) -> Computer {
    // A virtual computer sees the address lines that its chip lacks as high.
    let lacking = !target.part.signals().addr;
    for window in windows.all() {
        computer = computer.without(window.start() | lacking..=window.end() | lacking);
    }
    computer
}
