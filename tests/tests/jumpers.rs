//! Each jumper and switch of the reference board in a wrong position, on the virtual rig, and the
//! board as release 0.1.0 had it.

use phi0_boards::{Board, Mode};
use phi0_jobs::computer::{CaptureOptions, RomOptions, capture, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, ImageFile, Verdict};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_tests::{Run, Scratch, SharedLink, phi0, phi0_with_stdin, repository};
use phi0_virtual::{Assembly, Computer, VirtualLink, World};

/// The netlist of `pico` in release 0.1.0.
fn released_board() -> String {
    repository("tests/tests/release/files/board-v1.toml")
}

/// Runs a short job of this mode with a W65C02S, which has an output on pin 1.
fn job(mode: Mode, board: &str, miswire: &str) -> Run {
    let image = repository("examples/eater.bin");
    let command = match mode {
        Mode::Bench => vec!["run", &image],
        Mode::Rom => vec!["rom", &image],
        Mode::Listen => vec!["capture", "--target", &image],
    };
    let options = "--machine eater --chip w65c02s --rig virtual --cycles 300".split(' ');
    phi0(command.into_iter().chain(options).chain(["--board", board, "--miswire", miswire]))
}

/// Returns the line that describes a run's first contention, if it had any.
fn contention(run: &Run) -> Option<String> {
    let mut lines = run.stdout.lines().chain(run.stderr.lines());
    lines.find(|line| line.contains("contention")).map(str::to_owned)
}

#[test]
#[ignore = "slow: boots the firmware for each position of each jumper, in each mode"]
fn of_all_the_single_settings_only_jp6_on_the_bench_makes_contention() {
    let mut harmful = Vec::new();
    for mode in [Mode::Bench, Mode::Rom, Mode::Listen] {
        for control in Board::reference().components {
            let is_usual = |joins: &[[u8; 2]]| match control.kind.name {
                "switch" => !joins.is_empty(),
                _ => {
                    let fitted = control.links.iter().filter(|link| link.is_fitted(mode, &[]));
                    fitted.map(|link| link.pins).eq(joins.iter().copied())
                }
            };
            for setting in control.settings().iter().filter(|setting| !is_usual(setting.joins)) {
                let miswire = format!("jumper:{}={}", control.reference, setting.name);
                let run = job(mode, "pico", &miswire);
                assert_ne!(run.status, Some(2), "{run}");
                harmful.extend(contention(&run).map(|_| format!("{mode} {miswire}")));
            }
        }
    }
    assert_eq!(harmful, ["bench jumper:JP6=on"]);
}

#[test]
fn the_released_board_has_the_fights_that_its_successor_prevents() {
    for (miswire, driver) in [
        ("jumper:JP5=2-3", "U8 pin 6"),
        ("jumper:JP6=on", "ground through JP6"),
        ("jumper:JP4=off", "the unpowered U6"),
    ] {
        let run = job(Mode::Listen, &released_board(), miswire);
        assert!(contention(&run).is_some_and(|detail| detail.contains(driver)), "{run}");
    }
}

#[test]
fn a_wrong_setting_on_the_bench_is_the_rigs_fault_and_the_doctor_names_it() {
    for (miswire, finding) in [
        ("switch:SW1=off", "switch SW1 on"),
        ("jumper:JP4=2-3", "the socket has no power"),
        ("jumper:JP1=off", "JP1"),
        ("jumper:JP2=off", "JP2"),
        ("jumper:JP6=on", "VP is shorted to ground"),
    ] {
        job(Mode::Bench, "pico", miswire).exits(3);
        let doctor = ["doctor", "--rig", "virtual", "--chip", "w65c02s", "--miswire", miswire];
        phi0(doctor).exits(3).prints(finding);
    }
}

#[test]
fn a_setting_that_the_board_lacks_is_refused() {
    for (board, miswire, message) in [
        ("pico", "jumper:JP9=on", "it has SW1, JP1, JP2"),
        ("pico", "jumper:JP5=on", "it has off, 1-2, 2-3"),
        ("pico", "switch:SW1", "is not a wiring mistake"),
        ("sorbus", "switch:SW1=off", "it has none"),
    ] {
        let options = ["--chip", "w65c02s", "--board", board, "--miswire", miswire];
        phi0(["test", "--rig", "virtual"].into_iter().chain(options)).exits(2).says(message);
    }
}

