//! Where a board with no buffers has the chip's signals.

use serde::{Deserialize, Serialize};

/// The GPIOs that every microcontroller has.
const GPIOS: u8 = 30;
const DATA_LINES: u8 = 8;

/// The GPIOs of a board that runs [`crate::Program::Direct`]. They are a part of its
/// [`crate::Wiring`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DirectPins {
    /// How many address lines are wired, from A0 on GP0 upwards. The rest are recorded as low.
    pub address_lines: u8,
    /// D0, with D1 to D7 on the GPIOs after it.
    pub data: u8,
    /// R/W.
    pub rw: u8,
    /// The clock.
    pub clock: u8,
    /// RES, which with IRQ and NMI takes three consecutive GPIOs, in any order.
    pub res: u8,
    /// IRQ.
    pub irq: u8,
    /// NMI.
    pub nmi: u8,
}

impl DirectPins {
    /// The Sorbus Computer's pins, which are the only ones that the firmware of release 0.1.0 has.
    pub const DEFAULT: Self =
        Self { address_lines: 16, data: 16, rw: 24, clock: 25, res: 29, irq: 27, nmi: 28 };
    /// The fewest address lines that a board may have. Every part has these twelve.
    pub const FEWEST_ADDRESS_LINES: u8 = 12;

    /// The lowest of the GPIOs of RES, IRQ and NMI.
    pub fn first_input(&self) -> u8 {
        self.res.min(self.irq).min(self.nmi)
    }

    /// Says what the bus program needs that these pins lack.
    pub fn check(&self) -> Result<(), &'static str> {
        if !(Self::FEWEST_ADDRESS_LINES..=16).contains(&self.address_lines) {
            return Err("12 to 16 address lines");
        }
        let buses = [(0, self.address_lines), (self.data, DATA_LINES)];
        let single_pins = [self.rw, self.clock, self.res, self.irq, self.nmi].map(|gpio| (gpio, 1));
        let mut taken = 0u32;
        for (first, count) in buses.into_iter().chain(single_pins) {
            if first > GPIOS - count {
                return Err("every signal on GP0 to GP29");
            }
            let gpios = ((1 << count) - 1) << first;
            if taken & gpios != 0 {
                return Err("a GPIO of its own for each signal");
            }
            taken |= gpios;
        }
        let last_input = self.res.max(self.irq).max(self.nmi);
        if last_input - self.first_input() != 2 {
            return Err("RES, IRQ and NMI on three consecutive GPIOs");
        }
        Ok(())
    }
}
