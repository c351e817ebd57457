//! Events that show only in the cycles around them. None but `Opcode` needs SYNC.

use phi0_bus::{Cycle, Pins};
use serde::{Deserialize, Serialize};

use crate::Condition;

/// How many earlier cycles a shape may look at.
pub(crate) const HISTORY: usize = 8;
/// Bit 4 of a pushed status: set by BRK, and clear for an interrupt.
const BREAK_FLAG: u8 = 0x10;
/// PHP, PHA, PHY and PHX.
const PUSHES: [u8; 4] = [0x08, 0x48, 0x5A, 0xDA];
pub(crate) const STACK_BOTTOM: u16 = 0x0100;
const STACK_TOP: u16 = 0x01FF;

/// What has to surround a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Shape {
    /// Any cycle has this shape.
    Any,
    /// It is the first of a run of cycles that meet the condition.
    Onset,
    /// It fetches an opcode that runs, unlike the fetch that begins an interrupt or a reset.
    Opcode,
    /// It is the first vector read of a BRK.
    Brk,
    /// It is the first vector read of an IRQ.
    Irq,
    /// It is the first vector read of an NMI.
    Nmi,
    /// It is the first vector read of a reset.
    Reset,
    /// It is a push to $0100 or a pull from there, either of which wraps the stack pointer.
    StackWrap,
}

impl Condition {
    /// Whether a record that the quick test admits has the shape. `before` gives the records
    /// before it, latest first and without stalls. None if it depends on a `next` that is not here.
    #[inline]
    pub(crate) fn fits(
        &self,
        record: u32,
        before: impl Iterator<Item = u32>,
        next: Option<u32>,
    ) -> Option<bool> {
        match self.shape {
            Shape::Any => Some(true),
            // Every instruction's second cycle reads the byte after its opcode.
            Shape::Opcode => next.map(|next| next as u16 == (record as u16).wrapping_add(1)),
            shape => fits_history(shape, Cycle::from_record(record), before, next),
        }
    }
}

/// Does what [`Condition::fits`] does, for the shapes that depend on earlier cycles.
#[inline(never)]
fn fits_history(
    shape: Shape,
    cycle: Cycle,
    before: impl Iterator<Item = u32>,
    next: Option<u32>,
) -> Option<bool> {
    let mut before = before.map(Cycle::from_record);
    let last = before.next();
    let earlier = before.next();
    let on_stack = |cycle: Option<Cycle>| cycle.filter(|cycle| cycle.addr >> 8 == 1);
    let stack = on_stack(last).zip(on_stack(earlier));
    // An interrupt's last two cycles before its vector push PCL and then the status.
    let pushes = stack.filter(|(last, earlier)| !last.is_read() && !earlier.is_read());
    let status = pushes.map(|(last, _)| last.data);
    Some(match shape {
        Shape::Brk => status.is_some_and(|status| status & BREAK_FLAG != 0),
        Shape::Irq => status.is_some_and(|status| status & BREAK_FLAG == 0),
        Shape::Nmi => status.is_some(),
        Shape::Reset => stack.is_some(),
        // The remaining arms are for `StackWrap`. Some chips push during a reset, wherever the
        // stack pointer happens to be.
        _ if before.take(HISTORY - 2).any(|cycle| !cycle.pins.contains(Pins::RES)) => false,
        _ if cycle.is_read() => last.is_some_and(|last| last.is_read() && last.addr == STACK_TOP),
        _ => {
            let writes = |cycle: Cycle, addr| !cycle.is_read() && cycle.addr == addr;
            let is_push = |(last, opcode): (Cycle, Cycle)| {
                writes(last, STACK_BOTTOM + 1)
                    || (PUSHES.contains(&opcode.data) && last.addr == opcode.addr.wrapping_add(1))
            };
            last.zip(earlier).is_some_and(is_push) || writes(Cycle::from_record(next?), STACK_TOP)
        }
    })
}
