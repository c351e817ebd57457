//! The subcommands, in groups. `phi0 --help` lists them in this order.

mod analyse;
mod bench;
mod debug;
mod firmware;
mod hardware;
mod live;
mod verify;

use crate::{Outcome, Ui};

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a process makes only one")]
pub(crate) enum Command {
    #[command(flatten)]
    Bench(bench::Command),
    #[command(flatten)]
    Live(live::Command),
    #[command(flatten)]
    Debug(debug::Command),
    #[command(flatten)]
    Verify(verify::Command),
    #[command(flatten)]
    Analyse(analyse::Command),
    #[command(flatten)]
    Hardware(hardware::Command),
    #[command(flatten)]
    Firmware(firmware::Command),
}

impl Command {
    pub(crate) fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Bench(command) => command.run(ui),
            Self::Live(command) => command.run(ui),
            Self::Debug(command) => command.run(ui),
            Self::Verify(command) => command.run(ui),
            Self::Analyse(command) => command.run(ui),
            Self::Hardware(command) => command.run(ui),
            Self::Firmware(command) => command.run(ui, crate::command),
        }
    }
}
