//! A batch's CSV file, which has a row for each chip and only ever grows.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::batch_result::{BatchChip, verdict_name};
use crate::Failure;
use crate::output::cannot_write;
use crate::printable::printable;

const COLUMNS: [&str; 11] = [
    "number",
    "label",
    "verdict",
    "chip",
    "family",
    "candidates",
    "good_hz",
    "top_hz",
    "summary",
    "rig",
    "simulated",
];

/// A spreadsheet takes a cell that begins with one of these for a formula.
const FORMULA_MARKS: [char; 4] = ['=', '+', '-', '@'];

/// A batch's file, open for more rows.
pub struct BatchFile {
    file: File,
    path: PathBuf,
    /// The rows below the header.
    rows: usize,
    /// What must be written before the next row: the header, or the end of an unfinished line.
    before_next_row: String,
}

impl BatchFile {
    /// Opens or creates the file. One that holds anything must begin with a batch's columns.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let opened = File::options().read(true).append(true).create(true).open(path);
        let mut file = opened.map_err(|error| cannot_write(path, &error))?;
        let mut contents = Vec::new();
        // A device or a pipe has no earlier rows to read.
        if path.is_file() {
            file.read_to_end(&mut contents).map_err(|error| cannot_write(path, &error))?;
        }
        let mut reader = csv::ReaderBuilder::new().flexible(true).from_reader(&contents[..]);
        if !contents.is_empty() && !reader.byte_headers().is_ok_and(begins_with_our_columns) {
            let message = format!("{} does not have the columns of a batch", path.display());
            return Err(Failure::input(message).hint("name another file"));
        }
        let before_next_row = match contents.last() {
            None => COLUMNS.join(",") + "\n",
            Some(b'\n') => String::new(),
            Some(_) => "\n".to_owned(),
        };
        let rows = reader.byte_records().count();
        Ok(Self { file, path: path.to_owned(), rows, before_next_row })
    }

    /// The number that the next chip will have.
    pub fn next_number(&self) -> usize {
        self.rows + 1
    }

    pub fn append(&mut self, chip: &BatchChip) -> Result<(), Failure> {
        self.write_row(cells(chip)).map_err(|error| cannot_write(&self.path, &error))
    }

    /// The row is made in memory, so that the file gets it in one write.
    fn write_row(&mut self, cells: [String; COLUMNS.len()]) -> io::Result<()> {
        let before = std::mem::take(&mut self.before_next_row);
        let mut writer = csv::Writer::from_writer(before.into_bytes());
        writer.write_record(cells)?;
        let bytes = writer.into_inner().map_err(|error| error.into_error())?;
        self.file.write_all(&bytes)?;
        self.rows += 1;
        Ok(())
    }
}

/// The user may have added columns of their own at the end.
fn begins_with_our_columns(header: &csv::ByteRecord) -> bool {
    header.iter().take(COLUMNS.len()).eq(COLUMNS.map(str::as_bytes))
}

/// A chip's cell in each of the [`COLUMNS`].
fn cells(chip: &BatchChip) -> [String; COLUMNS.len()] {
    let details = chip.details.as_ref();
    let identity = details.map(|details| &details.identity);
    [
        chip.number.to_string(),
        text_cell(chip.label.as_deref().unwrap_or_default()),
        verdict_name(chip.verdict).to_owned(),
        chip.chip.to_string(),
        optional_cell(identity.map(|identity| identity.family)),
        optional_cell(identity.map(|identity| identity.candidates.join(" "))),
        optional_cell(details.and_then(|details| details.good_hz)),
        optional_cell(chip.top_hz),
        text_cell(&chip.summary),
        text_cell(&chip.rig.name),
        chip.rig.simulated.to_string(),
    ]
}

fn optional_cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Free text as a cell. An apostrophe keeps a spreadsheet from taking it for a formula.
fn text_cell(text: &str) -> String {
    let apostrophe = if text.starts_with(FORMULA_MARKS) { "'" } else { "" };
    format!("{apostrophe}{}", printable(text))
}
