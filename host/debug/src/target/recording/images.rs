//! The program's images, which say what the bus has not shown of its code.

use phi0_memory::Memory;

use super::replay::Replay;

pub(super) struct Images {
    /// The byte that they put at each address.
    bytes: Vec<Option<u8>>,
    /// Whether they are all of the ROM, since there is no machine to say where that is.
    are_rom: bool,
}

impl Images {
    pub fn new(memory: Option<&Memory>, has_machine: bool) -> Self {
        let byte = |addr: u16| {
            memory.filter(|memory| memory.is_loaded(addr)).map(|it| it.bytes[usize::from(addr)])
        };
        Self { bytes: (0..=u16::MAX).map(byte).collect(), are_rom: !has_machine }
    }

    /// The byte that they put at `addr`. In RAM, it may have changed since.
    pub fn loaded(&self, addr: u16) -> Option<u8> {
        self.bytes[usize::from(addr)]
    }

    /// The byte of memory at a place in the recording. What the bus has shown comes first.
    pub fn byte(&self, replay: &Replay, addr: u16) -> Option<u8> {
        let is_rom = self.are_rom || replay.revealed.is_rom(addr);
        replay.revealed.byte(addr).or(self.loaded(addr).filter(|_| is_rom))
    }
}
