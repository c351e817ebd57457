//! A debug probe that drains the first RTT up channel.

use crate::sram::Sram;

/// Output that nobody takes is kept up to this size.
const MAX_OUTPUT_BYTES: usize = 1 << 20;
// The offsets of the channel's fields in the control block.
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
        let buffer = field(BUFFER)?;
        let size = field(SIZE)?;
        let written = field(WRITTEN)?;
        let mut read = field(READ)?;
        if field(0)?.to_le_bytes() != *b"SEGG" || written.max(read) >= size {
            return None;
        }
        while read != written && self.output.len() < MAX_OUTPUT_BYTES {
            self.output.push(sram.byte(buffer.wrapping_add(read))?);
            read = (read + 1) % size;
        }
        *sram.word(block + READ)? = read;
        Some(())
    }
}
