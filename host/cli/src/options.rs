//! Options that several commands share. Each group is flattened into a command's arguments.

use std::path::{Path, PathBuf};

use clap::Args;
use phi0_check::Dummies;
use phi0_jobs::{AddressRange, ImageFile, TraceSource};
use phi0_memory::{Image, Machine, Memory, split_image_argument};
use phi0_parts::Part;
use phi0_trace::{Format, Map, Report, Symbols, Trace};

use crate::{Failure, Ui};

/// `--chip`.
#[derive(Args, Clone, Debug, Default)]
pub struct ChipOption {
    /// What the chip is supposed to be, such as r65c02p4 or w65c02s; `phi0 parts` lists them
    /// [default: the trace's part, else the machine's, else r65c02]
    #[arg(long, value_name = "PART")]
    pub chip: Option<Part>,
}

impl ChipOption {
    /// The part: the user's, else the trace's, else the machine's, else `r65c02`.
    pub fn part(&self, trace: Option<&str>, machine: Option<&Machine>) -> Result<Part, Failure> {
        let named = trace.or(machine.and_then(|machine| machine.part.as_deref()));
        match (self.chip, named) {
            (None, Some(name)) => {
                Part::find(name).map_err(|error| Failure::input(error).hint("give --chip"))
            }
            (chip, _) => Ok(chip.unwrap_or_default()),
        }
    }
}

/// `--clock`.
#[derive(Args, Clone, Debug, Default)]
pub struct ClockOption {
    /// The Φ2 rate, such as 4MHz or 500k [default: the part's rating or the rig's limit, whichever
    /// is lower]
    #[arg(long, value_name = "RATE", value_parser = crate::units::parse_rate)]
    pub clock: Option<u32>,
}

/// `--strict` and `--ignore-dummy`.
#[derive(Args, Clone, Debug, Default)]
pub struct Strictness {
    /// Fail on any dummy cycle's address, even one that was never measured on this part
    #[arg(long, conflicts_with = "ignore_dummy")]
    pub strict: bool,

    /// Do not compare the addresses of dummy cycles
    #[arg(long)]
    pub ignore_dummy: bool,
}

impl Strictness {
    /// The checker's options.
    pub fn options(&self) -> phi0_check::Options {
        self.dummies().into()
    }

    /// These options, as a job takes them.
    pub(crate) fn dummies(&self) -> Dummies {
        match (self.strict, self.ignore_dummy) {
            (true, _) => Dummies::Strict,
            (_, true) => Dummies::Ignore,
            _ => Dummies::Measured,
        }
    }
}

/// `--trace`.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct TraceOption {
    /// Record every cycle in this file; .csv, .vcd and .sr choose those formats
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
}

/// `--machine`.
#[derive(Args, Clone, Debug, Default)]
pub struct MachineOption {
    /// The memory map and devices: flat, eater, py65, bbc-b, apple2e or a TOML file [default: flat]
    #[arg(long, value_name = "NAME|FILE")]
    pub machine: Option<String>,
}

impl MachineOption {
    /// The machine named, or 64 KiB of RAM.
    pub fn load(&self) -> Result<Machine, Failure> {
        Ok(Machine::open(self.machine.as_deref().unwrap_or("flat"))?)
    }

    /// The file that may be read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.machine.iter().map(Path::new)
    }
}

/// `--symbols`.
#[derive(Args, Clone, Debug, Default)]
pub struct SymbolsOption {
    /// Labels for listings and addresses, from ld65, VICE, 64tass, ACME or vasm; may be repeated
    #[arg(long, value_name = "FILE")]
    pub symbols: Vec<PathBuf>,
}

impl SymbolsOption {
    /// The labels in all the files. [`Symbols::resolve`] turns an argument into an address.
    pub fn load(&self) -> Result<Symbols, Failure> {
        let mut symbols = Symbols::default();
        self.symbols.iter().try_for_each(|path| symbols.add_file(path))?;
        Ok(symbols)
    }

    /// The files read, which no output must overwrite.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.symbols.iter().map(PathBuf::as_path)
    }
}

/// `IMAGE[@ADDR]` arguments, as a job takes them.
pub(crate) fn image_files(arguments: &[String]) -> Vec<ImageFile> {
    arguments.iter().map(|argument| ImageFile::from(argument.as_str())).collect()
}

/// `FIRST..LAST` arguments, as a job takes them.
pub(crate) fn address_ranges(arguments: &[String]) -> Vec<AddressRange> {
    arguments.iter().map(|argument| AddressRange::from(argument.as_str())).collect()
}

/// The files that `IMAGE[@ADDR]` arguments name.
pub fn image_paths(arguments: &[String]) -> impl Iterator<Item = &Path> {
    arguments.iter().map(|argument| split_image_argument(argument).0)
}

/// Reads one `IMAGE[@ADDR]` argument.
pub fn open_image(argument: &str, symbols: &Symbols) -> Result<Image, Failure> {
    let (path, at) = split_image_argument(argument);
    let at = at.map(|at| symbols.resolve(at)).transpose();
    Ok(Image::open(path, at.map_err(|error| Failure::input(format!("{argument}: {error}")))?)?)
}

/// Loads `IMAGE[@ADDR]` arguments into a machine, and prints any warnings. `start` is `--start`.
pub fn load_images(
    ui: &Ui,
    arguments: &[String],
    machine: &Machine,
    symbols: &Symbols,
    start: Option<u16>,
) -> Result<Memory, Failure> {
    let images: Result<Vec<_>, _> = arguments.iter().map(|it| open_image(it, symbols)).collect();
    let memory = Memory::load(machine, &images?, start)?;
    memory.warnings.iter().for_each(|warning| ui.warn(warning));
    Ok(memory)
}

/// `TRACE`, `--format` and `--map`.
#[derive(Args, Clone, Debug)]
pub struct TraceOptions {
    /// The trace, gzipped or not, or - for standard input
    #[arg(value_name = "TRACE")]
    pub trace: PathBuf,

    /// The trace's format: phi0, csv, eater, vcd, sr, decoder, decoder-async or decoder-bytes
    /// [default: told from its contents]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Format>,

    /// Which bit or channel carries which signal, as in data=0..7,rw=8,phi2=CLK,rdy=none
    #[arg(long, value_name = "SIGNAL=BIT,…")]
    pub map: Vec<Map>,
}

impl TraceOptions {
    /// These options, as a job takes them.
    pub(crate) fn source(&self) -> TraceSource {
        let mut source = TraceSource::new(&self.trace);
        source.format = self.format;
        source.maps = self.map.clone();
        source
    }

    /// Opens the trace.
    pub fn open(&self) -> Result<Trace, Failure> {
        let mut options = phi0_trace::Options::default();
        options.format = self.format;
        self.map.iter().for_each(|map| options.map.extend(map));
        Ok(Trace::open(&self.trace, &options)?)
    }

    /// The file read, which no output must overwrite.
    pub fn path(&self) -> &Path {
        &self.trace
    }
}

/// Tells the user what reading a trace met with.
pub fn tell_report(ui: &Ui, report: &Report) {
    report.notes.iter().for_each(|note| ui.warn(note));
    ui.set("skipped_lines", report.skipped_lines);
    ui.set("cut_short", report.cut_short);
}
