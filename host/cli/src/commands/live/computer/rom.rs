//! `phi0 rom`.

use std::ops::RangeInclusive;
use std::path::Path;

use phi0_boards::Mode;
use phi0_memory::{Format, Image, Memory, RegionKind, Warning, split_image_argument};
use phi0_parts::Part;
use phi0_rig::plan::FollowPlan;
use phi0_rig::{Contents, Follower, Link};
use phi0_virtual::Computer;

use super::recorder::Recorder;
use super::reload::Files;
use super::request::RecordOptions;
use super::{ComputerOptions, Target, parse_range, show_ranges};
use crate::options::{image_paths, load_images};
use crate::units::rate;
use crate::{Exit, Failure, Outcome, Ui};

/// The zero page and the stack, which no computer can have in ROM.
const ALWAYS_RAM: RangeInclusive<u16> = 0..=0x01FF;

#[derive(clap::Args)]
#[command(after_long_help = phi0_trace::trigger::SYNTAX)]
pub struct Args {
    /// Raw binary, Intel HEX, S-records or PRG. A raw image with no @ADDR ends at $FFFF
    #[arg(value_name = "IMAGE[@ADDR]", required_unless_present = "erase")]
    images: Vec<String>,

    /// Load the images again and reset the computer whenever they are saved
    #[arg(long)]
    watch: bool,

    /// Keep the images in the board's flash, to be served from power-on
    #[arg(long)]
    save: bool,

    /// Forget the images in the board's flash
    #[arg(long, conflicts_with_all = ["images", "save", "watch"])]
    erase: bool,

    /// Answer reads here; may be repeated [default: from the images' first byte to $FFFF]
    #[arg(long, value_name = "FIRST..LAST")]
    window: Vec<String>,

    /// Be RAM here; may be repeated
    #[arg(long, value_name = "FIRST..LAST")]
    ram: Vec<String>,

    #[command(flatten)]
    record: RecordOptions,
    #[command(flatten)]
    computer: ComputerOptions,
}

/// Where phi0 answers.
struct Windows {
    rom: Vec<RangeInclusive<u16>>,
    ram: Vec<RangeInclusive<u16>>,
}

impl Windows {
    fn all(&self) -> impl Iterator<Item = RangeInclusive<u16>> {
        self.rom.iter().chain(&self.ram).cloned()
    }

    /// The first address that the images fill and no window serves.
    fn first_unserved(&self, memory: &Memory) -> Option<u16> {
        memory
            .loaded
            .iter()
            .cloned()
            .flatten()
            .find(|addr| !self.all().any(|window| window.contains(addr)))
    }

    fn contents(&self, memory: &Memory) -> Result<Contents, Failure> {
        Ok(Contents::windows(memory, &self.rom, &self.ram)?)
    }
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        ui.set("suspects", [""; 0]);
        let target = self.computer.clone().load()?;
        if self.erase {
            target.open(ui, Mode::Rom, |computer| computer)?.save(false)?;
            ui.print("the board's flash now holds no image");
            return Ok(Exit::Done);
        }
        let files = self
            .watch
            .then(|| Files::watch(image_paths(&self.images).map(Path::to_owned).collect()));
        let memory = load_images(ui, &self.images, &target.machine, &target.symbols, None)?;
        refuse_unaddressable(target.part, &memory)?;
        let windows = self.windows(&target, &memory)?;
        if let Some(addr) = windows.first_unserved(&memory) {
            ui.warn(format_args!(
                "the images have bytes outside the windows, from ${addr:04X}; those are not served"
            ));
        }
        let stays = self.watch || self.record.is_asked();
        let record = if stays { self.record.clone() } else { self.record.clone().briefly() };
        let request = record.prepare(&target, image_paths(&self.images))?;

