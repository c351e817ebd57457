//! `phi0 dap`, as an editor sees it. `editors/tests` drives it with Microsoft's own client.

mod breakpoints;
mod editor;
mod handshake;
mod recording;
mod running;
mod trouble;
mod values;

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use phi0_tests::{Scratch, Value, json, repository};

use self::editor::Editor;

/// A copy of a program that has a macro, an include and a subroutine, with its debug file.
struct Program {
    scratch: Scratch,
    /// The path of `main.s`.
    main: String,
}

impl Program {
    fn new() -> Self {
        let scratch = Scratch::default();
        let fixture =
            |name: &str| repository(&format!("host/trace/tests/fixtures/source/ca65/{name}"));
        fs::create_dir(scratch.path("inc")).unwrap();
        for name in ["main.s", "inc/io.inc", "rom.bin", "rom.dbg"] {
            fs::copy(fixture(name), scratch.path(name)).unwrap();
        }
        // A source whose time is not the one in the debug file is taken to have changed.
        let debug_file = fs::read_to_string(fixture("rom.dbg")).unwrap();
        for line in debug_file.lines().filter(|line| line.starts_with("file")) {
            let name = line.split('"').nth(1).unwrap();
            let hex = line.split("mtime=0x").nth(1).unwrap().split(',').next().unwrap();
            let time = UNIX_EPOCH + Duration::from_secs(u64::from_str_radix(hex, 16).unwrap());
            File::options()
                .write(true)
                .open(scratch.path(name))
                .unwrap()
                .set_modified(time)
                .unwrap();
        }
        Self { main: scratch.path("main.s"), scratch }
    }

    /// The arguments that launch it on the model rig, and stop it at its first instruction.
    fn launch(&self) -> Value {
        json!({
            "program": self.scratch.path("rom.bin"),
            "symbols": [self.scratch.path("rom.dbg")],
            "rig": "model",
            "stopOnEntry": true,
        })
    }

    /// An editor that has launched it so.
    fn at_entry(&self) -> Editor {
        Editor::at_entry(self.launch())
    }
}

/// An object with some fields added or replaced.
fn with(mut object: Value, fields: Value) -> Value {
    object.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    object
}

/// The arguments that run one of the examples on the model rig.
fn example(name: &str, machine: &str) -> Value {
    json!({
        "cwd": repository("examples"),
        "program": format!("{name}.bin"),
        "symbols": format!("{name}.lbl"),
        "machine": machine,
        "rig": "model",
    })
}
