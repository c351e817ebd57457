//! `--lint` and `--allow`.

mod bugs;
mod debugger;
mod options;
mod traces;
mod tricks;

use phi0_tests::{LintProgram, Run, Value, phi0};

/// Runs a program on the bench, with options that are separated by spaces.
fn run(program: &LintProgram, options: &str) -> Run {
    let usual = "--machine eater --rig model --cycles 60000";
    let arguments = ["run", &program.image, "--symbols", &program.labels];
    phi0(arguments.into_iter().chain(usual.split(' ')).chain(options.split_whitespace()))
}

/// Lints a trace of a program.
fn check(program: &LintProgram, trace: &str, options: &str) -> Run {
    let arguments = ["check", trace, "--lint", "--json", "--symbols", &program.labels];
    phi0(arguments.into_iter().chain(options.split_whitespace()))
}

/// The kind and the address of each lint in a result.
fn found(result: &Value) -> Vec<(&str, u16)> {
    let lints = result["lints"].as_array().unwrap_or_else(|| panic!("no lints in {result}"));
    let pc = |lint: &Value| lint["pc"].as_u64().unwrap() as u16;
    lints.iter().map(|lint| (lint["kind"].as_str().unwrap(), pc(lint))).collect()
}

fn kinds(result: &Value) -> Vec<&str> {
    found(result).into_iter().map(|(kind, _)| kind).collect()
}

fn has_note(result: &Value, text: &str) -> bool {
    result["notes"].as_array().unwrap().iter().any(|note| note.as_str().unwrap().contains(text))
}
