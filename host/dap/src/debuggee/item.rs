//! A value with a name, and where it can be changed.

use phi0_debug::{DeviceRegister, Value};
use phi0_trace::symbols;

use super::variables::Container;

pub const REGISTERS: [&str; 6] = ["A", "X", "Y", "S", "P", "PC"];
pub const FLAGS: [&str; 6] = ["N", "V", "D", "I", "Z", "C"];
/// No debug file has types, so any value of this many bytes or more may be an array.
pub const SHORTEST_ARRAY: usize = 3;

/// Where a value can be changed.
#[derive(Clone, Copy)]
pub enum Home {
    /// A register or a flag, by its name.
    Register(&'static str),
    /// So many bytes, from an address.
    Memory(u16, usize),
    /// A device's register, which only the chip can write.
    Device(u16),
    /// It has no value, but other variables.
    Group(Container),
    Nowhere,
}

/// A variable, or the result of an expression.
pub struct Item {
    pub name: String,
    pub text: String,
    pub home: Home,
    /// What to watch for the same value.
    pub expression: Option<String>,
}

impl Item {
    /// The value of an expression, which is its name too.
    pub fn new(expression: &str, value: &Value) -> Self {
        let mut registers = REGISTERS.into_iter().chain(FLAGS);
        let register =
            registers.find(|it| it.eq_ignore_ascii_case(expression.trim_start_matches('.')));
        // A parameter that is called `x` may be in A and X, but then it has two bytes.
        let register = register.filter(|&name| name == "PC" || value.bytes.len() == 1);
        let home = match (value.addr, register) {
            (Some(addr), _) => Home::Memory(addr, value.bytes.len()),
            (None, Some(name)) => Home::Register(name),
            (None, None) => Home::Nowhere,
        };
        let name = expression.to_owned();
        Self { text: value.to_string(), home, expression: Some(name.clone()), name }
    }

    pub fn of_variable((variable, value): (symbols::Variable, Value)) -> Self {
        let home = value.addr.map_or(Home::Nowhere, |addr| Home::Memory(addr, value.bytes.len()));
        Self { home, ..Self::new(&variable.name, &value) }
    }

    pub fn of_device(register: &DeviceRegister) -> Self {
        let sign = if register.value.is_some() { "$" } else { "" };
        let text = format!("{sign}{register}");
        Self { home: Home::Device(register.addr), ..Self::label(register.name, text) }
    }

    /// Something that is only to be looked at.
    pub fn label(name: &str, text: String) -> Self {
        Self { name: name.to_owned(), text, home: Home::Nowhere, expression: None }
    }
}
