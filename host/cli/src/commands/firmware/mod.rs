//! Commands for the Pico's firmware, and for installing the tool.

mod flash;
mod logs;
mod manual;
mod option;

use phi0_jobs::hardware::{FlashResult, FlashSoFar, LogsResult, LogsSoFar};

use self::manual::{CompletionsResult, ManualResult};
use crate::failure::Outcome;
use crate::json::{Nothing, Schemas};
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Put the firmware on an RP2040 or RP2350 board, or write it to a UF2 file
    Flash(flash::Args),
    /// Show the firmware's log, through a debug probe or from the virtual rig
    Logs(logs::Args),
    /// Print a shell's completion script
    Completions(manual::CompletionsArgs),
    /// Write the man pages into a folder
    Manual(manual::ManualArgs),
}

impl Command {
    /// Runs the command. `command_line` builds the description of the whole tool's arguments, from
    /// which completions and man pages are made.
    pub fn run(self, ui: &Ui, command_line: fn() -> clap::Command) -> Outcome {
        match self {
            Self::Flash(args) => args.run(ui),
            Self::Logs(args) => args.run(ui),
            Self::Completions(args) => args.run(ui, command_line()),
            Self::Manual(args) => args.run(ui, command_line()),
        }
    }
}

/// Adds the JSON Schema of each command in this group.
pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add::<FlashResult, FlashSoFar>("flash");
    schemas.add::<LogsResult, LogsSoFar>("logs");
    schemas.add::<CompletionsResult, Nothing>("completions");
    schemas.add::<ManualResult, Nothing>("manual");
}
