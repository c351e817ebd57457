//! `phi0.toml`, which holds a project's defaults.
//!
//! No job reads it. The tool turns its settings into flags, and another program may turn them into
//! options in the same way.

mod file;
mod keys;
mod owner;

use std::fmt;
use std::path::{Path, PathBuf};

use phi0_memory::text;

use crate::Failure;

/// The name of a project's file.
pub const FILE_NAME: &str = "phi0.toml";
/// The size of the largest project file.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// The settings in a project's file.
#[derive(Clone, Debug)]
pub struct Project {
    path: PathBuf,
    settings: Vec<(&'static str, Vec<Value>)>,
}

/// One value of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Value {
    /// The value as the key's flag would take it, so a path is from the current folder. A switch
    /// is `true` or `false`.
    pub text: String,
    /// Where it is written.
    pub place: Place,
}

/// A place in a project's file. It displays as `FILE:LINE:COLUMN`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in that line, counted from 1.
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}

impl Project {
    /// Reads the file in the current folder, or else in the nearest folder above that has one.
    pub fn find() -> Result<Option<Self>, Failure> {
        // A folder that has been removed is in no project.
        let Ok(here) = std::env::current_dir() else { return Ok(None) };
        let depth = here.ancestors().position(|folder| folder.join(FILE_NAME).is_file());
        let Some(depth) = depth else { return Ok(None) };
        let path: PathBuf = std::iter::repeat_n("..", depth).chain([FILE_NAME]).collect();
        Self::open(&path).map(Some)
    }

    /// Reads this file.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        Self::parse(path, &text::read_limited(path, MAX_FILE_BYTES)?)
    }

    /// Reads the bytes of a file that is at `path`.
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Failure> {
        let settings = file::parse(path, &text::decode(bytes))?;
        Ok(Self { path: path.to_owned(), settings })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder that it is in, where its build runs. It is empty for the current folder.
    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    /// The values of a key. There are none if the file lacks it.
    pub fn values(&self, key: &str) -> &[Value] {
        self.settings.iter().find(|(name, _)| *name == key).map_or(&[], |(_, values)| values)
    }

    /// Fails if another user could have written the file, in which case its build must not be run.
    pub fn require_trusted(&self) -> Result<(), Failure> {
        if owner::is_trusted(&self.path) {
            return Ok(());
        }
        let path = self.path.display();
        Err(Failure::input(format!(
            "{path} or its folder belongs to another user, so its build is not run"
        )))
    }
}

/// A value of `key` whose paths are from `folder`, as the key's flag would take it. A name, such as
/// a built-in machine's, is left as it is.
pub fn value_from(folder: &Path, key: &str, value: &str) -> String {
    keys::Key::named(key).map_or_else(|_| value.to_owned(), |key| key.as_typed(value, folder))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}
