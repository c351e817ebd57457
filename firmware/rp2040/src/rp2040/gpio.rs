//! The RP2040's pins.

use phi0_protocol::Wiring;
use rp2040_hal::pac::io_bank0::gpio::gpio_ctrl::FUNCSEL_A;

use super::blocks;
use crate::hardware::{peripherals, system};

/// The reference board's pins, by number.
pub mod pin {
    /// /ADDR turns the address bank on. It is the lowest of the five pins that the bus programs
    /// `set`: /ADDR, /STAT, DLE, DRIVE and CLE.
    pub const ADDR: u8 = 16;
    /// /STAT turns on the bank that reads the data and the status lines.
    pub const STAT: u8 = 17;
    /// Loads the data latch.
    pub const DLE: u8 = 18;
    /// Loads the control latch.
    pub const CLE: u8 = 20;
    /// Φ0 is low while this is high.
    pub const CLKLOW: u8 = 21;
    pub const PHI2: u8 = 22;
    pub const RW: u8 = 26;
    /// Turns on the control latch, which drives the chip's inputs.
    pub const BENCH: u8 = 27;
    /// RES is held low until this is high.
    pub const RUN: u8 = 28;
}

/// The sixteen lanes, which carry the address, the data and the status in turn.
pub const LANES: u32 = 0xFFFF;
/// The five pins that the bus programs `set`.
pub const STROBES: u32 = 0x1F << pin::ADDR;
/// Every pin.
pub const ALL: u32 = (1 << PIN_COUNT) - 1;
const PIN_COUNT: u8 = 30;

/// The number of each pin that has its bit set in `pins`.
fn each_pin(pins: u32) -> impl Iterator<Item = u8> {
    (0..PIN_COUNT).filter(move |pin| pins >> pin & 1 != 0)
}

/// Makes every pin an input that is pulled down, as in reset.
pub fn release() {
    let registers = peripherals();
    // SAFETY: every value is a valid set of pins.
    registers.SIO.gpio_oe_clr().write(|w| unsafe { w.bits(ALL) });
    // RES is now held low, and the control latch is off. PIO may still be running, so its pins are
    // all taken from it in one clock, by a reset. If they went one by one, a bank whose enable had
    // gone low would still be on when PIO turned on the other.
    system::reset(blocks::IO_BANK0);
    for pin in 0..PIN_COUNT {
        select(1 << pin, FUNCSEL_A::SIO);
        // The boot ROM of later chips turns off the inputs of GP26 to GP29 (erratum RP2040-E6).
        let pad = registers.PADS_BANK0.gpio(pin.into());
        pad.write(|w| {
            w.ie().set_bit();
            w.pde().set_bit();
            w.schmitt().set_bit();
            w.drive()._8m_a();
            w.slewfast().set_bit()
        });
    }
}

fn select(pins: u32, function: FUNCSEL_A) {
    for pin in each_pin(pins) {
        peripherals()
            .IO_BANK0
            .gpio(pin.into())
            .gpio_ctrl()
            .write(|w| w.funcsel().variant(function));
    }
}

/// Hands `pins` to the first PIO block.
pub fn give_to_pio(pins: u32) {
    select(pins, FUNCSEL_A::PIO0);
}

/// Hands `pins` to the second PIO block.
pub fn give_to_second_pio(pins: u32) {
    select(pins, FUNCSEL_A::PIO1);
}

/// Pulls `pins` up, until they are released.
pub fn pull_up(pins: u32) {
    for pin in each_pin(pins) {
        peripherals()
            .PADS_BANK0
            .gpio(pin.into())
            .modify(|_, w| w.pde().clear_bit().pue().set_bit());
    }
}

/// The level of every pin, whoever drives it.
#[inline(always)]
pub fn levels() -> u32 {
    peripherals().SIO.gpio_in().read().bits()
}

/// Whether a pin is high.
#[inline(always)]
pub fn is_high(pin: u8) -> bool {
    levels() >> pin & 1 != 0
}

/// Drives one pin.
#[inline(always)]
pub fn drive(pin: u8, high: bool) {
    let sio = peripherals().SIO;
    // SAFETY: every value is a valid set of pins.
    unsafe {
        if high {
            sio.gpio_out_set().write(|w| w.bits(1 << pin));
        } else {
            sio.gpio_out_clr().write(|w| w.bits(1 << pin));
        }
        sio.gpio_oe_set().write(|w| w.bits(1 << pin));
    }
}

/// The pins that a probe drives and samples, which are all of them.
#[derive(Clone, Copy)]
pub struct ProbedPins;

impl ProbedPins {
    /// The inputs of a released bus are on already.
    pub fn open(_wiring: &Wiring) -> Self {
        Self
    }

    /// Drives `outputs` to `levels`, and no other pin. Those that stop being outputs stop first.
    #[inline(always)]
    pub fn drive_only(self, outputs: u32, levels: u32) {
        let sio = peripherals().SIO;
        // SAFETY: every value is a valid set of pins.
        unsafe {
            sio.gpio_oe_clr().write(|w| w.bits(!outputs & ALL));
            sio.gpio_out().write(|w| w.bits(levels & ALL));
            sio.gpio_oe_set().write(|w| w.bits(outputs & ALL));
        }
    }

    #[inline(always)]
    pub fn levels(self) -> u32 {
        levels()
    }

    pub fn close(self) {}
}
