//! phi0's firmware: one image for the RP2040 and one for the RP2350, each for every board and mode.
//!
//! Every decision is made by `phi0_engine::firmware`. This crate implements that module's traits.
//! The modules `rp2040` and `rp2350` have the same items, and hold all that differs between the two.
//! The rest is shared, and knows the one that is being built for as `family`.
//!
//! PIO makes or follows the clock, and DMA answers the bus from a table and captures every cycle.
//! Core 0 talks to the host, and answers the few cycles that the table cannot. Core 1 runs only
//! while a computer is being streamed.
#![no_std]
#![no_main]
#![expect(unsafe_code, reason = "this is the one crate that touches hardware")]

mod bench;
mod crash;
mod follow;
mod hardware;
mod mcu;
#[cfg(not(rp2350))]
mod rp2040;
#[cfg(rp2350)]
mod rp2350;

use defmt_rtt as _;
use phi0_engine::Inbox;
use phi0_engine::firmware::Firmware;

use crate::hardware::system;
use crate::hardware::usb::Serial;
use crate::mcu::Mcu;
#[cfg(not(rp2350))]
use crate::rp2040 as family;
#[cfg(rp2350)]
use crate::rp2350 as family;

/// The hash of the sources, which `cargo xtask image` supplies. It is zero in any other build.
const SOURCE_HASH: u64 = match option_env!("PHI0_FIRMWARE_HASH") {
    Some(hex) => match u64::from_str_radix(hex, 16) {
        Ok(hash) => hash,
        Err(_) => panic!("PHI0_FIRMWARE_HASH is not hexadecimal"),
    },
    None => 0,
};

defmt::timestamp!("{=u64:us}", system::micros());

#[family::entry]
fn main() -> ! {
    let usb = system::start();
    let serial_number = family::flash::start();
    let mut firmware = new_firmware(serial_number);
    firmware.serve_saved_image();
    let mut serial = Serial::new(usb, serial_number);
    let mut inbox = Inbox::default();
    loop {
        system::feed_watchdog();
        let usb_was_busy = serial.exchange(&mut inbox, firmware.outbox());
        let firmware_was_busy = firmware.poll(&mut inbox, serial.is_connected());
        if !usb_was_busy && !firmware_was_busy {
            // Any interrupt since the last sleep ends this one at once.
            cortex_m::asm::wfe();
        }
    }
}

/// This is not inlined, so that its large local variables do not stay on the stack for good.
#[inline(never)]
fn new_firmware(serial_number: u64) -> Firmware<Mcu> {
    defmt::info!("phi0 firmware {=u64:016x}, serial {=u64:016X}", SOURCE_HASH, serial_number);
    let crash = crash::take_reason();
    if let Some(reason) = &crash {
        defmt::error!("restarted: {=str}", reason);
    }
    Firmware::new(Mcu::new(), SOURCE_HASH, serial_number, crash)
}
