//! How a command ends.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Matched, passed or done.
    Done = 0,
    /// The chip or trace disagrees with the core, the chip is not the part claimed, or the
    /// program did not reach `--until`.
    Disagrees = 1,
    /// Bad arguments or input, or nothing in the input could be checked.
    BadInput = 2,
    /// Trouble with the rig.
    Rig = 3,
}

impl From<phi0_check::Verdict> for Exit {
    fn from(verdict: phi0_check::Verdict) -> Self {
        match verdict.exit_status() {
            0 => Self::Done,
            1 => Self::Disagrees,
            2 => Self::BadInput,
            _ => Self::Rig,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// A command either gives its result and an exit status, or fails to reach one.
pub type Outcome = Result<Exit, Failure>;

/// Why a command reached no result.
#[derive(Debug)]
pub struct Failure {
    pub(crate) exit: Exit,
    pub(crate) message: String,
    pub(crate) hints: Vec<String>,
}

impl Failure {
    /// Bad arguments or input: exit 2.
    pub fn input(message: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string(), hints: Vec::new() }
    }

    /// Trouble with the rig: exit 3.
    pub fn rig(message: impl Display) -> Self {
        Self { exit: Exit::Rig, ..Self::input(message) }
    }

    /// Adds a line of advice.
    #[must_use]
    pub fn hint(mut self, hint: impl Display) -> Self {
        self.hints.push(hint.to_string());
        self
    }

    /// The exit status.
    pub fn exit(&self) -> Exit {
        self.exit
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

/// For errors in printing a result: a closed pipe ends the command quietly. Map an error from a
/// file or a port by hand, so that the message names it.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let failure = Self::input(format!("cannot write the output: {error}"));
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { exit: Exit::Done, ..failure },
            _ => failure,
        }
    }
}

impl From<phi0_memory::Error> for Failure {
    fn from(error: phi0_memory::Error) -> Self {
        Self::input(error)
    }
}

impl From<phi0_trace::symbols::AddressError> for Failure {
    fn from(error: phi0_trace::symbols::AddressError) -> Self {
        Self::input(error)
    }
}

impl From<phi0_trace::Error> for Failure {
    fn from(error: phi0_trace::Error) -> Self {
        Self::input(error)
    }
}
