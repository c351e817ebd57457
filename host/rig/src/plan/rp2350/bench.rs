//! The delays of `rp2350/bench.pio`.
//!
//! An instruction samples the pads as its clock begins, and its outputs change as that clock ends.
//! The machines that the bus machine cues tick with it, so their instructions are planned as if they
//! were its own.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::rp2350::{self, bus};
use phi0_engine::program::target;
use phi0_protocol::{BenchSetup, Program, Timing, Wiring};

use super::{CLOCK, LOOKUP};
use crate::plan::log::instructions;
use crate::plan::needs::{
    AS_RATED, Fitted, Interval, Intervals, LONGEST_LOW, LONGEST_WITH_SIDE_SET, Needs, Period,
    least, most, picos,
};
use crate::plan::solver::{Constraints, Delays, END, Picos, Ticks};

instructions! {
    FALL = bus::FALL;
    /// The machine that drives the chip's inputs is cued.
    INPUTS = bus::INPUTS;
    /// The board stops driving the last cycle's data.
    RELEASE = bus::RELEASE;
    /// The clock rises, and the address machine is cued.
    RISE = bus::RISE;
    /// The branch on R/W.
    DECIDE = bus::DECIDE;
    READ = bus::READ;
    PULL = READ + 1;
    DATA = READ + 2;
    /// The capture machine is cued.
    RECORD = bus::RECORD;
    WRITE = bus::WRITE;
    WRITE_PULL = WRITE + 1;
    /// The store machine is cued.
    STORE = target::STORE;
}

// The other machines' instructions go by addresses that the bus program does not have.
/// The address machine samples the address, and then pushes its pointer.
pub(super) const SAMPLE: u8 = 26;
pub(super) const PUSH: u8 = 27;
/// The levels of the chip's inputs change, and then whether RDY is driven.
pub(super) const LEVELS: u8 = 28;
const DIRECTIONS: u8 = 29;
/// The store machine samples the bus.
const STORE_SAMPLE: u8 = 30;
/// The pulse machine makes the edge at which Φ2 rises.
const PULSED_RISE: u8 = 31;

const READ_ORDER: [u8; 11] =
    [FALL, INPUTS, RELEASE, RISE, DECIDE, READ, PULL, DATA, DATA + 1, RECORD, END];
#[rustfmt::skip]
const WRITE_ORDER: [u8; 8] =
    [DECIDE, WRITE, WRITE_PULL, WRITE_PULL + 1, WRITE_PULL + 2, STORE, STORE + 1, RECORD];

/// The ticks from a cue to the instruction after the wait for it.
pub(super) const CUE: i64 = 2;
/// The machine that drives the inputs pulls its control word, and keeps a copy, before it uses it.
pub(super) const INPUTS_TO_LEVELS: i64 = CUE + 2;
/// The ticks from the fall until the last cycle's write has been pushed, and on a wide board its
/// record.
const PUSHED: i64 = 4;
/// The ticks until a narrow board's record has been gathered and pushed.
const GATHERED: i64 = 9;
/// DMA has moved what was pushed within this long.
const DMA_DONE: Picos = 5 * CLOCK;

/// What makes the chip's clock.
#[derive(Clone, Copy)]
pub(super) enum Clocking {
    /// The program's own side-set.
    SideSet,
    /// The pulse machine, whose pulses are low and then high for so many ticks. It follows only the
    /// fall, and the clock's path must include its lag.
    Pulses([u8; 2]),
}

impl Clocking {
    /// The instruction from which the chip's rise is timed.
    pub(super) fn rise(self) -> u8 {
        match self {
            Self::SideSet => RISE,
            Self::Pulses(_) => PULSED_RISE,
        }
    }

    /// Adds the clock to the `required` constraints, and has `solve` find the ticks.
    pub(super) fn solve(
        self,
        mut required: Constraints,
        needs: &Needs,
        period: Period,
        solve: impl Fn(&mut Constraints) -> Option<Ticks>,
    ) -> Option<(Ticks, Constraints)> {
        let even = match self {
            // Equal phases are preferred, unless an override asks for something else.
            Self::SideSet => {
                (!needs.has_overrides()).then_some(period.even_low_phase().min(LONGEST_LOW))
            }
            Self::Pulses([low, high]) => {
                let two_quarters = 2 * i64::from(low + high);
                required.ticks(FALL, PULSED_RISE, two_quarters, two_quarters);
                None
            }
        };
        even.into_iter().chain([0]).find_map(|low| {
            let mut constraints = required.clone();
            constraints.set_clock(period.ticks, RISE, low);
            Some((solve(&mut constraints)?, constraints))
        })
    }

