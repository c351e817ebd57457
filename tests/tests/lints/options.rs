//! What `--lint` and `--allow` do to a result.

use phi0_tests::{LintProgram, Scratch};

use crate::{kinds, run};

#[test]
fn without_the_flag_a_result_has_no_lints() {
    let scratch = Scratch::default();
    let result = run(&LintProgram::bug(&scratch, "many"), "--json").exits(0).json();
    assert_eq!((&result["verdict"], result.get("lints")), (&"match".into(), None));
}

#[test]
fn a_kind_or_a_place_can_be_allowed() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "unwritten_load");
    let pc = program.address("unwritten_load_bug");
    let range = format!("{:X}..{:X}", pc - 1, pc + 1);
    for allowed in [
        "uninitialised",
        "Uninitialized",
        "brk,uninitialised",
        "inner",
        "variable",
        "uninitialised@inner",
        &format!("${pc:X}"),
        &range,
    ] {
        let result = run(&program, &format!("--lint --json --allow {allowed}")).exits(0).json();
        assert_eq!(kinds(&result), [""; 0], "{allowed}");
    }
    for other in ["brk", "outer", "result", "brk@inner", &format!("{:X}", pc - 1)] {
        run(&program, &format!("--lint --allow {other}")).exits(1);
    }
}

#[test]
fn a_misspelt_allowance_is_refused() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "many");
    run(&program, "--lint --allow rom_write").exits(2).says("--allow rom_write").says("rom-write");
    run(&program, "--lint --allow stak@inner").exits(2).says("`stak` is not a kind");
    run(&program, "--lint --allow stack@iner").exits(2).says("did you mean `inner`");
}

#[test]
fn a_divergence_comes_before_a_lint() {
    let scratch = Scratch::default();
    let program = LintProgram::bug(&scratch, "many");
    let result = run(&program, "--lint --json --socket nmos6502").exits(1).json();
    assert_eq!(result["verdict"], "diverged");
}
