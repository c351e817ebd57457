//! The checksum unit that watches one channel's reads (datasheet 2.5.5.2).

use crate::register::{bit, field, low_bits};

// The positions of the bits of SNIFF_CTRL. The lowest bit of CALC reverses a CRC's data.
const CALC: u32 = 5;
const BSWAP: u32 = 9;
const OUT_REV: u32 = 10;
const OUT_INV: u32 = 11;

/// Returns the remainders of each byte, for a polynomial aligned to the top of a word.
const fn table(polynomial: u32) -> [u32; 256] {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut remainder = (byte as u32) << 24;
        let mut shifts = 0;
        while shifts < 8 {
            let overflows = remainder >> 31 != 0;
            remainder <<= 1;
            if overflows {
                remainder ^= polynomial;
            }
            shifts += 1;
        }
        table[byte] = remainder;
        byte += 1;
    }
    table
}

static CRC_32: [u32; 256] = table(0x04C1_1DB7);
static CRC_16: [u32; 256] = table(0x1021 << 16);

/// Feeds in the top `bytes` bytes of `data`, most significant bit first.
#[inline]
fn divide(table: &[u32; 256], remainder: u32, data: u32, bytes: u32) -> u32 {
    (0..bytes).fold(remainder ^ data, |rest, _| rest << 8 ^ table[rest as usize >> 24])
}

/// Returns the CRC-32/MPEG-2 of `bytes`, with which the boot ROM checks the second stage.
pub(crate) fn boot_checksum(bytes: &[u8]) -> u32 {
    bytes.iter().fold(u32::MAX, |rest, &byte| divide(&CRC_32, rest, u32::from(byte) << 24, 1))
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sniffer {
    pub ctrl: u32,
    pub data: u32,
}

impl Sniffer {
    /// Says whether the sniffer is enabled, and set to this channel.
    #[inline]
    pub fn watches(&self, channel: usize) -> bool {
        self.ctrl & 0x1F == (channel as u32) << 1 | 1
    }

    /// Takes in a transfer of `bytes` bytes.
    #[inline]
    pub fn feed(&mut self, value: u32, bytes: u32) {
        let unused = 32 - 8 * bytes;
        let value = if bit(self.ctrl, BSWAP) {
            value.swap_bytes() >> unused
        } else {
            value & low_bits(8 * bytes)
        };
        let top_first =
            || if bit(self.ctrl, CALC) { value.reverse_bits() } else { value << unused };
        self.data = match field(self.ctrl, CALC, 4) {
            0 | 1 => divide(&CRC_32, self.data, top_first(), bytes),
            2 | 3 => divide(&CRC_16, self.data << 16, top_first(), bytes) >> 16,
            // Parity.
            0xE => self.data ^ value.count_ones() & 1,
            _ => self.data.wrapping_add(value),
        };
    }

    /// Returns SNIFF_DATA as it is read.
    pub fn result(&self) -> u32 {
        let result = if bit(self.ctrl, OUT_REV) { self.data.reverse_bits() } else { self.data };
        if bit(self.ctrl, OUT_INV) { !result } else { result }
    }
}
