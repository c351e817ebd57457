//! The delays of `rp2350/follow.pio`, for a board with a GPIO for every signal.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::rp2350::rom;
use phi0_parts::Part;
use phi0_protocol::{Microcontroller, Program};

use super::{Fitted, LONGEST_WITHOUT_SIDE_SET};
use crate::plan::log::instructions;
use crate::plan::needs::{least, most, picos};
use crate::plan::rp2350::{CLOCK, LOOKUP};
use crate::plan::solver::{Constraints, END, Picos};

instructions! {
    FALL = rom::FALL;
    RELEASE = rom::RELEASE;
    /// The wait for Φ2 to rise. The early program cues the address machine here.
    RISE = rom::RISE;
    /// The other program cues it here.
    CUE = rom::CUE;
    /// The branch on R/W.
    DECIDE = rom::DECIDE;
    PULL = rom::READ;
}

const ORDER: [u8; 7] = [FALL, RELEASE, RISE, CUE, DECIDE, PULL, END];

/// The delay of the two flip-flops through which PIO sees every pin but the address.
const SYNCHRONISER: Picos = 2 * CLOCK;
/// From the cue to the address's sample, and to the push of its pointer.
const CUE_TO_SAMPLE: Picos = 2 * CLOCK;
const CUE_TO_PUSH: Picos = 3 * CLOCK;
/// From a write's pull to the store machine's first sample that can be kept, and the test of Φ2
/// after it, less the synchroniser.
const STORE_READY: Picos = 8 * CLOCK;
/// From the sight of the fall until `close_capture` pushes its record, at the soonest, and until it
/// has a sample of the next cycle to keep, at the latest. Its delay adds to both.
const CLOSE_PUSH: Picos = 5 * CLOCK;
const CLOSE_READY: Picos = 14 * CLOCK;
/// The capture machine takes no longer than this to get through either phase.
const CAPTURE_PHASE: Picos = 6 * CLOCK;
/// The ring must take this long to fill. The firmware cannot tell a shorter halt of its processors
/// from none.
const SHORTEST_LAP: Picos = 2_500_000_000;

/// The latest that a `wait` ends after an edge of Φ2.
fn edge_seen(paths: &Paths) -> Picos {
    most(paths.phi2_in) + SYNCHRONISER + CLOCK
}

/// Which program records the cycles.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Capture {
    Usual,
    /// `close_capture`, which gives a served byte a clock longer, and has less hold time to spare.
    Close,
}

impl Capture {
    /// How long before the fall a line must be valid at the chip, to be captured.
    fn setup(self, paths: &Paths) -> Picos {
        // The sample that is kept is up to this much older than the first in which Φ2 is low.
        let age = match self {
            Self::Usual => 3 * CLOCK,
            Self::Close => 2 * CLOCK,
        };
        age + most(paths.data_in) - least(paths.phi2_in)
    }
}

/// What limits the clock while cycles are being captured, each with the shortest period.
fn capture_limits(paths: &Paths, part: Part) -> Vec<(&'static str, Picos)> {
    let sheet = part.timing();
    let mut limits = vec![
        ("tWDS in the high phase", 2 * (picos(sheet.t_wds) + Capture::Usual.setup(paths))),
        ("the capture machine's loop", 2 * CAPTURE_PHASE),
        ("the ring's lap", SHORTEST_LAP / Picos::from(Microcontroller::Rp2350B.max_before())),
    ];
    if part.signals().pins.contains(Pins::VP) {
        // VP reaches the capture machine through another, which takes two clocks more.
        let mirrored = picos(sheet.t_ads) + most(paths.address_in) + 2 * CLOCK;
        limits.push(("VP in the low phase", 2 * mirrored));
    }
    limits
}

pub(super) fn fit_listen(paths: &Paths, part: Part) -> Fitted {
    let limits = capture_limits(paths, part);
    Fitted { program: Program::Listen, delays: [0; _], names: &[], limits, access: None }
}

