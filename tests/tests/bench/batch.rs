//! `phi0 test --batch`.

use phi0_tests::{Run, Scratch, phi0_with_stdin};

use crate::helpers::read_file;

/// Runs a batch whose file is at `path`, and answers its prompts with `typed`.
fn batch(options: &str, path: &str, typed: &str) -> Run {
    let words = ["test", "--batch", path].into_iter().chain(options.split_whitespace());
    phi0_with_stdin(words, typed.as_bytes())
}

/// The row of chip `number` in a batch's file.
fn row_of_chip(path: &str, number: usize) -> String {
    read_file(path).lines().nth(number).unwrap().to_owned()
}

#[test]
fn each_chip_gets_a_prompt_and_a_row_with_its_speed() {
    let scratch = Scratch::default();
    let path = scratch.path("tube.csv");
    batch("--rig virtual --only registers", &path, "first, \"odd\"\n\nq\nnever\n")
        .exits(0)
        .says("power OFF")
        .says("Put chip 2 in");
    batch("--rig model --socket empty", &path, "=1+1\n").exits(3);
    let fake = batch("--rig model --chip r65c02 --socket nmos6502", &path, "fake");
    fake.exits(1).prints("0 passed, 1 failed");
    let text = read_file(&path);
    let rows: Vec<_> = text.lines().collect();
    assert_eq!(rows.len(), 5, "{text}");
    assert_eq!(
        rows[1],
        r#"1,"first, ""odd""",pass,r65c02,rockwell,r65c02 rp65c02,1000000,1000000,the chip works at 1 MHz,virtual,true"#
    );
    assert!(rows[3].starts_with("3,'=1+1,error,"), "{text}");
    assert!(rows[4].starts_with("4,fake,fail,r65c02,nmos,"), "{text}");
}

#[test]
fn with_no_chip_named_each_is_logged_as_what_it_is() {
    let scratch = Scratch::default();
    let path = scratch.path("drawer.csv");
    batch("--rig model --socket w65c02s", &path, "one\n").exits(0);
    assert!(row_of_chip(&path, 1).starts_with("1,one,pass,w65c02s,wdc,"));
}

#[test]
fn each_chip_gets_its_own_report() {
    let scratch = Scratch::default();
    let options = format!("--rig model --json --report {}", scratch.path("chip.html"));
    let json = batch(&options, &scratch.path("tube.csv"), "one\ntwo\n").exits(0).json();
    assert_eq!(json["chips"][1]["label"], "two");
    assert!(read_file(&scratch.path("chip-2.html")).contains("<h1>two</h1>"));
}

#[test]
fn a_file_that_a_spreadsheet_saved_is_still_added_to() {
    let scratch = Scratch::default();
    let path = scratch.path("tube.csv");
    batch("--rig model", &path, "one\n").exits(0);
    // A spreadsheet may add a byte-order mark, end lines with CR LF, and leave the last unended.
    let rows = read_file(&path).trim_end().replace('\n', "\r\n");
    scratch.file("tube.csv", format!("\u{FEFF}{rows}"));
    batch("--rig model", &path, "two\n").exits(0);
    assert!(row_of_chip(&path, 2).starts_with("2,two,pass,"));
}

#[test]
fn a_file_with_other_columns_is_left_alone() {
    let scratch = Scratch::default();
    let path = scratch.file("accounts.csv", "date,sum\n");
    batch("--rig model", &path, "one\n").exits(2).says("does not have the columns");
    assert_eq!(read_file(&path), "date,sum\n");
}

#[test]
fn a_batch_of_no_chips_is_no_pass() {
    let scratch = Scratch::default();
    batch("--rig model", &scratch.path("new.csv"), "").exits(2).says("no chip was tested");
}
