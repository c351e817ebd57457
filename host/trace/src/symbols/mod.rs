//! Labels from an assembler, and addresses as people write them.

mod formats;

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;

use phi0_memory::{Error, text};
use phi0_notation::{RangeError, digits};

/// The largest label file, in bytes.
pub const MAX_LABEL_FILE: u64 = 64 << 20;
/// The longest label, in bytes. Longer ones are left out.
pub const MAX_LABEL: usize = 255;

/// A name is suggested if no more than one letter in this many has to change.
const LETTERS_PER_TYPO: usize = 3;

/// Names for addresses. No name holds a space or a control character.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    /// The addresses of each name. A local label can repeat, and two of its addresses are enough to
    /// show that it is ambiguous, so no more are kept.
    by_name: HashMap<String, Vec<u16>>,
    /// The best name for each address.
    by_addr: BTreeMap<u16, (Rank, String)>,
}

/// How well a name describes its address, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Label,
    /// An equate, whose value may not be meant as an address.
    Constant,
    /// A label inside a routine, such as `@loop`.
    Local,
    /// A name that the linker made, such as `__CODE_RUN__`.
    Linker,
}

/// Why some text is not an address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AddressError {
    /// It is hexadecimal, but above $FFFF.
    #[error("`{0}` is above 0xFFFF; addresses are hexadecimal")]
    TooHigh(String),
    /// It is both hexadecimal and a label.
    #[error("`{0}` is both a number and a label; write 0x{0} for the number or .{0} for the label")]
    Both(String),
    /// Several addresses have this label.
    #[error("the label `{0}` has more than one address, among them 0x{1:04X} and 0x{2:04X}")]
    Repeated(String, u16, u16),
    /// It is not hexadecimal, and there are no labels.
    #[error("`{0}` is not a hexadecimal address such as 0x8000; a label needs --symbols FILE")]
    NoLabels(String),
    /// It is neither hexadecimal nor a label.
    #[error("`{name}` is neither a hexadecimal address nor a label{}",
        nearest.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default())]
    Unknown {
        /// The text given.
        name: String,
        /// The label most like it.
        nearest: Option<String>,
    },
}

/// A hexadecimal number written `0x8000`, `$8000`, `8000h` or `8000`. One too large for 32 bits
/// gives `u32::MAX`.
pub fn parse_hex(text: &str) -> Option<u32> {
    digits::hex(text)
}

