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
use crate::plan::needs::{LOOKUP, least, most, picos};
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
    READ = rom::READ;
    LANES_ON = READ + 1;
    DATA_OPEN = READ + 2;
    PULL = READ + 3;
    DATA = READ + 4;
    /// The wait for Φ2 to be high, before which the bus must not be driven.
    HIGH = READ + 5;
    /// The jump that the address's entry chooses.
    DISPATCH = READ + 6;
    /// The data latch shuts, and drives the bus.
    DRIVE = target::ANSWER;
    LANES_OFF = DRIVE + 1;
    STATUS_ON = DRIVE + 2;
}

#[rustfmt::skip]
const ORDER: [u8; 20] = [
    FALL, RELEASE, ADDRESS_ON, TABLE_BASE, RISE, SAMPLE, STROBE, ADDRESS_OFF, DECIDE, READ,
    LANES_ON, DATA_OPEN, PULL, DATA, HIGH, DISPATCH, DRIVE, LANES_OFF, STATUS_ON, END,
];

/// From the status bank's enable to the store machine's first sample that can be kept.
const STORE_READY: Picos = 10 * CLOCK;
/// What the early program allows in its high phase, beyond the instructions from [`HIGH`] on.
const EARLY_ALLOWANCE: Picos = 3 * CLOCK;

pub(super) fn fit(paths: &Paths, part: Part, program: Program) -> Option<Fitted> {
    let is_early = program == Program::RomEarly;
    let sheet = part.timing();
    let address_valid = picos(sheet.t_ads) + most(paths.address_in) - SYNCHRONISER;
    let mut constraints = board_constraints(paths);
    if is_early {
        constraints.at_least("tADS", FALL, SAMPLE, address_valid - least(paths.phi2_in));
    }
    let ticks = constraints.solve()?;

    // Each of these is a time from the edge of Φ2 for which the instruction `wait` waits.
    let reaches = |wait, instruction| edge_seen(paths) + ticks.between(wait, instruction) * CLOCK;
    let data_valid = |wait| reaches(wait, DRIVE) + CLOCK + most(paths.drive_on);
    let deadlines = |wait| {
        [
            ("serving a read by tDSU", data_valid(wait) + picos(sheet.t_dsu)),
            ("reading a served byte back", data_valid(wait) + capture_setup(paths)),
            // A read that is not ours takes one instruction more to reach the status bank.
            ("capturing the status bank", reaches(wait, STATUS_ON) + CLOCK + status_setup(paths)),
            ("storing a write", reaches(wait, DRIVE) + STORE_READY),
        ]
    };
    let mut limits = vec![("tWDS in the high phase", 2 * write_captured(paths, part))];
    if is_early {
        limits.extend(deadlines(FALL));
        limits.extend(deadlines(HIGH).map(|(need, time)| (need, 2 * (time + EARLY_ALLOWANCE))));
    } else {
        limits.extend(deadlines(RISE).map(|(need, time)| (need, 2 * time)));
        limits.push(("tADS in the low phase", 2 * address_valid));
    }
    let access = Some(data_valid(if is_early { FALL } else { RISE }));
    Some(Fitted { program, order: &ORDER, names: NAMES, ticks, limits, access })
}

/// What the board needs, whatever the chip.
fn board_constraints(paths: &Paths) -> Constraints {
    let latch = &paths.data_latch;
    let bank_to_lanes = most(paths.bank_off) - least(paths.pad_out);
    let lanes_to_bank = most(paths.pad_out) - least(paths.bank_on);
    let mut constraints = Constraints::new(&ORDER, 1, LONGEST_WITHOUT_SIDE_SET);
    constraints.ticks(RISE, SAMPLE, 1, 1);
    for (need, first, second, time) in [
        ("a change of bank", RELEASE, ADDRESS_ON, bank_to_bank(paths)),
        ("the address bank's turn-on", ADDRESS_ON, SAMPLE, bank_on(paths)),
        ("the address's capture", STROBE, ADDRESS_OFF, STROBE_HOLD),
        ("the address bank's turn-off", ADDRESS_OFF, LANES_ON, bank_to_lanes),
        ("the lookup", SAMPLE, PULL, LOOKUP),
        ("the data latch's setup", DATA, DRIVE, latch.setup().into()),
        ("the data latch's hold", DRIVE, LANES_OFF, latch.hold().into()),
        ("the lanes' turn-off", LANES_OFF, STATUS_ON, lanes_to_bank),
    ] {
        constraints.at_least(need, first, second, time);
    }
    constraints
}
