//! The RP2350's pins. A set of them has a bit for each GPIO.
//!
//! An input that is on and undriven can stick near 2.2 V against its pull-down (erratum RP2350-E9).
//! So inputs are off until they are needed, and a line that must rest at a known level is pulled up.

pub use phi0_engine::program::rp2350::pin;
use phi0_protocol::Wiring;
use rp235x_hal::pac::io_bank0::gpio::gpio_ctrl::FUNCSEL_A;

use super::{blocks, microcontroller};
use crate::hardware::{peripherals, system};

/// Which of its own resistors a pad has on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pull {
    Down,
    Up,
}

/// The set of `count` GPIOs from `first` on.
pub const fn run_of(first: u8, count: u8) -> u64 {
    ((1 << count) - 1) << first
}

/// The number of each of the package's GPIOs that is in `pins`.
fn each_pin(pins: u64) -> impl Iterator<Item = usize> {
    (0..usize::from(microcontroller().gpios())).filter(move |pin| pins >> pin & 1 != 0)
}

/// Leaves every pin as it is in reset, but not isolated: pulled down, with its input off.
pub fn release() {
    // PIO may still be running, so its pins are all taken from it in one clock, by a reset.
    system::reset(blocks::IO_BANK0);
    ProbedPins { first_gpio: 0 }.drive_only(0, 0);
    // Only now, with nothing driving them, can the pads stop holding what they were last given.
    set_pads(u64::MAX, false, Pull::Down);
}

fn set_pads(pins: u64, is_input: bool, pull: Pull) {
    for pin in each_pin(pins) {
        peripherals().PADS_BANK0.gpio(pin).write(|w| {
            w.iso().clear_bit();
            w.ie().bit(is_input);
            w.pde().bit(pull == Pull::Down);
            w.pue().bit(pull == Pull::Up);
            w.schmitt().set_bit();
            w.drive()._8m_a();
            w.slewfast().set_bit()
        });
    }
}

/// Turns the inputs of `pins` on, until they are released.
pub fn listen_to(pins: u64, pull: Pull) {
    set_pads(pins, true, pull);
}

/// Turns one input on, and leaves its pull as it is.
pub fn enable_input(pin: u8) {
    peripherals().PADS_BANK0.gpio(pin.into()).modify(|_, w| w.ie().set_bit());
}

fn select(pins: u64, function: FUNCSEL_A) {
    for pin in each_pin(pins) {
        peripherals().IO_BANK0.gpio(pin).gpio_ctrl().write(|w| w.funcsel().variant(function));
    }
}

/// Hands `pins` to the processor.
pub fn give_to_processor(pins: u64) {
    select(pins, FUNCSEL_A::SIO);
}

/// Hands `pins` to the first PIO block.
pub fn give_to_pio(pins: u64) {
    select(pins, FUNCSEL_A::PIO0);
}

/// Hands `pins` to that block as outputs, whatever directions it sets, and inverted or not.
pub fn give_as_outputs(pins: u64, is_inverted: bool) {
    for pin in each_pin(pins) {
        peripherals().IO_BANK0.gpio(pin).gpio_ctrl().write(|w| {
            w.funcsel().pio0().oeover().enable();
            if is_inverted { w.outover().invert() } else { w }
        });
    }
}

/// Hands a side-set's pin to that block, through the pad's inverter. An instruction that is forced
/// on a machine has a side-set of zero, which then leaves the pin high.
pub fn give_to_side_set(pin: u8) {
    let control = peripherals().IO_BANK0;
    control.gpio(pin.into()).gpio_ctrl().write(|w| w.funcsel().pio0().outover().invert());
}

/// Whether one of GP0 to GP31 is high, whoever drives it.
#[inline(always)]
pub fn is_high(pin: u8) -> bool {
    peripherals().SIO.gpio_in().read().bits() >> pin & 1 != 0
}

/// Drives one of GP32 to GP47 low, or lets go of it. It must be the processor's.
#[inline(always)]
pub fn set_open_drain(pin: u8, is_low: bool) {
    let sio = peripherals().SIO;
    let own_bit = 1 << (pin - 32);
    // SAFETY: the bit is a GPIO's, whose level `release` left low.
    unsafe {
        if is_low {
            sio.gpio_hi_oe_set().write(|w| w.bits(own_bit));
        } else {
            sio.gpio_hi_oe_clr().write(|w| w.bits(own_bit));
        }
    }
}

/// The 32 pins that a probe drives and samples.
#[derive(Clone, Copy)]
pub struct ProbedPins {
    first_gpio: u8,
}

impl ProbedPins {
    /// Takes those pins from a released bus.
    pub fn open(wiring: &Wiring) -> Self {
        let first_gpio = wiring.first_gpio();
        give_to_processor(run_of(first_gpio, 32));
        listen_to(run_of(first_gpio, 32), Pull::Down);
        Self { first_gpio }
    }

    /// Drives `outputs` to `levels`, and no other pin. Those that stop being outputs stop first.
    #[inline(always)]
    pub fn drive_only(self, outputs: u32, levels: u32) {
        let sio = peripherals().SIO;
        let outputs = u64::from(outputs) << self.first_gpio;
        let levels = u64::from(levels) << self.first_gpio;
        // The upper registers have GP32 to GP47, and then the pins of USB and flash.
        let upper = |pins: u64| u32::from((pins >> 32) as u16);
        // SAFETY: every value is a valid set of GPIOs.
        unsafe {
            sio.gpio_oe_clr().write(|w| w.bits(!outputs as u32));
            sio.gpio_hi_oe_clr().write(|w| w.bits(upper(!outputs)));
            sio.gpio_out().write(|w| w.bits(levels as u32));
            sio.gpio_hi_out().write(|w| w.bits(upper(levels)));
            sio.gpio_oe_set().write(|w| w.bits(outputs as u32));
            sio.gpio_hi_oe_set().write(|w| w.bits(upper(outputs)));
        }
    }

    #[inline(always)]
    pub fn levels(self) -> u32 {
        let sio = peripherals().SIO;
        let lower = u64::from(sio.gpio_in().read().bits());
        let upper = u64::from(sio.gpio_hi_in().read().bits());
        ((upper << 32 | lower) >> self.first_gpio) as u32
    }

    /// Releases the pins again.
    pub fn close(self) {
        release();
    }
}
