//! 64tass's listing (`-L`).
//!
//! ```text
//! ;Line   ;Offset ;PC     ;Hex            ;Monitor        ;Source
//! :1      ;******  Processing input file: main.s
//! 9:1     .8043   0300    a5 01           lda $01         fast    lda ticks+1
//! ```
//!
//! Its options choose the columns. It leaves out the invocations of macros, and has line numbers only
//! on request, so each row is also looked for in the sources.

use std::collections::HashMap;

use super::tass_walk::{Target, Walk};
use super::{Builder, Output, Position, Row, hex_address, hex_bytes};
use crate::symbols::description::Description;
use crate::symbols::files::Finder;
use crate::symbols::statement::{Dialect, number};

const USUAL_TAB_SIZE: usize = 8;
const LARGEST_TAB_SIZE: usize = 64;
const FILE_MARK: &str = ";******";

/// Where each column begins, in characters.
struct Columns {
    tab_size: usize,
    offset: usize,
    pc: Option<usize>,
    hex: Option<usize>,
    monitor: Option<usize>,
    source: Option<usize>,
}

/// A line of the listing.
enum Item<'a> {
    Enter(&'a str),
    Return(&'a str),
    Row { number: Option<(&'a str, u32)>, text: &'a str, output: Output },
}

/// What the text says, if it is such a listing.
pub(super) fn read(text: &str, finder: &mut Finder) -> Option<Description> {
    let items = items(text, &Columns::find(text)?);
    let mut builder = Builder::new(Dialect::Tass);
    let mut indices = HashMap::new();
    for item in &items {
        if let Item::Enter(name) = item {
            builder.file(name, &mut indices, finder);
        }
    }
    let mut walk =
        Walk::new(builder.description.files.iter().map(|it| it.shared_lines()).collect());
    for item in items {
        match item {
            Item::Enter(name) => walk.enter(indices[name], &mut builder),
            Item::Return(name) => walk.return_to(indices.get(name).copied(), &mut builder),
            Item::Row { number, text, output } => {
                let position = number.and_then(|(file, line)| Some((*indices.get(file)?, line)));
                add_row(position, text, output, &mut walk, &mut builder);
            }
        }
    }
    walk.return_to(None, &mut builder);
    let has_end = text.contains("End of listing");
    builder.description.flaw =
        (!has_end).then_some("is cut short, so labels and lines are missing");
    Some(builder.finish())
}

fn add_row(
    position: Option<Position>,
    text: &str,
    output: Output,
    walk: &mut Walk,
    builder: &mut Builder,
) {
    let is_code = output.is_code == Some(true) && output.length > 0;
    let file = walk.file();
    if !walk.has_source() {
        if let Some((file, line)) = position {
            builder.description.files[file].note_listed(line, text);
        }
        builder.description.unplaced_files.extend(file.filter(|_| is_code && position.is_none()));
        return builder.push(Row { position, depth: 0, text, output });
    }
    // The walk passes such lines by itself.
    if output.addr.is_none() && output.value.is_none() {
        return;
    }
    if walk.place(Target { position, text }, &output, builder) {
        return;
    }
    if let Some(file) = file.filter(|_| is_code) {
        builder.description.files[file].note_changed();
    }
    builder.push(Row { position, depth: 0, text, output });
}

fn items<'a>(text: &'a str, columns: &Columns) -> Vec<Item<'a>> {
    let mut items = Vec::new();
    let mut files_by_id = HashMap::new();
    // A line's number is followed by its file's only when that changes.
    let mut numbered_file = None;
    for line in text.lines() {
        let numbers = columns.slice(line, 0, Some(columns.offset)).trim();
        let (line_number, file_id) = numbers.split_once(':').unwrap_or((numbers, ""));
        let body = columns.slice(line, columns.offset, None);
        if let Some(heading) = body.strip_prefix(FILE_MARK) {
            let Some((what, name)) = heading.split_once("file: ") else { continue };
            let name = name.trim();
            files_by_id.insert(file_id, name);
            numbered_file = numbered_file.or(Some(name));
            items.push(if what.contains("Return") {
                Item::Return(name)
            } else {
                Item::Enter(name)
            });
            continue;
        }
        if !file_id.is_empty() {
            numbered_file = files_by_id.get(file_id).copied();
        } else if let (Ok(_), Some(Item::Enter(name) | Item::Return(name))) =
            (line_number.parse::<u32>(), items.last())
        {
            numbered_file = Some(name);
        }
        let (text, output) = columns.row(line);
        let is_continuation = text.is_empty() && line_number.is_empty() && output.length > 0;
        match items.last_mut() {
            Some(Item::Row { output: earlier, .. }) if is_continuation => {
                // Rows that only repeat the one before are left out.
                let distance =
                    output.addr.zip(earlier.addr).and_then(|(it, first)| it.checked_sub(first));
                earlier.length =
                    distance.map_or(earlier.length, |it| u32::from(it) + output.length);
            }
            Some(_) if !text.is_empty() || output.addr.is_some() => {
                items.push(Item::Row {
                    number: numbered_file.zip(line_number.parse().ok()),
                    text,
                    output,
                });
            }
            _ => {}
        }
    }
    items
}

