//! Going back.

use phi0_tests::{json, phi0};

use crate::Program;
use crate::editor::{Editor, at};

fn recorded(program: &Program) -> Editor {
    let [image, trace] = ["rom.bin", "run.phi0"].map(|name| program.scratch.path(name));
    phi0(["run", &image, "--rig", "model", "--cycles", "2000", "--trace", &trace]).exits(0);
    let cwd = program.scratch.path("");
    Editor::at_entry(json!({ "cwd": cwd, "trace": "run.phi0", "symbols": "rom.dbg" }))
}

#[test]
fn a_recording_steps_back_and_runs_back_to_breakpoints() {
    let program = Program::new();
    let mut editor = recorded(&program);
    assert_eq!(editor.event("capabilities")["capabilities"]["supportsStepBack"], true);
    editor.shows("model (simulated)");
    editor.break_in(&program.main, json!([{ "line": 28 }]));
    editor.go("continue");
    assert_eq!(editor.go("continue"), at("breakpoint", 28));
    assert_eq!(editor.watch("ticks[0]"), "$02");
    assert_eq!(editor.go("stepBack"), at("step", 27));
    assert_eq!(editor.go("reverseContinue"), at("breakpoint", 28));
    assert_eq!(editor.watch("ticks[0]"), "$01");
    editor.ask("stepBack", json!({ "threadId": 1, "granularity": "instruction" }));
    assert_eq!(editor.stop(), at("step", 42));
    assert_eq!(editor.go("reverseContinue"), at("entry", 17));
}

#[test]
fn from_the_end_a_data_breakpoint_leads_back_to_the_last_write() {
    let program = Program::new();
    let mut editor = recorded(&program);
    assert_eq!(editor.go("continue"), at("pause", 32));
    let info = editor.ask("dataBreakpointInfo", json!({ "name": "buffer[2]" }));
    editor.ask("setDataBreakpoints", json!({ "breakpoints": [{ "dataId": info["dataId"] }] }));
    assert_eq!(editor.go("reverseContinue"), at("data breakpoint", 38));
    assert_eq!((editor.watch("x"), editor.watch("y")), ("$02".into(), "$01".into()));
}

#[test]
fn a_recording_cannot_be_changed_and_has_only_what_the_bus_revealed() {
    let program = Program::new();
    let mut editor = recorded(&program);
    let read = editor.ask("readMemory", json!({ "memoryReference": "0x3000", "count": 4 }));
    assert_eq!(read["unreadableBytes"], 4);
    let write = json!({ "memoryReference": "0x3000", "data": "AA==" });
    editor.is_refused("writeMemory", write, "cannot be changed");
    program.at_entry().is_refused("stepBack", json!({ "threadId": 1 }), "only a recording");
}
