//! The boards that wire a 5 V chip or computer straight to an RP2350, on the virtual rig.

mod bench;
mod computer;
mod refusals;
mod resets;

use phi0_boards::{Board, Mode};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_tests::{Run, Scratch, phi0, repository};
use phi0_virtual::{Assembly, Computer, World};

/// The boards that have a bench of their own.
const BENCHES: [&str; 2] = ["pico2-bare", "bb48"];

/// Runs `command` on the virtual rig with `board`. Its words are split at spaces, but for those
/// that a `_` joins. `SIEVE` and `TIMER` stand for those examples.
fn on(board: &str, command: &str) -> Run {
    let words = command.split_whitespace().map(|word| match word {
        "SIEVE" => repository("examples/sieve.bin"),
        "TIMER" => repository("examples/timer.bin"),
        word if word.contains('/') => word.to_owned(),
        word => word.replace('_', " "),
    });
    phi0(words.chain(["--rig", "virtual", "--board", board].map(String::from)))
}

/// The rows of the cycle table that `command` records on `board`, with no limit broken. Any before
/// the reset vector are left out, since each board's pull-up ends a computer's reset in its own time.
fn recorded_rows(board: &str, command: &str) -> Vec<String> {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.csv");
    let json = on(board, &format!("{command} --trace {trace} --json")).exits(0).json();
    assert_eq!(json["verdict"], "match", "{board}: {command}");
    assert_eq!(json["timing_violations"], 0, "{board}: {command}");
    let table = std::fs::read_to_string(trace).unwrap();
    let rows: Vec<_> = table.lines().filter(|line| !line.starts_with('#')).skip(1).collect();
    let first = rows.iter().position(|row| row.starts_with("FFFC,")).unwrap_or(0);
    rows[first..].iter().map(|&row| row.to_owned()).collect()
}

/// Asserts that `command` records at least `least` cycles on `board`, and that they are those which
/// it records on the reference board.
fn assert_same_cycles(board: &str, command: &str, least: usize) {
    let expected = recorded_rows("pico", command);
    let rows = recorded_rows(board, command);
    assert!(rows.len().min(expected.len()) >= least, "{command}: {}", rows.len());
    let first_difference = rows.iter().zip(&expected).position(|(one, other)| one != other);
    let differing = first_difference.map(|at| (at, &rows[at], &expected[at]));
    assert_eq!(differing, None, "{board}: {command}");
}

fn assembly(board: &str, part: Part) -> Assembly {
    Assembly::new(Board::open(board).unwrap(), part)
}

/// A ROM for the top page, which adds one to a byte in every eight cycles.
fn counting_rom(address: u8) -> [u8; 256] {
    let mut image = [0xFF; 256];
    // INC address, JMP $FF00, and the reset vector.
    image[..5].copy_from_slice(&[0xE6, address, 0x4C, 0x00, 0xFF]);
    image[0xFC] = 0x00;
    image
}

/// A 1 MHz computer that leaves its top page to `board`.
fn computer_without_rom(board: &str, part: Part) -> World {
    let computer = Computer::new(&Machine::flat(), 1_000_000).without(0xFF00..=0xFFFF);
    World::computer(&assembly(board, part), Mode::Rom, computer).unwrap()
}
