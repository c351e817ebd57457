//! `phi0 board`.

mod parts_list;
mod sections;
mod steps;

use std::path::PathBuf;

use phi0_jobs::Part;
use phi0_jobs::hardware::{BoardOptions, BoardResult, Mode, board};

use crate::failure::Outcome;
use crate::ui::Ui;

/// With none of --parts, --jumpers, --wires, --check and --output, all the text is shown.
#[derive(clap::Args)]
pub struct Args {
    /// pico, pcb, pico-bare, pico30, pico2-bare, bb48, bb48-buffered, sorbus, neo6502, pi or a TOML
    /// netlist [default: list the built-in boards]
    #[arg(value_name = "NAME|FILE")]
    name: Option<String>,

    /// The same as NAME|FILE, as other commands spell it
    #[arg(long, value_name = "NAME|FILE", conflicts_with = "name")]
    board: Option<String>,

    /// The chip that decides the jumpers, the adapter and the levels checked
    /// [default: the board's own, else r65c02]
    #[arg(long, value_name = "PART")]
    chip: Option<Part>,

    /// Give only what this use needs: listen, rom or bench
    #[arg(long, value_name = "BUILD", default_value = "bench", value_parser = parse_build)]
    build: Mode,

    /// Describe only the socket adapter that --chip needs
    #[arg(long, requires = "chip", conflicts_with_all = ["jumpers", "check", "build"])]
    adapter: bool,

    /// Show the parts list, with packages and makers' numbers
    #[arg(long)]
    parts: bool,

    /// Show the jumpers for each mode
    #[arg(long)]
    jumpers: bool,

    /// Show the numbered checklist of wires, with their holes if the board fits one breadboard
    #[arg(long)]
    wires: bool,

    /// Show the electrical checks; a netlist that fails one always exits 2
    #[arg(long)]
    check: bool,

    /// Write the drawing (.svg), the parts list (.csv), a KiCad netlist (.net) or a built-in
    /// netlist to edit (.toml); may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
}

fn parse_build(name: &str) -> Result<Mode, &'static str> {
    let mut modes = [Mode::Listen, Mode::Rom, Mode::Bench].into_iter();
    modes.find(|mode| mode.to_string() == name).ok_or("the builds are listen, rom and bench")
}

impl Args {
    pub fn run(self, ui: &Ui) -> Outcome {
        let result = board(&self.for_job(), ui.context()).map_err(|it| ui.unfinished(it))?;
        ui.result(&result, sections::text(&result));
        if matches!(result, BoardResult::List(_)) {
            ui.say("`phi0 board NAME` shows how to build one");
        }
        Ok(result.exit())
    }

    fn for_job(self) -> BoardOptions {
        let mut options = BoardOptions::default();
        options.board = self.name.or(self.board);
        options.chip = self.chip;
        options.build = self.build;
        options.adapter = self.adapter;
        options.parts = self.parts;
        options.jumpers = self.jumpers;
        options.wires = self.wires;
        options.check = self.check;
        options.output = self.output;
        options
    }
}
