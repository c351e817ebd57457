//! The text of Ben Eater's Arduino monitor and its forks:
//! `1111111111111100   00000000   fffc  r 00`.

use std::io::{self, Read, Write};

use phi0_bus::{Cycle, Event, Pins, Signals};

use super::{Lines, comment, hex, parse_bus};
use crate::error::Step;
use crate::outlet::Outlet;
use crate::writer::Encode;
use crate::{Format, Header};

/// A cycle has to stand within this many words of the start of its line.
const MOST_WORDS: usize = 16;
/// Where the address, R/W and data stand among three words, from the commonest order on.
const ORDERS: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 0, 2]];

#[derive(Debug, PartialEq, Eq)]
enum Reading {
    Cycle(Cycle),
    /// It was a cycle, but characters were lost or changed.
    Garbled,
    Note,
}

pub(crate) fn is_cycle(line: &str) -> bool {
    matches!(read_first(&words(line), false, true).0, Reading::Cycle(_))
}

fn words(line: &str) -> Vec<&str> {
    line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

/// Reads a line, on which a paste may have joined several. Only one that is known to be whole may
/// have dropped its leading zeros.
fn read_all(line: &str, is_whole: bool) -> Vec<Reading> {
    let words = words(line);
    let (first, mut taken) = read_first(&words, is_whole, true);
    let mut readings = vec![first];
    while taken > 0 && taken < words.len() {
        // What follows a cycle may be its disassembly, so only the monitor's own form counts there.
        let rest = &words[taken..];
        let (reading, length) = read_first(rest, false, false);
        match reading {
            Reading::Cycle(_) => readings.push(reading),
            _ if rest.iter().take(MOST_WORDS).any(|word| is_binary_address(word)) => {
                readings.push(Reading::Garbled);
            }
            _ => {}
        }
        taken += if length > 0 { length } else { rest.len().min(MOST_WORDS - 4) };
    }
    readings
}

fn is_binary(word: &str) -> bool {
    word.len() >= 8 && word.bytes().all(|byte| byte | 1 == b'1')
}

fn is_binary_address(word: &str) -> bool {
    word.len() == 16 && is_binary(word)
}

/// Reads the first cycle among `words`, and says how many of them it takes to reach its end.
fn read_first(words: &[&str], is_whole: bool, begins_line: bool) -> (Reading, usize) {
    let is_all = words.len() <= MOST_WORDS;
    let words = &words[..words.len().min(MOST_WORDS)];
    // Timestamps, counters and short labels may come first, but a sentence may not.
    let is_prefix = |word: &&&str| word.len() <= 4 || word.contains(|c: char| c.is_ascii_digit());
    let starts = 0..=words.iter().take_while(is_prefix).count();
    let find = |is_padded| {
        let mut triples = starts.clone().filter_map(|at| Some((at, words.get(at..at + 3)?)));
        let has_letter = |triple: &[&str]| triple.iter().all(|word| !matches!(*word, "0" | "1"));
        triples.find_map(|(at, triple)| {
            Some((at, parse(triple, is_padded).filter(|_| begins_line || has_letter(triple))?))
        })
    };
    let unpadded = || find(false).filter(|&(at, _)| is_whole && is_all && at + 3 == words.len());
    match find(true).or_else(unpadded) {
        Some((at, cycle)) if agrees_with_binary(&words[..at], cycle) => {
            (Reading::Cycle(cycle), at + 3)
        }
        Some((at, _)) => (Reading::Garbled, at + 3),
        None if words.iter().any(|word| is_binary(word)) => (Reading::Garbled, 0),
        None => (Reading::Note, 0),
    }
}

fn parse(triple: &[&str], is_padded: bool) -> Option<Cycle> {
    let number = |word: &str, width: u8| {
        let digits = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word).len();
        let fits = [width / 4, width].contains(&(digits.min(255) as u8)) || !is_padded;
        parse_bus(word, width).filter(|_| fits)
    };
    ORDERS.iter().find_map(|&[addr, rw, data]| {
        let is = |words: [&str; 3]| words.iter().any(|it| it.eq_ignore_ascii_case(triple[rw]));
        let is_read = match triple[rw] {
            level @ ("0" | "1") if is_padded && rw == 1 => level == "1",
            _ if is(["r", "rd", "read"]) => true,
            _ if is(["w", "wr", "write"]) => false,
            _ => return None,
        };
        let (addr, data) = (number(triple[addr], 16)? as u16, number(triple[data], 8)? as u8);
        Some(if is_read { Cycle::read(addr, data) } else { Cycle::write(addr, data) })
    })
}

