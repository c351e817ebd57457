//! The flags that `run` and `debug` share.

use super::common::{
    ChipOption, ClockOption, MachineOption, Strictness, SymbolsOption, TraceOption, image_files,
};
use super::lint::LintFlags;
use super::rig::RigOptions;

/// The images, and the machine, chip and rig that are to run them.
#[derive(clap::Args, Clone, Debug)]
pub struct ProgramOptions {
    /// Raw binary, Intel HEX or S-records. A raw image with no @ADDR ends at $FFFF
    #[arg(value_name = "IMAGE[@ADDR]", required = true)]
    images: Vec<String>,

    /// Start here, by pointing the reset vector at it
    #[arg(long, value_name = "ADDR")]
    start: Option<String>,

    /// Fill the RAM that no image loads with this byte, or at random from --seed [default: 00]
    #[arg(long, value_name = "random|XX")]
    ram_fill: Option<phi0_jobs::RamFill>,

    #[command(flatten)]
    trace: TraceOption,
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    symbols: SymbolsOption,
    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    clock: ClockOption,
    #[command(flatten)]
    strictness: Strictness,
    #[command(flatten)]
    lint: LintFlags,
    #[command(flatten)]
    rig: RigOptions,
}

impl ProgramOptions {
    /// These flags, as a job takes them.
    pub(crate) fn for_job(&self) -> phi0_jobs::ProgramOptions {
        let mut options = phi0_jobs::ProgramOptions::default();
        options.images = image_files(&self.images);
        options.start = self.start.as_deref().map(phi0_jobs::Address::from);
        options.ram_fill = self.ram_fill;
        options.trace = self.trace.trace.clone();
        options.machine = self.machine.machine.clone();
        options.symbols = self.symbols.symbols.clone();
        options.chip = self.chip.chip;
        options.clock_hz = self.clock.clock;
        options.dummies = self.strictness.dummies();
        options.lint = self.lint.for_job();
        options.rig = self.rig.choice();
        options
    }
}
