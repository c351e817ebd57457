//! The delays of `rp2350/fed.pio`. The period is a read's, and a write takes longer if it must.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::rp2350::{self, bus, fed};
use phi0_protocol::Wiring;

use super::CLOCK;
use super::bench::{self, CUE, Clocking, INPUTS_TO_LEVELS, LEVELS, PUSH};
use crate::plan::log::instructions;
use crate::plan::needs::{
    FEEDING_CLOCKS, Fitted, Interval, Intervals, LONGEST_WITH_SIDE_SET, Needs, Period, least, most,
    picos,
};
use crate::plan::solver::{Constraints, END, Ticks};
use crate::plan::{Overrides, Plan};

instructions! {
    FALL = bus::FALL;
    INPUTS = bus::INPUTS;
    RELEASE = bus::RELEASE;
    RISE = bus::RISE;
    TAKE_ENTRY = fed::TAKE_ENTRY;
    /// The branch on the entry's promise.
    BRANCH = fed::BRANCH;
    /// A promised read's data goes out, and then R/W is tested.
    EARLY = fed::EARLY;
    CHECK = fed::CHECK;
    UNPROMISED = fed::UNPROMISED;
    /// The branch on R/W, in a cycle with no promise.
    DECIDE = fed::DECIDE;
    /// Such a cycle's data goes out.
    READ = fed::READ;
    WRITE = fed::WRITE;
    RECORD = bus::RECORD;
}

// A cycle that is longer than the period comes to its last instructions later, so those go by
// addresses that the program does not have.
const WRITE_RECORD: u8 = 20;
const WRITE_END: u8 = 21;
const LATE_READ_RECORD: u8 = 22;
const LATE_READ_END: u8 = 23;

const ORDER_TO_BRANCH: [u8; 8] =
    [FALL, INPUTS, RELEASE, RISE, TAKE_ENTRY, TAKE_ENTRY + 1, TAKE_ENTRY + 2, BRANCH];
const WRITE_ORDER: [u8; 4] = [DECIDE, WRITE, WRITE + 1, WRITE_RECORD];

/// One way through the rest of a read.
#[derive(Clone, Copy)]
struct Read {
    order: &'static [u8],
    /// The instructions that test R/W and that drive the data, and the instant after the last.
    tests_rw: u8,
    drives: u8,
    end: u8,
}

const PLAIN_READ: Read = Read {
    order: &[BRANCH, UNPROMISED, DECIDE, READ, RECORD],
    tests_rw: DECIDE,
    drives: READ,
    end: END,
};
const PROMISED_READ: Read =
    Read { order: &[BRANCH, EARLY, CHECK, RECORD], tests_rw: CHECK, drives: EARLY, end: END };
/// A read with no promise, at a period that only a promised one fits.
const LATE_READ: Read = Read {
    order: &[BRANCH, UNPROMISED, DECIDE, READ, LATE_READ_RECORD],
    end: LATE_READ_END,
    ..PLAIN_READ
};

impl Read {
    /// The chip's times in this read. The others are as in `usual`.
    fn intervals(self, usual: Intervals) -> Intervals {
        Intervals {
            high: Interval { second: self.end, ..usual.high },
            address: Interval { second: self.tests_rw, ..usual.address },
            setup: Interval { first: self.drives, second: self.end, ..usual.setup },
            ..usual
        }
    }

    fn constrain(
        self,
        constraints: &mut Constraints,
        usual: Intervals,
        paths: &Paths,
        needs: &Needs,
    ) {
        constraints.in_order(self.order, LONGEST_WITH_SIDE_SET);
        let intervals = self.intervals(usual);
        intervals.constrain(constraints, needs);
        intervals.limit_phases(constraints, needs.sheet);
        bench::constrain_record(constraints, self.drives, self.end, paths, needs);
    }
}

