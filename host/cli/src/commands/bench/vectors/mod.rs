//! `phi0 vectors`.

mod record;
mod replay;

use crate::failure::Outcome;
use crate::ui::Ui;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Record seeded single-instruction tests from the chip in the socket
    Record(record::Args),
    /// Run files of single-instruction tests on the chip in the socket, or on the core
    Replay(replay::Args),
}

impl Command {
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Record(args) => args.run(ui),
            Self::Replay(args) => args.run(ui),
        }
    }
}
