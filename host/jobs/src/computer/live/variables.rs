//! The variables that a live view shows.

use std::fmt;
use std::ops::RangeInclusive;

use phi0_inspect::program::ProgramWatch;
use phi0_trace::Symbols;

use crate::{AddressRange, Failure};

/// The most bytes that one variable may have.
const LONGEST: usize = 16;
/// If none is asked for, at most this many are chosen from the labels.
const MOST_CHOSEN: usize = 32;

/// Some bytes of the computer's memory, as last seen on the bus.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// The label or the range, as it was written.
    pub name: String,
    /// The address of the first byte.
    pub addr: u16,
    /// The bytes. One that has not been seen, or may have changed in a gap, is unknown.
    pub bytes: Vec<Option<u8>>,
    /// Whether it was asked for by name. If none is, the labels in RAM are shown.
    pub was_asked_for: bool,
}

/// Where the variables are.
pub struct Variables {
    places: Vec<(String, RangeInclusive<u16>)>,
    were_asked_for: bool,
}

impl Variables {
    /// The variables that were `asked` for, or with none the labels that are in RAM.
    pub fn choose(
        asked: &[AddressRange],
        symbols: &Symbols,
        is_ram: impl Fn(u16) -> bool,
    ) -> Result<Self, Failure> {
        if !asked.is_empty() {
            let places = asked.iter().map(|range| locate(range, symbols));
            return Ok(Self { places: places.collect::<Result<_, _>>()?, were_asked_for: true });
        }
        // A linker's own names, such as `__BSS_RUN__`, are no variables.
        let is_variable = |&(addr, name): &(u16, &str)| is_ram(addr) && !name.starts_with("__");
        let place = |(addr, name): (u16, &str)| (name.to_owned(), extent(addr, name, symbols));
        let places = symbols.iter().filter(is_variable).take(MOST_CHOSEN).map(place).collect();
        Ok(Self { places, were_asked_for: false })
    }

    /// Their values. Without a `program`, none is known.
    pub fn read(&self, program: Option<&ProgramWatch>) -> Vec<Variable> {
        let read = |(name, range): &(String, RangeInclusive<u16>)| Variable {
            name: name.clone(),
            addr: *range.start(),
            bytes: range.clone().map(|addr| program?.byte(addr)).collect(),
            was_asked_for: self.were_asked_for,
        };
        self.places.iter().map(read).collect()
    }
}

fn locate(
    asked: &AddressRange,
    symbols: &Symbols,
) -> Result<(String, RangeInclusive<u16>), Failure> {
    let name = asked.to_string();
    let range = asked.resolve("--show", symbols)?;
    if range.len() > LONGEST {
        return Err(Failure::input(format!(
            "--show {name}: a variable has at most {LONGEST} bytes"
        ))
        .hint("`phi0 peek` reads any amount, while this runs"));
    }
    let range = if range.len() == 1 { extent(*range.start(), &name, symbols) } else { range };
    Ok((name, range))
}

/// The bytes of the variable with this name at `addr`: all of them, if its size is known.
fn extent(addr: u16, _name: &str, _symbols: &Symbols) -> RangeInclusive<u16> {
    addr..=addr
}

/// The value alone. One or two bytes are a number, with the low byte first, and more are a list.
impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hex = |byte: &Option<u8>| byte.map_or("??".to_owned(), |byte| format!("{byte:02X}"));
        match self.bytes[..] {
            [Some(byte)] => write!(f, "${byte:02X} {byte}"),
            [Some(low), Some(high)] => write!(f, "${0:04X} {0}", u16::from_le_bytes([low, high])),
            [_] | [_, _] => write!(f, "${}", self.bytes.iter().rev().map(hex).collect::<String>()),
            _ => f.write_str(&self.bytes.iter().map(hex).collect::<Vec<_>>().join(" ")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_a_number_only_if_all_of_it_is_known() {
        let shown = |bytes: &[Option<u8>]| {
            let name = String::new();
            Variable { name, addr: 0, bytes: bytes.to_vec(), was_asked_for: true }.to_string()
        };
        assert_eq!(shown(&[Some(0x2A)]), "$2A 42");
        assert_eq!(shown(&[Some(0x34), Some(0x12)]), "$1234 4660");
        assert_eq!(shown(&[None]), "$??");
        assert_eq!(shown(&[Some(0x34), None]), "$??34");
        assert_eq!(shown(&[Some(1), None, Some(3)]), "01 ?? 03");
    }
}
