//! What the tests of these commands share.

use phi0_tests::{Run, Scratch, Value, phi0, repository};

/// Runs the tool with the words of `command`.
pub fn run(command: &str) -> Run {
    run_with(command, &[])
}

/// Runs the tool with the words of `command`, and then `arguments`, which may have spaces in them.
pub fn run_with(command: &str, arguments: &[&str]) -> Run {
    phi0(command.split_whitespace().chain(arguments.iter().copied()))
}

pub fn read_file(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// Runs the sieve on a model of `chip`, and returns the path of the trace.
pub fn trace_of_sieve(scratch: &Scratch, chip: &str) -> String {
    let trace = scratch.path("sieve.phi0");
    let command = format!("run --rig model --chip {chip} --cycles 1000 --trace");
    run_with(&command, &[&trace, &repository("examples/sieve.bin")]).exits(0);
    trace
}

/// Asserts that a chip passes the whole default test on the virtual rig, within a second and with
/// no limit broken. Returns the result.
pub fn assert_passes_cleanly(options: &str) -> Value {
    let json = run(&format!("test --rig virtual {options} --json")).exits(0).json();
    assert_eq!(json["timing_violations"], 0, "{options}: {}", json["violations"]);
    assert!(json["checked"].as_u64().unwrap() > 10_000, "{options}");
    assert!(json["rig_seconds"].as_f64().unwrap() < 1.0, "{options}");
    json
}

/// The value of `field` in each object of a JSON array.
pub fn field_of_each<'a>(array: &'a Value, field: &str) -> Vec<&'a Value> {
    array.as_array().unwrap().iter().map(|object| &object[field]).collect()
}
