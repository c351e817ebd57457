//! `--watch`, with a build and without.

use std::fs;
use std::process::Command;

use phi0_tests::{Run, RunningTool, wait_until};

use crate::{COPYING_BUILD, Project, program};

const ON_THE_MODEL: &str = "rig = 'model'\nsources = '*.src'";

fn start(project: &Project, arguments: &str) -> RunningTool {
    RunningTool::start(project.command("sub", &format!("{arguments} --watch --json")))
}

#[test]
fn a_run_starts_again_at_each_save_and_gives_one_object() {
    for rig in ["model", "virtual"] {
        let project = Project::new("images = 'rom.bin'\nsymbols = 'rom.lbl'\nmachine = 'py65'");
        project.write_program("bin", "one");
        let mut tool = start(&project, &format!("run --rig {rig} --expect three"));
        tool.says("one\n").says("fail: the program did not print").says("watching");
        project.write_program("bin", "three");
        tool.says("three\nmatch").says("watching");
        let json = tool.interrupt().exits(0).json();
        assert_eq!(json["console"], "three");
        assert!(json["reloads"].as_u64() >= Some(1));
    }
}

#[test]
fn a_program_that_is_still_running_is_replaced_and_gets_its_input_again() {
    let project = Project::new("images = 'rom.bin'\nmachine = 'py65'\nrig = 'model'");
    let dialogue = fs::read(phi0_tests::repository("examples/py65.bin")).unwrap();
    project.save("rom.bin", &dialogue);
    let mut tool = start(&project, "run");
    tool.types("abc\n").says("cba\n");
    let greeting = dialogue.windows(4).position(|bytes| bytes == b"Type").unwrap();
    project.save("rom.bin", [&dialogue[..greeting], b"Give", &dialogue[greeting + 4..]].concat());
    tool.says("Give a line").says("cba\n");
    assert_eq!(tool.interrupt().exits(0).json()["end"], "interrupted");
}

#[test]
fn a_failed_build_loads_nothing_and_the_next_save_is_built() {
    // The image is written before the build fails.
    let build = format!("{COPYING_BUILD} && ! grep -H error labels.src");
    let project = Project::with_build(&build, ON_THE_MODEL);
    project.save("labels.src", "error: at the start");
    let mut tool = start(&project, "run");
    tool.says("nothing is loaded").says("labels.src:error: at the start");
    project.write_program("src", "two");
    tool.says("two\nmatch").says("watching");
    project.save("labels.src", "al 0 .zero\nerror: later");
    project.save("rom.src", program("broken").0);
    tool.says("nothing is loaded").says("labels.src:error: later");
    project.save("labels.src", program("three").1);
    tool.says("reloaded").says("broken\nmatch").says("watching");
    let run = tool.interrupt().exits(0);
    assert_eq!(run.stderr.matches("broken\nmatch").count(), 1, "{run}");
}

#[test]
fn a_save_during_a_build_is_built_and_half_an_image_is_never_run() {
    // The first build leaves a runnable image in place until the test lets it go on.
    let build = format!(
        "cp rom.src read.o; cp half.o rom.bin; echo > began.o; until [ -e go.o ]; do sleep 0.02; done; \
         {COPYING_BUILD}; cp read.o rom.bin; date +%N >> made.inc"
    );
    let project = Project::with_build(&build, "rig = 'model'\nsources = '.'");
    project.save("half.o", program("half").0);
    let mut tool = start(&project, "run");
    wait_until(|| fs::exists(project.0.path("began.o")).unwrap(), || "no build began".into());
    project.write_program("src", "two");
    project.save("go.o", "");
    tool.says("two\nmatch").says("watching");
    // It has taken three builds to learn that `made.inc` is an output. Now each save takes one.
    assert_eq!(project.builds(), 3);
    project.save("rom.src", program("six").0);
    tool.says("six\nmatch").says("watching");
    assert_eq!(project.builds(), 4);
    let run = tool.interrupt().exits(0);
    assert!(!run.stderr.contains("half\n"), "{run}");
}

#[test]
fn ctrl_c_ends_all_of_a_build() {
    for arguments in ["run", "run --watch"] {
        let project = Project::with_build("sleep 600 & echo $! > pid; wait", ON_THE_MODEL);
        let tool = RunningTool::start(project.command("sub", arguments));
        let pid = || fs::read_to_string(project.0.path("pid")).unwrap_or_default();
        wait_until(|| pid().ends_with('\n'), || "no build began".into());
        tool.interrupt().exits(2).says("interrupted");
        let state = || Run::of(Command::new("ps").args(["-o", "stat=", "-p", pid().trim()]), &[]);
        let has_ended = || matches!(state().stdout.trim().chars().next(), None | Some('Z'));
        wait_until(has_ended, || state().to_string());
    }
}

#[test]
fn a_served_rom_is_rebuilt_and_may_shrink() {
    let project = Project::with_build(COPYING_BUILD, "rig = 'virtual'\nsources = '*.src'");
    project.save("rom.src", [vec![0xEA; 256], program("one").0].concat());
    let mut tool = start(&project, "rom");
    tool.says("watching");
    project.save("rom.src", program("two").0);
    tool.says("reloaded");
    assert_eq!(tool.interrupt().json()["reloads"], 1);
}

#[test]
fn the_debugger_reloads_and_its_breakpoints_follow_their_labels() {
    for rig in ["model", "virtual"] {
        let project = Project::with_build(COPYING_BUILD, "sources = '*.src'");
        let mut tool = start(&project, &format!("debug --rig {rig} --trace t.phi0"));
        tool.types("label 10 mine\nb done\nb one_starts+5\nb FF02\nc\n")
            .says("breakpoint 3 at FF02");
        project.write_program("src", "three");
        tool.says("reloaded")
            .says("breakpoint 1 set at FF1E (done)")
            .says("(`b one_starts+5`) is disabled");
        tool.types("c\nc\nassert console == \"three\\n\"\nassert mine == 0\nreload\n");
        tool.says("breakpoint 3 at FF02").says("breakpoint 1 at FF1E").says("reloaded");
        let json = tool.interrupt().exits(0).json();
        assert_eq!(json["assertions"], 2);
        project.phi0("check t.phi0").exits(0);
    }
}

#[test]
fn reload_builds_and_a_failure_leaves_the_session_as_it_was() {
    let build = format!("{COPYING_BUILD} && mv next.o rom.src");
    let project = Project::with_build(&build, "rig = 'model'");
    project.save("next.o", program("two").0);
    let script = "c\nreload\nassert pc == done\nassert FF01 == \"o\"\n";
    let run = Run::of(&mut project.command("", "debug --json"), script.as_bytes());
    let json = run.exits(2).says("stdin:2: the build").json();
    assert_eq!((&json["assertions"], &json["failures"]), (&2.into(), &phi0_tests::json!([])));

    let project =
        Project::with_build(&format!("{COPYING_BUILD} && cp next.o rom.src"), "rig = 'model'");
    project.save("next.o", program("two").0);
    let run = Run::of(&mut project.command("", "debug --json"), b"c\nreload\nc\n");
    assert_eq!(run.exits(0).json()["console"], "one\ntwo\n");
}
