//! The values that a VCD file gives its variables.

use crate::channels::Field;

/// The low 16 bits of a variable, which are as many as the widest bus has.
#[derive(Clone, Copy)]
pub(super) struct Value {
    high: u16,
    /// The bits that are either high or low.
    known: u16,
}

/// What each byte means as the value of a scalar.
static SCALARS: [Option<Value>; 256] = {
    let mut table = [None; 256];
    let mut digit = 0;
    while digit < table.len() {
        table[digit] = Value::of_digit(digit as u8);
        digit += 1;
    }
    table
};

impl Value {
    const UNKNOWN: Self = Self { high: 0, known: 0 };

    /// The value that is written as one digit: one of Verilog's four, or of VHDL's nine. A 1 is
    /// padded with zeros, and any other digit with itself.
    const fn of_digit(digit: u8) -> Option<Self> {
        match digit.to_ascii_lowercase() {
            b'0' | b'l' => Some(Self { high: 0, known: !0 }),
            b'1' => Some(Self { high: 1, known: !0 }),
            b'h' => Some(Self { high: !0, known: !0 }),
            b'x' | b'z' | b'u' | b'w' | b'-' => Some(Self::UNKNOWN),
            _ => None,
        }
    }

    /// The value of a scalar, if `digit` is one.
    #[inline]
    pub(super) fn scalar(digit: u8) -> Option<Self> {
        SCALARS[usize::from(digit)]
    }

    /// The value of a vector, whose most significant digit comes first and decides the padding.
    /// Anything that is not a digit is an unknown bit.
    pub(super) fn vector(digits: &[u8]) -> Self {
        let mut bits = digits.iter().map(|&digit| Self::scalar(digit).unwrap_or(Self::UNKNOWN));
        let first = bits.next().unwrap_or(Self { high: 0, known: !0 });
        bits.fold(first, |value, bit| Self {
            high: (value.high << 1) | (bit.high & 1),
            known: (value.known << 1) | (bit.known & 1),
        })
    }
}

/// The bus lines that an identifier sets. Several variables may share one identifier, but no two
/// carry the same line.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    lines: u64,
    /// The lowest line of each variable.
    lowest_lines: u64,
}

impl Target {
    /// Adds a variable that carries this field.
    pub(super) fn add(&mut self, field: Field) {
        self.lines |= field.mask();
        self.lowest_lines |= 1 << field.shift;
    }

    pub(super) fn is_empty(self) -> bool {
        self.lowest_lines == 0
    }
}

/// The bus lines, as the changes so far leave them.
#[derive(Clone, Copy, Default)]
pub(super) struct Bus {
    pub(super) levels: u64,
    /// The lines that are either high or low.
    pub(super) known: u64,
}

impl Bus {
    /// Gives each of the target's variables this value.
    #[inline(always)]
    pub(super) fn set(&mut self, target: Target, value: Value) {
        let Target { mut lines, mut lowest_lines } = target;
        // The variables are set from the lowest up, so each replaces what the last spilt into it.
        while lowest_lines != 0 {
            let shift = lowest_lines.trailing_zeros();
            lines &= !0 << shift;
            self.levels = (self.levels & !lines) | ((u64::from(value.high) << shift) & lines);
            self.known = (self.known & !lines) | ((u64::from(value.known) << shift) & lines);
            lowest_lines &= lowest_lines - 1;
        }
    }
}
