//! Which microcontroller a board has, and how the chip is wired to it.

use serde::{Deserialize, Serialize};

use crate::{DirectPins, Microcontroller};

/// How many of the chip's signals have a GPIO.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Layout {
    /// Those that the bus program or [`Wiring::pins`] names, all on GP0 to GP29.
    Narrow,
    /// Every one, each on a fixed GPIO of an RP2350B.
    Wide,
    /// The same, and the bytes of a ROM go out through a buffer, from eight more GPIOs.
    Buffered,
}

/// The board that the host takes the firmware to be on.
///
/// It follows [`crate::Request::Bench`], [`crate::Request::Follow`] and [`crate::Request::Probe`] in
/// their frames. The firmware refuses those, with no pin driven, if it is on another
/// microcontroller. A host that sends none means an RP2040.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Wiring {
    /// The GPIOs of a board with no latches.
    pub pins: DirectPins,
    /// The microcontroller and its package.
    pub microcontroller: Microcontroller,
    /// How many of the chip's signals have a GPIO.
    pub layout: Layout,
}

impl Wiring {
    /// What the firmware of release 0.1.0 takes every board to be.
    pub const DEFAULT: Self = Self::narrow(Microcontroller::Rp2040, DirectPins::DEFAULT);

    /// A board that uses only GP0 to GP29.
    pub const fn narrow(microcontroller: Microcontroller, pins: DirectPins) -> Self {
        Self { pins, microcontroller, layout: Layout::Narrow }
    }

    /// An RP2350B with a GPIO for every signal of a chip that has so many address lines.
    pub const fn wide(address_lines: u8, is_buffered: bool) -> Self {
        Self {
            pins: DirectPins {
                address_lines,
                data: 16,
                rw: 24,
                clock: 34,
                res: 26,
                irq: 27,
                nmi: 28,
            },
            microcontroller: Microcontroller::Rp2350B,
            layout: if is_buffered { Layout::Buffered } else { Layout::Wide },
        }
    }

    /// Whether every signal has a GPIO.
    pub const fn is_wide(&self) -> bool {
        !matches!(self.layout, Layout::Narrow)
    }

    /// The lowest of the 32 GPIOs that have the clock among them. Bit 0 of a
    /// [`crate::ProbeStep`], and of its sample, is this one.
    pub const fn first_gpio(&self) -> u8 {
        if self.is_wide() { 16 } else { 0 }
    }

    /// Reads the bytes that followed a request. Pins with nothing after them are an RP2040's.
    /// Returns none if the bytes are cut short, or are not a wiring that the bus programs can use.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        if bytes.is_empty() {
            return Some(Self::DEFAULT);
        }
        let (pins, rest) = postcard::take_from_bytes(bytes).ok()?;
        let mut wiring = Self::narrow(Microcontroller::Rp2040, pins);
        if !rest.is_empty() {
            (wiring.microcontroller, wiring.layout) = postcard::from_bytes(rest).ok()?;
        }
        wiring.is_usable().then_some(wiring)
    }

    fn is_usable(&self) -> bool {
        if !self.is_wide() {
            return self.pins.check().is_ok();
        }
        let address_lines = self.pins.address_lines;
        (DirectPins::FEWEST_ADDRESS_LINES..=16).contains(&address_lines)
            && *self == Self::wide(address_lines, self.layout == Layout::Buffered)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PICO_BARE: [u8; 7] = [13, 13, 21, 22, 26, 27, 28];

    fn round_trip(wiring: Wiring) -> Option<Wiring> {
        Wiring::from_bytes(postcard::to_slice(&wiring, &mut [0; 16]).unwrap())
    }

    #[test]
    fn a_request_that_names_no_microcontroller_is_for_an_rp2040() {
        assert_eq!(Wiring::from_bytes(&[]), Some(Wiring::DEFAULT));
        let wiring = Wiring::from_bytes(&PICO_BARE).unwrap();
        assert_eq!((wiring.microcontroller, wiring.pins.clock), (Microcontroller::Rp2040, 22));
    }

    #[test]
    fn pins_that_the_programs_cannot_use_are_not_read() {
        assert_eq!(Wiring::from_bytes(&PICO_BARE[..6]), None);
        for (index, wrong) in [(0, 11), (0, 14), (1, 23), (2, 22), (3, 30), (3, 255), (4, 24)] {
            let mut bytes = PICO_BARE;
            bytes[index] = wrong;
            assert_eq!(Wiring::from_bytes(&bytes), None, "{bytes:?}");
        }
    }

    #[test]
    fn only_an_rp2350b_with_the_fixed_pins_is_wide() {
        let wide = Wiring::wide(13, true);
        assert_eq!(round_trip(wide), Some(wide));
        assert_eq!(round_trip(Wiring::wide(11, false)), None);
        assert_eq!(round_trip(Wiring { microcontroller: Microcontroller::Rp2350A, ..wide }), None);
        assert_eq!(round_trip(Wiring { pins: DirectPins::DEFAULT, ..wide }), None);
    }
}
