//! A cause is named only if it explains the recording.

use phi0_tests::{Value, json};

use crate::support::{Row, assert_notes, check, fixture, no_match, nop_run, run, sieve};

/// Asserts that a fixture diverges when it is held to `chip`, and returns the result.
fn diverging_fixture(name: &str, chip: &str) -> Value {
    run(&["check", &fixture(name), "--chip", chip], "--json").exits(1).json()
}

#[test]
fn a_monitor_that_misses_cycles_is_not_taken_for_wiring() {
    for chip in ["r65c02", "w65c02s"] {
        let result = diverging_fixture("every-other-cycle.txt", chip);
        assert_eq!(result["suspects"], json!([]));
        assert_eq!(result["divergence"]["expected"], 0xFFFD);
        assert_notes(&result, "the monitor misses some");
    }
    // The monitor misses the last cycle of each period.
    for period in [17, 101] {
        let numbered = sieve(3000).into_iter().enumerate();
        let seen = numbered.filter(|(cycle, _)| cycle % period != period - 1);
        let rows: Vec<_> = seen.map(|(_, row)| row).collect();
        let result = check(&rows[500..], "addr,data,rw", "").exits(1).json();
        assert_eq!(result["suspects"], json!([]));
        assert_notes(&result, "the monitor misses some");
    }
    let rows: Vec<_> = nop_run(9000).into_iter().step_by(97).collect();
    assert_notes(&check(&rows, "addr,data,rw", "").exits(1).json(), "the monitor misses most");
}

#[test]
fn a_clock_that_bounces_is_named() {
    for sound in [nop_run(300), sieve(300)] {
        // Every thirteenth cycle is recorded twice.
        let mut rows = Vec::new();
        for (cycle, row) in sound.into_iter().enumerate() {
            rows.push(row);
            if cycle % 13 == 12 {
                rows.push(row);
            }
        }
        let result = no_match(check(&rows, "addr,data,rw", "--chip w65c02s"));
        assert_eq!(result["suspects"], json!([]));
        assert_notes(&result, "the clock bounces");
    }
}

#[test]
fn a_stuck_address_line_is_named_in_a_nop_run() {
    let result = diverging_fixture("a3-stuck-low.txt", "w65c02s");
    assert_eq!(result["suspects"], json!(["A3"]));
    assert_eq!(result["divergence"]["expected"], 0xFFFC);

    // This recording begins after the reset vector.
    let a0_low = |&row: &Row| Row { addr: row.addr & !1, ..row };
    let rows: Vec<_> = nop_run(60)[2..].iter().map(a0_low).collect();
    assert_eq!(check(&rows, "addr,data,rw", "").exits(1).json()["suspects"], json!(["A0"]));

    // A line shows within 1,000 cycles if it is stuck at the level that it does not have at $EAEA.
    for line in 0..16 {
        let bit = 1 << line;
        let stuck_level = !0xEAEA & bit;
        let stick = |row: Row| Row { addr: (row.addr & !bit) | stuck_level, ..row };
        let rows: Vec<_> = nop_run(1000).into_iter().map(stick).collect();
        let result = check(&rows, "addr,data,rw", "--chip w65c02s").exits(1).json();
        assert_eq!(result["suspects"], json!([format!("A{line}")]));
    }
}

#[test]
fn a_floating_bus_is_not_put_down_to_one_wire() {
    let result = diverging_fixture("floating-address.txt", "r65c02");
    assert_notes(&result, "every address line floats");
    assert_eq!(result["suspects"].as_array().unwrap().len(), 16);
    let mut random = fastrand::Rng::with_seed(0);
    let rows: Vec<_> = sieve(500).into_iter().map(|it| Row { data: random.u8(..), ..it }).collect();
    let result = check(&rows, "addr,data,rw", "").exits(1).json();
    assert_notes(&result, "the data bus floats");
}

