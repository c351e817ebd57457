//! The delays of `latched.pio`, for the reference board.
//!
//! An instruction samples the pads as its clock begins, and its outputs change as that clock ends.
//! The sixteen *lanes* are the GPIOs that two banks of input buffers and two latches share.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::{self, latched, target};
use phi0_protocol::{BenchSetup, Program, Timing};

use super::log::instructions;
use super::lookup;
use super::needs::{
    EARLIEST_SEEN, Fitted, Interval, Intervals, LATEST_SEEN, LONGEST_LOW, LONGEST_WITH_SIDE_SET,
    Needs, Period, least, most, picos,
};
use super::solver::{CLOCK, Constraints, Delays, END, Picos, Ticks, delay_for};

instructions! {
    FALL = latched::FALL;
    /// The data latch and the status bank go off.
    RELEASE = FALL + 3;
    /// The jump to the loading of the control latch, or past it.
    BRANCH = FALL + 4;
    /// The next levels of the chip's inputs go onto the lanes.
    LEVELS_ON = latched::CHANGE;
    /// The control latch opens.
    LEVELS_OPEN = LEVELS_ON + 1;
    LEVELS_SHUT = LEVELS_ON + 2;
    LEVELS_OFF = LEVELS_ON + 3;
    /// The address bank goes on.
    ADDRESS_ON = latched::QUIET;
    RISE = latched::RISE;
    SAMPLE = RISE + 1;
    ADDRESS_OFF = RISE + 2;
    /// The branch on R/W.
    DECIDE = latched::DECIDE;
    READ = latched::READ;
    LANES_ON = READ + 1;
    /// The data latch opens, and drives the bus.
    DRIVE = READ + 2;
    PULL = READ + 3;
    DATA = READ + 4;
    /// The jump that the address's entry chooses.
    DISPATCH = READ + 5;
    DATA_SHUT = target::ANSWER;
    LANES_OFF = DATA_SHUT + 1;
    /// The status bank goes on, to read the data and the control lines back.
    STATUS_ON = DATA_SHUT + 2;
    WRITE = latched::WRITE;
    STORE = target::STORE;
    IGNORE = target::IGNORE;
}

/// The instructions with which every cycle begins.
const OPENING: [u8; 5] = [FALL, FALL + 1, latched::KEEP, RELEASE, BRANCH];
/// Those that load the control latch.
const CHANGE: [u8; 4] = [LEVELS_ON, LEVELS_OPEN, LEVELS_SHUT, LEVELS_OFF];
/// The rest of a read.
#[rustfmt::skip]
const REST: [u8; 15] = [
    ADDRESS_ON, RISE, SAMPLE, ADDRESS_OFF, DECIDE, READ, LANES_ON, DRIVE, PULL, DATA, DISPATCH,
    DATA_SHUT, LANES_OFF, STATUS_ON, END,
];

/// The capture machine samples the address no sooner than this after the bank's enable. Its wait
/// adds to that, so that it is never before the bus machine.
const EARLIEST_ADDRESS: Picos = EARLIEST_SEEN + 3 * CLOCK;
/// With no wait, it has sampled the address by this long after the enable.
const LATEST_ADDRESS: Picos = LATEST_SEEN + 3 * CLOCK;
/// The address bank stays on for this long after the bus machine's sample, for that later one.
const ADDRESS_HOLD: Picos = LATEST_SEEN - EARLIEST_SEEN + CLOCK;
/// The capture machine samples the status bank no sooner than this after its enable.
const EARLIEST_READ_BACK: Picos = EARLIEST_SEEN + 2 * CLOCK;
/// It has sampled the bank by this long after the enable.
const LATEST_READ_BACK: Picos = LATEST_SEEN + 2 * CLOCK;

/// What makes the chip's clock.
#[derive(Clone, Copy)]
pub(super) enum Clocking {
    /// The program's own side-set.
    SideSet,
    /// The machine of `quartered.pio`, with pulses of so many ticks. It follows only the fall.
    Pulses { quarter: u32 },
}

impl Clocking {
    /// The instruction from which the chip's rise is timed. Pulses rise at a time of their own,
    /// which goes by the address of an instruction that is never planned.
    fn rise(self) -> u8 {
        match self {
            Self::SideSet => RISE,
            Self::Pulses { .. } => target::TRAP,
        }
    }

