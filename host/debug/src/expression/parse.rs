//! The grammar of expressions.

use std::collections::VecDeque;

use super::names::Names;
use super::tokens::{Token, split};
use super::{Comparison, Expression, Operator, Quantity, Radix};
use crate::Error;

pub(super) fn parse(text: &str, names: Names) -> Result<Expression, Error> {
    let mut parser = Parser { tokens: split(text)?.into(), names };
    let expression = parser.binary(0)?;
    match parser.tokens.front() {
        Some(token) => Err(Error::command(format!(
            "`{}` needs an operator before it, such as == or +",
            token.text
        ))),
        None => Ok(expression),
    }
}

/// The operator that a token is, and how tightly it binds. Unlike C's, `&` binds more tightly than
/// a comparison.
fn operator(text: &str) -> Option<(Operator, u8)> {
    Some(match text.to_ascii_lowercase().as_str() {
        "||" | "or" => (Operator::Or, 1),
        "&&" | "and" => (Operator::And, 2),
        "|" => (Operator::BitOr, 4),
        "^" => (Operator::BitXor, 5),
        "&" => (Operator::BitAnd, 6),
        "+" => (Operator::Add, 7),
        "-" => (Operator::Subtract, 7),
        sign => (Operator::Compare(Comparison::named(sign)?), 3),
    })
}

fn operator_binds_loosely(text: &str, than: u8) -> bool {
    operator(text).is_some_and(|(_, binding)| binding < than)
}

struct Parser<'a> {
    tokens: VecDeque<Token<'a>>,
    names: Names<'a>,
}

