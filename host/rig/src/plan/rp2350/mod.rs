//! The delays of an RP2350's bench.

pub(super) mod bench;
pub(super) mod quartered;

use phi0_protocol::Microcontroller;

use super::lookup::Lookup;
use super::solver::{Picos, clock_of};

/// One system clock.
pub(super) const CLOCK: Picos = clock_of(Microcontroller::Rp2350B);
/// A FIFO's request reaches the DMA a clock sooner than on an RP2040 (datasheet 11.1.1).
pub(super) const LOOKUP: Lookup = Lookup { clocks: 9, clock: CLOCK };
