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

/// The bus lines, as the changes so far leave them.
#[derive(Clone, Copy, Default)]
pub(super) struct Bus {
    pub(super) levels: u64,
    /// The lines that are either high or low.
    pub(super) known: u64,
}

impl Bus {
    #[inline]
    pub(super) fn set(&mut self, field: Field, value: Value) {
        let mask = field.mask();
        let with_field = |word: u64, bits: u16| {
            let placed = u64::from(bits) << field.shift;
            (word & !mask) | (placed & mask)
        };
        self.levels = with_field(self.levels, value.high);
        self.known = with_field(self.known, value.known);
    }
}
