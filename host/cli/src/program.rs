//! A program on the bench: what `run` and `debug` both load, set up and report.

use std::path::Path;

use phi0_debug::console::lcd_rows;
use phi0_memory::{Machine, Memory};
use phi0_parts::Part;
use phi0_rig::{Bench, Contents, Mirror, Plan, Setup};
use phi0_trace::{Header, Symbols};

use crate::findings::Findings;
use crate::options::{
    ChipOption, ClockOption, MachineOption, Strictness, SymbolsOption, image_paths, load_images,
};
use crate::rigs::{RigOptions, describe, tell_violations};
use crate::sink::{Reserved, TraceOption};
use crate::units::rate;
use crate::{Failure, Ui};

/// The images, and the machine, chip and rig that are to run them.
#[derive(clap::Args, Clone, Debug)]
pub struct ProgramOptions {
    /// Raw binary, Intel HEX or S-records. A raw image with no @ADDR ends at $FFFF
    #[arg(value_name = "IMAGE[@ADDR]", required = true)]
    images: Vec<String>,

    /// Start here, by pointing the reset vector at it
    #[arg(long, value_name = "ADDR")]
    start: Option<String>,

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
    rig: RigOptions,
}

/// A program that is ready to go on a bench.
pub struct Program {
    /// The machine that it runs on.
    pub machine: Machine,
    /// Its labels.
    pub symbols: Symbols,
    /// The chip that is to run it.
    pub part: Part,
    /// The address space at reset.
    pub contents: Contents,
    memory: Memory,
    options: ProgramOptions,
}

impl ProgramOptions {
    /// These options, as a job takes them.
    pub(crate) fn for_job(&self) -> phi0_jobs::ProgramOptions {
        let mut options = phi0_jobs::ProgramOptions::default();
        options.images = crate::options::image_files(&self.images);
        options.start = self.start.as_deref().map(phi0_jobs::Address::from);
        options.trace = self.trace.trace.clone();
        options.machine = self.machine.machine.clone();
        options.symbols = self.symbols.symbols.clone();
        options.chip = self.chip.chip;
        options.clock_hz = self.clock.clock;
        options.dummies = self.strictness.dummies();
        options.rig = self.rig.choice();
        options
    }

    /// Reads every file, and touches no rig.
    pub fn load(self, ui: &Ui) -> Result<Program, Failure> {
        let (machine, symbols) = (self.machine.load()?, self.symbols.load()?);
        let part = self.chip.part(None, Some(&machine))?;
        let start = address("--start", self.start.as_deref(), &symbols)?;
        let memory = load_images(ui, &self.images, &machine, &symbols, start)?;
        let (mut contents, lines) = (Contents::machine(&machine, &memory)?, part.signals().addr);
        contents.fold(&memory, lines);
        if let Some(start) = start {
            contents.start_at(start, lines);
        }
        Ok(Program { machine, symbols, part, contents, memory, options: self })
    }
}

/// The address that `option` was given, if it was.
pub fn address(
    option: &str,
    text: Option<&str>,
    symbols: &Symbols,
) -> Result<Option<u16>, Failure> {
    let addr = text.map(|text| symbols.resolve(text)).transpose();
    addr.map_err(|error| Failure::input(format!("{option}: {error}")))
}

/// Sets `lcd`, and returns its rows, if the machine has a display that is switched on.
pub fn tell_lcd(ui: &Ui, mirror: &Mirror) -> Option<[String; 2]> {
    let rows = lcd_rows(mirror);
    ui.set("lcd", &rows);
    rows
}

impl Program {
    /// The files that were read, which no output must overwrite.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let ProgramOptions { images, machine, symbols, rig, .. } = &self.options;
        image_paths(images).chain(machine.paths()).chain(symbols.paths()).chain(rig.paths())
    }

    /// The checker's options.
    pub fn strictness(&self) -> phi0_check::Options {
        self.options.strictness.options()
    }

    /// The trace file, if one was asked for. It may be neither an input nor `other`.
    pub fn reserve_trace(&self, other: Option<&Path>) -> Result<Option<Reserved>, Failure> {
        self.options.trace.reserve(self.inputs().chain(other).chain([Path::new("-")]))
    }

    /// The file that `--trace` names.
    pub fn trace_path(&self) -> Option<&Path> {
        self.options.trace.trace.as_deref()
    }

    /// Opens the rig, and sets its clock. Memory has yet to be loaded.
    pub fn bench(&self, ui: &Ui) -> Result<(Box<Bench>, Plan), Failure> {
        let mut bench = self.options.rig.bench(ui, self.part)?;
        let plan = bench.setup(&Setup::new(self.part, self.options.clock.clock))?;
        if bench.info().timed && self.options.clock.clock > Some(self.part.hz()) {
            let (part, rating) = (self.part.graded_name(), rate(self.part.hz()));
            ui.warn(format_args!("the clock is above the {part}'s rating of {rating}"));
        }
        Ok((bench, plan))
    }

    /// What a trace of the program says of itself.
    pub fn header(&self, bench: &Bench, plan: Plan) -> Header {
        let (info, mut header) = (bench.info(), Header::default());
        header.rig = Some(info.name.clone());
        header.simulated = info.simulated;
        header.part = Some(self.part.to_string());
        header.board = info.board.clone();
        header.machine = Some(self.machine.name.clone());
        header.clock_hz = Some(plan.clock_hz);
        header.image_hash = Some(format!("{:016x}", self.memory.hash()));
        header
    }

    /// The clock's rate, and why it is that.
    pub fn describe_clock(&self, plan: Plan) -> String {
        let why = match self.options.clock.clock {
            Some(_) => "as set by --clock".to_owned(),
            None if plan.top_hz < self.part.hz() => "the rig's limit".to_owned(),
            None => format!("the rating of the {}", self.part.graded_name()),
        };
        format!("{}, {why}", rate(plan.clock_hz))
    }

    /// Adds what the rig has to say to a verdict. A broken datasheet limit overrules a match.
    pub fn tell_bench(&self, ui: &Ui, bench: &Bench, findings: &mut Findings) {
        findings.fact("chip", self.part);
        findings.fact("rig", describe(bench.info()));
        ui.set("machine", &self.machine.name);
        ui.set("link_bytes", bench.rig().link_bytes());
        findings.timing(&tell_violations(ui, &bench.rig().violations()));
        if let Some(path) = &self.options.trace.trace {
            findings.fact("trace", path.display());
        }
    }

    /// Lets the rig rule on the verdict, as it does for every bench command. This may run the chip,
    /// so it comes after all else that is asked of the bench.
    pub(crate) fn rule(&self, bench: &mut Bench, findings: &mut Findings) -> Result<(), Failure> {
        let ruling = phi0_tester::Ruling::on(bench, findings.verdict_of_cycles())?;
        findings.ruled(&ruling);
        Ok(())
    }
}
