//! Where in its page PC may be, while no address bus and no jump has shown that.
//!
//! A taken branch is a cycle longer if it leaves its page. With PC unknown it may do either, but
//! each branch narrows down where PC is, and a loop must do the same every time round.

use phi0_cpu::{Partial, Step};

/// A set of byte values, with one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ByteSet {
    /// The values $00 to $7F.
    low: u128,
    /// The values $80 to $FF.
    high: u128,
}

impl ByteSet {
    const EMPTY: Self = Self { low: 0, high: 0 };
    const ALL: Self = Self::EMPTY.complement();

    /// The values below `count`, which is at most 128.
    fn below(count: u8) -> Self {
        Self { low: u128::MAX.checked_shr(128 - u32::from(count)).unwrap_or(0), high: 0 }
    }

    const fn complement(self) -> Self {
        Self { low: !self.low, high: !self.high }
    }

    fn intersection(self, other: Self) -> Self {
        Self { low: self.low & other.low, high: self.high & other.high }
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low | other.low, high: self.high | other.high }
    }

    /// The set with `addend` added to each value, wrapping round.
    fn plus(self, addend: u8) -> Self {
        let Self { low, high } =
            if addend < 128 { self } else { Self { low: self.high, high: self.low } };
        let shift = u32::from(addend % 128);
        let carried = |bits: u128| bits.checked_shr(128 - shift).unwrap_or(0);
        Self { low: low << shift | carried(high), high: high << shift | carried(low) }
    }
}

/// The amounts by which the low byte of the chip's PC may exceed the core's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PageOffsets {
    possible: ByteSet,
    /// The operand of the last branch.
    displacement: i8,
}

impl Default for PageOffsets {
    fn default() -> Self {
        Self { possible: ByteSet::ALL, displacement: 0 }
    }
}

impl PageOffsets {
    /// What is possible once `core`, which read `data`, has gone on to `next`. None if nothing is.
    #[inline]
    pub fn after(self, core: &Partial, data: u8, next: &Partial) -> Option<Self> {
        if knows_low_byte(core) {
            return Some(Self::default());
        }
        let leaves_page = match (core.cpu().step(), next.cpu().step()) {
            (Step::Branch | Step::BitBranch, _) => {
                return Some(Self { displacement: data as i8, ..self });
            }
            (Step::BranchTaken, Step::BranchCarry) => true,
            (Step::BranchTaken, Step::Fetch | Step::InterruptFetch) => false,
            _ => return Some(self),
        };
        // These are the low bytes from which the branch leaves its page.
        let count = self.displacement.unsigned_abs();
        let first = if self.displacement < 0 { 0 } else { self.displacement.wrapping_neg() as u8 };
        let leaving = ByteSet::below(count).plus(first.wrapping_sub(low_byte(core)));
        let fitting = if leaves_page { leaving } else { leaving.complement() };
        let possible = self.possible.intersection(fitting);
        (possible != ByteSet::EMPTY).then_some(Self { possible, ..self })
    }

    /// What is possible for `core`, once `other` with its own `offsets` has been merged into it.
    pub fn merged_with(self, core: &Partial, other: &Partial, offsets: Self) -> Self {
        if knows_low_byte(core) || knows_low_byte(other) {
            return Self { possible: ByteSet::ALL, ..self };
        }
        let theirs = offsets.possible.plus(low_byte(other).wrapping_sub(low_byte(core)));
        Self { possible: self.possible.union(theirs), ..self }
    }
}

fn low_byte(core: &Partial) -> u8 {
    core.cpu().registers().pc as u8
}

fn knows_low_byte(core: &Partial) -> bool {
    core.known_registers().pc & 0xFF == 0xFF
}
