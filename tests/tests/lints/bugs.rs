//! Each bug is named once, at the right instruction.

use std::fs;
use std::process::Command;

use phi0_tests::{LintProgram, Run, Scratch, phi0, repository};

use crate::{check, found, kinds, run};

/// Each program in `bugs.s`, the kind of its lint, and words of its message.
const BUGS: [(&str, &str, &str); 29] = [
    ("extra_push", "stack", "more was pushed than pulled"),
    ("two_extra_pushes", "stack", "bytes that no call pushed"),
    ("extra_pull", "stack", "more was pulled than pushed"),
    ("no_call", "stack", "empty stack"),
    ("no_call_after_clearing", "stack", "empty stack"),
    ("rts_from_handler", "stack", "needs RTI"),
    ("deep_recursion", "stack", "wrapped"),
    ("endless_recursion", "stack", "overflows"),
    ("unwritten_load", "uninitialised", "reads $0300 (variable)"),
    ("unwritten_count", "uninitialised", "INC variable"),
    ("unwritten_sum", "uninitialised", "LDA variable"),
    ("unwritten_flag", "uninitialised", "BIT $18"),
    ("unwritten_seed", "uninitialised", "LSR variable"),
    ("unwritten_argument", "uninitialised", "LDA variable"),
    ("unwritten_pointer", "uninitialised", "its address from $0011"),
    ("store_in_rom", "rom-write", "writes $05"),
    ("count_in_rom", "rom-write", "INC in_rom"),
    ("fill_rom", "rom-write", "to $9000"),
    ("read_nothing", "unmapped", "reads $4000"),
    ("write_nothing", "unmapped", "writes $FF to $4000"),
    ("jump_to_nothing", "unmapped", "goes to $4000"),
    ("jump_to_erased", "unmapped", "erased ROM"),
    ("planted_brk", "brk", "no handler"),
    ("brk_to_a_halt", "brk", "no handler"),
    ("brk_with_no_vector", "brk", "no handler"),
    ("field_of_brks", "brk", "no handler"),
    ("jump_to_empty_ram", "brk", "came from the JMP"),
    ("hasty_lcd", "lcd-busy", "1,520 µs"),
    ("hasty_uart", "uart-overrun", "1,041 to leave at 9,600 baud"),
];

#[test]
fn each_bug_is_named_on_the_bench_and_from_its_trace() {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.phi0");
    for (name, kind, words) in BUGS {
        let program = LintProgram::bug(&scratch, name);
        let live = run(&program, &format!("--lint --json --trace {trace}")).exits(1).json();
        assert_eq!(live["verdict"], "fail");
        assert_eq!(found(&live), [(kind, program.address(&format!("{name}_bug")))], "{name}");
        let message = live["lints"][0]["message"].as_str().unwrap();
        assert!(message.contains(words), "{name}: {message}");
        assert_eq!(check(&program, &trace, "").exits(1).json()["lints"], live["lints"], "{name}");
    }
}

#[test]
fn each_kind_is_named_on_a_served_computer_and_from_its_trace() {
    let scratch = Scratch::default();
    let trace = scratch.path("trace.phi0");
    // The first program of each kind stands for the rest.
    for programs in BUGS.chunk_by(|one, next| one.1 == next.1) {
        let (name, kind, _) = programs[0];
        let program = LintProgram::bug(&scratch, name);
        let expected = [(kind, program.address(&format!("{name}_bug")))];
        for command in [&["rom"][..], &["capture", "--target"]] {
            let options = "--machine eater --rig virtual --cycles 1500 --lint --json".split(' ');
            let files = [&program.image, "--trace", &trace];
            let live = phi0(command.iter().copied().chain(files).chain(options)).exits(1).json();
            assert_eq!(found(&live), expected, "{command:?} {name}");
            assert_eq!(found(&check(&program, &trace, "").exits(1).json()), expected, "{name}");
        }
    }
}

#[test]
fn a_lint_has_its_count_its_label_and_its_calls() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "unwritten_load");
    let lint = &run(&program, "--lint --json").json()["lints"][0];
    assert_eq!((&lint["count"], &lint["label"]), (&3.into(), &"unwritten_load_bug".into()));
    let calls = lint["calls"].as_array().unwrap();
    assert_eq!(Vec::from_iter(calls.iter().map(|call| &call["entry_label"])), ["inner", "outer"]);
    run(&program, "--lint")
        .prints("3 times")
        .prints("(inner), called from")
        .prints("fail: 1 lint;");
}

#[test]
#[ignore = "needs cc65"]
fn a_lint_names_its_line_of_source() {
    let scratch = Scratch::default();
    let folder = repository("tests/fixtures/lints");
    let (object, debug_file) = (scratch.path("bugs.o"), scratch.path("bugs.dbg"));
    let source = format!("{folder}/bugs.s");
    Run::of(Command::new("ca65").args(["--cpu", "65c02", "-g", "-o", &object, &source]), &[])
        .exits(0);
    let outputs = ["--dbgfile", &debug_file, "-o", &scratch.path("bugs.bin")];
    let inputs = ["-C", &format!("{folder}/rom.cfg"), &object];
    Run::of(Command::new("ld65").args(outputs).args(inputs), &[]).exits(0);
    let program =
        LintProgram { labels: debug_file, ..LintProgram::bug(&scratch, "unwritten_load") };
    let lint = &run(&program, "--lint --json").json()["lints"][0];
    assert_eq!(lint["source"]["text"], "lda variable");
    assert_eq!(lint["calls"][0]["from_source"]["text"], "outer:  jsr inner");
    run(&program, "--lint").prints("bugs.s:").prints(": lda variable");
    run(&program, "--lint --allow inner").exits(0);
}

#[test]
fn lints_come_in_order_of_first_occurrence() {
    let scratch = Scratch::default();
    let result = run(&LintProgram::bug(&scratch, "many"), "--lint --json").exits(1).json();
    let expected = ["uninitialised", "rom-write", "unmapped", "brk", "uart-overrun", "stack"];
    assert_eq!(kinds(&result), expected);
}

#[test]
#[ignore = "needs cc65 and make"]
fn the_committed_programs_match_their_sources() {
    let scratch = Scratch::default();
    let folder = repository("tests/fixtures/lints");
    let output_folder = format!("OUT={}", scratch.path(""));
    Run::of(Command::new("make").args(["-C", &folder, &output_folder]), &[]).exits(0);
    for name in ["bugs.bin", "bugs.lbl", "tricks.bin", "tricks.lbl"] {
        let committed = fs::read(format!("{folder}/{name}")).unwrap();
        assert!(fs::read(scratch.path(name)).unwrap() == committed, "{name} is stale: run make");
    }
}
