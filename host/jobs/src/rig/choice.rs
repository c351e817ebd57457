//! Which rig a job is to use, and the checks that come before it is opened.

use std::num::NonZeroU32;
use std::path::Path;

use phi0_boards::{BUILT_IN, Board, Mode};
use phi0_memory::Machine;
use phi0_parts::{MODELS, Part};
use phi0_sim::{Fault, Line};
use phi0_virtual::Miswire;

use super::name::{RigName, Socketed};
use crate::Failure;
use crate::inputs::choose_part;

/// A rig and its board, and what a simulated rig is made of. The default is the only board on USB.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RigChoice {
    /// Which rig.
    pub name: RigName,
    /// The name of a board, or the path of a board file. The default is `pico`, or `pi` on a Pi.
    pub board: Option<String>,
    /// What really sits in a simulated socket. The default is the part that the job is told of.
    pub socket: Option<Socketed>,
    /// The faults of a simulated chip.
    pub faults: Vec<Fault>,
    /// The mistakes in the virtual rig's wiring.
    pub miswires: Vec<Miswire>,
    /// The bytes that the virtual rig's USB link carries in a second. The default is 400,000.
    pub link_bytes_per_second: Option<NonZeroU32>,
    /// Seeds a simulated chip's registers at power-up, and all else that is random.
    pub seed: u64,
}

impl RigChoice {
    /// This rig, with its usual board and a sound chip.
    pub fn new(name: RigName) -> Self {
        Self { name, ..Self::default() }
    }

    /// Reads the board.
    pub fn board(&self) -> Result<Board, Failure> {
        let default = if self.name == RigName::Pi { "pi" } else { "pico" };
        Board::open(self.board.as_deref().unwrap_or(default)).map_err(Failure::input)
    }

    /// The board that the bench will have. The model rig has none.
    pub(crate) fn bench_board(&self) -> Result<Option<Board>, Failure> {
        (self.name != RigName::Model).then(|| self.board()).transpose()
    }

    /// The part that is `given`; or else the machine's part or the default one, unless the board is
    /// built for another and does not suit that.
    pub(crate) fn choose_part(
        &self,
        given: Option<Part>,
        machine: Option<&Machine>,
    ) -> Result<Part, Failure> {
        let usual = choose_part(given, None, machine)?;
        Ok(match given {
            Some(part) => part,
            None => self.bench_board()?.map_or(usual, |board| board.default_part(usual)),
        })
    }

    /// Reads the board, and fails unless it can safely be used in `mode` with `part`.
    pub fn board_for(&self, mode: Mode, part: Part) -> Result<Board, Failure> {
        self.check_faults(part)?;
        let board = self.board()?;
        let Some(problem) = board.check(mode, part).into_iter().next() else {
            tracing::info!(board = board.name, %mode, %part, "the netlist's checks pass");
            return Ok(board);
        };
        let name = &board.name;
        let mut failure =
            Failure::input(format!("the board `{name}` does not suit the {part}: {problem}"));
        let suits = |chip: &Part| board.check(mode, *chip).is_empty();
        // A board that suits no part needs mending, and not replacing.
        if !MODELS.iter().any(|model| suits(&model.slowest())) {
            return Err(failure);
        }
        if let Some(chip) = board.chip.filter(|chip| mode == Mode::Bench && suits(chip)) {
            failure = failure.hint(format!("it is built for another chip: add --chip {chip}"));
        }
        if let Some(boards) = boards_that_suit(mode, part) {
            failure = failure.hint(format!("in {mode} mode, the {part} needs the board {boards}"));
        }
        Err(failure)
    }

    /// The file that may be read, which no output must overwrite.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.board.iter().map(Path::new)
    }

    /// What is in a simulated socket when the job is told of `part`.
    pub(super) fn socketed(&self, part: Part) -> Option<Part> {
        match self.socket {
            Some(Socketed(socketed)) => socketed,
            None => Some(part),
        }
    }

    /// Refuses a fault that has nothing to break.
    pub(super) fn check_faults(&self, part: Part) -> Result<(), Failure> {
        for fault in &self.faults {
            let why = match (self.socketed(part), *fault) {
                (None, _) => "the socket is empty".into(),
                (Some(part), Fault::Pin(line, _)) if !has_pin(part, line) => {
                    format!("the {part} has no {line} pin")
                }
                _ => continue,
            };
            return Err(Failure::input(format!("--fault {fault} breaks nothing: {why}")));
        }
        Ok(())
    }

    /// Refuses an option that this rig would have to ignore.
    pub(crate) fn check_options(&self) -> Result<(), Failure> {
        let is_slowed = self.faults.iter().any(|fault| matches!(fault, Fault::Slow(_)));
        let (option, rigs) = match self.name {
            RigName::Virtual => return Ok(()),
            _ if !self.miswires.is_empty() => ("--miswire", "--rig virtual"),
            _ if self.link_bytes_per_second.is_some() => ("--link-rate", "--rig virtual"),
            RigName::Model if is_slowed => ("--fault slow:", "--rig virtual, which has timing"),
            RigName::Model => return Ok(()),
            _ if self.socket.is_some() => ("--socket", "--rig virtual or --rig model"),
            _ if !self.faults.is_empty() => ("--fault", "--rig virtual or --rig model"),
            _ => return Ok(()),
        };
        Err(Failure::input(format!("{option} needs {rigs}")))
    }
}

/// Names the built-in boards that pass their checks with `part` in `mode`, if any does.
fn boards_that_suit(mode: Mode, part: Part) -> Option<String> {
    let boards = BUILT_IN.iter().filter_map(|(name, _)| Board::built_in(name));
    let suited = boards.filter(|board| board.offers(mode) && board.check(mode, part).is_empty());
    let mut names: Vec<_> = suited.map(|board| format!("`{}`", board.name)).collect();
    let last = names.pop()?;
    Some(if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) })
}

fn has_pin(part: Part, line: Line) -> bool {
    match line {
        Line::Address(bit) => part.signals().addr >> bit & 1 != 0,
        Line::Data(_) => true,
        Line::Control(pin) => part.signals().pins.contains(pin),
    }
}
