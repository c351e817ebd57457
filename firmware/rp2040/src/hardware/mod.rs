//! The peripherals that both microcontrollers have, in the terms that the rest of the firmware needs.
//!
//! The bus is set up afresh for each mode and is reached from interrupts and from both cores, so
//! these use the registers directly, and not the HAL's owned types.

pub mod capture;
pub mod dma;
pub mod flash;
pub mod lookup;
pub mod pio;
pub mod probe;
pub mod system;
mod toggles;
pub mod usb;

use crate::family::gpio;
use crate::family::hal::pac;

/// The registers of every peripheral.
#[inline(always)]
pub fn peripherals() -> pac::Peripherals {
    // SAFETY: each module here is the only user of its registers, and what two contexts share is
    // touched only by single accesses.
    unsafe { pac::Peripherals::steal() }
}

/// Leaves the bus to the board's resistors: Φ0 high, RES low and nothing driven.
pub fn release_bus() {
    gpio::release();
    system::reset_bus_blocks();
}