impl Symbols {
    /// Adds the labels in a file from ld65 (`-Ln` or `--dbgfile`), VICE, 64tass, ACME or vasm.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        let bytes = text::read_limited(path, MAX_LABEL_FILE)?;
        let labels = self.add_text(&text::decode(&bytes));
        tracing::debug!(file = %path.display(), labels, "read a label file");
        if labels > 0 {
            return Ok(());
        }
        let reason = "no labels found; expected ld65 -Ln or --dbgfile output, VICE labels, \
                      `name = $c000` lines, or a vasm listing";
        Err(Error::Invalid { file: path.display().to_string(), line: None, reason: reason.into() })
    }

    /// Adds the labels in the text of such a file, and returns how many there were.
    pub fn add_text(&mut self, text: &str) -> usize {
        let mut added = 0;
        for entry in text.lines().filter_map(formats::parse_line) {
            if self.add(entry.name, entry.addr, entry.is_constant) {
                added += 1;
            }
        }
        added
    }

    /// Adds one label. Returns false, and adds nothing, if the name is not a printable word.
    pub fn insert(&mut self, name: &str, addr: u16) -> bool {
        self.add(name, addr, false)
    }

    fn add(&mut self, name: &str, addr: u16, is_constant: bool) -> bool {
        let printable = name.chars().all(|c| c.is_ascii_graphic() || c.is_alphanumeric());
        if !printable || name.is_empty() || name.len() > MAX_LABEL {
            return false;
        }
        let addrs = self.by_name.entry(name.to_owned()).or_default();
        if addrs.len() < 2 && !addrs.contains(&addr) {
            addrs.push(addr);
        }
        let rank = Rank::of(name, is_constant);
        if self.by_addr.get(&addr).is_none_or(|&(best, _)| rank < best) {
            self.by_addr.insert(addr, (rank, name.to_owned()));
        }
        true
    }

    /// Whether there are no labels.
    pub fn is_empty(&self) -> bool {
        self.by_addr.is_empty()
    }

    /// The best name for this address.
    pub fn name(&self, addr: u16) -> Option<&str> {
        self.by_addr.get(&addr).map(|(_, name)| name.as_str())
    }

    /// The nearest label at or below this address that is neither local nor a constant, and the
    /// distance from it.
    pub fn enclosing(&self, addr: u16) -> Option<(&str, u16)> {
        let mut below = self.by_addr.range(..=addr).rev();
        let (start, (_, name)) = below.find(|(_, (rank, _))| *rank == Rank::Label)?;
        Some((name, addr - start))
    }

    /// Each named address with its best name, in address order.
    pub fn iter(&self) -> impl Iterator<Item = (u16, &str)> {
        self.by_addr.iter().map(|(&addr, (_, name))| (addr, name.as_str()))
    }

    /// The address that a user means: hexadecimal, a label, or `label+HEX`.
    ///
    /// A label may have VICE's leading dot, and a C function may lack the underscore that cc65
    /// gives it.
    pub fn resolve(&self, text: &str) -> Result<u16, AddressError> {
        let resolved = self.number_or_label(text);
        // A label may itself begin with `C:`, so VICE's prefix is only looked for afterwards.
        match phi0_notation::strip_memory_space(text) {
            Some(rest) if resolved.is_err() => self.number_or_label(rest),
            _ => resolved,
        }
    }

    /// The addresses that a user means: one address, or two joined as in `8000..FFFF` or
    /// `start:end`. The range includes both ends.
    pub fn resolve_range(
        &self,
        text: &str,
    ) -> Result<RangeInclusive<u16>, RangeError<AddressError>> {
        phi0_notation::parse_range(text, |end| self.resolve(end))
    }

    fn number_or_label(&self, text: &str) -> Result<u16, AddressError> {
        let as_address =
            |number: u32| u16::try_from(number).map_err(|_| AddressError::TooHigh(text.into()));
        if let Some(number) = digits::hex(text) {
            if self.by_name.contains_key(text) {
                return Err(AddressError::Both(text.into()));
            }
            return as_address(number);
        }
        if let Some((base, offset)) = text.split_once('+')
            && let Some(offset) = digits::hex(offset)
        {
            let base = self.number_or_label(base)?;
            return as_address(offset.saturating_add(base.into()));
        }
        self.label(text)
    }

    fn label(&self, text: &str) -> Result<u16, AddressError> {
        let bare = text.strip_prefix('.').unwrap_or(text);
        let spellings = [text, bare, &format!("_{bare}")];
        match spellings.iter().find_map(|&name| self.by_name.get(name)).map(Vec::as_slice) {
            Some(&[addr]) => Ok(addr),
            Some(&[first, second]) => Err(AddressError::Repeated(text.into(), first, second)),
            _ if self.is_empty() => Err(AddressError::NoLabels(text.into())),
            _ => Err(AddressError::Unknown { name: text.into(), nearest: self.nearest(bare) }),
        }
    }

    /// The label that `text` is most likely a mistyping of.
    fn nearest(&self, text: &str) -> Option<String> {
        let text: String = text.chars().take(MAX_LABEL).flat_map(char::to_lowercase).collect();
        let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &text);
        let (distance, name) = self.by_name.keys().map(|name| (distance(name), name)).min()?;
        (distance <= text.len().div_ceil(LETTERS_PER_TYPO)).then(|| name.clone())
    }
}

