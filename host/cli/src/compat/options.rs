//! Flags that several commands share, and reading the files that they name.

use std::path::{Path, PathBuf};

use phi0_jobs::ImageFile;
use phi0_jobs::internal;
use phi0_memory::{Image, Machine, Memory, split_image_argument};
use phi0_parts::Part;
use phi0_trace::{Report, Symbols, Trace};

use crate::failure::Failure;
use crate::flags::image_files;
pub use crate::flags::{
    ChipOption, ClockOption, MachineOption, Strictness, SymbolsOption, TraceOptions,
};
use crate::ui::Ui;

impl ChipOption {
    /// The part: the user's, else the trace's, else the machine's, else `r65c02`.
    pub fn part(&self, trace: Option<&str>, machine: Option<&Machine>) -> Result<Part, Failure> {
        internal::choose_part(self.chip, trace, machine)
    }
}

impl Strictness {
    /// The checker's options.
    pub fn options(&self) -> phi0_check::Options {
        self.dummies().into()
    }
}

impl MachineOption {
    /// The machine named, or 64 KiB of RAM.
    pub fn load(&self) -> Result<Machine, Failure> {
        internal::load_machine(self.machine.as_deref())
    }

    /// The file that may be read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.machine.iter().map(Path::new)
    }
}

impl SymbolsOption {
    /// The labels in all the files.
    pub fn load(&self) -> Result<Symbols, Failure> {
        internal::load_symbols(&self.symbols)
    }

    /// The files read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.symbols.iter().map(PathBuf::as_path)
    }
}

impl TraceOptions {
    /// Opens the trace.
    pub fn open(&self) -> Result<Trace, Failure> {
        self.source().open()
    }

    /// The file read, which no output must overwrite.
    pub fn path(&self) -> &Path {
        &self.trace
    }
}

/// The files that `IMAGE[@ADDR]` arguments name.
pub fn image_paths(arguments: &[String]) -> impl Iterator<Item = &Path> {
    arguments.iter().map(|argument| split_image_argument(argument).0)
}

/// Reads one `IMAGE[@ADDR]` argument.
pub fn open_image(argument: &str, symbols: &Symbols) -> Result<Image, Failure> {
    ImageFile::from(argument).open(symbols)
}

/// Loads `IMAGE[@ADDR]` arguments into a machine, and prints any warnings. `start` is `--start`.
pub fn load_images(
    ui: &Ui,
    arguments: &[String],
    machine: &Machine,
    symbols: &Symbols,
    start: Option<u16>,
) -> Result<Memory, Failure> {
    internal::load_images(&image_files(arguments), machine, symbols, start, &ui.context())
}

/// Warns of what was met in reading a trace, and sets `skipped_lines` and `cut_short`.
pub fn tell_report(ui: &Ui, report: &Report) {
    for note in &report.notes {
        ui.warn(note);
    }
    ui.set("skipped_lines", report.skipped_lines);
    ui.set("cut_short", report.cut_short);
}
