//! The power-on state machine and the subsystem resets (datasheet 2.13 and 2.14).

use crate::register::{Access, AccessError, bit};

// The registers of RESETS.
pub(crate) const RESET: u32 = 0x0;
pub(crate) const WDSEL: u32 = 0x4;
const RESET_DONE: u32 = 0x8;

// The registers of the power-on state machine.
pub(crate) const PSM_FRCE_OFF: u32 = 0x4;
pub(crate) const PSM_WDSEL: u32 = 0x8;
const PSM_DONE: u32 = 0xC;

// The blocks' bits in RESETS.
pub(crate) const BUSCTRL: u32 = 1;
pub(crate) const DMA: u32 = 2;
pub(crate) const IO_BANK0: u32 = 5;
pub(crate) const IO_QSPI: u32 = 6;
pub(crate) const PADS_BANK0: u32 = 8;
pub(crate) const PADS_QSPI: u32 = 9;
pub(crate) const PIO0: u32 = 10;
pub(crate) const PIO1: u32 = 11;
pub(crate) const PLL_SYS: u32 = 12;
pub(crate) const PLL_USB: u32 = 13;
pub(crate) const PWM: u32 = 14;
pub(crate) const SYSINFO: u32 = 19;
pub(crate) const TIMER: u32 = 21;
pub(crate) const USBCTRL: u32 = 24;
pub(crate) const ALL_BLOCKS: u32 = (1 << 25) - 1;

// The domains' bits in the power-on state machine.
pub(crate) const PROC1: u32 = 1 << 16;
pub(crate) const ALL_DOMAINS: u32 = (1 << 17) - 1;
const OSCILLATORS: u32 = 3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Resets {
    /// The blocks that are held in reset.
    pub held: u32,
    pub watchdog_blocks: u32,
    pub forced_off: u32,
    pub watchdog_domains: u32,
}

impl Resets {
    /// The resets as the boot ROM leaves them: only the pins to flash are out of reset.
    pub const BOOT: Self = Self {
        held: ALL_BLOCKS & !(1 << IO_QSPI | 1 << PADS_QSPI),
        watchdog_blocks: 0,
        forced_off: 0,
        watchdog_domains: 0,
    };

    /// Refuses an access to a block that is held in reset.
    #[inline]
    pub fn check(&self, block: u32) -> Access {
        if bit(self.held, block) { Err(AccessError::InReset) } else { Ok(()) }
    }

    /// Says whether the watchdog resets the whole chip, which is the only use of it that is
    /// modelled.
    pub fn watchdog_resets_all(&self) -> bool {
        self.watchdog_domains | OSCILLATORS == ALL_DOMAINS
    }

    pub fn read(&self, offset: u32) -> Access<u32> {
        match offset {
            RESET => Ok(self.held),
            WDSEL => Ok(self.watchdog_blocks),
            RESET_DONE => Ok(ALL_BLOCKS & !self.held),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn read_psm(&self, offset: u32) -> Access<u32> {
        match offset {
            PSM_FRCE_OFF => Ok(self.forced_off),
            PSM_WDSEL => Ok(self.watchdog_domains),
            PSM_DONE => Ok(ALL_DOMAINS & !self.forced_off),
            _ => Err(AccessError::Unmodelled),
        }
    }
}
