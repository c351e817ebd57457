//! Lints in `phi0 debug`.

use phi0_tests::{LintProgram, Run, Scratch, phi0_with_stdin};

use crate::{check, found, kinds};

fn debug(program: &LintProgram, options: &str, script: &str) -> Run {
    let usual = "--machine eater --rig model".split(' ');
    let arguments = ["debug", &program.image, "--symbols", &program.labels].into_iter();
    phi0_with_stdin(arguments.chain(usual).chain(options.split_whitespace()), script.as_bytes())
}

#[test]
fn a_lint_is_shown_once_and_fails_the_session_only_if_asked_to() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "unwritten_count");
    let run = debug(&program, "", "lints\nstep 3\nstep\n").exits(0).prints("no lints");
    assert_eq!(run.stdout.matches("uninitialised at").count(), 1, "{run}");
    run.prints("lint: uninitialised at");
    debug(&program, "", "continue\nlints\n").exits(0).prints("1 time, from cycle");

    let expected = [("uninitialised", program.address("unwritten_count_bug"))];
    assert_eq!(found(&debug(&program, "--json", "continue\n").exits(0).json()), expected);
    assert_eq!(found(&debug(&program, "--json --lint", "continue\n").exits(1).json()), expected);
}

#[test]
fn a_step_shows_a_suspect_that_the_program_then_clears() {
    let scratch = Scratch::default();
    let program = LintProgram::trick(&scratch, "test_by_complement");
    debug(&program, "--lint", "step 3\ncontinue\nlints\n")
        .exits(0)
        .prints("suspect: uninitialised")
        .prints("no lints");
}

#[test]
fn what_the_user_changes_is_no_lint_in_the_session_or_its_trace() {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.phi0");
    let options = format!("--lint --json --trace {trace}");
    for (name, script) in [
        ("unwritten_load", "edit variable 1\nuntil inner\nr a=1\ncontinue\n"),
        ("planted_brk", "until planted_brk_bug\n"),
        ("planted_brk", "until planted_brk_bug\ngoto done\n"),
        ("extra_push", "until extra_push_bug\nr s=FD\ncontinue\n"),
    ] {
        let program = LintProgram::bug(&scratch, name);
        assert_eq!(found(&debug(&program, &options, script).json()), [], "{script}");
        assert_eq!(found(&check(&program, &trace, "").json()), [], "{script}");
    }
}

#[test]
fn a_reload_starts_the_lints_afresh() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "unwritten_count");
    assert_eq!(kinds(&debug(&program, "--json", "continue\nreload\n").json()), [""; 0]);
    let twice = debug(&program, "", "continue\nreload\ncontinue\n");
    assert_eq!(twice.stdout.matches("lint: uninitialised").count(), 2, "{twice}");
}

#[test]
fn a_served_computers_devices_are_timed_by_its_own_clock_before_and_after_a_reload() {
    let scratch = Scratch::default();
    // It waits about 1,000 cycles between two bytes that take 1,041 µs each.
    let program = LintProgram::bug(&scratch, "hasty_uart");
    for (clock, expected) in [("500kHz", &[][..]), ("1MHz", &["uart-overrun"])] {
        for script in ["until done\n", "reload\nuntil done\n"] {
            let options =
                format!("--machine eater --mode rom --rig virtual --clock {clock} --json");
            let arguments = ["debug", &program.image, "--symbols", &program.labels].into_iter();
            let run = phi0_with_stdin(arguments.chain(options.split(' ')), script.as_bytes());
            assert_eq!(kinds(&run.exits(0).json()), expected, "at {clock}, with {script}");
        }
    }
}
