//! Memory, as last seen on the bus.

use super::map::{Area, per_address};

const STACK_PAGE: u16 = 0x01;

#[derive(Clone, Copy)]
struct Cell {
    byte: u8,
    /// The epoch in which the byte was seen; 0 if it never was.
    epoch: u64,
}

pub(super) struct SeenMemory {
    cells: Box<[Cell; 0x1_0000]>,
    /// The address lines that the part has. Addresses that differ only in the others are one cell.
    lines: u16,
    /// Goes up whenever a write may have been missed.
    epoch: u64,
    /// What was seen of RAM before this epoch may have been overwritten.
    ram_since: u64,
    /// The same for the stack, which also suffers from pushes whose address is not known.
    stack_since: u64,
}

impl SeenMemory {
    pub fn new(lines: u16) -> Self {
        let cells = per_address(Cell { byte: 0, epoch: 0 });
        Self { cells, lines, epoch: 1, ram_since: 1, stack_since: 1 }
    }

    #[inline(always)]
    pub fn see(&mut self, addr: u16, byte: u8) {
        self.cells[usize::from(addr & self.lines)] = Cell { byte, epoch: self.epoch };
    }

    pub fn forget_ram(&mut self) {
        self.forget_stack();
        self.ram_since = self.epoch;
    }

    pub fn forget_stack(&mut self) {
        self.epoch += 1;
        self.stack_since = self.epoch;
    }

    pub fn byte(&self, addr: u16, area: Area) -> Option<u8> {
        let since = match area {
            Area::Rom => 1,
            Area::Ram | Area::Unknown if addr >> 8 == STACK_PAGE => self.stack_since,
            Area::Ram | Area::Unknown => self.ram_since,
            Area::Opaque | Area::Device(_) | Area::Unmapped => return None,
        };
        let cell = self.cells[usize::from(addr & self.lines)];
        (cell.epoch >= since).then_some(cell.byte)
    }
}
