//! Variables, expressions, memory and disassembly.

use phi0_tests::{Value, json};

use crate::editor::{Editor, at};
use crate::{Program, example, with};

#[test]
fn registers_flags_variables_and_elements_can_be_set() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let [registers, flags, globals] = ["Registers", "Flags", "Globals"].map(|it| editor.scope(it));
    assert_eq!(editor.variable(&registers, "A")["value"], "? (the bus has not revealed it)");
    let buffer = editor.variable(&globals, "buffer")["variablesReference"].take();
    let set = |scope: &Value, name, value| json!({ "variablesReference": scope, "name": name, "value": value });
    let changes = [
        (&registers, "A", "65", "a", "$41"),
        (&registers, "X", "$20  65  'A'", "x", "$20"),
        (&flags, "C", "1", ".c", "$01"),
        (&globals, "ticks", "-2", "ticks", "$FFFE"),
        (&buffer, "[3]", "a + 1", "buffer[3]", "$42"),
    ];
    for (scope, name, value, expression, expected) in changes {
        let shown = editor.ask("setVariable", set(scope, name, value));
        assert_eq!(shown["value"], editor.variable(scope, name)["value"]);
        assert_eq!(editor.watch(expression), expected);
    }
    editor.is_refused("setVariable", set(&registers, "A", "256"), "does not fit in 1 byte");
    editor.is_refused("setVariable", set(&globals, "ticks", "-32769"), "does not fit in 2 bytes");
    editor.is_refused("setVariable", set(&globals, "buffer", "0"), "set its elements");
    assert_eq!(editor.watch("ticks"), "$FFFE");

    editor.ask("setExpression", json!({ "expression": "pc", "value": "update" }));
    assert_eq!(editor.stop(), at("goto", 36));
    let page =
        json!({ "variablesReference": buffer, "filter": "indexed", "start": 14, "count": 9 });
    assert_eq!(editor.ask("variables", page)["variables"].as_array().unwrap().len(), 2);
}

#[test]
fn the_console_takes_commands_and_expressions() {
    let program = Program::new();
    let mut editor = program.at_entry();
    editor.types("until update");
    editor.event("continued");
    assert_eq!(editor.stop(), at("step", 36));
    assert!(editor.types("backtrace").contains("JSR to"));
    // In a terminal this would continue.
    assert_eq!(editor.types("x"), "$00  0");
    assert_eq!(editor.types("(y + 10)"), "$0D  13");
    editor.is_refused("evaluate", json!({ "expression": "stpe", "context": "repl" }), "`step`");
    editor.is_refused("evaluate", json!({ "expression": "reset", "context": "hover" }), "`reset`");
    editor.types("reset");
    assert_eq!(editor.stop(), at("goto", 17));
    editor.types("quit");
    editor.event("terminated");
}

#[test]
fn devices_and_the_ends_of_memory_are_unreadable() {
    let program = Program::new();
    let mut editor = Editor::at_entry(with(program.launch(), json!({ "machine": "eater" })));
    let write =
        |reference, data| json!({ "memoryReference": reference, "offset": 1, "data": data });
    assert_eq!(editor.ask("writeMemory", write("0x0300", "AQID"))["bytesWritten"], 3);
    editor.is_refused("writeMemory", write("0xFFFD", "AQID"), "run past FFFF");
    editor.is_refused("writeMemory", write("0x6000", "AQID"), "only the chip can write");
    editor.is_refused("writeMemory", write("0x0300", "!"), "not base64");

    let reads = [
        ("769", 3, json!({ "address": "0x0301", "data": "AQID" })),
        (
            "0x4FFF",
            0x4000,
            json!({ "address": "0x4FFF", "data": "/w==", "unreadableBytes": 0x3000 }),
        ),
        ("0xFFFE", 5, json!({ "address": "0xFFFE", "data": "AIA=", "unreadableBytes": 3 })),
        ("0x10000", 5, json!({ "address": "0x10000", "data": "", "unreadableBytes": 5 })),
        ("buffer", 0, editor.ask("readMemory", json!({ "memoryReference": "0x203", "count": 0 }))),
    ];
    for (reference, count, expected) in reads {
        let read =
            editor.ask("readMemory", json!({ "memoryReference": reference, "count": count }));
        assert_eq!(read, expected);
    }
}

#[test]
fn a_listing_has_the_rows_asked_for_on_both_sides_of_an_address() {
    let program = Program::new();
    let mut editor = program.at_entry();
    let mut list = |reference: &str, offset: i64, count: usize| {
        let arguments = json!({
            "memoryReference": reference,
            "instructionOffset": offset,
            "instructionCount": count,
        });
        let rows = editor.ask("disassemble", arguments)["instructions"].as_array().unwrap().clone();
        assert_eq!(rows.len(), count);
        rows
    };
    let around = list("0x8016", -50, 100);
    assert_eq!(
        (&around[50]["instruction"], &around[50]["line"]),
        (&"JSR update".into(), &27.into())
    );
    let index_of_first = around.iter().position(|row| row["address"] == "0x8000").unwrap();
    assert_eq!(around[index_of_first..][..20], list("0x8000", 0, 20));
    assert_eq!(around[53..55], list("0x8016", 3, 2));

    assert_eq!(list("0x0000", -200, 400)[200]["address"], "0x0000");
    assert_eq!(list("0x0000", -200, 400)[199]["presentationHint"], "invalid");
    assert_eq!(list("0xFFFF", 0, 2)[1]["presentationHint"], "invalid");
}

#[test]
fn a_devices_registers_are_shown_and_can_be_watched() {
    let mut editor = Editor::at_entry(example("eater", "eater"));
    let devices = editor.scope("Devices");
    let via = editor.variable(&devices, "6522 at 6000")["variablesReference"].take();
    assert_eq!(editor.variable(&via, "DDRB")["value"], "$00  %00000000");
    let register = json!({ "variablesReference": via, "name": "DDRB" });
    editor.is_refused(
        "setVariable",
        with(register.clone(), json!({ "value": "1" })),
        "only the chip",
    );

    let info = editor.ask("dataBreakpointInfo", register);
    let breakpoint = json!({ "dataId": info["dataId"], "condition": "data != 0" });
    editor.ask("setDataBreakpoints", json!({ "breakpoints": [breakpoint] }));
    assert_eq!(editor.go("continue").0, "data breakpoint");
    assert_eq!(editor.variable(&via, "DDRB")["value"], "$FF  %11111111");
}
