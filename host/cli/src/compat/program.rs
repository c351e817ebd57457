//! A program on the bench: what `run` and `debug` both load, set up and report.

use std::path::Path;

use phi0_debug::console::lcd_rows;
use phi0_jobs::{Address, internal};
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::{Bench, Contents, Mirror, Plan};
use phi0_trace::{Header, Symbols};

use super::sink::Reserved;
use super::verdict::Verdict;
use crate::failure::Failure;
pub use crate::flags::ProgramOptions;
use crate::ui::Ui;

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
    loaded: internal::Program,
}

impl ProgramOptions {
    /// Reads every file, and touches no rig.
    pub fn load(self, ui: &Ui) -> Result<Program, Failure> {
        let loaded = internal::Program::load(&self.for_job(), &ui.context())?;
        let internal::Program { machine, symbols, part, contents, .. } = loaded.clone();
        Ok(Program { machine, symbols, part, contents, loaded })
    }
}

/// The address that `option` was given, if it was.
pub fn address(
    option: &str,
    text: Option<&str>,
    symbols: &Symbols,
) -> Result<Option<u16>, Failure> {
    Address::resolve_optional(text.map(Address::from).as_ref(), option, symbols)
}

/// Sets `lcd`, and returns its rows, if the machine has a display that is switched on.
pub fn tell_lcd(ui: &Ui, mirror: &Mirror) -> Option<[String; 2]> {
    let rows = lcd_rows(mirror);
    ui.set("lcd", &rows);
    rows
}

impl Program {
    /// The program as it was loaded, with any change that the caller has made to its fields.
    fn current(&self) -> internal::Program {
        let mut program = self.loaded.clone();
        program.machine = self.machine.clone();
        program.part = self.part;
        program
    }

    /// The files that were read, which no output must overwrite.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.loaded.inputs()
    }

    /// The checker's options.
    pub fn strictness(&self) -> phi0_check::Options {
        self.loaded.strictness()
    }

    /// The trace file, if one was asked for. It may be neither an input nor `other`.
    pub fn reserve_trace(&self, other: Option<&Path>) -> Result<Option<Reserved>, Failure> {
        Ok(self.loaded.reserve_trace(other)?.map(Reserved))
    }

    /// The file that `--trace` names.
    pub fn trace_path(&self) -> Option<&Path> {
        self.loaded.options.trace.as_deref()
    }

    /// Opens the rig, and sets its clock. Memory has yet to be loaded.
    pub fn bench(&self, ui: &Ui) -> Result<(Box<Bench>, Plan), Failure> {
        self.current().open_bench(&ui.context())
    }

    /// What a trace of the program says of itself.
    pub fn header(&self, bench: &Bench, plan: Plan) -> Header {
        self.current().header(bench, plan)
    }

    /// The clock's rate, and why it is that.
    pub fn describe_clock(&self, plan: Plan) -> String {
        self.current().describe_clock(plan)
    }

    /// Adds what the rig has to say to a verdict. A broken datasheet limit overrules a match.
    pub fn tell_bench(&self, ui: &Ui, bench: &Bench, verdict: &mut Verdict) {
        let run = self.current().bench_run(bench);
        ui.set("machine", &run.machine);
        ui.set("link_bytes", run.link_bytes);
        ui.set_all(&run.violations);
        verdict.fact("chip", self.part);
        verdict.fact("rig", &run.rig);
        for line in &run.violations.lines {
            verdict.fact("timing", line);
        }
        if !run.violations.lines.is_empty() {
            let inconclusive = phi0_check::Verdict::Inconclusive;
            let why = phi0_check::Verdict::TIMING_NOT_KEPT;
            verdict.overrule(inconclusive.name(), inconclusive.into(), why);
        }
        if let Some(path) = self.trace_path() {
            verdict.fact("trace", path.display());
        }
    }
}
