//! Driving the pins step by step, to test the board's wires.

use heapless::Vec;
use phi0_protocol::{ProbeStep, Refusal, Wiring};

use super::System;
use crate::program::max_low_clocks;

/// The most system clocks that a step takes beyond its wait.
const STEP_OVERHEAD: u32 = 60;
/// The reference board's CLKLOW, GP21. Φ0 is low while this pin is driven high.
const CLKLOW: u32 = 1 << 21;

/// The levels of the pins at the end of each step, as little-endian words.
type Samples = Vec<u8, { size_of::<u32>() * ProbeStep::MAX }>;

/// Runs `steps` on a released bus, unless they would hold Φ0 low for too long.
pub(super) fn run(
    system: &mut impl System,
    wiring: &Wiring,
    steps: &[ProbeStep],
) -> Result<Samples, Refusal> {
    check_low_phases(wiring, steps)?;
    let mut samples = [0; ProbeStep::MAX];
    system.probe(wiring, steps, &mut samples);
    Ok(samples.iter().take(steps.len()).flat_map(|sample| sample.to_le_bytes()).collect())
}

fn holds_phi0_low(wiring: &Wiring, step: &ProbeStep) -> bool {
    if !wiring.microcontroller.is_rp2350() {
        return step.outputs & step.levels & CLKLOW != 0;
    }
    let clock = 1 << (wiring.pins.clock - wiring.first_gpio());
    step.outputs & !step.levels & clock != 0
}

fn check_low_phases(wiring: &Wiring, steps: &[ProbeStep]) -> Result<(), Refusal> {
    let mut low_clocks = 0;
    for step in steps {
        if holds_phi0_low(wiring, step) {
            low_clocks += u32::from(step.clocks) + STEP_OVERHEAD;
        } else {
            low_clocks = 0;
        }
        // Φ0 stays low until the next step has set its outputs.
        if low_clocks + STEP_OVERHEAD > max_low_clocks(wiring.microcontroller) {
            return Err(Refusal::UnsafeTiming);
        }
    }
    Ok(())
}
