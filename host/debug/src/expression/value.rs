//! What an expression or a variable comes to.

use std::fmt;

/// The longest value in memory that is taken as one number, which is C's `long`.
pub(super) const LONGEST_NUMBER: usize = 4;
/// No more of a long value is shown than this many bytes.
const SHOWN_BYTES: usize = 16;

/// The value of an expression or a variable.
///
/// It displays as `$41  65  'A'`, as a row of bytes if it is long, or as `?` with the reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Value {
    /// Where it is, if it is in memory.
    pub addr: Option<u16>,
    /// Its bytes, the low one first. Their count is its size.
    pub bytes: Vec<Option<u8>>,
    /// Why some or all of them are not known.
    pub unknown: Option<String>,
}

impl Value {
    /// A number that is not in memory, in at least `size` bytes.
    pub(super) fn of_number(number: i64, size: usize) -> Self {
        let fits = |size: &usize| (-(1 << (8 * size - 1))..1 << (8 * size)).contains(&number);
        let size = [1, 2, 4].into_iter().filter(|&it| it >= size).find(fits).unwrap_or(8);
        let bytes = number.to_le_bytes().into_iter().take(size).map(Some).collect();
        Self { addr: None, bytes, unknown: None }
    }

    pub(super) fn not_known(why: impl Into<String>, size: usize) -> Self {
        Self { addr: None, bytes: vec![None; size], unknown: Some(why.into()) }
    }

    /// It as an unsigned number, unless it is not wholly known, or is an array.
    pub fn number(&self) -> Option<u64> {
        let add_byte = |high: u64, byte: &Option<u8>| Some(high << 8 | u64::from((*byte)?));
        self.bytes.iter().rev().try_fold(0, add_byte).filter(|_| !self.is_array())
    }

    /// Whether it is too long to be one number.
    pub fn is_array(&self) -> bool {
        self.addr.is_some() && self.bytes.len() > LONGEST_NUMBER
    }

    fn write_number(&self, number: u64, f: &mut fmt::Formatter) -> fmt::Result {
        let size = self.bytes.len();
        write!(f, "${number:0digits$X}  {number}", digits = 2 * size)?;
        let signed = sign_extended(number as i64, size);
        match u8::try_from(number) {
            Ok(byte @ b' '..=b'~') if size == 1 => write!(f, "  '{}'", char::from(byte)),
            _ if signed < 0 => write!(f, "  ({signed})"),
            _ => Ok(()),
        }
    }

    fn write_bytes(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let shown = &self.bytes[..self.bytes.len().min(SHOWN_BYTES)];
        let hex = |byte: &Option<u8>| byte.map_or("??".into(), |byte| format!("{byte:02X}"));
        f.write_str(&shown.iter().map(hex).collect::<Vec<_>>().join(" "))?;
        if self.bytes.len() > shown.len() {
            write!(f, " … ({} bytes)", self.bytes.len())?;
        }
        let text: Vec<u8> = shown.iter().map_while(|byte| byte.filter(|&byte| byte != 0)).collect();
        if text.len() > 1 && text.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n')) {
            write!(f, "  \"{}\"", text.escape_ascii())?;
        }
        Ok(())
    }
}

/// A number of `size` bytes, read as two's complement.
pub(super) fn sign_extended(number: i64, size: usize) -> i64 {
    let unused_bits = 64 - 8 * size.clamp(1, 8);
    number << unused_bits >> unused_bits
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.number(), &self.unknown) {
            // Nothing tells a `long` from an array.
            (Some(number), _) if self.addr.is_some() && self.bytes.len() > 2 => {
                self.write_number(number, f)?;
                f.write_str("  or ")?;
                self.write_bytes(f)
            }
            (Some(number), _) => self.write_number(number, f),
            (None, Some(why)) if self.bytes.iter().all(Option::is_none) => write!(f, "? ({why})"),
            (None, _) => self.write_bytes(f),
        }
    }
}
