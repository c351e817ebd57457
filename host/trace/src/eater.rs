//! The text of Ben Eater's Arduino monitor and its forks:
//! `1111111111111100   00000000   fffc  r 00`.

use std::io::{self, Read, Write};

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_notation::digits;

use crate::emitter::Emitter;
use crate::encode::Encode;
use crate::error::ReadResult;
use crate::text::{Lines, comment, hex, parse_bus};
use crate::{Format, Header};

/// A cycle has to stand within this many words of the start of its line.
const MOST_WORDS: usize = 16;
/// After a search of that many words fails, the next one begins this many words back, so that no
/// cycle is split between them.
const OVERLAP_WORDS: usize = 4;
/// A word with no digit in it may come before a cycle if it is no longer than this, as `addr` is.
const LONGEST_LABEL: usize = 4;
/// Where the address, R/W and data stand among three words, from the commonest order on.
const ORDERS: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 0, 2]];

/// What some words of a line turn out to be.
#[derive(Debug, PartialEq, Eq)]
enum Parsed {
    Cycle(Cycle),
    /// A cycle in which characters were lost or changed.
    Garbled,
    /// Other text, such as a remark of the user's.
    Note,
}

/// Where on its line a cycle is looked for, which says how loosely it may be written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    /// At the start of a line that is known to be whole. Only there may leading zeros be missing.
    WholeLine,
    /// At the start of a line that may have been cut off.
    LineStart,
    /// After another cycle. This may be its disassembly, so only the monitor's own form counts.
    AfterCycle,
}

/// Whether a line begins with a cycle.
pub(crate) fn is_cycle(line: &str) -> bool {
    matches!(read_first(&words(line), Context::LineStart), (Parsed::Cycle(_), _))
}

fn words(line: &str) -> Vec<&str> {
    line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

/// Reads a line, on which a paste may have joined several cycles.
fn read_all(line: &str, is_whole: bool) -> Vec<Parsed> {
    let words = words(line);
    let context = if is_whole { Context::WholeLine } else { Context::LineStart };
    let (first, mut taken) = read_first(&words, context);
    let mut all = vec![first];
    while taken > 0 && taken < words.len() {
        let rest = &words[taken..];
        let (parsed, length) = read_first(rest, Context::AfterCycle);
        match parsed {
            Parsed::Cycle(_) => all.push(parsed),
            _ if rest.iter().take(MOST_WORDS).any(|word| is_binary_address(word)) => {
                all.push(Parsed::Garbled);
            }
            _ => {}
        }
        taken += if length > 0 { length } else { rest.len().min(MOST_WORDS - OVERLAP_WORDS) };
    }
    all
}

/// Whether a word looks like one of the monitor's binary columns.
fn is_binary(word: &str) -> bool {
    word.len() >= 8 && digits::is_binary(word)
}

fn is_binary_address(word: &str) -> bool {
    word.len() == 16 && is_binary(word)
}

/// Reads the first cycle among `words`, and says how many of them it takes to reach its end.
fn read_first(words: &[&str], context: Context) -> (Parsed, usize) {
    let may_lack_zeros = context == Context::WholeLine && words.len() <= MOST_WORDS;
    let words = &words[..words.len().min(MOST_WORDS)];
    // Timestamps, counters and short labels may come first, but a sentence may not.
    let is_prefix =
        |word: &str| word.len() <= LONGEST_LABEL || word.contains(|c: char| c.is_ascii_digit());
    let last_start = words.iter().take_while(|word| is_prefix(word)).count();
    let find = |is_padded| {
        (0..=last_start).find_map(|start| {
            let triple = words.get(start..start + 3)?;
            let has_level = || triple.iter().any(|word| matches!(*word, "0" | "1"));
            if context == Context::AfterCycle && has_level() {
                return None;
            }
            Some((start, parse_triple(triple, is_padded)?))
        })
    };
    // Short numbers are easily mistaken, so they count only as the last words of the line.
    let unpadded = || find(false).filter(|&(start, _)| may_lack_zeros && start + 3 == words.len());
    match find(true).or_else(unpadded) {
        Some((start, cycle)) if agrees_with_binary(&words[..start], cycle) => {
            (Parsed::Cycle(cycle), start + 3)
        }
        Some((start, _)) => (Parsed::Garbled, start + 3),
        None if words.iter().any(|word| is_binary(word)) => (Parsed::Garbled, 0),
        None => (Parsed::Note, 0),
    }
}

/// Reads an address, R/W and data, in any of the [`ORDERS`]. If `is_padded`, each number must have
/// all of its digits, in hexadecimal or in binary.
fn parse_triple(triple: &[&str], is_padded: bool) -> Option<Cycle> {
    let number = |word: &str, width: u8| {
        let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word).len();
        let has_all_digits = digits == usize::from(width / 4) || digits == usize::from(width);
        parse_bus(word, width).filter(|_| has_all_digits || !is_padded)
    };
    ORDERS.iter().find_map(|&[addr_index, rw_index, data_index]| {
        let rw = triple[rw_index];
        let rw_is = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(rw));
        let is_read = match rw {
            // A bare level is believed only between two full-length numbers.
            "0" | "1" if is_padded && rw_index == 1 => rw == "1",
            _ if rw_is(["r", "rd", "read"]) => true,
            _ if rw_is(["w", "wr", "write"]) => false,
            _ => return None,
        };
        let addr = number(triple[addr_index], 16)? as u16;
        let data = number(triple[data_index], 8)? as u8;
        Some(if is_read { Cycle::read(addr, data) } else { Cycle::write(addr, data) })
    })
}

