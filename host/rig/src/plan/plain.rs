//! What the programs for boards with no latches have in common.
//!
//! An instruction samples the pads as its clock begins, and its outputs change as that clock ends.

use phi0_boards::Paths;
use phi0_bus::Pins;
use phi0_engine::program::{self, target};
use phi0_protocol::{BenchSetup, Program, Timing};

use super::Plan;
use super::log::Names;
use super::lookup;
use super::needs::{
    Fitted, Interval, Intervals, LONGEST_WITH_SIDE_SET, Needs, Period, least, most,
};
use super::solver::{CLOCK, Constraints, END, Picos};

/// The address at which a write pulls its entry, in both programs.
pub(super) const WRITE_PULL: u8 = 7;
/// The last instructions of a write whose byte is stored.
const STORED_WRITE: [u8; 5] =
    [WRITE_PULL, WRITE_PULL + 1, WRITE_PULL + 2, target::STORE, target::STORE + 1];
/// The instant at which a fed write ends, which may be after [`END`]. `direct.pio`, the only one of
/// these programs that is planned for feeds, has no instruction at this address.
pub(super) const FED_WRITE_END: u8 = 31;

/// A bus program's instructions, by what they do.
pub(super) struct Layout {
    pub program: Program,
    pub names: Names,
    /// The instructions of a read, from the clock's fall to [`END`].
    pub read: &'static [u8],
    /// Those of a write, from the branch on R/W to the one before [`WRITE_PULL`].
    pub write: &'static [u8],
    /// The instruction that raises the clock.
    pub rise: u8,
    /// The one that changes the chip's inputs.
    pub inputs: u8,
    /// The one that first samples the address.
    pub sample: u8,
    /// How long before that the address must be valid at the chip.
    pub sample_lead: Picos,
    /// The one that pushes the address's pointer, and the one at which a read pulls its entry.
    pub push: u8,
    pub pull: u8,
    /// The one that sends read data to the chip.
    pub data: u8,
    /// How long the data takes to get there.
    pub data_delay: Picos,
}

impl Layout {
    /// Solves the program, with what any chip needs and what `constrain_program` adds.
    pub fn fit(
        &self,
        paths: &Paths,
        needs: &Needs,
        period: Period,
        constrain_program: impl FnOnce(&mut Constraints),
    ) -> Option<Fitted> {
        // The clock is low whenever the RP2040 is in reset, so no limit on that can be kept.
        if needs.sheet.t_cl_max.is_some() {
            return None;
        }
        let write_end = if needs.is_fed_only { FED_WRITE_END } else { END };
        let write = [self.write, &STORED_WRITE, &[write_end]].concat();
        let intervals = self.intervals(paths, needs);
        let mut required = Constraints::new(self.read, period.tick(), LONGEST_WITH_SIDE_SET);
        required.in_order(&write, LONGEST_WITH_SIDE_SET);
        // The branch has one delay, so the instructions on its two sides run in the same tick.
        let branch = self.read.iter().position(|&address| address == write[0])?;
        required.ticks(write[1], self.read[branch + 1], 0, 0);
        intervals.constrain(&mut required, needs);
        self.constrain_inputs(&mut required, paths, needs);
        constrain_program(&mut required);

        // Equal phases are preferred, unless an override asks for something else.
        let even = (!needs.has_overrides()).then_some(period.even_low_phase());
        let (ticks, constraints) = even.into_iter().chain([0]).find_map(|low| {
            let mut constraints = required.clone();
            constraints.set_clock(period.ticks, self.rise, low);
            let ticks = if needs.is_fed_only {
                constraints.solve()?
            } else {
                lookup::RP2040.solve(
                    &mut constraints,
                    needs,
                    self.push,
                    &[self.pull, WRITE_PULL],
                )?
            };
            Some((ticks, constraints))
        })?;

        let mut delays = [0; _];
        ticks.set_delays(&mut delays, self.read);
        ticks.set_delays(&mut delays, &write);
        // A write that is ignored takes as long as one that is stored.
        let stored = usize::from(target::STORE)..usize::from(target::IGNORE);
        delays.copy_within(stored, target::IGNORE.into());
        let timing = Timing { program: self.program, divider: period.divider, delays };
        program::bus(&timing, true).ok()?;
        let setup = BenchSetup {
            timing,
            period: period.clocks(),
            address_wait: 0,
            steady: true,
            pace_micros: None,
            has_sync: false,
            pulse: [0; 2],
        };
        let reported = self.intervals(paths, &Needs { has_even_edges: false, ..*needs });
        let plan = Plan {
            is_fed_only: needs.is_fed_only,
            write_stretch: period.nanos(ticks.between(END, write_end)),
            ..reported.plan(&ticks, period, true)
        };
        Some(Fitted { plan, setup, constraints, names: self.names })
    }

    fn fall(&self) -> u8 {
        self.read[0]
    }

    fn intervals(&self, paths: &Paths, needs: &Needs) -> Intervals {
        let phase_loss = needs.phase_loss(paths.clock);
        let address_delay = CLOCK + most(paths.clock) + needs.skew() + self.sample_lead;
        let data_delay = self.data_delay - least(paths.clock);
        Intervals {
            low: Interval { first: self.fall(), second: self.rise, board_delay: phase_loss },
            high: Interval { first: self.rise, second: END, board_delay: phase_loss },
            address: Interval {
                first: self.fall(),
                second: self.sample,
                board_delay: address_delay,
            },
            setup: Interval { first: self.data, second: END, board_delay: data_delay },
        }
    }

    /// Each input changes after the chip has seen the clock fall, and in time for the next fall.
    fn constrain_inputs(&self, constraints: &mut Constraints, paths: &Paths, needs: &Needs) {
        let sheet = needs.sheet;
        let latest_fall = most(paths.clock) + needs.skew();
        for (pin, setup) in
            [(Pins::RES, sheet.t_is), (Pins::IRQ, sheet.t_is), (Pins::NMI, sheet.t_nmi)]
        {
            let Some(delay) = paths.control(pin) else { continue };
            let hold = latest_fall - least(delay) + 1;
            constraints.at_least("an input's hold", self.fall(), self.inputs, hold);
            constraints.at_least("an input's change", self.inputs, self.rise, 0);
            let setup = most(delay) + needs.scaled(setup) - least(paths.clock);
            constraints.at_least("an input's setup", self.rise, END, setup);
        }
    }
}
