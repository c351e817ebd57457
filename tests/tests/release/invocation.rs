//! One use of the tool, run in a folder of its own with a copy of `files/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use phi0_tests::{Run, Scratch, Value, repository};
use serde::{Deserialize, Serialize};

/// The link that a server makes to its port, once it is ready.
const PORT: &str = "port";
const SERVER_PATIENCE: Duration = Duration::from_secs(60);

/// A command, and all else that it takes to run it again.
#[derive(Debug, Deserialize, Serialize)]
pub struct Invocation {
    /// The arguments, without `--json`. Single quotes keep words together.
    pub command: String,
    pub stdin: String,
    pub setting: Setting,
}

/// What goes on around a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Setting {
    /// Nothing.
    Alone,
    /// Nothing, but it takes too long for a plain `cargo test`.
    Slow,
    /// A virtual board at `./port` is serving `sieve.bin` as a ROM.
    BesideServedRom,
    /// The command is a server, and gets Ctrl-C once it has made `./port`.
    StoppedOnceServing,
}

/// What a script can see of a command.
#[derive(Debug, Deserialize, Serialize)]
pub struct Outcome {
    pub exit: i32,
    /// The files and folders that it made.
    pub created: BTreeSet<String>,
    pub json: Value,
}

impl Invocation {
    /// Runs the command with the tool at the absolute path `phi0`.
    pub fn run(&self, phi0: &Path) -> Outcome {
        let scratch = copy_of_files();
        let folder = scratch.path("");
        let tool = Tool { phi0, folder: Path::new(&folder) };
        let _server = (self.setting == Setting::BesideServedRom).then(|| tool.serve_rom());
        let before = names_in(tool.folder);
        let run = match self.setting {
            Setting::StoppedOnceServing => tool.start_server(&self.command).interrupt(),
            _ => Run::of(&mut tool.command(&self.command), self.stdin.as_bytes()),
        };
        Outcome {
            exit: run.status.unwrap_or_else(|| panic!("a signal ended it: {run}")),
            created: &names_in(tool.folder) - &before,
            json: run.json(),
        }
    }
}

fn copy_of_files() -> Scratch {
    let scratch = Scratch::default();
    let files = repository("tests/tests/release/files");
    for name in names_in(Path::new(&files)) {
        fs::copy(Path::new(&files).join(&name), scratch.path(&name)).unwrap();
    }
    scratch
}

fn names_in(folder: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn words(command: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (index, piece) in command.split('\'').enumerate() {
        let is_quoted = index % 2 == 1;
        if is_quoted {
            words.push(piece);
        } else {
            words.extend(piece.split_whitespace());
        }
    }
    words
}

/// The tool, and the folder that it runs in.
struct Tool<'a> {
    phi0: &'a Path,
    folder: &'a Path,
}

impl Tool<'_> {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(self.phi0);
        command.args(words(arguments)).arg("--json").current_dir(self.folder);
        command
    }

    fn start_server(&self, arguments: &str) -> Server {
        let mut command = self.command(arguments);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut server = Server { child: command.spawn().unwrap(), arguments: arguments.into() };
        let deadline = Instant::now() + SERVER_PATIENCE;
        while !self.folder.join(PORT).exists() {
            if server.child.try_wait().unwrap().is_some() {
                panic!("it ended before it served: {}", server.wait());
            }
            assert!(Instant::now() < deadline, "`{arguments}` made no port");
            sleep(Duration::from_millis(10));
        }
        server
    }

    fn serve_rom(&self) -> Server {
        // A slow computer makes the emulation quick.
        let server = self.start_server("serve --mode rom --clock 200k --link port");
        Run::of(&mut self.command("rom sieve.bin --cycles 100 --rig ./port"), &[]).exits(0);
        server
    }
}

/// A running `phi0 serve`, which is killed when dropped.
struct Server {
    child: Child,
    arguments: String,
}

impl Server {
    fn interrupt(mut self) -> Run {
        Run::of(Command::new("kill").args(["-INT", &self.child.id().to_string()]), &[]).exits(0);
        self.wait()
    }

    fn wait(&mut self) -> Run {
        let stdout = std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap();
        let stderr = std::io::read_to_string(self.child.stderr.take().unwrap()).unwrap();
        let status = self.child.wait().unwrap().code();
        let tool_arguments = self.arguments.split_whitespace().map(str::to_owned).collect();
        Run { command: self.arguments.clone(), status, stdout, stderr, tool_arguments }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
