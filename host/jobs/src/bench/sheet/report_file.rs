//! The file that an HTML report goes to.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::html;
use super::layout::Sheet;
use crate::Failure;
use crate::output::{Output, cannot_write};

/// An HTML report that is known to be writable, so that no test is run in vain.
pub struct ReportFile {
    output: Output,
    path: PathBuf,
}

impl ReportFile {
    /// Proves that `path`, if there is one, can be written and is none of `inputs`.
    pub fn reserve(path: Option<&Path>, inputs: &[&Path]) -> Result<Option<Self>, Failure> {
        let Some(path) = path else { return Ok(None) };
        Ok(Some(Self { output: Output::create(path, inputs)?, path: path.to_owned() }))
    }

    /// Writes the report, and returns its path as a result gives it.
    pub fn write(self, sheet: &Sheet) -> Result<String, Failure> {
        let Self { mut output, path } = self;
        let page = html::page(sheet);
        output.write_all(page.as_bytes()).map_err(|error| cannot_write(&path, &error))?;
        output.commit()?;
        tracing::info!(path = %path.display(), "wrote the report");
        Ok(path.display().to_string())
    }
}
