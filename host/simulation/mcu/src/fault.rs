//! Things that firmware must never do.

use thiserror::Error;

/// Something the firmware did that is wrong on silicon, or that the emulator cannot vouch for.
///
/// A fault ends the run that met it. Running on is allowed, and does what the chip would most
/// likely do: a HardFault enters its handler, and a locked-up core waits for the watchdog.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// A core took the HardFault exception.
    #[error("HardFault on core {core} at {pc:#010x}")]
    HardFault {
        /// The core's number, 0 or 1.
        core: u8,
        /// The address of the instruction that faulted.
        pc: u32,
    },
    /// A core faulted inside its HardFault handler, and has stopped.
    #[error("core {core} locked up at {pc:#010x}")]
    LockUp {
        /// The core's number, 0 or 1.
        core: u8,
        /// The address of the instruction that faulted.
        pc: u32,
    },
    /// A DMA channel used an address at which nothing answers.
    #[error("DMA channel {channel} met a bus error at {address:#010x}")]
    DmaBusError {
        /// The channel's number.
        channel: u8,
        /// The address that it read or wrote.
        address: u32,
    },
    /// A register, or a feature of one, that the emulator does not model was used.
    #[error("unmodelled register {address:#010x}")]
    Unmodelled {
        /// The register's address.
        address: u32,
    },
    /// A peripheral was used while RESETS held it in reset.
    #[error("register {address:#010x} was used while its block was in reset")]
    InReset {
        /// The register's address.
        address: u32,
    },
    /// Flash was read or executed while it was not in execute-in-place mode.
    #[error("flash was accessed at {address:#010x} while XIP was off")]
    XipOff {
        /// The address in flash.
        address: u32,
    },
    /// The system clock is faster than the core voltage allows.
    #[error("the system clock runs at {hz} Hz with VREG settled at only {millivolts} mV")]
    Overclocked {
        /// The system clock.
        hz: u32,
        /// The regulator's voltage, not counting a rise in the last millisecond.
        millivolts: u32,
    },
    /// Another rule of the chip's datasheet or the USB specification was broken.
    #[error("{0}")]
    Rule(&'static str),
}

/// Why an image cannot be loaded.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The bytes are not a 32-bit little-endian ELF file.
    #[error("the firmware is not a 32-bit ELF file: {0}")]
    NotElf(String),
    /// A segment is loaded somewhere other than flash.
    #[error("the firmware has a segment at {0:#010x}, outside flash")]
    OutsideFlash(u32),
}
