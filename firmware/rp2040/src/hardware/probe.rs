//! Driving the pins step by step from the processor, to test the board's wires.

use phi0_protocol::{ProbeStep, Wiring};

use crate::family::gpio::ProbedPins;

/// Samples the GPIOs at the end of each step. The bus must have been released.
pub fn run(wiring: &Wiring, steps: &[ProbeStep], samples: &mut [u32; ProbeStep::MAX]) {
    let pins = ProbedPins::open(wiring);
    cortex_m::interrupt::free(|_| step_through(pins, steps, samples));
    pins.close();
}

/// This is in SRAM, and calls nothing, so that no wait for flash can lengthen a low phase of Φ0.
#[unsafe(link_section = ".fast.probe")]
#[inline(never)]
fn step_through(pins: ProbedPins, steps: &[ProbeStep], samples: &mut [u32; ProbeStep::MAX]) {
    let mut index = 0;
    while index < steps.len() && index < ProbeStep::MAX {
        let step = &steps[index];
        pins.drive_only(step.outputs, step.levels);
        // SAFETY: the loop only counts a register down, by the three clocks that each pass takes.
        unsafe {
            core::arch::asm!(
                "2:",
                "subs {clocks}, #3",
                "bpl 2b",
                clocks = inout(reg) u32::from(step.clocks) => _,
                options(nomem, nostack),
            );
        }
        samples[index] = pins.levels();
        index += 1;
    }
    pins.drive_only(0, 0);
}
