//! Packages, pin by pin.

use std::fmt;

use phi0_bus::{Pins, Signals};

/// What one pin of a package is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pin {
    /// Ground.
    Vss,
    /// The supply.
    Vcc,
    /// Not connected.
    Nc,
    /// An address output.
    Addr(u8),
    /// A data line.
    Data(u8),
    /// One of the control lines of a bus cycle.
    Control(Pins),
    /// Data bus enable: low floats the data bus alone.
    Dbe,
    /// The single-phase clock input.
    Phi0In,
    /// The first phase, as an input.
    Phi1In,
    /// The second phase, as an input.
    Phi2In,
    /// The first phase, as an output.
    Phi1Out,
    /// The second phase, as an output.
    Phi2Out,
    /// The quadrature clock output.
    Phi4Out,
    /// The oscillator's input, at four times the bus rate.
    Xtli,
    /// The oscillator's output.
    Xtlo,
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Addr(bit) => f.pad(&format!("A{bit}")),
            Self::Data(bit) => f.pad(&format!("D{bit}")),
            Self::Control(pin) => f.pad(pin.iter_names().next().map_or("", |(name, _)| name)),
            Self::Vss => f.pad("VSS"),
            Self::Vcc => f.pad("VCC"),
            Self::Nc => f.pad("NC"),
            Self::Dbe => f.pad("DBE"),
            Self::Phi0In => f.pad("PHI0"),
            Self::Phi1In => f.pad("PHI1"),
            Self::Phi2In => f.pad("PHI2"),
            Self::Phi1Out => f.pad("PHI1O"),
            Self::Phi2Out => f.pad("PHI2O"),
            Self::Phi4Out => f.pad("PHI4O"),
            Self::Xtli => f.pad("XTLI"),
            Self::Xtlo => f.pad("XTLO"),
        }
    }
}

/// A dual-in-line package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pinout(pub(crate) &'static [Pin]);

impl Pinout {
    /// Returns how many pins it has.
    pub const fn count(self) -> u8 {
        self.0.len() as u8
    }

    /// Returns the pin with this number, counted from 1.
    pub fn pin(self, number: u8) -> Option<Pin> {
        self.0.get(usize::from(number).checked_sub(1)?).copied()
    }

    /// Lists each pin with its number.
    pub fn pins(self) -> impl Iterator<Item = (u8, Pin)> {
        (1..).zip(self.0.iter().copied())
    }

    /// Returns the number of `pin`, or the lowest if several are alike.
    pub fn number(self, pin: Pin) -> Option<u8> {
        self.pins().find_map(|(number, known)| (known == pin).then_some(number))
    }

    /// Returns the bus lines that the package brings out.
    pub fn signals(self) -> Signals {
        let mut signals = Signals::NONE;
        for pin in self.0 {
            match *pin {
                Pin::Addr(bit) => signals.addr |= 1 << bit,
                Pin::Data(bit) => signals.data |= 1 << bit,
                Pin::Control(line) => signals.pins |= line,
                _ => {}
            }
        }
        signals
    }
}

pub(crate) const RES: Pin = Pin::Control(Pins::RES);
pub(crate) const IRQ: Pin = Pin::Control(Pins::IRQ);
pub(crate) const NMI: Pin = Pin::Control(Pins::NMI);
pub(crate) const RDY: Pin = Pin::Control(Pins::RDY);
pub(crate) const ML: Pin = Pin::Control(Pins::ML);
pub(crate) const VP: Pin = Pin::Control(Pins::VP);
pub(crate) const BE: Pin = Pin::Control(Pins::BE);
const RW: Pin = Pin::Control(Pins::RW);
const SYNC: Pin = Pin::Control(Pins::SYNC);
const SO: Pin = Pin::Control(Pins::SO);

/// Returns the 40-pin package, given the pins that differ between models: 1, 3, 5, 35, 36, 37 and
/// 39.
#[rustfmt::skip]
pub(crate) const fn dip40([pin_1, pin_3, pin_5, pin_35, pin_36, pin_37, pin_39]: [Pin; 7]) -> [Pin; 40] {
    use Pin::{Addr as A, Data as D, Vcc, Vss};
    [
        pin_1, RDY, pin_3, IRQ, pin_5, NMI, SYNC, Vcc, A(0), A(1),
        A(2), A(3), A(4), A(5), A(6), A(7), A(8), A(9), A(10), A(11),
        Vss, A(12), A(13), A(14), A(15), D(7), D(6), D(5), D(4), D(3),
        D(2), D(1), D(0), RW, pin_35, pin_36, pin_37, SO, pin_39, RES,
    ]
}

/// Returns a 28-pin package, given its first pins and its last two. The address lines run from
/// there to pin 17, then come D7 to D0 and R/W.
pub(crate) const fn dip28(first: &[Pin], last: [Pin; 2]) -> [Pin; 28] {
    // Pin 26 keeps this value. The index of a pin is one less than its number.
    let mut pins = [RW; 28];
    let mut index = 0;
    while index < 25 {
        pins[index] = match index {
            _ if index < first.len() => first[index],
            ..17 => Pin::Addr((index - first.len()) as u8),
            _ => Pin::Data(24 - index as u8),
        };
        index += 1;
    }
    pins[26] = last[0];
    pins[27] = last[1];
    pins
}
