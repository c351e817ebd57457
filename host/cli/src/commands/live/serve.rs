//! `phi0 serve`.

use std::path::PathBuf;

use phi0_jobs::serve::{Mode, ServeOptions, serve};
use phi0_notation::parse_rate;

use crate::failure::Outcome;
use crate::flags::{ChipOption, MachineOption, Simulation, address_ranges, image_files};
use crate::interrupt::cancel_token;
use crate::ui::Ui;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ModeName {
    /// A chip in the socket
    Bench,
    /// A computer with its ROM taken out
    Rom,
    /// A computer that runs --target
    Listen,
}

impl From<ModeName> for Mode {
    fn from(name: ModeName) -> Self {
        match name {
            ModeName::Bench => Self::Bench,
            ModeName::Rom => Self::Rom,
            ModeName::Listen => Self::Listen,
        }
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// What the board is wired to [default: bench; listen with --target]
    #[arg(long, value_name = "MODE")]
    mode: Option<ModeName>,

    /// Also make this path a link to the port, for scripts
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,

    /// What the computer runs; may be repeated
    #[arg(long, value_name = "IMAGE[@ADDR]", required_if_eq("mode", "listen"))]
    target: Vec<String>,

    /// Where the computer has nothing of its own, in ROM mode; may be repeated
    #[arg(long, value_name = "FIRST..LAST", default_value = "0x8000..0xFFFF")]
    window: Vec<String>,

    /// The computer's oscillator [default: 1MHz]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    clock: Option<u32>,

    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    chip: ChipOption,

    /// pico, pcb, pico-bare, pico30, pico2-bare, bb48, bb48-buffered, sorbus, neo6502 or a TOML file
    /// [default: pico]
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<String>,

    /// Only the virtual rig can be served
    #[arg(long, value_parser = ["virtual"], hide = true)]
    rig: Option<String>,

    #[command(flatten)]
    simulation: Simulation,
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let mut options = ServeOptions::default();
        options.mode = self.mode.map(Mode::from);
        options.link = self.link;
        options.target = image_files(&self.target);
        options.windows = address_ranges(&self.window);
        options.clock_hz = self.clock;
        options.machine = self.machine.machine;
        options.chip = self.chip.chip;
        options.rig = self.simulation.choice();
        options.rig.board = self.board;
        let context = ui.context().with_cancel(cancel_token());
        let result =
            serve(&options, |port| ui.print(port), context).map_err(|it| ui.unfinished(it))?;
        ui.set_all(&result);
        Ok(result.exit())
    }
}
