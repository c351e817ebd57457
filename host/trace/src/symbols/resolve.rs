//! Addresses as people write them.

use std::ops::RangeInclusive;

use phi0_notation::{RangeError, digits};

use super::description::Symbol;
use super::lines::LineKind;
use super::{LineError, MAX_LABEL, Symbols};

/// A name is suggested if no more than one letter in this many has to change.
const LETTERS_PER_TYPO: usize = 3;
/// A message lists no more than this many candidates.
const MAX_LISTED: usize = 12;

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
    /// It is a name in several scopes, or a line with code in several places.
    #[error("`{name}` has more than one address: {}", listed(candidates))]
    #[non_exhaustive]
    Ambiguous {
        /// The text given.
        name: String,
        /// Each thing that it may mean, with its address.
        candidates: Vec<String>,
    },
    /// It has the form `file:line`, but there is no such line.
    #[error(transparent)]
    Line(#[from] LineError),
}

/// The first few of some candidates, for a message.
pub(super) fn listed(candidates: &[String]) -> String {
    match candidates.split_at_checked(MAX_LISTED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => candidates.join(", "),
    }
}

impl Symbols {
    /// The address that a user means: hexadecimal, a label, `file:line`, or one of those and `+HEX`.
    ///
    /// A label may have its scopes, as in `main::loop`, or VICE's leading dot, and a name from C may
    /// lack the underscore that cc65 gives it.
    pub fn resolve(&self, text: &str) -> Result<u16, AddressError> {
        self.resolve_at(text, None)
    }

    /// [`Symbols::resolve`], with a name looked for first in the scopes of the code at `pc`.
    pub fn resolve_at(&self, text: &str, pc: Option<u16>) -> Result<u16, AddressError> {
        let resolved = self.number_or_label(text, pc);
        // A label may itself begin with `C:`, so VICE's prefix is only looked for afterwards.
        match phi0_notation::strip_memory_space(text) {
            Some(rest) if resolved.is_err() => self.number_or_label(rest, pc),
            _ => resolved,
        }
    }

    /// The addresses that a user means: one address, or two joined as in `8000..FFFF` or
    /// `start:end`. The range includes both ends.
    pub fn resolve_range(
        &self,
        text: &str,
    ) -> Result<RangeInclusive<u16>, RangeError<AddressError>> {
        phi0_notation::parse_range(text, |end| self.resolve(end)).map_err(|error| {
            // The colons of `main.c:7` and `main::loop` do not join two ends.
            let is_one_address = !text.replace("../", "").contains("..") && !text.contains(' ');
            match self.resolve(text) {
                Err(whole @ (AddressError::Line(_) | AddressError::Ambiguous { .. }))
                    if is_one_address =>
                {
                    RangeError::Address(whole)
                }
                Err(whole) if is_one_address && text.contains("::") => RangeError::Address(whole),
                _ => error,
            }
        })
    }

