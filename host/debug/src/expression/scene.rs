//! Working out an expression at one moment of a program.

use phi0_check::Seen;
use phi0_cpu::{Register, Registers};
use phi0_trace::Symbols;
use phi0_trace::symbols::{Frame, Location, Variable};

use super::value::sign_extended;
use super::{Expression, Operator, Quantity, Value};
use crate::calls::Calls;

const NOT_REVEALED: &str = "the bus has not revealed it";

/// All that an expression can ask about.
pub(crate) struct Scene<'a> {
    /// The registers, and which of their bits are known.
    pub registers: (Registers, Registers),
    /// The byte on the data bus.
    pub data: Option<u8>,
    pub cycle: u64,
    /// The call whose variables are meant.
    pub frame: Option<Frame>,
    pub symbols: &'a Symbols,
    pub byte: &'a dyn Fn(u16) -> Option<u8>,
}

impl<'a> Scene<'a> {
    /// The scene in a cycle, which `calls` and `byte` have both taken account of.
    pub fn at(
        seen: &Seen,
        calls: &Calls,
        symbols: &'a Symbols,
        byte: &'a dyn Fn(u16) -> Option<u8>,
    ) -> Self {
        let registers = seen.core.map(|core| (core.cpu().registers(), core.known_registers()));
        Self {
            registers: calls.with_pc(registers.unwrap_or_default()),
            data: Some(seen.cycle.data),
            cycle: seen.number,
            frame: calls.scope(0),
            symbols,
            byte,
        }
    }

    pub fn value(&self, expression: &Expression) -> Value {
        let of_number = |number: Result<i64, String>, size| match number {
            Ok(number) => Value::of_number(number, size),
            Err(why) => Value::not_known(why, size),
        };
        let revealed = |number: Option<i64>| number.ok_or_else(|| NOT_REVEALED.to_owned());
        match expression {
            &Expression::Global { addr, size } => self.memory(addr, size),
            Expression::Local { name, function } => self.local(name, *function),
            Expression::Memory(addr, size) => match self.number(addr) {
                Ok(addr) => self.memory(addr as u16, *size),
                Err(why) => Value::not_known(why, usize::from(*size)),
            },
            Expression::Data => of_number(revealed(self.data.map(i64::from)), 1),
            &Expression::Quantity(quantity) => {
                let size = if quantity == Quantity::Pc { 2 } else { 1 };
                of_number(revealed(quantity.read(self).map(|number| number as i64)), size)
            }
            Expression::Label(_) | Expression::AddressOf(_) => {
                of_number(self.number(expression), 2)
            }
            _ => of_number(self.number(expression), 1),
        }
    }

    /// An expression as a number, or why it is not known. An array stands for its address.
    pub fn number(&self, expression: &Expression) -> Result<i64, String> {
        match expression {
            &Expression::Number(number) => Ok(number),
            &Expression::Label(addr) => Ok(addr.into()),
            Expression::AddressOf(variable) => {
                let Value { addr, unknown, .. } = self.value(variable);
                addr.map(i64::from).ok_or_else(|| unknown.unwrap_or("it is in a register".into()))
            }
            Expression::Not(inner) => Ok((self.number(inner)? == 0).into()),
            Expression::Binary(left, operator, right) => self.binary(left, *operator, right),
            _ => {
                let value = self.value(expression);
                let address = value.addr.filter(|_| value.is_array()).map(i64::from);
                let number = value.number().map(|number| number as i64).or(address);
                number.ok_or_else(|| value.unknown.unwrap_or_default())
            }
        }
    }

    /// What makes an expression fail to hold: the values in its comparisons that fail.
    pub fn objection(&self, expression: &Expression) -> String {
        let shown = |side: &Expression| self.value(side).to_string().replace("  ", ", ");
        match expression {
            Expression::Binary(left, Operator::And | Operator::Or, right) => {
                let sides = [left, right].into_iter();
                let failing = sides.filter(|side| !self.number(side).is_ok_and(|it| it != 0));
                failing.map(|side| self.objection(side)).collect::<Vec<_>>().join(" and ")
            }
            Expression::Binary(left, Operator::Compare(_), right) if right.is_constant() => {
                shown(left)
            }
            Expression::Binary(left, Operator::Compare(_), right) => {
                format!("{} against {}", shown(left), shown(right))
            }
            Expression::Not(inner) => self.objection(inner),
            other => shown(other),
        }
    }

    fn binary(
        &self,
        left: &Expression,
        operator: Operator,
        right: &Expression,
    ) -> Result<i64, String> {
        let (first, second) = (self.number(left), self.number(right));
        // One known side may settle `and` or `or`.
        let is_either =
            |truth: bool| [&first, &second].into_iter().flatten().any(|&it| (it != 0) == truth);
        match operator {
            Operator::Or if is_either(true) => return Ok(1),
            Operator::And if is_either(false) => return Ok(0),
            _ => {}
        }
        let (first, second) = (first?, second?);
        Ok(match operator {
            Operator::Or => 0,
            Operator::And => 1,
            Operator::BitOr => first | second,
            Operator::BitXor => first ^ second,
            Operator::BitAnd => first & second,
            Operator::Add => first.wrapping_add(second),
            Operator::Subtract => first.wrapping_sub(second),
            // No debug file says what is signed, so a negative number has to.
            Operator::Compare(comparison) if second < 0 && right.is_constant() => {
                let size = self.value(left).bytes.len();
                comparison.holds(sign_extended(first, size), second).into()
            }
            Operator::Compare(comparison) => comparison.holds(first, second).into(),
        })
    }

    fn memory(&self, addr: u16, size: u16) -> Value {
        let offsets = 0..size.max(1);
        let bytes: Vec<_> = offsets.map(|offset| (self.byte)(addr.wrapping_add(offset))).collect();
        let unknown = bytes.contains(&None).then(|| NOT_REVEALED.to_owned());
        Value { addr: Some(addr), bytes, unknown }
    }

    fn local(&self, name: &str, function: u16) -> Value {
        let is_in_function = |frame: &Frame| {
            self.symbols.function_at(frame.pc).is_some_and(|it| it.entry == function)
        };
        let frame = self.frame.filter(is_in_function);
        match frame.and_then(|frame| self.symbols.variable(name, frame, self.byte)) {
            Some(variable) => self.variable(&variable),
            None => Value::not_known("it is not in scope here", 1),
        }
    }

    /// A variable of unknown size is taken for an `int` if it is a parameter, and else for a byte.
    pub fn variable(&self, variable: &Variable) -> Value {
        let is_parameter = variable.kind == phi0_trace::symbols::VariableKind::Parameter;
        let size = variable.size.unwrap_or(if is_parameter { 2 } else { 1 });
        match variable.location {
            Location::Memory(addr) => self.memory(addr, size),
            Location::Registers => {
                let read = |register| Quantity::Register(register).read(self).map(|it| it as u8);
                let registers = [Register::A, Register::X].into_iter().take(size.into());
                let bytes: Vec<_> = registers.map(read).collect();
                let unknown = bytes.contains(&None).then(|| NOT_REVEALED.to_owned());
                Value { addr: None, bytes, unknown }
            }
            Location::Unknown(why) => Value::not_known(why, size.into()),
            _ => Value::not_known("its place is not known", size.into()),
        }
    }
}
