//! Finding a command by its name, and explaining it.

use std::fmt::Write;

use super::table::{COMMANDS, Entry};
use crate::Error;

/// The longest short name that the column in `help` has room for.
const LONGEST_SHORT_NAME: usize = 4;
/// No more of a mistyped command than this is compared with the real ones.
const LONGEST_NAME: usize = 32;
/// A command is suggested if no more than one letter in this many has to change.
const LETTERS_PER_TYPO: usize = 3;

const NOTES: &str = "\
Addresses are hexadecimal, labels, label+OFFSET, FILE:LINE or pc. Counts are
decimal. `break on TRIGGER` halts at `3rd irq`, `write 6000 = 41` and the like.
BYTES are hexadecimal bytes and \"quoted text\", in which \\n is a new line.
VALUE and TEST have registers, flags, data, variables, [ADDR] and word [ADDR],
with + - & | ^, comparisons, and, or and not: `if x == 0F and [count] > 2`.
WHAT is a register, a flag, pc, cycle, an address, word ADDR, console or lcd.
The last two are texts, as in `assert console contains \"ok\"`, or `lacks`.";

/// The full name of each command.
pub fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(Entry::name)
}

/// The command that has `word` among its names.
pub(super) fn find(word: &str) -> Result<&'static Entry, Error> {
    let lower: String = word.chars().take(LONGEST_NAME).flat_map(char::to_lowercase).collect();
    let entry = COMMANDS.iter().find(|entry| entry.names().any(|name| name == lower));
    entry.ok_or_else(|| match nearest_name(&lower) {
        Some(name) => {
            Error::command(format!("there is no command `{word}`; did you mean `{name}`?"))
        }
        None => Error::command(format!("there is no command `{word}`; `help` lists them")),
    })
}

/// The full name of the command that `word` is most likely the start of, or a mistyping of.
fn nearest_name(word: &str) -> Option<&'static str> {
    let distance =
        |name: &str| if name.starts_with(word) { 0 } else { strsim::osa_distance(name, word) };
    let names = COMMANDS.iter().flat_map(|entry| entry.names().map(|name| (name, entry.name())));
    // Any short word is near to some name of one or two letters. Whoever types something like `dis`
    // most likely wants a listing, and not to disable every breakpoint.
    let names = names.filter(|&(name, _)| name.len() > 2 && name != "dis");
    let (nearest, full) = names.min_by_key(|&(name, full)| (distance(name), full == "disable"))?;
    (distance(nearest) <= word.len().div_ceil(LETTERS_PER_TYPO)).then_some(full)
}

/// The text of `help`.
pub(super) fn overview() -> String {
    let mut text = String::new();
    for entry in COMMANDS {
        let short = entry.names().nth(1).filter(|name| name.len() <= LONGEST_SHORT_NAME);
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{:41}{:6}{}", entry.usage(), short.unwrap_or(""), entry.about);
    }
    text + NOTES
}

/// The text of `help COMMAND`.
pub(super) fn explain(word: &str) -> Result<String, Error> {
    let entry = find(word)?;
    let names = entry.names.replace(' ', ", ");
    Ok(format!("{}\n  {}\n  names: {names}\n{NOTES}", entry.usage(), entry.about))
}
