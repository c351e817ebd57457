//! Commands for the Pico's firmware, and for installing the tool.

mod flash;
mod logs;
mod manual;
mod probe;

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use crate::{Failure, Outcome, Ui};

/// The largest ELF file that is read: sixteen times the flash that an RP2040 can address.
const ELF_LIMIT: u64 = 256 << 20;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Put the firmware on a Pico, or write it to a UF2 file
    Flash(flash::Args),
    /// Show the firmware's log, through a debug probe or from the virtual rig
    Logs(logs::Args),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Write the man pages into a folder
    Manual(manual::Pages),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Flash(args) => args.run(ui),
            Self::Logs(args) => args.run(ui),
            Self::Completions(args) => args.run(ui),
            Self::Manual(args) => args.run(ui),
        }
    }
}

/// `--firmware`.
#[derive(clap::Args)]
struct FirmwareOption {
    /// Use this build of the firmware instead of the one inside the tool
    #[arg(long, value_name = "FILE.elf")]
    firmware: Option<PathBuf>,
}

impl FirmwareOption {
    fn elf(&self) -> Result<Cow<'static, [u8]>, Failure> {
        let Some(path) = &self.firmware else { return Ok(phi0_image::ELF.into()) };
        let cannot = |why: String| Failure::input(format!("cannot read {}: {why}", path.display()));
        let mut elf = Vec::new();
        match File::open(path).and_then(|file| file.take(ELF_LIMIT + 1).read_to_end(&mut elf)) {
            Ok(size) if size as u64 > ELF_LIMIT => Err(cannot("it is larger than 256 MiB".into())),
            Ok(_) => Ok(elf.into()),
            Err(error) => Err(cannot(error.to_string())),
        }
    }
}
