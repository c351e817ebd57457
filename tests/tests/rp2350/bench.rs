//! The bench's jobs.

use phi0_boards::{Board, Mode};
use phi0_parts::MODELS;
use phi0_tests::{dormann, json, phi0_with_stdin, repository};

use crate::{BENCHES, assert_same_cycles, on};

fn assert_passes_test(board: &str, chip: &str) {
    let json = on(board, &format!("test --chip {chip} --json")).exits(0).json();
    assert_eq!(json["verdict"], "pass", "{board} {chip}");
    assert_eq!(json["timing_violations"], 0, "{board} {chip}");
}

#[test]
fn an_r65c02_passes_the_test() {
    for board in BENCHES {
        assert_passes_test(board, "r65c02p4");
    }
}

/// These divide their clock, take two phases through an adapter, and lack address lines.
#[test]
fn the_parts_that_need_more_than_a_clock_pass_the_test() {
    for chip in ["r65c102", "mps65c12", "mps65c03"] {
        assert_passes_test("bb48", chip);
    }
}

#[test]
#[ignore = "slow: the whole test of every part, on two boards"]
fn every_part_that_a_board_suits_passes_the_test() {
    let needing_more = ["r65c112", "g65sc12", "w65c02s"];
    for (name, also_refused) in BENCHES.into_iter().zip([&["r65c102"][..], &[]]) {
        let board = Board::open(name).unwrap();
        for model in MODELS {
            let suits = board.check(Mode::Bench, model.slowest()).is_empty();
            let is_refused =
                needing_more.contains(&model.name) || also_refused.contains(&model.name);
            assert_eq!(suits, !is_refused, "{name} {}", model.name);
            if suits {
                assert_passes_test(name, model.name);
            }
        }
    }
}

#[test]
fn a_faulty_chip_fails_and_its_fault_is_named() {
    for (board, fault) in [("pico2-bare", "reg:X3=1"), ("bb48", "pin:A14=1"), ("bb48", "pin:D2=0")]
    {
        let json = on(board, &format!("test --chip r65c02 --fault {fault} --json")).exits(1).json();
        assert_eq!(json["faults"], json!([fault]), "{board}");
    }
}

#[test]
fn a_run_gives_the_reference_boards_cycles() {
    assert_same_cycles("bb48", "run SIEVE --chip r65c02p4", 15_000);
    assert_same_cycles("bb48", "run TIMER --machine eater --chip r65c02 --cycles 5000", 5000);
    assert_same_cycles("bb48", "run SIEVE --chip nmos6502 --cycles 3000", 3000);
}

#[test]
fn a_slow_clock_rests_high_between_its_cycles() {
    for board in BENCHES {
        let json = on(board, "run SIEVE --clock 1kHz --cycles 30 --json").exits(0).json();
        assert_eq!((&json["checked"], &json["timing_violations"]), (&json!(30), &json!(0)));
    }
}

#[test]
fn the_debugger_halts_where_it_does_on_the_reference_board() {
    let [image, symbols] = ["examples/sieve.bin", "examples/sieve.lbl"].map(repository);
    let session = |board| {
        let debug = ["debug", &image, "--symbols", &symbols, "--rig", "virtual", "--board", board];
        let script = b"break found\nwatch count\ncontinue\ncontinue\nnext\ncontinue\nfinish\n";
        let json = phi0_with_stdin(debug.into_iter().chain(["--json"]), script).exits(0).json();
        (json["halts"].clone(), json["checked"].clone())
    };
    let expected = session("pico");
    assert_eq!(expected.0.as_array().unwrap().len(), 5);
    assert_eq!(session("bb48"), expected);
}

#[test]
fn an_empty_socket_is_called_that() {
    for board in BENCHES {
        on(board, "test --socket empty").exits(3).says("the socket is empty");
        on(board, "doctor --socket empty").exits(3).prints("nothing drives the bus");
    }
}

#[test]
fn the_doctor_passes_sound_wiring_and_names_a_wrong_wire() {
    for chip in ["r65c02", "r65c102", "mps65c03"] {
        on("bb48", &format!("doctor --chip {chip}")).exits(0).prints("The rig is ready");
    }
    on("pico2-bare", "doctor").exits(0);
    on("bb48", "doctor --miswire swap:A14,D1")
        .exits(3)
        .prints("A14 and D1 are swapped")
        .prints("(GP14) to X1 pin 24 (A14)");
    on("bb48", "doctor --miswire capacitor:RES=1u").exits(0).prints("RES has a capacitor on it");
}

#[test]
#[ignore = "emulates a million cycles"]
fn a_million_cycles_of_the_functional_test_are_verified_at_3_9_megahertz() {
    let options = "--chip r65c02p4 --start 0x400 --cycles 1000000 --json";
    let json = on("bb48", &format!("run {}@0 {options}", dormann::cmos())).exits(0).json();
    assert_eq!((&json["checked"], &json["timing_violations"]), (&json!(1_000_000), &json!(0)));
    assert!(json["clock_hz"].as_u64() >= Some(3_900_000), "{json}");
}