impl Parser<'_> {
    fn take(&mut self, text: &str) -> bool {
        let is_next = self.tokens.front().is_some_and(|token| token.text == text);
        if is_next {
            self.tokens.pop_front();
        }
        is_next
    }

    fn begins_operand(&self) -> bool {
        self.tokens.front().is_some_and(|token| match token.text {
            "(" | "[" | "*" => true,
            text => !token.is_sign() && operator(text).is_none(),
        })
    }

    /// Reads operands that are joined by operators which bind more tightly than `loosest`.
    fn binary(&mut self, loosest: u8) -> Result<Expression, Error> {
        let mut left = self.operand()?;
        while let Some((operator, binding)) = self.tokens.front().and_then(|it| operator(it.text))
            && binding > loosest
        {
            self.tokens.pop_front();
            left = match operator {
                Operator::Compare(_) => self.comparison(left, operator, binding)?,
                _ => Expression::Binary(left.into(), operator, self.binary(binding)?.into()),
            };
        }
        Ok(left)
    }

    /// Reads the right side of a comparison, whose meaning depends on the left.
    fn comparison(
        &mut self,
        left: Expression,
        operator: Operator,
        binding: u8,
    ) -> Result<Expression, Error> {
        let is_byte = matches!(
            left,
            Expression::Data
                | Expression::Quantity(Quantity::Register(_) | Quantity::Flag(_))
                | Expression::Memory(_, 1)
        );
        let radix = self.names.radix;
        if left == Expression::Quantity(Quantity::Cycle) {
            self.names.radix = Radix::Decimal;
        }
        let is_one_word = self
            .tokens
            .get(1)
            .is_none_or(|next| next.text == ")" || operator_binds_loosely(next.text, binding));
        if is_byte
            && is_one_word
            && !matches!(left, Expression::Quantity(Quantity::Flag(_)))
            && let Some(byte) = self.tokens.front().and_then(|word| self.names.byte(word.text))
        {
            self.tokens.pop_front();
            let right = Expression::Number(byte.into());
            return Ok(Expression::Binary(left.into(), operator, right.into()));
        }
        let right = self.binary(binding)?;
        self.names.radix = radix;
        let right = match (&left, right) {
            (Expression::Quantity(Quantity::Flag(_)), Expression::Number(2..)) => {
                return Err(Error::command("a flag is 0 or 1"));
            }
            (_, Expression::Number(number @ 0x100..)) if is_byte => {
                return Err(Error::command(format!("${number:X} is not a byte, 00 to FF")));
            }
            (Expression::Quantity(Quantity::Pc) | Expression::Memory(_, 2), right) => {
                as_address(right)
            }
            (_, right) => right,
        };
        Ok(Expression::Binary(left.into(), operator, right.into()))
    }

    fn operand(&mut self) -> Result<Expression, Error> {
        let missing = || Error::command("the expression ends where a value should be");
        let token = self.tokens.pop_front().ok_or_else(missing)?;
        Ok(match token.text.to_ascii_lowercase().as_str() {
            "(" => self.enclosed(")")?,
            "[" => memory(as_address(self.enclosed("]")?), 1)?,
            "+" => self.operand()?,
            "!" => Expression::Not(self.operand()?.into()),
            "not" if self.begins_operand() => Expression::Not(self.operand()?.into()),
            "-" => {
                let zero = Expression::Number(0);
                Expression::Binary(zero.into(), Operator::Subtract, self.operand()?.into())
            }
            "&" => match self.operand()? {
                Expression::Memory(addr, _) => *addr,
                Expression::Quantity(_) | Expression::Data => {
                    return Err(Error::command("only what is in memory has an address"));
                }
                named => as_address(named),
            },
            "*" if self.begins_operand() => memory(self.pointer()?, 1)?,
            "*" => Expression::Quantity(Quantity::Pc),
            "byte" | "mem" if self.begins_operand() => self.sized(1)?,
            "word" if self.begins_operand() => self.sized(2)?,
            "long" if self.begins_operand() => self.sized(4)?,
            _ if token.is_sign() => {
                return Err(Error::command(format!("`{}` is where a value should be", token.text)));
            }
            _ => self.named(token.text)?,
        })
    }

    fn enclosed(&mut self, closing: &str) -> Result<Expression, Error> {
        let inner = self.binary(0)?;
        if !self.take(closing) {
            return Err(Error::command(format!("a `{closing}` is missing")));
        }
        Ok(inner)
    }

    /// Reads what follows `*`. A variable there has two bytes, whatever is known of its size.
    fn pointer(&mut self) -> Result<Expression, Error> {
        Ok(match self.operand()? {
            Expression::Global { addr, size: 1 } => Expression::Global { addr, size: 2 },
            other => other,
        })
    }

    /// Reads what follows `word` or its like: an address, with or without brackets.
    fn sized(&mut self, size: u16) -> Result<Expression, Error> {
        let addr = match self.operand()? {
            Expression::Memory(addr, _) => *addr,
            other => as_address(other),
        };
        memory(addr, size)
    }

    /// Reads a word, with any `[INDEX]` or `+OFFSET` that is joined to it.
    fn named(&mut self, word: &str) -> Result<Expression, Error> {
        let meaning = self.names.meaning(word)?;
        let is_joined = |index: usize| self.tokens.get(index).is_some_and(|it| it.is_joined);
        let has_offset = is_joined(0) && self.tokens[0].text == "+" && is_joined(1);
        if is_joined(0) && self.take("[") {
            let index = self.enclosed("]")?;
            let addr = Expression::Binary(as_address(meaning).into(), Operator::Add, index.into());
            return Ok(Expression::Memory(addr.into(), 1));
        }
        // In assembly language `ticks+1` is the next byte. In C it is a sum.
        if let Expression::Global { addr, .. } = meaning
            && has_offset
            && !self.names.is_c_variable(word)
            && let Some(offset) = self.names.number(self.tokens[1].text)
        {
            self.tokens.drain(..2);
            return Ok(Expression::Global { addr: addr.wrapping_add(offset as u16), size: 1 });
        }
        Ok(meaning)
    }
}

fn memory(addr: Expression, size: u16) -> Result<Expression, Error> {
    match addr {
        Expression::Number(number @ 0x1_0000..) => {
            Err(Error::command(format!("${number:X} is above $FFFF")))
        }
        _ => Ok(Expression::Memory(addr.into(), size)),
    }
}

/// This expression with a variable that begins it standing for its address, as in `[table + x]`.
fn as_address(expression: Expression) -> Expression {
    match expression {
        Expression::Global { addr, .. } => Expression::Label(addr),
        local @ Expression::Local { .. } => Expression::AddressOf(local.into()),
        Expression::Binary(left, operator @ (Operator::Add | Operator::Subtract), right) => {
            Expression::Binary(as_address(*left).into(), operator, right)
        }
        other => other,
    }
}
