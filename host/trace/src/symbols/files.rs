//! Source files: finding them, reading them, and telling whether they have changed.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use phi0_memory::text;

/// The largest source file that is read, in bytes.
pub const MAX_SOURCE_FILE: u64 = 8 << 20;
/// The most source text that is read for one debug file, in bytes.
const MAX_SOURCE_TEXT: u64 = 64 << 20;
/// Only this many of a debug file's sources are looked for.
pub(super) const MAX_SEARCHES: usize = 4096;
/// A source that has moved is looked for by no more than this many of its path's last parts.
const MAX_PATH_PARTS: usize = 8;

/// Why a source file's text is not to be had, or not to be trusted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SourceProblem {
    /// The file was not found.
    #[error(
        "cannot find the source {0} beside its debug file, in a folder above that, or in the working folder"
    )]
    Missing(String),
    /// The file is too large, or the system refused it. This holds the whole message.
    #[error("{0}")]
    Unreadable(String),
    /// Its size, its time or its text is not what the debug file records.
    #[error("{0} has changed since the program was built, so its lines may be wrong; build again")]
    Changed(String),
}

/// A source file that a debug file or a listing names.
#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    path: Option<PathBuf>,
    lines: Option<Arc<[String]>>,
    /// The lines that a listing repeats, kept in case the file is missing.
    listed: BTreeMap<u32, String>,
    problem: Option<SourceProblem>,
    /// Whether the text is of the size that was assembled.
    has_built_size: bool,
}

impl SourceFile {
    /// Its name as the assembler was given it, with `/` between folders. It is safe to print.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its absolute path, if it was found.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The text of a line, counted from 1, as it was when the debug file was read. It has no control
    /// character but tabs.
    pub fn line(&self, number: u32) -> Option<&str> {
        match &self.lines {
            Some(lines) => lines.get(number.checked_sub(1)? as usize),
            None => self.listed.get(&number),
        }
        .map(String::as_str)
    }

    /// All of its lines, if it could be read.
    pub fn lines(&self) -> Option<&[String]> {
        self.lines.as_deref()
    }

    /// What is wrong with it, if anything is.
    pub fn problem(&self) -> Option<&SourceProblem> {
        self.problem.as_ref()
    }

    pub(super) fn shared_lines(&self) -> Option<Arc<[String]>> {
        self.lines.clone()
    }

    /// Its lines, if they can be taken for those that were assembled.
    pub(super) fn built_lines(&self) -> Option<&[String]> {
        self.lines().filter(|_| self.has_built_size)
    }

    /// Takes a line as a listing has it, which the file should agree with.
    pub(super) fn note_listed(&mut self, number: u32, listed: &str) {
        // An editor may have changed the spacing, and the listing may be in another encoding.
        let visible = |text: &str| text.chars().filter(char::is_ascii_graphic).collect::<String>();
        if self.lines.is_none() {
            self.listed.insert(number, printable(listed));
        } else if !visible(self.line(number).unwrap_or("")).starts_with(&visible(listed)) {
            self.note_changed();
        }
    }

    pub(super) fn note_changed(&mut self) {
        self.problem.get_or_insert_with(|| SourceProblem::Changed(self.name.clone()));
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.path == other.path && (self.path.is_some() || self.name == other.name)
    }
}

/// What ld65 records of a source file.
#[derive(Clone, Copy)]
pub(super) struct Stamp {
    pub size: u64,
    /// The time of its last change, in seconds since 1970.
    pub modified_s: u64,
}

/// Finds and reads the sources of one debug file. The default one finds none.
#[derive(Default)]
pub(super) struct Finder {
    /// The folders to look in, the likeliest first.
    folders: Vec<PathBuf>,
    bytes_read: u64,
    searches: usize,
}

impl Finder {
    /// Looks beside the debug file, then above it, and then in the working folder.
    pub fn around(debug_file: &Path) -> Self {
        let debug_file = absolute(debug_file);
        let mut folders: Vec<_> = debug_file.ancestors().skip(1).map(Path::to_owned).collect();
        folders.extend(std::env::current_dir());
        Self { folders, ..Self::default() }
    }

    pub fn open(&mut self, name: &str, stamp: Option<Stamp>) -> SourceFile {
        let name = printable(name).replace('\t', " ").replace('\\', "/");
        let mut file = SourceFile {
            path: self.find(&name, stamp),
            name,
            lines: None,
            listed: BTreeMap::new(),
            problem: None,
            has_built_size: false,
        };
        file.problem = self.read(&mut file, stamp).err();
        file
    }

    fn read(&mut self, file: &mut SourceFile, stamp: Option<Stamp>) -> Result<(), SourceProblem> {
        let path = file.path.as_ref().ok_or_else(|| SourceProblem::Missing(file.name.clone()))?;
        let limit = MAX_SOURCE_FILE.min(MAX_SOURCE_TEXT - self.bytes_read);
        let bytes = text::read_limited(path, limit)
            .map_err(|error| SourceProblem::Unreadable(error.to_string()))?;
        self.bytes_read += bytes.len() as u64;
        file.lines = Some(text::decode(&bytes).lines().map(printable).collect());
        let Some(stamp) = stamp else { return Ok(()) };
        file.has_built_size = stamp.size == bytes.len() as u64;
        let modified = fs::metadata(path).and_then(|it| it.modified()).ok();
        let modified = modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        if file.has_built_size && modified.is_none_or(|time| time.as_secs() == stamp.modified_s) {
            return Ok(());
        }
        Err(SourceProblem::Changed(file.name.clone()))
    }

    fn find(&mut self, name: &str, stamp: Option<Stamp>) -> Option<PathBuf> {
        self.searches += 1;
        if self.searches > MAX_SEARCHES {
            return None;
        }
        // Only plain files are taken, since reading a pipe or a device might never end.
        let in_folders = |name: String| {
            self.folders.iter().map(move |folder| folder.join(&name)).filter(|path| path.is_file())
        };
        let has_size = |path: &PathBuf| {
            stamp.is_none_or(|stamp| fs::metadata(path).is_ok_and(|it| it.len() == stamp.size))
        };
        // A project that was built elsewhere has only the ends of its paths in common.
        let parts: Vec<_> = name.split('/').collect();
        let first_kept = parts.len().saturating_sub(MAX_PATH_PARTS).max(1);
        let ends = (first_kept..parts.len()).map(|first| parts[first..].join("/"));
        let found = in_folders(name.into())
            .find(has_size)
            .or_else(|| in_folders(name.into()).next())
            .or_else(|| ends.flat_map(in_folders).find(has_size))?;
        let found = absolute(&found);
        // An include may be named from the folder of the file that includes it.
        if let Some(folder) = found.parent().filter(|it| !self.folders.iter().any(|old| old == it))
        {
            self.folders.push(folder.to_owned());
        }
        Some(found)
    }
}

/// The path from the root, with no `..` in it. Links are kept, as an editor keeps them.
pub(super) fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    if path.components().any(|part| part == std::path::Component::ParentDir) {
        return fs::canonicalize(&path).unwrap_or(path);
    }
    path
}

fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\t' { '?' } else { c }).collect()
}
