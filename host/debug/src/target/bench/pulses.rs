//! Inputs that are to be held low for a while, over as many runs as that takes.

use phi0_bus::Pins;

/// An interrupt has begun by this many cycles after its pulse.
const TAKES_EFFECT: u64 = 16;

/// Each pin, with the last cycle of the next run in which it is low.
#[derive(Debug, Default)]
pub(crate) struct Pulses(Vec<(Pins, u64)>);

impl Pulses {
    pub fn add(&mut self, pin: Pins, cycles: u64) {
        self.0.push((pin, cycles));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many cycles it takes for every pulse to end and have its effect, if there is any pulse.
    pub fn span(&self) -> Option<u64> {
        self.0.iter().map(|&(_, last)| last + TAKES_EFFECT).max()
    }

    /// The schedule of the next run. Its cycle 0 is under way already, so a pulse begins at 1.
    pub fn schedule(&self) -> Vec<(u64, Pins)> {
        let mut edges: Vec<_> = self.0.iter().flat_map(|&(_, last)| [1, last + 1]).collect();
        edges.sort_unstable();
        edges.dedup();
        let levels = |cycle| {
            let low = self.0.iter().filter(|&&(_, last)| cycle <= last);
            low.fold(Pins::INPUTS, |levels, &(pin, _)| levels - pin)
        };
        edges.into_iter().map(|cycle| (cycle, levels(cycle))).collect()
    }

    /// Accounts for a run of this many cycles.
    pub fn pass(&mut self, cycles: u64) {
        self.0.retain(|&(_, last)| last >= cycles);
        for (_, last) in &mut self.0 {
            *last -= cycles;
        }
    }
}
