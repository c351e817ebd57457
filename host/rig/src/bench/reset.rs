//! Timing a chip's reset, and telling from it that the socket is empty.

use std::ops::RangeInclusive;

use phi0_boards::Board;
use phi0_bus::{Cycle, Pins};
use phi0_parts::Part;
use tracing::info;

use super::Bench;
use crate::feed::{self, NOP};
use crate::{Error, Overrides, Plan, Rig, Run, Script, Setup};

/// The cycles from RES rising to the vector that any known chip takes, with a margin.
pub(super) const TO_VECTOR: RangeInclusive<usize> = 4..=10;
/// The cycles after RES rises that are watched to time a reset. They reach past the latest vector.
const TIMED_CYCLES: usize = *TO_VECTOR.end() + 4;
/// An address line that only a pad pulls may pick up a neighbour's level. This many may do so in
/// a socket that is still taken to be empty.
const MOST_STRAY_LINES: u32 = 2;

/// Whether nothing drove the bus in these cycles of a reset, in most of which a chip would read.
///
/// The board pulls the address down. R/W is pulled up by a resistor, or else down by its pad.
fn is_left_low(cycles: &[Cycle]) -> bool {
    let ever_high = cycles.iter().fold(0, |ever, cycle| ever | cycle.addr);
    if cycles.iter().any(|cycle| cycle.is_read()) {
        ever_high == 0 && cycles.iter().all(|cycle| cycle.is_read() && !cycle.is_sync())
    } else {
        ever_high.count_ones() <= MOST_STRAY_LINES
    }
}

/// The same for a board whose pads pull every line up, and which reads these `address_lines`.
fn is_left_high(cycles: &[Cycle], address_lines: u16) -> bool {
    let ever_low = cycles.iter().fold(0, |ever, cycle| ever | !cycle.addr) & address_lines;
    ever_low.count_ones() <= MOST_STRAY_LINES && cycles.iter().all(|cycle| cycle.is_read())
}

fn reads_vector(cycles: &[Cycle], at: usize) -> bool {
    feed::is_reset_vector(cycles[at].addr, cycles[at + 1].addr)
}

/// Whether the chip is within its datasheet. One that is not has its own reasons to miss its vector.
fn is_as_rated(setup: Setup, plan: Plan) -> bool {
    plan.clock_hz <= setup.part.hz().min(plan.top_hz) && setup.overrides == Overrides::default()
}

/// Whether the board read RES back at the wrong level.
fn is_wrong_res(error: &Error) -> bool {
    matches!(error, Error::WrongInput { pin, .. } if pin == "RES")
}

impl<R: Rig + ?Sized> Bench<R> {
    /// Resets the chip to see when it reads its vector, which need not be when `part` would.
    pub(super) fn time_reset(&mut self, part: Part, plan: Plan) -> Result<usize, Error> {
        let expected = feed::cycles_to_vector(part.variant());
        let mut watched = self.watch_reset(plan);
        let may_be_slow = match &watched {
            Err(error) => is_wrong_res(error),
            Ok(cycles) if self.reads_res_back() || self.is_undriven(cycles) => false,
            Ok(cycles) => !(*TO_VECTOR.start()..=expected).any(|at| reads_vector(cycles, at)),
        };
        if may_be_slow && self.discovers_slow_reset(plan)? {
            watched = self.watch_reset(plan);
        }
        let cycles = watched?;
        if self.is_undriven(&cycles) {
            info!("the socket seems empty: through a reset, the bus stayed as it is pulled");
            return Err(Error::EmptySocket);
        }
        self.timed_hz = plan.clock_hz;
        self.to_vector = TO_VECTOR.clone().find(|&at| reads_vector(&cycles, at));
        match self.to_vector {
            Some(measured) => info!(measured, expected, "timed the cycles from RES to the vector"),
            None => {
                let addresses: Vec<u16> = cycles.iter().map(|cycle| cycle.addr).collect();
                info!(
                    expected,
                    addresses = %format_args!("{addresses:04X?}"),
                    "the reset vector was not read, so the part's own timing is assumed"
                );
            }
        }
        Ok(self.to_vector.unwrap_or(expected))
    }