/// Fits the program to `period`. It relies on promises only if it cannot do without.
pub(super) fn fit(
    clocking: Clocking,
    wiring: &Wiring,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Option<Fitted> {
    if period.clocks() < FEEDING_CLOCKS {
        return None;
    }
    let usual = bench::intervals(clocking, paths, needs);
    let required = constrain_any_cycle(clocking, usual, paths, needs, period);
    let solve = |constraints| clocking.solve(constraints, needs, period, |it| it.solve());

    let mut plain = required.clone();
    PLAIN_READ.constrain(&mut plain, usual, paths, needs);
    let (reads, (ticks, constraints)): (&[Read], _) = match solve(plain) {
        Some(solved) => (&[PLAIN_READ], solved),
        None => {
            let mut promised = required;
            constrain_promises(&mut promised, usual, paths, needs);
            // The data goes out as late as it can, to shorten the fight if a promise is broken.
            let solved = (1..=LONGEST_WITH_SIDE_SET).find_map(|lead| {
                let mut constraints = promised.clone();
                constraints.ticks(EARLY, CHECK, lead, lead);
                solve(constraints)
            })?;
            (&[PROMISED_READ, LATE_READ], solved)
        }
    };

    let mut delays = ticks.delays_along(&ORDER_TO_BRANCH);
    for order in reads.iter().map(|read| read.order).chain([&WRITE_ORDER[..], &[RECORD, END]]) {
        ticks.set_delays(&mut delays, order);
    }
    delays[usize::from(fed::INPUTS_WAIT)] =
        (ticks.between(INPUTS, LEVELS) - INPUTS_TO_LEVELS) as u8;
    let setup = clocking.setup(&ticks, delays, period);
    rp2350::fed_bench(&setup, wiring).ok()?;
    let reported = reads[0].intervals(bench::reported_intervals(clocking, paths, needs));
    let plan = plan(reported, &ticks, period);
    Some(Fitted { plan, setup, constraints, names: NAMES })
}

fn plan(intervals: Intervals, ticks: &Ticks, period: Period) -> Plan {
    Plan {
        is_fed_only: true,
        needs_promises: intervals.setup.first == EARLY,
        write_stretch: period.nanos(ticks.between(END, WRITE_END)),
        ..intervals.plan(ticks, period, true)
    }
}

/// Adds what every cycle has before it branches, and a write after that.
fn constrain_any_cycle(
    clocking: Clocking,
    usual: Intervals,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Constraints {
    let mut constraints = Constraints::new(&ORDER_TO_BRANCH, period.tick(), LONGEST_WITH_SIDE_SET);
    bench::constrain_cued_machines(&mut constraints);
    constraints.ticks(INPUTS, LEVELS, INPUTS_TO_LEVELS, LONGEST_WITH_SIDE_SET);
    bench::constrain_release(&mut constraints, clocking, paths, needs);
    bench::constrain_inputs(&mut constraints, Pins::RES, clocking, paths, needs);
    // A later run from memory begins with the address that this one sampled last.
    let address_valid = needs.scaled(needs.sheet.t_ads) + usual.address.board_delay;
    constraints.at_least("tADS", FALL, usual.address.second, address_valid);
    // Core 0 sends the next cycle's entry when it sees this one's address.
    let feeding = (i64::from(FEEDING_CLOCKS) - i64::from(period.clocks())) * CLOCK;
    constraints.at_least("feeding the next cycle", PUSH, TAKE_ENTRY, feeding);

    constraints.in_order(&WRITE_ORDER, LONGEST_WITH_SIDE_SET);
    // A branch has one delay, so the instructions on its two sides run in the same tick.
    constraints.ticks(READ, WRITE, 0, 0);
    constrain_longer_end(&mut constraints, WRITE_RECORD, WRITE_END);
    let write_valid = bench::valid_at_pads(needs.sheet.t_wds, paths, needs);
    constraints.at_least("tWDS", clocking.rise(), WRITE_END, write_valid);
    let high = Interval { second: WRITE_END, ..usual.high };
    Intervals { high, ..usual }.limit_phases(&mut constraints, needs.sheet);
    constraints
}

/// Adds a promised read, and the longer read that has no promise.
fn constrain_promises(
    constraints: &mut Constraints,
    usual: Intervals,
    paths: &Paths,
    needs: &Needs,
) {
    PROMISED_READ.constrain(constraints, usual, paths, needs);
    let unsqueezed = Needs { overrides: Overrides::default(), ..*needs };
    LATE_READ.constrain(constraints, usual, paths, &unsqueezed);
    constrain_longer_end(constraints, LATE_READ_RECORD, LATE_READ_END);
    constraints.ticks(EARLY, UNPROMISED, 0, 0);
    // A delay here would also put off letting go of the bus after a broken promise.
    constraints.ticks(CHECK, RECORD, 1, 1);
    let chip_lets_go = most(paths.clock) + picos(needs.sheet.t_dly + needs.sheet.t_hw);
    constraints.at_least("tHW", FALL, EARLY, chip_lets_go - least(paths.data_out) + 1);
}

/// A cycle that cues its record at `record` and ends at `end` is no shorter than the period.
fn constrain_longer_end(constraints: &mut Constraints, record: u8, end: u8) {
    constraints.ticks(record, end, CUE, CUE);
    constraints.at_least("the period", END, end, 0);
}