    /// What to tell the firmware of a bus program that has these ticks and delays.
    pub(super) fn setup(self, ticks: &Ticks, delays: Delays, period: Period) -> BenchSetup {
        let (program, pulse) = match self {
            Self::SideSet => (Program::Direct, [0; 2]),
            Self::Pulses(pulse) => (Program::Quartered, pulse),
        };
        BenchSetup {
            timing: Timing { program, divider: period.divider, delays },
            period: period.clocks(),
            address_wait: (ticks.between(RISE, SAMPLE) - CUE) as u32,
            steady: true,
            pace_micros: None,
            has_sync: false,
            pulse,
        }
    }
}

/// Fits the program to `period`.
pub(super) fn fit(
    clocking: Clocking,
    wiring: &Wiring,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Option<Fitted> {
    let mut required = Constraints::new(&READ_ORDER, period.tick(), LONGEST_WITH_SIDE_SET);
    constrain_program(&mut required, wiring, period);
    constrain_buses(&mut required, clocking, paths, needs);
    constrain_inputs(&mut required, Pins::INPUTS, clocking, paths, needs);
    let (ticks, constraints) = clocking.solve(required, needs, period, |constraints| {
        LOOKUP.solve(constraints, needs, PUSH, &[PULL, WRITE_PULL])
    })?;

    let mut delays = [0; _];
    ticks.set_delays(&mut delays, &READ_ORDER);
    ticks.set_delays(&mut delays, &WRITE_ORDER);
    // A write that is ignored takes as long as one that is stored.
    delays.copy_within(usize::from(STORE)..usize::from(target::IGNORE), target::IGNORE.into());
    let setup = clocking.setup(&ticks, delays, period);
    rp2350::bench(&setup, wiring).ok()?;
    let plan = reported_intervals(clocking, paths, needs).plan(&ticks, period, true);
    Some(Fitted { plan, setup, constraints, names: NAMES })
}

/// Adds the order of the instructions in all the machines.
fn constrain_program(constraints: &mut Constraints, wiring: &Wiring, period: Period) {
    constraints.in_order(&WRITE_ORDER, LONGEST_WITH_SIDE_SET);
    constrain_cued_machines(constraints);
    constraints.ticks(INPUTS, LEVELS, INPUTS_TO_LEVELS, INPUTS_TO_LEVELS);
    // The branch has one delay, so the instructions on its two sides run in the same tick.
    constraints.ticks(READ, WRITE, 0, 0);
    constraints.ticks(STORE, STORE_SAMPLE, CUE, CUE);
    // R/W is valid when the address is.
    constraints.ticks(SAMPLE, DECIDE, 0, LONGEST_WITH_SIDE_SET);
    let pushed = if wiring.is_wide() { PUSHED } else { GATHERED };
    constraints.at_least("the last cycle's DMA", FALL, PUSH, pushed * period.tick() + DMA_DONE);
}

/// Adds the instructions of the address, inputs and capture machines.
pub(super) fn constrain_cued_machines(constraints: &mut Constraints) {
    for (first, second, ticks) in [
        (SAMPLE, PUSH, 1),
        (LEVELS, DIRECTIONS, 1),
        // So the record is of the bus as late as it can be.
        (RECORD, END, CUE),
    ] {
        constraints.ticks(first, second, ticks, ticks);
    }
    constraints.ticks(RISE, SAMPLE, CUE, LONGEST_WITH_SIDE_SET);
}

/// The chip's four main times.
pub(super) fn intervals(clocking: Clocking, paths: &Paths, needs: &Needs) -> Intervals {
    let phase_loss = needs.phase_loss(paths.clock);
    let address_delay =
        CLOCK + most(paths.clock) + needs.skew() + most(paths.address_in.cover(paths.rw_in));
    let data_delay = most(paths.data_out) - least(paths.clock);
    Intervals {
        low: Interval { first: FALL, second: clocking.rise(), board_delay: phase_loss },
        high: Interval { first: clocking.rise(), second: END, board_delay: phase_loss },
        address: Interval { first: FALL, second: SAMPLE, board_delay: address_delay },
        setup: Interval { first: DATA, second: END, board_delay: data_delay },
    }
}

/// The same times as a plan reports them: at their worst, however the limits were eased.
pub(super) fn reported_intervals(clocking: Clocking, paths: &Paths, needs: &Needs) -> Intervals {
    intervals(clocking, paths, &Needs { scale: AS_RATED, has_even_edges: false, ..*needs })
}

/// Adds what the chip's clock and buses need.
fn constrain_buses(
    constraints: &mut Constraints,
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
) {
    let intervals = intervals(clocking, paths, needs);
    intervals.constrain(constraints, needs);
    intervals.limit_phases(constraints, needs.sheet);
    constrain_release(constraints, clocking, paths, needs);
    constrain_record(constraints, DATA, END, paths, needs);
    let write_valid = valid_at_pads(needs.sheet.t_wds, paths, needs);
    constraints.at_least("tWDS", clocking.rise(), STORE_SAMPLE, write_valid);
}

/// From the instruction that makes an edge to the first that can sample an output with this delay.
pub(super) fn valid_at_pads(delay: u32, paths: &Paths, needs: &Needs) -> Picos {
    CLOCK + most(paths.clock) + needs.skew() + needs.scaled(delay) + most(paths.data_in)
}

/// The board drives a read's data for as long as the chip needs it, and no longer than it may.
pub(super) fn constrain_release(
    constraints: &mut Constraints,
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
) {
    let latest_edge = most(paths.clock) + needs.skew();
    let read_hold = latest_edge + needs.scaled(needs.sheet.t_hr) - least(paths.data_out);
    constraints.at_least("tHR", FALL, RELEASE, read_hold);
    // The chip may begin to drive a write as soon as the clock rises.
    let bus_free = most(paths.data_out) - least(paths.clock);
    constraints.at_least("freeing the bus for a write", RELEASE, clocking.rise(), bus_free);
}

/// The record of a read that ends at `end` has SYNC, and the data that went out at `drive`.
pub(super) fn constrain_record(
    constraints: &mut Constraints,
    drive: u8,
    end: u8,
    paths: &Paths,
    needs: &Needs,
) {
    let read_back = CLOCK + most(paths.data_out) + most(paths.data_in);
    constraints.at_least("the data's read-back", drive, end, read_back);
    constraints.at_least("tSYS", FALL, end, valid_at_pads(needs.sheet.t_sys, paths, needs));
}

/// Each of the `changing` inputs changes after the chip has seen the clock fall, and in time for its
/// own edge.
pub(super) fn constrain_inputs(
    constraints: &mut Constraints,
    changing: Pins,
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
) {
    let sheet = needs.sheet;
    let latest_fall = most(paths.clock) + needs.skew();
    // BE has to float the address, or bring it back, before the address is sampled.
    let be_setup =
        picos(sheet.t_be.unwrap_or(0)) + CLOCK + most(paths.address_in) + least(paths.clock);
    for (need, pin, change, deadline, setup) in [
        ("RES's setup", Pins::RES, LEVELS, END, needs.scaled(sheet.t_is)),
        ("IRQ's setup", Pins::IRQ, LEVELS, END, needs.scaled(sheet.t_is)),
        ("NMI's setup", Pins::NMI, LEVELS, END, needs.scaled(sheet.t_nmi)),
        ("RDY's setup", Pins::RDY, DIRECTIONS, END, needs.scaled(sheet.t_rds)),
        ("SO's setup", Pins::SO, LEVELS, clocking.rise(), needs.scaled(sheet.t_sos)),
        ("tBE", Pins::BE, LEVELS, SAMPLE, be_setup),
    ] {
        let Some(delay) = paths.control(pin).filter(|_| changing.contains(pin)) else { continue };
        constraints.at_least("an input's hold", FALL, change, latest_fall - least(delay) + 1);
        constraints.at_least(need, change, deadline, most(delay) + setup - least(paths.clock));
        let read_back = CLOCK + most(delay) + most(paths.pad_in);
        constraints.at_least("an input's read-back", change, END, read_back);
    }
}