    fn is_undriven(&self, cycles: &[Cycle]) -> bool {
        if self.rig.board().is_some_and(Board::pads_pull_up) {
            is_left_high(cycles, self.info().recorded.addr)
        } else {
            is_left_low(cycles)
        }
    }

    /// Resets the chip, and returns the cycles from the first in which RES is driven high.
    pub(super) fn watch_reset(&mut self, plan: Plan) -> Result<Vec<Cycle>, Error> {
        // With no cycles allowed for reaching the vector, none after the release is left out.
        let script = Script::new(&Run::fed(true, vec![NOP; TIMED_CYCLES]), 0)?;
        self.begin(&script, plan)?;
        self.collect()
    }

    pub(super) fn reads_res_back(&self) -> bool {
        self.info().recorded.pins.contains(Pins::RES)
    }

    /// Whether `run` should be made again, because a slow RES spoilt the reset that began it.
    ///
    /// A small capacitor may do no harm at the rate at which the reset was timed, and be too slow
    /// for a higher one. Only a run that is wholly fed has left memory as it was.
    pub(super) fn must_repeat(
        &mut self,
        run: &Run,
        made: &Result<Vec<Cycle>, Error>,
    ) -> Result<bool, Error> {
        let Some((setup, plan)) = self.setup else { return Ok(false) };
        let was_missed = match made {
            // Inputs that change at once may keep a sound chip from its vector.
            Ok(_) if run.schedule.first().is_some_and(|&(cycle, _)| cycle < 2) => false,
            Ok(cycles) => cycles.len() >= 2 && !reads_vector(cycles, 0),
            Err(error) => is_wrong_res(error),
        };
        let is_suspect = was_missed && self.to_vector.is_some() && is_as_rated(setup, plan);
        Ok(run.reset && run.is_wholly_fed() && is_suspect && self.discovers_slow_reset(plan)?)
    }

    /// Whether the reset must be timed again before `run`, which could not be repeated if a slow
    /// RES spoilt it, because the clock is now faster.
    pub(super) fn must_time_again(&self, run: &Run) -> bool {
        let is_faster = |(setup, plan): (Setup, Plan)| {
            plan.clock_hz > self.timed_hz && is_as_rated(setup, plan)
        };
        run.reset
            && !run.is_wholly_fed()
            && self.info().timed
            && self.reset_rest.is_none()
            && self.setup.is_some_and(is_faster)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bus(addresses: &[u16], pins: Pins) -> Vec<Cycle> {
        addresses.iter().map(|&addr| Cycle { addr, data: 0, pins }).collect()
    }

    #[test]
    fn a_bus_is_undriven_whichever_way_the_board_pulls_rw() {
        assert!(is_left_low(&bus(&[0, 0, 0], Pins::RW)));
        assert!(is_left_low(&bus(&[0, 0, 0], Pins::empty())));
        assert!(is_left_low(&bus(&[0, 0x1000, 0], Pins::empty())));
    }

    #[test]
    fn a_bus_that_is_pulled_up_is_undriven_if_the_lines_that_are_read_stay_high() {
        assert!(is_left_high(&bus(&[0x1FFF, 0x1FEF, 0x1FFF], Pins::RW), 0x1FFF));
        assert!(!is_left_high(&bus(&[0x1FFF; 3], Pins::RW), 0xFFFF));
        assert!(!is_left_high(&bus(&[0x01FD, 0xFFFC, 0xFFFD], Pins::RW), 0xFFFF));
        assert!(!is_left_high(&bus(&[0xFFFF; 3], Pins::empty()), 0xFFFF));
    }

    #[test]
    fn a_chip_whose_rw_is_open_or_whose_clock_is_still_drives_the_bus() {
        assert!(!is_left_low(&bus(&[0x01FD, 0xFFFC, 0xFFFD], Pins::empty())));
        assert!(!is_left_low(&bus(&[0x0400; 3], Pins::RW)));
    }
}
