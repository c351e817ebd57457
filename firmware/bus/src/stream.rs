//! The stream that carries cycles from rigs and files to their consumers.

use crate::{Cycle, Signals};

/// One step of a cycle stream.
///
/// Cycles are numbered from 0 in the order that they arrive; those lost in a gap take no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event<'a> {
    /// From here on, these lines are recorded. Every stream begins with this.
    Recorded(Signals),
    /// Consecutive cycles.
    Cycles(&'a [Cycle]),
    /// Cycles were lost here: this many, or an unknown number.
    Gap(Option<u64>),
    /// The rig reset the chip here, so the next cycle reads the reset vector. No cycle is missing,
    /// but nothing learned about the registers holds any longer.
    Restart,
    /// The rig lengthened this many of the cycles since the last such event, with Φ0 high.
    Stretched(u64),
    /// The next cycle is the one on which the trigger fired.
    Trigger,
    /// The host changed memory here, off the bus.
    Edit {
        /// The first address changed.
        addr: u16,
        /// The new contents.
        bytes: &'a [u8],
    },
    /// The next cycle is on this line of a text file, counted from 1, and each later cycle is
    /// on the line after, until the next such event.
    Line(u64),
    /// The next cycle of a file has this number. It comes when reading begins in the middle, and
    /// after damage, whose cycles keep the numbers that they were recorded with.
    Number(u64),
}
