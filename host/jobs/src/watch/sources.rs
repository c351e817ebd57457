//! Noticing that a build's sources have been saved, without mistaking its own outputs for that.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use glob::MatchOptions;
use same_file::Handle;
use walkdir::{DirEntry, WalkDir};

use super::Build;

/// The extensions and the names of the files that are watched if a build names no sources.
const USUAL_SOURCES: &[&str] =
    &["s", "asm", "a", "a65", "s65", "inc", "i", "mac", "c", "h", "cfg", "mk", "makefile"];
/// The extensions of what assemblers, editors and phi0 itself leave in a folder of sources.
const NEVER_SOURCES: &[&str] =
    &["o", "obj", "lst", "map", "dbg", "log", "phi0", "vcd", "sr", "swp", "tmp", "bak"];
/// A scan of one folder ends after this many entries.
const MOST_ENTRIES: usize = 20_000;
/// A file that changes during this many builds in a row is taken for their output...
const BUILDS_TO_BE_OUTPUT: u32 = 3;
/// ...or during this many, if it has also been seen to change between builds.
const BUILDS_TO_BE_OUTPUT_IF_EDITED: u32 = 8;

/// When each file was last written, and its size.
type Scan = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

/// The sources of a build.
pub(super) struct Sources {
    build: Build,
    /// The files that the build or the job is known to make.
    products: Vec<PathBuf>,
    known: Scan,
    /// The files that have changed while no build was running.
    edited: BTreeSet<PathBuf>,
    /// The files that changed during the last build, and during how many in a row they have.
    streaks: BTreeMap<PathBuf, u32>,
}

impl Sources {
    /// Watches for any change from the sources as they are now.
    pub fn new(build: Build, products: Vec<PathBuf>) -> Self {
        let mut sources = Self {
            build,
            products,
            known: Scan::new(),
            edited: BTreeSet::new(),
            streaks: BTreeMap::new(),
        };
        sources.take_changes();
        sources
    }

    /// The names among the build's sources that match nothing.
    pub fn unmatched(&self) -> impl Iterator<Item = &String> {
        self.build.sources.iter().filter(|source| expand(source).is_empty())
    }

    /// Whether any has changed since the last call. No build may have run meanwhile.
    pub fn have_been_edited(&mut self) -> bool {
        let changed = self.take_changes();
        let is_changed = !changed.is_empty();
        self.edited.extend(changed);
        self.edited.retain(|path| self.known.contains_key(path));
        is_changed
    }

    /// Whether any may have been saved during the build that has just ended.
    ///
    /// A save looks just like the build's own writing, so either calls for another build. Only a
    /// file that goes on changing with every build is passed over.
    pub fn were_saved_during_build(&mut self) -> bool {
        let changed = self.take_changes();
        let lengthen = |path: PathBuf| {
            let streak = self.streaks.get(&path).map_or(1, |streak| streak.saturating_add(1));
            (path, streak)
        };
        self.streaks = changed.into_iter().map(lengthen).collect();
        self.streaks.iter().any(|(path, &streak)| {
            let is_edited = self.edited.contains(path);
            streak < if is_edited { BUILDS_TO_BE_OUTPUT_IF_EDITED } else { BUILDS_TO_BE_OUTPUT }
        })
    }

    /// The files that have been written, made or removed since the last call.
    fn take_changes(&mut self) -> BTreeSet<PathBuf> {
        let present = self.scan();
        let known = std::mem::replace(&mut self.known, present);
        let all = known.keys().chain(self.known.keys());
        let changed = all.filter(|&path| known.get(path) != self.known.get(path)).cloned();
        let changed: BTreeSet<_> =
            changed.filter(|path| !self.is_product(path) && !is_standard_stream(path)).collect();
        if let Some(first) = changed.first() {
            tracing::debug!(first = %first.display(), files = changed.len(), "sources have changed");
        }
        changed
    }

    fn is_product(&self, path: &Path) -> bool {
        let is_same = |product: &PathBuf| {
            product.file_name() == path.file_name()
            // One that has been removed can be known only by its name.
            && same_file::is_same_file(product, path).unwrap_or(!path.exists())
        };
        self.products.iter().any(is_same)
    }

