//! phi0's firmware, built. It is committed so that the tool can be built with no ARM target.
//!
//! `cargo xtask image` builds it again, and a test fails whenever its sources have changed.
#![no_std]

use phi0_protocol::Microcontroller;

/// The RP2040's firmware as an ELF file, with the symbols that defmt needs and no debug information.
pub static ELF: &[u8] = include_bytes!("../phi0.elf");

/// The same for the RP2350, in either package.
pub static RP2350_ELF: &[u8] = include_bytes!("../phi0-rp2350.elf");

/// Returns the one of those that `microcontroller` runs.
pub fn elf_for(microcontroller: Microcontroller) -> &'static [u8] {
    if microcontroller.is_rp2350() { RP2350_ELF } else { ELF }
}

/// The hash of the sources that both were built from, which each also gives in its handshake.
pub const HASH: u64 = match u64::from_str_radix(include_str!("../phi0.hash").trim_ascii(), 16) {
    Ok(hash) => hash,
    Err(_) => panic!("phi0.hash is not hexadecimal"),
};
