//! A capacitor on RES, which the netlist declares or a builder has added.

use std::time::Duration;

use phi0_boards::{BUILT_IN, Board, Mode};
use phi0_bus::{Cycle, Pins};
use phi0_mcu::Options;
use phi0_memory::{Image, Machine, Memory};
use phi0_rig::{Bench, Client, Contents, Follower, LinkRig, Run, Setup};
use phi0_tests::{Scratch, phi0, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

use crate::doctor;

/// A board of each style with a capacitor that it does not declare, and one that declares its own.
const RIGS: [&str; 3] = [
    "--board pico --miswire capacitor:RES=1u",
    "--board pico30 --miswire capacitor:RES",
    "--board neo6502",
];

fn on(rig: &str, command: &[&str]) -> phi0_tests::Run {
    phi0(command.iter().copied().chain(["--rig", "virtual"]).chain(rig.split_whitespace()))
}

fn boot(world: World) -> Client<VirtualLink> {
    let link = VirtualLink::shipped(world, &Options::default()).unwrap();
    Client::connect(link).unwrap()
}

fn bench(board: &str, miswires: &str, seed: u64) -> Bench<LinkRig<VirtualLink>> {
    let board = Board::open(board).unwrap();
    let part = board.chip.unwrap_or_default();
    let mut assembly = Assembly::new(board.clone(), part);
    assembly.miswires = miswires.split_whitespace().map(|it| it.parse().unwrap()).collect();
    assembly.seed = seed;
    let client = boot(World::bench(&assembly).unwrap());
    let mut bench = Bench::new(LinkRig::new(client, board).unwrap());
    bench.setup(&Setup::new(part, None)).unwrap();
    bench
}

fn from_reset(bench: &mut Bench) -> Vec<Cycle> {
    bench.run(&Run::fed(true, vec![0xEA; 20])).unwrap()
}

#[test]
fn a_run_is_the_same_from_cycle_0_whatever_the_capacitor() {
    for (board, values) in [("pico", &["10n", "100n", "47u"][..]), ("pico30", &["10n", "1u"])] {
        let mut plain = bench(board, "", 0);
        let expected = from_reset(&mut plain);
        assert_eq!(expected[0].addr, 0xFFFC);
        assert_eq!(plain.reset_rest(), None);
        for (seed, value) in (0..).zip(values) {
            let mut slow = bench(board, &format!("capacitor:RES={value}"), seed);
            for _ in 0..2 {
                assert_eq!(from_reset(&mut slow), expected, "{value} on {board}");
            }
            assert!(slow.reset_rest().is_some(), "{value} on {board}");
        }
    }
}

#[test]
fn a_capacitor_that_only_a_faster_clock_shows_is_found_then() {
    let from_memory = |bench: &mut Bench| {
        bench.load(&Contents::flat()).unwrap();
        bench.run(&Run::from_reset(3)).unwrap()
    };
    assert_is_found_at_speed(from_reset);
    assert_is_found_at_speed(from_memory);
}

fn assert_is_found_at_speed(from_reset: impl Fn(&mut Bench) -> Vec<Cycle>) {
    let mut bench = bench("pico30", "capacitor:RES=4.7n", 0);
    let (fast, _) = bench.timing().unwrap();
    bench.setup(&Setup::new(fast.part, Some(200_000))).unwrap();
    let expected = from_reset(&mut bench);
    assert_eq!(bench.reset_rest(), None);
    bench.setup(&fast).unwrap();
    assert_eq!(from_reset(&mut bench), expected);
    assert!(bench.reset_rest().is_some());
}

#[test]
fn a_capacitor_that_delays_res_by_about_a_cycle_fails_no_chip() {
    for seed in 0..6 {
        let rig = format!("--chip w65c02s --miswire capacitor:RES=1n --seed {seed}");
        on(&rig, &["test", "--only", "res"]).exits(0);
    }
}

#[test]
fn a_run_can_be_stopped_between_the_edges_of_res() {
    let mut bench = bench("neo6502", "", 0);
    let expected = from_reset(&mut bench);
    bench.load(&Contents::flat()).unwrap();
    bench.start(&Run::from_reset(u64::MAX)).unwrap();
    bench.abandon().unwrap();
    assert_eq!(bench.outcome().unwrap().end, phi0_rig::End::Stopped);
    assert_eq!(from_reset(&mut bench), expected);
}

#[test]
fn a_good_chip_is_run_and_debugged() {
    for rig in [RIGS[0], RIGS[2]] {
        run_and_debug(rig);
    }
}

fn run_and_debug(rig: &str) {
    let program = repository("examples/sieve.bin");
    let run = on(rig, &["run", &program, "--cycles", "2000", "--json"]).exits(0).json();
    assert_eq!((&run["cycles"], &run["timing_violations"]), (&2000.into(), &0.into()), "{rig}");
    let debug = ["debug", &program, "--rig", "virtual"].into_iter();
    let arguments = debug.chain(rig.split_whitespace());
    phi0_tests::phi0_with_stdin(arguments, b"step 3\nreset\nstep 3\n").exits(0);
}

#[test]
#[ignore = "runs every test and a sweep on two boards"]
fn a_good_chip_passes_every_command() {
    pass_every_command(&[RIGS[0], RIGS[2]]);
}

#[test]
#[ignore = "a direct board is slow to emulate while its clock rests"]
fn soak_a_good_chip_passes_every_command_on_a_direct_board() {
    pass_every_command(&[RIGS[1]]);
}

fn pass_every_command(rigs: &[&str]) {
    let scratch = Scratch::default();
    let trace = repository("tests/tests/release/files/sieve-v1.phi0");
    for (index, rig) in rigs.iter().enumerate() {
        let rig = format!("{rig} --chip w65c02s");
        run_and_debug(&rig);
        on(&rig, &["identify"]).exits(0);
        on(&rig, &["test"]).exits(0);
        assert_ne!(on(&rig, &["grade", "--json"]).json()["verdict"], "fail", "{rig}");
        on(&rig, &["replay", &trace]).exits(0);
        let vectors = scratch.path(&format!("vectors-{index}"));
        on(&rig, &["vectors", "record", "--opcode", "A9", "-o", &vectors]).exits(0);
        on(&rig, &["vectors", "replay", &vectors]).exits(0);
    }
}

#[test]
fn the_reference_board_may_declare_one() {
    let scratch = Scratch::default();
    let (_, pico) = BUILT_IN.iter().find(|(name, _)| *name == "pico").unwrap();
    let capacitor = "[[part]]\nref = \"C99\"\ntype = \"capacitor\"\nvalue = \"1u\"\n\
                     purpose = \"Power-on reset\"\npins = { 1 = \"RES\", 2 = \"GND\" }\n";
    let board = scratch.file("board.toml", format!("{pico}\n{capacitor}"));
    on("", &["test", "--board", &board, "--only", "res"]).exits(0);
}

#[test]
fn the_doctor_names_it_and_tests_the_other_wires() {
    doctor(RIGS[2]).exits(0).prints("RES has a capacitor on it").prints("The rig is ready");
    for rig in &RIGS[..2] {
        let found = doctor(&format!("{rig} --miswire swap:D1,D2 --json")).exits(3).json();
        assert_eq!(found["findings"][0]["message"], "D1 and D2 are swapped", "{rig}");
        assert!(found["reset_rise_us"].is_u64(), "{rig}");
    }
    // 1 µF behind 555 Ω crosses a threshold of 50 to 88% in 385 to 1177 µs.
    let found = doctor(&format!("{} --json", RIGS[0])).exits(0).json();
    assert!((385..1185).contains(&found["reset_rise_us"].as_u64().unwrap()), "{found}");
}

#[test]
fn an_open_res_is_not_taken_for_a_slow_one() {
    let mut bench = bench("pico30", "open:RES", 0);
    assert_eq!(bench.find_slow_reset().unwrap(), None);
}

#[test]
fn a_board_with_no_capacitor_is_not_searched_for_one() {
    let log =
        on("--board pico-bare", &["identify", "-v"]).exits(0).says("timed the cycles from RES");
    assert!(!log.stderr.contains("to be slow"), "{log}");
}

#[test]
fn a_clock_that_cannot_rest_is_the_rigs_trouble() {
    for rig in ["--chip nmos6502", "--board pi"] {
        let rig = format!("{rig} --miswire capacitor:RES");
        on(&rig, &["test"]).exits(3).says("take the capacitor off RES");
        doctor(&rig).exits(3).prints("take the capacitor off RES");
    }
}

#[test]
fn a_computer_is_held_in_reset_for_long_enough_to_empty_its_capacitor() {
    // A slow clock makes the wait for 10 µF to charge through 10 kΩ cheap to simulate.
    let part = "w65c02s".parse().unwrap();
    let mut assembly = Assembly::new(Board::reference(), part);
    assembly.miswires = vec!["capacitor:RES=10u".parse().unwrap()];
    let computer = Computer::new(&Machine::flat(), 5000).with_memory(&[0xEA; 0x1_0000]);
    let world = World::computer(&assembly, Mode::Rom, computer.without(0x8000..=0xFFFF)).unwrap();
    let mut follower = Follower::new(boot(world), Board::reference(), part);
    let image = Image::raw("rom", &[0xEA; 0x100], None).unwrap();
    let memory = Memory::load(&Machine::flat(), &[image], None).unwrap();
    let contents = Contents::windows(&memory, &[0xFF00..=0xFFFF], &[]).unwrap();
    let res_is_high =
        |follower: &mut Follower<_>| follower.refresh().unwrap().latest.pins.contains(Pins::RES);
    for _ in 0..2 {
        follower.load(&contents).unwrap();
        assert!(!res_is_high(&mut follower));
        follower.release().unwrap();
        follower.client_mut().rest(Duration::from_millis(20)).unwrap();
        assert!(!res_is_high(&mut follower));
        follower.client_mut().rest(Duration::from_millis(300)).unwrap();
        assert!(res_is_high(&mut follower));
    }
}

#[test]
fn a_value_that_is_no_reset_capacitor_is_refused() {
    doctor("--miswire capacitor:RES=22p").exits(2).says("write 1n or more");
    doctor("--miswire capacitor:IRQ").exits(2).says("capacitor:RES");
}
