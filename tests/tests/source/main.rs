//! Source lines in the tool's results.

mod commands;
mod compiled;
mod debugger;
mod debugger_in_c;

use std::process::Command;

use phi0_tests::{Run, Scratch};

/// Runs a command line, which must succeed, in the scratch folder.
fn build(scratch: &Scratch, command_line: &str) -> Run {
    let mut words = command_line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    Run::of(command.args(words).current_dir(scratch.path(".")), &[]).exits(0)
}

fn fixture(name: &str) -> String {
    phi0_tests::repository(&format!("host/trace/tests/fixtures/source/{name}"))
}
