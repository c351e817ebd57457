//! A product for each kind of component: its maker, the maker's number, and its package.
//!
//! They are through-hole parts, for building by hand. Where a maker numbers a series by value, the
//! number is worked out, for the values that the series has.

use phi0_parts::Part;

use crate::Component;
use crate::library::Model;

/// Something that can be ordered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Product {
    /// Who makes it.
    pub maker: &'static str,
    /// The maker's part number.
    pub number: String,
}

/// A maker, its number, and the package.
pub(super) type Entry = (&'static str, &'static str, &'static str);

/// Products by a component's type and value. The value is matched in any case, without its spaces.
#[rustfmt::skip]
const BY_KIND: &[(&str, &str, Entry)] = &[
    ("pico", "", ("Raspberry Pi", "SC0917", "Pico H, with headers")),
    ("pico30", "", ("Olimex", "RP2040-PICO30", "module, 0.7 in")),
    ("pico2", "", ("Raspberry Pi", "SC1632", "Pico 2, with headers")),
    ("bb48", "", ("Olimex", "RP2350-PICO2-BB48", "module, 0.6 in")),
    ("rp2040", "", ("Raspberry Pi", "SC0914(13)", "QFN-56")),
    ("raspberry-pi", "", ("Raspberry Pi", "SC0193(9)", "Pi 4 Model B, 2 GB")),
    ("socket-40", "", DIP_40_SOCKET),
    ("socket-40", "zif", ("Aries", "40-6554-10", "DIP-40, 0.6 in")),
    ("header-40", "", DIP_40_SOCKET),
    ("plug-40", "", ("Mill-Max", "110-44-640-41-001000", "DIP-40, turned pins")),
    ("2N7000", "", ("onsemi", "2N7000", "TO-92")),
    ("2N3904", "", ("onsemi", "2N3904BU", "TO-92")),
    ("SS8550", "", ("onsemi", "SS8550DBU", "TO-92")),
    ("BAT85", "", ("Vishay", "BAT85S-TAP", "DO-35")),
    ("1N5817", "", ("onsemi", "1N5817", "DO-41")),
    ("fuse", "250ma", ("Bourns", "MF-R025", RADIAL)),
    ("switch", "", ("E-Switch", "EG1218", "slide, 0.1 in")),
    ("mode-switch", "", ("C&K", "OS103011MS8QP1", "slide, 2 mm")),
    ("jumper", "dipswitch", ("CUI", "DS01C-254-S-01BE", "DIP-2, 0.3 in")),
];

/// Ceramic capacitors that are too large for the C0G series, by their picofarads.
const CAPACITORS: [(f64, Entry); 3] = [
    (1e5, ("Vishay", "K104K15X7RF53H5", RADIAL)),
    (1e6, ("TDK", "FG28X7R1E105KRT06", RADIAL)),
    (1e7, ("TDK", "FG24X7R1A106KRT06", RADIAL)),
];

/// The chips that boards are built for, by their model's name. Only WDC's is still made.
const CHIPS: [(&str, Entry); 2] = [
    ("r65c02", ("Rockwell", "R65C02P4", "DIP-40, 0.6 in")),
    ("w65c02s", ("WDC", "W65C02S6TPG-14", "DIP-40, 0.6 in")),
];

const RADIAL: &str = "radial, 5 mm";
const DIP_40_SOCKET: Entry = ("3M", "4840-6000-CP", "DIP-40, 0.6 in");
const DIP_28_SOCKET: Entry = ("3M", "4828-6000-CP", "DIP-28, 0.6 in");
pub(super) const BREADBOARD: Entry = ("BusBoard", "BB830", "830 points");
pub(super) const WIRE: Entry = ("Adafruit", "1311", "22 AWG, six reels");
pub(super) const SHUNT: Entry = ("Würth", "60900213421", "0.1 in");

/// What else each type of host needs: how many, what, and the product.
#[rustfmt::skip]
pub(super) const FOR_HOSTS: &[(&str, usize, &str, Entry)] = &[
    ("pico", 1, "USB data cable", ("Adafruit", "592", "A to micro-B")),
    ("pico30", 1, "USB data cable", ("Adafruit", "4474", "A to C")),
    ("pico-purple", 1, "USB data cable", ("Adafruit", "4474", "A to C")),
    ("pico2", 1, "USB data cable", ("Adafruit", "592", "A to micro-B")),
    ("bb48", 1, "USB data cable", ("Adafruit", "4474", "A to C")),
    ("pico30", 2, "20-pin header, to solder on", ("Würth", "61302011121", "1x20, 0.1 in")),
];

const E24: [usize; 24] = [
    10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91,
];
const E6: [usize; 6] = [10, 15, 22, 33, 47, 68];

/// A package, and a product in it if one is known.
#[derive(Default)]
pub(super) struct Offer {
    pub package: String,
    pub product: Option<Product>,
}

impl Offer {
    fn new(maker: &'static str, number: String, package: &str) -> Self {
        Self { package: package.to_owned(), product: Some(Product { maker, number }) }
    }

    pub(super) fn of_component(component: &Component) -> Self {
        // A footprint is named after its library, as in `Package_DIP:DIP-14_W7.62mm`.
        let package = component.kind.footprint.rsplit(':').next().unwrap_or_default();
        let unknown = || Self { package: package.to_owned(), product: None };
        listed(component).or_else(|| of_a_series(component)).unwrap_or_else(unknown)
    }

    pub(super) fn of_chip(chip: Option<Part>) -> Self {
        let name = chip.map(|chip| chip.model().name);
        let pins = chip.map_or(40, |chip| chip.model().pinout.count());
        match CHIPS.iter().find(|(known, _)| Some(*known) == name) {
            Some(&(_, entry)) => entry.into(),
            None => Self { package: format!("DIP-{pins}, 0.6 in"), product: None },
        }
    }
}

impl From<Entry> for Offer {
    fn from((maker, number, package): Entry) -> Self {
        Self::new(maker, number.to_owned(), package)
    }
}

fn listed(component: &Component) -> Option<Offer> {
    let value = component.value.replace(' ', "").to_lowercase();
    let entry = BY_KIND.iter().find(|row| row.0 == component.kind.name && row.1 == value);
    entry.map(|&(_, _, entry)| entry.into())
}

fn of_a_series(component: &Component) -> Option<Offer> {
    let kind = component.kind;
    let pins = kind.pins().count();
    match kind.model {
        Model::Resistor => resistor(component.magnitude),
        Model::Capacitor => capacitor(component.magnitude * 1e12),
        // Any other kind's value names a special part, which is not the series' own.
        _ if !component.value.is_empty() => None,
        Model::Transceiver(_) | Model::Latch(_) | Model::Gates(..)
            if kind.footprint.contains("DIP") =>
        {
            // N is the plastic DIP. The LVC parts are sold as revision A.
            let revision = if kind.name.contains("LVC") { "A" } else { "" };
            let number = format!("SN{}{revision}N", kind.name);
            Some(Offer::new("Texas Instruments", number, &format!("DIP-{pins}, 0.3 in")))
        }
        Model::Socket if pins == 28 => Some(DIP_28_SOCKET.into()),
        _ if kind.footprint.contains("PinHeader_1x") => {
            Some(Offer::new("Würth", format!("6130{pins:02}11121"), &format!("1x{pins}, 0.1 in")))
        }
        _ => None,
    }
}

/// Yageo's 5% carbon film, whose numbers end with the value, as in `68R`, `2K2` and `10K`.
fn resistor(ohms: f64) -> Option<Offer> {
    let (figures, zeros) = figures_and_zeros(ohms).filter(|(it, _)| E24.contains(it))?;
    let (first, second) = (figures / 10, figures % 10);
    let value = match zeros {
        0 => format!("{figures}R"),
        1 => format!("{figures}0R"),
        2 if second == 0 => format!("{first}K"),
        2 => format!("{first}K{second}"),
        3 => format!("{figures}K"),
        4 => format!("{figures}0K"),
        5 if figures == 10 => "1M".to_owned(),
        _ => return None,
    };
    Some(Offer::new("Yageo", format!("CFR-25JB-52-{value}"), "axial, 1/4 W"))
}

/// From 100 to 680 pF, TDK's 5% C0G ceramics, whose numbers hold the value as it is marked: `221`.
fn capacitor(picofarads: f64) -> Option<Offer> {
    if let Some(&(_, entry)) = CAPACITORS.iter().find(|(known, _)| *known == picofarads.round()) {
        return Some(entry.into());
    }
    let (figures, zeros) = figures_and_zeros(picofarads)?;
    let offer = || Offer::new("TDK", format!("FG28C0G1H{figures}{zeros}JNT06"), RADIAL);
    (zeros == 1 && E6.contains(&figures)).then(offer)
}

/// Splits a value into two figures and the number of zeros after them, if it is exactly that.
pub(super) fn figures_and_zeros(value: f64) -> Option<(usize, usize)> {
    (0..10).find_map(|zeros| {
        let figures = value / 10_f64.powi(zeros);
        let is_exact = (figures - figures.round()).abs() < 1e-6;
        let figures = figures.round() as usize;
        (is_exact && (10..100).contains(&figures)).then_some((figures, zeros as usize))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(offer: Option<Offer>) -> Option<String> {
        Some(offer?.product?.number)
    }

    #[test]
    fn a_resistor_is_numbered_by_its_value() {
        for (ohms, value) in [(68.0, "68R"), (750.0, "750R"), (1e3, "1K"), (2.2e3, "2K2")] {
            assert_eq!(number(resistor(ohms)), Some(format!("CFR-25JB-52-{value}")));
        }
        for (ohms, value) in [(10e3, "10K"), (100e3, "100K"), (1e6, "1M")] {
            assert_eq!(number(resistor(ohms)), Some(format!("CFR-25JB-52-{value}")));
        }
    }

    #[test]
    fn a_value_outside_a_series_has_no_number() {
        for ohms in [0.0, 50.0, 4990.0, 1e9] {
            assert_eq!(number(resistor(ohms)), None, "{ohms}");
        }
        assert_eq!(number(capacitor(470.0)).as_deref(), Some("FG28C0G1H471JNT06"));
        for picofarads in [0.0, 250.0, 47e6] {
            assert_eq!(number(capacitor(picofarads)), None, "{picofarads}");
        }
    }
}
