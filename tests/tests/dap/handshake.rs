//! Beginning and ending a session, in the ways that editors do.

use std::fs;

use phi0_tests::{Value, json, phi0};

use crate::editor::{Editor, at};
use crate::{Program, example, with};

#[test]
fn breakpoints_that_come_before_the_launch_are_verified_by_it() {
    let program = Program::new();
    let mut editor = Editor::new();
    editor.event("initialized");
    let pending = editor.break_in(&program.main, json!([{ "line": 24 }]));
    assert_eq!(pending[0]["verified"], false);
    editor.ask("configurationDone", json!([]));
    editor.ask("launch", with(program.launch(), json!({ "stopOnEntry": false })));

    let changed = editor.event("breakpoint")["breakpoint"].take();
    assert_eq!((&changed["id"], &changed["verified"]), (&pending[0]["id"], &true.into()));
    assert_eq!(changed["line"], 25);
    assert_eq!(editor.stop(), at("breakpoint", 25));
}

#[test]
fn the_program_waits_for_its_configuration_and_can_break_at_its_first_instruction() {
    let program = Program::new();
    let mut editor = Editor::new();
    editor.ask("launch", with(program.launch(), json!({ "stopOnEntry": false })));
    assert_eq!(editor.event("capabilities")["capabilities"]["supportsStepBack"], false);
    editor.event("initialized");
    editor.shows("model (simulated)");
    editor.break_in(&program.main, json!([{ "line": 17 }]));
    editor.ask("setExceptionBreakpoints", json!({ "filters": [] }));
    editor.ask("configurationDone", Value::Null);
    assert_eq!(editor.stop(), at("breakpoint", 17));
    assert!(!editor.console.contains("warning"), "{}", editor.console);
}

#[test]
#[cfg(unix)]
fn an_editor_may_count_from_zero_and_write_paths_as_uris() {
    let program = Program::new();
    std::os::unix::fs::symlink(program.scratch.path(""), program.scratch.path("my é")).unwrap();
    let uri = format!("file://{}", program.scratch.path("my%20%C3%A9/main.s"));
    let mut editor = Editor::start(&[]);
    let dialect = json!({ "linesStartAt1": false, "columnsStartAt1": false, "pathFormat": "uri" });
    editor.ask("initialize", dialect);
    editor.ask("launch", program.launch());
    editor.ask("configurationDone", Value::Null);
    assert_eq!(editor.stop(), at("entry", 16));
    assert_eq!(editor.top_frame()["source"]["path"], format!("file://{}", program.main));

    assert_eq!(editor.break_in(&uri, json!([{ "line": 26 }]))[0]["line"], 26);
    assert_eq!(editor.go("continue"), at("breakpoint", 26));
    assert_eq!(editor.go("next"), at("step", 27));
    let frame = editor.top_frame();
    assert_eq!((&frame["source"]["path"], &frame["column"]), (&uri.into(), &0.into()));
}

#[test]
#[cfg(unix)]
fn a_project_gives_what_the_launch_lacks_and_is_built_at_each_restart() {
    let program = Program::new();
    let project = "images = 'rom.bin'\nsymbols = 'rom.dbg'\nrig = 'model'\nchip = 'w65c02s'\n\
                   window = '9000..FFFF'\nbuild = 'echo built | tee -a builds'";
    program.scratch.file("phi0.toml", project);
    let builds = || fs::read_to_string(program.scratch.path("builds")).unwrap_or_default();

    let beside = json!({ "program": program.scratch.path("rom.bin"), "chip": "r65c02" });
    let mut editor = Editor::at_entry(beside);
    editor.shows("phi0.toml for symbols, rig\n");
    editor.shows("debugging r65c02");
    assert_eq!(builds(), "");

    let mut editor = Editor::at_entry(json!({ "cwd": program.scratch.path("inc") }));
    editor.break_in(&program.main, json!([{ "line": 28 }]));
    editor.go("next");
    editor.ask("restart", Value::Null);
    assert_eq!(editor.stop(), at("entry", 17));
    assert_eq!(editor.go("continue"), at("breakpoint", 28));
    assert_eq!(builds(), "built\nbuilt\n");
}

#[test]
fn a_running_program_is_ended_by_terminate_disconnect_or_the_end_of_input() {
    let waiting_for_keys = || {
        let mut editor = Editor::launched(example("py65", "py65"));
        editor.shows("Type a line");
        editor
    };
    let mut editor = waiting_for_keys();
    editor.ask("terminate", json!({}));
    editor.event("terminated");
    editor.shows("match: ");
    assert_eq!(editor.ask("threads", Value::Null)["threads"], json!([]));

    let mut editor = waiting_for_keys();
    editor.ask("disconnect", Value::Null);
    assert_eq!(editor.exit_status(), Some(0));

    let mut editor = waiting_for_keys();
    editor.close_input();
    assert_eq!(editor.exit_status(), Some(0));
}

#[test]
fn a_log_has_the_messages_and_standard_output_has_nothing_else() {
    let program = Program::new();
    let log = program.scratch.path("log");
    let mut editor = Editor::start(&["-v", "--log", &log]);
    editor.ask("launch", program.launch());
    editor.ask("disconnect", Value::Null);
    assert_eq!(editor.exit_status(), Some(0));
    assert!(fs::read_to_string(log).unwrap().contains("disconnect"));

    assert_eq!(phi0(["dap"]).exits(0).stdout, "");
    assert_eq!(phi0(["dap", "--json"]).exits(2).json()["verdict"], "error");
}
