//! What passes between the RP2350's PIO blocks: flags, and writes to CTRL (11.4.11 and 11.7).

use super::decode::{Op, Status};
use super::machine::{DIVIDE_BY_ONE, Machine, Stall};
use super::shared::OWN_FLAGS;
use super::{PIO_BLOCKS, Pio};
use crate::NEVER;
use crate::register::{Write, bit, field};
use crate::time::Clock;

// The positions of the fields of CTRL.
const CLKDIV_RESTART: u32 = 8;
const PREV_PIO_MASK: u32 = 16;
const NEXT_PIO_MASK: u32 = 20;
const NEXTPREV_SM_ENABLE: u32 = 24;
const NEXTPREV_SM_DISABLE: u32 = 25;
const NEXTPREV_CLKDIV_RESTART: u32 = 26;

/// Where the previous and the next block's flags lie in a mask of flags.
const FLAG_POSITIONS: [u32; 2] = [8, 16];

type Blocks = [Pio; PIO_BLOCKS];

/// Returns the previous block and the next.
fn neighbours(block: usize) -> [usize; 2] {
    [(block + PIO_BLOCKS - 1) % PIO_BLOCKS, (block + 1) % PIO_BLOCKS]
}

/// Does what a write to the CTRL of `block` asks of the other two.
pub(crate) fn control_neighbours(blocks: &mut Blocks, block: usize, write: Write, clock: Clock) {
    let ctrl = write.applied_to(0);
    for (neighbour, mask) in neighbours(block).into_iter().zip([PREV_PIO_MASK, NEXT_PIO_MASK]) {
        let machines_for = |action| if bit(ctrl, action) { field(ctrl, mask, 4) } else { 0 };
        let pio = &mut blocks[neighbour];
        if field(ctrl, mask, 4) == 0 {
            continue;
        }
        let enabled = pio.gather(|machine| u32::from(machine.enabled));
        let enabled =
            (enabled | machines_for(NEXTPREV_SM_ENABLE)) & !machines_for(NEXTPREV_SM_DISABLE);
        let restarted = machines_for(NEXTPREV_CLKDIV_RESTART) << CLKDIV_RESTART;
        pio.write_ctrl(Write::at(0, enabled | restarted), clock);
        pio.due = pio.machines.iter().fold(NEVER, |due, machine| due.min(machine.due));
    }
}

/// Hands each block the changes that the others have made to its flags in this clock. Fails with
/// the rule that is broken if a divided machine signals one that does not keep step with it.
pub(crate) fn pass_signals(blocks: &mut Blocks) -> Result<(), &'static str> {
    let mut outcome = Ok(());
    for block in 0..PIO_BLOCKS {
        let shared = &mut blocks[block].shared;
        let (raised, lowered) = (shared.raised, shared.lowered);
        if raised | lowered <= OWN_FLAGS {
            continue;
        }
        let signals = std::mem::take(&mut shared.signals);
        shared.raised &= OWN_FLAGS;
        shared.lowered &= OWN_FLAGS;
        for (neighbour, position) in neighbours(block).into_iter().zip(FLAG_POSITIONS) {
            blocks[neighbour].shared.raised |= field(raised, position, 8);
            blocks[neighbour].shared.lowered |= field(lowered, position, 8);
            for (sender, flags) in blocks[block].machines.iter().zip(signals) {
                if !sender.can_signal(&blocks[neighbour], field(flags, position, 8)) {
                    outcome = Err(
                        "PIO machines that signal across blocks need the same divider, synchronised (11.4.11)",
                    );
                }
            }
        }
    }
    outcome
}

/// Shows each block its neighbours' flags, and wakes the machines that may wait on them.
pub(crate) fn share_flags(blocks: &mut Blocks, clock: Clock) {
    let own = blocks.each_ref().map(|pio| pio.shared.flags & OWN_FLAGS);
    for (block, pio) in blocks.iter_mut().enumerate().filter(|(_, pio)| pio.is_version_1) {
        let [previous, next] = neighbours(block);
        let flags =
            own[block] | own[previous] << FLAG_POSITIONS[0] | own[next] << FLAG_POSITIONS[1];
        if flags != pio.shared.flags {
            pio.shared.flags = flags;
            pio.wake_where(clock + 1, |machine| machine.stall == Stall::Flag);
        }
    }
}

impl Machine {
    /// Says whether the dividers allow this machine to change `flags` of another block.
    fn can_signal(&self, block: &Pio, flags: u32) -> bool {
        let is_safe =
            |other: &Self| !other.enabled || self.keeps_step_with(other) || !other.watches(flags);
        flags == 0 || self.divisor == DIVIDE_BY_ONE || block.machines.iter().all(is_safe)
    }

    /// Says whether one of `flags` is the machine's status, or is waited on by the instruction that
    /// it is at or by one within its wrap.
    fn watches(&self, flags: u32) -> bool {
        let waits_at = |pc: u8| match self.program[usize::from(pc)].op {
            Op::WaitFlag { flag, .. } | Op::RaiseFlag { flag, wait: true } => flag & flags != 0,
            _ => false,
        };
        matches!(self.settings.status, Status::Flag(flag) if flag & flags != 0)
            || waits_at(self.pc)
            || (self.settings.wrap_bottom..=self.settings.wrap_top).any(waits_at)
    }
}