    /// The file and the line in `main.c:7`. There are none in a range such as `start:10`.
    pub fn split_line<'t>(&self, text: &'t str) -> Option<(&'t str, u32)> {
        let (file, line) = text.rsplit_once(':')?;
        let is_decimal = line.bytes().all(|digit| digit.is_ascii_digit());
        let line = line.parse().ok().filter(|_| is_decimal)?;
        let has_extension = file.rsplit_once('.').is_some_and(|(stem, extension)| {
            !stem.is_empty() && extension.chars().all(char::is_alphanumeric)
        });
        let is_file = has_extension || self.find_file(file).is_ok();
        let base = file.split('+').next().unwrap_or(file);
        let is_address = digits::hex(base).is_some() || self.label(base, None).is_ok();
        (is_file && !is_address).then_some((file, line))
    }

    fn number_or_label(&self, text: &str, pc: Option<u16>) -> Result<u16, AddressError> {
        let as_address =
            |number: u32| u16::try_from(number).map_err(|_| AddressError::TooHigh(text.into()));
        if let Some(number) = digits::hex(text) {
            if self.names.contains(text) {
                return Err(AddressError::Both(text.into()));
            }
            return as_address(number);
        }
        if let Some((base, offset)) = text.split_once('+')
            && let Some(offset) = digits::hex(offset)
        {
            let base = self.number_or_label(base, pc)?;
            return as_address(offset.saturating_add(base.into()));
        }
        self.label(text, pc).or_else(|error| match self.split_line(text) {
            Some((file, line)) => self.line_address(text, file, line),
            None => Err(error),
        })
    }

    fn line_address(&self, text: &str, file: &str, line: u32) -> Result<u16, AddressError> {
        let found = self.find_line(file, line)?;
        // The pieces of one line of C, such as a `for`, begin with the first.
        if found.addresses.len() == 1 || found.kind == LineKind::C {
            return Ok(found.addresses[0]);
        }
        let candidates = found.addresses.iter().map(|addr| format!("0x{addr:04X}")).collect();
        Err(AddressError::Ambiguous { name: text.into(), candidates })
    }

    fn label(&self, text: &str, pc: Option<u16>) -> Result<u16, AddressError> {
        for spelling in spellings(text) {
            let described = self.names.candidates(&spelling, pc);
            match (described.as_slice(), self.names.plain_addresses(&spelling)) {
                ([], []) => {}
                ([], &[addr]) => return Ok(addr),
                ([symbol], []) => return Ok(symbol.value),
                ([], &[first, second, ..]) | (&[&Symbol { value: first, .. }], &[second, ..]) => {
                    return Err(AddressError::Repeated(text.into(), first, second));
                }
                (several, _) => {
                    let describe =
                        |it: &&Symbol| format!("{} (0x{:04X})", self.names.full_name(it), it.value);
                    let candidates = several.iter().map(describe).collect();
                    return Err(AddressError::Ambiguous { name: text.into(), candidates });
                }
            }
        }
        if self.names.all().next().is_none() {
            return Err(AddressError::NoLabels(text.into()));
        }
        let nearest = self.nearest(text.strip_prefix('.').unwrap_or(text));
        Err(AddressError::Unknown { name: text.into(), nearest })
    }

    /// The address of a label that only a plain label file gives, so that nothing is known of what
    /// is there.
    pub fn plain_label(&self, text: &str) -> Option<u16> {
        let is_described = |name: &String| !self.names.candidates(name, None).is_empty();
        let is_plain = |name: &String| !self.names.plain_addresses(name).is_empty();
        let spellings = spellings(text);
        let is_only_plain = spellings.iter().any(is_plain) && !spellings.iter().any(is_described);
        is_only_plain.then(|| self.resolve(text).ok())?
    }

    /// The one symbol of a debug file that a name means in the code at `pc`.
    pub(super) fn symbol(&self, text: &str, pc: Option<u16>) -> Option<&Symbol> {
        let mut found = spellings(text).into_iter().map(|it| self.names.candidates(&it, pc));
        match found.find(|candidates| !candidates.is_empty())?.as_slice() {
            &[symbol] => Some(symbol),
            _ => None,
        }
    }

    /// The label that `text` is most likely a mistyping of.
    fn nearest(&self, text: &str) -> Option<String> {
        let text: String = text.chars().take(MAX_LABEL).flat_map(char::to_lowercase).collect();
        let distance = |name: &str| strsim::osa_distance(&name.to_lowercase(), &text);
        let (distance, name) = self.names.all().map(|name| (distance(name), name)).min()?;
        (distance <= text.len().div_ceil(LETTERS_PER_TYPO)).then(|| name.clone())
    }
}

/// The names that `text` may stand for, the likeliest first.
fn spellings(text: &str) -> Vec<String> {
    let bare = text.strip_prefix('.').unwrap_or(text);
    let mut spellings = vec![text.to_owned(), bare.to_owned(), format!("_{bare}")];
    if let Some((module, name)) = bare.rsplit_once("::") {
        spellings.push(format!("{module}::_{name}"));
    }
    // ca65's `main@loop`, 64tass's `main.loop`, and vasm's, whose local name is `.loop`.
    for (mark, with_scope) in [("@", "::@"), (".", "::"), (".", "::.")] {
        if bare.find(mark).is_some_and(|index| index > 0) {
            spellings.push(bare.replace(mark, with_scope));
        }
    }
    spellings
}
