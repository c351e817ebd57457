//! `rom` or `capture` on a cable that a test disturbs as the job goes on, and the checks that hold
//! what it kept against the virtual computer's own record.

use std::cell::RefCell;
use std::io;
use std::ops::RangeInclusive;

use phi0_boards::Mode;
use phi0_bus::{Cycle, Pins};
use phi0_jobs::computer::{CaptureOptions, CaptureResult, RecordOptions, RomOptions, capture, rom};
use phi0_jobs::{Context, Event, Failure, ImageFile, Verdict};
use phi0_rig::Link;
use phi0_tests::{Scratch, SharedLink};

use crate::cable::Cable;
use crate::job::{Job, ORIGIN, part};

/// The program and its vectors. So little is soon loaded and read back.
pub const WINDOWS: [RangeInclusive<u16>; 2] = [ORIGIN..=0x07FF, 0xFF00..=0xFFFF];

/// What a job has told its observer.
#[derive(Default)]
pub struct Told {
    /// The runs of cycles between gaps.
    pub runs: Vec<Vec<Cycle>>,
    pub cycles: u64,
    pub is_rig_open: bool,
    /// Its warnings that the link has failed.
    pub losses: Vec<String>,
    /// Its messages that the link is back.
    pub returns: Vec<String>,
}

impl Told {
    fn take(&mut self, event: Event) {
        match event {
            Event::RigOpened(_) => self.is_rig_open = true,
            Event::Bus(phi0_bus::Event::Cycles(cycles)) => {
                self.cycles += cycles.len() as u64;
                match self.runs.last_mut() {
                    Some(run) => run.extend(cycles),
                    None => self.runs.push(cycles.to_vec()),
                }
            }
            Event::Bus(phi0_bus::Event::Gap(_)) => self.runs.push(Vec::new()),
            Event::Warning(text) if text.ends_with("reconnecting") => self.losses.push(text.into()),
            Event::Message(text) if text.starts_with("reconnected") => {
                self.returns.push(text.into());
            }
            _ => {}
        }
    }
}

/// A computer, with a board on its bus.
pub struct Setup {
    pub job: Job,
    pub cable: SharedLink<Cable>,
    pub scratch: Scratch,
    /// What the next job is to record.
    pub record: RecordOptions,
    /// Whether the next job is `capture`, and not `rom`.
    pub captures: bool,
    pub saves: bool,
    pub watches: bool,
}

impl Setup {
    pub fn new(job: Job) -> Self {
        let cable = job.plug_in_for(&WINDOWS);
        cable.get().rig.world().take_record();
        cable.get().begin_job(None, job.seed);
        let mut record = RecordOptions::default();
        record.cycles = Some(job.cycles);
        let captures = job.mode != Mode::Rom;
        let scratch = Scratch::default();
        Self { job, cable, scratch, record, captures, saves: false, watches: false }
    }

    /// Runs the job. After each of its events, `disturb` may arrange trouble.
    pub fn run(
        &self,
        context: Context,
        disturb: impl FnMut(&Told, &mut Cable),
    ) -> (Told, Result<CaptureResult, Failure>) {
        let state = RefCell::new((Told::default(), disturb));
        let observer = |event: Event| {
            let (told, disturb) = &mut *state.borrow_mut();
            told.take(event);
            disturb(told, &mut self.cable.get());
        };
        let context = context.with_observer(&observer).with_link(self.cable.clone());
        let outcome = if self.captures { self.capture(context) } else { self.serve(context) };
        (state.into_inner().0, outcome)
    }

    fn serve(&self, context: Context) -> Result<CaptureResult, Failure> {
        let image = self.scratch.file("rom.bin", &self.job.memory()[usize::from(ORIGIN)..]);
        let mut options = RomOptions::default();
        options.images = vec![ImageFile::new(image)];
        options.windows = WINDOWS.map(Into::into).to_vec();
        options.save = self.saves;
        options.watch = self.watches;
        options.computer.chip = Some(part());
        options.computer.rig.board = Some(self.job.board.into());
        options.record = self.record.clone();
        rom(&options, &mut io::sink(), context).map(|it| it.capture).map_err(|it| it.failure)
    }

    fn capture(&self, context: Context) -> Result<CaptureResult, Failure> {
        let mut options = CaptureOptions::default();
        options.computer.chip = Some(part());
        options.computer.rig.board = Some(self.job.board.into());
        options.record = self.record.clone();
        capture(&options, &mut io::sink(), context).map_err(|it| it.failure)
    }

    /// Takes the cycles that the computer really made, and asserts that the kept ones are among
    /// them, in their order.
    pub fn assert_true(&self, told: &Told) -> Vec<Cycle> {
        let truth = self.cable.get().rig.world().take_record();
        let all = bus(&truth);
        let mut rest = &all[..];
        for run in told.runs.iter().filter(|run| !run.is_empty()).map(|run| bus(run)) {
            let start = rest.windows(run.len()).position(|it| it == run);
            rest = &rest[start.expect("the chip never made these cycles") + run.len()..];
        }
        truth
    }

    /// Asserts that the job matched with all of its cycles, and told of each outage.
    pub fn assert_complete(&self, told: &Told, result: &CaptureResult) {
        let summary = &result.findings.summary;
        assert_eq!(result.findings.verdict, Verdict::Match, "{summary:?}");
        assert_eq!(Some(summary.cycles + summary.lost_cycles), self.record.cycles);
        assert_eq!(told.cycles, summary.cycles);
        assert_eq!(result.recording.reconnections, told.returns.len() as u64);
        // An outage after the last cycle is not waited out.
        assert!(told.losses.len() - told.returns.len() <= 1, "{:?}", told.losses);
    }

    /// Asserts that, once its program had begun, the computer was never reset, read every byte of
    /// its ROM rightly, and met no broken limit.
    pub fn assert_undisturbed(&self, truth: &[Cycle]) {
        let memory = self.job.memory();
        let start = if self.job.mode == Mode::Rom { starts(truth)[0] } else { 0 };
        for (number, cycle) in truth.iter().enumerate().skip(start) {
            assert!(cycle.pins.contains(Pins::RES), "it was reset in cycle {number}");
            let is_right = cycle.addr < ORIGIN || cycle.data == memory[usize::from(cycle.addr)];
            assert!(is_right, "cycle {number} was not answered: {cycle:?}");
        }
        assert_eq!(self.cable.get().rig.violations(), []);
    }
}

fn bus(cycles: &[Cycle]) -> Vec<(u16, u8, bool)> {
    cycles.iter().map(|it| (it.addr, it.data, it.is_read())).collect()
}

/// The numbers of the cycles in which the computer began its program, after a reset.
pub fn starts(truth: &[Cycle]) -> Vec<usize> {
    let is_start = |three: &[Cycle]| three.iter().map(|it| it.addr).eq([0xFFFC, 0xFFFD, ORIGIN]);
    truth.windows(3).enumerate().filter(|(_, it)| is_start(it)).map(|(number, _)| number).collect()
}
