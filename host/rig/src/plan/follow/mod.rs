//! The delays of the programs that follow a computer, and the fastest clock that each can follow.
//!
//! The computer's clock is taken to be high and low for equal times, so whatever has to fit into
//! one phase allows a period of twice its length.

mod listen;
mod rom;
mod wide;

use phi0_boards::{Board, Mode, Paths, Role};
use phi0_parts::Part;
use phi0_protocol::{FollowSetup, Program, Timing};
use tracing::info;

use super::log::{self, Names};
use super::needs::{LATEST_SEEN, least, most, picos};
use super::solver::{CLOCK, Delays, PICOS_PER_NANO, PICOS_PER_SECOND, Picos};
use super::{paths, require};
use crate::Error;

/// The most ticks that an instruction with no side-set can take.
const LONGEST_WITHOUT_SIDE_SET: i64 = 32;
/// The delay of the two flip-flops through which an RP2040's PIO sees Φ2.
const SYNCHRONISER: Picos = 2 * CLOCK;
/// The capture machine keeps a sample that is up to this much older than its sight of the fall.
const LAST_SAMPLE: Picos = 3 * CLOCK;
/// The address bank stays on for this long after the strobe. The other block samples it in the
/// clock after it has seen the strobe, through a synchroniser that makes the sample older, and the
/// instruction that turns the bank off takes a clock to act.
const STROBE_HOLD: Picos = LATEST_SEEN - SYNCHRONISER;

/// How a board follows a computer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FollowPlan {
    /// The fastest clock that it keeps up with.
    pub max_hz: u32,
    /// For a ROM: the nanoseconds to valid data, at worst, from the edge of Φ2 that it is timed
    /// from: the rise, or for an `early` one the fall before. The lookup is taken to be late.
    pub access: Option<u32>,
    /// Whether the address is taken a set time after Φ2 falls, which relies on the part's grade.
    pub early: bool,
    pub(crate) setup: FollowSetup,
}

/// The ways in which `board` can follow a computer with this part, the safest first.
pub fn follow(board: &Board, mode: Mode, part: Part) -> Result<Vec<FollowPlan>, Error> {
    require(board, mode)?;
    let part = board.supplied(mode, part);
    let paths = paths(board, mode, part);
    let fits: Vec<_> = match mode {
        Mode::Rom if board.is_wide() => {
            wide::fit_roms(&paths, part, board.gpio(Role::DataOut).is_some())
        }
        _ if board.is_wide() => vec![wide::fit_listen(&paths, part)],
        Mode::Rom => {
            let programs = [Program::Rom, Program::RomEarly];
            programs.into_iter().filter_map(|program| rom::fit(&paths, part, program)).collect()
        }
        _ => listen::fit(&paths, part).into_iter().collect(),
    };
    let plans: Vec<_> = fits.iter().map(|fitted| fitted.plan(board, part)).collect();
    if plans.is_empty() {
        let why = format!("the board `{}` is too slow for {mode} mode", board.name);
        return Err(Error::Unsupported(why));
    }
    Ok(plans)
}

/// A program whose instructions have been given their delays.
struct Fitted {
    program: Program,
    delays: Delays,
    names: Names,
    /// Each thing that limits the computer's clock, with the shortest period that it allows.
    limits: Vec<(&'static str, Picos)>,
    /// For a ROM, the time to valid data: see [`FollowPlan::access`].
    access: Option<Picos>,
}

impl Fitted {
    /// The limit that allows the slowest clock.
    fn tightest_limit(&self) -> (&'static str, Picos) {
        let tightest = self.limits.iter().max_by_key(|&&(_, period)| period);
        *tightest.expect("every program has a limit")
    }

    fn plan(&self, board: &Board, part: Part) -> FollowPlan {
        let Self { program, delays, .. } = *self;
        let (limited_by, period) = self.tightest_limit();
        let max_hz = (PICOS_PER_SECOND / period) as u32;
        let access = self.access.map(|time| (time as u32).div_ceil(PICOS_PER_NANO as u32));
        info!(
            part = %part.graded_name(),
            board = %board.name,
            ?program,
            max_hz,
            limited_by,
            access_ns = access,
            delays = log::delays(&delays, self.names),
            "planned how to follow a computer"
        );
        let setup = FollowSetup { timing: Timing { program, divider: 1, delays }, max_hz };
        FollowPlan { max_hz, access, early: program == Program::RomEarly, setup }
    }
}

/// The latest that a `wait` ends after an edge of Φ2.
fn edge_seen(paths: &Paths) -> Picos {
    most(paths.phi2_in) + SYNCHRONISER + CLOCK
}

/// How long before the fall a line must be valid at the chip, to be captured.
fn capture_setup(paths: &Paths) -> Picos {
    LAST_SAMPLE + most(paths.data_in) - least(paths.phi2_in)
}

/// How long before the fall the status bank must be turned on.
fn status_setup(paths: &Paths) -> Picos {
    CLOCK + most(paths.bank_on) + most(paths.pad_in) + LAST_SAMPLE - least(paths.phi2_in)
}

/// The shortest high phase in which the chip's write data is captured.
fn write_captured(paths: &Paths, part: Part) -> Picos {
    picos(part.timing().t_wds) + capture_setup(paths)
}

/// From the instruction that turns one bank off to the one that may turn the other on.
fn bank_to_bank(paths: &Paths) -> Picos {
    most(paths.bank_off) - least(paths.bank_on)
}

/// From the instruction that turns a bank on to the one that may sample it.
fn bank_on(paths: &Paths) -> Picos {
    CLOCK + most(paths.bank_on) + most(paths.pad_in)
}
