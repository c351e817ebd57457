//! The program's images, which say what the bus has not shown of its code.

use std::ops::RangeInclusive;

use phi0_memory::Memory;
use phi0_trace::Header;

use super::replay::Replay;

pub(super) struct Images {
    /// The byte that they put at each address.
    bytes: Vec<Option<u8>>,
    /// Whether a machine says where ROM is. If not, they are ROM but for `loaded_ram`.
    has_machine: bool,
    loaded_ram: Vec<RangeInclusive<u16>>,
}

impl Images {
    pub fn new(memory: Option<&Memory>, has_machine: bool, header: &Header) -> Self {
        let byte = |addr: u16| {
            memory.filter(|memory| memory.is_loaded(addr)).map(|it| it.bytes[usize::from(addr)])
        };
        let bytes = (0..=u16::MAX).map(byte).collect();
        Self { bytes, has_machine, loaded_ram: header.loaded_ram.clone() }
    }

    /// The byte that they put at `addr`. In RAM, it may have changed since.
    pub fn loaded(&self, addr: u16) -> Option<u8> {
        self.bytes[usize::from(addr)]
    }

    /// The byte of memory at a place in the recording. What the bus has shown comes first.
    pub fn byte(&self, replay: &Replay, addr: u16) -> Option<u8> {
        let is_rom = if self.has_machine {
            replay.revealed.is_rom(addr)
        } else {
            !self.loaded_ram.iter().any(|range| range.contains(&addr))
        };
        replay.revealed.byte(addr).or(self.loaded(addr).filter(|_| is_rom))
    }
}
