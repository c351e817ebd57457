//! `phi0 check --memory`, and the diagnosis of wiring.

use phi0_tests::{Scratch, corpus, json, phi0};

use crate::recording::{Cycle, Recording, image};

const BIT_3: u8 = 1 << 3;

#[test]
fn sound_memory_is_quiet() {
    let Recording { trace, image, .. } = &Recording::new();
    let result = phi0(["check", trace, "--memory", "--rom", image, "--json"]).exits(0).json();
    assert!(result["memory"]["compared"].as_u64().unwrap() > 2000);
    assert_eq!(result["memory"]["wrong_reads"], 0);
}

#[test]
fn a_bad_ram_bit_is_named_unless_the_machine_has_io_there() {
    let recording = Recording::new();
    let table = recording.changed(|cycle| {
        let reads_count = cycle.addr == 0x1234 && cycle.is_read;
        if reads_count { Cycle { data: cycle.data & !BIT_3, ..cycle } } else { cycle }
    });
    phi0(["check", &table]).exits(0);
    let fault =
        "$1234 read $41, but $49 was written at cycle 24; always bit 3 (60 reads, from cycle 28)";
    phi0(["check", &table, "--memory"]).exits(1).prints(fault);

    // This machine has no RAM at $1234.
    let machine = "version = 1\n[[region]]\nkind = 'ram'\nstart = 0\nend = 0x0FFF\n";
    let machine = recording.scratch.file("m.toml", machine);
    phi0(["check", &table, "--memory", "--machine", &machine]).exits(0);
}

#[test]
fn a_rom_is_held_to_its_image() {
    let recording = Recording::new();
    let mut other_image = image();
    other_image[0x24] = 0x35;
    let other_image = recording.scratch.file("other.bin", other_image);
    let run = phi0(["check", &recording.trace, "--memory", "--rom", &other_image]);
    run.exits(1).prints("$8024 read $34, but the image has $35");
}

#[test]
fn memory_of_which_nothing_can_be_compared_does_not_pass() {
    let scratch = Scratch::default();
    let table =
        scratch.file("short.csv", "addr,data,rw,sync\n8000,A9,R,1\n8001,00,R,0\n8002,EA,R,1\n");
    phi0(["check", &table, "--memory"]).exits(2).prints("no read of memory could be compared");
}

fn swap_bits(value: u16, one: u8, other: u8) -> u16 {
    let both = 1 << one | 1 << other;
    let bits_differ = (value & both).count_ones() == 1;
    if bits_differ { value ^ both } else { value }
}

#[test]
fn crossed_and_stuck_wires_are_named() {
    type Miswire = fn(Cycle) -> Cycle;
    let cases: [(Miswire, &[&str]); 9] = [
        (|it| Cycle { data: it.data.reverse_bits(), ..it }, &["D0 to D7 look reversed"]),
        (
            |it| Cycle { data: swap_bits(it.data.into(), 1, 2) as u8, ..it },
            &["D1 and D2 look swapped"],
        ),
        (|it| Cycle { data: it.data | 1 << 4, ..it }, &["D4 looks stuck high"]),
        (|it| Cycle { addr: swap_bits(it.addr, 12, 14), ..it }, &["A12 and A14 look swapped"]),
        (|it| Cycle { addr: it.addr.reverse_bits(), ..it }, &["A0 to A15 look reversed"]),
        (|it| Cycle { addr: it.addr & !(1 << 5), ..it }, &["A5 looks stuck low"]),
        (|it| Cycle { is_read: !it.is_read, ..it }, &["R/W looks inverted"]),
        (
            |it| Cycle { is_read: it.is_sync, is_sync: it.is_read, ..it },
            &["R/W and SYNC look swapped"],
        ),
        // No mistake in the wiring makes every write the same byte, so none may be named.
        (|it| Cycle { data: if it.is_read { it.data } else { 0x11 }, ..it }, &[]),
    ];
    let recording = Recording::new();
    for (miswire, expected) in cases {
        let run = phi0(["check", &recording.changed(miswire), "--json"]);
        assert_eq!(run.json()["wiring"], json!(expected), "{run}");
        assert_ne!(run.status, Some(0));
    }
}

#[test]
fn a_nop_generator_with_its_data_bus_reversed_is_named() {
    // The chip reads $EA everywhere, and the log has it reversed, as $57. Each address after the
    // first is read twice: in a NOP's dummy cycle, and as the next opcode.
    let mut addresses = vec![0xFFFC, 0xFFFD, 0xEAEA];
    addresses.extend((0xEAEB..0xEAF8).flat_map(|addr| [addr, addr]));
    let log: String = addresses.iter().map(|addr| format!("{addr:04x} r 57\n")).collect();
    let scratch = Scratch::default();
    phi0(["check", &scratch.file("log.txt", log)]).exits(1).prints("D0 to D7 look reversed");
}

#[test]
fn the_wrong_headerless_format_is_named() {
    let recording = Recording::new();
    let oversampled = recording.scratch.path("async.bin");
    phi0(["export", &recording.trace, "-o", &oversampled, "--to", "decoder-async"]).exits(0);
    phi0(["check", &oversampled]).exits(1).prints("try --format decoder-async");
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn the_bbc_micros_memory_is_sound_until_a_bit_is_broken() {
    let capture = corpus("silicon/r65c02p2-bbc-b.bin.gz");
    let scratch = Scratch::default();
    phi0(["check", &capture, "--memory"]).exits(0).prints(" 0 wrong").prints("left out $80xx");
    phi0(["check", &capture, "--memory", "--machine", "bbc-b"]).exits(0).prints(" 0 wrong");

    // The interrupt handler saves A at $FC, and reads it back before it returns.
    let reads =
        phi0(["show", &capture, "--by", "cycle", "--find", "read FC", "--json"]).exits(0).json();
    let copy = scratch.path("copy.bin");
    phi0(["export", &capture, "-o", &copy]).exits(0);
    let mut bytes = std::fs::read(&copy).unwrap();
    for row in reads["rows"].as_array().unwrap() {
        // The file has two bytes for each cycle, of which the first is the data bus.
        let cycle = row["cycle"].as_u64().unwrap() as usize;
        bytes[2 * cycle] &= !BIT_3;
    }
    let run = phi0(["check", &scratch.file("broken.bin", bytes), "--memory", "--machine", "bbc-b"]);
    run.exits(1).prints("$00FC read $01, but $09 was written at cycle 593554; always bit 3");
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn a_real_capture_with_its_data_bus_reversed_is_named() {
    let capture = corpus("silicon/r65c02p2-bbc-b.bin.gz");
    phi0(["check", &capture, "--map", "data=7..0"]).exits(1).prints("D0 to D7 look reversed");
}
