//! The text of vasm's two styles of listing.
//!
//! ```text
//! 00:8000 A2FF                 9: main: ldx #$FF      the wide style
//! F00:0009       main: ldx #$FF                       the old style
//!                S01:00008000:  A2 FF
//! ```

use std::collections::HashMap;

use super::{Output, hex_address, hex_bytes};
use crate::symbols::formats;

/// Where the assembler took a line from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin<'a> {
    File(&'a str),
    Macro,
    Repeat,
    /// A file or a macro with this name. The old style does not say which.
    Named(&'a str),
}

pub(super) struct ListedLine<'a> {
    pub origin: Origin<'a>,
    /// Its number in the file, the macro or the repeated block.
    pub number: u32,
    pub text: &'a str,
    pub output: Output,
}

/// A name in the table at the end.
pub(super) struct TableEntry<'a> {
    pub name: &'a str,
    pub value: u16,
    pub is_label: bool,
}

#[derive(Default)]
pub(super) struct Listing<'a> {
    pub lines: Vec<ListedLine<'a>>,
    pub table: Vec<TableEntry<'a>>,
    /// Whether it has the table of sources or of symbols that comes after the lines.
    pub has_end: bool,
}

impl<'a> Listing<'a> {
    pub fn parse(text: &'a str) -> Self {
        let old_sources: HashMap<_, _> = text.lines().filter_map(old_source).collect();
        let mut listing = Self { has_end: !old_sources.is_empty(), ..Self::default() };
        let mut file = None;
        let mut is_in_table = false;
        for line in text.lines().map(str::trim_end) {
            if line.trim_start().starts_with("Symbols") {
                is_in_table = true;
                listing.has_end = true;
            } else if is_in_table {
                listing.table.extend(table_entry(line.trim_start()));
            } else if let Some(name) = line.trim_start().strip_prefix("Source: ") {
                file = Some(name.trim_matches('"'));
            } else if let Some(listed) =
                old_line(line, &old_sources).or_else(|| wide_line(line, file?))
            {
                listing.lines.push(listed);
            } else if let Some(last) = listing.lines.last_mut() {
                add_bytes(&mut last.output, line);
            }
        }
        listing
    }
}

/// Reads `F01  io.inc`.
fn old_source(line: &str) -> Option<(u32, &str)> {
    let (id, name) = line.trim().strip_prefix('F')?.split_once(char::is_whitespace)?;
    Some((id.parse().ok()?, name.trim()))
}

fn old_line<'a>(line: &'a str, sources: &HashMap<u32, &'a str>) -> Option<ListedLine<'a>> {
    /// The room for an error's number, and the space after it.
    const ERROR_COLUMN: usize = 6;
    let (id, rest) = line.trim_start().strip_prefix('F')?.split_once(':')?;
    let (number, rest) = rest.split_once(' ').unwrap_or((rest, ""));
    let origin = match *sources.get(&id.parse().ok()?)? {
        name if name.starts_with("REPEAT:") => Origin::Repeat,
        name => Origin::Named(name),
    };
    let text = rest.get(ERROR_COLUMN..).unwrap_or_default();
    Some(ListedLine { origin, number: number.parse().ok()?, text, output: Output::default() })
}

fn wide_line<'a>(line: &'a str, file: &'a str) -> Option<ListedLine<'a>> {
    let mut output = Output::default();
    let mut rest = line;
    if line.split_whitespace().next().and_then(address).is_some() {
        let (_, after_address) = line.trim_start().split_once(' ')?;
        (_, rest) = after_address.split_once(char::is_whitespace)?;
        add_bytes(&mut output, &line[..line.len() - rest.len()]);
    }
    let rest = rest.trim_start();
    let (number, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
    let origin = match rest.get(..1)? {
        ":" => Origin::File(file),
        "M" => Origin::Macro,
        "R" => Origin::Repeat,
        _ => return None,
    };
    let text = rest.get(2..).unwrap_or_default();
    Some(ListedLine { origin, number: number.parse().ok()?, text, output })
}

/// Reads `00:8000` or `S01:00008000:`, which begin with the number of a section.
fn address(word: &str) -> Option<u16> {
    let (section, addr) = word.trim_start_matches('S').split_once(':')?;
    hex_address(section)?;
    let addr = addr.trim_end_matches(':');
    // vasm 1.8 extends the top bit of an address as if it were a sign.
    let (extension, low) = addr.split_at_checked(addr.len().saturating_sub(4))?;
    hex_address(if extension.bytes().all(|digit| digit == b'F') { low } else { addr })
}

/// Adds the bytes that follow an address, if the line is that.
fn add_bytes(output: &mut Output, line: &str) -> Option<()> {
    let (addr, hex) = line.trim().split_once(' ')?;
    let addr = address(addr)?;
    // The linker has yet to change bytes that are marked so.
    let is_relocated = hex.ends_with("[R]");
    let bytes = hex_bytes(hex.trim_end_matches("[R]"))?;
    let first = *output.addr.get_or_insert(addr);
    output.length = u32::from(addr.checked_sub(first)?) + bytes.len() as u32;
    if addr == first && !is_relocated {
        output.load_addr = Some(addr);
        output.bytes = bytes;
    }
    Some(())
}

fn table_entry(line: &str) -> Option<TableEntry<'_>> {
    let (name, rest) = line.split_once(char::is_whitespace)?;
    if let Some(entry) = formats::parse_line(line) {
        let is_label = !entry.is_constant || (rest.contains(" ABS") && !rest.contains(" EQU"));
        return (!rest.contains("INTERNAL")).then_some(TableEntry {
            name,
            value: entry.addr,
            is_label,
        });
    }
    // `S:` marks a variable or a label in a `dsect`, and a number a label in that section.
    let (mark, value) = rest.split_whitespace().next()?.split_once(':')?;
    Some(TableEntry { name, value: hex_address(value)?, is_label: mark != "S" })
}
