//! Finding the code of a line that a user or an editor names.

use std::fs;
use std::path::Path;

use super::Symbols;
use super::files::SourceFile;
use super::lines::LineKind;
use super::resolve::listed;

/// Why a file and a line lead to no code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LineError {
    /// No file that was read has source lines.
    #[error(
        "a line of {0} needs --symbols with ld65's --dbgfile (built with -g), or with a listing from vasm or 64tass"
    )]
    NoLines(String),
    /// No source has this name.
    #[error("{name} made none of the program; its sources are {}", listed(known))]
    #[non_exhaustive]
    UnknownFile {
        /// The name given.
        name: String,
        /// The sources that there are.
        known: Vec<String>,
    },
    /// Several sources have this name.
    #[error("{name} could be any of {}; give more of its path", listed(candidates))]
    #[non_exhaustive]
    AmbiguousFile {
        /// The name given.
        name: String,
        /// The sources that it fits.
        candidates: Vec<String>,
    },
    /// Neither the line nor any after it has code.
    #[error("{file} has no code at or after line {line}")]
    #[non_exhaustive]
    NoCode {
        /// The source's name.
        file: String,
        /// The line given.
        line: u32,
    },
}

/// A line that has code, and where that is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineCode<'a> {
    /// Its file.
    pub file: &'a SourceFile,
    /// Its number, which may be later than the one asked for.
    pub number: u32,
    /// Whether it is C or assembly language.
    pub kind: LineKind,
    /// The first instruction of each run of its code, in order. There is at least one. A line in a
    /// macro has one for each invocation.
    pub addresses: Vec<u16>,
}

impl Symbols {
    /// The code of a line, or of the next that has some. `file` is as for [`Symbols::find_file`].
    pub fn find_line(&self, file: &str, line: u32) -> Result<LineCode<'_>, LineError> {
        let file = self.find_file(file)?;
        let code = || {
            let spans = self.lines.spans.iter().filter(|span| span.entry.is_some());
            spans.filter(|span| std::ptr::eq(&self.lines.files[span.file], file))
        };
        let next = code().filter(|span| span.line >= line).min_by_key(|span| span.line);
        let next = next.ok_or_else(|| LineError::NoCode { file: file.name().into(), line })?;
        let runs = code().filter(|span| span.line == next.line);
        let mut addresses: Vec<_> = runs.filter_map(|span| span.entry).collect();
        addresses.sort_unstable();
        addresses.dedup();
        Ok(LineCode { file, number: next.line, kind: next.kind, addresses })
    }

    /// The source with this base name, this end to its path, or this absolute path.
    pub fn find_file(&self, name: &str) -> Result<&SourceFile, LineError> {
        if !self.has_lines() {
            return Err(LineError::NoLines(name.into()));
        }
        let real_path =
            Path::new(name).is_absolute().then(|| fs::canonicalize(name).ok()).flatten();
        let is_same_file = |file: &SourceFile| {
            real_path.is_some() && file.path().and_then(|it| fs::canonicalize(it).ok()) == real_path
        };
        let wanted = parts(name);
        let lower_case = parts(&name.to_lowercase());
        let whole_path = |file: &SourceFile| file.path().map(|path| path.display().to_string());
        let longest_name = |file: &SourceFile| whole_path(file).unwrap_or(file.name().into());
        let tests: [&dyn Fn(&SourceFile) -> bool; 5] = [
            &is_same_file,
            &|file| parts(file.name()) == wanted,
            &|file| {
                parts(file.name()).ends_with(&wanted)
                    || parts(&longest_name(file)).ends_with(&wanted)
            },
            // An editor may know where a source is that was not found.
            &|file| file.path().is_none() && wanted.ends_with(&parts(file.name())),
            &|file| parts(&longest_name(file).to_lowercase()).ends_with(&lower_case),
        ];
        let files = &self.lines.files;
        for test in tests.iter().filter(|_| !wanted.is_empty()) {
            match files.iter().filter(|file| test(file)).collect::<Vec<_>>().as_slice() {
                [] => {}
                &[file] => return Ok(file),
                several => {
                    let candidates = several.iter().map(|file| longest_name(file)).collect();
                    return Err(LineError::AmbiguousFile { name: name.into(), candidates });
                }
            }
        }
        let known = files.iter().map(|file| file.name().to_owned()).collect();
        Err(LineError::UnknownFile { name: name.into(), known })
    }
}

/// The names of a path's folders and file, on any system.
fn parts(path: &str) -> Vec<String> {
    let parts = path.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part));
    parts.map(str::to_owned).collect()
}
