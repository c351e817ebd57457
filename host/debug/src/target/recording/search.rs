//! What the searches in both directions have in common.

use std::time::{Duration, Instant};

use phi0_trace::Symbols;

use super::images::Images;
use super::replay::Replay;
use super::timeline::Timeline;
use crate::Points;
use crate::bus_event::BusEvents;
use crate::expression::Scene;

/// A search returns to its caller after about this long.
const TURN: Duration = Duration::from_millis(4);
/// It looks at the time once in this many cycles.
pub(super) const STRIDE: usize = 2048;

/// Why a move ends at a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Arrived,
    /// The cycle meets the point with this number.
    Point(u32),
    Diverged,
    Interrupted,
    Limit,
    /// The cycle is the write that was looked for.
    Written,
    /// The host changed the byte at this address after the cycle.
    Edited(u16),
    NeverWritten(u16),
    NoTrigger,
    Start,
    End,
}

/// Where a move ends, and why.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub cycle: u64,
    pub reason: Reason,
}

/// What a search works with until it has to return to its caller.
pub(super) struct Turn<'t> {
    pub timeline: &'t mut Timeline,
    pub points: &'t mut Points,
    pub symbols: &'t Symbols,
    pub images: &'t Images,
    pub began: Instant,
}

impl Turn<'_> {
    pub fn is_over(&self) -> bool {
        self.began.elapsed() >= TURN
    }

    /// The numbers of the points that the last cycle of `replay` meets, conditions and all.
    pub fn points_met(&self, replay: &Replay) -> Vec<u32> {
        let Some(seen) = &replay.seen else { return Vec::new() };
        let byte = |addr| self.images.byte(replay, addr);
        let scene = Scene::at(seen, &replay.calls, self.symbols, &byte);
        let met = self.points.all().iter().filter(|(_, point)| point.is_met(seen, &scene));
        met.map(|(&number, _)| number).collect()
    }

    /// Shows `events` the last cycle of `replay`, and gives the numbers of the points whose triggers
    /// it fires, conditions and all.
    pub fn triggers_met(&self, events: &mut BusEvents, replay: &Replay) -> Vec<u32> {
        let Some(seen) = &replay.seen else { return Vec::new() };
        events.see(seen);
        let byte = |addr| self.images.byte(replay, addr);
        let holds = |number: &u32| {
            let condition = self.points.all().get(number).and_then(|it| it.condition.as_ref());
            condition
                .is_none_or(|it| it.holds(&Scene::at(seen, &replay.calls, self.symbols, &byte)))
        };
        events.fired.drain(..).map(|(number, _)| number).filter(holds).collect()
    }

    /// Counts a hit on each of these points, and gives the first that is not set to pass it over.
    pub fn count_hits(&mut self, numbers: &[u32]) -> Option<Reason> {
        let mut first = None;
        for &number in numbers {
            if self.points.get_mut(number).is_some_and(|point| point.count_hit()) {
                first = first.or(Some(Reason::Point(number)));
            }
        }
        first
    }
}