    fn scan(&self) -> Scan {
        let Build { folder, sources, .. } = &self.build;
        let mut files = Vec::new();
        if sources.is_empty() {
            let all = files_in(&Path::new(".").join(folder));
            files.extend(all.filter(|path| has_kind(path, USUAL_SOURCES)));
        }
        for path in sources.iter().flat_map(|source| expand(source)) {
            if path.is_dir() {
                files.extend(files_in(&path).filter(|path| !has_kind(path, NEVER_SOURCES)));
            } else {
                files.push(path);
            }
        }
        let stamp = |path: PathBuf| {
            let metadata = path.metadata().ok()?;
            Some((path, (metadata.modified().ok(), metadata.len())))
        };
        files.into_iter().filter_map(stamp).collect()
    }
}

/// The files and folders that `source` names. A name that exists is not read as a glob.
fn expand(source: &str) -> Vec<PathBuf> {
    if Path::new(source).exists() {
        return vec![source.into()];
    }
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    glob::glob_with(source, options).into_iter().flatten().flatten().take(MOST_ENTRIES).collect()
}

/// The files in a folder and below it, but for hidden ones and editors' backups.
fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with(['.', '#']) || name.ends_with('~'))
    };
    let entries = WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_wanted);
    let entries = entries.take(MOST_ENTRIES).flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path)
}

/// Whether this process's own output has been sent to `path`, so that each build would change it.
fn is_standard_stream(path: &Path) -> bool {
    // Opening a named pipe would wait for its writer.
    let Some(Ok(file)) = path.is_file().then(|| Handle::from_path(path)) else { return false };
    [Handle::stdout(), Handle::stderr()].into_iter().flatten().any(|stream| stream == file)
}

/// Whether a file's extension, or its name if it has none, is among `kinds`.
fn has_kind(path: &Path, kinds: &[&str]) -> bool {
    let kind = path.extension().or(path.file_name()).unwrap_or_default();
    kinds.iter().any(|known| kind.eq_ignore_ascii_case(known))
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use tempfile::TempDir;

    use super::*;

    fn watch(names: &[&str]) -> (TempDir, Sources) {
        let folder = tempfile::Builder::new().prefix("odd [name]").tempdir().unwrap();
        fs::create_dir(folder.path().join("lib")).unwrap();
        let mut build = Build::new("", folder.path());
        let escaped = glob::Pattern::escape(folder.path().to_str().unwrap());
        build.sources = names.iter().map(|name| format!("{escaped}/{name}")).collect();
        let sources = Sources::new(build, vec![folder.path().join("lib/rom.bin")]);
        (folder, sources)
    }

    fn save(folder: &TempDir, name: &str) {
        let file = fs::File::options().create(true).append(true).open(folder.path().join(name));
        file.unwrap().write_all(b"more").unwrap();
    }

    #[test]
    fn files_folders_and_globs_are_watched_and_nothing_else() {
        let cases: [(&[&str], &[&str], &[&str]); 4] = [
            (&[], &["a.s", "lib/b.INC", "Makefile"], &["notes.txt", ".a.s"]),
            (&["a.s"], &["a.s"], &["b.s"]),
            (&["**/*.s"], &["a.s", "lib/b.s"], &["a.inc", ".#a.s"]),
            (&["lib"], &["lib/font.bin"], &["lib/rom.bin", "lib/a.o", "lib/a.s~", "lib/.a.s.swp"]),
        ];
        for (names, watched, others) in cases {
            let (folder, mut sources) = watch(names);
            for name in watched.iter().chain(others) {
                save(&folder, name);
                assert_eq!(sources.have_been_edited(), watched.contains(name), "{names:?} {name}");
            }
        }
    }

    #[test]
    fn a_builds_own_output_soon_stops_calling_for_another_but_a_save_does_not() {
        let (folder, mut sources) = watch(&["*"]);
        let mut build = |saved: &[&str]| {
            for name in saved {
                save(&folder, name);
            }
            sources.were_saved_during_build()
        };
        assert_eq!([(); 4].map(|()| build(&["version.inc"])), [true, true, false, false]);
        assert!(build(&["version.inc", "main.s"]));
        assert!(!build(&["version.inc"]));
    }
}
