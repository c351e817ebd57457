//! Driving the pins step by step, to test the board's wires.

use heapless::Vec;
use phi0_protocol::{ProbeStep, Refusal};

use super::System;
use crate::program::MAX_LOW_CLOCKS;

/// The most system clocks that a step takes beyond its wait.
const STEP_OVERHEAD: u32 = 60;
/// The reference board's CLKLOW, GP21. Φ0 is low while this pin is driven high.
const CLKLOW: u32 = 1 << 21;

/// The levels of the pins at the end of each step, as little-endian words.
type Samples = Vec<u8, { size_of::<u32>() * ProbeStep::MAX }>;

/// Runs `steps` on a released bus, unless they would hold Φ0 low for too long.
pub(super) fn run(system: &mut impl System, steps: &[ProbeStep]) -> Result<Samples, Refusal> {
    check_low_phases(steps)?;
    let mut samples = [0; ProbeStep::MAX];
    system.probe(steps, &mut samples);
    Ok(samples.iter().take(steps.len()).flat_map(|sample| sample.to_le_bytes()).collect())
}

fn check_low_phases(steps: &[ProbeStep]) -> Result<(), Refusal> {
    let mut low_clocks = 0;
    for step in steps {
        let holds_phi0_low = step.outputs & step.levels & CLKLOW != 0;
        if holds_phi0_low {
            low_clocks += u32::from(step.clocks) + STEP_OVERHEAD;
        } else {
            low_clocks = 0;
        }
        // Φ0 stays low until the next step has set its outputs.
        if low_clocks + STEP_OVERHEAD > MAX_LOW_CLOCKS {
            return Err(Refusal::UnsafeTiming);
        }
    }
    Ok(())
}
