//! The parser of triggers: recursive descent over words.

use phi0_bus::{Pins, Signals};
use phi0_notation::{RangeError, digits, is_range_mark, ordered_range, parse_byte, parse_count};
use phi0_trigger::{Condition, MOST_ALTERNATIVES, MOST_STAGES, Shape, Stage, Trigger};

use super::parsed::TriggerError;
use super::words::is_one_of;
use crate::channels::{self, Field};
use crate::error::excerpt;
use crate::symbols::{AddressError, Symbols};

type Parsed<T> = Result<T, TriggerError>;

const ORDINALS: [&str; 10] =
    ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
/// The words that come before the byte on the data bus, and before a number of hits.
const VALUE_WORDS: [&str; 2] = ["data", "value"];
const COUNT_WORDS: [&str; 3] = ["hit", "hits", "count"];
/// The words that can follow a verb that has no address.
const AFTER_ADDRESS: [&str; 8] = ["then", "or", "and", "with", "twice", "=", "==", "is"];
const EVENTS: &str = "read, write, access, exec, data, brk, irq, nmi, reset or stack wrap";
/// The pins that the firmware's record of a cycle has room for: all but SO and BE.
const TESTABLE_PINS: Pins = Pins::from_bits_truncate(0xFF);

fn syntax(message: impl Into<String>) -> TriggerError {
    TriggerError::Syntax(message.into())
}

pub(super) struct Parser<'a> {
    /// The words that have not been read yet.
    pub(super) words: &'a [&'a str],
    pub(super) symbols: &'a Symbols,
    pub(super) recorded: Signals,
}

