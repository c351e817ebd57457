//! The debug file that ld65 writes with `--dbgfile`.
//!
//! A *span* is a run of bytes in a segment. A line has the spans that it made, and so has a scope.
//! Only what was assembled with `-g` has any.

mod functions;
mod lines;
mod names;
mod placement;
mod records;

use self::lines::LineTable;
use self::placement::Placement;
use self::records::Records;
use super::description::Description;
use super::files::Finder;

pub(super) fn is_debug_file(text: &str) -> bool {
    let is_version = |line: &str| {
        line.trim().strip_prefix("version").is_some_and(|it| it.trim_start().starts_with("major="))
    };
    text.lines().any(is_version)
}

/// What the text says, if it is such a file.
pub(super) fn read(text: &str, finder: &mut Finder) -> Option<Description> {
    if !is_debug_file(text) {
        return None;
    }
    let records = Records::parse(text);
    let placement = Placement::new(&records);
    let table = LineTable::new(&records, &placement, finder);
    let imports = functions::Imports::new(&records, &placement);
    Some(Description {
        symbols: names::symbols(&records, &placement, &table),
        functions: functions::functions(&records, &placement, &imports),
        c_runtime: imports.c_runtime(),
        expected: table.expected(&records),
        flaw: records.are_cut_short().then_some("is cut short, so labels and lines are missing"),
        spans: table.pieces.iter().map(|piece| piece.span).collect(),
        files: table.files,
        ..Description::default()
    })
}