/// The ways of being a ROM, the safest first. A later one is there only if it is faster.
pub(super) fn fit_roms(paths: &Paths, part: Part, is_buffered: bool) -> Vec<Fitted> {
    let ways = [
        (Program::Rom, Capture::Usual),
        (Program::RomEarly, Capture::Usual),
        (Program::RomEarly, Capture::Close),
    ];
    let mut fits: Vec<Fitted> = Vec::new();
    for (program, capture) in ways {
        let Some(fitted) = fit_rom(paths, part, is_buffered, program, capture) else { continue };
        if fits.last().is_none_or(|safer| fitted.tightest_limit().1 < safer.tightest_limit().1) {
            fits.push(fitted);
        }
    }
    fits
}

fn fit_rom(
    paths: &Paths,
    part: Part,
    is_buffered: bool,
    program: Program,
    capture: Capture,
) -> Option<Fitted> {
    let is_early = program == Program::RomEarly;
    let sheet = part.timing();
    // The times below are from the end of this wait for an edge of Φ2.
    let (wait, cue) = if is_early { (FALL, RISE) } else { (RISE, CUE) };
    // From the end of a wait for the fall that saw it as soon as it could.
    let address_valid =
        picos(sheet.t_ads) + most(paths.address_in) - least(paths.phi2_in) - SYNCHRONISER;
    let mut constraints = Constraints::new(&ORDER, CLOCK, LONGEST_WITHOUT_SIDE_SET);
    constraints.ticks(FALL, RELEASE, 1, 1);
    constraints.ticks(DECIDE, PULL, 1, 1);
    // So R/W is tested as late as it can be, and long after it is valid.
    constraints.at_least("the lookup", cue, PULL, CUE_TO_PUSH + LOOKUP.clocks * CLOCK);
    if is_early {
        constraints.at_least("tADS", FALL, cue, address_valid - CUE_TO_SAMPLE);
    }
    let ticks = constraints.solve()?;
    let between = |first, second| ticks.between(first, second) * CLOCK;
    let mut delays = ticks.delays_along(&ORDER);

    // An early lookup can lose a clock to the DMA of the last cycle's record, unless that waits.
    let meets_record = is_early && capture == Capture::Usual;
    let lookup = LOOKUP.slowest() + if meets_record { CLOCK } else { 0 };
    let entry_comes = between(wait, cue) + CUE_TO_PUSH + lookup;
    let pulls = edge_seen(paths) + entry_comes;
    let pull_to_drive = if is_buffered { CLOCK } else { 3 * CLOCK };
    let to_bus = |enable| CLOCK + most(paths.data_out.cover(enable));
    let data_valid = pulls + pull_to_drive + to_bus(paths.drive_on);
    let deadlines = [
        ("serving a read by tDSU", data_valid + picos(sheet.t_dsu)),
        ("reading a served byte back", data_valid + capture.setup(paths)),
        ("storing a write", pulls + STORE_READY),
    ];
    let bus_free = edge_seen(paths) + between(FALL, RELEASE) + to_bus(paths.drive_off);
    let mut limits = capture_limits(paths, part);
    limits.push(("freeing the bus in the low phase", 2 * bus_free));
    if is_early {
        limits.extend(deadlines);
    } else {
        limits.extend(deadlines.map(|(need, time)| (need, 2 * time)));
        let low_phase = address_valid - between(wait, cue) - CUE_TO_SAMPLE;
        limits.push(("tADS in the low phase", 2 * low_phase));
    }
    if capture == Capture::Close {
        let delay = entry_comes - CLOSE_PUSH;
        delays[usize::from(rom::CLOSE_CAPTURE)] = u8::try_from(delay / CLOCK)
            .ok()
            .filter(|&it| i64::from(it) < LONGEST_WITHOUT_SIDE_SET)?;
        limits.push(("the record's wait for the lookup", edge_seen(paths) + CLOSE_READY + delay));
    }
    Some(Fitted { program, delays, names: NAMES, limits, access: Some(data_valid) })
}
