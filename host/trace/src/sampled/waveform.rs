//! Turning cycles into samples, for export.

use phi0_bus::{Event, Signals};

use crate::channels::{self, Field, GAP, PHI2, TRIGGER};

/// The lines of an exported waveform. The markers show gaps and triggers in any viewer.
pub(crate) fn exported_lines(signals: Signals) -> u64 {
    channels::mask(signals) | PHI2 | GAP | TRIGGER
}

/// Makes two samples of each cycle: one with Φ2 low and the new address and control pins, and then
/// one with Φ2 high and the new data.
#[derive(Default)]
pub(crate) struct Waveform {
    last_cycle: u64,
    has_cycles: bool,
    /// Whether the next cycle is the one on which the trigger fired.
    is_triggered: bool,
}

impl Waveform {
    /// The rate of Φ2 at which a trace that does not give one is drawn.
    pub(crate) const DEFAULT_HZ: u32 = 1_000_000;

    /// Calls `sample` with the levels of each sample that an event makes.
    pub(crate) fn draw(&mut self, event: Event<'_>, mut sample: impl FnMut(u64)) {
        const DATA: u64 = Field::DATA.mask();
        match event {
            Event::Trigger => self.is_triggered = true,
            Event::Restart if !self.has_cycles => {}
            Event::Gap(_) | Event::Restart => {
                sample(self.last_cycle | GAP);
                sample(self.last_cycle);
            }
            Event::Cycles(cycles) => {
                for &cycle in cycles {
                    let word = channels::word(cycle);
                    let marker = if self.is_triggered { TRIGGER } else { 0 };
                    sample((word & !DATA) | (self.last_cycle & DATA));
                    sample(word | PHI2 | marker);
                    self.last_cycle = word;
                    self.has_cycles = true;
                    self.is_triggered = false;
                }
            }
            _ => {}
        }
    }

    /// The samples that let a reader see Φ2 fall in the last cycle.
    pub(crate) fn ending(&self) -> [u64; 2] {
        [self.last_cycle; 2]
    }
}
