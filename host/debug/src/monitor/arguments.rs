//! Reading the arguments of a command.

use std::collections::VecDeque;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use phi0_bus::Signals;
use phi0_cpu::{Registers, Variant};
use phi0_notation::{
    digits, is_range_mark, parse_byte, parse_bytes, parse_count, parse_range, strip_memory_space,
};
use phi0_trace::Symbols;

use super::split::unquote;
use crate::Error;
use crate::expression::{FLAGS, register};

/// A first address, and the last if one was given.
pub(super) type Span = (u16, Option<u16>);

/// Gives the addresses of the variable of C that has a name, if there is one.
pub(super) type CVariable<'a> = &'a dyn Fn(&str) -> Result<Option<RangeInclusive<u16>>, Error>;

fn not_bytes(word: &str) -> Error {
    Error::command(format!("`{word}` is not a hexadecimal byte, 00 to FF"))
}

fn byte(word: &str) -> Result<u8, Error> {
    parse_byte(word).map_err(|_| not_bytes(word))
}

/// The address that a word stands for. `pc` and `*` mean the instruction that the chip is at,
/// unless they are labels.
pub(super) fn resolve(word: &str, symbols: &Symbols, pc: u16) -> Result<u16, Error> {
    symbols.resolve_at(word, Some(pc)).or_else(|error| {
        let name = strip_memory_space(word).unwrap_or(word);
        let (base, offset) = name.split_once('+').unwrap_or((name, "0"));
        let offset = digits::hex(offset).filter(|_| base == "*" || base.eq_ignore_ascii_case("pc"));
        let addr = offset.and_then(|offset| pc.checked_add(offset.try_into().ok()?));
        addr.ok_or_else(|| Error::command(error))
    })
}

/// The words after a command's name. Most methods take what they read from the front.
pub(super) struct Arguments<'a> {
    pub words: VecDeque<&'a str>,
    /// How the command is written, for errors.
    pub usage: String,
    pub symbols: &'a Symbols,
    pub variant: Variant,
    /// The address that `pc` and `*` stand for.
    pub pc: u16,
    /// The code whose variables are meant, which is in the chosen frame.
    pub scope: u16,
    /// The lines that the target sees.
    pub lines: Signals,
    pub c_variable: CVariable<'a>,
}

impl<'a> Arguments<'a> {
    fn usage_error(&self, what: impl Display) -> Error {
        Error::command(format!("{what}; write `{}`", self.usage))
    }

    /// Whether any word is left before the end or a condition.
    pub fn has_more(&self) -> bool {
        self.words.front().is_some_and(|word| !word.eq_ignore_ascii_case("if"))
    }