#[test]
fn a_rom_that_drives_the_bus_in_two_writes_blames_no_wire() {
    let mut rows = sieve(9000);
    let writes: Vec<_> = (3000..rows.len()).filter(|&cycle| !rows[cycle].is_read).collect();
    rows[writes[0]].data ^= 0x5A;
    rows[writes[9]].data ^= 0xC3;
    for columns in ["addr,data,rw,sync", "data,rw,sync"] {
        let result = check(&rows, columns, "").exits(1).json();
        assert_eq!(result["suspects"], json!([]));
        assert_eq!(result["wiring"], json!([]));
        check(&rows, columns, "--map write-data=none").exits(0);
    }
}

#[test]
fn a_divergence_is_where_the_simplest_explanation_goes_wrong() {
    let result = diverging_fixture("vector-ignored.txt", "w65c02s");
    assert_eq!(result["divergence"]["cycle"], 8);
    assert_eq!(result["divergence"]["expected"], 0xEAEA);
    assert_notes(&result, "A12 to A15 look reversed");
    assert_eq!(result["suspects"], json!(["A12", "A15"]));
    for chip in ["r65c02", "w65c02s"] {
        let result = diverging_fixture("irq-after-cli.csv", chip);
        assert_eq!(result["divergence"]["cycle"], 9);
        assert_eq!(result["suspects"], json!([]));
        assert!(result["divergence"]["likely_cause"].to_string().contains("not yet due"));
    }
}

#[test]
fn a_wire_to_the_probe_is_told_from_one_in_the_computer() {
    const A4: u16 = 1 << 4;
    const D3: u8 = 1 << 3;
    let a4_low_at_probe = |row: Row| Row { addr: row.addr & !A4, ..row };
    let rows: Vec<_> = sieve(4000).into_iter().map(a4_low_at_probe).collect();
    let result = check(&rows, "addr,data,rw", "").json();
    assert_notes(&result, "A4 looks stuck low; memory gets the right");

    let d3_low_at_probe = |row: Row| Row { data: row.data & !D3, ..row };
    let rows: Vec<_> = sieve(1000).into_iter().map(d3_low_at_probe).collect();
    let result = check(&rows, "addr,data,rw", "").json();
    assert_notes(&result, "D3 looks stuck low; the CPU gets the right");

    // In the computer, A4 makes every other 16 bytes of a program a copy of the 16 before.
    let one_byte_opcodes = [0xEA, 0xE8, 0xC8, 0xCA, 0x88, 0x18, 0x38, 0xAA];
    let a4_low_in_computer = |row: Row| {
        let addr = row.addr & !A4;
        Row { addr, data: one_byte_opcodes[usize::from(addr % 8)], ..row }
    };
    let rows: Vec<_> = nop_run(300)[2..].iter().copied().map(a4_low_in_computer).collect();
    assert_notes(&check(&rows, "addr,data,rw", "").json(), "A4 looks stuck low; memory gets that");
}

#[test]
fn a_computer_with_no_ram_yet_matches_and_is_told_so() {
    let read = |addr, data| Row { addr, data, is_read: true, is_sync: false };
    let write = |addr, data| Row { is_read: false, ..read(addr, data) };
    let rows = [
        // The reset vector
        read(0xFFFC, 0x00),
        read(0xFFFD, 0x80),
        // LDX #$FF, TXS
        read(0x8000, 0xA2),
        read(0x8001, 0xFF),
        read(0x8002, 0x9A),
        read(0x8003, 0x20),
        // JSR $8010
        read(0x8003, 0x20),
        read(0x8004, 0x10),
        read(0x01FF, 0x10),
        write(0x01FF, 0x80),
        write(0x01FE, 0x05),
        read(0x8005, 0x80),
        // RTS, which pulls $EAEA from a bus that nothing drives
        read(0x8010, 0x60),
        read(0x8011, 0xEA),
        read(0x01FD, 0xEA),
        read(0x01FE, 0xEA),
        read(0x01FF, 0xEA),
        read(0xEAEA, 0xEA),
        // NOP
        read(0xEAEB, 0xEA),
        read(0xEAEC, 0xEA),
    ];
    let result = check(&rows, "addr,data,rw", "--chip w65c02s").exits(0).json();
    assert_notes(&result, "no RAM answers");
    assert_eq!(result["suspects"], json!([]));
    assert_eq!(check(&sieve(3000), "addr,data,rw", "").exits(0).json()["notes"], json!([]));
}
