//! The `assert` command: reading an assertion, and judging it.

use std::collections::VecDeque;

use super::Monitor;
use super::arguments::Arguments;
use crate::Error;
use crate::console::has_console;
use crate::expression::{Comparison, Quantity};
use crate::transcript::with_line_feeds;

/// A failed assertion quotes at most this many bytes, from the end of the console's text.
const QUOTED_BYTES: usize = 200;
/// A word of this few letters, such as `b` or `acc`, is meant as a register and not as an address.
const LONGEST_REGISTER_NAME: usize = 3;

/// Something that a script says is true of the halted chip.
#[derive(Debug, PartialEq)]
pub(super) struct Assertion {
    /// The assertion as the user wrote it.
    written: String,
    claim: Claim,
}

#[derive(Debug, PartialEq)]
enum Claim {
    Number(Quantity, Comparison, u64),
    /// The bytes from an address on.
    Bytes(u16, Comparison, Vec<u8>),
    Console(TextTest, Vec<u8>),
    Lcd(TextTest, Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum TextTest {
    Contains,
    Lacks,
    Whole(Comparison),
}

impl TextTest {
    fn holds(self, found: &[u8], text: &[u8]) -> bool {
        let is_within = || found.windows(text.len()).any(|part| part == text);
        match self {
            Self::Contains => is_within(),
            Self::Lacks => !is_within(),
            Self::Whole(comparison) => comparison.holds(found, text),
        }
    }
}

impl Assertion {
    /// Reads all the words that are left.
    pub fn read(args: &mut Arguments) -> Result<Self, Error> {
        let written = args.words.make_contiguous().join(" ");
        args.words = separate_signs(&args.words)?;
        // Alone before the sign, `mem` and `word` are labels.
        let is_followed_by_sign =
            args.words.get(1).is_some_and(|it| Comparison::named(it).is_some());
        let subject = args.word("what to test")?;
        let claim = match subject.to_ascii_lowercase().as_str() {
            "console" => text_claim(args, Claim::Console)?,
            "lcd" => text_claim(args, Claim::Lcd)?,
            "mem" | "m" | "byte" if !is_followed_by_sign => memory_claim(args.addr()?, args)?,
            "word" if !is_followed_by_sign => number_claim(Quantity::Word(args.addr()?), args)?,
            _ => match Quantity::named(subject) {
                Some(quantity) => number_claim(quantity, args)?,
                None => memory_claim(bare_address(subject, args)?, args)?,
            },
        };
        Ok(Self { written, claim })
    }
}

/// Makes each sign a word by itself, so that `a==5` is read as `a == 5`.
fn separate_signs<'a>(words: &VecDeque<&'a str>) -> Result<VecDeque<&'a str>, Error> {
    let mut separated = VecDeque::new();
    for &word in words {
        if word.starts_with('"') {
            separated.push_back(word);
        } else if word.contains('"') {
            return Err(Error::command(format!("`{word}` needs a space before its quote")));
        } else if let Some((left, comparison, right)) = Comparison::split(word) {
            separated.extend([left, comparison.sign, right].iter().filter(|it| !it.is_empty()));
        } else {
            separated.push_back(word);
        }
    }
    Ok(separated)
}

fn comparison(args: &mut Arguments) -> Result<Comparison, Error> {
    let word = args.word("a comparison")?;
    Comparison::named(word)
        .ok_or_else(|| Error::command(format!("`{word}` is not ==, !=, <, <=, > or >=")))
}

/// The address that a subject stands for, if it is not a register's name.
fn bare_address(word: &str, args: &Arguments) -> Result<u16, Error> {
    let looks_like_register =
        word.len() <= LONGEST_REGISTER_NAME && word.chars().all(|c| c.is_ascii_alphabetic());
    if !looks_like_register {
        return args.resolve(word);
    }
    // With the dot, it is looked up as a label and not read as a number.
    args.symbols.resolve(&format!(".{word}")).map_err(|_| {
        Error::command(format!(
            "`{word}` is no register, flag or label; for an address, write `mem ADDR`"
        ))
    })
}

fn number_claim(quantity: Quantity, args: &mut Arguments) -> Result<Claim, Error> {
    let comparison = comparison(args)?;
    let value = match quantity {
        Quantity::Pc | Quantity::Word(_) => args.addr()?.into(),
        Quantity::Cycle => args.count()?,
        Quantity::Flag(_) => {
            let level = args.keyword(&[("0", 0), ("1", 1)]);
            level.ok_or_else(|| Error::command("a flag is 0 or 1"))?
        }
        Quantity::Register(_) | Quantity::Byte(_) => match args.bytes()?[..] {
            [byte] => byte.into(),
            _ => return Err(Error::command("a register is compared with one byte")),
        },
    };
    Ok(Claim::Number(quantity, comparison, value))
}

fn memory_claim(addr: u16, args: &mut Arguments) -> Result<Claim, Error> {
    let comparison = comparison(args)?;
    let bytes = args.bytes()?;
    if let [byte] = bytes[..] {
        return Ok(Claim::Number(Quantity::Byte(addr), comparison, byte.into()));
    }
    if comparison.is_ordering() {
        return Err(Error::command("several bytes are compared only by == or !=; try `word ADDR`"));
    }
    if bytes.len() > (addr..=u16::MAX).len() {
        return Err(Error::command("the bytes run past FFFF"));
    }
    Ok(Claim::Bytes(addr, comparison, bytes))
}

