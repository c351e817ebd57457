//! The names of rigs, and of what a simulated socket holds.

use std::str::FromStr;

use phi0_parts::Part;

/// What `--rig` names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum RigName {
    /// The only board on USB.
    #[default]
    Usb,
    /// The board with this serial number.
    Serial(String),
    /// The board on this serial port.
    Port(String),
    /// A Raspberry Pi's own header.
    Pi,
    /// The firmware on an emulated RP2040.
    Virtual,
    /// A chip model, with no firmware.
    Model,
}

impl FromStr for RigName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_ascii_lowercase();
        let is_com_port =
            lower.strip_prefix("com").is_some_and(|number| number.parse::<u16>().is_ok());
        Ok(match (lower.as_str(), lower.strip_prefix("usb:")) {
            ("usb", _) => Self::Usb,
            ("pi", _) => Self::Pi,
            ("virtual", _) => Self::Virtual,
            ("model", _) => Self::Model,
            (_, Some(serial)) => Self::Serial(serial.to_uppercase()),
            _ if is_com_port
                || text.contains(['/', '\\'])
                || std::path::Path::new(text).exists() =>
            {
                Self::Port(text.to_owned())
            }
            _ => return Err("expected usb, usb:SERIAL, a serial port, pi, virtual or model".into()),
        })
    }
}

/// What `--socket` names: a part, or nothing.
#[derive(Clone, Copy, Debug)]
pub struct Socketed(pub Option<Part>);

impl FromStr for Socketed {
    type Err = phi0_parts::UnknownPart;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("empty") {
            return Ok(Self(None));
        }
        Ok(Self(Some(text.parse()?)))
    }
}
