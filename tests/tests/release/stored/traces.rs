//! Traces: phi0's own file, the cycle table, and the VCD and sigrok files that it writes.

use std::ops::ControlFlow;
use std::path::Path;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_tests::repository;
use phi0_trace::{Options, Trace};

/// The pins of the cycle table's columns after `rw`, for an R65C02.
const COLUMNS: [Pins; 7] =
    [Pins::SYNC, Pins::RES, Pins::IRQ, Pins::NMI, Pins::RDY, Pins::SO, Pins::BE];

/// All that a trace holds.
#[derive(Default)]
struct Contents {
    /// Each cycle's recorded lines.
    cycles: Vec<Cycle>,
    /// What comes between cycles, each after the number of cycles before it.
    marks: Vec<String>,
}

fn open(path: &str) -> Trace {
    Trace::open(Path::new(path), &Options::default()).unwrap()
}

/// Reads from cycle `from` to the end, and fails if anything is skipped, damaged or cut short.
fn read_whole(trace: &Trace, from: u64) -> Contents {
    let mut contents = Contents::default();
    let mut recorded = Signals::NONE;
    let keep = |event: Event<'_>| {
        let mut mark = |what| contents.marks.push(format!("{}: {what}", contents.cycles.len()));
        match event {
            Event::Recorded(lines) => recorded = lines,
            Event::Gap(lost) => mark(format!("gap {lost:?}")),
            Event::Restart => mark("restart".into()),
            Event::Stretched(count) => mark(format!("stretched {count}")),
            Event::Trigger => mark("trigger".into()),
            Event::Edit { addr, bytes } => mark(format!("edit {addr:04X} {bytes:?}")),
            Event::Cycles(batch) => {
                contents.cycles.extend(batch.iter().map(|&it| recorded.mask(it)))
            }
            Event::Line(_) | Event::Number(_) => {}
        }
        ControlFlow::Continue(())
    };
    let report = trace.read(from, keep).unwrap();
    assert!(!report.cut_short, "{}", trace.name());
    assert_eq!([report.skipped_lines, report.damaged], [0, 0], "{}", trace.name());
    assert_eq!(report.notes, [""; 0], "{}", trace.name());
    contents
}

/// The first 40 cycles of `sieve.bin`, taken from the stored table without phi0's own reader.
pub fn sieve_cycles() -> Vec<Cycle> {
    let table = super::text("sieve-v1.csv");
    let rows = table.lines().filter(|line| !line.starts_with('#')).skip(1);
    let cycle = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        let mut pins = if cells[2] == "R" { Pins::RW } else { Pins::empty() };
        for (pin, cell) in COLUMNS.into_iter().zip(&cells[3..]) {
            pins.set(pin, *cell == "1");
        }
        let addr = u16::from_str_radix(cells[0], 16).unwrap();
        let data = u8::from_str_radix(cells[1], 16).unwrap();
        Cycle { addr, data, pins }
    };
    rows.map(cycle).collect()
}

#[test]
fn a_run_opens_whole_in_each_format() {
    let lines = Signals { pins: Pins::RW | COLUMNS.into_iter().collect(), ..Signals::ALL };
    let expected: Vec<_> = sieve_cycles().into_iter().map(|cycle| lines.mask(cycle)).collect();
    assert_eq!(expected.len(), 40);
    for name in ["sieve-v1.phi0", "sieve-v1.csv", "sieve-v1.vcd", "sieve-v1.sr"] {
        let trace = open(&super::path(name));
        let header = trace.header();
        assert_eq!(header.rig.as_deref(), Some("virtual"), "{name}");
        assert!(header.simulated, "{name}");
        assert_eq!(header.part.as_deref(), Some("r65c02p4"), "{name}");
        assert_eq!(header.board.as_deref(), Some("pico"), "{name}");
        assert_eq!(header.machine.as_deref(), Some("flat"), "{name}");
        assert_eq!(header.clock_hz, Some(1_000_000), "{name}");
        assert_eq!(header.image_hash.as_deref(), Some("a47d5c9027029731"), "{name}");
        assert_eq!(trace.signals().unwrap(), lines, "{name}");
        let contents = read_whole(&trace, 0);
        assert_eq!(contents.cycles, expected, "{name}");
        assert_eq!(contents.marks, ["0: restart"], "{name}");
    }
}

#[test]
fn every_kind_of_mark_is_read_in_each_format() {
    let fixture = |name| repository(&format!("host/trace/tests/fixtures/{name}"));
    let marks = [
        "1: stretched 3",
        "1: trigger",
        "2: gap Some(12)",
        "2: edit 0200 [1, 2]",
        "3: gap None",
        "3: restart",
    ];
    let cycles = [
        Cycle::read(0xFFFC, 0x00),
        Cycle::fetch(0x8000, 0xA9),
        Cycle::write(0x01FD, 0x1E),
        Cycle::read(0x0FFC, 0x5A),
    ];
    for path in
        [fixture("v1.phi0"), fixture("v1.csv"), fixture("v1.vcd"), super::path("marks-v1.sr")]
    {
        let contents = read_whole(&open(&path), 0);
        assert_eq!(contents.marks, marks, "{path}");
        assert_eq!(contents.cycles, cycles, "{path}");
    }
}

#[test]
fn a_trace_of_two_blocks_opens_whole_and_in_the_middle() {
    // After the reset vector, INX and JMP $0200 go round.
    let vector = [(0xFFFC, 0x00), (0xFFFD, 0x02)];
    let round = [(0x0200, 0xE8), (0x0201, 0x4C), (0x0201, 0x4C), (0x0202, 0x00), (0x0203, 0x02)];
    let expected: Vec<_> =
        vector.into_iter().chain(round.into_iter().cycle()).take(70_000).collect();
    let trace = open(&super::path("two-blocks-v1.phi0"));
    for from in [0, 69_000] {
        let cycles = read_whole(&trace, from as u64).cycles;
        let buses: Vec<_> = cycles.iter().map(|cycle| (cycle.addr, cycle.data)).collect();
        assert!(buses == expected[from..], "from cycle {from}");
    }
}
