use std::fs;

use phi0_tests::{json, phi0};

use super::*;

/// Runs an image until it jumps to itself, and returns the path of its trace.
fn record(scratch: &Scratch, image: &str) -> String {
    let trace = scratch.path("trace.csv");
    phi0(["run", image, "--rig", "model", "--trace", &trace]).exits(0);
    trace
}

/// Runs a command on a trace of the ca65 fixture, with its debug file.
fn on_fixture(scratch: &Scratch, command: &str, options: &[&str]) -> Run {
    let trace = record(scratch, &fixture("ca65/rom.bin"));
    phi0([command, &trace, "--symbols", &fixture("ca65/rom.dbg")].iter().chain(options))
}

#[test]
fn show_has_a_line_of_source_when_that_changes() {
    let scratch = Scratch::default();
    let from = ["--from", "exec main.s:26", "-n", "3"];
    let listing = on_fixture(&scratch, "show", &from).exits(0).stdout;
    let comments: Vec<_> =
        listing.lines().skip(2).map(|it| if it.starts_with('#') { it } else { "row" }).collect();
    let expected = [
        "# main.s:26  loop:   inc16 ticks",
        "#   inc/io.inc:5  inc word",
        "row",
        "#   inc/io.inc:6  bne skip",
        "row",
        "# main.s:27  jsr update",
        "row",
    ];
    assert_eq!(comments, expected);

    let rows =
        on_fixture(&scratch, "show", &["--from", "exec fast", "--json"]).json()["rows"].take();
    assert_eq!(rows[0]["text"], "LDA ticks+1");
    assert_eq!(
        rows[0]["source"],
        json!({"file": "main.s", "line": 54, "text": "fast:   lda ticks+1"})
    );
    on_fixture(&scratch, "show", &["--find", "exec inc/io.inc:12"]).exits(0).prints("LDA flags");
    on_fixture(&scratch, "show", &["--find", "exec loop"]).exits(2).says("update::loop (0x802E)");
}

#[test]
fn a_profile_counts_by_line_and_writes_coverage() {
    let scratch = Scratch::default();
    let lcov = scratch.path("coverage.info");
    let result = on_fixture(&scratch, "profile", &["--json", "--lcov", &lcov]).exits(0).json();
    let hottest =
        json!({"file": "main.s", "line": 38, "text": "sta buffer,x", "cycles": 45, "runs": 9});
    assert_eq!(result["lines"][0], hottest);
    let total = |table: &str| -> u64 {
        result[table].as_array().unwrap().iter().map(|it| it["cycles"].as_u64().unwrap()).sum()
    };
    assert_eq!(total("lines"), total("addresses"));

    let coverage = fs::read_to_string(&lcov).unwrap();
    assert!(coverage.lines().next().unwrap().ends_with("(simulated)"));
    for record in
        ["DA:38,9", "DA:45,0", "DA:5,7", "DA:7,0", "FN:36,update", "FNDA:3,update", "FNDA:0,unused"]
    {
        assert!(coverage.lines().any(|line| line == record), "{record}");
    }
    assert!(!coverage.contains("DA:51,"), "a line of data is counted");

    let trace = scratch.path("trace.csv");
    on_fixture(&scratch, "profile", &["--lcov", &trace]).exits(2);
    phi0(["profile", &trace, "--lcov", &lcov]).exits(2).says("--lcov needs source lines");
    assert_eq!(fs::read_to_string(&lcov).unwrap(), coverage);
}

#[test]
fn a_divergence_names_its_line() {
    let scratch = Scratch::default();
    let trace = record(&scratch, &fixture("ca65/rom.bin"));
    let table = fs::read_to_string(&trace).unwrap();
    fs::write(&trace, table.replacen("0205,03,W", "0205,07,W", 1)).unwrap();
    let check = ["check", &trace, "--symbols", &fixture("ca65/rom.dbg")];
    phi0(check).exits(1).prints("= source: update::loop+3 (main.s:38): sta buffer,x");
    let result = phi0(check.iter().chain(&["--json"])).json();
    assert_eq!(result["divergence"]["source"]["line"], 38);
}

#[test]
fn a_run_warns_of_another_programs_listing() {
    let run =
        ["run", &fixture("ca65/rom.bin"), "--rig", "model", "--symbols", &fixture("vasm/wide.lst")];
    phi0(run).exits(0).says("wide.lst does not fit the image, from $8003 on");
}

#[test]
#[ignore = "needs 64tass and genhtml"]
fn genhtml_reads_the_coverage_of_every_kind_of_64tass_listing() {
    let scratch = Scratch::default();
    for name in ["main.s", "io.inc", "more.s"] {
        scratch.file(name, fs::read(fixture(&format!("64tass/{name}"))).unwrap());
    }
    for options in [
        "",
        "--line-numbers",
        "--verbose-list",
        "--no-monitor --tab-size=4",
        "--tab-size=1",
        "--no-source --line-numbers -D A=1",
    ] {
        build(
            &scratch,
            &format!("64tass --m65c02 --nostart -q -o rom.bin -L rom.lst {options} main.s"),
        );
        let trace = record(&scratch, &scratch.path("rom.bin"));
        let lcov = scratch.path("coverage.info");
        let profile =
            phi0(["profile", &trace, "--symbols", &scratch.path("rom.lst"), "--lcov", &lcov]);
        assert_eq!(profile.exits(0).stderr, "", "{options}");
        let report = build(&scratch, "genhtml -o html coverage.info").prints("(20 of 29 lines)");
        // With no source, a listing has few of the labels.
        if !options.contains("--no-source") {
            report.prints("(2 of 5 functions)");
        }
    }
}