    /// How much later than usual the capture machine samples the status bank.
    fn read_back_delay(self) -> Picos {
        match self {
            Self::SideSet => 0,
            Self::Pulses { .. } => Picos::from(program::QUARTERED_READ_BACK_DELAY) * CLOCK,
        }
    }

    /// From the status bank's enable to the last moment at which a line of it may settle.
    fn read_back_allowance(self, paths: &Paths) -> Picos {
        EARLIEST_READ_BACK + self.read_back_delay() - CLOCK - most(paths.data_in)
    }
}

/// Fits the program to `period`, for a chip that it clocks itself.
pub(super) fn fit(paths: &Paths, needs: &Needs, period: Period) -> Option<Fitted> {
    fit_with(Clocking::SideSet, paths, needs, period)
}

/// Fits the program to `period`. It is best if the control latch is loaded in every cycle, so that
/// none is longer than the others; and next best if the clock's phases are equal.
pub(super) fn fit_with(
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
    period: Period,
) -> Option<Fitted> {
    let even = (!needs.has_overrides()).then_some(period.even_low_phase().min(LONGEST_LOW));
    let fit_phases = |steady| {
        let mut low_phases = even.into_iter().chain([0]);
        low_phases.find_map(|low| fit_exactly(clocking, paths, needs, period, steady, low))
    };
    // A part that cannot pause cannot have some cycles longer than others either.
    let may_vary = needs.sheet.t_ch_max.is_none();
    fit_phases(true).or_else(|| if may_vary { fit_phases(false) } else { None })
}

/// Fits the program with a low phase of at least `low`. If it is `steady`, every cycle loads the
/// control latch.
fn fit_exactly(
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
    period: Period,
    steady: bool,
    low: Picos,
) -> Option<Fitted> {
    let order = [&OPENING[..], if steady { &CHANGE } else { &[] }, &REST].concat();
    let mut constraints = Constraints::new(&order, period.tick(), LONGEST_WITH_SIDE_SET);
    constraints.set_clock(period.ticks, RISE, low);
    if let Clocking::Pulses { quarter } = clocking {
        // The side-set must be back at rest before the pulse machine waits for it again.
        constraints.ticks(clocking.rise(), RISE, 0, quarter.into());
        let hold = LATEST_READ_BACK + clocking.read_back_delay();
        constraints.at_least("the status bank's hold", FALL, RELEASE, hold);
    }
    constrain_board(&mut constraints, clocking, paths);
    constrain_chip(&mut constraints, clocking, paths, needs);
    if steady {
        constrain_change(&mut constraints, clocking, paths, needs);
    } else {
        // The longer cycle keeps this one's delays up to its branch, and then drives the lanes.
        let bank_to_lanes = most(paths.bank_off) - least(paths.pad_out);
        constraints.at_least("the status bank's turn-off", RELEASE, ADDRESS_ON, bank_to_lanes);
    }
    let ticks = lookup::RP2040.solve(&mut constraints, needs, SAMPLE, &[PULL])?;

    let mut delays = [0; _];
    if !steady {
        let longer = solve_longer_cycle(clocking, paths, needs, period, &ticks)?;
        longer.set_delays(&mut delays, &[&CHANGE[..], &[ADDRESS_ON]].concat());
    }
    ticks.set_delays(&mut delays, &order);
    set_write_delays(&mut delays, &ticks);
    let timing = Timing { program: Program::Latched, divider: period.divider, delays };
    program::bus(&timing, steady).ok()?;

    let address_wait = ticks.between(ADDRESS_ON, SAMPLE) * period.tick() - EARLIEST_ADDRESS;
    let setup = BenchSetup {
        timing,
        period: period.clocks(),
        address_wait: (address_wait.max(0) / CLOCK) as u32,
        steady,
        pace_micros: None,
        has_sync: true,
        pulse: [0; 2],
    };
    // The plan reports its times with the datasheet's whole skew, however the limits were scaled.
    let plan = intervals(clocking, paths, picos(needs.sheet.t_dly)).plan(&ticks, period, steady);
    Some(Fitted { plan, setup, constraints, names: NAMES })
}

