//! Each kind of breakpoint.

use phi0_tests::{Value, json};

use crate::Program;
use crate::editor::at;

#[test]
fn a_breakpoint_that_cannot_be_set_says_why() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let cases = [
        (program.main.as_str(), json!({ "line": 900 }), "no code at or after line 900"),
        (&program.main, json!({ "line": -1 }), "there is no line -1"),
        (&program.main, json!({ "line": 27, "condition": "tiks == 1" }), "`tiks`"),
        (&program.main, json!({ "line": 27, "hitCondition": "% 0" }), "is no hit count"),
        ("/elsewhere/other.s", json!({ "line": 1 }), "made none of the program"),
    ];
    for (path, breakpoint, why) in cases {
        let shown = editor.break_in(path, json!([breakpoint]))[0].take();
        assert_eq!(shown["verified"], false);
        assert!(shown["message"].as_str().unwrap().contains(why), "{shown}");
    }
    assert_eq!(editor.go("continue"), at("pause", 32));
}

#[test]
fn conditions_and_hit_counts_choose_the_passes_of_a_loop() {
    let program = Program::new();
    let cases: [(Value, &[&str]); 5] = [
        (json!({ "condition": "x == 1 && ticks == 2" }), &["$01"]),
        (json!({ "hitCondition": "8" }), &["$01", "$00"]),
        (json!({ "hitCondition": "> 8" }), &["$00"]),
        (json!({ "hitCondition": "== 4" }), &["$02"]),
        (json!({ "hitCondition": "%4" }), &["$02", "$01"]),
    ];
    for (mut breakpoint, expected) in cases {
        let mut editor = program.at_entry();
        breakpoint["line"] = 38.into();
        let mut indices = Vec::new();
        // An editor sends a file's breakpoints again whenever one of them changes.
        while editor.break_in(&program.main, json!([breakpoint]))[0]["id"] == 1
            && editor.go("continue") == at("breakpoint", 38)
        {
            indices.push(editor.watch("x"));
        }
        assert_eq!(indices, expected, "{breakpoint}");
    }
}

#[test]
fn a_log_point_prints_and_lets_a_step_finish() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let log_point = json!({ "line": 38, "logMessage": "x is {x}, {a + 1}." });
    editor.break_in(
        &program.main,
        json!([{ "line": 27, "logMessage": "call" }, { "line": 27 }, log_point]),
    );
    assert_eq!(editor.go("continue"), at("breakpoint", 27));
    assert_eq!(editor.go("next"), at("step", 28));
    assert!(
        editor.console.contains("call\nx is 2, 4.\nx is 1, 3.\nx is 0, 2.\n"),
        "{}",
        editor.console
    );

    assert_eq!(editor.go("continue"), at("breakpoint", 27));
    assert_eq!(editor.go("stepIn"), at("step", 36));
    assert_eq!(editor.go("stepOut"), at("step", 28));
    editor.break_in(&program.main, json!([log_point]));
    assert_eq!(editor.go("continue"), at("pause", 32));
    assert_eq!(editor.console.matches("x is").count(), 9);
}

#[test]
fn a_line_of_a_macro_stops_at_each_use_and_is_shown_there() {
    let program = Program::new();
    let mut editor = program.at_entry();
    editor.break_in(&program.scratch.path("inc/io.inc"), json!([{ "line": 5 }]));
    for line_after in [27, 42] {
        assert_eq!(editor.go("continue"), at("breakpoint", 5));
        assert_eq!(editor.top_frame()["source"]["name"], "io.inc");
        assert_eq!(editor.go("next"), at("step", line_after));
    }
}

#[test]
fn functions_and_data_have_breakpoints() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let functions = json!({ "breakpoints": [{ "name": "update" }, { "name": "updat" }] });
    let shown = editor.ask("setFunctionBreakpoints", functions)["breakpoints"].take();
    assert_eq!((&shown[0]["line"], &shown[1]["verified"]), (&36.into(), &false.into()));
    assert_eq!(editor.go("continue"), at("function breakpoint", 36));
    editor.ask("setFunctionBreakpoints", json!({ "breakpoints": [] }));

    assert_eq!(
        editor.ask("dataBreakpointInfo", json!({ "name": "a" })).get("dataId"),
        Some(&Value::Null)
    );
    let element = editor.ask("dataBreakpointInfo", json!({ "name": "buffer[1]" }));
    let range = json!({ "name": "0x0000", "asAddress": true, "bytes": 2 });
    let range = editor.ask("dataBreakpointInfo", range);
    let breakpoints = json!([
        { "dataId": element["dataId"], "hitCondition": "== 1" },
        { "dataId": range["dataId"], "accessType": "read", "condition": "pc < $8000" },
    ]);
    let shown = editor.ask("setDataBreakpoints", json!({ "breakpoints": breakpoints }));
    editor.ask("continue", json!({ "threadId": 1 }));
    let stopped = editor.event("stopped");
    assert_eq!(stopped["hitBreakpointIds"], json!([shown["breakpoints"][0]["id"]]));
    assert!(stopped["description"].as_str().unwrap().starts_with("wrote 02 to"), "{stopped}");
    assert_eq!(editor.go("continue"), at("data breakpoint", 54));
}

#[test]
fn the_consoles_commands_keep_the_editors_breakpoints_true() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let id = editor.break_in(&program.main, json!([{ "line": 28 }]))[0]["id"].take();
    editor.types("reload");
    assert_eq!(editor.event("breakpoint")["reason"], "changed");
    assert_eq!(editor.go("continue"), at("breakpoint", 28));
    editor.types("delete");
    let removal = editor.event("breakpoint");
    assert_eq!((&removal["reason"], &removal["breakpoint"]["id"]), (&"removed".into(), &id));
    editor.types("break main.s:31");
    assert_eq!(editor.go("continue"), at("breakpoint", 31));
}
