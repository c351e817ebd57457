//! Assemblers' listings. Each reader turns its file into [`Row`]s, and a [`Builder`] makes lines and
//! symbols of those.

mod tass;
mod tass_walk;
mod vasm;
mod vasm_text;

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::description::{Description, MAX_COVERED, MAX_DEPTH, Meaning, Symbol};
use super::files::Finder;
use super::fit::Expected;
use super::lines::{LineKind, Span};
use super::statement::{Dialect, Statement};
use super::usage::Usages;
use super::variables::{Function, VariableKind};

const LONGEST_INSTRUCTION: usize = 3;

/// What the text says, if it is a listing.
pub(super) fn read(text: &str, finder: &mut Finder) -> Option<Description> {
    tass::read(text, finder).or_else(|| vasm::read(text, finder))
}

/// A line's file, by its index, and its number.
type Position = (usize, u32);

/// What a listing shows beside a line.
#[derive(Clone, Default)]
struct Output {
    /// The address at which its bytes run, or that of its label.
    addr: Option<u16>,
    /// The address at which they are loaded, if that is known.
    load_addr: Option<u16>,
    /// Its first bytes.
    bytes: Vec<u8>,
    /// How many bytes it made.
    length: u32,
    /// Whether they are code, if the listing says.
    is_code: Option<bool>,
    /// The value of the name that it defines.
    value: Option<u16>,
}

/// One line that the assembler read.
struct Row<'a> {
    position: Option<Position>,
    /// How many macros deep it is.
    depth: usize,
    text: &'a str,
    output: Output,
}

/// A line that is being assembled: the present one, or the invocation of a macro around it.
struct OpenLine {
    position: Option<Position>,
    /// The index of its latest span.
    span: Option<usize>,
}

/// A `.proc`, a `.block` or the like, whose end has not come.
struct OpenScope {
    name: Option<String>,
    entry: Option<u16>,
    is_procedure: bool,
    is_type: bool,
    /// The index of the first symbol inside it.
    first_symbol: usize,
}

struct Builder {
    dialect: Dialect,
    description: Description,
    /// The values of the names that are known so far.
    values: HashMap<String, u16>,
    usages: Usages,
    lines: Vec<OpenLine>,
    scopes: Vec<OpenScope>,
    /// The last label that was not local.
    last_label: Option<String>,
    /// The labels that are waiting for a line with an address.
    waiting: Vec<Symbol>,
    /// The address after the last byte so far, unless an `org` has come since.
    next_addr: Option<u16>,
    covered: usize,
}

