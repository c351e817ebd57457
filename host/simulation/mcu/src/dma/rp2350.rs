//! Where the RP2350's DMA has moved the RP2040's registers and fields to (12.6.10).

use super::channel::{READ_ERROR, WRITE_ERROR};
use super::{DEBUG, INTS1, MULTI_CHAN_TRIGGER, N_CHANNELS};
use crate::register::{Access, AccessError, field};

/// The room that two more interrupt lines take, before the timers.
const MOVED_BY: u32 = 0x20;
/// INCR_READ_REV and INCR_WRITE_REV, which are not modelled.
const REVERSE: u32 = 1 << 5 | 1 << 7;
/// The bits of CTRL that have stayed: those up to INCR_READ, and the errors.
const UNMOVED: u32 = 0x1F | WRITE_ERROR | READ_ERROR | 1 << 31;
/// The bits from RING_SIZE to BUSY.
const MOVED_BITS: u32 = 19;

/// Returns the RP2040's offset for the register at `offset`.
#[inline]
pub(super) fn rp2040_offset(offset: u32) -> Access<u32> {
    match offset {
        ..=INTS1 | DEBUG.. => Ok(offset),
        _ if (MULTI_CHAN_TRIGGER..=N_CHANNELS).contains(&(offset - MOVED_BY)) => {
            Ok(offset - MOVED_BY)
        }
        _ => Err(AccessError::Unmodelled),
    }
}

/// Returns a channel's CTRL as an RP2040 lays it out.
pub(super) fn rp2040_ctrl(ctrl: u32) -> Access<u32> {
    if ctrl & REVERSE != 0 {
        return Err(AccessError::Unmodelled);
    }
    Ok(ctrl & UNMOVED | field(ctrl, 6, 1) << 5 | field(ctrl, 8, MOVED_BITS) << 6)
}

/// Returns a channel's CTRL as an RP2350 lays it out.
pub(super) fn rp2350_ctrl(ctrl: u32) -> u32 {
    ctrl & UNMOVED | field(ctrl, 5, 1) << 6 | field(ctrl, 6, MOVED_BITS) << 8
}
