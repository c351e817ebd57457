//! The delays of the program that only watches a computer.

use phi0_boards::Paths;
use phi0_parts::Part;
use phi0_protocol::Program;

use super::{
    Fitted, LONGEST_WITHOUT_SIDE_SET, STROBE_HOLD, bank_on, bank_to_bank, edge_seen, status_setup,
    write_captured,
};
use crate::plan::log::instructions;
use crate::plan::solver::{CLOCK, Constraints, END};

instructions! {
    /// The wait for Φ2 to fall.
    FALL = 0;
    /// The status bank goes off.
    RELEASE = 1;
    ADDRESS_ON = 2;
    /// The wait for Φ2 to rise.
    RISE = 3;
    /// The signal for the other PIO block to take the address.
    STROBE = 4;
    ADDRESS_OFF = 5;
    STATUS_ON = 6;
}

const ORDER: [u8; 8] = [FALL, RELEASE, ADDRESS_ON, RISE, STROBE, ADDRESS_OFF, STATUS_ON, END];

pub(super) fn fit(paths: &Paths, part: Part) -> Option<Fitted> {
    let mut constraints = Constraints::new(&ORDER, CLOCK, LONGEST_WITHOUT_SIDE_SET);
    constraints.ticks(RISE, STROBE, 1, 1);
    constraints.at_least("a change of bank", RELEASE, ADDRESS_ON, bank_to_bank(paths));
    constraints.at_least("the address bank's turn-on", ADDRESS_ON, STROBE, bank_on(paths));
    constraints.at_least("the address's capture", STROBE, ADDRESS_OFF, STROBE_HOLD);
    constraints.at_least("a change of bank", ADDRESS_OFF, STATUS_ON, bank_to_bank(paths));
    let ticks = constraints.solve()?;

    let low_phase = ticks.between(FALL, RISE) * CLOCK;
    let high_phase =
        edge_seen(paths) + ticks.between(RISE, STATUS_ON) * CLOCK + status_setup(paths);
    let limits = vec![
        ("turning the address bank on in the low phase", 2 * low_phase),
        ("reading both banks in the high phase", 2 * high_phase),
        ("tWDS in the high phase", 2 * write_captured(paths, part)),
    ];
    Some(Fitted {
        program: Program::Listen,
        delays: ticks.delays_along(&ORDER),
        names: NAMES,
        limits,
        access: None,
    })
}
