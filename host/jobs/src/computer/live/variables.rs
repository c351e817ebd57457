//! The variables that a live view shows.

use std::fmt;
use std::ops::RangeInclusive;

use phi0_inspect::program::ProgramWatch;
use phi0_trace::Symbols;
use phi0_trace::symbols::Location;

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
        let in_ram = named_places(symbols).into_iter().filter(|&(addr, _)| is_ram(addr));
        let place = |(addr, name): (u16, &str)| (name.to_owned(), extent(addr, symbols));
        Ok(Self { places: in_ram.take(MOST_CHOSEN).map(place).collect(), were_asked_for: false })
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
    // A range of one byte, such as `ticks..ticks`, is that byte alone.
    let range = symbols.resolve(&name).map_or(range, |addr| extent(addr, symbols));
    Ok((name, range))
}

/// The variables that a debug file describes, or else every label.
fn named_places(symbols: &Symbols) -> Vec<(u16, &str)> {
    if !symbols.has_lines() {
        // A linker's own names, such as `__BSS_RUN__`, are no variables.
        return symbols.iter().filter(|(_, name)| !name.starts_with("__")).collect();
    }
    let place = |variable: &phi0_trace::symbols::Variable| match variable.location {
        Location::Memory(addr) => Some(addr),
        _ => None,
    };
    symbols.globals().iter().filter_map(|it| Some((place(it)?, it.name.as_str()))).collect()
}

/// The bytes of the variable at `addr`: as many as can be shown, if its size is known.
fn extent(addr: u16, symbols: &Symbols) -> RangeInclusive<u16> {
    let size = symbols.size(addr).unwrap_or(1).clamp(1, LONGEST as u16);
    addr..=addr.saturating_add(size - 1)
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
