//! The core and the checker against recordings of real chips.

use std::ops::ControlFlow;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Dummies, Report, Seen, Verdict};
use phi0_parts::Part;
use phi0_tests::{corpus, phi0};
use phi0_trace::Trace;

/// A recording in the corpus.
#[derive(Clone, Copy)]
struct Source {
    file: &'static str,
    part: &'static str,
    /// The cycle in which its last clean reset first reads the vector.
    vector: usize,
}

const ROCKWELL: Source = Source { file: "r65c02p2-bbc-b.bin.gz", part: "r65c02", vector: 342 };
const CMD: Source = Source { file: "g65sc12-bbc-master.bin.gz", part: "g65sc12", vector: 5499 };
const NMOS: Source = Source { file: "nmos6502-bbc-b.bin.gz", part: "nmos6502", vector: 436_134 };
const WDC: Source = Source { file: "w65c02s-all-opcodes.csv", part: "w65c02s", vector: 0 };
const SHORT: [Source; 2] = [
    Source { file: "65c02-undefined-opcodes.csv", part: "w65c02s", vector: 15 },
    Source { file: "65sc02-undefined-opcodes.csv", part: "g65sc02", vector: 14 },
];
/// For this many cycles the W65C02S's recording runs only what it has in common with
/// a Rockwell chip. Its interrupts, resets, WAI and STP come after them.
const WDC_PLAIN_CYCLES: usize = 6700;

impl Source {
    fn path(self) -> String {
        corpus(&format!("silicon/{}", self.file))
    }
}

struct Recording {
    part: Part,
    recorded: Signals,
    cycles: Vec<Cycle>,
    vector: usize,
}

impl Recording {
    fn open(source: Source) -> Self {
        let trace = Trace::open(source.path().as_ref(), &Default::default()).unwrap();
        let mut recorded = Signals::NONE;
        let mut cycles = Vec::new();
        let keep = |event: Event| {
            match event {
                Event::Recorded(signals) => recorded = signals,
                Event::Cycles(batch) => cycles.extend_from_slice(batch),
                _ => {}
            }
            ControlFlow::Continue(())
        };
        trace.read(0, keep).unwrap();
        Self { part: source.part.parse().unwrap(), recorded, cycles, vector: source.vector }
    }

    fn checker(&self, recorded: Signals) -> Checker {
        let mut checker = Checker::new(self.part, Dummies::Strict.into());
        checker.feed(Event::Recorded(recorded));
        checker
    }

    /// Checks every cycle, and gives each from the vector on to `observer`.
    fn check(&self, mut observer: impl FnMut(&Seen)) -> Report {
        let mut checker = self.checker(self.recorded);
        let mut from_vector = |seen: &Seen| {
            if seen.number >= self.vector as u64 {
                observer(seen);
            }
        };
        checker.feed_with(Event::Cycles(&self.cycles), &mut from_vector);
        checker.finish_with(&mut from_vector)
    }

    /// The shares of the cycles compared and of the writes predicted, from the vector on.
    fn shares(&self) -> (f64, f64) {
        let mut cycles = 0;
        let mut compared = 0;
        let mut writes = 0;
        let mut predicted = 0;
        let report = self.check(|seen| {
            cycles += 1;
            compared += u32::from(seen.compared != Signals::NONE);
            writes += u32::from(!seen.cycle.is_read());
            predicted += u32::from(seen.compared.data == 0xFF);
        });
        assert_is_match(&report, self.part, "the whole recording");
        (f64::from(compared) / f64::from(cycles), f64::from(predicted) / f64::from(writes))
    }
}

#[track_caller]
fn assert_is_match(report: &Report, part: Part, case: &str) {
    if let Some(first) = report.divergences.first() {
        panic!("{part}, {case}: {}", first.explain(part, |_| None));
    }
    assert!(report.checked > 0, "{part}, {case}: nothing was compared");
    assert_eq!(report.verdict(), Verdict::Match, "{part}, {case}: {:?}", report.unexplained);
}

