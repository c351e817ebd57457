//! A debug probe that drains the first RTT up channel.

use crate::sram::Sram;

/// Output that nobody takes is kept up to this size.
const LIMIT: usize = 1 << 20;
/// Where the channel's fields lie in the control block.
const BUFFER: u32 = 28;
const SIZE: u32 = 32;
const WRITTEN: u32 = 36;
const READ: u32 = 40;

pub(crate) struct Rtt {
    /// The address of `_SEGGER_RTT`.
    pub block: Option<u32>,
    pub output: Vec<u8>,
}

impl Rtt {
    /// Takes what has been written. Gives `None` until the firmware has set the channel up.
    pub fn drain(&mut self, sram: &mut Sram) -> Option<()> {
        let block = self.block?;
        let mut field = |offset| sram.word(block + offset).copied();
        let (buffer, size) = (field(BUFFER)?, field(SIZE)?);
        let (written, mut read) = (field(WRITTEN)?, field(READ)?);
        if field(0)?.to_le_bytes() != *b"SEGG" || written.max(read) >= size {
            return None;
        }
        while read != written && self.output.len() < LIMIT {
            self.output.push(sram.byte(buffer.wrapping_add(read))?);
            read = (read + 1) % size;
        }
        *sram.word(block + READ)? = read;
        Some(())
    }
}
