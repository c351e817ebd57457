//! `phi0 export`.

use std::fs;

use phi0_tests::{phi0, phi0_with_stdin};

use crate::recording::{Recording, TOTAL_CYCLES, table_of};

#[test]
fn each_export_checks_as_its_original_and_says_that_it_was_simulated() {
    let recording = Recording::new();
    for name in ["a.phi0", "a.csv", "a.VCD", "a.sr", "a.txt", "a.bin"] {
        let copy = recording.scratch.path(name);
        let export = phi0(["export", &recording.trace, "-o", &copy]).exits(0);
        let exported = fs::read(copy).unwrap();
        let result = phi0_with_stdin(["check", "-", "--json"], &exported).exits(0).json();
        assert_eq!(result["cycles"], TOTAL_CYCLES, "{name}");
        // If the format has no room for the fact, the export says so instead.
        assert!(result["simulated"] == true || export.stderr.contains("simulated"), "{name}");
    }
}

#[test]
fn part_of_a_trace_can_be_exported() {
    let Recording { scratch, trace, .. } = &Recording::new();
    let excerpt = scratch.path("excerpt.phi0");
    phi0(["export", trace, "-o", &excerpt, "--from", "100", "--cycles", "7"])
        .exits(0)
        .prints("7 cycles");
    // Line 0 of a table is its heading.
    assert_eq!(table_of(&excerpt)[1..], table_of(trace)[101..108]);
}

#[test]
fn no_export_overwrites_its_input_or_leaves_half_a_file() {
    let Recording { scratch, trace, .. } = &Recording::new();
    phi0(["export", trace, "-o", trace]).exits(2).says("is an input");
    let good = scratch.file("good.vcd", "good");
    // With this many good rows, some output has been written before the bad one is read.
    let rows = "FFFC,00,R\n".repeat(20_000);
    for (bad, cause) in [
        (format!("addr,data,rw\n{rows}FFFD,GG,R\n"), "line 20002"),
        ("addr,data,rw\n".into(), "no cycles"),
    ] {
        phi0(["export", &scratch.file("bad.csv", bad), "-o", &good]).exits(2).says(cause);
        assert_eq!(fs::read_to_string(&good).unwrap(), "good");
    }
    phi0(["export", trace, "-o", &scratch.path("a.xyz")]).exits(2).says("--to FORMAT");
    phi0(["export", &scratch.path("absent"), "-o", &good]).exits(2).says("cannot read");
}
