//! Why a board could not be loaded.

use std::{fmt, io};

/// A place in a netlist file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    /// The file's name, or a built-in board's.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
}

impl Position {
    /// Finds the line and column of a byte `offset` in `text`.
    pub(crate) fn of(file: &str, text: &str, offset: usize) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            file: file.to_owned(),
            line: before.matches('\n').count() + 1,
            column: before[start..].chars().count() + 1,
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Why a board could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The name is neither a built-in board's nor a file's.
    #[error("no board or file is named {name:?}; the built-in boards are {known}")]
    Unknown {
        /// The name that was asked for.
        name: String,
        /// The names of the built-in boards.
        known: String,
    },
    /// The file could not be read as text.
    #[error("cannot read the board file {file}: {cause}")]
    Read {
        /// The file's name.
        file: String,
        /// The error from reading it.
        cause: io::Error,
    },
    /// The file is not a valid netlist.
    #[error("{at}: {message}")]
    Invalid {
        /// The place in the file.
        at: Position,
        /// What is wrong there.
        message: String,
    },
}
