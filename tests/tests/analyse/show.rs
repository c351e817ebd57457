//! `phi0 show`, and what it shares with `phi0 profile`.

use phi0_tests::{Run, corpus, phi0};

use crate::recording::{Cycle, Recording, TOTAL_CYCLES};

impl Recording {
    fn show(&self, arguments: &[&str]) -> Run {
        phi0([&["show", &self.trace, "--symbols", &self.labels], arguments].concat())
    }

    /// The first cycle of each row that `show` lists.
    fn listed(&self, arguments: &[&str]) -> Vec<u64> {
        let result = self.show(&[arguments, &["--json"]].concat()).exits(0).json();
        let rows = result["rows"].as_array().unwrap();
        rows.iter().map(|row| row["cycle"].as_u64().unwrap()).collect()
    }
}

#[test]
fn a_listing_has_labels_registers_and_what_was_stored() {
    let run = Recording::new().show(&["--from", "exec main", "-n", "3"]).exits(0);
    assert!(run.stdout.starts_with('#'));
    assert!(run.stdout.contains("from the model rig (simulated)"));
    assert_eq!(
        run.stdout.lines().skip(2).collect::<Vec<_>>(),
        [
            "       10  8006  main    20 20 80  JSR store       A=49 X=FF Y=?? S=FD P=n?--dIzc  6",
            "       16  8020  store   9D 00 02  STA $0200,X     A=49 X=FF Y=?? S=FD P=n?--dIzc  5  W 02FF 49",
            "       21  8023          8D 34 12  STA count       A=49 X=FF Y=?? S=FD P=n?--dIzc  4  W 1234 49",
        ]
    );
}

#[test]
fn each_cycle_has_its_role() {
    let result =
        Recording::new().show(&["--by", "cycle", "--cycles", "16", "--json"]).exits(0).json();
    let roles: Vec<_> = result["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["role"].as_str().unwrap())
        .collect();
    assert_eq!(roles[..3], ["vector", "vector", "opcode"]);
    assert_eq!(roles[10..], ["opcode", "operand", "dummy", "push", "push", "operand"]);
}

#[test]
fn a_hexadecimal_place_is_an_address_and_not_a_cycles_number() {
    let recording = Recording::new();
    let from = |place| recording.listed(&["--from", place, "-n", "1"]);
    // The instruction in cycle 406 is the first to touch $0205, which is 517.
    assert_eq!(from("0x205"), [406]);
    assert_eq!(from("$205"), [406]);
    assert_ne!(from("517"), [406]);
}

#[test]
fn ranges_and_searches_pick_the_right_rows() {
    let recording = Recording::new();
    for (arguments, expected) in [
        (&["--from", "11", "--to", "21"][..], &[10, 16, 21][..]),
        (&["--from", "3rd exec main", "--before", "3", "-n", "2"], &[137, 140]),
        (&["--from", "exec store", "--to", "read count"], &[16, 21, 25]),
        (&["--last", "5"], &[TOTAL_CYCLES - 5, TOTAL_CYCLES - 3]),
        (&["--find", "write count", "-n", "3"], &[21, 86, 151]),
        (&["--find", "write 0205", "-C", "1"], &[400, 406, 411]),
        (&["--find", "exec inner", "--by", "cycle", "-n", "2"], &[50, 115]),
        (&["--find", "exec unused"], &[]),
        (&["--by", "cycle", "--skip-dummy", "--from", "10", "--cycles", "4"], &[10, 11, 13]),
    ] {
        assert_eq!(recording.listed(arguments), expected, "{arguments:?}");
    }
}

#[test]
fn a_search_needs_neither_addresses_nor_sync() {
    let recording = Recording::new();
    let arguments = ["--map", "addr=none,sync=none", "--find", "exec inner", "-n", "2"];
    assert_eq!(recording.listed(&arguments), [50, 115]);
}

#[test]
fn marks_stand_where_they_happened() {
    let recording = Recording::new();
    let with_wrong_write = recording.changed(|cycle| {
        let writes_0203 = cycle.addr == 0x0203 && !cycle.is_read;
        if writes_0203 { Cycle { data: 0, ..cycle } } else { cycle }
    });
    let table = recording.with_marks(&std::fs::read_to_string(with_wrong_write).unwrap());
    let listing = phi0(["show", &table]).exits(0).says("1 divergence");
    for text in [
        "       22  -- trigger\n       21  8023",
        "       75  -- gap: 7 cycles lost\n       75  8006",
        "280  -- divergence: the chip wrote $00, where the core writes $49",
    ] {
        assert!(listing.stdout.contains(text), "{text}: {listing}");
    }
    phi0(["show", &table, "--from", "trigger", "-n", "1"]).exits(0).prints("STA $1234");
    phi0(["show", &table, "--from", "divergence", "-n", "1"]).exits(0).prints("STA $0200,X");
}

#[test]
fn nothing_to_show_is_an_error() {
    let recording = Recording::new();
    recording.show(&["--from", "1M"]).exits(2).says("ends before cycle 1000000");
    recording.show(&["--from", "trigger"]).exits(2).says("has no `trigger`");
    recording.show(&["--from", "9", "--to", "3"]).exits(2).says("holds no cycles");
    recording.show(&["--find", "exec mian"]).exits(2).says("did you mean `main`");
    recording.show(&["-i"]).exits(2).says("needs a terminal");
    let in_reset = recording.scratch.file("held.csv", "data,res\n00,0\n00,0\n");
    phi0(["show", &in_reset]).exits(2).says("no instruction decodes");
    phi0(["profile", &in_reset]).exits(2).says("no instruction decodes");
    phi0(["show", &in_reset, "--by", "cycle"]).exits(0).prints("res");
}

#[test]
fn a_file_name_cannot_command_the_terminal() {
    let recording = Recording::new();
    let name = recording.scratch.file("a\x1B[2J\nb.csv", "addr,data,rw\n8000,EA,R\n8001,EA,R\n");
    for command in ["show", "profile"] {
        let run = phi0([command, &name]);
        assert!(!run.stdout.contains('\x1B') && !run.stderr.contains('\x1B'), "{run}");
    }
}

#[test]
#[ignore = "needs PHI0_CORPUS"]
fn real_recordings_are_listed() {
    let rockwell = corpus("silicon/r65c02p2-bbc-b.bin.gz");
    let listing = phi0(["show", &rockwell]).exits(0).prints("346  D9CF  8D 00 0D  STA $0D00");
    assert_eq!(listing.stdout.matches("  IRQ  ").count(), 240);
    assert_eq!(listing.stderr, "");
    let log = corpus("silicon/arduino-log-with-notes.txt");
    let imported = phi0(["show", &log, "--json"]).exits(0).says("skipped 8 lines").json();
    assert_eq!(imported["cycles"], 28);
    assert_eq!(imported["skipped_lines"], 8);
}
