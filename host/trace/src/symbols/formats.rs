//! One line of each assembler's label file.
//!
//! No line fits two of the forms, so each line is tried against all of them, and the file's name
//! does not matter.

use phi0_notation::digits;

/// A name and its value.
pub(super) struct Entry<'a> {
    pub name: &'a str,
    pub addr: u16,
    /// Whether the assembler marks it as an equate, whose value may not be an address at all.
    pub is_constant: bool,
}

impl<'a> Entry<'a> {
    fn new(name: &'a str, value: u32, is_constant: bool) -> Option<Self> {
        Some(Self { name, addr: value.try_into().ok()?, is_constant })
    }
}

/// The label that this line defines, if it defines one.
pub(super) fn parse_line(line: &str) -> Option<Entry<'_>> {
    let line = line.split(';').next()?.trim();
    let (first_word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let rest = rest.trim_start();
    vice(first_word, rest)
        .or_else(|| ld65_debug(first_word, rest))
        .or_else(|| vasm(first_word, rest))
        .or_else(|| equate(line))
}

/// Reads `al 00C000 .name` or `al C:c000 .name`.
fn vice<'a>(command: &str, rest: &'a str) -> Option<Entry<'a>> {
    if !["al", "add_label"].iter().any(|it| it.eq_ignore_ascii_case(command)) {
        return None;
    }
    let (addr, name) = rest.split_once(char::is_whitespace)?;
    let addr = digits::hex(addr.rsplit(':').next()?)?;
    let name = name.trim();
    Entry::new(name.strip_prefix('.').unwrap_or(name), addr, false)
}

/// Reads `sym id=0,name="name",…,val=0xC000,…,type=lab`.
fn ld65_debug<'a>(kind: &str, rest: &'a str) -> Option<Entry<'a>> {
    if kind != "sym" {
        return None;
    }
    let field = |key| rest.split(',').find_map(|field| field.strip_prefix(key));
    let name = field("name=")?.trim_matches('"');
    let value = digits::hex(field("val=")?)?;
    Entry::new(name, value, field("type=") != Some("lab"))
}

/// Reads `name A:C000` and `name E:6000`, or the older `name LAB (0xc000)` and `name EXPR(1=0x1)`.
fn vasm<'a>(name: &'a str, rest: &str) -> Option<Entry<'a>> {
    let forms = [("A:", false), ("E:", true), ("LAB (", false), ("EXPR(", true)];
    let (rest, is_constant) =
        forms.iter().find_map(|&(mark, constant)| Some((rest.strip_prefix(mark)?, constant)))?;
    let value = rest.split([')', ' ', '\t']).next()?;
    let hex = value.rsplit('=').next()?;
    Entry::new(name, digits::hex(hex)?, is_constant)
}

/// Reads `name = $c000`, with `:=` or `equ` too. As in assemblers, a bare number is decimal.
fn equate(line: &str) -> Option<Entry<'_>> {
    let (name, value) = line.split_once('=').or_else(|| split_at_equ(line))?;
    let value = value.trim();
    let value = match value.strip_prefix('%') {
        Some(bits) => digits::binary(bits)?,
        // A value that begins with a letter is another label, even if it looks hexadecimal.
        None if value.starts_with(char::is_alphabetic) => return None,
        None => value.parse().ok().or_else(|| digits::hex(value))?,
    };
    Entry::new(name.trim_end_matches([':', ' ', '\t']), value, false)
}

/// The name and the value in `name equ value` or `name .equ value`.
fn split_at_equ(line: &str) -> Option<(&str, &str)> {
    let mut words = line.split_whitespace();
    let name = words.next()?;
    let directive = words.next()?.trim_start_matches('.');
    let value = words.next()?;
    directive.eq_ignore_ascii_case("equ").then_some((name, value))
}
