//! A reader that leaves does not change the verdict.

use std::process::{Command, Stdio};

use phi0_tests::{Scratch, executable};

use crate::support::{example, fixture};

/// The exit status of the tool, when nothing is reading its output.
fn status_with_closed_pipe(command: &[&str], options: &str) -> Option<i32> {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut tool = Command::new(executable());
    tool.args(command).args(options.split_whitespace());
    tool.stdin(Stdio::null()).stdout(writer).stderr(Stdio::null()).status().unwrap().code()
}

#[test]
fn a_closed_pipe_never_turns_a_failure_into_success() {
    let scratch = Scratch::default();
    let image = example("sieve.bin");
    let script = scratch.file("script.txt", "step 100\n");
    for command in [
        &["debug", &image, "--script", &script][..],
        &["run", &image, "--cycles=500"],
        &["capture", "--target", &image, "--list", "--cycles=500"],
        &["capture", "--target", &image, "--list"],
        &["rom", &image, "--list", "--cycles=500"],
    ] {
        let status = |options| status_with_closed_pipe(command, options);
        assert_eq!(status("--rig virtual --fault reg:X3=1"), Some(1), "{command:?}");
        assert_eq!(status("--rig virtual"), Some(0), "{command:?}");
    }
    assert_eq!(status_with_closed_pipe(&["check", &fixture("early-fault.txt")], ""), Some(1));
}
