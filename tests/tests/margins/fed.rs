//! Runs that are wholly fed, at rates that a lookup cannot reach, and the grades that rest on them.

use phi0_boards::Board;
use phi0_bus::{Cycle, Pins};
use phi0_jobs::bench::{GradeOptions, grade};
use phi0_jobs::{Context, Verdict};
use phi0_parts::Part;
use phi0_rig::feed::NOP;
use phi0_rig::{Bench, Client, Contents, Error, LinkRig, Plan, Rig, Run, Setup};
use phi0_tests::{SharedLink, phi0};
use phi0_virtual::VirtualLink;

use crate::{Specimen, part, virtual_rig};

/// Each grade that only a fed run reaches, with a board that reaches it.
const FED_GRADES: [(&str, &str); 5] = [
    ("bb48", "ncr65c02-3"),
    ("bb48", "rp65c02-3"),
    ("pico2-bare", "rp65c02-4"),
    ("bb48", "r65c102p3"),
    ("bb48", "r65c102p4"),
];

type VirtualBench = Bench<LinkRig<SharedLink<VirtualLink>>>;

fn open(specimen: Specimen, board: &str, part: Part) -> VirtualBench {
    let board = Board::open(board).unwrap();
    let client = Client::connect(specimen.bench(&board, part)).unwrap();
    Bench::new(LinkRig::new(client, board).unwrap())
}

/// Sets the bench up for fed runs at the part's rating, or at the rig's limit.
fn set_up_for_feeds(bench: &mut VirtualBench, part: Part) -> Plan {
    let mut setup = Setup::new(part, None);
    setup.is_fed_only = true;
    bench.setup(&setup).unwrap()
}

/// A run from reset in which the chip loads bytes, stores them and pushes them.
fn busy_run() -> Run {
    // The reset vector, then LDX #$FF and TXS.
    let mut feed = vec![0x00, 0x02, 0xA2, 0xFF, 0x9A, NOP];
    for value in (0..=255).step_by(7) {
        // LDA #value, STA $5AA5 and PHA. The byte for a write is the opposite of what is written.
        feed.extend([0xA9, value, 0x8D, 0xA5, 0x5A, !value, 0x48, NOP, !value]);
    }
    Run::fed(true, feed)
}

/// What the chip makes of [`busy_run`] at 1 MHz.
fn run_slowly(bench: &mut VirtualBench, part: Part) -> Vec<Cycle> {
    bench.setup(&Setup::new(part, Some(1_000_000))).unwrap();
    bench.run(&busy_run()).unwrap()
}

fn assert_feeds_within_limits(specimen: Specimen) {
    for (board, name) in FED_GRADES.into_iter().chain([("pico30", "w65c02s")]) {
        let case = format!("{board} with a {name}, {specimen:?}");
        let mut bench = open(specimen, board, part(name));
        let expected = run_slowly(&mut bench, part(name));
        let plan = set_up_for_feeds(&mut bench, part(name));
        assert!(plan.is_fed_only, "{case}");
        let mut run = busy_run();
        run.promised_reads = expected.iter().map(|cycle| cycle.is_read()).collect();
        assert_eq!(bench.run(&run).unwrap(), expected, "{case}");
        assert_eq!(bench.rig().violations(), [], "{case}");

        let writes = expected.iter().filter(|cycle| !cycle.is_read()).count() as u64;
        let longer_writes = if plan.write_stretch > 0 { writes } else { 0 };
        let unpromised_reads = if plan.needs_promises { 16 } else { 0 };
        let stretched = bench.outcome().unwrap().stretched;
        assert!(stretched <= longer_writes + unpromised_reads, "{case}: {stretched}");
    }
}

#[test]
fn a_fed_run_keeps_every_limit_and_its_period() {
    assert_feeds_within_limits(Specimen::SLOWEST);
}

#[test]
#[ignore = "slow: each grade with many pads"]
fn a_fed_run_keeps_every_limit_across_the_range() {
    Specimen::many(4).into_iter().for_each(assert_feeds_within_limits);
}

