//! One DMA channel's registers (datasheet 2.5.1 and 2.5.7).

use crate::register::{field, low_bits, merge};
use crate::time::Clock;

// The bits of CTRL, where an RP2040 has them.
pub(crate) const ENABLE: u32 = 1;
pub(crate) const HIGH_PRIORITY: u32 = 1 << 1;
const INCR_READ: u32 = 1 << 4;
const INCR_WRITE: u32 = 1 << 5;
const RING_ON_WRITE: u32 = 1 << 10;
pub(crate) const QUIET: u32 = 1 << 21;
pub(crate) const BYTE_SWAP: u32 = 1 << 22;
pub(crate) const SNIFF: u32 = 1 << 23;
pub(crate) const WRITE_ERROR: u32 = 1 << 29;
pub(crate) const READ_ERROR: u32 = 1 << 30;
/// The TREQ_SEL of a channel that nothing paces.
pub(crate) const UNPACED: usize = 0x3F;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Register {
    ReadAddress,
    WriteAddress,
    Count,
    Control,
}

impl Register {
    /// Returns the register at `offset` in a channel's block. The last of each four is a trigger.
    #[inline]
    pub fn at(offset: u32) -> Self {
        use Register::*;
        const ALIASES: [[Register; 4]; 4] = [
            [ReadAddress, WriteAddress, Count, Control],
            [Control, ReadAddress, WriteAddress, Count],
            [Control, Count, ReadAddress, WriteAddress],
            [Control, WriteAddress, Count, ReadAddress],
        ];
        ALIASES[offset as usize / 16 % 4][offset as usize / 4 % 4]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Channel {
    pub read_address: u32,
    pub write_address: u32,
    /// The count that each trigger loads.
    pub reload: u32,
    pub ctrl: u32,
    /// Transfers not yet issued.
    pub waiting: u32,
    /// Transfers issued whose write has not landed.
    pub in_flight: u32,
    /// Transfers that the pacing peripheral has asked for.
    pub credit: u32,
    /// The first clock in which a transfer may be issued.
    pub ready_at: Clock,
    pub busy: bool,
}

impl Channel {
    /// Returns the size of a transfer, from CTRL.DATA_SIZE.
    #[inline]
    pub fn bytes(&self) -> u32 {
        1 << field(self.ctrl, 2, 2)
    }

    /// Returns the request that paces the channel, from CTRL.TREQ_SEL.
    #[inline]
    pub fn request(&self) -> usize {
        field(self.ctrl, 15, 6) as usize
    }

    #[inline]
    pub fn chain_to(&self) -> usize {
        field(self.ctrl, 11, 4) as usize
    }

    #[inline]
    pub fn wants_to_issue(&self) -> bool {
        self.waiting > 0
            && self.ctrl & ENABLE != 0
            && (self.credit > 0 || self.request() == UNPACED)
    }

    /// Moves on past one transfer.
    #[inline]
    pub fn advance(&mut self) {
        let ring = field(self.ctrl, 6, 4);
        let bytes = self.bytes();
        let ring_on_write = self.ctrl & RING_ON_WRITE != 0;
        let next = |address: u32, wraps: bool| {
            let moving = if wraps && ring != 0 { low_bits(ring) } else { u32::MAX };
            merge(address, moving, address.wrapping_add(bytes))
        };
        if self.ctrl & INCR_READ != 0 {
            self.read_address = next(self.read_address, !ring_on_write);
        }
        if self.ctrl & INCR_WRITE != 0 {
            self.write_address = next(self.write_address, ring_on_write);
        }
        self.waiting -= 1;
        self.in_flight += 1;
        self.credit = self.credit.saturating_sub(1);
    }

    /// Returns a register as it is read, with CTRL as an RP2040 lays it out.
    ///
    /// An address is wound back for each transfer in flight. An RP2040 does that even where the
    /// address wraps or stands still (erratum RP2040-E12).
    pub fn read(&self, register: Register, is_rp2350: bool) -> u32 {
        let wound_back = |address: u32, increment: u32, ring_select: u32| {
            let wraps = field(self.ctrl, 6, 4) != 0 && self.ctrl & RING_ON_WRITE == ring_select;
            let is_left = is_rp2350 && (wraps || self.ctrl & increment == 0);
            if is_left { address } else { address.wrapping_sub(self.in_flight * self.bytes()) }
        };
        match register {
            Register::ReadAddress => wound_back(self.read_address, INCR_READ, 0),
            Register::WriteAddress => wound_back(self.write_address, INCR_WRITE, RING_ON_WRITE),
            Register::Count => self.waiting + self.in_flight,
            Register::Control => {
                let failed = self.ctrl & (READ_ERROR | WRITE_ERROR) != 0;
                self.ctrl | u32::from(self.busy) << 24 | u32::from(failed) << 31
            }
        }
    }
}
