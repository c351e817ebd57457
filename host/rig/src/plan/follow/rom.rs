//! The delays of the programs that are a computer's ROM.
//!
//! [`Program::Rom`] takes the address when Φ2 rises. [`Program::RomEarly`] takes it a set time
//! after the fall before, which is faster but relies on the part's tADS.

use phi0_boards::Paths;
use phi0_engine::program::{rom, target};
use phi0_parts::Part;
use phi0_protocol::Program;

use super::{
    Fitted, LONGEST_WITHOUT_SIDE_SET, STROBE_HOLD, SYNCHRONISER, bank_on, bank_to_bank,
    capture_setup, edge_seen, status_setup, write_captured,
};
use crate::plan::log::instructions;
use crate::plan::lookup;
use crate::plan::needs::{least, most, picos};
use crate::plan::solver::{CLOCK, Constraints, END, Picos};

instructions! {
    /// The wait for Φ2 to fall.
    FALL = rom::FALL;
    /// The data latch and the status bank go off.
    RELEASE = FALL + 1;
    ADDRESS_ON = FALL + 2;
    TABLE_BASE = FALL + 3;
    /// The wait for Φ2 to rise, which the early program leaves out.
    RISE = FALL + 4;
    SAMPLE = FALL + 5;
    /// The signal for the other PIO block to take the address.
    STROBE = FALL + 6;
    ADDRESS_OFF = FALL + 7;
    /// The branch on R/W.
    DECIDE = FALL + 8;
    READ = rom::SERVE_READ;
    LANES_ON = READ + 1;
    /// The wait for Φ2 to be high, before which the bus must not be driven.
    HIGH = READ + 2;
    PULL = READ + 3;
    /// The jump that the address's entry chooses.
    DISPATCH = READ + 4;
    /// The data latch opens, and drives the bus. A write turns the status bank on no later.
    DRIVE = target::ANSWER;
    DATA = DRIVE + 1;
    DATA_SHUT = rom::SHUT;
    LANES_OFF = DATA_SHUT + 1;
    STATUS_ON = DATA_SHUT + 2;
}

#[rustfmt::skip]
const ORDER: [u8; 21] = [
    FALL, RELEASE, ADDRESS_ON, TABLE_BASE, RISE, SAMPLE, STROBE, ADDRESS_OFF, DECIDE, READ,
    LANES_ON, HIGH, PULL, DISPATCH, DRIVE, DATA, DATA + 1, DATA_SHUT, LANES_OFF, STATUS_ON, END,
];

/// By this long after the wait for the fall, DMA has dealt with the last cycle's record and write.
/// A lookup that begins sooner can lose a clock to them.
const DMA_DONE: Picos = 13 * CLOCK;
/// From the status bank's enable to the store machine's first sample that can be kept, and the
/// test of Φ2 after it.
const STORE_READY: Picos = 12 * CLOCK;

pub(super) fn fit(paths: &Paths, part: Part, program: Program) -> Option<Fitted> {
    let is_early = program == Program::RomEarly;
    let sheet = part.timing();
    let address_valid = picos(sheet.t_ads) + most(paths.address_in) - SYNCHRONISER;
    let mut constraints = board_constraints(paths);
    if is_early {
        constraints.at_least("tADS", FALL, SAMPLE, address_valid - least(paths.phi2_in));
    }
    let ticks = constraints.solve()?;

    // The pull waits for its entry, so it needs no delay before it, and whatever follows it is late.
    let is_crowded = is_early && ticks.between(FALL, SAMPLE) * CLOCK < DMA_DONE;
    let lookup = lookup::RP2040.slowest() + if is_crowded { CLOCK } else { 0 };
    let stall = (lookup - ticks.between(SAMPLE, PULL) * CLOCK).max(0);
    // Each of these is a time from the edge of Φ2 for which the instruction `wait` waits. If that
    // is `HIGH`, the entry has come by then; the edge before it gives the time when it has not.
    let reaches = |wait, instruction| {
        let stall = if wait == HIGH { 0 } else { stall };
        edge_seen(paths) + ticks.between(wait, instruction) * CLOCK + stall
    };
    let data_valid = |wait| {
        let turned_on = reaches(wait, DRIVE) + most(paths.drive_on.cover(paths.data_latch.open));
        let passed = reaches(wait, DATA) + most(paths.data_out);
        turned_on.max(passed) + CLOCK
    };
    let deadlines = |wait| {
        [
            ("serving a read by tDSU", data_valid(wait) + picos(sheet.t_dsu)),
            ("reading a served byte back", data_valid(wait) + capture_setup(paths)),
            ("capturing the status bank", reaches(wait, STATUS_ON) + status_setup(paths)),
            ("storing a write", reaches(wait, DRIVE) + STORE_READY),
        ]
    };
    let mut limits = vec![("tWDS in the high phase", 2 * write_captured(paths, part))];
    if is_early {
        limits.extend(deadlines(FALL));
        limits.extend(deadlines(HIGH).map(|(need, time)| (need, 2 * time)));
    } else {
        limits.extend(deadlines(RISE).map(|(need, time)| (need, 2 * time)));
        limits.push(("tADS in the low phase", 2 * address_valid));
    }
    let access = Some(data_valid(if is_early { FALL } else { RISE }));
    Some(Fitted { program, delays: ticks.delays_along(&ORDER), names: NAMES, limits, access })
}

/// What the board needs, whatever the chip.
fn board_constraints(paths: &Paths) -> Constraints {
    let latch = &paths.data_latch;
    let bank_to_lanes = most(paths.bank_off) - least(paths.pad_out);
    let lanes_to_bank = most(paths.pad_out) - least(paths.bank_on);
    let mut constraints = Constraints::new(&ORDER, CLOCK, LONGEST_WITHOUT_SIDE_SET);
    constraints.ticks(RISE, SAMPLE, 1, 1);
    for (need, first, second, time) in [
        ("a change of bank", RELEASE, ADDRESS_ON, bank_to_bank(paths)),
        ("the address bank's turn-on", ADDRESS_ON, SAMPLE, bank_on(paths)),
        ("the address's capture", STROBE, ADDRESS_OFF, STROBE_HOLD),
        ("the address bank's turn-off", ADDRESS_OFF, LANES_ON, bank_to_lanes),
        ("the data latch's pulse", DRIVE, DATA_SHUT, latch.pulse().into()),
        ("the data latch's setup", DATA, DATA_SHUT, latch.setup().into()),
        ("the data latch's hold", DATA_SHUT, LANES_OFF, latch.hold().into()),
        ("the lanes' turn-off", LANES_OFF, STATUS_ON, lanes_to_bank),
    ] {
        constraints.at_least(need, first, second, time);
    }
    constraints
}
