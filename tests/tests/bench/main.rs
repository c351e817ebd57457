//! The commands that test the chip in the socket.

mod agreement;
mod batch;
mod good_chips;
mod grade;
mod identify;
mod replay;
mod test;
mod vectors;

use phi0_tests::{Run, Scratch, phi0, repository};

/// Runs the words of `command`, and then `more` as they are.
fn run_with(command: &str, more: &[&str]) -> Run {
    phi0(command.split_whitespace().chain(more.iter().copied()))
}

fn run(command: &str) -> Run {
    run_with(command, &[])
}

/// Runs the sieve on a model of `chip`, and gives the path of the trace.
fn trace_of_sieve(scratch: &Scratch, chip: &str) -> String {
    let trace = scratch.path("sieve.phi0");
    let command = format!("run --rig model --chip {chip} --cycles 1000 --trace");
    run_with(&command, &[&trace, &repository("examples/sieve.bin")]).exits(0);
    trace
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}
