//! Reads what `record.rs` wrote for each release.

use std::fs;
use std::path::{Path, PathBuf};

use phi0_tests::repository;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::corrections;
use crate::flags::Grammar;
use crate::invocation::{Invocation, Outcome};

/// A use of a released tool, and what came of it.
#[derive(Deserialize)]
pub struct Snapshot {
    /// The release and the case, such as `0.1.0/check-csv`.
    #[serde(skip)]
    pub name: String,
    pub invocation: Invocation,
    pub outcome: Outcome,
}

/// The snapshots of every release, with their wrong values put right.
pub fn snapshots() -> Vec<Snapshot> {
    let mut snapshots = Vec::new();
    for release in releases() {
        let version = release.file_name().unwrap().display();
        for path in paths_in(&release.join("commands")) {
            let name = format!("{version}/{}", path.file_stem().unwrap().display());
            let mut snapshot = Snapshot { name, ..read(&path) };
            corrections::apply(&snapshot.name, &mut snapshot.outcome.json);
            snapshots.push(snapshot);
        }
    }
    snapshots
}

/// The grammar of every release. A version that is still to be released has none.
pub fn grammars() -> Vec<Grammar> {
    let paths = releases().into_iter().map(|release| release.join("flags.json"));
    paths.filter(|path| path.exists()).map(|path| read(&path)).collect()
}

fn releases() -> Vec<PathBuf> {
    paths_in(Path::new(&repository("tests/tests/release/snapshots")))
}

fn paths_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

fn read<T: DeserializeOwned>(path: &Path) -> T {
    let parsed = serde_json::from_slice(&fs::read(path).unwrap());
    parsed.unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