#[test]
fn a_batch_names_the_switch_and_the_jumper_that_the_netlist_has() {
    let scratch = Scratch::default();
    let netlist = std::fs::read_to_string(released_board()).unwrap();
    let renamed = scratch.file("mine.toml", netlist.replace("JP6", "JP9").replace("SW1", "SW7"));
    let batch = |board: &str| {
        let csv = scratch.path("tube.csv");
        phi0_with_stdin(["test", "--rig", "virtual", "--board", board, "--batch", &csv], b"q\n")
    };
    batch("pico").says("power OFF with SW1").says("Leave JP6 OFF");
    batch(&renamed).says("power OFF with SW7").says("Leave JP9 OFF");
    let bare = batch("pico-bare").says("by unplugging the board");
    assert!(!bare.stderr.contains("Leave"), "{bare}");
}

#[test]
fn the_released_board_files_still_pass_their_checks_and_test_a_chip() {
    for file in [released_board(), repository("tests/tests/release/files/board-extends-v1.toml")] {
        phi0(["board", &file, "--check"]).exits(0);
        phi0(["test", "--rig", "virtual", "--only", "registers", "--board", &file]).exits(0);
    }
}

/// Its owner goes on using the default `--board`, so the plan is for today's netlist.
#[test]
fn a_board_built_from_the_released_list_keeps_every_limit_under_todays_plans() {
    let part: Part = "r65c02p4".parse().unwrap();
    let assembly = Assembly::new(Board::open(&released_board()).unwrap(), part);
    let scratch = Scratch::default();
    // LDX #$FF, TXS, and then for ever: INX, STX $10, PHA, PLA, JMP.
    let program = [0xA2, 0xFF, 0x9A, 0xE8, 0x86, 0x10, 0x48, 0x68, 0x4C, 0x03, 0x80];
    let mut memory = [0; 0x1_0000];
    memory[0x8000..][..program.len()].copy_from_slice(&program);
    memory[0xFFFD] = 0x80;
    let images = vec![ImageFile::new(scratch.file("rom.bin", &memory[0x8000..]))];

    for (mode, hz) in [
        (Mode::Bench, 4_000_000),
        (Mode::Rom, 2_000_000),
        (Mode::Rom, 3_300_000),
        (Mode::Listen, 4_000_000),
    ] {
        let computer = Computer::new(&Machine::flat(), hz).with_memory(&memory);
        let world = match mode {
            Mode::Bench => World::bench(&assembly),
            Mode::Rom => World::computer(&assembly, mode, computer.without(0x8000..=0xFFFF)),
            Mode::Listen => World::computer(&assembly, mode, computer),
        };
        let link = VirtualLink::shipped(world.unwrap(), &Default::default());
        let link = SharedLink::new(link.unwrap());
        let context = Context::new().with_link(link.clone());
        let findings = match mode {
            Mode::Bench => {
                let mut options = RunOptions::default();
                options.program.images = images.clone();
                options.program.chip = Some(part);
                options.program.clock_hz = Some(hz);
                options.cycles = Some(2000);
                run(&options, &mut Vec::new(), context).unwrap().findings
            }
            Mode::Rom => {
                let mut options = RomOptions::default();
                options.images = images.clone();
                options.computer.chip = Some(part);
                options.record.cycles = Some(2000);
                rom(&options, &mut Vec::new(), context).unwrap().capture.findings
            }
            Mode::Listen => {
                let mut options = CaptureOptions::default();
                options.computer.chip = Some(part);
                options.record.cycles = Some(2000);
                capture(&options, &mut Vec::new(), context).unwrap().findings
            }
        };
        assert_eq!(findings.verdict, Verdict::Match, "{mode} at {hz}");
        assert_eq!(phi0_rig::Link::violations(&*link.get()), [], "{mode} at {hz}");
    }
}

#[test]
fn the_released_example_with_an_hct_latch_is_warned_of() {
    let file = repository("tests/tests/release/files/board-extends-v1.toml");
    phi0(["board", &file, "--check"]).exits(0).prints("with SW1 off, the unpowered U6 pin 2");
}

#[test]
fn a_build_is_not_warned_of_parts_that_it_lacks() {
    let json = phi0(["board", "pico", "--build", "listen", "--check", "--json"]).exits(0).json();
    assert_eq!(json["hazards"], serde_json::json!([]));
}

#[test]
fn a_grade_says_that_the_supply_was_not_measured() {
    phi0(["grade", "--quick", "--rig", "virtual"]).exits(0).prints("not measured; USB may");
}
