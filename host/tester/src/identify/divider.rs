//! Telling a chip that divides its clock by four from one that is dead.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::RESET_VECTOR;
use phi0_rig::{Bench, Error, Run};

use super::probes::LOW_LINES;
use crate::program::{NOP, RESET_LOW};

/// The pulses of the rig's clock in each cycle of such a chip.
const PULSES: usize = 4;
/// The chip's cycles from RES rising until it has read its vector, with one to spare.
const TO_END_OF_VECTOR: usize = 10;
/// The last cycles of a reset: three at the stack, and two at the vector.
const LAST_CYCLES: usize = 5;

/// Resets the chip with a plain clock, and says whether each of the reset's last cycles took four
/// pulses. The run ends there, before the chip could act on a vector that it has misread.
pub(super) fn divides_clock(bench: &mut Bench) -> Result<bool, Error> {
    let released = 1 + PULSES * RESET_LOW;
    let schedule = vec![(1, Pins::INPUTS - Pins::RES), (released as u64, Pins::INPUTS)];
    let feed = vec![NOP; released + PULSES * TO_END_OF_VECTOR];
    // Such a chip is out of step with the rig, so the bus is not always as the rig drives it.
    bench.rig_mut().set_strict(false);
    let cycles = bench.run(&Run::fed(false, feed).with_schedule(schedule));
    bench.rig_mut().set_strict(true);
    Ok(cycles?.windows(PULSES * LAST_CYCLES).any(ends_a_divided_reset))
}

fn ends_a_divided_reset(pulses: &[Cycle]) -> bool {
    // The address may be changing at one pulse of the four.
    let held_address = |cycle: &[Cycle]| {
        let steady = cycle[..PULSES - 1].iter().all(|pulse| pulse.addr == cycle[0].addr);
        steady.then_some(cycle[0].addr & LOW_LINES)
    };
    let Some(addresses) = pulses.chunks(PULSES).map(held_address).collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    let vector = [RESET_VECTOR, RESET_VECTOR + 1].map(|addr| addr & LOW_LINES);
    addresses.ends_with(&vector) && addresses.array_windows().all(|[one, next]| one != next)
}
