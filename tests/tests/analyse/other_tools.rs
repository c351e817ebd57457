//! Other people's tools read our files, and we read theirs.

use std::process::Command;

use phi0_tests::{Run, phi0};

use crate::recording::{Recording, csv_of, table_of};

/// Runs another tool, which must succeed, and returns what it prints.
fn run_tool(name: &str, arguments: &[&str]) -> String {
    Run::of(Command::new(name).args(arguments), &[]).exits(0).stdout
}

/// Exports the recording, with a gap and a trigger added, to a file with this extension.
fn export_with_marks(recording: &Recording, extension: &str) -> String {
    let marked = recording.with_marks(&csv_of(&recording.trace));
    let path = recording.scratch.path(&format!("ours.{extension}"));
    phi0(["export", &marked, "-o", &path]).exits(0);
    path
}

fn assert_same_cycles_and_marks(recording: &Recording, theirs: &str) {
    // `assert_eq!` would print thousands of lines.
    assert!(table_of(theirs) == table_of(&recording.trace), "{theirs}");
    phi0(["show", theirs]).exits(0).prints("22  -- trigger").prints("75  -- gap");
}

#[test]
#[ignore = "needs sigrok-cli"]
fn what_sigrok_writes_back_has_the_same_cycles() {
    let recording = Recording::new();
    let output_formats = ["srzip", "vcd", "csv", "csv:label=channel:time=true"];
    for (extension, input_options) in [("sr", &[][..]), ("vcd", &["-I", "vcd"])] {
        let ours = export_with_marks(&recording, extension);
        for (index, output_format) in output_formats.into_iter().enumerate() {
            let theirs = recording.scratch.path(&format!("{extension}-{index}"));
            let mut arguments = vec!["-i", &ours, "-O", output_format, "-o", &theirs];
            arguments.extend(input_options);
            run_tool("sigrok-cli", &arguments);
            assert_same_cycles_and_marks(&recording, &theirs);
        }
    }
}

#[test]
#[ignore = "needs GTKWave's vcd2fst and fst2vcd"]
fn what_gtkwave_writes_back_has_the_same_cycles() {
    let recording = Recording::new();
    let fst = recording.scratch.path("theirs.fst");
    run_tool("vcd2fst", &[&export_with_marks(&recording, "vcd"), &fst]);
    let theirs = recording.scratch.file("theirs.vcd", run_tool("fst2vcd", &[&fst]));
    assert_same_cycles_and_marks(&recording, &theirs);
}
