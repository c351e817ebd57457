//! `phi0 vectors`.

use phi0_tests::{Scratch, Value, corpus, json};

use crate::helpers::{read_file, run_with};

/// A vector for `INC $10` at $0200 on a CMOS part, which takes the byte at $10 from 7 to 8.
fn inc_vector() -> Value {
    let state = |pc, byte| {
        let ram = json!([[0x0200, 0xE6], [0x0201, 0x10], [0x0010, byte]]);
        json!({"pc": pc, "s": 1, "a": 2, "x": 3, "y": 4, "p": 0x20, "ram": ram})
    };
    let cycles = json!([
        [0x0200, 0xE6, "read"],
        [0x0201, 0x10, "read"],
        [0x0010, 7, "read"],
        [0x0010, 7, "read"],
        [0x0010, 8, "write"]
    ]);
    json!({"name": "e6 10", "initial": state(0x0200, 7), "final": state(0x0202, 8), "cycles": cycles})
}

#[test]
fn what_is_recorded_on_one_rig_replays_on_every_other() {
    let scratch = Scratch::default();
    let path = scratch.path("set");
    let record =
        "vectors record --rig virtual --chip nmos6502 --count 5 --opcode 00,20,6C,91,FE -o";
    run_with(record, &[&path]).exits(0);
    let file: Value = read_file(&format!("{path}/6c.json")).parse().unwrap();
    assert_eq!(file[4]["phi0"], json!({"rig": "virtual", "simulated": true, "chip": "nmos6502"}));
    for performer in ["--core", "--rig model", "--rig virtual"] {
        let replay = format!("vectors replay --strict --json {performer}");
        let json = run_with(&replay, &[&path]).exits(0).json();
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
        let command = format!("vectors record --rig model --count 20 --opcode AD {options} -o");
        run_with(&command, &[&path]).exits(0);
        read_file(&path)
    };
    assert_eq!(record("--seed 1"), record("--seed 1"));
    assert_ne!(record("--seed 1"), record("--seed 2"));
    // This chip takes LDA abs for LDA (zp), which reads other addresses, and a cycle more.
    let file: Value = record("--fault opcode:AD=B2").parse().unwrap();
    for vector in file.as_array().unwrap() {
        let address_in = |cycle: usize| &vector["cycles"][cycle][0];
        let data_in = |cycle: usize| &vector["cycles"][cycle][1];
        assert_eq!(address_in(2), data_in(1), "the operand is the pointer's address");
        assert_eq!(*data_in(4), vector["final"]["a"], "the fifth cycle loads A");
    }
    run_with("vectors replay --strict --rig model --fault opcode:AD=B2", &[&path]).exits(0);
    run_with("vectors replay --core", &[&path]).exits(1);
}

#[test]
fn each_kind_of_difference_is_reported() {
    let scratch = Scratch::default();
    for (field, wrong_value, difference) in [
        ("/final/x", json!(9), "X is 03, and the vector has 09"),
        ("/final/p", json!(0x21), "P is 30, and the vector has 31"),
        ("/final/ram/2/1", json!(9), "ram[0010] is 08, and the vector has 09"),
        ("/cycles/4/1", json!(9), "cycle 4 is 0010 W 08, and the vector has 0010 W 09"),
        ("/cycles", json!([]), "the cycle count is 5, and the vector has 0"),
    ] {
        let mut vector = inc_vector();
        *vector.pointer_mut(field).unwrap() = wrong_value;
        let path = scratch.file("e6.json", json!([inc_vector(), vector]).to_string());
        for performer in ["--core", "--rig model"] {
            run_with(&format!("vectors replay {performer}"), &[&path])
                .exits(1)
                .prints(difference)
                .prints("1 of 2");
        }
    }
}

#[test]
fn another_dummy_read_is_a_note_unless_strict() {
    let scratch = Scratch::default();
    let mut vector = inc_vector();
    vector["cycles"][3] = json!([0x0201, 0x10, "read"]);
    let path = scratch.file("e6.json", json!([vector]).to_string());
    run_with("vectors replay --core", &[&path])
        .exits(0)
        .prints("1 vector with a read of another address");
    run_with("vectors replay --core --strict", &[&path]).exits(1);
}

