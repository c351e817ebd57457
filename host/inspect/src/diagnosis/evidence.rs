//! How much a match shows. Hundreds of mendings are tried, so one may match by luck.

use std::collections::HashSet;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_check::Seen;
use phi0_cpu::{Class, Role};

/// A mending must have agreed on about this many bits that could have gone either way.
const LEAST_BITS: u32 = 32;
/// What an address that agrees is worth. Most of its bits are those of the one before.
const ADDRESS_BITS: u32 = 4;
/// What a written byte is worth. Most are copies of one that has just been read.
const BYTE_BITS: u32 = 4;
/// The changes on the bus that no core need follow: locking on, and a reset.
const UNFOLLOWED: usize = 16;
/// More are allowed in a long sample: one for this many cycles.
const CYCLES_PER_UNFOLLOWED: usize = 50;

#[derive(Default)]
pub(super) struct Evidence {
    bits: u32,
    /// Each pair of consecutive cycles that has counted. A loop shows nothing new the second time.
    counted: HashSet<(Option<Cycle>, Cycle)>,
    last: Option<Cycle>,
    followed: usize,
    unfollowed_changes: usize,
    /// Whether RES has been low since a vector was last read.
    awaits_reset: bool,
    /// Whether an instruction ran while it had.
    ignores_reset: bool,
    /// Whether an opcode ran whose results differ from chip to chip, and so may be anything.
    runs_unstable_opcode: bool,
}

impl Evidence {
    /// Takes the next cycle of a check that had to guess the `distrusted` lines.
    pub fn add(&mut self, seen: &Seen, distrusted: Signals) {
        let before = self.last.replace(seen.cycle);
        self.awaits_reset |= !seen.cycle.pins.contains(Pins::RES);
        self.awaits_reset &= seen.role() != Some(Role::Vector);
        self.ignores_reset |= self.awaits_reset && seen.role() == Some(Role::Opcode);
        if seen.core.is_none() {
            self.unfollowed_changes += usize::from(before != Some(seen.cycle));
            return;
        }
        let opcode = seen.core.map(|core| core.cpu().variant().opcode(seen.cycle.data));
        self.runs_unstable_opcode |= seen.role() == Some(Role::Opcode)
            && opcode.is_some_and(|it| it.class == Class::Unstable);
        self.followed += 1;
        let compared = seen.compared;
        let address = if compared.addr.count_ones() >= 8 { ADDRESS_BITS } else { 0 };
        let byte = if compared.data | distrusted.data | !seen.recorded.data == 0xFF
            && compared.data != 0
        {
            BYTE_BITS
        } else {
            0
        };
        let asserted = (seen.cycle.pins ^ Pins::IDLE) & compared.pins;
        let bits = address + byte + asserted.bits().count_ones();
        if bits > 0 && self.counted.insert((before, seen.cycle)) {
            self.bits += bits;
        }
    }

    pub fn is_enough(&self) -> bool {
        let allowed = UNFOLLOWED + self.followed / CYCLES_PER_UNFOLLOWED;
        self.bits >= LEAST_BITS
            && !self.ignores_reset
            && !self.runs_unstable_opcode
            && self.unfollowed_changes <= allowed.min(self.followed / 2)
    }
}
