//! A recording can be read after its run is killed or its disk fills, and after it is damaged.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use phi0_tests::{Run, Scratch, executable, phi0};

use crate::recording::{Recording, image};

/// A trace of this size holds some whole blocks.
const SOME_BLOCKS_BYTES: u64 = 20_000;

/// Records until some blocks are in the file, and then sends the tool a signal. Returns the path.
fn record_until(signal: &str, scratch: &Scratch) -> String {
    let image = scratch.file("image.bin", image());
    let trace = scratch.path("run.phi0");
    let mut command = Command::new(executable());
    command.args(["run", &image, "--rig", "model", "--cycles", "1G", "--trace", &trace]);
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    while !fs::metadata(&trace).is_ok_and(|file| file.len() >= SOME_BLOCKS_BYTES) {
        assert!(child.try_wait().unwrap().is_none(), "the run ended by itself");
        std::thread::sleep(Duration::from_millis(5));
    }
    let kill = format!("kill -{signal} {}", child.id());
    Run::of(Command::new("sh").args(["-c", &kill]), &[]).exits(0);
    child.wait().unwrap();
    trace
}

fn assert_cut_short(trace: &str) {
    let result = phi0(["check", trace, "--json"]).exits(0).says("cut short").json();
    assert_eq!(result["cut_short"], true);
    assert!(result["checked"].as_u64().unwrap() > 10_000);
}

#[test]
fn after_kill_9_the_whole_blocks_are_read() {
    assert_cut_short(&record_until("KILL", &Scratch::default()));
}

#[test]
fn after_ctrl_c_every_cycle_is_read() {
    let scratch = Scratch::default();
    let result = phi0(["check", &record_until("INT", &scratch), "--json"]).exits(0).json();
    assert!(result["checked"].as_u64().unwrap() > 10_000);
    assert_eq!(result["gaps"], 0);
}

/// Runs the tool as if on a full disk: a write fails once its file has 40 of the shell's blocks.
fn on_full_disk(arguments: &[&str]) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 40; exec \"$0\" \"$@\""]).arg(executable());
    Run::of(shell.args(arguments), &[])
}

#[test]
fn a_full_disk_is_reported_and_loses_no_whole_block_and_no_good_file() {
    let Recording { scratch, image, .. } = &Recording::new();
    let trace = scratch.path("full.phi0");
    let run = on_full_disk(&["run", image, "--rig", "model", "--cycles", "50M", "--trace", &trace]);
    run.exits(2).says("cannot write");
    assert_cut_short(&trace);
    let good = scratch.file("good.csv", "good");
    on_full_disk(&["export", &trace, "-o", &good]).exits(2).says("cannot write");
    assert_eq!(fs::read_to_string(good).unwrap(), "good");
}

#[test]
fn a_damaged_block_is_a_gap_and_later_cycles_keep_their_numbers() {
    let Recording { scratch, image, .. } = &Recording::new();
    let trace = scratch.path("long.phi0");
    phi0(["run", image, "--rig", "model", "--cycles", "300k", "--trace", &trace]).exits(0);
    let number_of_a_late_row = || {
        let listing = phi0(["show", &trace, "--last", "60", "--json"]).exits(0).json();
        listing["rows"][1]["cycle"].clone()
    };
    let number_before_damage = number_of_a_late_row();

    let mut bytes = fs::read(&trace).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(&trace, bytes).unwrap();

    let result = phi0(["check", &trace, "--json"]).exits(0).says("damaged block").json();
    let count = |field: &str| result[field].as_u64().unwrap();
    assert_eq!(count("gaps"), 1);
    assert_eq!(count("cycles") + count("lost_cycles"), 300_000);
    assert_eq!(number_of_a_late_row(), number_before_damage);
}
