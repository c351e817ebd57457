//! Debugging a served computer: stops that leave no mark, awkward programs, and a host that dies.

mod corners;
mod recovery;
mod seeded;

use std::fs;
use std::process::Command;
use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_bus::Pins;
use phi0_cpu::Registers;
use phi0_jobs::debug::{
    DebugOptions, DebugResult, DebugTarget, FrontEnd, ServedComputer, Session, debug,
};
use phi0_jobs::{Context, Failure, ImageFile, Verdict};
use phi0_memory::Machine;
use phi0_rig::{Client, Link};
use phi0_tests::{Run, Scratch, SharedLink, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

use crate::cable::Cable;

const FOLDER: &str = "tests/fixtures/held";
const ORIGIN: u16 = 0xF800;

/// The address of one of the programs' labels.
fn label(name: &str) -> u16 {
    let labels = fs::read_to_string(repository(&format!("{FOLDER}/programs.lbl"))).unwrap();
    let line = labels.lines().find(|line| line.ends_with(&format!(" .{name}")));
    u16::from_str_radix(&line.expect(name)[5..9], 16).unwrap()
}

/// A virtual `eater` at 1 MHz, with a board in place of its ROM.
struct Desk {
    cable: SharedLink<Cable>,
    board: &'static str,
    chip: &'static str,
    unwired: Pins,
    /// The ROM, from [`ORIGIN`] on.
    image: Vec<u8>,
    files: Scratch,
}

impl Desk {
    /// The reference board and a W65C02S, which is to run the program at this label.
    fn new(program: &str) -> Self {
        Self::with(program, "pico", "w65c02s")
    }

    fn with(program: &str, board: &'static str, chip: &'static str) -> Self {
        let assembly = Assembly::new(Board::open(board).unwrap(), chip.parse().unwrap());
        let computer = Computer::new(&Machine::open("eater").unwrap(), 1_000_000);
        let world = World::computer(&assembly, Mode::Rom, computer).unwrap();
        let rig = VirtualLink::shipped(world, &phi0_mcu::Options::hostile()).unwrap();
        let mut image = fs::read(repository(&format!("{FOLDER}/programs.bin"))).unwrap();
        image[0x7FC..0x7FE].copy_from_slice(&label(program).to_le_bytes());
        let cable = SharedLink::new(Cable::new(rig));
        Self { cable, board, chip, unwired: Pins::empty(), image, files: Scratch::default() }
    }

    fn context(&self) -> Context<'static> {
        self.cable.get().begin_job(None, 0);
        Context::new().with_link(self.cable.clone())
    }

    fn images(&self) -> Vec<ImageFile> {
        vec![ImageFile::new(self.files.file("rom.bin", &self.image))]
    }

    fn options(&self) -> DebugOptions {
        let mut options = DebugOptions::new(phi0_jobs::ProgramOptions::default());
        options.program.images = self.images();
        options.program.symbols = vec![repository(&format!("{FOLDER}/programs.lbl")).into()];
        options.program.machine = Some("eater".into());
        options.program.chip = Some(self.chip.parse().unwrap());
        options.program.rig.board = Some(self.board.into());
        let mut computer = ServedComputer::default();
        computer.unwired = self.unwired;
        options.target = DebugTarget::Computer(computer);
        options
    }

    fn try_debug(&self, drive: impl FnMut(&mut User)) -> Result<DebugResult, Failure> {
        let outcome = debug(&self.options(), &mut Driver(drive), self.context());
        outcome.map_err(|unfinished| unfinished.failure)
    }

    /// Runs a session, which must match, break no limit, and leave the image whole.
    fn debug(&self, drive: impl FnMut(&mut User)) -> DebugResult {
        let result = self.try_debug(drive).unwrap();
        assert_eq!(result.findings.verdict, Verdict::Match, "{:?}", result.findings);
        assert_eq!(self.cable.get().rig.violations(), []);
        self.assert_image_is_whole();
        result
    }

    fn assert_image_is_whole(&self) {
        let mut client = Client::connect(self.cable.clone()).unwrap();
        assert!(client.read(ORIGIN, self.image.len()).unwrap() == self.image);
    }

    /// The computer's own RAM, as the simulation has it.
    fn ram(&self) -> Vec<u8> {
        self.cable.get().rig.world().computer_mut().unwrap().memory()[..0x4000].to_vec()
    }

    fn ram_at(&self, name: &str) -> u8 {
        self.ram()[usize::from(label(name))]
    }

    fn cpu(&self) -> Registers {
        self.cable.get().rig.world().cpu().unwrap().registers()
    }

    /// Lets time pass with no host.
    fn wait(&self, millis: u64) {
        self.cable.get().rig.run(Duration::from_millis(millis)).unwrap();
    }
}

struct Driver<F>(F);

impl<F: FnMut(&mut User)> FrontEnd for Driver<F> {
    fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
        let mut user = User { session, failure: None };
        (self.0)(&mut user);
        user.failure.map_or(Ok(()), Err)
    }
}

/// Someone at the debugger's prompt.
struct User<'s, 'a> {
    session: &'s mut Session<'a>,
    /// What has ended the session, if anything has.
    failure: Option<Failure>,
}

impl User<'_, '_> {
    /// Gives a command that must be accepted, and returns its answer or the halt that it leads to.
    fn say(&mut self, line: &str) -> String {
        println!("(phi0) {line}");
        let answer = self.start(line) + &self.await_halt();
        println!("{answer}");
        answer
    }

    fn start(&mut self, line: &str) -> String {
        self.session.execute(line).unwrap().unwrap_or_else(|why| panic!("`{line}`: {why}"))
    }

    fn refusal(&mut self, line: &str) -> String {
        self.session.execute(line).unwrap().unwrap_err()
    }

    /// Polls the session, and returns any halt.
    fn poll(&mut self) -> Option<String> {
        self.session.poll().unwrap_or_else(|failure| {
            self.failure = Some(failure);
            None
        })
    }

    fn await_halt(&mut self) -> String {
        let mut halt = None;
        while self.session.is_running() && self.failure.is_none() {
            halt = self.poll();
        }
        halt.unwrap_or_default()
    }

    fn pause(&mut self) -> String {
        self.session.debugger_mut().interrupt();
        self.await_halt()
    }

    fn registers(&self) -> Registers {
        self.session.monitor().debugger.registers().0
    }

    #[track_caller]
    fn assert_at(&self, name: &str) {
        assert_eq!(self.registers().pc, label(name), "{}", self.session.monitor().position());
    }
}

#[track_caller]
fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in: {text}");
}

#[test]
#[ignore = "needs cc65 and make"]
fn the_committed_programs_match_their_sources() {
    let scratch = Scratch::default();
    let folder = repository(FOLDER);
    let output_folder = format!("OUT={}", scratch.path(""));
    Run::of(Command::new("make").args(["-C", &folder, &output_folder]), &[]).exits(0);
    for name in ["programs.bin", "programs.lbl"] {
        let committed = fs::read(format!("{folder}/{name}")).unwrap();
        assert!(fs::read(scratch.path(name)).unwrap() == committed, "{name} is stale: run make");
    }
}
