//! Sound recordings, broken at random: the verdict and the diagnosis of each.
//!
//! `cargo test -p phi0-inspect --test broken -- --ignored --nocapture` prints the figures.

mod faults;
mod programs;
mod sound_chip;

use std::ops::Range;

use fastrand::Rng;
use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Options, Report, Seen, Verdict};
use phi0_cpu::{Cpu, Registers, Step};
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_parts::Part;

use self::faults::Fault;
use self::programs::Program;
use self::sound_chip::SoundChipSearch;

const LENGTHS: [usize; 5] = [20, 50, 200, 1000, 1000];
/// A recording begins within this many cycles of the reset.
const LATEST_START: usize = 3000;
/// The most cycles that may go by before a match has locked on, a reset's sequence included.
const LONGEST_LOCK_ON: usize = 14;

const fn columns(addr: u16, pins: Pins) -> Signals {
    Signals { addr, data: 0xFF, pins }
}

const COLUMNS: [Signals; 8] = [
    columns(0, Pins::empty()),
    columns(0, Pins::RW),
    columns(0, Pins::RW.union(Pins::SYNC)),
    columns(!0, Pins::empty()),
    columns(!0, Pins::RW),
    columns(!0, Pins::RW),
    columns(!0, Pins::RW.union(Pins::SYNC)),
    Signals::ALL,
];

/// One sound recording.
struct Recording {
    part: Part,
    program: Program,
    recorded: Signals,
    cycles: Vec<Cycle>,
    /// The core that made each cycle.
    cores: Vec<Cpu>,
}

impl Recording {
    fn any(random: &mut Rng) -> Self {
        let commodore: Part = "mps65c02".parse().unwrap();
        let part = random.choice([&Part::FAMILIES[..], &[commodore]].concat()).unwrap();
        let programs: Vec<_> =
            Program::ALL.into_iter().filter(|program| program.runs_on(part)).collect();
        let program = random.choice(programs).unwrap();
        let recorded = random.choice(COLUMNS).unwrap().intersection(part.signals());
        let length = random.choice(LENGTHS).unwrap();
        let run = program.run(part, LATEST_START + length, random);
        let vector = run.iter().position(|(_, cpu)| cpu.step() == Step::VectorLow).unwrap();
        // With neither the address bus nor SYNC, a reset cannot be told from a fault.
        let shows_reset = recorded.addr != 0 || recorded.pins.contains(Pins::SYNC);
        let start = match random.u8(..4) {
            0 if shows_reset => 0,
            1 if shows_reset => vector,
            _ => random.usize(vector + 2..LATEST_START),
        };
        let (cycles, cores) =
            run[start..][..length].iter().map(|&(cycle, cpu)| (recorded.mask(cycle), cpu)).unzip();
        Self { part, program, recorded, cycles, cores }
    }

    fn check(&self, cycles: &[Cycle]) -> (Report, Diagnosis, Vec<Seen>) {
        let mut checker = Checker::new(self.part, Options::default());
        let mut diagnostician = Diagnostician::new(self.part, Options::default());
        let mut all = Vec::new();
        let mut keep = |seen: &Seen| all.push(*seen);
        for event in [Event::Recorded(self.recorded), Event::Cycles(cycles)] {
            checker.feed_with(event, &mut keep);
            diagnostician.take(event, checker.report());
        }
        let report = checker.finish_with(&mut keep);
        let diagnosis = diagnostician.diagnose(&report);
        (report, diagnosis, all)
    }

    /// Whether a sound chip could have made `cycles`, after the lock-on that `seen` shows.
    fn could_be_sound(&self, cycles: &[Cycle], seen: &[Seen]) -> bool {
        let begins = |seen: &Seen| {
            seen.core.is_some_and(|core| {
                core.cpu().at_boundary() || core.cpu().step() == Step::VectorLow
            })
        };
        let Some(first) = seen.iter().take(LONGEST_LOCK_ON).position(begins) else { return false };
        let hinted = (first, *seen[first].core.unwrap().cpu());
        // With no address bus or SYNC, the first instruction may begin in any of the first cycles.
        let is_blind = self.recorded.addr == 0 && !self.recorded.pins.contains(Pins::SYNC);
        let at_fetch = Cpu::at(self.part.variant(), Registers::default());
        let others = (0..8).filter(|_| is_blind).map(|first| (first, at_fetch));
        [hinted].into_iter().chain(others).any(|(first, start)| {
            let real = self.cores[first].registers();
            let guesses = [real, Registers { pc: start.registers().pc, ..real }, start.registers()];
            let Self { part, recorded, .. } = *self;
            SoundChipSearch { part, recorded, cycles: &cycles[first..], start }
                .finds_registers(&guesses)
        })
    }

