//! How instructions use names. Only this tells `PORTB = $6000` from `COUNT = 3`.

use std::collections::HashMap;

use super::statement::{Statement, number, split_name};

/// In `name+N`, an N above this reaches something else, and not a part of `name`.
const FURTHEST_PART: u32 = 15;

/// What the instructions of a program do with one name.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    /// Whether one takes it as an address to read or write.
    pub is_accessed: bool,
    /// Whether an address is its sum with another name, as in `VIA+DDRB` or `OFFSET+table`.
    pub is_summed: bool,
    pub is_called: bool,
    /// Whether a branch or a JMP goes to it.
    pub is_jumped_to: bool,
    /// The furthest byte from it that is used by way of it, as in `name+1` or `(name),y`.
    pub furthest_offset: u16,
}

impl Usage {
    /// Whether an equate with this value is an address. In a sum, a small one may be the offset.
    pub fn is_address(self, value: u16) -> bool {
        self.is_accessed || self.is_called || self.is_jumped_to || (self.is_summed && value > 0xFF)
    }
}

/// The usage of each name, without its scopes.
#[derive(Default)]
pub(super) struct Usages(HashMap<String, Usage>);

impl Usages {
    pub fn of(&self, name: &str) -> Usage {
        self.0.get(name).copied().unwrap_or_default()
    }

    /// Notes the names that a statement takes as addresses. In a macro, `argument` gives what was
    /// passed for a parameter.
    pub fn note<'a>(
        &mut self,
        statement: &Statement<'a>,
        argument: impl Fn(&str) -> Option<&'a str>,
    ) {
        if !statement.is_instruction() || statement.operand.starts_with('#') {
            return;
        }
        let operation = statement.operation.as_str();
        let is_jump = operation == "jmp" || (operation.starts_with('b') && operation != "bit");
        let is_indirect = statement.operand.starts_with('(');
        let pieces: Vec<_> = statement.arguments().collect();
        for (index, piece) in pieces.iter().enumerate() {
            let Some((name, offset)) = base_and_offset(piece) else { continue };
            let passed = argument(name).map_or(Some((name, 0)), base_and_offset);
            let Some((name, passed_offset)) = passed else { continue };
            if adds_a_name(piece) {
                self.0.entry(name.to_owned()).or_default().is_summed = true;
                continue;
            }
            let usage = self.0.entry(name.to_owned()).or_default();
            if operation == "jsr" {
                usage.is_called = true;
            } else if is_jump && !is_indirect && index + 1 == pieces.len() {
                usage.is_jumped_to = true;
            } else {
                usage.is_accessed = true;
                let furthest = offset + passed_offset + u16::from(is_indirect);
                usage.furthest_offset = usage.furthest_offset.max(furthest);
            }
        }
    }
}

fn adds_a_name(address: &str) -> bool {
    address
        .split('+')
        .skip(1)
        .any(|term| term.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '_'))
}

/// The name that an address begins with, and any small number that is added to it.
pub(super) fn base_and_offset(address: &str) -> Option<(&str, u16)> {
    let address = address.trim_start_matches(['(', '[', '<', '>', '!', ' ']);
    // This drops ca65's scopes, and its `a:` and `z:`.
    let (name, rest) = split_name(address.rsplit(':').next()?);
    // This drops 64tass's scopes.
    let name = name.rsplit_once('.').filter(|(scope, _)| !scope.is_empty()).map_or(name, |it| it.1);
    let added = rest.trim_start().strip_prefix('+').map(|rest| split_name(rest.trim_start()).0);
    let offset = added.and_then(number).filter(|&offset| offset <= FURTHEST_PART).unwrap_or(0);
    let is_register = ["a", "x", "y"].iter().any(|register| register.eq_ignore_ascii_case(name));
    (!name.is_empty() && !is_register).then_some((name, offset as u16))
}
