//! No good chip is condemned.

use phi0_parts::{MODELS, Part};
use phi0_tests::{Scratch, Value};

use crate::helpers::{assert_passes_cleanly, run, run_with, trace_of_sieve};

/// Grades a good chip that is rated as `part` is. It must pass, or be inconclusive if the rig
/// cannot come within 2% of the rating.
fn assert_grades_well(options: &str, part: Part) {
    let run = run(&format!("grade --rig virtual --quick --json {options}"));
    let top_hz = run.json()["clock_hz"].as_f64().unwrap();
    let reaches_rating = top_hz >= 0.98 * f64::from(part.hz());
    run.exits(if reaches_rating { 0 } else { 3 });
}

/// Asserts that a chip of the model `name` was held to a part from which it cannot be told.
fn assert_taken_for_itself(json: &Value, name: &str) {
    let candidates = json["candidates"].as_array().unwrap();
    assert!(candidates.contains(&name.into()), "{name}: {json}");
    assert!(candidates.contains(&json["tested_as"]), "{name}: {json}");
    assert_eq!(json["chip"], json["tested_as"]);
}

#[test]
#[ignore = "slow: every part and grade on the virtual rig"]
fn every_part_at_every_grade_passes_and_replays_its_own_trace() {
    let scratch = Scratch::default();
    for part in Part::all() {
        let chip = format!("--chip {part}");
        assert_passes_cleanly(&chip);
        assert_grades_well(&chip, part);
        let trace = trace_of_sieve(&scratch, &part.to_string());
        let json = run_with("replay --rig virtual --json", &[&trace]).exits(0).json();
        assert!(json["instructions"].as_u64().unwrap() > 200, "{json}");
    }
}

#[test]
#[ignore = "slow: every model on the virtual rig"]
fn with_no_chip_named_every_model_passes_as_what_it_is() {
    for model in MODELS {
        let socket = format!("--socket {}", model.name);
        assert_taken_for_itself(&assert_passes_cleanly(&socket), model.name);
        assert_grades_well(&socket, model.slowest());
    }
}

#[test]
fn with_no_chip_named_a_chip_of_any_family_or_clock_passes() {
    for model in MODELS {
        let command = format!("test --rig model --only registers --socket {} --json", model.name);
        assert_taken_for_itself(&run(&command).exits(0).json(), model.name);
    }
    for name in ["w65c02s", "r65c102", "mps65c13"] {
        let command = format!("test --rig virtual --only registers --socket {name} --json");
        assert_eq!(run(&command).exits(0).json()["tested_as"], name);
    }
    assert_grades_well("--socket nmos6502", Part::NMOS6502);
}
