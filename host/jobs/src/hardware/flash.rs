//! The `flash` job: putting the firmware on a Pico, or in a UF2 file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use phi0_flash::Firmware;
use phi0_flash::bootsel::{Computer, Drive, Target};
use phi0_rig::UsbBoard;
use schemars::JsonSchema;
use serde::Serialize;

use super::elf::read_elf;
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
}

impl Default for FlashOptions {
    fn default() -> Self {
        Self {
            target: FlashTarget::Rig(RigName::Usb),
            wait: Duration::from_secs(15),
            firmware: None,
        }
    }
}

/// The result of flashing.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FlashResult {
    /// How many bytes of flash the firmware fills.
    pub bytes: usize,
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

/// What flashing had learnt when it failed.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FlashSoFar {
    /// How many bytes of flash the firmware fills, once it has been read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<usize>,
    /// The BOOTSEL drive, once it has been found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drive: Option<String>,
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
    let firmware = Firmware::from_elf(&read_elf(options.firmware.as_deref())?)?;
    let bytes = firmware.bytes().len();
    so_far.bytes = Some(bytes);
    tracing::info!(bytes, to = ?options.target, "flashing");

    let mut result = FlashResult { bytes, output: None, drive: None, port: None };
    let drive = match &options.target {
        FlashTarget::Output(path) => {
            write_uf2(path, &firmware, options, context)?;
            result.output = Some(path.display().to_string());
            return Ok(result);
        }
        FlashTarget::Probe(selector) => {
            probe::flash(selector.as_deref(), &firmware)?;
            return Ok(result);
        }
        FlashTarget::Drive(folder) => Drive::find(&mut ThisComputer, Target::Drive(folder))?,
        FlashTarget::Rig(rig) => find_drive_of(rig)?,
    };
    let folder = drive.path().display().to_string();
    context.say(format_args!("copying the firmware to {folder}"));
    so_far.drive = Some(folder.clone());
    result.drive = Some(folder);
    if options.wait.is_zero() {
        drive.write(&firmware)?;
    } else {
        result.port = Some(drive.write_and_start(&firmware, &mut ThisComputer, options.wait)?);
    }
    Ok(result)
}

fn write_uf2(
    path: &Path,
    firmware: &Firmware,
    options: &FlashOptions,
    context: &Context,
) -> Result<(), Failure> {
    write_file(path, &options.firmware, &firmware.uf2())?;
    context.say(format_args!(
        "wrote {}: plug the Pico in with BOOTSEL held, and copy the file to its drive",
        path.display()
    ));
    Ok(())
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
