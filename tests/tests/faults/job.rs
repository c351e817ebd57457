//! The real jobs, on a cable that may go wrong: `run` on the bench, and `capture` or `rom` on a
//! computer.

use std::cell::RefCell;
use std::io;
use std::ops::RangeInclusive;

use phi0_boards::{Board, Mode};
use phi0_bus::Cycle;
use phi0_jobs::computer::{CaptureOptions, RomOptions, capture, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, Event, Failure, Findings, ImageFile, PartialFindings};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_tests::{Scratch, SharedLink};
use phi0_virtual::{Computer, VirtualLink, World};

use crate::cable::Cable;

/// Sets its registers, then scrambles a page for ever, so that no stretch of cycles comes twice.
#[rustfmt::skip]
const PROGRAM: &[u8] = &[
    0xA2, 0xFF, 0x9A, 0xD8, 0x18, 0xB8, 0x58, 0x8A, // ldx #$FF; txs; cld; clc; clv; cli; txa
    0x7D, 0x00, 0x02, 0x2A, 0x9D, 0x00, 0x02,       // adc $0200,x; rol a; sta $0200,x
    0x48, 0x68, 0xE8, 0x4C, 0x08, 0x04,             // pha; pla; inx; jmp $0408
];
pub const ORIGIN: u16 = 0x0400;
/// The page that the program scrambles, and the rest that is filled with noise.
const NOISE: std::ops::Range<usize> = 0x0200..0x0800;
/// What the board serves when it is a ROM.
const WINDOW: RangeInclusive<u16> = ORIGIN..=0xFFFF;
const CRASH_WARNING: &str = "the firmware restarted after a crash: ";

#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub board: &'static str,
    pub mode: Mode,
    pub hz: u32,
    pub cycles: u64,
    pub seed: u64,
}

/// What a job told its observer, whether or not it then failed.
#[derive(Default)]
pub struct Observed {
    /// The runs of cycles between gaps.
    pub runs: Vec<Vec<Cycle>>,
    /// The crash that the firmware reported in its handshake.
    pub crash: Option<String>,
}

/// A job's findings, or its failure and what it had found by then.
pub type Outcome = Result<Findings, Box<(Failure, PartialFindings)>>;

impl Observed {
    fn take(&mut self, event: Event) {
        match event {
            Event::Bus(phi0_bus::Event::Cycles(cycles)) => match self.runs.last_mut() {
                Some(run) => run.extend(cycles),
                None => self.runs.push(cycles.to_vec()),
            },
            Event::Bus(phi0_bus::Event::Gap(_)) => self.runs.push(Vec::new()),
            Event::Warning(warning) => {
                if let Some(crash) = warning.strip_prefix(CRASH_WARNING) {
                    self.crash = Some(crash.to_owned());
                }
            }
            _ => {}
        }
    }
}

pub fn part() -> Part {
    "r65c02p4".parse().unwrap()
}

impl Job {
    pub fn memory(self) -> Box<[u8; 0x1_0000]> {
        let mut memory = Box::new([0; 0x1_0000]);
        fastrand::Rng::with_seed(self.seed).fill(&mut memory[NOISE]);
        memory[usize::from(ORIGIN)..][..PROGRAM.len()].copy_from_slice(PROGRAM);
        memory[0xFFFC..0xFFFE].copy_from_slice(&ORIGIN.to_le_bytes());
        memory
    }

    /// The cable to a board that is wired for the job, and has just been plugged in.
    pub fn plug_in(self) -> SharedLink<Cable> {
        self.plug_in_for(&[WINDOW])
    }

    /// Does the same, for a board that is to be the ROM only in `windows`.
    pub fn plug_in_for(self, windows: &[RangeInclusive<u16>]) -> SharedLink<Cable> {
        let mut assembly = phi0_virtual::Assembly::new(Board::open(self.board).unwrap(), part());
        assembly.seed = self.seed;
        let mut options = phi0_mcu::Options::hostile();
        options.seed = self.seed;
        let computer = Computer::new(&Machine::flat(), self.hz).with_memory(&self.memory());
        let world = match self.mode {
            Mode::Bench => World::bench(&assembly),
            Mode::Rom => {
                let computer = windows.iter().cloned().fold(computer, Computer::without);
                World::computer(&assembly, Mode::Rom, computer)
            }
            mode => World::computer(&assembly, mode, computer),
        };
        let rig = VirtualLink::shipped(world.unwrap(), &options).unwrap();
        SharedLink::new(Cable::new(rig))
    }

    pub fn run(self, cable: &SharedLink<Cable>) -> (Observed, Outcome) {
        let observed = RefCell::new(Observed::default());
        let observer = |event: Event| observed.borrow_mut().take(event);
        let context = Context::new().with_observer(&observer).with_link(cable.clone());
        let outcome = match self.mode {
            Mode::Bench => self.run_on_bench(context),
            Mode::Rom => self.serve_rom(context),
            _ => self.capture(context),
        };
        (observed.into_inner(), outcome)
    }

    fn run_on_bench(self, context: Context) -> Outcome {
        let scratch = Scratch::default();
        let mut options = RunOptions::default();
        options.program.images = vec![ImageFile::new(scratch.file("all.bin", &self.memory()[..]))];
        options.program.chip = Some(part());
        options.program.rig.board = Some(self.board.into());
        options.program.clock_hz = Some(self.hz);
        options.cycles = Some(self.cycles);
        match run(&options, &mut Vec::new(), context) {
            Ok(result) => Ok(result.findings),
            Err(unfinished) => Err(Box::new((unfinished.failure, unfinished.so_far.findings))),
        }
    }

    fn serve_rom(self, context: Context) -> Outcome {
        let scratch = Scratch::default();
        let image = scratch.file("rom.bin", &self.memory()[usize::from(ORIGIN)..]);
        let mut options = RomOptions::default();
        options.images = vec![ImageFile::new(image)];
        options.computer.chip = Some(part());
        options.computer.rig.board = Some(self.board.into());
        options.record.cycles = Some(self.cycles);
        match rom(&options, &mut io::sink(), context) {
            Ok(result) => Ok(result.capture.findings),
            Err(unfinished) => {
                Err(Box::new((unfinished.failure, unfinished.so_far.capture.findings)))
            }
        }
    }

    fn capture(self, context: Context) -> Outcome {
        let mut options = CaptureOptions::default();
        options.computer.chip = Some(part());
        options.computer.rig.board = Some(self.board.into());
        options.record.cycles = Some(self.cycles);
        match capture(&options, &mut io::sink(), context) {
            Ok(result) => Ok(result.findings),
            Err(unfinished) => Err(Box::new((unfinished.failure, unfinished.so_far.findings))),
        }
    }
}