impl Rank {
    fn of(name: &str, is_constant: bool) -> Self {
        // cc65 numbers its own jump targets L0001, L0002 and so on.
        let is_numbered = name
            .strip_prefix('L')
            .is_some_and(|number| number.len() == 4 && digits::hex(number).is_some());
        if name.starts_with("__") {
            Self::Linker
        } else if name.starts_with(['@', '.']) || is_numbered {
            Self::Local
        } else if is_constant {
            Self::Constant
        } else {
            Self::Label
        }
    }
}

#[cfg(test)]
mod tests {
    use phi0_notation::spellings::{ADDRESSES, RANGES};

    use super::*;

    fn symbols(text: &str) -> Symbols {
        let mut symbols = Symbols::default();
        symbols.add_text(text);
        symbols
    }

    #[test]
    fn every_label_format_is_read() {
        for text in [
            "al 00C000 .start",
            "AL C:c000 .start\nbreak c000",
            "sym\tid=3,name=\"start\",addrsize=absolute,scope=0,def=1,val=0xC000,seg=0,type=lab",
            "start           = $c000",
            "start\t= 49152",
            "\tstart\t=$c000\t; ?",
            "start: EQU 0C000h",
            "00:C000 A9FF    \t     5:   lda #$ff\nSymbols by name:\nstart              A:C000",
            "Symbols:\nstart LAB (0xc000) sec=segc000 ",
            "start EXPR(49152=0xc000) ABS ",
        ] {
            assert_eq!(symbols(text).iter().collect::<Vec<_>>(), [(0xC000, "start")], "{text}");
        }
    }

    #[test]
    fn addresses_are_read_in_every_spelling() {
        let symbols = symbols("al 8000 ._main\nal 10 .add\nal 1 .@loop\nal 2 .@loop");
        for text in ["0x8000", "$8000", "8000h", "8000", "main", "._main", ".add+7FF0", "C:main"] {
            assert_eq!(symbols.resolve(text), Ok(0x8000), "{text}");
        }
        assert_eq!(symbols.resolve("add"), Err(AddressError::Both("add".into())));
        assert_eq!(symbols.resolve("32768"), Err(AddressError::TooHigh("32768".into())));
        assert_eq!(symbols.resolve("@loop"), Err(AddressError::Repeated("@loop".into(), 1, 2)));
        assert!(symbols.resolve("_mian").unwrap_err().to_string().ends_with("mean `_main`?"));
    }

    #[test]
    fn the_whole_notation_is_accepted() {
        let symbols = symbols("al 8000 .main");
        for &(text, addr) in ADDRESSES {
            assert_eq!(symbols.resolve(text), Ok(addr), "{text}");
        }
        for (text, range) in RANGES {
            assert_eq!(symbols.resolve_range(text).as_ref(), Ok(range), "{text}");
        }
    }

    #[test]
    fn a_label_in_a_range_may_hold_a_mark() {
        let symbols = symbols("al 10 .lcd::init\nal 20 .main\nal BEE0 .beef\nal 30 .a-z");
        for (text, range) in [
            ("lcd::init", 0x10..=0x10),
            ("lcd::init..main+2", 0x10..=0x22),
            ("main:.beef", 0x20..=0xBEE0),
            ("main...beef", 0x20..=0xBEE0),
            ("a-z", 0x30..=0x30),
        ] {
            assert_eq!(symbols.resolve_range(text), Ok(range), "{text}");
        }
    }

    #[test]
    fn a_routines_own_label_wins() {
        let symbols = symbols("al 8000 .__CODE_RUN__\nal 8000 .reset\nal 8004 .@loop");
        assert_eq!(symbols.name(0x8000), Some("reset"));
        assert_eq!(symbols.enclosing(0x8006), Some(("reset", 6)));
    }

    #[test]
    fn a_label_cannot_hold_an_escape_sequence() {
        assert!(symbols("al 8000 .a\x1B[2J").is_empty());
    }
}
