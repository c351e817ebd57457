//! What `rom` and `capture` say of a program when they have no terminal.

use phi0_tests::{LintProgram, Scratch, repository};

use crate::{example, run};

#[test]
fn the_lcd_the_console_and_the_variables_are_lines_on_standard_error() {
    for command in ["rom", "capture --target"] {
        let arguments = format!("{command} {} --rig virtual --cycles 9000", example("eater"));
        let run = run(&arguments, &["--show", "head,length..length+1"])
            .exits(0)
            .says("lcd: |Hello from phi0 |                |\n")
            .says("serial: Type a line, or bye.\n")
            .says("show: head = $00 0, length..length+1 = $??00\n");
        assert!(run.stdout.starts_with("match"), "{run}");
    }
}

#[test]
fn a_bug_is_told_at_once_but_fails_only_with_lint() {
    let scratch = Scratch::default();
    let LintProgram { image, labels } = LintProgram::bug(&scratch, "store_in_rom");
    let rom = format!("rom {image} --symbols {labels} --machine eater --rig virtual --cycles 300");
    let json = run(&rom, &["--json"]).exits(0).says("bug: rom-write at $").json();
    assert_eq!(json.get("lints"), None);
    run(&rom, &["--lint"]).exits(1).prints("(store_in_rom_bug)");
    let allowed = run(&rom, &["--lint", "--allow", "rom-write"]).exits(0);
    assert!(!allowed.stderr.contains("bug:"), "{allowed}");
}

#[test]
fn a_variable_that_cannot_be_shown_is_refused_before_the_rig_is_opened() {
    let rom = format!("rom {} --watch --rig /no/such/port --show", example("timer"));
    run(&rom, &["sead"]).exits(2).says("--show").says("seed");
    run(&rom, &["0..FF"]).exits(2).says("at most 16 bytes");
}

#[test]
fn a_program_that_phi0_has_put_in_ram_is_initialised_in_its_trace_too() {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.phi0");
    let sieve = repository("examples/sieve.bin");
    for command in ["rom", "capture --target"] {
        let options = "--machine flat --rig virtual --cycles 500 --lint";
        run(&format!("{command} {sieve} {options} --trace {trace}"), &[]).exits(0);
        run("check --lint", &[&trace]).exits(0).prints("lints  none");
    }
}
