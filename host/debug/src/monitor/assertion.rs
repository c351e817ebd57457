//! Reading an assertion.

use std::collections::VecDeque;

use super::arguments::Arguments;
use crate::expression::{Comparison, Expression, Names, Operator, Quantity};
use crate::transcript::with_line_feeds;
use crate::{Condition, Error, Radix};

/// A word of this few letters, such as `b` or `acc`, is meant as a register and not as an address.
const LONGEST_REGISTER_NAME: usize = 3;

/// Something that a script says is true of the halted chip.
#[derive(Debug, PartialEq)]
pub(super) struct Assertion {
    /// The assertion as the user wrote it.
    pub written: String,
    pub claim: Claim,
}

#[derive(Debug, PartialEq)]
pub(super) enum Claim {
    Number(Quantity, Comparison, u64),
    /// The bytes from an address on.
    Bytes(u16, Comparison, Vec<u8>),
    Console(TextTest, Vec<u8>),
    Lcd(TextTest, Vec<u8>),
    Expression(Expression),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TextTest {
    Contains,
    Lacks,
    Whole(Comparison),
}

impl TextTest {
    pub fn holds(self, found: &[u8], text: &[u8]) -> bool {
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
        let names = Names { symbols: args.symbols, pc: args.scope, radix: Radix::Hexadecimal };
        let mut words = written.split(|c: char| !c.is_alphanumeric() && c != '_');
        let is_of_c = words.any(|word| names.is_c_variable(word));
        let joins =
            |word: &&str| ["and", "or"].contains(word) || word.contains(['[', '(', '&', '|']);
        let is_compound = args.words.iter().filter(|word| !word.starts_with('"')).any(joins);
        let expression = read_test(&written, args);
        let plain = Self::read_plain(args).and_then(|claim| args.end().map(|()| claim));
        args.words.clear();
        let claim = match (plain, expression) {
            (Ok(claim), Ok(_)) if !is_of_c => claim,
            (_, Ok(expression)) => Claim::Expression(expression),
            (Err(_), Err(error)) if is_of_c || is_compound => {
                return Err(error);
            }
            (plain, Err(_)) => plain?,
        };
        Ok(Self { written, claim })
    }

    /// Reads one thing, a sign, and a constant that is written as suits that thing.
    fn read_plain(args: &mut Arguments) -> Result<Claim, Error> {
        args.words = separate_signs(&args.words)?;
        // Alone before the sign, `mem` and `word` are labels.
        let is_followed_by_sign =
            args.words.get(1).is_some_and(|it| Comparison::named(it).is_some());
        let subject = args.word("what to test")?;
        Ok(match subject.to_ascii_lowercase().as_str() {
            "console" => text_claim(args, Claim::Console)?,
            "lcd" => text_claim(args, Claim::Lcd)?,
            "mem" | "m" | "byte" if !is_followed_by_sign => memory_claim(args.addr()?, args)?,
            "word" if !is_followed_by_sign => number_claim(Quantity::Word(args.addr()?), args)?,
            _ => match Quantity::named(subject) {
                Some(quantity) => number_claim(quantity, args)?,
                None => memory_claim(bare_address(subject, args)?, args)?,
            },
        })
    }
}

/// Reads an expression that is true or false.
fn read_test(text: &str, args: &Arguments) -> Result<Expression, Error> {
    match Condition::parse(text, args.symbols, args.scope, Radix::Hexadecimal)?.expression {
        test @ (Expression::Not(_)
        | Expression::Binary(_, Operator::Compare(_) | Operator::And | Operator::Or, _)) => {
            Ok(test)
        }
        _ => Err(Error::command("a comparison is missing, such as `!= 0`")),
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
