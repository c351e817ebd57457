//! A divergence as the trigger. Only the host has a core to diverge from, so the host keeps the
//! cycles that lead up to it.

use std::collections::VecDeque;

use phi0_bus::{Cycle, Event};
use phi0_check::{Checker, Seen};
use phi0_cpu::Partial;

/// Where RES is not recorded, a divergence is confirmed some cycles after it happened. This many
/// more cycles are kept for that.
const CONFIRMATION_CYCLES: u64 = 4096;

/// Checks a stream, and remembers only its latest cycles.
pub struct DivergenceSearch {
    checker: Checker,
    before: u64,
    latest: VecDeque<Seen>,
}

/// The cycles around the first divergence.
pub struct AroundDivergence {
    /// The chip's state in the first of them, without which the divergence might not show again.
    pub core: Option<Partial>,
    /// The cycles before the one that diverged.
    pub before: Vec<Cycle>,
    /// The cycle that diverged, and those received since.
    pub from: Vec<Cycle>,
}

impl DivergenceSearch {
    /// A search that keeps this many cycles from before the divergence.
    pub fn new(checker: Checker, before: u32) -> Self {
        Self { checker, before: before.into(), latest: VecDeque::new() }
    }

    /// Takes the next event, and returns the cycles around the divergence once there is one.
    pub fn take(&mut self, event: Event) -> Option<AroundDivergence> {
        let mut keep = |seen: &Seen| self.latest.push_back(*seen);
        self.checker.feed_with(event, &mut keep);
        let is_idle = matches!(event, Event::Cycles([]));
        if is_idle || self.checker.report().divergence_count > 0 {
            self.checker.settle(&mut keep);
        }
        if let Some(divergence) = self.checker.report().divergences.first() {
            return self.around(divergence.cycle);
        }
        if matches!(event, Event::Gap(_)) {
            self.latest.clear();
        }
        let newest = self.latest.back()?.number;
        self.forget_before(newest.saturating_sub(self.before + CONFIRMATION_CYCLES));
        None
    }

    fn around(&mut self, diverged: u64) -> Option<AroundDivergence> {
        self.forget_before(diverged.saturating_sub(self.before));
        let core = self.latest.front()?.core;
        let mut before: Vec<_> = self.latest.iter().map(|seen| seen.cycle).collect();
        let from = before.split_off(self.latest.partition_point(|seen| seen.number < diverged));
        Some(AroundDivergence { core, before, from })
    }

    fn forget_before(&mut self, first_kept: u64) {
        let older = self.latest.partition_point(|seen| seen.number < first_kept);
        self.latest.drain(..older);
    }
}