    /// Reads an argument with `read`, if any word is left for it.
    pub fn optional<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        if self.has_more() { read(self).map(Some) } else { Ok(None) }
    }

    /// Reads arguments with `read` for as long as words are left.
    pub fn each<T>(
        &mut self,
        read: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut all = Vec::new();
        while self.has_more() {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// Takes the next word. `what` describes it, for the error if there is none.
    pub fn word(&mut self, what: &str) -> Result<&'a str, Error> {
        self.words.pop_front().ok_or_else(|| self.usage_error(format!("{what} is missing")))
    }

    /// Takes all the words that are left, and joins them with `separator`.
    pub fn rest(&mut self, separator: &str) -> String {
        self.words.drain(..).collect::<Vec<_>>().join(separator)
    }

    /// Takes the next word if it is one of `choices`, and returns what it stands for.
    pub fn keyword<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        let word = self.words.front()?;
        let &(_, meaning) = choices.iter().find(|(name, _)| word.eq_ignore_ascii_case(name))?;
        self.words.pop_front();
        Some(meaning)
    }

    pub fn count(&mut self) -> Result<u64, Error> {
        let word = self.word("a count")?;
        parse_count(word).map_err(|_| self.usage_error(format!("`{word}` is not a decimal count")))
    }

    pub fn count_or(&mut self, default: u64) -> Result<u64, Error> {
        Ok(self.optional(Self::count)?.unwrap_or(default))
    }

    pub fn resolve(&self, word: &str) -> Result<u16, Error> {
        resolve(word, self.symbols, self.pc)
    }

    pub fn addr(&mut self) -> Result<u16, Error> {
        let word = self.word("an address")?;
        self.resolve(word)
    }

    /// Reads `FIRST`, `FIRST LAST`, or the two with a mark such as `..` between them.
    pub fn span(&mut self) -> Result<Span, Error> {
        let word = self.word("an address")?;
        let range = match self.resolve(word) {
            // A word that is not an address may be a whole range.
            Err(_) => parse_range(word, |end| self.resolve(end)).map_err(Error::command)?,
            Ok(first) => {
                self.skip_range_mark();
                let Some(last) = self.optional(Self::addr)? else { return Ok((first, None)) };
                phi0_notation::ordered_range::<Error>(first, last).map_err(Error::command)?
            }
        };
        Ok((*range.start(), Some(*range.end())))
    }

    /// Drops a mark that stands by itself between two addresses. `to` may be a label instead.
    fn skip_range_mark(&mut self) {
        let is_mark = |word: &str| is_range_mark(word) && self.resolve(word).is_err();
        if self.words.len() > 1 && is_mark(self.words[0]) {
            self.words.pop_front();
        }
    }

    /// Reads a [`Span`] that must have its last address.
    pub fn range(&mut self) -> Result<RangeInclusive<u16>, Error> {
        let (first, last) = self.span()?;
        let last = last.ok_or_else(|| self.usage_error("the last address is missing"))?;
        Ok(first..=last)
    }

    /// Reads all the words that are left, as bytes and quoted text.
    pub fn bytes(&mut self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        for word in self.words.drain(..) {
            bytes.extend(parse_bytes(word).map_err(|_| not_bytes(word))?);
        }
        if bytes.is_empty() { Err(self.usage_error("a byte is missing")) } else { Ok(bytes) }
    }

    pub fn path(&mut self) -> Result<PathBuf, Error> {
        let word = self.word("a file's name")?;
        Ok(unquote(word).unwrap_or(word).into())
    }

    /// Reads a file's name. VICE puts that in quotes and follows it with a device, where 0 is the
    /// host's disk. Such a 0 is dropped, unless it is one of the `required` addresses that follow.
    pub fn path_and_device(&mut self, required: usize) -> Result<PathBuf, Error> {
        let is_quoted = self.words.front().is_some_and(|word| unquote(word).is_some());
        let path = self.path()?;
        // With no quotes this is not VICE's form, so a 0 by itself is an address.
        let addresses = if is_quoted { required } else { required.max(1) };
        if self.words.len() > addresses {
            self.keyword(&[("0", ())]);
        }
        Ok(path)
    }

    /// Reads `if` and the text of a condition, if those come next.
    pub fn condition(&mut self) -> Option<String> {
        self.keyword(&[("if", ())]).map(|()| self.rest(" "))
    }

    /// Reads `NAME=VALUE` any number of times. Returns the values, and a mask of the bits given.
    pub fn assignments(&mut self) -> Result<(Registers, Registers), Error> {
        let halves = self.words.iter().flat_map(|&word| word.split('='));
        self.words = halves.filter(|half| !half.is_empty()).collect();
        let mut values = Registers::default();
        let mut mask = Registers::default();
        while let Some(name) = self.words.pop_front().map(str::to_ascii_lowercase) {
            if name == "pc" {
                values.pc = self.addr()?;
                mask.pc = 0xFFFF;
            } else if let Some(register) = register(&name) {
                values.set(register, byte(self.word("a value")?)?);
                mask.set(register, 0xFF);
            } else if let Some(&(_, bit)) = FLAGS.iter().find(|(flag, _)| *flag == name) {
                let level = self.keyword(&[("0", 0), ("1", bit)]);
                let level = level.ok_or_else(|| self.usage_error("a flag is 0 or 1"))?;
                values.p = (values.p & !bit) | level;
                mask.p |= bit;
            } else {
                let known = "pc, a, x, y, s and p, and the flags n, v, d, i, z and c";
                return Err(Error::command(format!("`{name}` is no register; there are {known}")));
            }
        }
        Ok((values, mask))
    }

    /// Fails if any word is left.
    pub fn end(&self) -> Result<(), Error> {
        match self.words.front() {
            Some(word) => Err(self.usage_error(format!("`{word}` is one word too many"))),
            None => Ok(()),
        }
    }
}