#[test]
fn only_the_first_broken_promise_is_fought_over() {
    let ricoh = part("rp65c02-4");
    let mut bench = open(Specimen::SLOWEST, "bb48", ricoh);
    let expected = run_slowly(&mut bench, ricoh);
    assert!(set_up_for_feeds(&mut bench, ricoh).needs_promises);
    let mut run = busy_run();
    run.promised_reads = vec![true; expected.len()];
    assert_eq!(bench.run(&run).unwrap(), expected);
    let violations = bench.rig().violations();
    let counts: Vec<_> = violations.iter().map(|it| (&it.name[..], it.count)).collect();
    assert_eq!(counts, [("contention", 1)]);
}

#[test]
fn a_fed_rate_refuses_other_runs_and_the_chip_can_go_on_from_memory_afterwards() {
    let ricoh = part("rp65c02-4");
    let mut bench = open(Specimen::SLOWEST, "bb48", ricoh);
    bench.load(&Contents::flat()).unwrap();
    bench.write(0x1234, &[NOP; 4]);
    set_up_for_feeds(&mut bench, ricoh);
    let with_irq = busy_run().with_schedule(vec![(5, Pins::INPUTS - Pins::IRQ)]);
    for run in [Run::from_reset(100), with_irq] {
        assert!(matches!(bench.run(&run), Err(Error::Unsupported(_))));
    }
    bench.run(&Run::fed(true, vec![0x34, 0x12])).unwrap();
    bench.setup(&Setup::new(ricoh, None)).unwrap();
    let cycles = bench.run(&Run::resume(4)).unwrap();
    let fetched: Vec<_> = cycles.iter().map(|cycle| (cycle.addr, cycle.data)).collect();
    assert_eq!(fetched, [(0x1234, NOP), (0x1235, NOP), (0x1235, NOP), (0x1236, NOP)]);
    assert_eq!(bench.rig().violations(), []);
}

fn assert_good_chips_pass(specimen: Specimen) {
    for (board, name) in FED_GRADES {
        let board = Board::open(board).unwrap();
        let mut options = GradeOptions::default();
        options.chip = Some(part(name));
        options.quick = true;
        options.rig = virtual_rig(&board);
        let context = Context::new().with_link(specimen.bench(&board, part(name)));
        let result = grade(&options, context).unwrap();
        assert_eq!(result.verdict, Verdict::Pass, "{name}, {specimen:?}: {}", result.summary);
    }
}

#[test]
fn a_good_chip_of_each_such_grade_passes() {
    assert_good_chips_pass(Specimen::SLOWEST);
}

#[test]
#[ignore = "slow: each grade with many pads"]
fn a_good_chip_of_each_such_grade_passes_across_the_range() {
    Specimen::many(2).into_iter().for_each(assert_good_chips_pass);
}

fn graded(board: &str, options: &str) -> phi0_tests::Run {
    let command = format!("grade --quick --json --rig virtual --board {board} {options}");
    phi0(command.split_whitespace())
}

#[test]
fn a_slow_chip_is_graded_within_5_percent_of_its_speed() {
    for (board, chip, hz) in [
        ("bb48", "r65c02p4", 3_000_000),
        ("bb48", "rp65c02-4", 3_000_000),
        ("bb48", "rp65c02-4", 3_800_000),
        ("pico30", "w65c02s", 5_000_000),
        ("pico30", "w65c02s", 7_000_000),
    ] {
        let json = graded(board, &format!("--chip {chip} --fault slow:{hz}Hz")).exits(1).json();
        let top_hz = json["clock_hz"].as_u64().unwrap();
        assert!((hz - hz / 20..=hz).contains(&top_hz), "{board} {chip} at {hz}: {top_hz}");
    }
}

#[test]
fn a_failure_beyond_the_rigs_limit_is_not_held_against_the_chip() {
    for (fault, top_hz) in [("", 7_692_307), ("--fault slow:7.5MHz", 7_407_407)] {
        let json = graded("pico30", &format!("--chip w65c02s {fault}")).exits(3).json();
        assert_eq!(json["clock_hz"], top_hz);
        assert!(json["summary"].as_str().unwrap().ends_with("its own limit is 7.14 MHz"), "{json}");
    }
}