fn text_claim(args: &mut Arguments, claim: fn(TextTest, Vec<u8>) -> Claim) -> Result<Claim, Error> {
    let word = args.word("`contains`, `lacks` or `==`")?;
    let test = match (word.to_ascii_lowercase().as_str(), Comparison::named(word)) {
        ("contains" | "has", _) => TextTest::Contains,
        ("lacks", _) => TextTest::Lacks,
        (_, Some(comparison)) if !comparison.is_ordering() => TextTest::Whole(comparison),
        _ => return Err(Error::command(format!("`{word}` is not contains, lacks, == or !="))),
    };
    let quoted = args.word("a text")?;
    if !quoted.starts_with('"') {
        return Err(Error::command("the text must be in double quotes"));
    }
    let text = with_line_feeds(&phi0_notation::parse_bytes(quoted).map_err(Error::command)?);
    if text.is_empty() && !matches!(test, TextTest::Whole(_)) {
        return Err(Error::command("every text contains the empty one, so that tests nothing"));
    }
    Ok(claim(test, text))
}

/// Whether a claim holds, and what was found in its place.
struct Judgement {
    holds: bool,
    found: String,
}

impl Judgement {
    fn unknown(why: &str) -> Self {
        Self { holds: false, found: why.to_owned() }
    }
}

impl Monitor<'_> {
    /// Judges an assertion. One that holds has no answer.
    pub(super) fn assert(&mut self, assertion: &Assertion) -> Result<String, Error> {
        let Judgement { holds, found } = match &assertion.claim {
            &Claim::Number(quantity, comparison, value) => {
                self.judge_number(quantity, comparison, value)?
            }
            Claim::Bytes(addr, comparison, bytes) => self.judge_bytes(*addr, *comparison, bytes)?,
            Claim::Console(test, text) => self.judge_console(*test, text)?,
            Claim::Lcd(test, text) => self.judge_lcd(*test, text)?,
        };
        self.assertions += 1;
        if holds {
            return Ok(String::new());
        }
        Err(Error::Assertion(format!("expected {}, but found {found}", assertion.written)))
    }

    fn judge_number(
        &mut self,
        quantity: Quantity,
        comparison: Comparison,
        value: u64,
    ) -> Result<Judgement, Error> {
        let Some(found) = self.debugger.study(0, |scene| quantity.read(scene))? else {
            return match quantity {
                Quantity::Byte(addr) | Quantity::Word(addr) => Err(device_error(addr)),
                _ => Ok(Judgement::unknown("a value that the bus has not revealed")),
            };
        };
        let bits = quantity.significant_bits();
        let holds = comparison.holds(found & bits, value & bits);
        let found = match quantity {
            Quantity::Pc => self.place(found as u16),
            _ => quantity.format(found),
        };
        Ok(Judgement { holds, found })
    }

    fn judge_bytes(
        &self,
        first: u16,
        comparison: Comparison,
        bytes: &[u8],
    ) -> Result<Judgement, Error> {
        let read = |addr| self.debugger.byte(addr).ok_or_else(|| device_error(addr));
        let addresses = (first..=u16::MAX).take(bytes.len());
        let found = addresses.map(read).collect::<Result<Vec<u8>, _>>()?;
        let hex: Vec<_> = found.iter().map(|byte| format!("{byte:02X}")).collect();
        Ok(Judgement { holds: comparison.holds(&found[..], bytes), found: hex.join(" ") })
    }

    fn judge_console(&self, test: TextTest, text: &[u8]) -> Result<Judgement, Error> {
        if !has_console(self.machine) {
            let machine = &self.machine.name;
            return Err(Error::command(format!("the machine `{machine}` has no console")));
        }
        let (printed, is_whole) = self.debugger.output.since_reset();
        if !is_whole && test != TextTest::Contains {
            return Ok(Judgement::unknown("more text than is kept"));
        }
        let quoted_from = printed.len().saturating_sub(QUOTED_BYTES);
        let ellipsis = if quoted_from > 0 { "…" } else { "" };
        let found = format!("{ellipsis}\"{}\"", printed[quoted_from..].escape_ascii());
        Ok(Judgement { holds: test.holds(&printed, text), found })
    }

    fn judge_lcd(&self, test: TextTest, text: &[u8]) -> Result<Judgement, Error> {
        self.require_lcd()?;
        let Some(rows) = self.debugger.lcd() else {
            return Ok(Judgement::unknown("the display switched off"));
        };
        let shown = rows.join("\n");
        let holds = match test {
            TextTest::Whole(comparison) => {
                let text = String::from_utf8_lossy(text);
                comparison.holds(without_padding(&shown), without_padding(&text))
            }
            _ => test.holds(shown.as_bytes(), text),
        };
        Ok(Judgement { holds, found: format!("{:?}", without_padding(&shown)) })
    }
}

/// A display's text, without the spaces that end each row or the rows that are blank at its end.
fn without_padding(text: &str) -> String {
    text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn device_error(addr: u16) -> Error {
    Error::command(format!("there is a device at {addr:04X}, which only the chip can read"))
}
