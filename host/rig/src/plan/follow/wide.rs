//! The delays of `rp2350/follow.pio`, for a board with a GPIO for every signal.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::{rp2350::rom, target};
use phi0_engine::ring;
use phi0_parts::Part;
use phi0_protocol::Program;

use super::Fitted;
use crate::plan::log::instructions;
use crate::plan::needs::{LONGEST_WITH_SIDE_SET, least, most, picos};
use crate::plan::rp2350::{CLOCK, LOOKUP};
use crate::plan::solver::{Constraints, END, Picos};

instructions! {
    /// The wait for Φ2 to fall, after a byte was served.
    FALL = rom::SERVED;
    RELEASE = FALL + 1;
    /// The wait for Φ2 to rise, which the early program leaves out.
    RISE = rom::RISE;
    /// The address machine is cued. Its sample is of the pads as this instruction begins.
    CUE = RISE + 1;
    /// The wait for Φ2 to be high, before which the bus must not be driven.
    HIGH = RISE + 2;
    PULL = RISE + 3;
    DATA = RISE + 4;
    /// The branch on R/W.
    DECIDE = RISE + 5;
    /// The jump that the address's entry chooses.
    DISPATCH = rom::READ;
    DRIVE = target::ANSWER;
}

const ORDER: [u8; 11] = [FALL, RELEASE, RISE, CUE, HIGH, PULL, DATA, DECIDE, DISPATCH, DRIVE, END];

/// The delay of the two flip-flops through which PIO sees every pin.
const SYNCHRONISER: Picos = 2 * CLOCK;
/// From the cue to the push of the address's pointer.
const CUE_TO_PUSH: Picos = 3 * CLOCK;
/// The capture machine keeps a sample that is up to this much older than its sight of the fall.
const LAST_SAMPLE: Picos = 3 * CLOCK;
/// From where a read would drive the bus to the store machine's first sample that can be kept, and
/// the test of Φ2 after it, less the synchroniser.
const STORE_READY: Picos = 9 * CLOCK;
/// The capture machine takes no longer than this to get through either phase.
const CAPTURE_PHASE: Picos = 6 * CLOCK;
/// The ring must take this long to fill. The firmware cannot tell a shorter halt of its processors
/// from none.
const SHORTEST_LAP: Picos = 2_500_000_000;

/// The latest that a `wait` ends after an edge of Φ2.
fn edge_seen(paths: &Paths) -> Picos {
    most(paths.phi2_in) + SYNCHRONISER + CLOCK
}

/// How long before the fall a line must be valid at the chip, to be captured.
fn capture_setup(paths: &Paths) -> Picos {
    LAST_SAMPLE + most(paths.data_in) - least(paths.phi2_in)
}

/// What limits the clock while cycles are being captured, each with the shortest period.
fn capture_limits(paths: &Paths, part: Part) -> Vec<(&'static str, Picos)> {
    let sheet = part.timing();
    let mut limits = vec![
        ("tWDS in the high phase", 2 * (picos(sheet.t_wds) + capture_setup(paths))),
        ("the capture machine's loop", 2 * CAPTURE_PHASE),
        ("the ring's lap", SHORTEST_LAP / ring::RECORDS as Picos),
    ];
    if part.signals().pins.contains(Pins::VP) {
        // VP reaches the capture machine through another, which takes two clocks more.
        let mirrored = picos(sheet.t_ads) + most(paths.address_in) + 2 * CLOCK;
        limits.push(("VP in the low phase", 2 * mirrored));
    }
    limits
}

pub(super) fn fit_listen(paths: &Paths, part: Part) -> Option<Fitted> {
    let ticks = Constraints::new(&ORDER, CLOCK, LONGEST_WITH_SIDE_SET).solve()?;
    let limits = capture_limits(paths, part);
    Some(Fitted { program: Program::Listen, order: &[], names: &[], ticks, limits, access: None })
}

pub(super) fn fit_rom(paths: &Paths, part: Part, program: Program) -> Option<Fitted> {
    let is_early = program == Program::RomEarly;
    let sheet = part.timing();
    // This is timed from the end of a wait for the fall that saw it as soon as it could.
    let address_valid =
        picos(sheet.t_ads) + most(paths.address_in) - least(paths.phi2_in) - SYNCHRONISER;
    let mut constraints = Constraints::new(&ORDER, CLOCK, LONGEST_WITH_SIDE_SET);
    // There are two waits for the fall, and only one is planned, so neither may have a delay.
    constraints.ticks(FALL, RELEASE, 1, 1);
    if is_early {
        constraints.at_least("tADS", FALL, CUE, address_valid);
    }
    let ticks = constraints.solve()?;
    let between = |first, second| ticks.between(first, second) * CLOCK;

    // An early lookup can lose a clock to the DMA of the last cycle's record and write.
    let lookup = LOOKUP.slowest() + if is_early { CLOCK } else { 0 };
    // The pull waits for its entry, so it needs no delay before it, and whatever follows it is late.
    let stall = CUE_TO_PUSH + lookup - between(CUE, PULL);
    // Each of these is a time from the edge of Φ2 for which the instruction `wait` waits. If that
    // is `HIGH`, the entry has come by then; the edge before it gives the time when it has not.
    let drives =
        |wait| edge_seen(paths) + between(wait, DRIVE) + if wait == HIGH { 0 } else { stall };
    let to_bus = |enable| CLOCK + most(paths.data_out.cover(enable));
    let data_valid = |wait| drives(wait) + to_bus(paths.drive_on);
    let deadlines = |wait| {
        [
            ("serving a read by tDSU", data_valid(wait) + picos(sheet.t_dsu)),
            ("reading a served byte back", data_valid(wait) + capture_setup(paths)),
            ("storing a write", drives(wait) + STORE_READY),
        ]
    };
    let bus_free = edge_seen(paths) + between(FALL, RELEASE) + to_bus(paths.drive_off);
    let mut limits = capture_limits(paths, part);
    limits.push(("freeing the bus in the low phase", 2 * bus_free));
    if is_early {
        limits.extend(deadlines(FALL));
        limits.extend(deadlines(HIGH).map(|(need, time)| (need, 2 * time)));
    } else {
        limits.extend(deadlines(RISE).map(|(need, time)| (need, 2 * time)));
        limits.push(("tADS in the low phase", 2 * (address_valid - between(RISE, CUE))));
    }
    let access = Some(data_valid(if is_early { FALL } else { RISE }));
    Some(Fitted { program, order: &ORDER, names: NAMES, ticks, limits, access })
}
