//! Commands that run or watch a chip.

mod computer;
mod memory;
mod run;
mod serve;

use phi0_jobs::computer::{CaptureResult, CaptureSoFar, MemoryResult, RomSoFar};
use phi0_jobs::run::{RunResult, RunSoFar};
use phi0_jobs::serve::{ServeResult, ServeSoFar};

use crate::failure::Outcome;
use crate::json::{Nothing, Schemas};
use crate::ui::Ui;

/// The commands in this group.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Run a program on the chip, and check every cycle
    Run(run::Args),
    /// Be the ROM of a computer that has its own clock, and check it as it runs
    Rom(computer::RomArgs),
    /// Record a computer's bus, driving nothing, and check it as it runs
    Capture(computer::CaptureArgs),
    /// Read the memory that a board is serving
    Peek(memory::PeekArgs),
    /// Change the memory that a board is serving
    Poke(memory::PokeArgs),
    /// Keep a virtual rig running behind a serial port
    Serve(serve::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self, ui: &Ui) -> Outcome {
        match self {
            Self::Run(args) => args.run(ui),
            Self::Rom(args) => args.run(ui),
            Self::Capture(args) => args.run(ui),
            Self::Peek(args) => args.run(ui),
            Self::Poke(args) => args.run(ui),
            Self::Serve(args) => args.run(ui),
        }
    }
}

pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add::<RunResult, RunSoFar>("run");
    schemas.add::<computer::RomOutput, RomSoFar>("rom");
    schemas.add::<CaptureResult, CaptureSoFar>("capture");
    schemas.add::<MemoryResult, Nothing>("peek");
    schemas.add::<MemoryResult, Nothing>("poke");
    schemas.add::<ServeResult, ServeSoFar>("serve");
}
