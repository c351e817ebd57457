//! Splitting a VCD file into commands and words.

use std::io::Read;
use std::ops::ControlFlow;

use crate::error::ReadResult;
use crate::text::Lines;

/// No command that is read has more words than this. The rest of a longer one is dropped.
const MOST_WORDS: usize = 16;

pub(super) enum Item<'a> {
    /// The words of a command such as `$var … $end`, without the `$end`.
    Command(&'a [String]),
    /// A word outside any command: a time, a value or an identifier.
    Word(&'a str),
}

/// Calls `each` with every item of a file until it breaks. It also gets the number of the item's
/// line, and whether the item is surely whole, which one on a last line with no ending is not.
pub(super) fn for_each_item(
    reader: impl Read,
    mut each: impl FnMut(Item<'_>, u64, bool) -> ReadResult<ControlFlow<()>>,
) -> ReadResult {
    let mut lines = Lines::new(reader);
    let mut command = Vec::<String>::new();
    // After a vector's value comes its identifier, which may begin with `$`.
    let mut expects_id = false;
    while let Some(line) = lines.next()? {
        for word in line.text.split_whitespace() {
            let in_command = !command.is_empty();
            let flow = if in_command && word == "$end" {
                let flow = each(Item::Command(&command), line.number, true)?;
                command.clear();
                flow
            } else if in_command {
                if command.len() < MOST_WORDS {
                    command.push(word.to_owned());
                }
                continue;
            } else if word.starts_with('$') && !expects_id {
                // `$dumpvars` and its kin only bracket ordinary changes.
                let brackets_changes = word.starts_with("$dump") || word == "$end";
                if !brackets_changes {
                    command.push(word.to_owned());
                }
                continue;
            } else {
                expects_id = !expects_id && word.starts_with(['b', 'B', 'r', 'R']);
                each(Item::Word(word), line.number, line.is_ended)?
            };
            if flow.is_break() {
                return Ok(());
            }
        }
        // An identifier is on the next line only if its value was alone on this one.
        expects_id &= line.text.split_whitespace().count() == 1;
    }
    Ok(())
}
