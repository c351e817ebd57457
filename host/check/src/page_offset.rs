//! Where in its page PC may be, while no address bus and no jump has shown that.
//!
//! A taken branch is a cycle longer if it leaves its page. With PC unknown it may do either, but
//! each branch narrows down where PC is, and a loop must do the same every time round.

use phi0_cpu::{Partial, Step};

/// The amounts by which the low byte of the chip's PC may exceed the core's, one bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PageOffsets {
    possible: [u128; 2],
    /// The operand of the last branch.
    displacement: i8,
}

impl Default for PageOffsets {
    fn default() -> Self {
        Self { possible: [!0; 2], displacement: 0 }
    }
}

impl PageOffsets {
    /// What is possible once `core`, which read `data`, has gone on to `next`. None if nothing is.
    #[inline]
    pub fn after(self, core: &Partial, data: u8, next: &Partial) -> Option<Self> {
        if core.known_registers().pc & 0xFF == 0xFF {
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
        let count = u32::from(self.displacement.unsigned_abs());
        let first = if self.displacement < 0 { 0 } else { self.displacement.wrapping_neg() as u8 };
        let low_run = [u128::MAX.checked_shr(128 - count).unwrap_or(0), 0];
        let leaving = rotated(low_run, first.wrapping_sub(low_byte(core)));
        let fitting = if leaves_page { leaving } else { leaving.map(|bits| !bits) };
        let possible = [self.possible[0] & fitting[0], self.possible[1] & fitting[1]];
        (possible != [0; 2]).then_some(Self { possible, ..self })
    }

    /// What is possible for `core`, once `other` with its own `offsets` has been merged into it.
    pub fn or(self, core: &Partial, other: &Partial, offsets: Self) -> Self {
        if core.known_registers().pc & 0xFF == 0xFF || other.known_registers().pc & 0xFF == 0xFF {
            return Self { possible: [!0; 2], ..self };
        }
        let theirs = rotated(offsets.possible, low_byte(other).wrapping_sub(low_byte(core)));
        Self { possible: [self.possible[0] | theirs[0], self.possible[1] | theirs[1]], ..self }
    }
}

fn low_byte(core: &Partial) -> u8 {
    core.cpu().registers().pc as u8
}

/// A set of bytes, with `by` added to each.
fn rotated([low, high]: [u128; 2], by: u8) -> [u128; 2] {
    let [low, high] = if by < 128 { [low, high] } else { [high, low] };
    let by = u32::from(by % 128);
    let carried = |bits: u128| bits.checked_shr(128 - by).unwrap_or(0);
    [low << by | carried(high), high << by | carried(low)]
}
