//! `phi0 vectors`.

use phi0_tests::{Scratch, Value, corpus, json};

use crate::{read, run_with};

/// `INC $10` on CMOS.
fn inc() -> Value {
    let state = |pc, byte| json!({"pc": pc, "s": 1, "a": 2, "x": 3, "y": 4, "p": 32, "ram": [[512, 230], [513, 16], [16, byte]]});
    let cycles = json!([
        [512, 230, "read"],
        [513, 16, "read"],
        [16, 7, "read"],
        [16, 7, "read"],
        [16, 8, "write"]
    ]);
    json!({"name": "e6 10", "initial": state(512, 7), "final": state(514, 8), "cycles": cycles})
}

#[test]
fn what_is_recorded_on_one_rig_replays_on_every_other() {
    let scratch = Scratch::default();
    let path = scratch.path("set");
    run_with(
        "vectors record --rig virtual --chip nmos6502 --count 5 --opcode 00,20,6C,91,FE -o",
        &[&path],
    )
    .exits(0);
    let file: Value = read(&format!("{path}/6c.json")).parse().unwrap();
    assert_eq!(file[4]["phi0"], json!({"rig": "virtual", "simulated": true, "chip": "nmos6502"}));
    for performer in ["--core", "--rig model", "--rig virtual"] {
        let json = run_with(&format!("vectors replay --strict --json {performer}"), &[&path])
            .exits(0)
            .json();
        assert_eq!(json["agreed"], 25);
    }
    run_with("vectors replay --core --chip r65c02", &[&path])
        .exits(1)
        .prints("the cycle count is 6");
}

#[test]
fn a_recording_follows_its_seed_and_the_chip_rather_than_the_core() {
    let scratch = Scratch::default();
    let path = scratch.path("one.json");
    let record = |options: &str| {
        run_with(
            &format!("vectors record --rig model --count 20 --opcode AD {options} -o"),
            &[&path],
        )
        .exits(0);
        read(&path)
    };
    assert_eq!(record("--seed 1"), record("--seed 1"));
    assert_ne!(record("--seed 1"), record("--seed 2"));
    // This chip takes LDA abs for LDA (zp), which reads other addresses, and a cycle more.
    let file: Value = record("--fault opcode:AD=B2").parse().unwrap();
    for vector in file.as_array().unwrap() {
        assert_eq!(vector["cycles"][4][1], vector["final"]["a"]);
        assert_eq!(vector["cycles"][1][1], vector["cycles"][2][0]);
    }
    run_with("vectors replay --strict --rig model --fault opcode:AD=B2", &[&path]).exits(0);
    run_with("vectors replay --core", &[&path]).exits(1);
}

#[test]
fn each_kind_of_difference_is_reported() {
    let scratch = Scratch::default();
    for (pointer, value, words) in [
        ("/final/x", json!(9), "X is 03, and the vector has 09"),
        ("/final/p", json!(33), "P is 30, and the vector has 31"),
        ("/final/ram/2/1", json!(9), "ram[0010] is 08, and the vector has 09"),
        ("/cycles/4/1", json!(9), "cycle 4 is 0010 W 08, and the vector has 0010 W 09"),
        ("/cycles", json!([]), "the cycle count is 5, and the vector has 0"),
    ] {
        let mut vector = inc();
        *vector.pointer_mut(pointer).unwrap() = value;
        let path = scratch.file("e6.json", json!([inc(), vector]).to_string());
        for performer in ["--core", "--rig model"] {
            run_with(&format!("vectors replay {performer}"), &[&path])
                .exits(1)
                .prints(words)
                .prints("1 of 2");
        }
    }
}

#[test]
fn another_dummy_read_is_a_note_unless_strict() {
    let (scratch, mut vector) = (Scratch::default(), inc());
    vector["cycles"][3] = json!([513, 16, "read"]);
    let path = scratch.file("e6.json", json!([vector]).to_string());
    run_with("vectors replay --core", &[&path])
        .exits(0)
        .prints("1 vector with a read of another address");
    run_with("vectors replay --core --strict", &[&path]).exits(1);
}

#[test]
fn a_read_that_is_no_dummy_is_never_excused() {
    let scratch = Scratch::default();
    let mut vector = inc();
    vector["cycles"][1] = json!([600, 16, "read"]);
    let path = scratch.file("e6.json", json!([vector]).to_string());
    run_with("vectors replay --core", &[&path]).exits(1).prints("cycle 1 is 0201 R 10");
}

#[test]
fn a_chips_own_dummy_address_is_held_to_what_was_measured_on_its_part() {
    let scratch = Scratch::default();
    // TXA at $007F, whose dummy read is the only cycle with A7 high until the next fetch. That
    // address was measured on a W65C02S, and never on an R65C02.
    let state = |pc| json!({"pc": pc, "s": 1, "a": 0, "x": 0, "y": 0, "p": 34, "ram": [[127, 138], [128, 0], [0, 0]]});
    let cycles = json!([[127, 138, "read"], [128, 0, "read"]]);
    let vector = json!({"initial": state(127), "final": state(0), "cycles": cycles});
    let path = scratch.file("8a.json", json!([vector]).to_string());
    let replay = |chip| {
        run_with(&format!("vectors replay --rig model --chip {chip} --fault pin:A7=0"), &[&path])
    };
    replay("r65c02").exits(0).prints("1 vector with a read of another address");
    replay("w65c02s").exits(1).prints("cycle 1 is 0000 R 00");
}

#[test]
fn bad_or_empty_input_is_no_match() {
    let scratch = Scratch::default();
    let too_wide = json!([inc()]).to_string().replace("514", "65536");
    for (contents, words) in [("[]", "no vector to run"), ("[{", "line 1"), (&too_wide, "65536")] {
        run_with("vectors replay --core", &[&scratch.file("bad.json", contents)])
            .exits(2)
            .says(words);
    }
    let out = scratch.path("out");
    run_with("vectors record --rig model --chip w65c02s --opcode DB -o", &[&out])
        .exits(2)
        .says("halts");
    run_with("vectors record --rig model --socket nmos6502 -o", &[&out]).exits(1).prints("nmos");
}

/// Replays both public sets, and returns how many vectors agreed. Only the NMOS set has the dummy
/// cycles of real chips.
fn public(options: &str) -> u64 {
    let replay = |(chip, strictness)| {
        let command = format!("vectors replay --json --chip {chip} {strictness} {options}");
        let json = run_with(&command, &[&corpus(&format!("vectors/{chip}"))]).exits(0).json();
        json["agreed"].as_u64().unwrap()
    };
    [("w65c02s", ""), ("nmos6502", "--strict")].into_iter().map(replay).sum()
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn every_public_vector_agrees_with_the_core() {
    assert_eq!(public("--core"), 36_074);
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn a_sample_of_the_public_vectors_replays_on_the_virtual_rig() {
    assert_eq!(public("--rig virtual --limit 5"), 5 * (210 + 151));
}

#[test]
#[ignore = "slow, and needs PHI0_CORPUS"]
fn soak_every_public_vector_replays_on_the_virtual_rig() {
    assert_eq!(public("--rig virtual"), 36_074);
}
