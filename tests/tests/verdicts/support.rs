//! Making recordings, checking them, and reading the results.

use phi0_tests::{Run, Scratch, Value, phi0, phi0_with_stdin, repository};

const NOP: u8 = 0xEA;

/// One cycle of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub addr: u16,
    pub data: u8,
    pub is_read: bool,
    pub is_sync: bool,
}

impl Row {
    /// Reads a line of a cycle table.
    fn parse(line: &str) -> Self {
        let cells: Vec<_> = line.split(',').collect();
        Self {
            addr: u16::from_str_radix(cells[0], 16).unwrap(),
            data: u8::from_str_radix(cells[1], 16).unwrap(),
            is_read: cells[2] == "R",
            is_sync: cells[3] == "1",
        }
    }

    fn cell(self, column: &str) -> String {
        match column {
            "addr" => format!("{:04X}", self.addr),
            "data" => format!("{:02X}", self.data),
            "rw" => u8::from(self.is_read).to_string(),
            "sync" => u8::from(self.is_sync).to_string(),
            _ => panic!("there is no column `{column}`"),
        }
    }
}

/// The path of a file that stands for a broken computer.
pub fn fixture(name: &str) -> String {
    repository(&format!("tests/fixtures/broken/{name}"))
}

/// The path of a file among the examples.
pub fn example(name: &str) -> String {
    repository(&format!("examples/{name}"))
}

/// Runs the tool with `arguments`, which may hold spaces, and then the words of `options`.
pub fn run(arguments: &[&str], options: &str) -> Run {
    phi0(arguments.iter().copied().chain(options.split_whitespace()))
}

/// The cycles of a sound chip that runs an image from reset.
pub fn rows_of(image: &str, options: &str) -> Vec<Row> {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.csv");
    run(&["run", image, "--rig=model", "--trace", &trace], options).exits(0);
    let table = std::fs::read_to_string(trace).unwrap();
    table.lines().filter(|line| !line.starts_with('#')).skip(1).map(Row::parse).collect()
}

/// The first cycles of a sound chip that runs the sieve example.
pub fn sieve(cycles: usize) -> Vec<Row> {
    rows_of(&example("sieve.bin"), &format!("--cycles {cycles}"))
}

/// The first cycles of a sound chip whose data bus is wired to NOP. It reads $EAEA from the reset
/// vector, and counts up from there.
pub fn nop_run(cycles: usize) -> Vec<Row> {
    let read = |addr| Row { addr, data: NOP, is_read: true, is_sync: false };
    let fetch = |addr| Row { is_sync: true, ..read(addr) };
    let reset_vector = [read(0xFFFC), read(0xFFFD)];
    let nops = (0xEAEA..).flat_map(|addr| [fetch(addr), read(addr + 1)]);
    reset_vector.into_iter().chain(nops).take(cycles).collect()
}

/// Runs `check --json` on `rows`, written as a table with these columns.
pub fn check(rows: &[Row], columns: &str, options: &str) -> Run {
    let mut table = format!("{columns}\n");
    for row in rows {
        let cells: Vec<_> = columns.split(',').map(|column| row.cell(column)).collect();
        table.push_str(&cells.join(","));
        table.push('\n');
    }
    let arguments = ["check", "-", "--json"].into_iter().chain(options.split_whitespace());
    phi0_with_stdin(arguments, table.as_bytes())
}

/// Asserts that a recording diverged or proved nothing, and returns the result.
#[track_caller]
pub fn no_match(run: Run) -> Value {
    assert!(matches!(run.status, Some(1 | 2)), "{run}");
    run.json()
}

/// Asserts that one of the result's notes holds `text`.
#[track_caller]
pub fn assert_notes(result: &Value, text: &str) {
    assert!(result["notes"].to_string().contains(text), "no note has {text:?}: {result:#}");
}
