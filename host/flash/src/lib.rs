//! Puts firmware on an RP2040 or an RP2350, and reads its log.
//!
//! A [`Firmware`] comes from an ELF file. [`bootsel`] writes it with nothing but a USB cable, and
//! `probe`, behind the feature of that name, through a debug probe.

pub mod bootsel;
mod choose;
mod error;
mod family;
mod firmware;
mod image_def;
mod log;
#[cfg(feature = "probe")]
pub mod probe;

pub use error::Error;
pub use family::Family;
pub use firmware::Firmware;
pub use log::{Log, LogFormat, Record};
