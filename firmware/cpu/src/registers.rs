//! The programmer's model.

use core::fmt;

/// The bits of the status register.
pub mod flag {
    /// Carry.
    pub const C: u8 = 0x01;
    /// Zero.
    pub const Z: u8 = 0x02;
    /// IRQ disable.
    pub const I: u8 = 0x04;
    /// Decimal mode.
    pub const D: u8 = 0x08;
    /// Not stored: pushed as 1 by BRK and PHP, and as 0 by an interrupt.
    pub const B: u8 = 0x10;
    /// Not stored: always pushed as 1.
    pub const U: u8 = 0x20;
    /// Overflow.
    pub const V: u8 = 0x40;
    /// Negative.
    pub const N: u8 = 0x80;
}

/// One byte of the programmer's model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    /// The accumulator.
    A,
    /// Index X.
    X,
    /// Index Y.
    Y,
    /// The stack pointer.
    S,
    /// The status register.
    P,
    /// The low byte of the program counter.
    Pcl,
    /// The high byte of the program counter.
    Pch,
}

/// The registers' values, or a mask over them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Registers {
    /// The program counter.
    pub pc: u16,
    /// The accumulator.
    pub a: u8,
    /// Index X.
    pub x: u8,
    /// Index Y.
    pub y: u8,
    /// The stack pointer.
    pub s: u8,
    /// The status register. In a [`crate::Cpu`], bits 4 and 5 read as 1.
    pub p: u8,
}

impl Registers {
    /// Every bit is set. As a mask, this says that everything is known.
    pub const ALL: Self = Self { pc: 0xFFFF, a: 0xFF, x: 0xFF, y: 0xFF, s: 0xFF, p: 0xFF };

    /// The registers cut from the low 56 bits of `bits`, as for a random power-up.
    pub const fn from_bits(bits: u64) -> Self {
        let [low, high, a, x, y, s, p, _] = bits.to_le_bytes();
        Self { pc: u16::from_le_bytes([low, high]), a, x, y, s, p }
    }

    /// The inverse of [`Registers::from_bits`].
    pub const fn to_bits(self) -> u64 {
        let [low, high] = self.pc.to_le_bytes();
        u64::from_le_bytes([low, high, self.a, self.x, self.y, self.s, self.p, 0])
    }

    /// One register.
    #[inline]
    pub const fn get(&self, register: Register) -> u8 {
        match register {
            Register::A => self.a,
            Register::X => self.x,
            Register::Y => self.y,
            Register::S => self.s,
            Register::P => self.p,
            Register::Pcl => self.pc as u8,
            Register::Pch => (self.pc >> 8) as u8,
        }
    }

    /// Changes one register.
    #[inline]
    pub const fn set(&mut self, register: Register, value: u8) {
        match register {
            Register::A => self.a = value,
            Register::X => self.x = value,
            Register::Y => self.y = value,
            Register::S => self.s = value,
            Register::P => self.p = value,
            Register::Pcl => self.pc = (self.pc & 0xFF00) | value as u16,
            Register::Pch => self.pc = (self.pc & 0x00FF) | ((value as u16) << 8),
        }
    }

    /// Shows all but PC as `A=2A X=?? Y=00 S=FF P=nv--dIz?`, with `?` for what `known` lacks.
    pub fn display(self, known: Self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            use Register::{A, S, X, Y};
            for (name, register) in [('A', A), ('X', X), ('Y', Y), ('S', S)] {
                match known.get(register) {
                    0xFF => write!(f, "{name}={:02X} ", self.get(register))?,
                    _ => write!(f, "{name}=?? ")?,
                }
            }
            f.write_str("P=")?;
            for (name, bit) in "NV--DIZC".chars().zip((0..8).rev()) {
                let mask = 1 << bit;
                let shown = if known.p & mask == 0 && name != '-' {
                    '?'
                } else if self.p & mask == 0 {
                    name.to_ascii_lowercase()
                } else {
                    name
                };
                fmt::Write::write_char(f, shown)?;
            }
            Ok(())
        })
    }
}
