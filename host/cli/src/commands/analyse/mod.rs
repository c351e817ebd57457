//! Commands that read a trace.

mod export;
mod profile;
mod reading;
mod show;
mod view;

use phi0_jobs::analysis::{
    ExportResult, ExportSoFar, ProfileResult, ProfileSoFar, ShowResult, ShowSoFar,
};

use crate::failure::Outcome;
use crate::json::Schemas;
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// List a trace by instruction or by cycle, search it, or browse it
    Show(show::Args),
    /// Count a trace's cycles by routine and address; report coverage, interrupts and the stack
    Profile(profile::Args),
    /// Convert a trace for another tool: VCD, sigrok, CSV, 6502Decoder or monitor text
    Export(export::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Show(args) => args.run(ui),
            Self::Profile(args) => args.run(ui),
            Self::Export(args) => args.run(ui),
        }
    }
}

/// Adds the JSON Schema of each command in this group.
pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add::<ShowResult, ShowSoFar>("show");
    schemas.add::<ProfileResult, ProfileSoFar>("profile");
    schemas.add::<ExportResult, ExportSoFar>("export");
}
