//! What up to sixteen lines may be doing over a stretch of time.

use std::ops::BitOr;

/// Three sets of lines: those that may be low, may be high, and may be undriven.
///
/// A line that may be both low and high is unknown. Packing the sets in one word lets a whole
/// bus be moved or merged in one operation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Level(pub(super) u64);

impl Level {
    /// No line may do anything. This is the identity of `|`.
    pub const NONE: Self = Self(0);
    /// Every line undriven.
    pub const FLOATING: Self = Self::new(0, 0, !0);
    /// Every line driven, to no known level.
    pub const GARBAGE: Self = Self::new(!0, !0, 0);
    /// Every line doing anything.
    pub const ANYTHING: Self = Self::new(!0, !0, !0);

    pub const fn new(low: u16, high: u16, off: u16) -> Self {
        Self(low as u64 | (high as u64) << 16 | (off as u64) << 32)
    }

    /// Drives every line to its bit of `value`.
    pub const fn of(value: u16) -> Self {
        Self::new(!value, value, 0)
    }

    /// Returns the lines that may be low.
    pub const fn low(self) -> u16 {
        self.0 as u16
    }

    /// Returns the lines that may be high.
    pub const fn high(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// Returns the lines that may be undriven.
    pub const fn off(self) -> u16 {
        (self.0 >> 32) as u16
    }

    /// Returns the lines that may be either low or high.
    pub const fn unknown(self) -> u16 {
        self.low() & self.high()
    }

    /// Returns the lines that may be driven.
    pub const fn on(self) -> u16 {
        self.low() | self.high()
    }

    /// Keeps `lines`, and removes the others from all three sets.
    pub const fn only(self, lines: u16) -> Self {
        Self(self.0 & Self::new(lines, lines, lines).0)
    }

    /// Keeps `lines`, and makes every other line undriven.
    pub const fn driving(self, lines: u16) -> Self {
        Self(self.only(lines).0 | Self::new(0, 0, !lines).0)
    }

    /// Picks a level for each line. An unknown one takes its bit of `noise`.
    pub const fn resolve(self, noise: u16) -> u16 {
        self.high() & (!self.low() | noise)
    }
}

impl BitOr for Level {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Wires from one group's lines to another's. Lines that move by the same distance are moved in one
/// operation.
#[derive(Clone, Debug, Default)]
pub struct Wires {
    /// Most buses need only one shift, so the first is kept out of the list.
    first: Shift,
    rest: Vec<Shift>,
}

/// The bits of a [`Level`] that move by one distance, which is a rotation to the left.
#[derive(Clone, Copy, Debug, Default)]
struct Shift {
    mask: u64,
    distance: u32,
}

impl Wires {
    /// Wires line `from` of one group to line `to` of the other.
    pub fn add(&mut self, from: usize, to: usize) {
        let mask = Level::ANYTHING.only(1 << from).0;
        let distance = ((64 + to - from) % 64) as u32;
        let is_usable = |shift: &&mut Shift| shift.mask == 0 || shift.distance == distance;
        match std::iter::once(&mut self.first).chain(&mut self.rest).find(is_usable) {
            Some(shift) => *shift = Shift { mask: shift.mask | mask, distance },
            None => self.rest.push(Shift { mask, distance }),
        }
    }

    /// Says whether every line keeps its place.
    pub fn is_straight(&self) -> bool {
        self.first.distance == 0 && self.rest.is_empty()
    }

    /// Moves each wired line of `level` to its place in the other group.
    #[inline(always)]
    pub fn carry(&self, level: Level) -> Level {
        let shifted = |shift: &Shift| (level.0 & shift.mask).rotate_left(shift.distance);
        let mut carried = shifted(&self.first);
        for shift in &self.rest {
            carried |= shifted(shift);
        }
        Level(carried)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wires_move_all_three_sets_either_way() {
        let mut wires = Wires::default();
        for (from, to) in [(0, 15), (15, 0), (4, 4), (5, 5)] {
            wires.add(from, to);
        }
        let carried = wires.carry(Level::new(0x0011, 0x8010, 0x0120));
        assert_eq!(carried, Level::new(0x8010, 0x0011, 0x0020));
    }
}
