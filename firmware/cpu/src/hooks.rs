//! Places where a caller can watch the core, or give it a fault.

use crate::{Op, Register};

/// A request that the core polls for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interrupt {
    /// IRQ is low and I is clear.
    Irq,
    /// NMI has fallen and was not yet served.
    Nmi,
}

/// A cycle that an instruction takes only sometimes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Penalty {
    /// Carrying an index into the high byte of an address.
    Index,
    /// Carrying a branch into another page.
    Branch,
    /// Correcting the flags after a decimal ADC or SBC.
    Decimal,
}

/// Each method is handed what a good chip would use, and returns what this one does use.
///
/// The defaults change nothing and compile away.
#[allow(unused_variables)]
pub trait Hooks {
    /// A value on its way into a register.
    #[inline(always)]
    fn register(&mut self, register: Register, value: u8) -> u8 {
        value
    }

    /// A fetched opcode on its way to the decoder: return another to run that instead.
    #[inline(always)]
    fn decode(&mut self, opcode: u8) -> u8 {
        opcode
    }

    /// The operation decoded from `opcode`. Changing it leaves the addressing and cycles alone.
    #[inline(always)]
    fn operation(&mut self, opcode: u8, op: Op) -> Op {
        op
    }

    /// The adder behind ADC, SBC and the comparisons: nine bits of `a + b + carry`.
    #[inline(always)]
    fn add(&mut self, a: u8, b: u8, carry: bool) -> u16 {
        u16::from(a) + u16::from(b) + u16::from(carry)
    }

    /// The correction, $06 or $60, that decimal mode is about to apply to a digit.
    #[inline(always)]
    fn decimal_adjust(&mut self, op: Op, correction: u8) -> u8 {
        correction
    }

    /// A byte that `op` computed, loaded or moved, before it sets flags and is stored.
    #[inline(always)]
    fn result(&mut self, op: Op, value: u8) -> u8 {
        value
    }

    /// The address adder: `base` plus an index, or plus a sign-extended branch offset.
    #[inline(always)]
    fn offset(&mut self, base: u16, offset: u16) -> u16 {
        base.wrapping_add(offset)
    }

    /// Whether a branch is taken.
    #[inline(always)]
    fn branch(&mut self, op: Op, taken: bool) -> bool {
        taken
    }

    /// Whether an optional cycle is spent. The instruction's result is the same either way.
    #[inline(always)]
    fn penalty(&mut self, penalty: Penalty, spent: bool) -> bool {
        spent
    }

    /// Whether an interrupt is requested. Called only around cycles with an input asserted;
    /// `masked` says that IRQ is low but I is set.
    #[inline(always)]
    fn poll(&mut self, interrupt: Interrupt, requested: bool, masked: bool) -> bool {
        requested
    }

    /// The address of the vector that is about to be read.
    #[inline(always)]
    fn vector(&mut self, addr: u16) -> u16 {
        addr
    }
}

/// The hooks of a good chip, which change nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoHooks;

impl Hooks for NoHooks {}
