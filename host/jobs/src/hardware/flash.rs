//! The `flash` job: putting the firmware on a Pico, or in a UF2 file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use phi0_flash::bootsel::{Computer, Drive, Target};
use phi0_flash::{Error, Family, Firmware};
use phi0_rig::UsbBoard;
use schemars::JsonSchema;
use serde::Serialize;

use super::image::{ImageChoice, open_board};
use super::probe;
use crate::output::write_file;
use crate::{Context, Failure, RigName, Unfinished};

/// Where the firmware is to go.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlashTarget {
    /// To this board, which is first restarted in BOOTSEL mode if it is running. [`RigName::Usb`]
    /// is the only Pico in BOOTSEL mode, or else the only one that runs phi0.
    Rig(RigName),
    /// To the Pico in BOOTSEL mode whose drive is mounted in this folder.
    Drive(PathBuf),
    /// Through the only debug probe, or the one that is named as `VID:PID[:SERIAL]`. This needs the
    /// crate's `probe` feature.
    Probe(Option<String>),
    /// To this UF2 file. No board is touched.
    Output(PathBuf),
}

/// The options of [`flash`](flash()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlashOptions {
    /// Where the firmware is to go. The default is the only Pico on USB.
    pub target: FlashTarget,
    /// How long to wait for a board that was flashed through its drive to appear on USB. The
    /// default is 15 s, and zero does not wait.
    pub wait: Duration,
    /// An ELF file to use instead of the firmware that is built in.
    pub firmware: Option<PathBuf>,
    /// The name of a board, or the path of a board file, whose microcontroller the firmware must
    /// be for. The default is whichever is found, or for a UF2 file the RP2040.
    pub board: Option<String>,
}

impl Default for FlashOptions {
    fn default() -> Self {
        Self {
            target: FlashTarget::Rig(RigName::Usb),
            wait: Duration::from_secs(15),
            firmware: None,
            board: None,
        }
    }
}

/// The result of flashing.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FlashResult {
    /// How many bytes of flash the firmware fills.
    pub bytes: usize,
    /// The microcontroller that the firmware is for: `RP2040` or `RP2350`.
    pub microcontroller: String,
    /// The UF2 file that was written, if one was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    /// The BOOTSEL drive that the firmware was copied to, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drive: Option<String>,
    /// The serial port on which the board then appeared, if that was waited for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub port: Option<String>,
}

impl FlashResult {
    fn of(firmware: &Firmware) -> Self {
        Self {
            bytes: firmware.bytes().len(),
            microcontroller: firmware.family().to_string(),
            output: None,
            drive: None,
            port: None,
        }
    }
}

/// What flashing had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FlashSoFar {
    /// How many bytes of flash the firmware fills, once it has been read. Until a board is found,
    /// the built-in firmware is taken to be the RP2040's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<usize>,
    /// The BOOTSEL drive, once it has been found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drive: Option<String>,
    /// The microcontroller that was found, once it has been: `RP2040` or `RP2350`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub microcontroller: Option<String>,
}

/// Puts the firmware on a Pico, or writes it to a UF2 file.
pub fn flash(
    options: &FlashOptions,
    context: Context,
) -> Result<FlashResult, Unfinished<FlashSoFar>> {
    let mut so_far = FlashSoFar::default();
    flash_target(options, &context, &mut so_far).map_err(|failure| failure.with(so_far))
}

fn flash_target(
    options: &FlashOptions,
    context: &Context,
    so_far: &mut FlashSoFar,
) -> Result<FlashResult, Failure> {
    let board = open_board(options.board.as_deref())?;
    let choice = ImageChoice::new(options.firmware.as_deref(), board.as_ref())?;
    so_far.bytes = Some(choice.presumed().firmware.bytes().len());
    tracing::info!(to = ?options.target, "flashing");

    let drive = match &options.target {
        FlashTarget::Output(path) => {
            return write_uf2(path, &choice.presumed().firmware, options, context);
        }
        FlashTarget::Probe(selector) => {
            let mut probe = probe::open(selector.as_deref())?;
            let firmware = firmware_for(probe.family(), choice, so_far)?;
            probe.flash(&firmware)?;
            return Ok(FlashResult::of(&firmware));
        }
        FlashTarget::Drive(folder) => Drive::find(&mut ThisComputer, Target::Drive(folder))?,
        FlashTarget::Rig(rig) => find_drive_of(rig)?,
    };
    let folder = drive.path().display().to_string();
    so_far.drive = Some(folder.clone());
    let firmware = firmware_for(drive.family(), choice, so_far)?;
    context.say(format_args!("copying the {}'s firmware to {folder}", firmware.family()));
    let port = copy_to_drive(&drive, &firmware, options.wait)?;
    Ok(FlashResult { drive: Some(folder), port, ..FlashResult::of(&firmware) })
}

/// Chooses the firmware for the microcontroller that has been found, and notes both in `so_far`.
fn firmware_for(
    found: Family,
    choice: ImageChoice,
    so_far: &mut FlashSoFar,
) -> Result<Firmware, Failure> {
    so_far.microcontroller = Some(found.to_string());
    let firmware = choice.for_found(found)?.firmware;
    so_far.bytes = Some(firmware.bytes().len());
    Ok(firmware)
}

/// Returns the serial port on which the board then appears, unless `wait` is zero.
fn copy_to_drive(
    drive: &Drive,
    firmware: &Firmware,
    wait: Duration,
) -> Result<Option<String>, Failure> {
    if wait.is_zero() {
        drive.write(firmware)?;
        return Ok(None);
    }
    match drive.write_and_start(firmware, &mut ThisComputer, wait) {
        Err(error @ Error::DidNotStart(_)) if drive.family() == Family::Rp2350 => {
            Err(Failure::from(error).hint("if its flash has a partition table, erase that first"))
        }
        outcome => Ok(Some(outcome?)),
    }
}

fn write_uf2(
    path: &Path,
    firmware: &Firmware,
    options: &FlashOptions,
    context: &Context,
) -> Result<FlashResult, Failure> {
    let inputs = options.firmware.as_deref().into_iter().chain(options.board.iter().map(Path::new));
    write_file(path, inputs, &firmware.uf2())?;
    let output = path.display().to_string();
    context.say(format_args!(
        "wrote {output}, for an {}: plug the Pico in with BOOTSEL held, and copy the file to its \
         drive",
        firmware.family()
    ));
    Ok(FlashResult { output: Some(output), ..FlashResult::of(firmware) })
}

/// Finds the BOOTSEL drive of the board that `rig` names, restarting the board if it is running.
fn find_drive_of(rig: &RigName) -> Result<Drive, Failure> {
    let no_pico = |rig: &str| {
        Failure::input(format!("the {rig} rig has no Pico to flash"))
            .hint("`phi0 flash -o phi0.uf2` writes the firmware to a file")
    };
    let port = match rig {
        RigName::Usb => return Ok(Drive::find(&mut ThisComputer, Target::Only)?),
        RigName::Serial(serial) => UsbBoard::find(Some(serial))?.port,
        RigName::Port(port) => port.clone(),
        RigName::Virtual => return Err(no_pico("virtual")),
        RigName::Model => return Err(no_pico("model")),
        RigName::Pi => return Err(no_pico("pi")),
    };
    Ok(Drive::find(&mut ThisComputer, Target::Port(&port))?)
}

/// The computer that this program runs on, with its real serial ports and drives.
struct ThisComputer;

impl Computer for ThisComputer {
    fn ports(&mut self) -> Vec<String> {
        UsbBoard::all().into_iter().map(|board| board.port).collect()
    }
}
