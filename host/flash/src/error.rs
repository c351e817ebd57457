//! The errors of flashing and of reading the log.

use std::io;
use std::path::PathBuf;

use crate::Family;

/// Why firmware could not be read or flashed, or its log could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file can run on neither microcontroller, for this reason.
    #[error("not RP2040 or RP2350 firmware: {0}")]
    NotFirmware(String),
    /// The firmware has no log that can be decoded, for this reason.
    #[error("the firmware's log cannot be decoded: {0}")]
    NoLog(String),
    /// No board is in BOOTSEL mode, and none runs phi0.
    #[error("found no Pico in BOOTSEL mode, and none running phi0")]
    NoBoard,
    /// More than one board or probe could be meant. These are their names.
    #[error("found more than one to choose from: {}", .0.join(", "))]
    Several(Vec<String>),
    /// The folder is not the drive of a bootloader.
    #[error("{} is not a Pico's BOOTSEL drive: it has no INFO_UF2.TXT", .0.display())]
    NotADrive(PathBuf),
    /// The drive belongs to another kind of chip.
    #[error("{} is the bootloader of {board}, and phi0 needs an RP2040 or an RP2350", drive.display())]
    OtherChip {
        /// The folder at which the drive is mounted.
        drive: PathBuf,
        /// The `Board-ID` in its `INFO_UF2.TXT`.
        board: String,
    },
    /// A running board could not be asked to restart.
    #[error("cannot restart the board on {port}: {source}")]
    Restart {
        /// The board's serial port.
        port: String,
        /// The operating system's error.
        source: io::Error,
    },
    /// The board on this port was asked to restart, and no new drive was mounted.
    #[error("asked the board on {0} to restart in BOOTSEL mode, but its drive was not mounted")]
    NoDrive(String),
    /// The firmware could not be copied to the drive.
    #[error("cannot write to {}: {source}", drive.display())]
    Write {
        /// The folder at which the drive is mounted.
        drive: PathBuf,
        /// The operating system's error.
        source: io::Error,
    },
    /// The firmware was copied to this drive, and no new phi0 appeared.
    #[error("the firmware was copied to {}, but no phi0 then appeared on USB", .0.display())]
    DidNotStart(PathBuf),
    /// No debug probe is plugged in, or none that matches.
    #[error("found no debug probe")]
    NoProbe,
    /// The debug probe, or the chip behind it, failed for this reason.
    #[error("the debug probe failed: {0}")]
    Probe(String),
    /// The firmware is for the other microcontroller. Nothing was written.
    #[error("the firmware is for an {firmware}, and the board that was found has an {found}")]
    WrongFamily {
        /// What the firmware was built for.
        firmware: Family,
        /// What the board has.
        found: Family,
    },
}
