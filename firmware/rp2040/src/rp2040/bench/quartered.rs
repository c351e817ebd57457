//! Making the four pulses of each cycle for a chip that divides its clock.

use phi0_engine::program;
use phi0_protocol::{BenchSetup, Refusal};

use crate::bench::phi2;
use crate::hardware::pio::Mapping;
use crate::rp2040::gpio::{self, pin};
use crate::rp2040::machines::PULSES;

/// The bus machine's clock goes to this pin, where the pulse machine waits for it. On a Pico the
/// pin has only the LED.
pub const CYCLE_CLOCK_PIN: u8 = 25;
/// The pulse program is loaded here, after the second block's other programs.
const ORIGIN: u8 = 26;

/// Brings the chip to the quarter in which it may rest. The second block must be free.
pub fn align() -> Result<(), Refusal> {
    PULSES.preset(1 << pin::CLKLOW, 0, 1 << pin::CLKLOW);
    PULSES.wire(Mapping { side_set: Some(pin::CLKLOW), jmp_pin: pin::PHI2, ..Mapping::NONE });
    gpio::give_to_second_pio(1 << pin::CLKLOW);
    phi2::align()?;
    PULSES.rewind(ORIGIN);
    Ok(())
}

/// Sets the pulses' lengths, while the bus is at rest.
pub fn load(setup: &BenchSetup) {
    if let Ok(pulses) = program::pulses(setup) {
        PULSES.load(&pulses, ORIGIN, setup.timing.divider);
        PULSES.enable(true);
    }
}