impl Builder {
    fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            description: Description::default(),
            values: HashMap::new(),
            usages: Usages::default(),
            lines: Vec::new(),
            scopes: Vec::new(),
            last_label: None,
            waiting: Vec::new(),
            next_addr: None,
            covered: 0,
        }
    }

    /// The index of the source with this name.
    fn file(
        &mut self,
        name: &str,
        indices: &mut HashMap<String, usize>,
        finder: &mut Finder,
    ) -> usize {
        *indices.entry(name.to_owned()).or_insert_with(|| {
            self.description.files.push(finder.open(name, None));
            self.description.files.len() - 1
        })
    }

    fn push(&mut self, row: Row) {
        let Row { position, depth, text, mut output } = row;
        let statement = Statement::parse(text, self.dialect);
        self.lines.truncate(depth.min(MAX_DEPTH));
        self.lines.push(OpenLine { position, span: None });
        let reserved = statement.reserved_bytes(|name| self.values.get(name).copied());
        output.length = reserved.unwrap_or(output.length);

        if let Some(label) = statement.label {
            self.define(label, &statement, &output, reserved);
        }
        if let Some(addr) = output.addr {
            self.place_waiting(Some(addr));
            self.next_addr = u32::from(addr).saturating_add(output.length).try_into().ok();
        } else if statement.is_one_of(&["org", "rorg", "rend", "phase", "dephase"])
            || statement.reserves()
        {
            self.place_waiting(self.next_addr);
            self.next_addr = None;
        }
        if output.length > 0 && !self.scopes.iter().any(|scope| scope.is_type) {
            self.usages.note(&statement, |_| None);
            self.add_bytes(&statement, output.clone());
        }
        if self.dialect == Dialect::Tass {
            self.follow_scopes(&statement, output.addr);
        }
    }

    fn define(
        &mut self,
        name: &str,
        statement: &Statement,
        output: &Output,
        reserved: Option<u32>,
    ) {
        let is_equate = statement.operation == "=" || output.value.is_some();
        let is_local = match self.dialect {
            Dialect::Tass => name.starts_with('_'),
            _ => name.starts_with('.') || name.ends_with('$'),
        };
        let is_generated =
            self.lines.len() > 1 && (self.dialect == Dialect::Tass || vasm::is_generated(name));
        let mut scopes: Vec<_> = self.scopes.iter().filter_map(|it| it.name.clone()).collect();
        if is_local {
            scopes.extend(self.last_label.clone().filter(|label| scopes.last() != Some(label)));
        } else if !is_equate && !is_generated {
            self.last_label = Some(name.to_owned());
        }
        let is_member =
            self.scopes.iter().any(|scope| scope.is_type) || statement.is_one_of(TYPE_OPENERS);
        // Room that is filled with a given byte is a table.
        let is_filled = !statement.operand.starts_with('?') && statement.arguments().count() > 1;
        let is_variable = statement.reserves() && !is_filled && !is_member && !is_local;
        let symbol = Symbol {
            name: name.to_owned(),
            scopes,
            meaning: match (is_member, is_equate) {
                (true, _) => Meaning::Constant,
                (_, true) => Meaning::Address,
                _ => Meaning::Label,
            },
            is_local,
            is_generated,
            size: reserved.and_then(|size| size.try_into().ok()),
            variable: is_variable.then_some(VariableKind::Label),
            is_data: is_variable,
            ..Symbol::default()
        };
        // vasm lists the lines that a condition leaves out, so only its table shows what was defined.
        let has_table = self.dialect == Dialect::Vasm && !self.values.is_empty() && !is_local;
        match if has_table { self.values.get(name).copied() } else { output.value } {
            Some(value) => {
                self.values.insert(name.to_owned(), value);
                self.description.symbols.push(Symbol { value, ..symbol });
            }
            None if is_equate || has_table => {}
            None if self.dialect == Dialect::Tass && output.addr.is_none() => {}
            None => self.waiting.push(symbol),
        }
    }

    fn place_waiting(&mut self, addr: Option<u16>) {
        let placed = self.waiting.drain(..).filter_map(|it| Some(Symbol { value: addr?, ..it }));
        self.description.symbols.extend(placed);
    }

    /// Gives a row's bytes to its line, and to the invocations around it.
    fn add_bytes(&mut self, statement: &Statement, output: Output) -> Option<()> {
        let first = output.addr?;
        let last = first.checked_add((output.length - 1).try_into().ok()?)?;
        self.covered += output.length as usize * self.lines.len();
        if self.covered > MAX_COVERED {
            return None;
        }
        let is_short = output.length as usize <= LONGEST_INSTRUCTION;
        let is_code = output
            .is_code
            .unwrap_or(statement.is_instruction() || (is_short && !statement.is_data()));
        let entry = is_code.then_some(first);
        if let Some(load_addr) = output.load_addr.filter(|_| is_code) {
            self.description
                .expected
                .push(Expected::Bytes { at: [load_addr, first], bytes: output.bytes });
        }
        let spans = &mut self.description.spans;
        let innermost = self.lines.iter().filter(|open| open.position.is_some()).count();
        let known = self.lines.iter_mut().filter_map(|open| Some((open.position?, &mut open.span)));
        for (depth, ((file, line), latest)) in known.enumerate() {
            match latest.map(|index| &mut spans[index]) {
                Some(span) if span.last.checked_add(1) == Some(first) => {
                    span.last = last;
                    span.entry = span.entry.or(entry);
                }
                _ => {
                    let kind = if depth == 0 { LineKind::Assembly } else { LineKind::Macro };
                    let is_leaf = depth + 1 == innermost;
                    *latest = Some(spans.len());
                    spans.push(Span {
                        file,
                        line,
                        kind,
                        depth: depth as u8,
                        first,
                        last,
                        entry,
                        is_leaf,
                    });
                }
            }
        }
        Some(())
    }

    fn follow_scopes(&mut self, statement: &Statement, addr: Option<u16>) {
        let is_type = statement.is_one_of(TYPE_OPENERS);
        if (is_type || statement.is_one_of(&["proc", "block", "namespace"]))
            && self.scopes.len() < MAX_DEPTH
        {
            self.scopes.push(OpenScope {
                name: statement.label.map(str::to_owned),
                entry: addr,
                is_procedure: statement.operation == "proc",
                is_type,
                first_symbol: self.description.symbols.len(),
            });
        } else if statement.is_one_of(SCOPE_CLOSERS) {
            self.close_scope();
        }
    }

    fn close_scope(&mut self) -> Option<()> {
        let path: Vec<_> = self.scopes.iter().filter_map(|it| it.name.clone()).collect();
        let scope = self.scopes.pop()?;
        let extent = scope.entry?..=self.next_addr?.checked_sub(1)?;
        let visible: Arc<[RangeInclusive<u16>]> = [extent.clone()].into();
        let inside = &mut self.description.symbols[scope.first_symbol..];
        for symbol in inside.iter_mut().filter(|symbol| symbol.visible.is_empty()) {
            symbol.visible = visible.clone();
        }
        if scope.is_procedure && !extent.is_empty() {
            let own_label = self.description.symbols[..scope.first_symbol].last_mut()?;
            own_label.size = extent.len().try_into().ok();
            self.description.functions.push(Function::new(path.join("::"), extent));
        }
        Some(())
    }

    fn finish(mut self) -> Description {
        self.place_waiting(self.next_addr);
        for symbol in &mut self.description.symbols {
            symbol.usage = self.usages.of(&symbol.name);
            if symbol.meaning == Meaning::Address && !symbol.usage.is_address(symbol.value) {
                symbol.meaning = Meaning::Constant;
            }
        }
        self.description
    }
}

/// 64tass's directives that begin a type, whose members are offsets.
const TYPE_OPENERS: &[&str] = &["struct", "union"];
/// Its directives that end a scope.
const SCOPE_CLOSERS: &[&str] = &[
    "pend",
    "endproc",
    "bend",
    "endblock",
    "endn",
    "endnamespace",
    "ends",
    "endstruct",
    "endu",
    "endunion",
];

/// The bytes in `A9FF` or `a9 ff`, if that is all that the text has.
fn hex_bytes(text: &str) -> Option<Vec<u8>> {
    let pairs = text.split_whitespace().flat_map(|word| word.as_bytes().chunks(2));
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    pairs.map(|pair| Some((digit(pair.first()?)? << 4 | digit(pair.get(1)?)?) as u8)).collect()
}

fn hex_address(text: &str) -> Option<u16> {
    u16::from_str_radix(text, 16).ok()
}
