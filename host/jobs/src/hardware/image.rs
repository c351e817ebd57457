//! Choosing the image of the firmware that a job uses.

use std::borrow::Cow;
use std::path::Path;

use phi0_boards::Board;
use phi0_flash::{Error, Family, Firmware};

use super::elf::read_elf;
use crate::Failure;

/// One build of the firmware.
pub(super) struct Image {
    pub elf: Cow<'static, [u8]>,
    pub firmware: Firmware,
}

impl Image {
    fn new(elf: Cow<'static, [u8]>) -> Result<Self, Failure> {
        Ok(Self { firmware: Firmware::from_elf(&elf)?, elf })
    }

    fn built_in(family: Family) -> Result<Self, Failure> {
        let elf = if family == Family::Rp2350 { phi0_image::RP2350_ELF } else { phi0_image::ELF };
        Self::new(elf.into())
    }
}

/// What the user has said of the image, before any microcontroller is found.
pub(super) struct ImageChoice {
    /// The image that was asked for, or else the RP2040's.
    presumed: Image,
    was_asked_for: bool,
}

impl ImageChoice {
    /// Takes the ELF `file`, or else the built-in image for `board`. If both are given, they must
    /// agree.
    pub fn new(file: Option<&Path>, board: Option<&Board>) -> Result<Self, Failure> {
        let family = board.map(family_of).transpose()?;
        let presumed = match file {
            Some(path) => Image::new(read_elf(path)?.into())?,
            None => Image::built_in(family.unwrap_or(Family::Rp2040))?,
        };
        let built_for = presumed.firmware.family();
        if let Some((board, family)) = board.zip(family)
            && family != built_for
        {
            let name = &board.name;
            let message = format!(
                "the firmware is for an {built_for}, and the board `{name}` has an {family}"
            );
            return Err(Failure::input(message)
                .hint(format!("name a board with an {built_for} with --board: see `phi0 board`")));
        }
        Ok(Self { presumed, was_asked_for: file.is_some() || board.is_some() })
    }

    /// The image to use where there is no microcontroller to ask.
    pub fn presumed(&self) -> &Image {
        &self.presumed
    }

    /// The image for the microcontroller that was found. Fails if another was asked for.
    pub fn for_found(self, found: Family) -> Result<Image, Failure> {
        let firmware = self.presumed.firmware.family();
        if firmware == found {
            Ok(self.presumed)
        } else if self.was_asked_for {
            Err(Error::WrongFamily { firmware, found }.into())
        } else {
            Image::built_in(found)
        }
    }
}

/// Reads the board that is named, if one is.
pub(super) fn open_board(name: Option<&str>) -> Result<Option<Board>, Failure> {
    name.map(Board::open).transpose().map_err(Failure::input)
}

fn family_of(board: &Board) -> Result<Family, Failure> {
    let Some(microcontroller) = board.microcontroller() else {
        let name = &board.name;
        return Err(Failure::input(format!("the board `{name}` runs no firmware")));
    };
    Ok(if microcontroller.is_rp2350() { Family::Rp2350 } else { Family::Rp2040 })
}
