//! vasm's listing (`-L`), of a source in its oldstyle syntax.
//!
//! The lines of a macro or a repeated block are numbered from the start of that, so the reader has
//! to follow the definitions and the invocations to tell where they are in a file.

use std::collections::{HashMap, HashSet};

use super::vasm_text::{ListedLine, Listing, Origin};
use super::{Builder, Position, Row};
use crate::symbols::description::{Description, MAX_DEPTH, Meaning, Symbol};
use crate::symbols::files::Finder;
use crate::symbols::statement::{Dialect, Statement, split_name};

const MACRO_OPENERS: &[&str] = &["macro", "mac"];
const MACRO_CLOSERS: &[&str] = &["endm", "endmac", "endmacro"];
const REPEAT_OPENERS: &[&str] = &["rept", "repeat"];
const REPEAT_CLOSERS: &[&str] = &["endr", "endrep", "endrepeat"];

/// Whether a label ends with what `\@` stands for in a macro, such as `_000002`.
pub(super) fn is_generated(label: &str) -> bool {
    label.rsplit_once('_').is_some_and(|(_, id)| id.len() == 6 && id.parse::<u32>().is_ok())
}

/// The lines of a macro or a repeated block.
#[derive(Clone, Copy)]
struct Body {
    /// The line before its first.
    head: Option<Position>,
    length: u32,
    is_macro: bool,
}

/// A body whose end has not been read.
struct Definition {
    body: Body,
    name: String,
    /// How many repeats have begun inside it, and not ended.
    inner_repeats: u32,
}

/// A body that is being assembled.
struct Expansion {
    body: Body,
    /// The number of its latest line.
    reached: u32,
}

struct Reader<'f> {
    builder: Builder,
    finder: &'f mut Finder,
    file_indices: HashMap<String, usize>,
    macros: HashMap<String, Body>,
    definition: Option<Definition>,
    expansions: Vec<Expansion>,
    /// Whether the code runs at another address than it is loaded at.
    is_relocated: bool,
}

/// What the text says, if it is such a listing.
pub(super) fn read(text: &str, finder: &mut Finder) -> Option<Description> {
    let Listing { lines, table, has_end } = Listing::parse(text);
    if lines.is_empty() {
        return None;
    }
    let mut reader = Reader {
        builder: Builder::new(Dialect::Vasm),
        finder,
        file_indices: HashMap::new(),
        macros: HashMap::new(),
        definition: None,
        expansions: Vec::new(),
        is_relocated: false,
    };
    reader.builder.values = table.iter().map(|it| (it.name.to_owned(), it.value)).collect();
    for line in lines {
        reader.read(line);
    }
    let mut builder = reader.builder;
    let symbols = &mut builder.description.symbols;
    let defined: HashSet<_> = symbols.iter().map(|symbol| symbol.name.clone()).collect();
    // These were defined on the command line, or where listing was off.
    for entry in table.iter().filter(|entry| !defined.contains(entry.name)) {
        let meaning = if entry.is_label { Meaning::Label } else { Meaning::Address };
        symbols.push(Symbol {
            name: entry.name.into(),
            value: entry.value,
            meaning,
            ..Symbol::default()
        });
    }
    builder.description.flaw =
        (!has_end).then_some("has no table of symbols, so it may be cut short");
    Some(builder.finish())
}

impl Reader<'_> {
    fn read(&mut self, line: ListedLine) {
        let ListedLine { origin, number, text, mut output } = line;
        let position = match origin {
            Origin::Named(name) if self.macros.contains_key(&name.to_ascii_lowercase()) => {
                self.advance(number, true, text)
            }
            Origin::File(name) | Origin::Named(name) => {
                self.expansions.clear();
                let file = self.builder.file(name, &mut self.file_indices, self.finder);
                self.builder.description.files[file].note_listed(number, text);
                Some((file, number))
            }
            Origin::Macro => self.advance(number, true, text),
            Origin::Repeat => self.advance(number, false, text),
        };
        let statement = Statement::parse(text, Dialect::Vasm);
        if output.addr.is_some() {
            // A line with bytes is in no definition, so the end of that was missed.
            self.definition = None;
        }
        if self.define(&statement, position) {
            return;
        }
        if statement.is_one_of(&["rorg", "phase", "rend", "dephase"]) {
            self.is_relocated = statement.is_one_of(&["rorg", "phase"]);
        }
        output.load_addr = output.load_addr.filter(|_| !self.is_relocated);
        let depth = self.expansions.iter().filter(|expansion| expansion.body.is_macro).count();
        self.builder.push(Row { position, depth, text, output });
        if let Some(&body) = self.macros.get(&statement.operation) {
            self.expand(body);
        }
    }

    fn expand(&mut self, body: Body) {
        if self.expansions.len() < MAX_DEPTH {
            self.expansions.push(Expansion { body, reached: 0 });
        }
    }

    /// Moves to the line with this number, in the innermost body that it can be the next of.
    fn advance(&mut self, number: u32, is_macro: bool, text: &str) -> Option<Position> {
        // vasm adds an empty line to some bodies.
        let spare_lines = u32::from(text.trim().is_empty());
        while let Some(Expansion { body, reached }) = self.expansions.last_mut() {
            let is_next =
                number.checked_sub(1) == Some(*reached) || (number == 1 && !body.is_macro);
            if body.is_macro == is_macro
                && is_next
                && number <= body.length.saturating_add(spare_lines)
            {
                *reached = number;
                let (file, head) = body.head?;
                return Some((file, head.checked_add(number)?));
            }
            self.expansions.pop();
        }
        // The macro was defined where listing was off, so only its invocation is known.
        self.expand(Body { head: None, length: 0, is_macro });
        None
    }

    /// Follows the definitions of bodies, and returns whether the statement is part of one.
    fn define(&mut self, statement: &Statement, position: Option<Position>) -> bool {
        let Some(definition) = &mut self.definition else {
            let is_macro = statement.is_one_of(MACRO_OPENERS);
            if is_macro || statement.is_one_of(REPEAT_OPENERS) {
                let name = statement.label.unwrap_or(split_name(statement.operand).0);
                let body = Body { head: position, length: 0, is_macro };
                self.definition =
                    Some(Definition { body, name: name.to_ascii_lowercase(), inner_repeats: 0 });
            }
            return is_macro;
        };
        let closers = if definition.body.is_macro { MACRO_CLOSERS } else { REPEAT_CLOSERS };
        // vasm 1.8 lists nothing of a body, and then an empty line with the number of its end.
        let head = definition.body.head.filter(|_| definition.body.length == 0);
        let unlisted = head
            .zip(position)
            .map_or(0, |((_, head), (_, line))| line.saturating_sub(head).saturating_sub(1));
        definition.body.length += unlisted;
        if unlisted > 0 || (statement.is_one_of(closers) && definition.inner_repeats == 0) {
            let Definition { body, name, .. } = self.definition.take().expect("it was just seen");
            if body.is_macro {
                self.macros.insert(name, body);
            } else {
                self.expand(body);
            }
            return true;
        }
        definition.body.length += 1;
        if !definition.body.is_macro {
            definition.inner_repeats += u32::from(statement.is_one_of(REPEAT_OPENERS));
            definition.inner_repeats -= u32::from(statement.is_one_of(REPEAT_CLOSERS));
        }
        true
    }
}