/// Checks every recording strictly. Panics unless each is a match, with nearly all of it compared.
pub fn assert_the_core_matches_every_recording() {
    for source in [ROCKWELL, CMD, NMOS] {
        let (compared, predicted) = Recording::open(source).shares();
        println!("{}: {compared:.6} compared, {predicted:.6} of writes predicted", source.file);
        assert!(compared >= 0.999 && predicted >= 0.999);
    }
    let (compared, _) = Recording::open(WDC).shares();
    assert!(compared >= 0.99);
    for recording in SHORT.map(Recording::open) {
        let (compared, _) = recording.shares();
        assert_eq!(recording.cycles[recording.vector].addr, phi0_cpu::RESET_VECTOR);
        assert_eq!(compared, 1.0);
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn no_recording_diverges_and_nearly_all_of_each_is_compared() {
    assert_the_core_matches_every_recording();
    for source in [ROCKWELL, CMD, NMOS, WDC, SHORT[0], SHORT[1]] {
        phi0(["check", &source.path(), "--chip", source.part, "--strict"]).exits(0);
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn the_rockwell_core_makes_every_one_of_the_first_6700_cycles() {
    let mut recording = Recording { part: Part::R65C02, ..Recording::open(WDC) };
    recording.cycles.truncate(WDC_PLAIN_CYCLES);
    let report = recording.check(|_| {});
    assert_eq!((report.divergence_count, report.checked), (0, WDC_PLAIN_CYCLES as u64));
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn the_wrong_part_diverges_at_the_first_read_modify_write() {
    for (source, wrong_part, cycle) in [(ROCKWELL, "nmos6502", 4482), (NMOS, "r65c02", 440_274)] {
        let json = phi0(["check", &source.path(), "--chip", wrong_part, "--json"]).exits(1).json();
        let cycles = json["divergence_cycles"].as_array().unwrap().iter();
        let mut after_reset =
            cycles.filter_map(|it| it.as_u64()).filter(|&at| at >= source.vector as u64);
        assert_eq!(after_reset.next(), Some(cycle));
        assert!(json["candidates"].as_array().unwrap().contains(&source.part.into()));
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn the_w65c02s_matches_from_every_cycle_of_its_interrupts_and_resets() {
    let recording = Recording::open(WDC);
    for lacking in [Pins::empty(), Pins::RES, Pins::RES | Pins::IRQ | Pins::NMI | Pins::SYNC] {
        let recorded = Signals { pins: recording.recorded.pins - lacking, ..recording.recorded };
        let cycles: Vec<_> = recording.cycles.iter().map(|&it| recorded.mask(it)).collect();
        for start in WDC_PLAIN_CYCLES..cycles.len() {
            let mut checker = recording.checker(recorded);
            checker.feed(Event::Cycles(&cycles[start..]));
            let first = checker.finish().divergences.first().map(|it| it.cycle);
            assert_eq!(first, None, "from {start}, without {lacking:?}");
        }
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn recordings_match_with_lines_taken_away_and_from_any_cycle() {
    let mut random = fastrand::Rng::with_seed(0);
    for recording in [ROCKWELL, CMD, NMOS, WDC].map(Recording::open) {
        let hidden = Pins::RES | Pins::IRQ | Pins::NMI | Pins::ML | Pins::VP;
        for (addr, lacking) in [
            (!0, hidden),
            (!0, hidden | Pins::SYNC),
            (0, hidden),
            (0, hidden | Pins::SYNC | Pins::RW),
        ] {
            let recorded =
                recording.recorded.intersection(Signals { addr, data: 0xFF, pins: !lacking });
            // With neither addresses nor SYNC, nothing tells a reset from a fault.
            let end = if addr == 0 && recording.recorded.addr != 0 {
                WDC_PLAIN_CYCLES
            } else {
                recording.cycles.len()
            };
            let starts = (0..20).map(|_| random.usize(recording.vector..end - 1000));
            let blind = recorded.addr == 0 && !recorded.pins.contains(Pins::SYNC);
            let in_reset = recording.vector.saturating_sub(if blind { 0 } else { 20 });
            for start in starts.chain([in_reset]) {
                let cycles = &recording.cycles[start..end.min(start + 30_000)];
                let mut checker = recording.checker(recorded);
                checker.feed(Event::Cycles(
                    &cycles.iter().map(|&it| recorded.mask(it)).collect::<Vec<_>>(),
                ));
                let case = format!("from cycle {start}, with {recorded:?}");
                assert_is_match(&checker.finish(), recording.part, &case);
            }
        }
    }
}

/// Flips one predicted bit in each of `flips` random cycles, one flip at a time. Each must be
/// reported at that very cycle.
fn flip_bits(recording: &Recording, flips: usize, random: &mut fastrand::Rng) {
    let mut predicted = Vec::new();
    recording.check(|seen| predicted.push((seen.number as usize, seen.compared)));
    let bits =
        |it: Signals| Cycle { addr: it.addr, data: it.data, pins: it.pins & Pins::RW }.to_record();
    predicted
        .retain(|&(number, compared)| bits(compared) != 0 && number + 8 < recording.cycles.len());
    let mut chosen: Vec<_> =
        (0..flips).map(|_| predicted[random.usize(..predicted.len())]).collect();
    chosen.sort_by_key(|&(number, _)| number);
    let mut checker = recording.checker(recording.recorded);
    let mut fed = 0;
    for (number, compared) in chosen {
        checker.feed(Event::Cycles(&recording.cycles[fed..number]));
        fed = number;
        let bit = random
            .choice((0..32).filter(|bit| bits(compared) >> bit & 1 != 0).collect::<Vec<_>>())
            .unwrap();
        let mut tail = recording.cycles[number..recording.cycles.len().min(number + 64)].to_vec();
        let flipped = Cycle::from_record(tail[0].to_record() ^ 1u32 << bit);
        tail[0] =
            Cycle { pins: flipped.pins & Pins::OUTPUTS | tail[0].pins & Pins::INPUTS, ..flipped };
        let mut copy = checker.clone();
        copy.feed(Event::Cycles(&tail));
        let reported = copy.finish().divergences.first().map(|first| first.cycle);
        assert_eq!(reported, Some(number as u64), "bit {bit}");
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn each_of_10000_flipped_bits_is_reported() {
    let mut random = fastrand::Rng::with_seed(6502);
    for (recording, flips) in [(WDC, 4000), (ROCKWELL, 2000), (CMD, 2000), (NMOS, 2000)] {
        flip_bits(&Recording::open(recording), flips, &mut random);
    }
}
