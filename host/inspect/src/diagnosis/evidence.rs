//! Weighing the evidence in a match. Hundreds of mendings are tried, so one may match by luck.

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
/// An address counts only if at least this many of its lines were compared.
const LEAST_ADDRESS_LINES: u32 = 8;
/// The changes on the bus that no core need follow: locking on, and a reset.
const UNFOLLOWED: usize = 16;
/// More are allowed in a long sample: one for this many cycles.
const CYCLES_PER_UNFOLLOWED: usize = 50;

/// What the check of a mended sample has shown so far.
#[derive(Default)]
pub(super) struct Evidence {
    /// How many bits have agreed that could have gone either way.
    bits: u32,
    /// Each pair of consecutive cycles that has counted. A loop shows nothing new the second time.
    counted: HashSet<(Option<Cycle>, Cycle)>,
    last: Option<Cycle>,
    /// How many cycles a core followed.
    followed: usize,
    /// How often the bus changed in the cycles that no core followed.
    unfollowed_changes: usize,
    /// Whether RES has been low since a vector was last read.
    awaits_reset: bool,
    /// Whether an instruction ran while a reset was awaited.
    ignores_reset: bool,
    /// Whether an opcode ran whose results differ from chip to chip, and so may be anything.
    runs_unstable_opcode: bool,
}

impl Evidence {
    /// Takes the next cycle of a check that had to guess the `distrusted` lines.
    pub fn add(&mut self, seen: &Seen, distrusted: Signals) {
        let before = self.last.replace(seen.cycle);
        let is_fetch = seen.role() == Some(Role::Opcode);
        if seen.role() == Some(Role::Vector) {
            self.awaits_reset = false;
        } else if !seen.cycle.pins.contains(Pins::RES) {
            self.awaits_reset = true;
        }
        self.ignores_reset |= self.awaits_reset && is_fetch;
        let Some(core) = &seen.core else {
            self.unfollowed_changes += usize::from(before != Some(seen.cycle));
            return;
        };
        let class = core.cpu().variant().opcode(seen.cycle.data).class;
        self.runs_unstable_opcode |= is_fetch && class == Class::Unstable;
        self.followed += 1;
        let compared = seen.compared;
        let address =
            if compared.addr.count_ones() >= LEAST_ADDRESS_LINES { ADDRESS_BITS } else { 0 };
        let comparable = seen.recorded.data & !distrusted.data;
        let is_whole_byte = compared.data != 0 && comparable & !compared.data == 0;
        let byte = if is_whole_byte { BYTE_BITS } else { 0 };
        let asserted = (seen.cycle.pins ^ Pins::IDLE) & compared.pins;
        let bits = address + byte + asserted.bits().count_ones();
        if bits == 0 {
            return;
        }
        let is_new = self.counted.insert((before, seen.cycle));
        if is_new {
            self.bits += bits;
        }
    }

    /// Whether the match is too good to be luck.
    pub fn is_enough(&self) -> bool {
        let allowed = UNFOLLOWED + self.followed / CYCLES_PER_UNFOLLOWED;
        self.bits >= LEAST_BITS
            && !self.ignores_reset
            && !self.runs_unstable_opcode
            && self.unfollowed_changes <= allowed.min(self.followed / 2)
    }
}
