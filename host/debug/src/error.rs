//! What can go wrong in the debugger.

use std::fmt::Display;

/// Why a command was not carried out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The command is wrong, or cannot be obeyed now. The chip and its memory are as they were.
    #[error("{0}")]
    Command(String),
    /// An `assert` does not hold. The text says what was expected, and what was found.
    #[error("assertion failed: {0}")]
    Assertion(String),
    /// The [`crate::Tap`] failed. The session cannot go on.
    #[error("{0}")]
    Tap(String),
    /// A recording cannot be read. The session cannot go on.
    #[error("{0}")]
    Recording(String),
    /// The rig failed. The session cannot go on.
    #[error(transparent)]
    Rig(#[from] phi0_rig::Error),
}

impl Error {
    pub(crate) fn recording(why: impl Display) -> Self {
        Self::Recording(why.to_string())
    }

    pub(crate) fn command(why: impl Display) -> Self {
        Self::Command(why.to_string())
    }
}
