//! `phi0 replay`.

use phi0_parts::MODELS;
use phi0_tests::{Scratch, corpus, repository};

use crate::{read, run_with, trace_of_sieve};

/// An emulator's log of PHA, STX $10 and a stall, with registers that only the bus shows.
const LOG: &str = "addr,data,rw,sync,rdy
0400,48,R,1,1
0401,86,R,0,1
01C3,77,W,0,1
0401,86,R,1,1
0402,10,R,0,0
0402,10,R,0,1
0010,5A,W,0,1
0403,E8,R,1,1
0404,86,R,0,1
0404,86,R,1,1
0405,11,R,0,1
0011,5B,W,0,1
";

#[test]
fn a_log_is_entered_with_the_registers_that_it_shows() {
    let scratch = Scratch::default();
    let json =
        run_with("replay --rig virtual --json", &[&scratch.file("log.csv", LOG)]).exits(0).json();
    assert_eq!((&json["verdict"], &json["checked"]), (&"match".into(), &12.into()));
    assert_eq!(json["instructions"], 4);
}

#[test]
fn an_emulators_mistake_is_found_with_its_line() {
    let scratch = Scratch::default();
    let path = scratch.file("log.csv", LOG.replace("5B", "5C"));
    let divergence = &run_with("replay --rig model --json", &[&path]).exits(1).json()["divergence"];
    let fields = ["cycle", "line", "expected", "actual", "pc"].map(|it| &divergence[it]);
    assert_eq!(fields, [11, 13, 0x5C, 0x5B, 0x0404]);
}

#[test]
fn a_long_trace_replays_in_bursts_on_a_part_that_cannot_pause() {
    let scratch = Scratch::default();
    // LDA $10, ADC #3, STA $10, INX, STX $11, JMP $0400
    let program = [0xA5, 0x10, 0x69, 3, 0x85, 0x10, 0xE8, 0x86, 0x11, 0x4C, 0, 4];
    let (image, trace) = (scratch.file("loop.bin", program) + "@0x400", scratch.path("run.phi0"));
    run_with(
        "run --rig model --chip nmos6502 --start 0x400 --cycles 40000 --trace",
        &[&trace, &image],
    )
    .exits(0);
    let json = run_with("replay --rig virtual --json", &[&trace]).exits(0).json();
    assert!(json["checked"].as_u64().unwrap() > 39_990 && json["timing_violations"] == 0, "{json}");
    run_with("replay --rig model --fault carry:7", &[&trace]).exits(1).prints("diverged");
}

#[test]
fn a_part_with_few_address_lines_replays_its_own_trace_from_any_point() {
    let scratch = Scratch::default();
    // At $F400: JSR $F406, JMP $F400, RTS. The top of PC is on the bus only when it is pushed.
    let image = scratch.file("calls.bin", [0x20, 0x06, 0xF4, 0x4C, 0x00, 0xF4, 0x60]) + "@0xF400";
    let trace = scratch.path("calls.csv");
    let narrow: Vec<_> = MODELS.iter().filter(|model| model.pinout.count() == 28).collect();
    assert_eq!(narrow.len(), 8);
    for model in narrow {
        let chip = format!("--rig model --chip {}", model.name);
        run_with(&format!("run {chip} --start 0xF400 --cycles 300 --trace"), &[&trace, &image])
            .exits(0);
        let whole = read(&trace);
        let rows: Vec<_> = whole.lines().filter(|line| !line.starts_with('#')).collect();
        // This one begins in the RTS, with no vector and no jump to give PC's top bits away.
        let tail = scratch.file("tail.csv", [&rows[..1], &rows[18..]].concat().join("\n"));
        for path in [&trace, &tail] {
            let json = run_with(&format!("replay {chip} --json"), &[path]).exits(0).json();
            assert!(json["checked"].as_u64().unwrap() > 270, "{json}");
        }
    }
}

#[test]
fn a_trace_that_could_be_replayed_only_in_part_is_no_match() {
    let scratch = Scratch::default();
    let unproven = |contents: String, words: &str| {
        let path = scratch.file("log.csv", contents);
        run_with("replay --rig model", &[&path]).exits(2).prints("inconclusive").prints(words);
    };
    let (header, rows) = LOG.split_once('\n').unwrap();
    let dead_bus = "0000,00,W,0,1\n".repeat(500);
    unproven(format!("{header}\n{dead_bus}{rows}"), "neither replayed nor followed from cycle 0");
    unproven(format!("{header}\n0400,48,R,1,1\n{}", "0401,86,R,0,0\n".repeat(500)), "no whole");
    // With no address until the jump, only the last few cycles can be given to a chip.
    let nops = "EA,R,1\nEA,R,0\n".repeat(200);
    let jump = "4C,R,1\n00,R,0\n04,R,0\n".repeat(3);
    unproven(format!("data,rw,sync\n{nops}{jump}"), "most of the trace could not be replayed");
    unproven(format!("data\n{}", "4C\n00\n04\n".repeat(50)), "nothing that the chip drives");
}

#[test]
fn a_slow_chip_fails_a_replay_and_an_overclocked_one_does_not() {
    let scratch = Scratch::default();
    let trace = trace_of_sieve(&scratch, "r65c02");
    run_with("replay --rig virtual --chip r65c02p2 --socket r65c02p1", &[&trace])
        .exits(1)
        .prints("diverged: the chip works slowly, but not at 2 MHz");
    run_with("replay --rig virtual --chip r65c02p3 --clock 3.2MHz", &[&trace])
        .exits(3)
        .prints("beyond a r65c02p3's 3 MHz");
}

#[test]
fn a_file_with_nothing_to_replay_is_no_match() {
    let scratch = Scratch::default();
    let path = scratch.file("log.csv", "addr,data,rw,sync\n0400,00,W,0\n");
    run_with("replay --rig model", &[&path]).exits(2).says("could be replayed");
    run_with("replay --rig model", &[&repository("no-such-trace")]).exits(2);
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn recordings_of_real_chips_replay() {
    for (options, file, least) in [
        ("--rig virtual --chip w65c02s", "w65c02s-all-opcodes.csv", 7300),
        ("--rig model --chip r65c02", "r65c02p2-bbc-b.bin.gz", 2_600_000),
        ("--rig model --chip g65sc12", "g65sc12-bbc-master.bin.gz", 2_600_000),
        ("--rig model --chip nmos6502", "nmos6502-bbc-b.bin.gz", 2_180_000),
    ] {
        let path = corpus(&format!("silicon/{file}"));
        let json = run_with(&format!("replay --strict --json {options}"), &[&path]).exits(0).json();
        assert!(json["checked"].as_u64().unwrap() > least, "{json}");
    }
}
