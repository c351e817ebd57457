//! `check --lint`, on traces that say less than a bench's does.

use std::fs;

use phi0_tests::{LintProgram, Scratch, phi0, repository};

use crate::{check, found, has_note, kinds, run};

/// Records a program as a cycle table, and keeps only the lines for which `keeps` holds.
fn table(scratch: &Scratch, program: &LintProgram, keeps: impl Fn(&str) -> bool) -> String {
    let trace = scratch.path("whole.csv");
    run(program, &format!("--trace {trace}")).exits(0);
    let text = fs::read_to_string(trace).unwrap();
    let lines: Vec<_> = text.lines().filter(|line| keeps(line)).collect();
    scratch.file("cut.csv", lines.join("\n") + "\n")
}

fn is_no_comment(line: &str) -> bool {
    !line.starts_with('#')
}

#[test]
fn what_a_trace_does_not_say_is_noted_and_can_be_given() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "many");
    let trace = table(&scratch, &program, is_no_comment);
    let bare = check(&program, &trace, "--chip w65c02s").exits(1).json();
    assert_eq!(kinds(&bare), ["brk", "stack"]);
    assert!(has_note(&bare, "no --machine"));
    let mapped = check(&program, &trace, "--machine eater").json();
    assert_eq!(kinds(&mapped), ["uninitialised", "rom-write", "unmapped", "brk", "stack"]);
    assert!(has_note(&mapped, "rate is not known"));
    let timed = |rate| check(&program, &trace, &format!("--machine eater --clock {rate}")).json();
    assert!(kinds(&timed("1MHz")).contains(&"uart-overrun"));
    assert!(!kinds(&timed("10kHz")).contains(&"uart-overrun"));
}

#[test]
fn a_real_6551_that_never_reads_as_full_is_not_trusted() {
    let scratch = Scratch::default();
    let program = LintProgram::trick(&scratch, "polled_uart");
    let trace = table(&scratch, &program, is_no_comment);
    let result = check(&program, &trace, "--machine eater --clock 1MHz").exits(1).json();
    assert_eq!(found(&result), [("uart-overrun", program.address("polled_uart_write"))]);
    assert!(result["lints"][0]["message"].as_str().unwrap().contains("W65C51N"));
}

#[test]
fn a_recording_that_begins_late_has_no_unwritten_ram() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "unwritten_load");
    let is_early = |line: &str| line.starts_with("FFF");
    let trace = table(&scratch, &program, |line| is_no_comment(line) && !is_early(line));
    let result = check(&program, &trace, "--machine eater").exits(0).json();
    assert_eq!(found(&result), []);
    assert!(has_note(&result, "does not begin at a reset"));
}

#[test]
fn what_an_image_loaded_into_ram_is_initialised() {
    let scratch = Scratch::default();
    // LDA $FF06, LDA $0300, and a jump to itself.
    let mut page = vec![0xAD, 0x06, 0xFF, 0xAD, 0x00, 0x03, 0x4C, 0x06, 0xFF];
    page.resize(0xFC, 0);
    page.extend([0x00, 0xFF, 0x00, 0xFF]);
    let image = scratch.file("ram.bin", page);
    let trace = scratch.path("ram.csv");
    phi0(["run", &image, "--rig", "model", "--trace", &trace]).exits(0);
    let lint = |trace: &str, more: &[&str]| {
        phi0(["check", trace, "--lint", "--json"].iter().chain(more)).json()
    };
    assert_eq!(found(&lint(&trace, &[])), [("uninitialised", 0xFF03)]);

    let unsaid = fs::read_to_string(trace).unwrap().replace("loaded_ram", "other");
    let unsaid = scratch.file("unsaid.csv", unsaid);
    assert!(has_note(&lint(&unsaid, &[]), "--image"));
    assert_eq!(found(&lint(&unsaid, &["--image", &image])), [("uninitialised", 0xFF03)]);
}

#[test]
fn a_served_computers_trace_is_timed_by_its_own_clock() {
    let scratch = Scratch::default();
    let trace = scratch.path("served.phi0");
    let image = repository("examples/lcd4.bin");
    let options = "--machine eater --rig virtual --cycles 19000".split(' ');
    phi0(["rom", &image, "--trace", &trace].into_iter().chain(options)).exits(0);
    let result = phi0(["check", &trace, "--lint", "--json"]).exits(0).json();
    assert_eq!((found(&result).len(), &result["notes"]), (0, &phi0_tests::json!([])));
    let faster = phi0(["check", &trace, "--lint", "--json", "--clock", "2MHz"]).exits(1).json();
    assert_eq!(kinds(&faster), ["lcd-busy"]);
}