        // A virtual computer sees the address lines that its chip lacks as high.
        let lacking = !target.part.signals().addr;
        let vacated = windows.all().map(|window| window.start() | lacking..=window.end() | lacking);
        let mut follower = target.open(ui, Mode::Rom, |it| vacated.fold(it, Computer::without))?;
        let plan = self.load(&mut follower, &windows.contents(&memory)?)?;
        let mut header = target.header(&follower);
        header.image_hash = Some(format!("{:016x}", memory.hash()));
        let mut recorder = Recorder::new(ui, &target, request, header, plan)?;
        recorder.expect_reset(&follower);
        let mut server = Server {
            args: &self,
            ui,
            target: &target,
            windows: &windows,
            files,
            memory,
            reloads: 0,
        };
        let trouble = server.serve(&mut follower, &mut recorder).err();
        ui.set("reloads", server.reloads);
        ui.set("saved", self.save);
        ui.set("access_ns", plan.access);
        ui.set("top_hz", plan.max_hz);
        recorder.conclude(&follower, trouble, self.facts(&windows, plan))
    }

    fn windows(&self, target: &Target, memory: &Memory) -> Result<Windows, Failure> {
        let parse = |option, texts: &[String]| -> Result<Vec<_>, _> {
            texts.iter().map(|text| parse_range(option, text, &target.symbols)).collect()
        };
        let mut windows =
            Windows { rom: parse("--window", &self.window)?, ram: parse("--ram", &self.ram)? };
        if !windows.rom.is_empty() {
            return Ok(windows);
        }
        let Some(first) = windows.first_unserved(memory) else { return Ok(windows) };
        // A machine that says where its ROM is keeps the window off its RAM and I/O.
        let sockets = target.machine.regions.iter().filter(|region| region.kind == RegionKind::Rom);
        let clipped = sockets.map(|socket| first.max(*socket.range.start())..=*socket.range.end());
        windows.rom = clipped.filter(|window| !window.is_empty()).collect();
        if windows.rom.is_empty() && ALWAYS_RAM.contains(&first) {
            return Err(Failure::input(format!(
                "the images begin at ${first:04X}, where the computer must have RAM"
            ))
            .hint("give the ROM's place with --window 0x8000..0xFFFF or with --machine")
            .hint("or, for a computer with no RAM of its own, add --ram"));
        }
        if windows.rom.is_empty() {
            windows.rom.push(first..=target.part.signals().addr);
        }
        Ok(windows)
    }

    fn load(
        &self,
        follower: &mut Follower<impl Link>,
        contents: &Contents,
    ) -> Result<FollowPlan, Failure> {
        let plan = follower.load(contents)?;
        if self.save {
            follower.save(true)?;
        }
        Ok(plan)
    }

    fn facts(&self, windows: &Windows, plan: FollowPlan) -> Vec<(&'static str, String)> {
        let edge = if plan.early { "the fall" } else { "the rise" };
        let access = plan.access.map(|nanos| {
            format!(
                "{nanos} ns from {edge} of Φ2, good for {} (modelled)",
                rate(plan.max_hz / 10_000 * 10_000)
            )
        });
        let facts = [
            ("rom", Some(show_ranges(&windows.rom))),
            ("ram", Some(show_ranges(&windows.ram))),
            ("access", access),
            ("flash", self.save.then(|| "saved, to be served from power-on".to_owned())),
        ];
        facts
            .into_iter()
            .filter_map(|(name, fact)| Some((name, fact.filter(|it| !it.is_empty())?)))
            .collect()
    }
}

/// Refuses images that lie where a part with fewer address lines can never read them.
fn refuse_unaddressable(part: Part, memory: &Memory) -> Result<(), Failure> {
    let top = part.signals().addr;
    let Some(addr) = memory.loaded.iter().cloned().flatten().find(|&addr| addr > top) else {
        return Ok(());
    };
    let lines = top.count_ones();
    Err(Failure::input(format!(
        "the {part} cannot address a ROM at ${addr:04X}: its {lines} address lines reach ${top:04X}"
    ))
    .hint(format!("load the image so that it ends there, as in IMAGE@0x{:04X}", addr & top)))
}

/// Images that are being served, and perhaps watched.
struct Server<'a> {
    args: &'a Args,
    ui: &'a Ui,
    target: &'a Target,
    windows: &'a Windows,
    files: Option<Files>,
    memory: Memory,
    reloads: u64,
}

impl Server<'_> {
    fn serve(
        &mut self,
        follower: &mut Follower<impl Link>,
        recorder: &mut Recorder,
    ) -> Result<(), Failure> {
        if self.files.is_some() {
            self.ui.say(format_args!(
                "serving {}; watching for changes until Ctrl-C",
                show_ranges(&self.windows.rom)
            ));
        }
        loop {
            recorder.begin(follower);
            follower.release()?;
            if !recorder.follow(follower, || self.take_change())? {
                return Ok(());
            }
            let contents = self.windows.contents(&self.memory)?;
            self.args.load(follower, &contents)?;
            recorder.reloaded(&contents)?;
            self.reloads += 1;
            self.ui.say("reloaded, and reset the computer");
        }
    }

    /// Whether there are new images to serve. Those that are no good are told of, and left.
    fn take_change(&mut self) -> bool {
        let Some(files) = self.files.as_mut().and_then(Files::changed) else { return false };
        let read = self.read(&files);
        let kept = |failure: &Failure| {
            self.ui.warn(format_args!("{failure}; the old image is still served"))
        };
        read.inspect_err(kept).map(|memory| self.memory = memory).is_ok()
    }

    fn read(&self, files: &[Vec<u8>]) -> Result<Memory, Failure> {
        let (mut images, mut floats) = (Vec::new(), false);
        for (argument, bytes) in self.args.images.iter().zip(files) {
            let (path, at) = split_image_argument(argument);
            let at = at.map(|at| self.target.symbols.resolve(at)).transpose()?;
            let image = Image::parse(&path.display().to_string(), bytes, at)?;
            floats |= at.is_none() && image.format() == Format::Raw;
            images.push(image);
        }
        let memory = Memory::load(&self.target.machine, &images, None)?;
        let size = |memory: &Memory| memory.loaded.iter().map(|range| range.len()).sum::<usize>();
        // Half of a raw image that ends at $FFFF would be served at the wrong address.
        if floats && size(&memory) < size(&self.memory) {
            return Err(Failure::input(
                "the image has shrunk, so it may be half written (if not, run this again)",
            ));
        }
        let new = |warning: &&Warning| !self.memory.warnings.contains(warning);
        match (memory.warnings.iter().find(new), self.windows.first_unserved(&memory)) {
            (Some(warning), _) => Err(Failure::input(warning)),
            (_, Some(addr)) if self.windows.first_unserved(&self.memory).is_none() => {
                Err(Failure::input(format!(
                    "${addr:04X} is outside the window (to move that, run this again)"
                )))
            }
            _ => Ok(memory),
        }
    }
}
