//! The verdict on a broken computer, and its cause, from each command that can meet one.

mod causes;
mod evidence;
mod live;
#[cfg(unix)]
mod pipes;

use phi0_tests::{Run, Scratch, Value, phi0, phi0_with_stdin, repository};

/// One row of a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Row {
    addr: u16,
    data: u8,
    is_read: bool,
    is_sync: bool,
}

fn fixture(name: &str) -> String {
    repository(&format!("tests/fixtures/broken/{name}"))
}

fn example(name: &str) -> String {
    repository(&format!("examples/{name}"))
}

/// Runs the tool with these files, and then the words of `options`.
fn run(command: &[&str], options: &str) -> Run {
    phi0(command.iter().copied().chain(options.split_whitespace()))
}

/// The cycles of a sound chip that runs an image from reset.
fn rows_of(image: &str, options: &str) -> Vec<Row> {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.csv");
    run(&["run", image, "--rig=model", "--trace", &trace], options).exits(0);
    let table = std::fs::read_to_string(trace).unwrap();
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        Row {
            addr: u16::from_str_radix(cells[0], 16).unwrap(),
            data: u8::from_str_radix(cells[1], 16).unwrap(),
            is_read: cells[2] == "R",
            is_sync: cells[3] == "1",
        }
    };
    table.lines().filter(|line| !line.starts_with('#')).skip(1).map(row).collect()
}

fn sieve(cycles: usize) -> Vec<Row> {
    rows_of(&example("sieve.bin"), &format!("--cycles {cycles}"))
}

/// A NOP run from the reset vector.
fn nop_run(cycles: usize) -> Vec<Row> {
    let row = |(addr, is_sync)| Row { addr, data: 0xEA, is_read: true, is_sync };
    let nops = (0xEAEA..).flat_map(|addr| [(addr, true), (addr + 1, false)]);
    [(0xFFFC, false), (0xFFFD, false)].into_iter().chain(nops).take(cycles).map(row).collect()
}

/// Checks `rows` as a table with these columns.
fn check(rows: &[Row], columns: &str, options: &str) -> Run {
    let cell = |row: &Row, column: &str| match column {
        "addr" => format!("{:04X}", row.addr),
        "data" => format!("{:02X}", row.data),
        "rw" => u8::from(row.is_read).to_string(),
        _ => u8::from(row.is_sync).to_string(),
    };
    let line =
        |row| columns.split(',').map(|it| cell(row, it)).collect::<Vec<_>>().join(",") + "\n";
    let table = format!("{columns}\n{}", rows.iter().map(line).collect::<String>());
    let arguments = ["check", "-", "--json"].into_iter().chain(options.split_whitespace());
    phi0_with_stdin(arguments, table.as_bytes())
}

/// Asserts that a recording was no match, and returns the result.
#[track_caller]
fn no_match(run: Run) -> Value {
    assert!(matches!(run.status, Some(1 | 2)), "{run}");
    run.json()
}

/// The first cycle that diverges, or that is not explained.
fn first_trouble(result: &Value) -> Option<u64> {
    result["divergence"]["cycle"].as_u64().or(result["unexplained"]["cycle"].as_u64())
}

/// Asserts that one of the result's notes holds `text`.
#[track_caller]
fn assert_notes(result: &Value, text: &str) {
    assert!(result["notes"].to_string().contains(text), "no note has {text:?}: {result:#}");
}