/// Whether the binary columns among the words `before` a cycle, if there are any, say the same.
fn agrees_with_binary(before: &[&str], cycle: Cycle) -> bool {
    match before {
        [.., addr, data] if addr.len() == 16 && data.len() == 8 => {
            parse_bus(addr, 16) == Some(cycle.addr.into())
                && parse_bus(data, 8) == Some(cycle.data.into())
        }
        _ => true,
    }
}

pub(crate) fn emit(reader: &mut impl Read, kept: Signals, emitter: &mut Emitter<'_>) -> ReadResult {
    let kept = kept.intersection(Format::Eater.holds());
    emitter.set_recorded(kept);
    let mut lines = Lines::new(reader);
    while let Some(line) = lines.next()? {
        if let Some(text) = comment::text(&line.text).filter(|_| !is_cycle(&line.text)) {
            match comment::parse_lines(text) {
                Some(recorded) => emitter.set_recorded(recorded.intersection(kept)),
                None => comment::emit_mark(text, emitter)?,
            }
            continue;
        }
        for parsed in read_all(&line.text, line.is_ended) {
            match parsed {
                Parsed::Cycle(cycle) => emitter.cycle(cycle, Some(line.number))?,
                Parsed::Note if line.text.trim().is_empty() => {}
                Parsed::Garbled if line.is_ended && emitter.next_number() > 0 => {
                    emitter.skip_line(line.number);
                    let note = format!("line {} is garbled, and is a gap", line.number);
                    emitter.damage(None, note)?;
                }
                Parsed::Garbled | Parsed::Note => emitter.skip_line(line.number),
            }
        }
    }
    Ok(())
}

pub(crate) struct Encoder<W> {
    out: W,
    /// The lines that a reader of the text so far takes to be recorded.
    lines: Signals,
}

impl<W: Write> Encoder<W> {
    pub(crate) fn new(mut out: W, header: &Header) -> io::Result<Self> {
        comment::write_header(&mut out, header)?;
        Ok(Self { out, lines: Format::Eater.holds() })
    }

    fn cycle(&mut self, cycle: Cycle) -> io::Result<()> {
        const DIGITS: &[u8; 16] = b"0123456789abcdef";
        const RW_COLUMN: usize = 36;
        let mut line = *b"0000000000000000   00000000   0000  r 00\r\n";
        let [high, low] = cycle.addr.to_be_bytes();
        for (byte, binary_column, hex_column) in [(high, 0, 30), (low, 8, 32), (cycle.data, 19, 38)]
        {
            for digit in 0..8 {
                line[binary_column + digit] += (byte >> (7 - digit)) & 1;
            }
            line[hex_column..hex_column + 2].copy_from_slice(&hex(byte, DIGITS));
        }
        line[RW_COLUMN] = if cycle.pins.contains(Pins::RW) { b'r' } else { b'W' };
        self.out.write_all(&line)
    }
}

impl<W: Write> Encode for Encoder<W> {
    fn event(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Cycles(cycles) => {
                for &cycle in cycles {
                    self.cycle(cycle)?;
                }
                Ok(())
            }
            Event::Recorded(recorded) => {
                let lines = recorded.intersection(Format::Eater.holds());
                if lines == self.lines {
                    return Ok(());
                }
                self.lines = lines;
                comment::write_lines(&mut self.out, lines)
            }
            _ => comment::write_mark(&mut self.out, event),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str, is_whole: bool) -> Parsed {
        let [parsed] = read_all(line, is_whole).try_into().unwrap();
        parsed
    }

    #[test]
    fn lines_that_a_paste_has_joined_are_all_read() {
        let cycles =
            [Cycle::read(0xFFFC, 0x00), Cycle::read(0xFFFD, 0x80), Cycle::write(0x10, 0xA9)];
        for line in [
            "1111111111111100 00000000 fffc r 00 1111111111111101 10000000 fffd r 80 \
             0000000000010000 10101001 0010 W a9",
            "fffc r 00 fffd r 80 0010 W a9",
            "12:00:01.100 -> fffc r 00 12:00:01.200 -> fffd r 80 12:00:01.300 -> 0010 W a9",
            "fffc r 00 BRK; fffd r 80 BRA $8000; 0010 W a9",
        ] {
            assert_eq!(read_all(line, true), cycles.map(Parsed::Cycle), "{line}");
        }
    }

    #[test]
    fn forks_and_pastes_read_alike() {
        for line in [
            "1111111111111100   00001010   fffc  W 0a",
            "1111111111111100 00001010 FFFC w 0A",
            "12:34:56.789 -> 1111111111111100   00001010   fffc  W 0a",
            "[2024-01-05 10:11:12] $FFFC W $0A",
            "0xfffc\u{a0}W\u{a0}0x0a   STA",
            "753380us fffc 0 0a",
            "1111111111111100 00001010 W",
            "17: FFFC 0A W",
            "W FFFC 0A",
            "addr: FFFC W A",
        ] {
            assert_eq!(read(line, true), Parsed::Cycle(Cycle::write(0xFFFC, 0x0A)), "{line}");
        }
    }

    #[test]
    fn notes_are_not_cycles() {
        for line in ["but : RST asserted", "I expected fffc r 00 here", "2560shield-ctrl", "a 1 b"]
        {
            assert_eq!(read(line, true), Parsed::Note, "{line}");
        }
    }

    #[test]
    fn lost_characters_are_noticed() {
        assert_eq!(read("1111111111111100   00000001   fffc  r 00", true), Parsed::Garbled);
        assert_eq!(read("1111111111111100   00000001   fffc  r", true), Parsed::Garbled);
        assert_eq!(read("fffc r 0", false), Parsed::Note);
    }
}
