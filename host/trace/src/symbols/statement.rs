//! A line of assembly language, read just far enough to tell its label, operation and operand.

use std::collections::HashSet;
use std::sync::LazyLock;

use phi0_cpu::Variant;
use phi0_notation::digits;

/// The directives that make data, which vasm takes with no leading dot.
const DATA_DIRECTIVES: &[&str] = &[
    "abyte", "addr", "align", "asc", "ascii", "asciiz", "binary", "byt", "byte", "data", "db",
    "dc", "defb", "defm", "defw", "dfb", "dfw", "dw", "even", "fcb", "fcc", "fdb", "incbin", "str",
    "string", "text", "wor", "word",
];
/// The directives that set room aside, and the bytes in each one's unit.
const RESERVING_DIRECTIVES: &[(&str, u32)] = &[
    ("blk", 1),
    ("blkw", 2),
    ("defs", 1),
    ("ds", 1),
    ("dsb", 1),
    ("dsw", 2),
    ("fill", 1),
    ("res", 1),
    ("reserve", 1),
    ("spc", 1),
];

static MNEMONICS: LazyLock<HashSet<String>> = LazyLock::new(|| {
    Variant::WDC.set.opcodes().map(|opcode| opcode.mnemonic().to_ascii_lowercase()).collect()
});

/// An assembler. They differ in what makes a word a label.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// A label ends with a colon.
    Ca65,
    /// A word in the first column is a label too.
    Vasm,
    /// So is any first word that is not an operation.
    Tass,
}

/// The parts of a line.
pub(super) struct Statement<'a> {
    pub label: Option<&'a str>,
    /// The mnemonic, directive or macro, in lower case and with no leading `.` or `#`. It is `=`
    /// for an equate, and `org` for `* =`.
    pub operation: String,
    /// All that follows the operation, less any comment.
    pub operand: &'a str,
    has_dot: bool,
}

impl<'a> Statement<'a> {
    pub fn parse(line: &'a str, dialect: Dialect) -> Self {
        let code = without_comment(line);
        let (first, rest) = split_name(code.trim_start());
        if let Some(value) = rest.trim_start().trim_start_matches(':').strip_prefix('=') {
            let label = (first != "*").then_some(first);
            let operation = if label.is_some() { "=" } else { "org" };
            return Self {
                label,
                operation: operation.into(),
                operand: value.trim(),
                has_dot: false,
            };
        }
        let is_in_first_column = !code.starts_with(char::is_whitespace);
        let is_label = match dialect {
            _ if rest.starts_with(':') => true,
            Dialect::Ca65 => false,
            Dialect::Vasm => is_in_first_column,
            Dialect::Tass => {
                let next = rest.split_whitespace().next();
                !is_tass_operation(first)
                    && (is_in_first_column || next.is_none_or(is_tass_operation))
            }
        };
        let (label, rest) = match is_label && !(first.is_empty() && rest.starts_with('#')) {
            true => (Some(first), rest.trim_start_matches(':').trim()),
            false => (None, code.trim()),
        };
        let (word, operand) = split_name(rest.trim_start_matches('#'));
        let operation = match word.trim_start_matches('.').to_ascii_lowercase().as_str() {
            "equ" | "eq" | "set" => "=".to_owned(),
            operation => operation.to_owned(),
        };
        let label = label.filter(|label| label.contains(char::is_alphanumeric));
        Self { label, operation, operand: operand.trim(), has_dot: word.starts_with('.') }
    }

    pub fn is_one_of(&self, operations: &[&str]) -> bool {
        operations.contains(&self.operation.as_str())
    }

    pub fn is_instruction(&self) -> bool {
        !self.has_dot && is_mnemonic(&self.operation)
    }

    /// Whether any bytes that it makes are data.
    pub fn is_data(&self) -> bool {
        self.has_dot || self.is_one_of(DATA_DIRECTIVES) || self.reserves()
    }

    /// Whether it sets room aside.
    pub fn reserves(&self) -> bool {
        self.reserved_unit().is_some() || self.operand.starts_with('?')
    }

    fn reserved_unit(&self) -> Option<u32> {
        let (_, unit) = RESERVING_DIRECTIVES.iter().find(|(name, _)| *name == self.operation)?;
        Some(*unit)
    }

    /// The bytes that it sets aside. `value` gives the value of a name.
    pub fn reserved_bytes(&self, value: impl Fn(&str) -> Option<u16>) -> Option<u32> {
        if let Some(unit) = self.reserved_unit() {
            let count = self.arguments().next()?;
            return number(count).or_else(|| value(count).map(u32::from))?.checked_mul(unit);
        }
        let unit = match self.operation.as_str() {
            _ if !self.reserves() => return None,
            "byte" | "char" => 1,
            "word" | "sint" | "addr" => 2,
            "long" | "lint" => 3,
            "dword" | "dint" => 4,
            _ => return None,
        };
        (self.arguments().count() as u32).checked_mul(unit)
    }

    /// The pieces of the operand between its commas.
    pub fn arguments(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.operand.split(',').map(str::trim)
    }
}

/// A number as an assembler reads it: decimal, unless it is marked as hexadecimal.
pub(super) fn number(text: &str) -> Option<u32> {
    let is_hex = text.starts_with('$') || text.starts_with("0x");
    if is_hex { digits::hex(text) } else { text.parse().ok() }
}

/// The name that `text` begins with, which may be empty, and the rest.
pub(super) fn split_name(text: &str) -> (&str, &str) {
    // These stand alone: the program counter, and 64tass's anonymous labels.
    if text.starts_with(['*', '+', '-']) {
        return text.split_at(1);
    }
    let is_in_name = |c: char| c.is_alphanumeric() || "_.@$\\".contains(c);
    text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()))
}

fn without_comment(line: &str) -> &str {
    let mut is_quoted = false;
    for (index, character) in line.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            ';' if !is_quoted => return &line[..index],
            _ => {}
        }
    }
    line
}

fn is_mnemonic(word: &str) -> bool {
    // The digit is the bit of RMB0, BBS7 and the like.
    let word = word.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(word);
    MNEMONICS.contains(&word.to_ascii_lowercase())
}

fn is_tass_operation(word: &str) -> bool {
    word.starts_with(['.', '#']) || is_mnemonic(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_assembler_has_its_own_rule_for_labels() {
        for (dialect, line, expected) in [
            (Dialect::Ca65, "@a:LDA (p),y ; c", (Some("@a"), "lda", "(p),y")),
            (Dialect::Ca65, ".byte \";\"", (None, "byte", "\";\"")),
            (Dialect::Ca65, ": bne :-", (None, "bne", ":-")),
            (Dialect::Ca65, "IO := $6000", (Some("IO"), "=", "$6000")),
            (Dialect::Vasm, ".loop lda#1", (Some(".loop"), "lda", "#1")),
            (Dialect::Vasm, "N .equ 3", (Some("N"), "=", "3")),
            (Dialect::Tass, "rts", (None, "rts", "")),
            (Dialect::Tass, "  top #add 1", (Some("top"), "add", "1")),
            (Dialect::Tass, "#add 1", (None, "add", "1")),
            (Dialect::Tass, "- dex", (None, "dex", "")),
            (Dialect::Tass, "*=$200", (None, "org", "$200")),
        ] {
            let it = Statement::parse(line, dialect);
            assert_eq!((it.label, it.operation.as_str(), it.operand), expected, "{line}");
        }
    }
}
