//! Helpers for tests that run the `phi0` tool as a user would.

mod lint_programs;
mod running_tool;
mod schema;
mod shared_link;
mod terminal;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::{env, fs, thread};

pub use lint_programs::LintProgram;
pub use running_tool::{RunningTool, wait_until};
pub use schema::check_schema;
pub use serde_json::{Value, json};
pub use shared_link::SharedLink;
pub use terminal::Terminal;

/// The name of the tool's executable.
const TOOL: &str = "phi0-under-test";

/// The tool's executable.
pub fn executable() -> PathBuf {
    env::var_os(format!("CARGO_BIN_EXE_{TOOL}")).expect("cargo runs the tests").into()
}

/// Runs the tool with these arguments and an empty stdin.
pub fn phi0<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Run {
    phi0_with_stdin(arguments, &[])
}

/// Runs the tool with these arguments and these bytes on stdin.
pub fn phi0_with_stdin<S: AsRef<OsStr>>(
    arguments: impl IntoIterator<Item = S>,
    stdin: &[u8],
) -> Run {
    Run::of(Command::new(executable()).args(arguments), stdin)
}

/// What a finished program did.
#[derive(Debug)]
pub struct Run {
    /// The command line.
    pub command: String,
    /// The exit status, or `None` if a signal ended it.
    pub status: Option<i32>,
    /// What it printed on stdout.
    pub stdout: String,
    /// What it printed on stderr.
    pub stderr: String,
    /// Its arguments, if it is the tool.
    pub tool_arguments: Vec<String>,
}

impl Run {
    /// Runs any program to its end.
    pub fn of(command: &mut Command, stdin: &[u8]) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut pipe = child.stdin.take().expect("stdin is piped");
        let output = thread::scope(|scope| {
            // A program may rightly end without reading all of its input.
            scope.spawn(move || pipe.write_all(stdin));
            child.wait_with_output().expect("the program was started")
        });
        let is_tool = Path::new(command.get_program()).file_stem() == Some(TOOL.as_ref());
        let tool_arguments = command.get_args().filter(|_| is_tool);
        Self {
            tool_arguments: tool_arguments.map(|it| it.to_string_lossy().into_owned()).collect(),
            command: format!("{command:?}"),
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self}");
        self
    }

    /// Asserts that stdout contains `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "stdout lacks {text:?}: {self}");
        self
    }

    /// Asserts that stderr contains `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "stderr lacks {text:?}: {self}");
        self
    }

    /// Asserts that stdout is exactly one JSON object, and returns it. The tool's must be as the
    /// published schema says.
    #[track_caller]
    pub fn json(&self) -> Value {
        let Ok(object @ Value::Object(_)) = serde_json::from_str(&self.stdout) else {
            panic!("stdout is not one JSON object: {self}");
        };
        if let Err(why) = check_schema(&self.tool_arguments, &object) {
            panic!("the object is not as docs/schema.json says: {why}\n{self}");
        }
        object
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { command, status, stdout, stderr, .. } = self;
        write!(f, "{command} gave {status:?}\n-- stdout\n{stdout:.4000}\n-- stderr\n{stderr:.4000}")
    }
}

/// A folder that is removed when dropped. Its paths are strings, to go straight into arguments.
pub struct Scratch(tempfile::TempDir);

impl Default for Scratch {
    fn default() -> Self {
        Self(tempfile::tempdir().expect("a temporary folder can be made"))
    }
}

impl Scratch {
    /// The path that a file of this name would have.
    pub fn path(&self, name: &str) -> String {
        text(&self.0.path().join(name))
    }

    /// Writes a file, and returns its path.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        fs::write(self.path(name), contents).expect("the temporary folder is writable");
        self.path(name)
    }
}

/// A file of the repository, by its path from the root.
pub fn repository(path: &str) -> String {
    text(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path))
}

/// A file in the folder that `PHI0_CORPUS` names. Tests that call this are `#[ignore]`d.
pub fn corpus(path: &str) -> String {
    let root = env::var_os("PHI0_CORPUS").expect("PHI0_CORPUS must name the corpus folder");
    text(&Path::new(&root).join(path))
}

/// Klaus Dormann's functional tests, from the `mos6502` crate. They load at 0 and start at $0400.
pub mod dormann {
    /// Where the 6502 test passes.
    pub const NMOS_PASSES_AT: &str = "0x331C";
    /// Where the 65C02 test passes.
    pub const CMOS_PASSES_AT: &str = "0x24F1";

    /// The path of the 6502 test.
    pub fn nmos() -> String {
        super::mos6502_asset("6502_functional_test.bin")
    }

    /// The path of the 65C02 test.
    pub fn cmos() -> String {
        super::mos6502_asset("65C02_extended_opcodes_test.bin")
    }
}

fn mos6502_asset(name: &str) -> String {
    static MANIFEST: OnceLock<PathBuf> = OnceLock::new();
    let manifest = MANIFEST.get_or_init(|| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["metadata", "--format-version=1", "--filter-platform=host-tuple"]);
        let metadata = Run::of(cargo.current_dir(env!("CARGO_MANIFEST_DIR")), &[]).exits(0).json();
        let mut packages = metadata["packages"].as_array().into_iter().flatten();
        let package = packages.find(|package| package["name"] == "mos6502");
        package.and_then(|it| it["manifest_path"].as_str()).expect("it is a dev-dependency").into()
    });
    text(&manifest.with_file_name("tests/assets").join(name))
}

fn text(path: &Path) -> String {
    path.to_str().expect("test paths are UTF-8").to_owned()
}
