//! The pins, flags and status bits that the four state machines of a block share.

use crate::gpio::Drive;

/// The block's own flags in a mask of flags.
pub(super) const OWN_FLAGS: u32 = 0xFF;

/// What the four machines of a block have in common.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shared {
    pub drive: Drive,
    /// The DMA requests pulsed in this clock: TX in bits 0 to 3, RX in bits 4 to 7.
    pub requests: u8,
    /// The rule of the datasheet that a machine has broken in this clock, if one has.
    pub broken_rule: Option<&'static str>,
    /// The block's eight IRQ flags. On an RP2350 the previous block's follow, and then the next's.
    pub(super) flags: u32,
    /// The flags that this clock sets and clears, for all to see in the next.
    pub(super) raised: u32,
    pub(super) lowered: u32,
    /// The other blocks' flags that each machine sets or clears in this clock.
    pub(super) signals: [u32; 4],
    /// The pins whose input synchronisers are bypassed.
    pub(super) bypassed: u32,
    /// The register FDEBUG.
    pub(super) debug: u32,
}
