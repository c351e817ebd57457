//! Telling a chip that divides its clock by four from one that is dead.

use phi0_bus::Cycle;
use phi0_rig::feed::{self, COMMON_ADDRESS_LINES, NOP, RESET_LOW};
use phi0_rig::{Bench, Error, Run};

/// The pulses of the rig's clock in each cycle of such a chip.
const PULSES: usize = 4;
/// The chip's cycles from RES rising until it has read its vector, with one to spare.
const TO_END_OF_VECTOR: usize = 10;
/// The last cycles of a reset: three at the stack, and two at the vector.
const LAST_CYCLES: usize = 5;

/// Resets the chip with a plain clock, and says whether each of the reset's last cycles took four
/// pulses. The run ends there, before the chip could act on a vector that it has misread.
pub(super) fn divides_clock(bench: &mut Bench) -> Result<bool, Error> {
    let low_pulses = PULSES * RESET_LOW;
    let pulses = feed::released_at(low_pulses) + PULSES * TO_END_OF_VECTOR;
    let run =
        Run::fed(false, vec![NOP; pulses]).with_schedule(feed::reset_schedule(low_pulses).into());
    // Such a chip is out of step with the rig, so the bus is not always as the rig drives it.
    bench.rig_mut().set_strict(false);
    let cycles = bench.run(&run);
    bench.rig_mut().set_strict(true);
    Ok(cycles?.windows(PULSES * LAST_CYCLES).any(ends_a_divided_reset))
}

fn ends_a_divided_reset(pulses: &[Cycle]) -> bool {
    // The address may be changing at one pulse of the four.
    let held_address = |cycle: &[Cycle]| {
        let steady = cycle[..PULSES - 1].iter().all(|pulse| pulse.addr == cycle[0].addr);
        steady.then_some(cycle[0].addr & COMMON_ADDRESS_LINES)
    };
    let Some(addresses) = pulses.chunks(PULSES).map(held_address).collect::<Option<Vec<_>>>()
    else {
        return false;
    };
    let ends_at_vector =
        matches!(addresses[..], [.., low, high] if feed::is_reset_vector(low, high));
    ends_at_vector && addresses.array_windows().all(|[one, next]| one != next)
}
