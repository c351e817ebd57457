//! The advice that goes with each kind of trouble in flashing.

use phi0_flash::Error;

use crate::Failure;

const HOLD_BOOTSEL: &str = "hold the Pico's BOOTSEL button while you plug it in, and try again";
const MOUNT_DRIVE: &str = "if drives are not mounted for you, mount RPI-RP2 or RP2350 and give its \
    folder with --drive (on Linux: udisksctl mount -b /dev/disk/by-label/RPI-RP2)";
const COPY_BY_HAND: &str = "or write a file with `phi0 flash -o phi0.uf2 --board NAME`, and \
    copy it there yourself";
const LET_THE_TOOL_CHOOSE: &str =
    "without --firmware and --board, the tool uses its own firmware for the board that it finds";

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let failure = Self::rig(&error);
        match error {
            Error::NotFirmware(_) | Error::NoLog(_) | Error::NotADrive(_) => Self::input(error),
            Error::NoBoard => failure.hint(HOLD_BOOTSEL).hint(MOUNT_DRIVE).hint(COPY_BY_HAND),
            Error::Several(_) => failure.hint("name one with --rig, --drive or --probe"),
            Error::Restart { .. } => failure.hint(HOLD_BOOTSEL),
            Error::NoDrive(_) => failure.hint(MOUNT_DRIVE),
            Error::Write { .. } => failure.hint(COPY_BY_HAND),
            Error::DidNotStart(_) => failure.hint("replug the board, and run `phi0 doctor`"),
            Error::Probe(_) => {
                failure.hint("check SWCLK, SWDIO and GND, and that the Pico has power")
            }
            Error::WrongFamily { .. } => failure.hint(LET_THE_TOOL_CHOOSE),
            _ => failure,
        }
    }
}