/// The chip's four main times, if its Φ2 may be `skew` later than its clock input.
fn intervals(clocking: Clocking, paths: &Paths, skew: Picos) -> Intervals {
    let spread = paths.clock.spread().into();
    let address_delay = CLOCK + most(paths.clock) + skew + most(paths.address_in);
    let data_delay = most(paths.data_out) - least(paths.clock);
    Intervals {
        low: Interval { first: FALL, second: clocking.rise(), board_delay: spread },
        high: Interval { first: clocking.rise(), second: END, board_delay: spread },
        address: Interval { first: FALL, second: SAMPLE, board_delay: address_delay },
        setup: Interval { first: DATA, second: END, board_delay: data_delay },
    }
}

/// Adds what the board needs, whatever the chip.
fn constrain_board(constraints: &mut Constraints, clocking: Clocking, paths: &Paths) {
    let latch = &paths.data_latch;
    let bank_to_bank = most(paths.bank_off) - least(paths.bank_on);
    let bank_to_lanes = most(paths.bank_off) - least(paths.pad_out);
    let lanes_to_bank = most(paths.pad_out) - least(paths.bank_on);
    let bank_on = CLOCK + most(paths.bank_on) + most(paths.pad_in);
    let read_back = |delay| most(delay) - clocking.read_back_allowance(paths);
    for (need, first, second, time) in [
        ("a change of bank", RELEASE, ADDRESS_ON, bank_to_bank),
        ("the address bank's turn-on", ADDRESS_ON, SAMPLE, bank_on),
        ("the address's capture", ADDRESS_ON, ADDRESS_OFF, LATEST_ADDRESS),
        ("the address bank's hold", SAMPLE, ADDRESS_OFF, ADDRESS_HOLD),
        ("the address bank's turn-off", ADDRESS_OFF, LANES_ON, bank_to_lanes),
        ("the data latch's pulse", DRIVE, DATA_SHUT, latch.pulse().into()),
        ("the data latch's setup", DATA, DATA_SHUT, latch.setup().into()),
        ("the data latch's hold", DATA_SHUT, LANES_OFF, latch.hold().into()),
        ("the lanes' turn-off", LANES_OFF, STATUS_ON, lanes_to_bank),
        ("the data's read-back", DATA, STATUS_ON, read_back(paths.data_out)),
        ("the read-back after the latch's turn-on", DRIVE, STATUS_ON, read_back(paths.drive_on)),
    ] {
        constraints.at_least(need, first, second, time);
    }
    // A write has one instruction where a read has these, and two after its status bank is on.
    constraints.ticks(READ, PULL, 1, LONGEST_WITH_SIDE_SET);
    constraints.ticks(DISPATCH, STATUS_ON, 1, LONGEST_WITH_SIDE_SET);
    constraints.ticks(STATUS_ON, END, 2, LONGEST_WITH_SIDE_SET);
}

/// Adds what the chip's clock and buses need.
fn constrain_chip(constraints: &mut Constraints, clocking: Clocking, paths: &Paths, needs: &Needs) {
    let sheet = needs.sheet;
    let rise = clocking.rise();
    let intervals = intervals(clocking, paths, needs.skew());
    intervals.constrain(constraints, needs);
    intervals.limit_phases(constraints, sheet);

    let earliest_edge = least(paths.clock);
    let latest_edge = most(paths.clock) + needs.skew();
    let read_hold = latest_edge + needs.scaled(sheet.t_hr) - least(paths.drive_off);
    // The chip may begin to drive a write as soon as the clock rises.
    let bus_free = most(paths.drive_off) - earliest_edge;
    let data_setup = needs.override_or(needs.overrides.setup, sheet.t_dsu);
    let latch_on = most(paths.drive_on) + data_setup - earliest_edge;
    let read_back = |delay| latest_edge + needs.scaled(delay) - clocking.read_back_allowance(paths);
    let latest_read_back = LATEST_READ_BACK + clocking.read_back_delay();
    let outputs_held =
        CLOCK + earliest_edge + picos(sheet.t_ha.min(sheet.t_hw)) + least(paths.data_in);
    for (need, first, second, time) in [
        ("tHR", FALL, RELEASE, read_hold),
        ("freeing the bus for a write", RELEASE, rise, bus_free),
        ("tDSU after the latch's turn-on", DRIVE, END, latch_on),
        ("tSYS", FALL, STATUS_ON, read_back(sheet.t_sys)),
        ("tWDS", rise, STATUS_ON, read_back(sheet.t_wds)),
        ("the read-back within tHA and tHW", STATUS_ON, END, latest_read_back - outputs_held),
    ] {
        constraints.at_least(need, first, second, time);
    }
}

