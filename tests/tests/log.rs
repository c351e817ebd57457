//! `--log FILE` and `-v`.

use std::fs;

use phi0_tests::{Run, Scratch, phi0, repository};

fn run_sieve(options: &[&str]) -> Run {
    let image = repository("examples/sieve.bin");
    phi0(["run", &image, "--rig", "virtual", "--cycles", "500"].iter().chain(options))
}

#[track_caller]
fn assert_has(log: &str, wanted: &[&str]) {
    for text in wanted {
        assert!(log.contains(text), "the log lacks {text:?}:\n{log:.6000}");
    }
}

/// Whether `line` begins with a time such as `2031-01-02T03:04:05.678901Z`.
fn is_timestamped(line: &str) -> bool {
    let shape = |c: char| if c.is_ascii_digit() { '0' } else { c };
    line.chars().map(shape).collect::<String>().starts_with("0000-00-00T00:00:00.000000Z ")
}

#[test]
fn the_log_has_the_plan_the_frames_and_the_decisions() {
    let scratch = Scratch::default();
    let path = scratch.file("phi0.log", "an old log\n");
    let logged = run_sieve(&["--json", "--log", &path]).exits(0);
    assert_eq!(logged.stderr, "");
    assert_eq!(logged.json(), run_sieve(&["--json"]).json(), "the log changed the result");

    let log = fs::read_to_string(path).unwrap();
    assert_eq!(log.lines().find(|line| !is_timestamped(line)), None);
    assert_has(&log, &["netlist's checks pass", "delays", "frame", "verdict=Match", "status=0"]);
}

#[test]
fn verbose_shows_the_log_and_leaves_the_result_alone() {
    let verbose = run_sieve(&["-v"]).exits(0);
    assert_has(&verbose.stderr, &["delays", "frame", "verdict=Match"]);
    assert_eq!(verbose.stdout, run_sieve(&[]).stdout);
}

#[test]
fn a_failure_is_logged_wherever_the_flag_stands() {
    let scratch = Scratch::default();
    let path = scratch.path("phi0.log");
    phi0(["--log", &path, "check", &scratch.path("missing.phi0")]).exits(2);
    assert_has(&fs::read_to_string(path).unwrap(), &["ERROR", "missing.phi0", "status=2"]);
}

#[test]
fn the_log_never_overwrites_an_input_or_another_output() {
    let scratch = Scratch::default();
    let image = scratch.file("rom.bin", [0xEA; 256]);
    let alias = scratch.path("alias.bin");
    fs::hard_link(&image, &alias).unwrap();
    let placed = format!("{image}@FF00");
    for (argument, log) in [(&image, &image), (&placed, &image), (&image, &alias)] {
        phi0(["run", argument, "--rig", "model", "--log", log]).exits(2).says("another name");
        assert_eq!(fs::read(&image).unwrap(), [0xEA; 256]);
    }
    let trace = scratch.path("run.phi0");
    run_sieve(&["--trace", &trace, "--log", &trace]).exits(2).says("named twice");
}

#[test]
fn a_log_that_cannot_be_written_is_named() {
    let scratch = Scratch::default();
    run_sieve(&["--log", &scratch.path("no/folder/phi0.log")]).exits(2).says("no/folder/phi0.log");
    run_sieve(&["--log", "-"]).exits(2).says("-v");
    #[cfg(target_os = "linux")]
    run_sieve(&["--log", "/dev/full"]).exits(0).prints("match").says("the log is cut short");
}

#[test]
fn the_doctors_report_includes_the_log() {
    let scratch = Scratch::default();
    let path = scratch.path("report.txt");
    phi0(["doctor", "--rig", "virtual", "--miswire", "open:A9", "--report", &path]).exits(3);
    let report = fs::read_to_string(path).unwrap();
    assert!(report.lines().filter(|line| is_timestamped(line)).count() > 10, "{report:.6000}");
    assert_has(&report, &["A9", "delays", "frame"]);
}
