//! The flags that a project's file gives to each command.

use std::fs;
use std::os::unix::fs::chown;
use std::process::Command;

use phi0_tests::{Run, RunningTool, Scratch, executable, repository};

use crate::{COPYING_BUILD, Project, program};

fn model_project() -> Project {
    Project::with_build(COPYING_BUILD, "rig = 'model'")
}

#[test]
fn a_command_in_a_folder_below_needs_no_flags() {
    let project = model_project();
    let run = project.phi0("--log log run --until done --json").exits(0);
    let json =
        run.says("using ../phi0.toml for images, build,").says("building: cp rom.src").json();
    assert_eq!(json["console"], "one\n");
    assert!(fs::read_to_string(project.0.path("sub/log")).unwrap().contains("using ../phi0.toml"));
    Run::of(&mut project.command("", "debug"), b"until done\nassert pc == done\n").exits(0);
    assert_eq!(project.builds(), 2);
}

#[test]
fn debug_takes_only_the_keys_that_suit_its_target() {
    let project = Project::with_build(COPYING_BUILD, "rig = 'model'\nwindow = ['FF00..FFFF']");
    project.phi0("run --trace run.phi0").exits(0);
    let script = b"until done\nassert pc == done\n";
    Run::of(&mut project.command("sub", "debug"), script).exits(0);
    for arguments in ["debug run.phi0", "debug --recording run.phi0"] {
        let run = Run::of(&mut project.command("sub", arguments), script);
        run.exits(0).says("for symbols, machine\n").prints("one\n");
    }
    assert_eq!(project.builds(), 2);
}

#[test]
fn flags_win_and_replace_lists() {
    let project = model_project();
    project.phi0("run").exits(0);
    let (image, labels) = program("other");
    project.save("sub/other.bin", image);
    project.save("sub/other.lbl", labels);
    let json = project.phi0("run other.bin --rig virtual --json").exits(0).json();
    assert_eq!((&json["console"], &json["rig"]), (&"other\n".into(), &"virtual".into()));
    project.phi0("run --no-build --symbols other.lbl --until one_starts").exits(2);
    assert_eq!(project.builds(), 1);
    project.phi0("run --no-project").exits(2).says("required arguments");
    project.phi0("run --build false").exits(2).says("the build `false` failed");
}

#[test]
fn a_switch_can_be_turned_off() {
    let project =
        Project::new("images = 'rom.bin@FF00'\nrig = 'model'\nlint = true\nallow = 'brk'");
    // LDA $10, which nothing has written, and a jump to itself.
    project.save("rom.bin", [0xA5, 0x10, 0x4C, 0x02, 0xFF]);
    project.phi0("run --start FF00").exits(1);
    project.phi0("run --start FF00 --no-lint").exits(0);
    project.phi0("run --start FF00 --allow uninitialised").exits(0);
}

#[test]
fn each_command_takes_only_what_suits_it() {
    let settings = "rig = './port'\nchip = 'r65c02p2'\nclock = '500k'\nram-fill = 'random'";
    let project = Project::with_build(COPYING_BUILD, settings);
    let unclaimed = project.phi0("identify --rig model --socket w65c02s").exits(0);
    assert!(!unclaimed.stderr.contains("phi0.toml"));

    let mut server = RunningTool::start(project.command("", "serve --mode rom --link port"));
    server.says("using phi0.toml for machine, chip, clock\n").says("serving");
    project.phi0("peek 0").says("../rom.lbl has not been built");
    assert_eq!(project.builds(), 0);
    project.phi0("rom").exits(0).says("machine, chip, rig\n");
    project.phi0("poke one_starts+1 41").exits(0);
    project.phi0("peek one_starts 2").exits(0).prints("A9 41");
    assert_eq!(project.builds(), 1);
    server.interrupt().exits(0);

    project.phi0("run --rig model --chip w65c02s --trace t.phi0").exits(0);
    assert_eq!(project.phi0("check t.phi0 --json").exits(0).json()["chip"], "w65c02s");
    project.phi0("show t.phi0").exits(0).prints("one_starts");
    project.phi0("profile t.phi0").exits(0).prints("one_starts");
    project.phi0("capture --rig virtual --cycles 100").exits(0).says("for images,");
}

#[test]
fn a_mistake_is_given_with_its_place() {
    let mistakes = [
        (
            "mashine = 'py65'",
            "../phi0.toml:2:1: there is no key `mashine`; did you mean `machine`?",
        ),
        ("chip = 'z80'", "../phi0.toml:2:8: `chip` cannot be `z80`: unknown chip"),
        ("ram-fill = 256", "../phi0.toml:2:12: `ram-fill` cannot be `256`"),
        ("machine = 'eatr'", "`machine` is set at ../phi0.toml:2:11"),
        ("symbols = ['none.lbl']", "`symbols` is set at ../phi0.toml:2:12"),
        (&"#".repeat(2 << 20), "../phi0.toml"),
    ];
    for (line, message) in mistakes {
        let project = Project::new(&format!("images = 'rom.bin'\n{line}"));
        project.write_program("bin", "one");
        assert_eq!(
            project.phi0("run --rig model --json").exits(2).says(message).json()["verdict"],
            "error"
        );
        project.phi0("run --help").exits(0);
        project.phi0("run ../rom.bin --rig model --no-project").exits(0);
    }
}

#[test]
fn no_output_replaces_the_file() {
    let project = model_project();
    for arguments in ["run --trace", "run --log", "peek -o"] {
        project.phi0(&format!("{arguments} ../phi0.toml")).exits(2);
    }
    project.phi0("run").exits(0);
}

#[test]
fn a_file_from_any_editor_is_read() {
    let text = "\u{FEFF}version = 1\r\nimages = [\r\n  \"rom.bin\", # é\r\n]\r\nrig = \"Model\"";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16] {
        let project = Project::new("");
        project.save("phi0.toml", bytes);
        project.write_program("bin", "one");
        project.phi0("run").exits(0);
    }
}

#[test]
fn a_failed_build_shows_its_output_and_runs_nothing() {
    let project = Project::with_build("echo rom.s:3: bad operand >&2; false", "rig = 'model'");
    project.write_program("bin", "stale");
    let json = project.phi0("run --json").exits(2).json();
    assert!(json["error"].as_str().unwrap().ends_with("\nrom.s:3: bad operand"));
    assert!(json["console"].is_null());
}

#[test]
fn another_users_build_is_not_run() {
    let project = model_project();
    if chown(project.0.path("phi0.toml"), Some(54321), None).is_err() {
        // Only root can give a file away. The rule itself has a unit test.
        return;
    }
    project.phi0("run").exits(2).says("belongs to another user");
    assert_eq!(project.builds(), 0);
    project.write_program("bin", "one");
    project.phi0("run --no-build").exits(0);
}

#[test]
#[ignore = "needs cc65"]
fn the_example_builds_and_passes() {
    let scratch = Scratch::default();
    fs::create_dir(scratch.path("project")).unwrap();
    for name in ["rom.cfg", "project/phi0.toml", "project/hello.s"] {
        fs::copy(repository(&format!("examples/{name}")), scratch.path(name)).unwrap();
    }
    let mut tool = Command::new(executable());
    tool.current_dir(scratch.path("project")).args(["run", "--expect", r"Hello, world!\n"]);
    Run::of(&mut tool, &[]).exits(0);
}
