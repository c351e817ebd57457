//! What every register block shares.

use std::ops::{BitAnd, BitOr, Not};

/// Why a read or a write of a register failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AccessError {
    /// The register or the feature is not modelled.
    Unmodelled,
    /// The block is held in reset.
    InReset,
    /// Flash is not in execute-in-place mode.
    XipOff,
    /// Nothing answers at the address.
    BusError,
    /// The access breaks this rule.
    Rule(&'static str),
}

/// The outcome of an access.
pub(crate) type Access<T = ()> = Result<T, AccessError>;

/// A write, through one of a register's four aliases (datasheet 2.1.2).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    /// The word on the bus.
    pub value: u32,
    /// The alias: 0 for a plain write, 1 for XOR, 2 for set and 3 for clear.
    alias: u32,
}

impl Write {
    /// Makes a write of `value` to `address`, whose bits 12 and 13 choose the alias.
    pub fn at(address: u32, value: u32) -> Self {
        Self { value, alias: address >> 12 & 3 }
    }

    /// Returns what a read-write register that held `old` holds after this write.
    pub fn applied_to(self, old: u32) -> u32 {
        match self.alias {
            0 => self.value,
            1 => old ^ self.value,
            2 => old | self.value,
            _ => old & !self.value,
        }
    }

    /// Applies the write to a read-write register.
    pub fn apply(self, register: &mut u32) {
        *register = self.applied_to(*register);
    }
}

/// Returns the `width` bits of `word` from bit `low` up.
#[inline]
pub(crate) const fn field(word: u32, low: u32, width: u32) -> u32 {
    word >> low & low_bits(width)
}

/// Says whether bit `position` of `word` is set.
#[inline]
pub(crate) const fn bit(word: u32, position: u32) -> bool {
    word >> position & 1 != 0
}

/// Returns a mask of the lowest `count` bits, for a count of up to 32.
#[inline]
pub(crate) const fn low_bits(count: u32) -> u32 {
    ((1u64 << count) - 1) as u32
}

/// Returns the positions of the bits that are set in `mask`, lowest first.
#[inline]
pub(crate) fn set_bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}

/// Returns `word` with the bits in `mask` taken from `bits`.
#[inline]
pub(crate) fn merge<T>(word: T, mask: T, bits: T) -> T
where
    T: Copy + Not<Output = T> + BitAnd<Output = T> + BitOr<Output = T>,
{
    word & !mask | bits & mask
}