impl Columns {
    fn find(text: &str) -> Option<Self> {
        let is_heading = |line: &&str| {
            line.starts_with(";Offset") || (line.starts_with(";Line") && line.contains(";Offset"))
        };
        let heading = text.lines().find(is_heading)?;
        // The listing begins with the command that made it.
        let mut command = text.lines().take_while(|line| !is_heading(line));
        let option = command.find_map(|line| line.split_once("--tab-size"));
        let tab_size = option.and_then(|(_, rest)| rest.split(['=', ' ']).nth(1)?.parse().ok());
        let tab_size = tab_size.unwrap_or(USUAL_TAB_SIZE).clamp(1, LARGEST_TAB_SIZE);
        let column = |title| {
            Some(heading[..heading.find(title)?].chars().fold(0, |at, c| after(at, c, tab_size)))
        };
        Some(Self {
            tab_size,
            offset: column(";Offset")?,
            pc: column(";PC"),
            hex: column(";Hex"),
            monitor: column(";Monitor"),
            source: column(";Source"),
        })
    }

    /// The part of a line from one column up to another, or to its end.
    fn slice<'a>(&self, line: &'a str, from: usize, to: Option<usize>) -> &'a str {
        let index = |wanted: usize| {
            let mut column = 0;
            let is_there = |&(_, c): &(usize, char)| {
                let is_there = column >= wanted;
                column = after(column, c, self.tab_size);
                is_there
            };
            line.char_indices().find(is_there).map_or(line.len(), |(index, _)| index)
        };
        line.get(index(from)..to.map_or(line.len(), index)).unwrap_or_default()
    }

    /// A row's source text, and what is beside it.
    fn row<'a>(&self, line: &'a str) -> (&'a str, Output) {
        let mut output = Output::default();
        let mut text = self.source.map_or("", |source| self.slice(line, source, None));
        let first_word = self.slice(line, self.offset, self.source).split_whitespace().next();
        match first_word.and_then(|word| word.split_at_checked(1)) {
            Some(("=", value)) => output.value = number(value).and_then(|it| it.try_into().ok()),
            Some((mark @ ("." | ">"), offset)) => {
                let is_code = mark == ".";
                let pc = self
                    .pc
                    .map(|pc| self.slice(line, pc, None))
                    .filter(|it| !it.starts_with(char::is_whitespace));
                output.load_addr = hex_address(offset);
                output.addr = pc
                    .and_then(|it| hex_address(it.split_whitespace().next()?))
                    .or(output.load_addr);
                output.is_code = Some(is_code);
                let hex = |end| self.hex.and_then(|hex| hex_bytes(self.slice(line, hex, end)));
                // The further rows of a long table reach into the source's column.
                let is_all_hex = !is_code && hex(None).is_some();
                if is_all_hex {
                    text = "";
                }
                let end = if is_code {
                    self.monitor.or(self.source)
                } else {
                    self.source.filter(|_| !is_all_hex)
                };
                output.bytes = hex(end).unwrap_or_default();
                output.length = output.bytes.len() as u32;
            }
            _ => {}
        }
        (text.trim_end(), output)
    }
}

/// The column after a character that is in `column`.
fn after(column: usize, character: char, tab_size: usize) -> usize {
    if character == '\t' { (column / tab_size + 1) * tab_size } else { column + 1 }
}
