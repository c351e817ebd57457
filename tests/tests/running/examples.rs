//! The examples, and their sources.

use std::fs;
use std::process::Command;

use phi0_tests::{Run, Scratch, repository};

use crate::{example, with_image};

#[test]
#[ignore = "needs cc65 and make"]
fn the_committed_images_and_labels_match_their_sources() {
    let scratch = Scratch::default();
    let examples = repository("examples");
    let output_folder = format!("OUT={}", scratch.path(""));
    Run::of(Command::new("make").args(["-C", &examples, &output_folder]), &[]).exits(0);
    let paths = fs::read_dir(&examples).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == "s")).collect();
    assert!(sources.len() >= 6);
    for source in sources {
        for committed in [source.with_extension("bin"), source.with_extension("lbl")] {
            let name = committed.file_name().unwrap().to_str().unwrap();
            let built = fs::read(scratch.path(name)).unwrap();
            assert!(built == fs::read(&committed).unwrap(), "examples/{name} is stale: run make");
        }
    }
    let options = "--machine py65 --rig model --cycles 6000000";
    let workload = with_image("run", &scratch.path("workload.bin"), options, "");
    workload.exits(0).prints("crc 12E, primes 9\n");
}

#[test]
fn the_sieve_finds_fifty_four_primes() {
    let json = example("debug", "sieve", "--rig model --json", "until done\n").exits(0).json();
    assert_eq!(json["registers"]["a"], 54);
}

#[test]
fn the_timer_interrupts_every_thousand_cycles() {
    let script = "cycle 100500\nm ticks ticks\n";
    let run = example("debug", "timer", "--machine eater --rig model", script);
    // The handler has counted to $64, which is 100.
    run.exits(0).prints("0000  64 ");
}