/// Adds what loading the control latch needs, and the setup times of the chip's inputs.
fn constrain_change(
    constraints: &mut Constraints,
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
) {
    let latch = &paths.control_latch;
    let bank_to_lanes = most(paths.bank_off) - least(paths.pad_out);
    let lanes_to_bank = most(paths.pad_out) - least(paths.bank_on);
    for (need, first, second, time) in [
        ("the status bank's turn-off", RELEASE, LEVELS_ON, bank_to_lanes),
        ("the control latch's lead", LEVELS_ON, LEVELS_OPEN, latch.lead().into()),
        ("the control latch's pulse", LEVELS_OPEN, LEVELS_SHUT, latch.pulse().into()),
        ("the control latch's setup", LEVELS_ON, LEVELS_SHUT, latch.setup().into()),
        ("the control latch's hold", LEVELS_SHUT, LEVELS_OFF, latch.hold().into()),
        ("the lanes' turn-off", LEVELS_OFF, ADDRESS_ON, lanes_to_bank),
    ] {
        constraints.at_least(need, first, second, time);
    }

    let sheet = needs.sheet;
    // BE has to float the address, or bring it back, before the address is sampled.
    let be_setup =
        picos(sheet.t_be.unwrap_or(0)) + CLOCK + most(paths.address_in) + least(paths.clock);
    for (need, pin, deadline, setup) in [
        ("RES's setup", Pins::RES, END, needs.scaled(sheet.t_is)),
        ("IRQ's setup", Pins::IRQ, END, needs.scaled(sheet.t_is)),
        ("NMI's setup", Pins::NMI, END, needs.scaled(sheet.t_nmi)),
        ("RDY's setup", Pins::RDY, END, needs.scaled(sheet.t_rds)),
        ("SO's setup", Pins::SO, clocking.rise(), needs.scaled(sheet.t_sos)),
        ("tBE", Pins::BE, SAMPLE, be_setup),
    ] {
        let Some(delay) = paths.control(pin).map(most) else { continue };
        constraints.at_least(need, LEVELS_OPEN, deadline, delay + setup - least(paths.clock));
        let read_back = delay - clocking.read_back_allowance(paths);
        constraints.at_least("an input's read-back", LEVELS_OPEN, STATUS_ON, read_back);
    }
}

/// Times the longer cycle in which the inputs change, for a program that is not steady.
///
/// The instructions that it shares with an `ordinary` cycle already have their delays, so only
/// those that load the control latch are free.
fn solve_longer_cycle(
    clocking: Clocking,
    paths: &Paths,
    needs: &Needs,
    period: Period,
    ordinary: &Ticks,
) -> Option<Ticks> {
    let order = [&OPENING[..], &CHANGE, &REST].concat();
    let mut constraints = Constraints::new(&order, period.tick(), LONGEST_WITH_SIDE_SET);
    for &[first, second] in OPENING.array_windows().chain(REST.array_windows()) {
        let ticks = ordinary.between(first, second);
        constraints.ticks(first, second, ticks, ticks);
    }
    let branch_ticks = ordinary.between(BRANCH, ADDRESS_ON);
    constraints.ticks(BRANCH, LEVELS_ON, branch_ticks, branch_ticks);
    constrain_change(&mut constraints, clocking, paths, needs);
    constraints.solve()
}

/// Makes a write pull its entry, turn the status bank on and end, each in the tick that a read
/// does.
fn set_write_delays(delays: &mut Delays, read: &Ticks) {
    // The instructions of a write begin where those of a read in this list do.
    let counterparts = [READ, PULL, DATA, DISPATCH, STATUS_ON];
    for (address, &[from, to]) in (WRITE..).zip(counterparts.array_windows()) {
        delays[usize::from(address)] = delay_for(read.between(from, to));
    }
    // The status bank's instruction takes one tick, and the jump after it takes the rest.
    for status_on in [STORE, IGNORE] {
        delays[usize::from(status_on + 1)] = delay_for(read.between(STATUS_ON, END) - 1);
    }
}
