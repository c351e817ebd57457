//! Commands that another thread sends to a running job.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use crate::Failure;

/// Something that a running job is asked to do. A job refuses a command that it has no use for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Gives the bytes of the memory that phi0 serves. For `run`, `rom` and `debug`.
    Read {
        /// The first address.
        addr: u16,
        /// How many bytes. They may not go past $FFFF.
        count: usize,
    },
    /// Types these bytes at the machine's console. For `run` and `debug`.
    Type(Vec<u8>),
    /// Reads the images again, serves them, and resets the computer. For `rom`.
    Reload,
    /// Resets the computer, and leaves the ROM as it is. For `rom`.
    Reset,
    /// Arms a trigger that has fired and [stayed](crate::computer::Rearm). For `rom` and `capture`.
    Arm,
    /// Saves the last million cycles as a new trace in the working folder, and says where. For `rom`
    /// and `capture`.
    SaveCycles,
    /// Obeys one line of the debugger's language. For `debug`.
    Debugger(String),
    /// Halts the chip at its next instruction, if it is running. For `debug`.
    Halt,
}

/// A job's answer to a [`Command`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// The command has been carried out.
    Done,
    /// The bytes that were read.
    Bytes(Vec<u8>),
    /// What the debugger said, or what was saved.
    Text(String),
}

/// Sends commands to a job from any thread.
#[derive(Clone, Debug)]
pub struct Remote(Sender<Request>);

/// The job's end of a [`Remote`], for [`crate::Context::with_commands`].
#[derive(Debug)]
pub struct Commands(Receiver<Request>);

/// A command, and the way back to its sender.
#[derive(Debug)]
pub(crate) struct Request {
    pub command: Command,
    sender: Sender<Result<Reply, Failure>>,
}

impl Remote {
    /// A remote, and the commands that will be sent through it.
    pub fn new() -> (Self, Commands) {
        let (sender, receiver) = mpsc::channel();
        (Self(sender), Commands(receiver))
    }

    /// Sends `command` and waits for the answer. Fails if the job refuses it, or ends first.
    ///
    /// Never call this from the job's own observer, for which the job is waiting.
    pub fn send(&self, command: Command) -> Result<Reply, Failure> {
        let ended = || Failure::input("the job has ended");
        let (sender, answer) = mpsc::channel();
        self.0.send(Request { command, sender }).map_err(|_| ended())?;
        answer.recv().map_err(|_| ended())?
    }
}

impl Commands {
    pub(crate) fn next(&self) -> Option<Request> {
        self.0.try_recv().ok()
    }

    pub(crate) fn wait(&self, timeout: Duration) -> Result<Request, RecvTimeoutError> {
        self.0.recv_timeout(timeout)
    }
}

impl Request {
    pub fn answer(self, answer: Result<Reply, Failure>) {
        let refusal = answer.as_ref().err().map(Failure::message);
        tracing::debug!(command = ?self.command, refusal, "answered a command");
        // The sender waits for the answer, so this fails only if its thread has died.
        let _ = self.sender.send(answer);
    }
}

/// The refusal of a command that `job` does not take.
pub(crate) fn not_taken_by(job: &str) -> Failure {
    Failure::input(format!("`{job}` does not take that command"))
}

/// Answers [`Command::Read`] from `byte_at`.
pub(crate) fn read_memory(
    addr: u16,
    count: usize,
    byte_at: impl Fn(u16) -> u8,
) -> Result<Reply, Failure> {
    let addresses = addr..=u16::MAX;
    if count > addresses.len() {
        return Err(Failure::input(format!("{count} bytes from ${addr:04X} go past $FFFF")));
    }
    Ok(Reply::Bytes(addresses.take(count).map(byte_at).collect()))
}