fn agrees_with_binary(before: &[&str], cycle: Cycle) -> bool {
    match before {
        [.., addr, data] if addr.len() == 16 && data.len() == 8 => {
            parse_bus(addr, 16) == Some(cycle.addr.into())
                && parse_bus(data, 8) == Some(cycle.data.into())
        }
        _ => true,
    }
}

pub(crate) fn pour(reader: &mut impl Read, kept: Signals, outlet: &mut Outlet<'_>) -> Step {
    let kept = kept.intersection(Format::Eater.holds());
    outlet.recorded(kept);
    let mut lines = Lines::new(reader);
    while let Some(line) = lines.next()? {
        if let Some(text) = comment::text(&line.text).filter(|_| !is_cycle(&line.text)) {
            match comment::lines(text) {
                Some(recorded) => outlet.recorded(recorded.intersection(kept)),
                None => comment::pour(text, outlet)?,
            }
            continue;
        }
        for reading in read_all(&line.text, line.is_ended) {
            match reading {
                Reading::Cycle(cycle) => outlet.cycle(cycle, Some(line.number))?,
                Reading::Note if line.text.trim().is_empty() => {}
                Reading::Garbled if line.is_ended && outlet.next() > 0 => {
                    outlet.skip_line(line.number);
                    outlet
                        .damage(None, format!("line {} is garbled, and is a gap", line.number))?;
                }
                Reading::Garbled | Reading::Note => outlet.skip_line(line.number),
            }
        }
    }
    Ok(())
}

pub(crate) struct Encoder<W> {
    out: W,
    lines: Signals,
}

impl<W: Write> Encoder<W> {
    pub(crate) fn new(mut out: W, header: &Header) -> io::Result<Self> {
        comment::write_header(&mut out, header)?;
        Ok(Self { out, lines: Format::Eater.holds() })
    }

    fn cycle(&mut self, cycle: Cycle) -> io::Result<()> {
        const DIGITS: &[u8; 16] = b"0123456789abcdef";
        let mut line = *b"0000000000000000   00000000   0000  r 00\r\n";
        let [high, low] = cycle.addr.to_be_bytes();
        for (byte, binary, digits) in [(high, 0, 30), (low, 8, 32), (cycle.data, 19, 38)] {
            (0..8).for_each(|bit| line[binary + bit] += byte >> (7 - bit) & 1);
            line[digits..digits + 2].copy_from_slice(&hex(byte, DIGITS));
        }
        line[36] = if cycle.pins.contains(Pins::RW) { b'r' } else { b'W' };
        self.out.write_all(&line)
    }
}

impl<W: Write> Encode for Encoder<W> {
    fn event(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Cycles(cycles) => cycles.iter().try_for_each(|&cycle| self.cycle(cycle)),
            Event::Recorded(recorded) => {
                let lines = recorded.intersection(Format::Eater.holds());
                if std::mem::replace(&mut self.lines, lines) == lines {
                    return Ok(());
                }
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

    fn read(line: &str, is_whole: bool) -> Reading {
        let [reading] = read_all(line, is_whole).try_into().unwrap();
        reading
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
            assert_eq!(read_all(line, true), cycles.map(Reading::Cycle), "{line}");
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
            assert_eq!(read(line, true), Reading::Cycle(Cycle::write(0xFFFC, 0x0A)), "{line}");
        }
    }

    #[test]
    fn notes_are_not_cycles() {
        for line in ["but : RST asserted", "I expected fffc r 00 here", "2560shield-ctrl", "a 1 b"]
        {
            assert_eq!(read(line, true), Reading::Note, "{line}");
        }
    }

    #[test]
    fn lost_characters_are_noticed() {
        assert_eq!(read("1111111111111100   00000001   fffc  r 00", true), Reading::Garbled);
        assert_eq!(read("1111111111111100   00000001   fffc  r", true), Reading::Garbled);
        assert_eq!(read("fffc r 0", false), Reading::Note);
    }
}
