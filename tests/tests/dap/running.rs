//! A program while it runs, and when it ends.

use phi0_tests::{Scratch, Value, json, repository};

use crate::editor::{Editor, at};
use crate::{Program, example, with};

#[test]
fn a_running_program_takes_keys_breakpoints_and_a_pause() {
    let mut editor = Editor::launched(example("py65", "py65"));
    editor.shows("Type a line, or bye.\n> ");
    assert_eq!(editor.ask("threads", Value::Null)["threads"][0]["id"], 1);
    editor.is_refused("stackTrace", json!({ "threadId": 1 }), "pause it first");
    editor.is_refused("next", json!({ "threadId": 1 }), "pause it first");
    editor.types("step");
    editor.shows("> step\npets\n");

    editor.ask("setFunctionBreakpoints", json!({ "breakpoints": [{ "name": "backwards" }] }));
    editor.types(r#"type "ab" 0D"#);
    assert_eq!(editor.stop().0, "function breakpoint");
    let frame = editor.top_frame();
    assert_eq!(
        (&frame["name"], &frame["presentationHint"]),
        (&"backwards".into(), &"subtle".into())
    );
    assert_eq!(editor.watch("length"), "$02");

    editor.ask("continue", json!({ "threadId": 1 }));
    editor.shows("ba\n> ");
    assert_eq!(editor.go("pause").0, "pause");
    // With no source lines, a step is an instruction.
    assert_eq!(editor.go("stepIn").0, "step");
}

#[test]
fn the_test_ports_status_is_the_exit_code() {
    let scratch = Scratch::default();
    // lda #7; sta $BFFD; bra *; and the vectors.
    let image = [0xA9, 7, 0x8D, 0xFD, 0xBF, 0x80, 0xFE, 0, 0, 0xF3, 0xFF, 0, 0];
    let image = scratch.file("exit.bin", image);
    let arguments = json!({ "program": image, "symbols": [] });
    let mut editor = Editor::launched(with(example("test-port", "test-port.toml"), arguments));
    editor.event("terminated");
    assert_eq!(editor.events.pop_back().unwrap()["body"], json!({ "exitCode": 7 }));
}

#[test]
fn a_program_that_can_get_no_further_stops_and_then_exits() {
    let program = Program::new();
    for (ending, words) in [("bra done", "a jump to itself"), ("stp", "STP has stopped the chip")] {
        let mut editor = Editor::at_entry(with(program.launch(), json!({ "chip": "w65c02s" })));
        editor.types(&format!("assemble done {ending}"));
        assert_eq!(editor.go("continue"), at("pause", 32));
        editor.shows(words);
        editor.ask("continue", json!({ "threadId": 1 }));
        assert_eq!(editor.event("exited")["exitCode"], 0);
        editor.event("terminated");
    }
}

#[test]
fn without_debugging_nothing_stops_the_program() {
    let program = Program::new();
    let mut editor = Editor::new();
    editor.ask("launch", with(program.launch(), json!({ "noDebug": true })));
    editor.break_in(&program.main, json!([{ "line": 27 }]));
    editor.ask("configurationDone", Value::Null);
    editor.event("exited");
    assert!(editor.events.iter().all(|event| event["event"] != "stopped"));
}

#[test]
fn the_display_and_the_programs_bugs_are_shown() {
    Editor::launched(example("eater", "eater")).shows("lcd |Hello from phi0 |");

    let bugs = json!({ "program": repository("examples/sieve.bin"), "rig": "model" });
    let mut editor = Editor::at_entry(bugs);
    editor.types("assemble FE00 lda $3000");
    editor.types("assemble FE03 bra FE03");
    editor.go("continue");
    editor.shows("uninitialised");
}

#[test]
#[cfg(unix)]
fn a_divergence_stops_the_program_as_an_exception() {
    let program = Program::new();
    let (_server, port) = phi0_tests::RunningTool::serve("--fault reg:Y1=0");
    let mut editor = Editor::at_entry(with(program.launch(), json!({ "rig": port })));
    assert_eq!(editor.go("continue").0, "exception");
    editor.shows("after the divergence");
}
