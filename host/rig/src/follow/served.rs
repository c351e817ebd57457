//! The host's copy of the ROM that a board serves, against which the board's read-back is held.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Pins};
use phi0_protocol::Kind;
use tracing::info;

use super::events::OwnedEvent;
use crate::Contents;

/// When a write is made, the board may have looked up the bytes of this many cycles that it has
/// yet to count.
const CYCLES_IN_FLIGHT: u64 = 2;

/// Bus contention: the board drove one byte, and read another back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fight {
    /// The first such cycle's number.
    pub cycle: u64,
    /// Its address.
    pub addr: u16,
    /// The byte driven.
    pub served: u8,
    /// The byte read back.
    pub seen: u8,
    /// How many such cycles there have been.
    pub count: u64,
}

/// A change of memory, while cycles from before it may still arrive.
struct Poke {
    addr: u16,
    bytes: Vec<u8>,
    /// The bytes of the ROM that it replaced.
    replaced: Vec<Option<u8>>,
    /// The board's count of cycles from which every read has the new bytes. There is none until
    /// the board has confirmed the change.
    in_force_from: Option<u64>,
}

impl Poke {
    fn replaced_at(&self, addr: u16) -> Option<u8> {
        *self.replaced.get(usize::from(addr.checked_sub(self.addr)?))?
    }
}

#[derive(Default)]
pub(super) struct ServedMemory {
    /// What was loaded, with any changes to its ROM since.
    contents: Option<Contents>,
    /// The byte at each address that is served as ROM. It is empty unless this host loaded the ROM.
    rom: Vec<Option<u8>>,
    /// The oldest comes first.
    pokes: VecDeque<Poke>,
    fight: Option<Fight>,
}

impl ServedMemory {
    pub fn replace(&mut self, contents: &Contents) {
        self.pokes.clear();
        self.contents = Some(contents.clone());
        self.rom = vec![None; 0x1_0000];
        for region in &contents.regions {
            for addr in usize::from(region.first)..=usize::from(region.last) {
                self.rom[addr] = (region.kind == Kind::Rom).then_some(contents.bytes[addr]);
            }
        }
    }

    /// What to give a board that has nothing.
    pub fn contents(&self) -> &Contents {
        self.contents.as_ref().expect("only a follower that has loaded a ROM asks")
    }

    /// Whether the ROM among the `bytes` from `addr` on is as it should be.
    pub fn agrees_with(&self, addr: u16, bytes: &[u8]) -> bool {
        let mut pairs = self.rom.iter().skip(addr.into()).zip(bytes);
        pairs.all(|(served, &byte)| served.is_none_or(|served| served == byte))
    }

    /// Notes a change that is about to be sent to the board.
    pub fn poke(&mut self, addr: u16, bytes: &[u8]) {
        let mut replaced = Vec::new();
        if let Some(contents) = &mut self.contents {
            for (addr, &byte) in (usize::from(addr)..).zip(bytes) {
                replaced.push(self.rom[addr]);
                if let Some(served) = &mut self.rom[addr] {
                    *served = byte;
                    contents.bytes[addr] = byte;
                }
            }
        }
        self.pokes.push_back(Poke { addr, bytes: bytes.to_vec(), replaced, in_force_from: None });
    }

    /// The address and the bytes of each change that the board has not confirmed.
    pub fn unconfirmed_pokes(&self) -> impl Iterator<Item = (u16, &[u8])> {
        let unconfirmed = self.pokes.iter().filter(|poke| poke.in_force_from.is_none());
        unconfirmed.map(|poke| (poke.addr, &poke.bytes[..]))
    }

    /// Notes that the board had made every change by the time that it had counted `cycles`.
    pub fn confirm_pokes(&mut self, cycles: u64) {
        for poke in &mut self.pokes {
            poke.in_force_from.get_or_insert(cycles + CYCLES_IN_FLIGHT);
        }
    }

    /// Takes the oldest change, if it is in force from the board's count of `cycles` on.
    pub fn take_edit(&mut self, cycles: u64) -> Option<OwnedEvent> {
        let is_in_force = |poke: &mut Poke| poke.in_force_from.is_some_and(|from| from <= cycles);
        if !self.pokes.front_mut().is_some_and(is_in_force) {
            return None;
        }
        let Poke { addr, bytes, .. } = self.pokes.pop_front()?;
        Some(OwnedEvent::Edit { addr, bytes })
    }

    pub fn fight(&self) -> Option<Fight> {
        self.fight
    }

    /// Counts the reads of the ROM that did not carry the byte served. The first of the `cycles`
    /// has the number `first`.
    pub fn look_for_fights(&mut self, first: u64, cycles: &[Cycle]) {
        for (number, cycle) in (first..).zip(cycles) {
            let served = self.rom.get(usize::from(cycle.addr)).copied().flatten();
            let Some(served) = served.filter(|&byte| byte != cycle.data) else { continue };
            // Only reads are served, and none while the computer is held in reset.
            if !cycle.pins.contains(Pins::RW | Pins::RES) {
                continue;
            }
            let Cycle { addr, data: seen, .. } = *cycle;
            if self.pokes.iter().any(|poke| poke.replaced_at(addr) == Some(seen)) {
                continue;
            }
            let fight = self.fight.get_or_insert_with(|| {
                info!(
                    cycle = number,
                    addr = %format_args!("{addr:04X}"),
                    served = %format_args!("{served:02X}"),
                    seen = %format_args!("{seen:02X}"),
                    "the read-back differs from the ROM, so something else drives the bus"
                );
                Fight { cycle: number, addr, served, seen, count: 0 }
            });
            fight.count += 1;
        }
    }
}
