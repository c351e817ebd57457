//! A cause is named only if it explains the recording.

use phi0_tests::json;

use super::*;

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
    let seldom =
        |step| sieve(3000).into_iter().enumerate().filter(move |(at, _)| at % step != step - 1);
    for step in [17, 101] {
        let rows: Vec<_> = seldom(step).map(|(_, row)| row).collect();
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
        let twice = |(at, row): (usize, Row)| vec![row; 1 + usize::from(at % 13 == 12)];
        let rows: Vec<_> = sound.into_iter().enumerate().flat_map(twice).collect();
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
    let from_eaea: Vec<_> =
        nop_run(60)[2..].iter().map(|&it| Row { addr: it.addr & !1, ..it }).collect();
    assert_eq!(check(&from_eaea, "addr,data,rw", "").exits(1).json()["suspects"], json!(["A0"]));
    // A line shows within 1,000 cycles if it is stuck at the level that it does not have at $EAEA.
    for line in 0..16 {
        let stick = |row: Row| Row { addr: row.addr & !(1 << line) | !0xEAEA & 1 << line, ..row };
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
    let writes: Vec<_> = (3000..rows.len()).filter(|&at| !rows[at].is_read).collect();
    rows[writes[0]].data ^= 0x5A;
    rows[writes[9]].data ^= 0xC3;
    for columns in ["addr,data,rw,sync", "data,rw,sync"] {
        let result = check(&rows, columns, "").exits(1).json();
        assert_eq!((&result["suspects"], &result["wiring"]), (&json!([]), &json!([])));
        check(&rows, columns, "--map write-data=none").exits(0);
    }
}

#[test]
fn a_divergence_is_where_the_simplest_story_goes_wrong() {
    let result = diverging_fixture("vector-ignored.txt", "w65c02s");
    let divergence = &result["divergence"];
    assert_eq!((&divergence["cycle"], &divergence["expected"]), (&json!(8), &json!(0xEAEA)));
    assert_notes(&result, "A12 to A15 look reversed");
    assert_eq!(result["suspects"], json!(["A12", "A15"]));
    for chip in ["r65c02", "w65c02s"] {
        let result = diverging_fixture("irq-after-cli.csv", chip);
        assert_eq!((&result["divergence"]["cycle"], &result["suspects"]), (&json!(9), &json!([])));
        assert!(result["divergence"]["likely_cause"].to_string().contains("not yet due"));
    }
}

#[test]
fn a_wire_to_the_probe_is_told_from_one_in_the_computer() {
    let at_probe = |row: Row| Row { addr: row.addr & !0x10, ..row };
    let rows: Vec<_> = sieve(4000).into_iter().map(at_probe).collect();
    assert_notes(
        &check(&rows, "addr,data,rw", "").json(),
        "A4 looks stuck low; memory gets the right",
    );
    let at_probe = |row: Row| Row { data: row.data & !0x08, ..row };
    let rows: Vec<_> = sieve(1000).into_iter().map(at_probe).collect();
    assert_notes(
        &check(&rows, "addr,data,rw", "").json(),
        "D3 looks stuck low; the CPU gets the right",
    );

    // In the computer, A4 makes every other 16 bytes of a program a copy of the 16 before.
    let one_byte_opcodes = [0xEA, 0xE8, 0xC8, 0xCA, 0x88, 0x18, 0x38, 0xAA];
    let in_computer = |row: Row| {
        let addr = row.addr & !0x10;
        Row { addr, data: one_byte_opcodes[usize::from(addr % 8)], ..row }
    };
    let rows: Vec<_> = nop_run(300)[2..].iter().copied().map(in_computer).collect();
    assert_notes(&check(&rows, "addr,data,rw", "").json(), "A4 looks stuck low; memory gets that");
}

#[test]
fn a_computer_with_no_ram_yet_matches_and_is_told_so() {
    // LDX #$FF, TXS, JSR $8010, and there RTS, which pulls $EAEA from a bus that nothing drives.
    let cycles = [
        (0xFFFC, 0x00),
        (0xFFFD, 0x80),
        (0x8000, 0xA2),
        (0x8001, 0xFF),
        (0x8002, 0x9A),
        (0x8003, 0x20),
        (0x8003, 0x20),
        (0x8004, 0x10),
        (0x01FF, 0x10),
        (0x01FF, 0x80),
        (0x01FE, 0x05),
        (0x8005, 0x80),
        (0x8010, 0x60),
        (0x8011, 0xEA),
        (0x01FD, 0xEA),
        (0x01FE, 0xEA),
        (0x01FF, 0xEA),
        (0xEAEA, 0xEA),
        (0xEAEB, 0xEA),
        (0xEAEC, 0xEA),
    ];
    let row = |(at, (addr, data))| Row { addr, data, is_read: at != 9 && at != 10, is_sync: false };
    let rows: Vec<_> = cycles.into_iter().enumerate().map(row).collect();
    let result = check(&rows, "addr,data,rw", "--chip w65c02s").exits(0).json();
    assert_notes(&result, "no RAM answers");
    assert_eq!(result["suspects"], json!([]));
    assert_eq!(check(&sieve(3000), "addr,data,rw", "").exits(0).json()["notes"], json!([]));
}
