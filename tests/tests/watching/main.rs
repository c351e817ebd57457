//! Watching a running computer: the live screen, plain lines, triggers, and sharing the board.
#![cfg(unix)]

mod lines;
mod screen;
mod sharing;
mod triggers;

use phi0_tests::{Run, Value, phi0, repository};

/// The arguments that give an example and its labels, on the `eater` machine.
fn example(name: &str) -> String {
    let path = repository(&format!("examples/{name}"));
    format!("{path}.bin --symbols {path}.lbl --machine eater")
}

/// Runs the tool with arguments that spaces separate, and then `more`.
fn run(arguments: &str, more: &[&str]) -> Run {
    phi0(arguments.split_whitespace().chain(more.iter().copied()))
}

/// The bytes that `peek` gives, with null for each that is unknown.
fn peek(arguments: &str, port: &str) -> Value {
    run(&format!("peek {arguments} --rig {port} --json"), &[]).exits(0).json()["bytes"].clone()
}