#[test]
fn a_read_that_is_no_dummy_is_never_excused() {
    let scratch = Scratch::default();
    let mut vector = inc_vector();
    vector["cycles"][1] = json!([0x0258, 0x10, "read"]);
    let path = scratch.file("e6.json", json!([vector]).to_string());
    run_with("vectors replay --core", &[&path]).exits(1).prints("cycle 1 is 0201 R 10");
}

#[test]
fn a_chips_own_dummy_address_is_held_to_what_was_measured_on_its_part() {
    let scratch = Scratch::default();
    // TXA at $007F, whose dummy read is the only cycle with A7 high until the next fetch. That
    // address was measured on a W65C02S, and never on an R65C02.
    let ram = json!([[0x007F, 0x8A], [0x0080, 0], [0x0000, 0]]);
    let state = |pc| json!({"pc": pc, "s": 1, "a": 0, "x": 0, "y": 0, "p": 0x22, "ram": ram});
    let cycles = json!([[0x007F, 0x8A, "read"], [0x0080, 0, "read"]]);
    // With A7 stuck low, the next fetch is seen at $0000.
    let vector = json!({"initial": state(0x007F), "final": state(0x0000), "cycles": cycles});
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
    let mut pc_too_wide = inc_vector();
    pc_too_wide["final"]["pc"] = json!(65536);
    let pc_too_wide = json!([pc_too_wide]).to_string();
    for (contents, error) in [("[]", "no vector to run"), ("[{", "line 1"), (&pc_too_wide, "65536")]
    {
        let path = scratch.file("bad.json", contents);
        run_with("vectors replay --core", &[&path]).exits(2).says(error);
    }
}

#[test]
fn an_opcode_that_halts_or_a_chip_of_another_family_is_not_recorded() {
    let scratch = Scratch::default();
    let out = scratch.path("out");
    run_with("vectors record --rig model --chip w65c02s --opcode DB -o", &[&out])
        .exits(2)
        .says("halts");
    run_with("vectors record --rig model --socket nmos6502 -o", &[&out]).exits(1).prints("nmos");
}

/// How many vectors of the two public sets can be run.
const PUBLIC_VECTORS: u64 = 36_074;

/// Replays both public sets, and returns how many vectors agreed. Only the NMOS set has the dummy
/// cycles of real chips.
fn replay_public_sets(options: &str) -> u64 {
    let mut agreed = 0;
    for (chip, strictness) in [("w65c02s", ""), ("nmos6502", "--strict")] {
        let command = format!("vectors replay --json --chip {chip} {strictness} {options}");
        let json = run_with(&command, &[&corpus(&format!("vectors/{chip}"))]).exits(0).json();
        agreed += json["agreed"].as_u64().unwrap();
    }
    agreed
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn every_public_vector_agrees_with_the_core() {
    assert_eq!(replay_public_sets("--core"), PUBLIC_VECTORS);
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn a_sample_of_the_public_vectors_replays_on_the_virtual_rig() {
    assert_eq!(replay_public_sets("--rig virtual --limit 5"), 5 * (210 + 151));
}

#[test]
#[ignore = "slow, and needs PHI0_CORPUS"]
fn soak_every_public_vector_replays_on_the_virtual_rig() {
    assert_eq!(replay_public_sets("--rig virtual"), PUBLIC_VECTORS);
}

#[test]
fn a_rig_that_cannot_be_opened_is_not_called_the_core() {
    let scratch = Scratch::default();
    let path = scratch.file("inc.json", json!([inc_vector()]).to_string());
    let port = scratch.path("no-port");
    let json = run_with("vectors replay --json", &[&path, "--rig", &port]).exits(3).json();
    assert_eq!(json.get("rig"), None);
    assert_eq!(json.get("simulated"), None);
}
