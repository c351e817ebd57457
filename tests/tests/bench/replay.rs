//! `phi0 replay`.

use phi0_parts::MODELS;
use phi0_tests::{Scratch, corpus, repository};

use crate::helpers::{read_file, run_with, trace_of_sieve};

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
    let path = scratch.file("log.csv", LOG);
    let json = run_with("replay --rig virtual --json", &[&path]).exits(0).json();
    assert_eq!(json["verdict"], "match");
    assert_eq!(json["checked"], 12);
    assert_eq!(json["instructions"], 4);
}

#[test]
fn an_emulators_mistake_is_found_with_its_line() {
    let scratch = Scratch::default();
    let path = scratch.file("log.csv", LOG.replace("5B", "5C"));
    let json = run_with("replay --rig model --json", &[&path]).exits(1).json();
    let divergence = &json["divergence"];
    assert_eq!(divergence["cycle"], 11);
    assert_eq!(divergence["line"], 13);
    assert_eq!(divergence["expected"], 0x5C);
    assert_eq!(divergence["actual"], 0x5B);
    assert_eq!(divergence["pc"], 0x0404);
}

#[test]
fn a_long_trace_replays_in_bursts_on_a_part_that_cannot_pause() {
    let scratch = Scratch::default();
    // LDA $10, ADC #3, STA $10, INX, STX $11, JMP $0400
    let program = [0xA5, 0x10, 0x69, 3, 0x85, 0x10, 0xE8, 0x86, 0x11, 0x4C, 0, 4];
    let image = scratch.file("loop.bin", program) + "@0x400";
    let trace = scratch.path("run.phi0");
    let record = "run --rig model --chip nmos6502 --start 0x400 --cycles 40000 --trace";
    run_with(record, &[&trace, &image]).exits(0);
    let json = run_with("replay --rig virtual --json", &[&trace]).exits(0).json();
    assert!(json["checked"].as_u64().unwrap() > 39_990, "{json}");
    assert_eq!(json["timing_violations"], 0, "{json}");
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
        let options = format!("--rig model --chip {}", model.name);
        let record = format!("run {options} --start 0xF400 --cycles 300 --trace");
        run_with(&record, &[&trace, &image]).exits(0);
        let whole = read_file(&trace);
        let mut rows = whole.lines().filter(|line| !line.starts_with('#'));
        let header = rows.next().unwrap();
        // The tail begins in the RTS, with no vector and no jump to give PC's top bits away.
        let from_the_rts: Vec<_> = rows.skip(17).collect();
        let tail = scratch.file("tail.csv", format!("{header}\n{}", from_the_rts.join("\n")));
        for path in [&trace, &tail] {
            let json = run_with(&format!("replay {options} --json"), &[path]).exits(0).json();
            assert!(json["checked"].as_u64().unwrap() > 270, "{json}");
        }
    }
}

#[test]
fn a_trace_that_could_be_replayed_only_in_part_is_no_match() {
    let scratch = Scratch::default();
    let assert_unproven = |log: &str, reason: &str| {
        let path = scratch.file("log.csv", log);
        run_with("replay --rig model", &[&path]).exits(2).prints("inconclusive").prints(reason);
    };
    let (header, rows) = LOG.split_once('\n').unwrap();

    let dead_bus = "0000,00,W,0,1\n".repeat(500);
    let starts_dead = format!("{header}\n{dead_bus}{rows}");
    assert_unproven(&starts_dead, "neither replayed nor followed from cycle 0");

    let stall = "0401,86,R,0,0\n".repeat(500);
    let never_ends_an_instruction = format!("{header}\n0400,48,R,1,1\n{stall}");
    assert_unproven(&never_ends_an_instruction, "no whole");

    // With no address until the jump, only the last few cycles can be given to a chip.
    let nops = "EA,R,1\nEA,R,0\n".repeat(200);
    let jumps = "4C,R,1\n00,R,0\n04,R,0\n".repeat(3);
    let has_no_addresses = format!("data,rw,sync\n{nops}{jumps}");
    assert_unproven(&has_no_addresses, "most of the trace could not be replayed");

    let has_only_data = format!("data\n{}", "4C\n00\n04\n".repeat(50));
    assert_unproven(&has_only_data, "nothing that the chip drives");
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
    for (options, file, least_checked) in [
        ("--rig virtual --chip w65c02s", "w65c02s-all-opcodes.csv", 7300),
        ("--rig model --chip r65c02", "r65c02p2-bbc-b.bin.gz", 2_600_000),
        ("--rig model --chip g65sc12", "g65sc12-bbc-master.bin.gz", 2_600_000),
        ("--rig model --chip nmos6502", "nmos6502-bbc-b.bin.gz", 2_180_000),
    ] {
        let path = corpus(&format!("silicon/{file}"));
        let json = run_with(&format!("replay --strict --json {options}"), &[&path]).exits(0).json();
        assert!(json["checked"].as_u64().unwrap() > least_checked, "{json}");
    }
}
