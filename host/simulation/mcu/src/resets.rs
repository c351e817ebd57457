//! The power-on state machine and the subsystem resets (datasheet 2.13 and 2.14, and 7.4 and
//! 7.5 of the RP2350's).

use phi0_protocol::Microcontroller;

use crate::register::{Access, AccessError, bit, set_bits};

// The registers of RESETS.
pub(crate) const RESET: u32 = 0x0;
pub(crate) const WDSEL: u32 = 0x4;
const RESET_DONE: u32 = 0x8;

// The registers of the power-on state machine.
pub(crate) const PSM_FRCE_OFF: u32 = 0x4;
pub(crate) const PSM_WDSEL: u32 = 0x8;
const PSM_DONE: u32 = 0xC;

// The blocks' bits in the RP2350's RESETS.
pub(crate) const BUSCTRL: u32 = 1;
pub(crate) const DMA: u32 = 2;
pub(crate) const IO_BANK0: u32 = 6;
pub(crate) const IO_QSPI: u32 = 7;
pub(crate) const PADS_BANK0: u32 = 9;
pub(crate) const PADS_QSPI: u32 = 10;
pub(crate) const PIO0: u32 = 11;
pub(crate) const PIO2: u32 = 13;
pub(crate) const PLL_SYS: u32 = 14;
pub(crate) const PLL_USB: u32 = 15;
pub(crate) const PWM: u32 = 16;
pub(crate) const SYSINFO: u32 = 21;
pub(crate) const TIMER: u32 = 23;
pub(crate) const USBCTRL: u32 = 28;
const ALL_BLOCKS: u32 = (1 << 29) - 1;
/// The RP2040's register has the same order, but no bits for HSTX, PIO2, TIMER1 and TRNG.
const RP2040_BLOCKS: u32 = ALL_BLOCKS & !(1 << 3 | 1 << PIO2 | 1 << 24 | 1 << 25);

/// The RP2040's oscillators in the power-on state machine.
const OSCILLATORS: u32 = 3;
/// The RP2350's stages up to RESETS. The sequence runs on from the earliest that is selected.
const STAGES_UP_TO_RESETS: u32 = 0x1F;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Resets {
    is_rp2350: bool,
    /// The blocks that are held in reset.
    pub held: u32,
    pub watchdog_blocks: u32,
    pub forced_off: u32,
    pub watchdog_domains: u32,
}

impl Resets {
    /// Returns the resets at boot, when only the pins to flash are out of reset.
    pub fn new(microcontroller: Microcontroller) -> Self {
        Self {
            is_rp2350: microcontroller.is_rp2350(),
            held: ALL_BLOCKS & !(1 << IO_QSPI | 1 << PADS_QSPI),
            watchdog_blocks: 0,
            forced_off: 0,
            watchdog_domains: 0,
        }
    }

    /// Returns the block that each bit of this chip's registers stands for.
    fn blocks(&self) -> impl Iterator<Item = (usize, usize)> {
        set_bits(if self.is_rp2350 { ALL_BLOCKS } else { RP2040_BLOCKS }).enumerate()
    }

    /// Returns the blocks that are set in a register.
    pub fn blocks_in(&self, register: u32) -> u32 {
        self.blocks().map(|(position, block)| (register >> position & 1) << block).sum()
    }

    fn register_of(&self, blocks: u32) -> u32 {
        self.blocks().map(|(position, block)| (blocks >> block & 1) << position).sum()
    }

    /// Returns core 1's bit in the power-on state machine, which is the last.
    pub fn core_1(&self) -> u32 {
        if self.is_rp2350 { 1 << 24 } else { 1 << 16 }
    }

    pub fn all_domains(&self) -> u32 {
        2 * self.core_1() - 1
    }

    /// Refuses an access to a block that is held in reset.
    #[inline]
    pub fn check(&self, block: u32) -> Access {
        if bit(self.held, block) { Err(AccessError::InReset) } else { Ok(()) }
    }

    /// Says whether the watchdog resets the whole chip, which is the only use of it that is
    /// modelled.
    pub fn watchdog_resets_all(&self) -> bool {
        if self.is_rp2350 {
            self.watchdog_domains & STAGES_UP_TO_RESETS != 0
        } else {
            self.watchdog_domains | OSCILLATORS == self.all_domains()
        }
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        match offset {
            RESET => Ok(self.register_of(self.held)),
            WDSEL => Ok(self.register_of(self.watchdog_blocks)),
            RESET_DONE => Ok(self.register_of(!self.held)),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn read_psm(&self, offset: u32) -> Access<u32> {
        match offset {
            PSM_FRCE_OFF => Ok(self.forced_off),
            PSM_WDSEL => Ok(self.watchdog_domains),
            PSM_DONE => Ok(self.all_domains() & !self.forced_off),
            _ => Err(AccessError::Unmodelled),
        }
    }
}
