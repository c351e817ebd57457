//! Bad files, bad messages and a lost rig.

use std::fs;

use phi0_tests::{Value, json, repository};

use crate::editor::{Editor, at};
use crate::{Program, with};

#[test]
fn a_stale_debug_file_and_a_changed_source_are_warned_of() {
    let program = Program::new();
    let other_build = json!({ "program": repository("examples/sieve.bin") + "@0x8000" });
    Editor::launched(with(program.launch(), other_build)).shows("does not fit the image");

    fs::write(&program.main, "; new\n".to_owned() + &fs::read_to_string(&program.main).unwrap())
        .unwrap();
    let mut editor = program.at_entry();
    let warning = "main.s has changed since the program was built";
    assert_eq!(editor.console.matches(warning).count(), 1, "{}", editor.console);
    let shown = editor.break_in(&program.main, json!([{ "line": 27 }]));
    assert!(shown[0]["message"].as_str().unwrap().contains(warning));
}

#[test]
fn a_missing_source_is_explained_and_the_editor_may_know_where_it_is() {
    let program = Program::new();
    let elsewhere = phi0_tests::Scratch::default();
    let moved = elsewhere.file("main.s", fs::read(&program.main).unwrap());
    fs::remove_file(&program.main).unwrap();
    let mut editor = program.at_entry();
    editor.shows("cannot find the source main.s");
    let source = editor.top_frame()["source"].take();
    assert_eq!((&source["name"], &source["path"]), (&"main.s".into(), &Value::Null));
    let reference = json!({ "sourceReference": source["sourceReference"] });
    editor.is_refused("source", reference, "cannot find the source main.s");

    editor.break_in(&moved, json!([{ "line": 27 }]));
    assert_eq!(editor.go("continue"), at("breakpoint", 27));
    assert_eq!(editor.top_frame()["source"]["path"], moved);
}

#[test]
fn a_launch_that_fails_names_the_cause_and_may_be_tried_again() {
    let program = Program::new();
    let mut editor = Editor::new();
    let mistakes = [
        (json!({ "program": null }), "there is nothing to debug"),
        (json!({ "program": "missing.bin" }), "missing.bin"),
        (json!({ "program": 7 }), "`program` must be text"),
        (json!({ "symbols": ["missing.dbg"] }), "missing.dbg"),
        (json!({ "machine": "eatr" }), "eatr"),
        (json!({ "chip": "z80" }), "`chip` cannot be `z80`"),
        (json!({ "chip": ["r65c02", "w65c02s"] }), "takes one value"),
        (json!({ "clock": "fast" }), "`clock` cannot be `fast`"),
        (json!({ "mode": "listen" }), "`bench` or `rom`"),
        (json!({ "window": "8000..FFFF" }), "need `mode` to be `rom`"),
        (json!({ "stopOnEntry": "yes" }), "true or false"),
        (json!({ "cwd": program.main }), "no folder"),
        (json!({ "trace": "-" }), &format!("{}-", std::path::MAIN_SEPARATOR)),
        (json!({ "rig": program.scratch.path("no-port") }), "no-port"),
    ];
    for (mistake, words) in mistakes {
        editor.is_refused("launch", with(program.launch(), mistake), words);
    }
    editor.ask("launch", with(program.launch(), json!({ "stopOnentry": true })));
    editor.shows("did you mean `stopOnEntry`?");
    editor.is_refused("launch", program.launch(), "already");
}

#[test]
fn a_malformed_request_is_refused_and_the_session_goes_on() {
    let program = Program::new();
    Editor::new().is_refused("stackTrace", json!({ "threadId": 1 }), "none is launched");
    let mut editor = program.at_entry();
    let messages = [
        ("{\"seq\": 1,", "is not JSON"),
        ("", "is not JSON"),
        ("[]", "is not a JSON object"),
        (r#"{"seq": 9, "type": "event", "command": "next"}"#, "`type` is not `request`"),
        (r#"{"seq": "9", "type": "request", "command": "next"}"#, "`seq` is not a whole number"),
        (r#"{"seq": 9, "type": "request"}"#, "has no `command`"),
    ];
    for (message, words) in messages {
        editor.send(message);
        let response = editor.response();
        assert!(response["message"].as_str().unwrap().contains(words), "{response}");
    }
    let requests = [
        ("frobnicate", json!({}), "no request `frobnicate`"),
        ("attach", json!({}), "use `launch`"),
        ("next", json!(3), "must be an object"),
        ("next", json!({ "threadId": 2 }), "there is no thread 2"),
        ("scopes", json!({}), "missing field `frameId`"),
        ("scopes", json!({ "frameId": 99 }), "there is no frame 99"),
        ("variables", json!({ "variablesReference": i64::MIN }), "there are no variables"),
        ("stackTrace", json!({ "threadId": 1, "startFrame": -1 }), "cannot be negative"),
        ("readMemory", json!({ "memoryReference": "0", "count": -1 }), "cannot be negative"),
        ("readMemory", json!({ "memoryReference": "nowhere", "count": 1 }), "nowhere"),
        ("disassemble", json!({ "memoryReference": "0", "instructionCount": i64::MAX }), "0 to"),
        ("evaluate", json!({ "expression": "(".repeat(100_000) }), ""),
        ("stepOut", json!({ "threadId": 1 }), "not in a subroutine"),
        (
            "setBreakpoints",
            json!({ "source": { "path": "main.s" }, "breakpoints": [{ "line": "7" }] }),
            "breakpoints[0].line: invalid type",
        ),
    ];
    for (command, arguments, words) in requests {
        editor.is_refused(command, arguments, words);
    }
    assert_eq!(editor.go("next"), at("step", 18));
}

#[test]
fn broken_framing_ends_the_adapter_with_a_message() {
    let program = Program::new();
    let flaws =
        [("hello\r\n\r\n", "not `hello`"), ("Content-Length: 4000000000\r\n", "the most is")];
    for (text, words) in flaws {
        let mut editor = program.at_entry();
        editor.write(text);
        editor.event("terminated");
        editor.shows(words);
        assert_eq!(editor.exit_status(), Some(2));
    }
}

#[test]
#[cfg(unix)]
fn a_lost_rig_ends_the_session_with_a_message() {
    let program = Program::new();
    let (server, port) = phi0_tests::RunningTool::serve("");
    let mut editor = Editor::at_entry(with(program.launch(), json!({ "rig": port })));
    server.interrupt();
    editor.ask("continue", json!({ "threadId": 1 }));
    editor.event("terminated");
    editor.shows("error: ");
    editor.ask("disconnect", Value::Null);
    assert_eq!(editor.exit_status(), Some(0));
}
