//! Commands that hold a recording against the core, and say what the core knows.

mod check;
mod parts;

use phi0_jobs::analysis::{CheckResult, CheckSoFar};
use phi0_jobs::hardware::PartsResult;

use crate::failure::Outcome;
use crate::json::{Nothing, Schemas};
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Compare a trace or a capture with the core, cycle by cycle
    Check(check::Args),
    /// List the chips that phi0 knows, or describe one
    Parts(parts::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Check(args) => args.run(ui),
            Self::Parts(args) => args.run(ui),
        }
    }
}

/// Adds the JSON Schema of each command in this group.
pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add::<CheckResult, CheckSoFar>("check");
    schemas.add::<PartsResult, Nothing>("parts");
}
