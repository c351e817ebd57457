//! The terminal debugger on a program that cc65 has just compiled.

use std::fs;

use super::compiled::START;
use super::debugger::{debug, lines};
use super::*;

const PROGRAM: &str = "\
int total;
int __cdecl__ twice(int x)
{
    return x + x;
}
int __cdecl__ (*chosen)(int);
int sum_to(int n)
{
    int below = -1;
    if (n > 0)
        below = sum_to(n - 1);
    return below + n;
}
int main(void)
{
    int i;
    total = 0;
    chosen = twice;
    for (i = 0; i < 2; ++i) {
        total += chosen(i + 5);
    }
    total = sum_to(3);
    for (i = 0; i < 300; ++i) if (i == 200) total = twice(i);
    total = 1;
    return 0;
}
";

/// Runs a script from the first line of `main`, for each level of optimisation.
fn each_build(script: &str, check: impl Fn(Run)) {
    let scratch = Scratch::default();
    scratch.file("main.c", PROGRAM);
    scratch.file("start.s", START);
    scratch.file("rom.cfg", fs::read(fixture("ca65/rom.cfg")).unwrap());
    for options in ["", "-Oirs"] {
        let link = "-C rom.cfg -Wl --dbgfile,rom.dbg -o rom.bin";
        build(&scratch, &format!("cl65 -g -t none {options} {link} start.s main.c"));
        check(debug(
            &scratch,
            "--rig model --start 8000 --cycles 200k",
            &format!("until main.c:17\n{script}"),
        ));
    }
}

#[test]
#[ignore = "needs cc65"]
fn a_step_enters_functions_but_not_the_library() {
    each_build(&"sl\n".repeat(7), |run| {
        assert_eq!(lines(&run.exits(0), "main.c"), [17, 18, 19, 20, 4, 5, 19, 20]);
    });
    each_build(&"nl\n".repeat(8), |run| {
        assert_eq!(lines(&run.exits(0), "main.c"), [17, 18, 19, 20, 19, 20, 19, 22, 23]);
    });
}

#[test]
#[ignore = "needs cc65"]
fn a_line_that_loops_is_one_step_unless_it_calls_a_function() {
    each_build("until main.c:23\nnl\nassert i == 12C and total == 190\nbreak\n", |run| {
        assert_eq!(lines(&run.exits(0).prints("no breakpoints"), "main.c"), [17, 23, 24]);
    });
    each_build("until main.c:23\nsl\nassert x == C8\n", |run| {
        assert_eq!(lines(&run.exits(0), "main.c"), [17, 23, 4]);
    });
}

#[test]
#[ignore = "needs cc65"]
fn each_frame_has_its_own_variables() {
    let script = "b main.c:12 if n == 1\nc\nlocals\nup\nlocals\nassert n == 2 and below == -1\n\
                  frame 3\np i\nassert total == 16\nbt\nup 2\n";
    each_build(script, |run| {
        run.exits(2)
            .prints("n = $0001  1\nbelow = $FFFF  65535  (-1)")
            .prints("n = $0002  2\n")
            .prints("(phi0) p i\ni = $0002  2\n")
            .prints("in main.c:22: JSR")
            .says("they go from 0 to 4")
            .prints("2 judged");
    });
}

#[test]
#[ignore = "needs cc65"]
fn a_name_of_c_comes_before_a_register() {
    each_build("b twice if x == 6\nc\np x\np .x\n", |run| {
        run.exits(0).prints("\nx = $0006  6\n").prints(".x = $80");
    });
}

#[test]
#[ignore = "needs cc65"]
fn a_watchpoint_covers_the_whole_of_a_variable() {
    each_build("nl\nwatch write i\nwatch write total\nc\n", |run| {
        run.exits(0).prints("writes to 3FFE").prints(" to 3FFF").prints("(_total+1)");
    });
}
