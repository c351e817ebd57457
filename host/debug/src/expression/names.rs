//! What a word of an expression stands for.

use phi0_notation::{digits, parse_byte, parse_count};
use phi0_trace::Symbols;
use phi0_trace::symbols::{AddressError, Frame, Location, Variable, VariableKind};

use super::{Expression, Quantity, Radix, register};
use crate::Error;

/// The names of the code at `pc`.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub symbols: &'a Symbols,
    pub pc: u16,
    pub radix: Radix,
}

impl Names<'_> {
    /// In a function of C its own names come first, since `x` and `i` are common there. Otherwise
    /// the order is registers, variables, flags, numbers and labels.
    pub fn meaning(self, word: &str) -> Result<Expression, Error> {
        let in_c = self.symbols.function_at(self.pc).is_some_and(|function| function.is_c);
        if in_c
            && self.is_c_variable(word)
            && let Some(variable) = self.variable(word)
        {
            return Ok(variable);
        }
        if let Some(register) = register(&word.to_ascii_lowercase()) {
            return Ok(Expression::Quantity(Quantity::Register(register)));
        }
        let is_data = word.eq_ignore_ascii_case("data");
        let quantity = Quantity::named(word).filter(|it| !matches!(it, Quantity::Flag(_)));
        let reserved = quantity.map(Expression::Quantity).or(is_data.then_some(Expression::Data));
        let found = reserved
            .or_else(|| self.variable(word))
            .or_else(|| Quantity::named(word.trim_start_matches('.')).map(Expression::Quantity))
            .or_else(|| self.number(word).map(Expression::Number));
        match found {
            Some(expression) => Ok(expression),
            None => self.label(word),
        }
    }

    /// The byte that `word` spells, unless it is a variable. So `a == c` compares with $0C.
    pub fn byte(self, word: &str) -> Option<u8> {
        let is_spelled = self.radix == Radix::Hexadecimal && self.variable(word).is_none();
        parse_byte(word).ok().filter(|_| is_spelled)
    }

    pub fn is_c_variable(self, word: &str) -> bool {
        let is_of_c = |it: Variable| !matches!(it.kind, VariableKind::Label | VariableKind::Equate);
        !word.starts_with(['.', '_']) && self.described(word).is_some_and(is_of_c)
    }

    fn described(self, word: &str) -> Option<Variable> {
        self.symbols.variable(word, Frame::new(self.pc, None), |_| None)
    }

    pub fn variable(self, word: &str) -> Option<Expression> {
        let Some(variable) = self.described(word) else {
            // A plain label file does not say what is a variable, so each label is taken for one.
            let addr = self.symbols.plain_label(word)?;
            return Some(Expression::Global { addr, size: 1 });
        };
        Some(match (variable.kind, variable.location) {
            (VariableKind::Parameter | VariableKind::Local, _) => {
                let function = self.symbols.function_at(self.pc)?.entry;
                Expression::Local { name: variable.name, function }
            }
            (_, Location::Memory(addr)) => {
                Expression::Global { addr, size: variable.size.unwrap_or(1) }
            }
            _ => return None,
        })
    }

    pub fn number(self, word: &str) -> Option<i64> {
        let word = word.trim_start_matches('#');
        if let &[b'\'', character, b'\''] = word.as_bytes() {
            return Some(character.into());
        }
        if let Some(bits) = word.strip_prefix('%') {
            return digits::binary(bits).map(i64::from);
        }
        let is_label = || self.symbols.resolve_at(&format!(".{word}"), Some(self.pc)).is_ok();
        match self.radix {
            Radix::Decimal => parse_count(word).ok()?.try_into().ok(),
            Radix::Hexadecimal if is_label() => None,
            Radix::Hexadecimal => digits::hex(word).map(i64::from),
        }
    }

    fn label(self, word: &str) -> Result<Expression, Error> {
        // As in assembly language, `#LIMIT` is the label's own value.
        let name = word.trim_start_matches('#');
        // With the dot, a name such as `add` is looked up as a label and not read as a number.
        let is_only_a_name = self.radix == Radix::Decimal && digits::hex(name).is_some();
        let name = if is_only_a_name { format!(".{name}") } else { name.to_owned() };
        match self.symbols.resolve_at(&name, Some(self.pc)) {
            Ok(addr) => Ok(Expression::Label(addr)),
            Err(_) if is_only_a_name => {
                Err(Error::command(format!("`{word}` is no register, variable or label here")))
            }
            Err(AddressError::Unknown { nearest, .. }) => {
                let hint = nearest.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
                Err(Error::command(format!(
                    "`{word}` is no register, variable or label here{hint}"
                )))
            }
            Err(error) => Err(Error::command(error)),
        }
    }
}
