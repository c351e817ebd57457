//! Where each block lies in the address map (datasheet 2.2).

/// The bits of an address that pick one of the 16 MiB regions.
pub(crate) const REGION_MASK: u32 = 0xFF00_0000;

pub(crate) const ROM: u32 = 0x0000_0000;
/// Flash, through its four aliases.
pub(crate) const XIP: u32 = 0x1000_0000;
/// Where the cached flash ends. The RP2350 has its uncached alias here.
pub(crate) const XIP_CTRL: u32 = 0x1400_0000;
pub(crate) const XIP_SRAM: u32 = 0x1500_0000;
pub(crate) const XIP_SSI: u32 = 0x1800_0000;
pub(crate) const APB: u32 = 0x4000_0000;
/// The second MiB behind the bridge, which only the RP2350 has.
pub(crate) const UPPER_APB: u32 = 0x4010_0000;
pub(crate) const DMA: u32 = 0x5000_0000;
pub(crate) const USB: u32 = 0x5010_0000;
pub(crate) const PIO0: u32 = 0x5020_0000;
pub(crate) const PIO1: u32 = 0x5030_0000;
/// The RP2350's third PIO block, where the RP2040 has XIP_AUX.
pub(crate) const PIO2: u32 = 0x5040_0000;
pub(crate) const SIO: u32 = 0xD000_0000;
/// A core's private peripheral bus.
pub(crate) const PRIVATE_BUS: u32 = 0xE000_0000;
pub(crate) const SCS: u32 = 0xE000_E000;

/// Returns the start of the 1 MiB that holds `address`, which is one of the bases above.
#[inline]
pub(crate) const fn base(address: u32) -> u32 {
    address & 0xFFF0_0000
}

/// Returns a register's offset in its block, whichever alias and byte `address` names.
#[inline]
pub(crate) const fn register_offset(address: u32) -> u32 {
    address & 0xFFC
}
