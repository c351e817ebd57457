//! What is done on purpose draws no lint.

use phi0_tests::{LintProgram, Scratch, dormann, phi0, phi0_with_stdin, repository};

use crate::{found, has_note, kinds, run};

/// The programs in `tricks.s`.
const TRICKS: [&str; 25] = [
    "jump_by_rts",
    "jump_by_rti",
    "return_by_rti",
    "data_after_jsr",
    "dropped_return",
    "error_recovery",
    "two_stacks",
    "stack_never_set",
    "stack_set_to_zero",
    "dummy_reads",
    "bit_as_skip",
    "set_bits",
    "memory_test",
    "test_by_complement",
    "test_by_counting",
    "test_by_loading",
    "test_in_two_passes",
    "saved_for_long",
    "saved_on_other_stacks",
    "saved_by_handler",
    "call_by_signature",
    "call_by_register",
    "polled_lcd",
    "counted_uart",
    "polled_uart",
];

#[test]
fn no_trick_draws_a_lint() {
    let scratch = Scratch::default();
    for name in TRICKS {
        let program = LintProgram::trick(&scratch, name);
        let result = run(&program, "--lint --json --until done").exits(0).json();
        assert_eq!(found(&result), [], "{name}");
        assert_eq!(has_note(&result, "W65C51N"), name == "polled_uart", "{name}");
    }
}

#[test]
fn an_nmos_chips_dummy_cycles_draw_none() {
    let scratch = Scratch::default();
    let program = LintProgram::trick(&scratch, "dummy_reads");
    let trace = scratch.path("trace.csv");
    run(&program, &format!("--lint --chip nmos6502 --until done --trace {trace}")).exits(0);
    // The read before the carry is of RAM that was never written.
    assert!(std::fs::read_to_string(trace).unwrap().contains("2F10"));
}

#[test]
fn the_examples_draw_none() {
    let test_port = repository("examples/test-port.toml");
    for (name, machine) in [
        ("sieve", "flat"),
        ("py65", "py65"),
        ("eater", "eater"),
        ("lcd4", "eater"),
        ("timer", "eater"),
        ("test-port", &test_port),
    ] {
        let image = repository(&format!("examples/{name}.bin"));
        let options = "--rig model --cycles 200000 --lint --json".split(' ');
        let arguments = ["run", &image, "--machine", machine].into_iter().chain(options);
        let result = phi0_with_stdin(arguments, b"hello\n").json();
        assert_eq!(found(&result), [], "{name}");
    }
}

#[test]
#[ignore = "runs 160 million cycles"]
fn dormanns_tests_draw_none() {
    for (image, chip, end) in [
        (dormann::nmos(), "nmos6502", dormann::NMOS_PASSES_AT),
        (dormann::cmos(), "w65c02s", dormann::CMOS_PASSES_AT),
    ] {
        let options = "--rig model --start 0x400 --cycles 200000000 --lint --json".split(' ');
        let arguments = ["run", &image, "--chip", chip, "--until", end].into_iter().chain(options);
        assert_eq!(kinds(&phi0(arguments).exits(0).json()), [""; 0]);
    }
}
