//! The program that these tests analyse, and a recording of it.

use phi0_tests::{Scratch, phi0};

/// The cycles from the reset to the first fetch at `main`.
pub const STARTUP_CYCLES: u64 = 10;
/// The cycles that one pass of the main loop takes.
const LOOP_CYCLES: u64 = 65;
/// How many passes of the main loop are recorded.
pub const PASSES: u64 = 60;
/// The length of the recording.
pub const TOTAL_CYCLES: u64 = STARTUP_CYCLES + PASSES * LOOP_CYCLES;

const ROM_START: usize = 0x8000;
const ROM_BYTES: usize = 0x8000;
const LABELS: &str = "al 8000 .reset\nal 8006 .main\nal 8020 .store\nal 8030 .outer\n\
                      al 8040 .inner\nal 8050 .unused\nal 1234 .count\n";

/// The program, as a ROM at $8000.
pub fn image() -> Vec<u8> {
    let mut image = vec![0xFF; ROM_BYTES];
    for (addr, code) in [
        // reset: LDX #$FF; TXS; LDA #$49; CLC
        (0x8000, &[0xA2, 0xFF, 0x9A, 0xA9, 0x49, 0x18][..]),
        // main: JSR store; JSR outer; INX; JMP main
        (0x8006, &[0x20, 0x20, 0x80, 0x20, 0x30, 0x80, 0xE8, 0x4C, 0x06, 0x80]),
        // store: STA $0200,X; STA count; LDY count; RTS
        (0x8020, &[0x9D, 0x00, 0x02, 0x8D, 0x34, 0x12, 0xAC, 0x34, 0x12, 0x60]),
        // outer: PHA; JSR inner; PLA; RTS
        (0x8030, &[0x48, 0x20, 0x40, 0x80, 0x68, 0x60]),
        // inner: LDY $0200,X; RTS
        (0x8040, &[0xBC, 0x00, 0x02, 0x60]),
        // The reset vector.
        (0xFFFC, &[0x00, 0x80]),
    ] {
        image[addr - ROM_START..][..code.len()].copy_from_slice(code);
    }
    image
}

/// A run of the program on the model rig. `image`, `trace` and `labels` are files in `scratch`.
pub struct Recording {
    pub scratch: Scratch,
    pub image: String,
    pub trace: String,
    pub labels: String,
}

impl Recording {
    pub fn new() -> Self {
        let scratch = Scratch::default();
        let image = scratch.file("image.bin", image());
        let labels = scratch.file("labels", LABELS);
        let trace = scratch.path("run.phi0");
        let cycles = TOTAL_CYCLES.to_string();
        phi0(["run", &image, "--rig", "model", "--cycles", &cycles, "--trace", &trace]).exits(0);
        Self { scratch, image, trace, labels }
    }

    /// Writes the recording as a cycle table, with each cycle passed through `change`. Returns the
    /// table's path.
    pub fn changed(&self, change: impl Fn(Cycle) -> Cycle) -> String {
        let mut table = String::from("addr,data,rw,sync\n");
        for line in &table_of(&self.trace)[1..] {
            let Cycle { addr, data, is_read, is_sync } = change(Cycle::parse(line));
            let rw = u8::from(is_read);
            let sync = u8::from(is_sync);
            table += &format!("{addr:04X},{data:02X},{rw},{sync}\n");
        }
        self.scratch.file("changed.csv", table)
    }

    /// Copies a cycle table, whose first cycle reads the reset vector. The copy has a trigger before
    /// cycle 22, and a gap of 7 cycles before cycle 75. Returns its path.
    pub fn with_marks(&self, table: &str) -> String {
        let mut lines: Vec<_> = table.lines().collect();
        let cycle_0 = lines.iter().position(|line| line.starts_with("FFFC")).unwrap();
        lines.insert(cycle_0 + 75, "# gap: 7");
        lines.insert(cycle_0 + 22, "# trigger");
        self.scratch.file("marked.csv", lines.join("\n"))
    }
}

/// One line of a cycle table.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub addr: u16,
    pub data: u8,
    pub is_read: bool,
    pub is_sync: bool,
}

impl Cycle {
    fn parse(line: &str) -> Self {
        let cells: Vec<_> = line.split(',').collect();
        Self {
            addr: u16::from_str_radix(cells[0], 16).unwrap(),
            data: u8::from_str_radix(cells[1], 16).unwrap(),
            is_read: cells[2] == "R",
            is_sync: cells[3] == "1",
        }
    }
}

/// A trace as the text of a cycle table.
pub fn csv_of(trace: &str) -> String {
    phi0(["export", trace, "-o", "-", "--to", "csv"]).exits(0).stdout
}

/// A trace as the lines of a cycle table: its heading and then its cycles, without its comments.
pub fn table_of(trace: &str) -> Vec<String> {
    csv_of(trace).lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}
