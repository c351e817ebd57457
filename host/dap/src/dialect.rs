//! How one editor counts lines and writes paths, which it says in `initialize`.

use std::path::Path;

use emmy_dap_types::requests::PathFormat;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde::Deserialize;

/// The characters that are escaped in a URI's path.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The arguments of `initialize` that matter here. No other is required, since some clients leave
/// out what the protocol requires.
#[derive(Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Dialect {
    lines_start_at1: Option<bool>,
    columns_start_at1: Option<bool>,
    path_format: Option<PathFormat>,
    supports_invalidated_event: Option<bool>,
    supports_memory_event: Option<bool>,
}

impl Dialect {
    /// The editor's number for a line that is counted from 1.
    pub fn line(&self, number: u32) -> i64 {
        i64::from(number) - 1 + self.first_line()
    }

    /// The line, counted from 1, that the editor means, if there can be such a line.
    pub fn line_number(&self, line: i64) -> Option<u32> {
        let number = line.checked_add(1 - self.first_line())?;
        u32::try_from(number).ok().filter(|&number| number > 0)
    }

    fn first_line(&self) -> i64 {
        self.lines_start_at1.unwrap_or(true).into()
    }

    pub fn first_column(&self) -> i64 {
        self.columns_start_at1.unwrap_or(true).into()
    }

    /// Whether the editor can be told to ask again for what it shows.
    pub fn can_be_invalidated(&self) -> bool {
        self.supports_invalidated_event == Some(true)
    }

    pub fn takes_memory_events(&self) -> bool {
        self.supports_memory_event == Some(true)
    }

    /// An absolute path, as the editor writes one.
    pub fn path(&self, path: &Path) -> String {
        let path = path.to_string_lossy();
        // No editor knows a file by Windows's verbatim form of its path.
        let path = path.strip_prefix(r"\\?\").unwrap_or(&path);
        if !matches!(self.path_format, Some(PathFormat::Uri)) {
            return path.to_owned();
        }
        let path =
            if cfg!(windows) { format!("/{}", path.replace('\\', "/")) } else { path.into() };
        format!("file://{}", utf8_percent_encode(&path, ESCAPED))
    }
}

/// The path that an editor means by a path or by a `file:` URI.
pub fn plain_path(text: &str) -> String {
    let Some(rest) = text.strip_prefix("file:") else { return text.to_owned() };
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let rest = if cfg!(windows) { rest.trim_start_matches('/') } else { rest };
    percent_decode_str(rest).decode_utf8_lossy().into_owned()
}
