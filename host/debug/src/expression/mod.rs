//! The one language of conditions, `print`, `display` and `assert`.

mod names;
mod parse;
mod quantity;
mod scene;
mod tokens;
mod value;

use phi0_trace::Symbols;

pub(crate) use self::names::Names;
pub(crate) use self::quantity::{Comparison, FLAGS, Quantity, register};
pub(crate) use self::scene::Scene;
pub use self::value::Value;
use crate::Error;

/// How a number with no `$`, `0x` or `%` is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radix {
    /// As everywhere on phi0's command line.
    Hexadecimal,
    /// As in source code.
    Decimal,
}

/// An expression, with its names looked up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expression {
    Number(i64),
    /// A label that stands for its address.
    Label(u16),
    /// A register, a flag, PC or the cycle's number.
    Quantity(Quantity),
    /// The byte on the data bus.
    Data,
    /// A variable at a fixed address.
    Global {
        addr: u16,
        size: u16,
    },
    /// A variable of the C function that begins at `function`.
    Local {
        name: String,
        function: u16,
    },
    /// So many bytes, from an address that is worked out.
    Memory(Box<Self>, u16),
    AddressOf(Box<Self>),
    Not(Box<Self>),
    Binary(Box<Self>, Operator, Box<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Compare(Comparison),
    BitOr,
    BitXor,
    BitAnd,
    Add,
    Subtract,
}

impl Expression {
    /// Reads `text`, whose names mean what they do in the code at `pc`.
    pub fn parse(text: &str, symbols: &Symbols, pc: u16, radix: Radix) -> Result<Self, Error> {
        parse::parse(text, Names { symbols, pc, radix })
    }

    /// Whether nothing that the program does can change it.
    pub fn is_constant(&self) -> bool {
        match self {
            Self::Number(_) | Self::Label(_) => true,
            Self::Not(inner) => inner.is_constant(),
            Self::Binary(left, _, right) => left.is_constant() && right.is_constant(),
            _ => false,
        }
    }
}

/// What must hold for a [`crate::Point`] to stop the chip.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(crate) expression: Expression,
    /// The condition as the user wrote it.
    pub(crate) text: String,
}

impl Condition {
    /// Reads `text`, whose names mean what they do in the code at `pc`.
    pub fn parse(text: &str, symbols: &Symbols, pc: u16, radix: Radix) -> Result<Self, Error> {
        let expression = Expression::parse(text, symbols, pc, radix)?;
        if expression.is_constant() {
            return Err(Error::command(format!(
                "`{text}` never changes; the byte at an address is written `[ADDR]`"
            )));
        }
        Ok(Self { expression, text: text.to_owned() })
    }

    /// What is not known meets no condition.
    pub(crate) fn holds(&self, scene: &Scene) -> bool {
        scene.number(&self.expression).is_ok_and(|number| number != 0)
    }
}