    fn has_address_data_and_direction(&self) -> bool {
        self.recorded.addr != 0 && self.recorded.pins.contains(Pins::RW)
    }

    fn describe(&self) -> String {
        let lines: Vec<_> = self.recorded.names().collect();
        format!(
            "{:?} on {}, {} cycles of {}",
            self.program,
            self.part,
            self.cycles.len(),
            lines.join(" ")
        )
    }
}

#[derive(Debug, Default)]
struct Tally {
    broken: usize,
    /// The matches that a sound chip could have made.
    rightly_matched: usize,
    /// A line for each match that no sound chip could have made.
    wrongly_matched: Vec<String>,
    /// The long recordings with one wrong wire, or one wrong pair, that are no match.
    wrong_wires: usize,
    /// A line for each of those whose wire was not named.
    unnamed: Vec<String>,
    sound_wires_named: Vec<String>,
}

impl Tally {
    fn add(&mut self, seed: u64) {
        let mut random = Rng::with_seed(seed);
        let recording = Recording::any(&mut random);
        let fault = Fault::any(recording.recorded, &mut random);
        let mut cycles = recording.cycles.clone();
        fault.apply(&mut cycles, recording.recorded, &mut random);
        if cycles == recording.cycles {
            return;
        }
        self.broken += 1;
        let (report, diagnosis, seen) = recording.check(&cycles);
        let case =
            format!("seed {seed}: {fault:?}, {}: {:?}", recording.describe(), diagnosis.causes);
        let wires = fault.wires();
        if diagnosis.suspects.iter().any(|suspect| !wires.contains(suspect)) {
            self.sound_wires_named.push(case.clone());
        }
        if report.verdict() == Verdict::Match {
            if recording.could_be_sound(&cycles, &seen) {
                self.rightly_matched += 1;
            } else {
                self.wrongly_matched.push(case);
            }
        } else if !wires.is_empty()
            && recording.has_address_data_and_direction()
            && cycles.len() >= 1000
        {
            self.wrong_wires += 1;
            if !diagnosis.suspects.iter().any(|suspect| wires.contains(suspect)) {
                self.unnamed.push(case);
            }
        }
    }
}

fn break_recordings(seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        tally.add(seed);
    }
    let Tally { broken, rightly_matched, wrong_wires, wrongly_matched, unnamed, sound_wires_named } =
        &tally;
    println!("{broken} broken recordings");
    println!("{rightly_matched} match, and a sound chip could have made them");
    println!("{} match, and none could: {wrongly_matched:#?}", wrongly_matched.len());
    println!("{} of {wrong_wires} wrong wires are not named: {unnamed:#?}", unnamed.len());
    println!("{} name a sound wire: {sound_wires_named:#?}", sound_wires_named.len());
    assert!(wrongly_matched.is_empty());
    assert!(unnamed.len() * 100 <= wrong_wires * 5);
    assert!(sound_wires_named.len() * 1000 <= broken * 5);
    tally
}

fn check_sound_recordings(seeds: Range<u64>) {
    let all = seeds.end - seeds.start;
    let mut too_little = 0;
    for seed in seeds {
        let recording = Recording::any(&mut Rng::with_seed(seed));
        let (report, diagnosis, _) = recording.check(&recording.cycles);
        let case = format!("seed {seed}: {}: {:?}", recording.describe(), report.unexplained);
        assert_eq!((report.divergence_count, diagnosis.suspects), (0, vec![]), "{case}");
        // With no address bus or SYNC, only a program that writes has anything to show.
        let must_match =
            recording.recorded.addr != 0 || recording.recorded.pins.contains(Pins::SYNC);
        assert!(report.verdict() == Verdict::Match || !must_match, "{case}");
        too_little += u64::from(report.verdict() != Verdict::Match);
    }
    println!("{too_little} of {all} sound recordings have too little to check, and the rest match");
}

#[test]
fn broken_recordings_do_not_match_and_their_wires_are_named() {
    assert!(break_recordings(0..300).wrong_wires >= 30);
}

#[test]
fn sound_recordings_never_fail_or_draw_a_suspect() {
    check_sound_recordings(0..1000);
}

#[test]
#[ignore = "slow"]
fn thousands_of_broken_recordings() {
    assert!(break_recordings(0..6000).broken >= 5000);
}

#[test]
#[ignore = "slow"]
fn thousands_of_sound_recordings() {
    check_sound_recordings(0..20_000);
}