impl<'a> Parser<'a> {
    /// Takes the next word. `expected` describes it, for the error if there is none.
    fn next(&mut self, expected: &str) -> Parsed<&'a str> {
        let word = self.words.split_off_first().copied();
        word.ok_or_else(|| syntax(format!("the trigger ends where {expected} should come")))
    }

    fn skip_word(&mut self) {
        self.words.split_off_first();
    }

    /// Whether the word that is `ahead` words after the next is one of `choices`.
    fn sees(&self, ahead: usize, choices: &[&str]) -> bool {
        self.words.get(ahead).is_some_and(|word| is_one_of(word, choices))
    }

    /// Takes the next word if it is one of `choices`, and says whether it was.
    fn accept(&mut self, choices: &[&str]) -> bool {
        let is_there = self.sees(0, choices);
        if is_there {
            self.skip_word();
        }
        is_there
    }

    /// Fails unless the `pins` that the word `what` needs are recorded.
    fn require_pins(&self, what: &str, pins: Pins) -> Parsed<()> {
        let missing = Signals { pins: pins - self.recorded.pins, ..Signals::NONE };
        match missing.names().next() {
            Some(signal) => Err(TriggerError::Unrecorded { what: what.into(), signal }),
            None => Ok(()),
        }
    }

    /// Fails unless the address bus, which the word `what` needs, is recorded.
    fn require_address_bus(&self, what: &str) -> Parsed<()> {
        if self.recorded.addr == 0 {
            return Err(TriggerError::Unrecorded { what: what.into(), signal: "the address bus" });
        }
        Ok(())
    }

    /// Reads the whole trigger: stages joined by `then`.
    pub(super) fn trigger(mut self) -> Parsed<Trigger> {
        let follows_rdy = self.recorded.pins.contains(Pins::RDY);
        let mut trigger = Trigger { follows_rdy, ..Trigger::default() };
        loop {
            let stage = self.stage()?;
            let too_many = |_| syntax(format!("a trigger has at most {MOST_STAGES} stages"));
            trigger.stages.push(stage).map_err(too_many)?;
            if self.sees(1, &["then"]) {
                self.accept(&["and"]);
            }
            match self.words.split_off_first() {
                None => return Ok(trigger),
                Some(word) if is_one_of(word, &["then"]) => {}
                Some(word) => {
                    return Err(syntax(format!(
                        "`{}` is out of place; `= BYTE`, `N times`, `or` or `then` could come there",
                        excerpt(word)
                    )));
                }
            }
        }
    }

    /// Reads conditions joined by `or`, with the number of hits before or after them.
    fn stage(&mut self) -> Parsed<Stage> {
        self.accept(&["on"]);
        self.accept(&["the"]);
        let leading_hits = self.ordinal()?;
        let mut stage = Stage { any_of: Default::default(), hits: 1 };
        loop {
            let condition = self.condition()?;
            let too_many = |_| syntax(format!("`or` joins at most {MOST_ALTERNATIVES} conditions"));
            stage.any_of.push(condition).map_err(too_many)?;
            if !self.accept(&["or"]) {
                break;
            }
        }
        let trailing_hits = self.repeats()?;
        if leading_hits.is_some() && trailing_hits.is_some() {
            return Err(syntax("the number of hits is given twice"));
        }
        stage.hits = leading_hits.or(trailing_hits).unwrap_or(1);
        Ok(stage)
    }

    /// Reads `3rd` or `third`, perhaps followed by `hit of`.
    fn ordinal(&mut self) -> Parsed<Option<u32>> {
        let Some(word) = self.words.first().map(|word| word.to_ascii_lowercase()) else {
            return Ok(None);
        };
        let hits = if let Some(index) = ORDINALS.iter().position(|ordinal| *ordinal == word) {
            index as u32 + 1
        } else if let Some(count) = count_in_ordinal(&word) {
            hits(count)?
        } else {
            return Ok(None);
        };
        self.skip_word();
        if self.accept(&["hit", "time"]) {
            self.accept(&["of"]);
        }
        Ok(Some(hits))
    }

    /// Reads `3 times`, `twice`, `x3`, `hit 3` or `3rd hit`.
    fn repeats(&mut self) -> Parsed<Option<u32>> {
        if self.accept(&["twice"]) {
            return Ok(Some(2));
        }
        if self.accept(&COUNT_WORDS) {
            self.accept(&["="]);
            return hits(self.next("a count")?).map(Some);
        }
        let count = match self.words.first() {
            Some(&word) if self.sees(1, &["times", "time"]) => Some(word),
            Some(word) => count_in_multiplier(word),
            None => None,
        };
        let Some(count) = count else { return self.ordinal() };
        self.skip_word();
        self.accept(&["times", "time"]);
        hits(count).map(Some)
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if self.sees(1, &["low", "high", "falls", "rises"]) {
            return self.pin_level();
        }
        let from_verb = self.words;
        let verb = self.next(&format!("an event ({EVENTS})"))?;
        match verb.to_ascii_lowercase().as_str() {
            "read" | "reads" | "r" => {
                self.access(verb, Pins::RW, Condition::ANY.with_pins(Pins::RW, true))
            }
            "write" | "writes" | "w" => {
                self.access(verb, Pins::RW, Condition::ANY.with_pins(Pins::RW, false))
            }
            "access" | "addr" | "address" => self.access(verb, Pins::empty(), Condition::ANY),
            "exec" | "execute" | "fetch" | "pc" => {
                // Nothing runs while RES is low, so it must be high wherever it is recorded.
                let res = self.recorded.pins & Pins::RES;
                self.access(verb, Pins::SYNC, Condition::shaped(Shape::Opcode).with_pins(res, true))
            }
            "brk" => self.event(verb, Shape::Brk),
            "irq" => self.event(verb, Shape::Irq),
            "nmi" => self.event(verb, Shape::Nmi),
            "reset" => self.event(verb, Shape::Reset),
            "stack" | "stackwrap" | "stack_wrap" | "wrap" => {
                self.accept(&["-"]);
                self.accept(&["wrap", "wraps"]);
                self.event(verb, Shape::StackWrap)
            }
            _ => {
                self.words = from_verb;
                self.without_verb(verb)
            }
        }
    }

    /// A condition that is known by its pattern of reads, writes and addresses.
    fn event(&self, name: &str, shape: Shape) -> Parsed<Condition> {
        self.require_pins(name, Pins::RW)?;
        self.require_address_bus(name)?;
        Ok(Condition::shaped(shape))
    }

    /// Reads a condition that is only an address or a value. `first_word` is still to be taken.
    fn without_verb(&mut self, first_word: &str) -> Parsed<Condition> {
        let is_unknown = matches!(
            self.symbols.resolve_range(first_word),
            Err(RangeError::Address(AddressError::NoLabels(_) | AddressError::Unknown { .. }))
        );
        let is_keyword = is_one_of(first_word, &VALUE_WORDS) || is_one_of(first_word, &["outside"]);
        if is_unknown && !is_keyword {
            let word = excerpt(first_word);
            return Err(syntax(format!(
                "`{word}` is not an address, a label or an event ({EVENTS})"
            )));
        }
        self.access(first_word, Pins::empty(), Condition::ANY)
    }

    /// Reads `PIN low` or `PIN high`.
    fn pin_level(&mut self) -> Parsed<Condition> {
        let name = self.next("a pin")?;
        let pins = Field::named(name).map(|field| channels::signals(field.mask()).pins);
        let Some(pin) = pins.filter(|&pin| TESTABLE_PINS.intersects(pin)) else {
            let name = excerpt(name);
            return Err(syntax(format!(
                "`{name}` is not one of rw, sync, res, irq, nmi, rdy, ml and vp"
            )));
        };
        let is_high = is_one_of(self.next("low or high")?, &["high", "rises"]);
        self.require_pins(name, pin)?;
        Ok(Condition::shaped(Shape::Onset).with_pins(pin, is_high))
    }

    /// Narrows `condition` by the range and the value that follow a verb, which needs `pins`.
    fn access(&mut self, verb: &str, pins: Pins, mut condition: Condition) -> Parsed<Condition> {
        self.accept(&["to", "from", "at", "of", "in"]);
        let is_anywhere = self.accept(&["anywhere"]);
        let has_range = !is_anywhere && self.sees_range();
        self.require_pins(verb, pins)?;
        if has_range || pins == Pins::SYNC {
            self.require_address_bus(verb)?;
        }
        if has_range {
            let (first, last) = self.range()?;
            condition = condition.within(first, last);
        }
        self.accept(&["with"]);
        let has_value_word = self.accept(&VALUE_WORDS);
        let has_equals = self.accept(&["=", "==", "is"]);
        if has_value_word || has_equals {
            let value = self.byte()?;
            let has_mask = self.accept(&["mask", "&", "/"]);
            let mask = if has_mask { self.byte()? } else { 0xFF };
            condition = condition.with_data(value, mask);
        }
        Ok(condition)
    }

    /// Whether an address comes next. A label may have the same spelling as a keyword.
    fn sees_range(&self) -> bool {
        let Some(word) = self.words.first() else { return false };
        let is_label = self.symbols.resolve(word).is_ok() && digits::hex(word).is_none();
        if is_one_of(word, &VALUE_WORDS) || is_one_of(word, &COUNT_WORDS) {
            // With a label `data`, `write data 41` is a value, and `write data 3 times` the label.
            let is_number = |word: &&str| digits::hex(word).is_some() || parse_count(word).is_ok();
            let has_argument =
                self.words.get(1).is_some_and(is_number) && !self.sees(2, &["times"]);
            return is_label && !has_argument;
        }
        let is_count = self.sees(1, &["times"])
            || count_in_multiplier(word).is_some()
            || count_in_ordinal(word).is_some();
        is_label || !(is_count || is_one_of(word, &AFTER_ADDRESS))
    }

    /// Reads a range. What is outside one is given as a range that wraps past $FFFF.
    fn range(&mut self) -> Parsed<(u16, u16)> {
        let is_outside = self.accept(&["outside"]);
        self.accept(&["of"]);
        let word = self.next("an address")?;
        let range = if self.words.first().is_some_and(|word| is_range_mark(word)) {
            let first = self.symbols.resolve(word)?;
            self.skip_word();
            let last = self.symbols.resolve(self.next("the end of the range")?)?;
            ordered_range(first, last)
        } else {
            // A `:` does not end a word, because a label may hold one. So this may be a range.
            self.symbols.resolve_range(word)
        };
        let range = range.map_err(|error| match error {
            RangeError::Address(error) => TriggerError::Address(error),
            other => syntax(other.to_string()),
        })?;
        match range.into_inner() {
            (0, 0xFFFF) if is_outside => Err(syntax("no address is outside 0000..FFFF")),
            (first, last) if is_outside => Ok((last.wrapping_add(1), first.wrapping_sub(1))),
            ends => Ok(ends),
        }
    }

    fn byte(&mut self) -> Parsed<u8> {
        let word = self.next("a byte")?;
        parse_byte(word)
            .map_err(|_| syntax(format!("`{}` is not a hexadecimal byte", excerpt(word))))
    }
}

/// Whether a text is meant as a count, even as one that is too large.
fn looks_like_count(text: &str) -> bool {
    let is_all_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    // A label such as `_1st` would pass for a count, which may hold underscores.
    is_all_digits || (!text.starts_with('_') && parse_count(text).is_ok())
}

/// The `3` of `3rd`.
fn count_in_ordinal(word: &str) -> Option<&str> {
    let count = ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending))?;
    looks_like_count(count).then_some(count)
}

/// The `3` of `x3` or `#3`.
fn count_in_multiplier(word: &str) -> Option<&str> {
    let count = word.strip_prefix(['x', '#'])?;
    looks_like_count(count).then_some(count)
}

/// Reads a number of hits.
fn hits(count: &str) -> Parsed<u32> {
    match parse_count(count).map(u32::try_from) {
        Ok(Ok(hits @ 1..)) => Ok(hits),
        _ => {
            let count = excerpt(count);
            Err(syntax(format!("`{count}` is not a decimal count from 1 to {}", u32::MAX)))
        }
    }
}
