//! The program's source files, as the editor knows them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use emmy_dap_types::requests::SourceArguments;
use emmy_dap_types::responses::{LoadedSourcesResponse, SourceResponse};
use emmy_dap_types::types::Source;
use phi0_jobs::Failure;
use phi0_trace::Symbols;
use phi0_trace::symbols::SourceFile;

use crate::dialect::{Dialect, plain_path};
use crate::outbox::{Answer, body};

/// Names sources in the editor's own way.
#[derive(Default)]
pub struct Sources {
    pub dialect: Dialect,
    /// The path by which the editor has named a file, which is known by its name and its path.
    editors_paths: HashMap<(String, Option<PathBuf>), String>,
}

fn key(file: &SourceFile) -> (String, Option<PathBuf>) {
    (file.name().to_owned(), file.path().map(Path::to_owned))
}

impl Sources {
    /// Notes the editor's path for a file. It may lead through a link, or to a file that phi0 did
    /// not find, and the editor would open any other path as a second file.
    pub fn learn_path(&mut self, file: &SourceFile, editors_path: &str) {
        let path = PathBuf::from(plain_path(editors_path));
        if path.is_absolute() && path.is_file() {
            self.editors_paths.insert(key(file), editors_path.to_owned());
        }
    }

    /// A file that cannot be found has a reference instead of a path, so that the editor asks for it.
    pub fn describe(&self, file: &SourceFile, symbols: &Symbols) -> Source {
        let own_path = || file.path().map(|path| self.dialect.path(path));
        let path = self.editors_paths.get(&key(file)).cloned().or_else(own_path);
        let index = symbols.source_files().iter().position(|it| std::ptr::eq(it, file));
        Source {
            name: file.name().rsplit('/').next().map(str::to_owned),
            source_reference: index.filter(|_| path.is_none()).map(|index| index as i32 + 1),
            origin: file.problem().map(ToString::to_string),
            path,
            ..Default::default()
        }
    }

    /// Answers `loadedSources`.
    pub fn list(&self, symbols: &Symbols) -> Answer {
        let found = symbols.source_files().iter().filter(|file| file.path().is_some());
        let sources = found.map(|file| self.describe(file, symbols)).collect();
        body(LoadedSourcesResponse { sources })
    }
}

/// The file that an editor means.
pub fn find<'a>(source: &Source, symbols: &'a Symbols) -> Result<&'a SourceFile, Failure> {
    let index = source.source_reference.and_then(|it| usize::try_from(it).ok()?.checked_sub(1));
    if let Some(file) = index.and_then(|index| symbols.source_files().get(index)) {
        return Ok(file);
    }
    let name = source.path.as_ref().or(source.name.as_ref());
    let name = name.ok_or_else(|| Failure::input("there is no such source"))?;
    symbols.find_file(&plain_path(name)).map_err(Failure::input)
}

/// Answers `source`. A listing may have the text of a file that is missing.
pub fn text(arguments: SourceArguments, symbols: &Symbols) -> Answer {
    let source_reference = i32::try_from(arguments.source_reference).ok();
    let source = arguments.source.unwrap_or(Source { source_reference, ..Default::default() });
    let file = find(&source, symbols)?;
    match (file.lines(), file.problem()) {
        (Some(lines), _) => body(SourceResponse { content: lines.join("\n"), mime_type: None }),
        (None, Some(problem)) => Err(Failure::input(problem)),
        (None, None) => Err(Failure::input(format!("{} has not been read", file.name()))),
    }
}
