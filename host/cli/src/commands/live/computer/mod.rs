//! What `rom` and `capture` share: a computer with its own clock, and the recording of it.

mod alerts;
mod capture;
mod hunt;
mod recorder;
mod reload;
mod request;
mod rom;

use std::ops::RangeInclusive;
use std::path::Path;

use phi0_boards::Mode;
use phi0_bus::Pins;
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::{Follower, Link};
use phi0_trace::{Header, Symbols};
use phi0_virtual::{Computer, World};

pub use self::capture::Args as CaptureArgs;
pub use self::rom::Args as RomArgs;
use crate::options::{ChipOption, MachineOption, SymbolsOption};
use crate::rigs::{RigName, RigOptions};
use crate::{Failure, Ui, units};

/// A virtual computer's oscillator, unless `--clock` gives another.
pub const DEFAULT_HZ: u32 = 1_000_000;

/// The computer, and the rig on its bus.
#[derive(clap::Args, Clone, Debug)]
struct ComputerOptions {
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    symbols: SymbolsOption,
    #[command(flatten)]
    chip: ChipOption,

    /// Lines that are not wired to the computer, such as sync,irq,nmi
    #[arg(long, value_name = "PIN,…", value_delimiter = ',', value_parser = parse_pin)]
    unwired: Vec<Pins>,

    /// The virtual computer's oscillator; a real one has its own [default: 1MHz]
    #[arg(long, value_name = "RATE", value_parser = units::parse_rate)]
    clock: Option<u32>,

    #[command(flatten)]
    rig: RigOptions,
}

fn parse_pin(name: &str) -> Result<Pins, String> {
    Pins::named(name).ok_or_else(|| "expected rw, sync, res, irq, nmi, rdy, ml or vp".to_owned())
}

/// A computer as the options describe it.
struct Target {
    machine: Machine,
    symbols: Symbols,
    part: Part,
    options: ComputerOptions,
}

impl ComputerOptions {
    fn load(self) -> Result<Target, Failure> {
        if self.clock.is_some() && self.rig.rig != RigName::Virtual {
            let failure = Failure::input("--clock sets a virtual computer's oscillator");
            return Err(failure.hint("a real computer has its own, which phi0 measures"));
        }
        let (machine, symbols) = (self.machine.load()?, self.symbols.load()?);
        Ok(Target { part: self.chip.part(None, Some(&machine))?, machine, symbols, options: self })
    }
}

impl Target {
    /// The files that were read, which no output must overwrite.
    fn inputs(&self) -> impl Iterator<Item = &Path> {
        let ComputerOptions { machine, symbols, rig, .. } = &self.options;
        machine.paths().chain(symbols.paths()).chain(rig.paths())
    }

    fn unwired(&self) -> Pins {
        self.options.unwired.iter().copied().collect()
    }

    /// Opens the rig. `fit` gives a virtual computer its ROM, or leaves room for phi0's.
    fn open(
        &self,
        ui: &Ui,
        mode: Mode,
        fit: impl FnOnce(Computer) -> Computer,
    ) -> Result<Follower<Box<dyn Link>>, Failure> {
        let ComputerOptions { clock, rig, .. } = &self.options;
        let board = rig.board()?;
        if !board.offers(mode) {
            return Err(Failure::input(format!("the board `{}` has no {mode} mode", board.name)));
        }
        let board = rig.board_for(mode, self.part)?;
        let world = || {
            let computer = fit(Computer::new(&self.machine, clock.unwrap_or(DEFAULT_HZ)));
            World::computer(&rig.simulation.virtual_bench(board.clone(), self.part), mode, computer)
        };
        let mut follower = Follower::new(rig.client(ui, world)?, board, self.part);
        follower.ignore(self.unwired());
        Ok(follower)
    }

    /// What a trace of the computer says of itself.
    fn header(&self, follower: &Follower<impl Link>) -> Header {
        let mut header = Header::default();
        header.rig = Some(follower.client().name());
        header.simulated = follower.client().is_simulated();
        header.part = Some(self.part.to_string());
        header.board = Some(follower.board().name.clone());
        header.machine = self.options.machine.machine.as_ref().map(|_| self.machine.name.clone());
        header.clock_hz = follower.status().and_then(|status| Some(status.hz?.round() as u32));
        header
    }
}

/// A range of addresses, from `8000..FFFF` or one address alone.
pub fn parse_range(
    option: &str,
    text: &str,
    symbols: &Symbols,
) -> Result<RangeInclusive<u16>, Failure> {
    let (first, last) =
        text.split_once("..").or_else(|| text.split_once('-')).unwrap_or((text, text));
    let resolve = |text: &str| {
        symbols
            .resolve(text.trim_start_matches('='))
            .map_err(|error| Failure::input(format!("{option}: {error}")))
    };
    match resolve(first)?..=resolve(last)? {
        range if range.is_empty() => {
            Err(Failure::input(format!("{option}: {text} ends before it begins")))
        }
        range => Ok(range),
    }
}

/// Ranges as a result shows them.
pub fn show_ranges(ranges: &[RangeInclusive<u16>]) -> String {
    let show =
        |range: &RangeInclusive<u16>| format!("${:04X} to ${:04X}", range.start(), range.end());
    ranges.iter().map(show).collect::<Vec<_>>().join(", ")
}
