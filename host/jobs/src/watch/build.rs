//! Running the command that makes a program's images.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use crate::{Context, Event, Failure};

/// How often a running build is looked at.
const POLL: Duration = Duration::from_millis(5);
/// How long a build that is asked to end has for tidying up, as `make` does, before it is killed.
const TIME_TO_END: Duration = Duration::from_millis(300);
/// At most this much of a build's output is shown. An assembler's first errors matter most.
const SHOWN_BYTES: u64 = 64 * 1024;

/// A command that makes a program's images, and the files that it makes them from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Build {
    /// The command, for `sh -c`, or on Windows for `cmd /C`.
    pub command: String,
    /// The folder in which it runs.
    pub folder: PathBuf,
    /// The files, folders and globs in which a watch looks for changes. With none, it looks at that
    /// folder's assembly and C sources, linker scripts and makefiles.
    pub sources: Vec<String>,
    /// Files that are never sources, such as those that the job itself writes.
    pub ignored: Vec<PathBuf>,
}

/// What a build that has ended has to say.
pub(super) struct Outcome {
    /// What it printed, on both of its outputs.
    pub output: String,
    /// How it failed, if it did.
    pub failure: Option<String>,
}

impl Build {
    /// A command that is run in `folder`.
    pub fn new(command: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        Self {
            command: command.into(),
            folder: folder.into(),
            sources: Vec::new(),
            ignored: Vec::new(),
        }
    }

    /// The sentence that is shown before it runs.
    pub(super) fn announcement(&self) -> String {
        format!("building: {}", self.command)
    }

    /// Runs it once. If it fails, the failure has its output.
    pub(crate) fn run(&self, context: &Context) -> Result<(), Failure> {
        // From here on a signal has to cancel the job, so that the build ends with it.
        context.emit(Event::Starting);
        context.say(self.announcement());
        let outcome = self.run_unless(|| context.is_cancelled()).ok_or_else(interrupted)?;
        match outcome.failure {
            Some(failure) => {
                Err(Failure::input(format!("{failure}\n{}", outcome.output).trim_end()))
            }
            None if outcome.output.is_empty() => Ok(()),
            None => {
                context.say(outcome.output);
                Ok(())
            }
        }
    }

    /// Runs it to its end, or ends it and returns `None` once it `is_abandoned`.
    pub(super) fn run_unless(&self, is_abandoned: impl Fn() -> bool) -> Option<Outcome> {
        self.try_run(is_abandoned).unwrap_or_else(|error| {
            let failure = format!("cannot run the build `{}`: {error}", self.command);
            Some(Outcome { output: String::new(), failure: Some(failure) })
        })
    }

    fn try_run(&self, is_abandoned: impl Fn() -> bool) -> io::Result<Option<Outcome>> {
        // Unlike a pipe, a file needs no reader, and no process that outlives the build holds it up.
        let output = NamedTempFile::new()?;
        let mut command = shell(&self.command);
        command.current_dir(Path::new(".").join(&self.folder)).stdin(Stdio::null());
        command.stdout(output.as_file().try_clone()?).stderr(output.as_file().try_clone()?);
        let mut child = command.spawn()?;
        loop {
            if let Some(status) = child.try_wait()? {
                tracing::info!(command = self.command, %status, "the build has ended");
                return Ok(Some(self.outcome(status, output.reopen()?)?));
            }
            if is_abandoned() {
                tracing::info!(command = self.command, "ending the build");
                end(&mut child)?;
                return Ok(None);
            }
            thread::sleep(POLL);
        }
    }

    fn outcome(&self, status: ExitStatus, output: File) -> io::Result<Outcome> {
        let is_cut = output.metadata()?.len() > SHOWN_BYTES;
        let mut bytes = Vec::new();
        output.take(SHOWN_BYTES).read_to_end(&mut bytes)?;
        let mut output = phi0_memory::text::decode(&bytes).trim_end().to_owned();
        if is_cut {
            output += "\n(the rest of the build's output is left out)";
        }
        let failure = format!("the build `{}` failed ({status})", self.command);
        Ok(Outcome { output, failure: (!status.success()).then_some(failure) })
    }
}

/// The failure of a job that is cancelled before it has images to load.
pub(super) fn interrupted() -> Failure {
    Failure::input("interrupted before a build had succeeded")
}

/// The shell has a process group of its own, so that all that it starts can be ended with it.
#[cfg(unix)]
fn shell(line: &str) -> Command {
    use std::os::unix::process::CommandExt;
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line).process_group(0);
    command
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    use std::os::windows::process::CommandExt;
    let mut command = Command::new("cmd");
    command.args(["/S", "/C"]).raw_arg(format!("\"{line}\""));
    command
}

/// Ends a build, and every process that it has started.
fn end(child: &mut Child) -> io::Result<()> {
    signal_tree(child, false);
    let asked = Instant::now();
    while child.try_wait()?.is_none() && asked.elapsed() < TIME_TO_END {
        thread::sleep(POLL);
    }
    signal_tree(child, true);
    child.wait().map(drop)
}

#[cfg(unix)]
fn signal_tree(child: &Child, is_forced: bool) {
    use rustix::process::{Pid, Signal, kill_process_group};
    let signal = if is_forced { Signal::KILL } else { Signal::TERM };
    // This fails only if they have all ended.
    let _ = kill_process_group(Pid::from_child(child), signal);
}

#[cfg(windows)]
fn signal_tree(child: &Child, is_forced: bool) {
    let mut taskkill = Command::new("taskkill");
    taskkill.args(["/T", "/PID", &child.id().to_string()]).args(is_forced.then_some("/F"));
    // This fails only if they have all ended.
    let _ = taskkill.output();
}
