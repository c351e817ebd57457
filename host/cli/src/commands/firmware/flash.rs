//! `phi0 flash`.

use std::path::PathBuf;
use std::time::Duration;

use phi0_jobs::RigName;
use phi0_jobs::hardware::{FlashOptions, FlashResult, FlashTarget, flash};

use super::option::FirmwareOption;
use crate::failure::{Exit, Outcome};
use crate::ui::Ui;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("way").args(["output", "rig", "drive", "probe"]))]
pub struct Args {
    /// Write a UF2 file to copy to the Pico's drive yourself, and touch no board
    #[arg(short, long, value_name = "FILE.uf2")]
    output: Option<PathBuf>,

    /// The running board to flash: usb:SERIAL or a serial port [default: the only Pico in BOOTSEL
    /// mode, or else the only phi0]
    #[arg(long, value_name = "RIG")]
    rig: Option<String>,

    /// Where the drive of a Pico in BOOTSEL mode is mounted
    #[arg(long, value_name = "FOLDER")]
    drive: Option<PathBuf>,

    /// Flash through a debug probe: the only one, or this one
    #[arg(long, value_name = "VID:PID[:SERIAL]")]
    probe: Option<Option<String>>,

    /// How long to wait for the flashed board to appear on USB; 0 does not wait
    #[arg(long, value_name = "SECONDS", default_value_t = 15)]
    wait: u16,

    /// Use the firmware for this board's microcontroller, and refuse the other [default: whichever
    /// is found; with --output, the RP2040]
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<String>,

    #[command(flatten)]
    firmware: FirmwareOption,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let mut options = FlashOptions::default();
        options.target = self.target();
        options.wait = Duration::from_secs(self.wait.into());
        options.firmware = self.firmware.firmware;
        options.board = self.board;
        let result = flash(&options, ui.context()).map_err(|it| ui.unfinished(it))?;
        // A UF2 file has no text result: the job has said what to do with it.
        ui.set_all(&result);
        if result.output.is_none() {
            ui.print(text(&options.target, &result));
        }
        Ok(Exit::Done)
    }

    /// The group of arguments lets only one of these be given.
    fn target(&self) -> FlashTarget {
        if let Some(path) = &self.output {
            FlashTarget::Output(path.clone())
        } else if let Some(selector) = &self.probe {
            FlashTarget::Probe(selector.clone())
        } else if let Some(folder) = &self.drive {
            FlashTarget::Drive(folder.clone())
        } else {
            FlashTarget::Rig(self.rig.as_deref().map(parse_rig).unwrap_or_default())
        }
    }
}

/// Unlike that of other commands, this `--rig` takes any text that it does not know for a port.
fn parse_rig(text: &str) -> RigName {
    text.parse().unwrap_or_else(|_| RigName::Port(text.to_owned()))
}

fn text(target: &FlashTarget, result: &FlashResult) -> String {
    let chip = &result.microcontroller;
    match (target, &result.port) {
        (FlashTarget::Probe(_), _) => {
            format!("Flashed, read back and started the firmware, on an {chip}.")
        }
        (_, Some(port)) => {
            format!("phi0 is running on {port}, on an {chip}. Next, check the wiring: phi0 doctor")
        }
        (_, None) => format!("Copied the firmware to an {chip}, without waiting to see it start."),
    }
}
