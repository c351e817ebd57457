//! Images as real toolchains make them.

use std::fs;
use std::process::Command;

use phi0_tests::{Run, Scratch, phi0};

const PROGRAM: &str = "
reset:  ldx #$FF
        txs
loop:   lda table,x
        sta $0200,x
        dex
        bra loop
table:  .byte 1, 2, 3
";

/// Runs a command line, which must succeed, in the scratch folder.
fn run_in(scratch: &Scratch, command_line: &str) {
    let (program, arguments) = command_line.split_once(' ').unwrap();
    let mut command = Command::new(program);
    command.args(arguments.split(' ')).current_dir(scratch.path("."));
    Run::of(&mut command, &[]).exits(0);
}

/// Serves an image as a ROM, and returns the cycle table from the reset vector on, with its
/// heading.
fn trace(scratch: &Scratch, image: &str) -> Vec<String> {
    let image = scratch.path(image);
    let trace = scratch.path("trace.csv");
    let options = "--machine eater --rig virtual --cycles 2000 --before 0".split(' ');
    let arguments = ["rom", &image, "--trace", &trace, "--trigger", "read FFFC"];
    phi0(arguments.into_iter().chain(options)).exits(0);
    fs::read_to_string(trace)
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(str::to_owned)
        .collect()
}

#[test]
#[ignore = "needs cc65, 64tass and srec_cat"]
fn every_toolchain_and_format_gives_the_same_trace() {
    let scratch = Scratch::default();
    scratch.file("a.s", format!(".pc02\n{PROGRAM}\n.segment \"VECTORS\"\n.word 0, reset, 0\n"));
    scratch.file(
        "a.cfg",
        "MEMORY { ROM: start = $8000, size = $8000, fill = yes; }
         SEGMENTS { CODE: load = ROM; VECTORS: load = ROM, start = $FFFA; }",
    );
    run_in(&scratch, "cl65 -t none -C a.cfg -o cc65.bin a.s");
    scratch.file("b.s", format!("* = $8000\n{PROGRAM}\n* = $FFFA\n.word 0, reset, 0\n"));
    run_in(&scratch, "64tass --m65c02 --nostart --quiet -o tass.bin b.s");
    let expected = trace(&scratch, "cc65.bin");
    assert_eq!(expected.len(), 2001);
    assert!(expected[3].starts_with("8000,A2,R,1"));
    for name in ["cc65", "tass"] {
        // The Intel HEX has the CPU's addresses, and the S-records have offsets into the EEPROM.
        run_in(
            &scratch,
            &format!("srec_cat {name}.bin -binary -offset 0x8000 -o {name}.hex -intel"),
        );
        run_in(&scratch, &format!("srec_cat {name}.bin -binary -o {name}.s19 -motorola"));
        for format in ["bin", "hex", "s19"] {
            assert!(trace(&scratch, &format!("{name}.{format}")) == expected, "{name}.{format}");
        }
    }
}
