//! Saving some of the latest cycles as a trace, while the stream goes on.

use std::ops::Range;
use std::path::{Path, PathBuf};

use phi0_bus::Event;
use phi0_trace::Header;

use crate::Failure;
use crate::computer::history::History;
use crate::trace_file::Reserved;

/// Writes those of the `wanted` cycles that `history` has, and returns how many that is.
pub fn save(
    history: &mut History,
    wanted: Range<u64>,
    trigger: Option<u64>,
    file: Reserved,
    header: &Header,
) -> Result<u64, Failure> {
    let mut trace = file.begin(header)?;
    trace.write(Event::Recorded(history.recorded()))?;
    let mut saved = 0;
    history.replay(wanted, trigger, |event| {
        if let Event::Cycles(cycles) = event {
            saved += cycles.len() as u64;
        }
        trace.write(event)
    })?;
    trace.finish(true)?;
    Ok(saved)
}

/// The first of `NAME-N.EXT` that is free, counting from `first`, where `path` is `NAME.EXT`.
pub fn free_name(path: &Path, first: u64) -> PathBuf {
    let numbered = |number: u64| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        if let Some(extension) = path.extension() {
            name.push(".");
            name.push(extension);
        }
        path.with_file_name(name)
    };
    let is_free = |path: &PathBuf| path.symlink_metadata().is_err();
    (first..).map(numbered).find(is_free).unwrap_or_else(|| path.to_owned())
}

/// Proves that a file can be made under a name from [`free_name`].
pub fn reserve(path: &Path) -> Result<Reserved, Failure> {
    let no_inputs: [&Path; 0] = [];
    Reserved::new(Some(path), no_inputs)?.ok_or_else(|| Failure::input("a trace needs a name"))
}
