//! The computer that a job is to follow, and opening the rig on its bus.

use std::path::Path;

use phi0_boards::Mode;
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::{Follower, Link};
use phi0_trace::{Header, Symbols};
use phi0_virtual::{Computer, World};

use super::options::ComputerOptions;
use super::source::BusSource;
use crate::inputs::{check_clock, choose_part, input_paths, load_machine, load_symbols};
use crate::{Context, Failure, ImageFile, RigIdentity, RigName};

/// A virtual computer's oscillator, unless the options give another.
const DEFAULT_VIRTUAL_HZ: u32 = 1_000_000;

/// A follower on any kind of link.
pub(super) type AnyFollower = Follower<Box<dyn Link>>;

/// A computer as its options describe it.
pub(super) struct Target<'a> {
    pub machine: Machine,
    pub symbols: Symbols,
    pub part: Part,
    pub options: &'a ComputerOptions,
}

impl<'a> Target<'a> {
    /// Reads every file, and touches no rig.
    pub fn load(options: &'a ComputerOptions) -> Result<Self, Failure> {
        if options.clock_hz.is_some() && options.rig.name != RigName::Virtual {
            let failure = Failure::input("--clock sets a virtual computer's oscillator");
            return Err(failure.hint("a real computer has its own, which phi0 measures"));
        }
        let machine = load_machine(options.machine.as_deref())?;
        let symbols = load_symbols(&options.symbols)?;
        let part = choose_part(options.chip, None, Some(&machine))?;
        Ok(Self { machine, symbols, part, options })
    }

    /// The machine, unless it is only the default.
    pub fn named_machine(&self) -> Option<&Machine> {
        self.options.machine.is_some().then_some(&self.machine)
    }

    /// The files that are read, `images` among them, which no output must overwrite.
    pub fn inputs(&self, images: &'a [ImageFile]) -> impl Iterator<Item = &'a Path> {
        let ComputerOptions { machine, symbols, rig, .. } = self.options;
        input_paths(images, machine.as_deref(), symbols).chain(rig.paths())
    }

    /// Opens the rig. `fit_rom` gives a virtual computer its own ROM, or leaves room for phi0's.
    pub fn open(
        &self,
        mode: Mode,
        fit_rom: impl FnOnce(Computer) -> Computer,
        context: &Context,
    ) -> Result<AnyFollower, Failure> {
        let rig = &self.options.rig;
        let board = rig.board()?;
        if !board.offers(mode) {
            return Err(Failure::input(format!("the board `{}` has no {mode} mode", board.name)));
        }
        let board = rig.board_for(mode, self.part)?;
        let hz = virtual_hz(self.options.clock_hz)?;
        let world = || {
            let computer = fit_rom(Computer::new(&self.machine, hz));
            World::computer(&rig.virtual_assembly(board.clone(), self.part), mode, computer)
        };
        let client = rig.connect_to_board(Some(&board.name), world, context)?;
        let mut follower = Follower::new(client, board, self.part);
        follower.ignore(self.options.unwired);
        Ok(follower)
    }

    /// What a trace of the computer says of itself.
    pub fn header(&self, source: &impl BusSource) -> Header {
        let rig = source.rig();
        let mut header = Header::default();
        header.rig = Some(rig.name);
        header.simulated = rig.simulated;
        header.board = rig.board;
        header.part = Some(self.part.to_string());
        header.machine = self.named_machine().map(|machine| machine.name.clone());
        header.clock_hz = source.measured_hz().map(|hz| hz.round() as u32);
        header
    }
}

/// The rate of a virtual computer's oscillator.
pub(crate) fn virtual_hz(asked: Option<u32>) -> Result<u32, Failure> {
    check_clock(asked)?;
    Ok(asked.unwrap_or(DEFAULT_VIRTUAL_HZ))
}

pub(super) fn rig_of(follower: &AnyFollower) -> RigIdentity {
    RigIdentity::of_client(follower.client(), Some(&follower.board().name))
}
