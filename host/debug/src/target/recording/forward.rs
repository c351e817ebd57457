//! Finding where a move forward ends.

use super::replay::{Replay, begins_instruction};
use super::search::{Found, Reason, STRIDE, Turn};
use super::span::{Activity, Interest};
use crate::bus_event::BusEvents;
use crate::{Error, Go, Points, Trigger};

/// How far to go, if nothing is met first.
#[derive(Clone, Copy)]
enum Goal {
    Cycle(u64),
    /// This many more instructions begin.
    Instructions(u64),
    /// An instruction begins with no more than `depth` calls open, this many more times.
    Depth {
        depth: usize,
        times: u64,
    },
    Addr(u16),
    Trigger,
    End,
}

pub(super) struct Forward {
    replay: Replay,
    goal: Goal,
    interest: Interest,
    /// The number of the last cycle that the limits allow.
    last_allowed: u64,
    /// The triggers to halt at. They have to see every cycle.
    pub events: BusEvents,
}

impl Forward {
    /// A search from `here` that halts at points and divergences, and before cycle `deadline`.
    pub fn run(
        go: Go,
        here: &Replay,
        points: &Points,
        events: BusEvents,
        deadline: Option<u64>,
    ) -> Result<Self, Error> {
        let depth = here.calls.frames.len();
        let goal = match go {
            Go::Cycles(count) => Goal::Cycle(here.cycle().saturating_add(count)),
            Go::Step(count) => Goal::Instructions(count),
            Go::Over(times) => Goal::Depth { depth, times },
            Go::Out => Goal::Depth { depth: super::caller_depth(here)?, times: 1 },
            Go::To(addr) => Goal::Addr(addr),
            _ => Goal::End,
        };
        let mut interest =
            Interest { accesses: Activity::of(points), divergences: true, depth: None };
        match goal {
            Goal::Instructions(_) => interest.depth = Some(usize::MAX),
            Goal::Depth { depth, .. } => interest.depth = Some(depth),
            Goal::Addr(addr) => interest.accesses.add(Trigger::Fetch, addr..=addr),
            _ => {}
        }
        let last_allowed = deadline.map_or(u64::MAX, |deadline| deadline.saturating_sub(1));
        Ok(Self { replay: here.clone(), goal, interest, last_allowed, events })
    }

    /// A search for the cycle with this number, or else the next that there is.
    pub fn seek(cycle: u64, from: &Replay) -> Self {
        Self::passing_all(Goal::Cycle(cycle), from)
    }

    /// A search for the cycle on which the trigger first fired.
    pub fn seek_trigger(from: &Replay) -> Self {
        Self::passing_all(Goal::Trigger, from)
    }

    fn passing_all(goal: Goal, from: &Replay) -> Self {
        Self {
            replay: from.clone(),
            goal,
            interest: Interest::default(),
            last_allowed: u64::MAX,
            events: BusEvents::default(),
        }
    }

    /// Searches for a turn. If it is `interrupted`, it ends at the next instruction.
    pub fn work(&mut self, turn: &mut Turn, interrupted: bool) -> Result<Option<Found>, Error> {
        if self.replay.passed() > self.last_allowed {
            return Ok(Some(self.found(Reason::Limit)));
        }
        loop {
            if !interrupted && self.events.is_empty() {
                self.leap(turn);
            }
            for _ in 0..STRIDE {
                if !turn.timeline.step(&mut self.replay)? {
                    let is_trigger = matches!(self.goal, Goal::Trigger);
                    let reason = if is_trigger { Reason::NoTrigger } else { Reason::End };
                    return Ok(Some(self.found(reason)));
                }
                if let Some(reason) = self.judge(turn, interrupted) {
                    return Ok(Some(self.found(reason)));
                }
            }
            if interrupted {
                return Ok(Some(self.found(Reason::Interrupted)));
            }
            if turn.is_over() {
                return Ok(None);
            }
        }
    }

    fn found(&self, reason: Reason) -> Found {
        Found { cycle: self.replay.cycle(), reason }
    }

    /// Passes over the spans that are known to have nothing to halt for.
    fn leap(&mut self, turn: &Turn) {
        let until = match self.goal {
            Goal::Cycle(cycle) => cycle.min(self.last_allowed),
            Goal::Trigger => return,
            _ => self.last_allowed,
        };
        if let Some(later) = turn.timeline.leap_forward(self.replay.passed(), until, &self.interest)
        {
            self.replay = later.clone();
        }
    }

    /// The reason to halt at the cycle that has just been replayed, if there is one.
    #[inline(always)]
    fn judge(&mut self, turn: &mut Turn, interrupted: bool) -> Option<Reason> {
        let replay = &self.replay;
        let seen = replay.seen.as_ref()?;
        let mut point = None;
        // A seek has no accesses of interest, and so meets no point.
        if self.interest.accesses.includes(replay) {
            point = turn.count_hits(&turn.points_met(replay));
        }
        if !self.events.is_empty() {
            point = point.or(turn.count_hits(&turn.triggers_met(&mut self.events, replay)));
        }
        if self.interest.divergences && replay.divergence.is_some() {
            return Some(Reason::Diverged);
        }
        if point.is_some() {
            return point;
        }
        let begins = begins_instruction(seen);
        let has_arrived = match &mut self.goal {
            Goal::Cycle(cycle) => seen.number >= *cycle,
            Goal::Instructions(count) if begins => {
                *count -= 1;
                *count == 0
            }
            Goal::Depth { depth, times } if begins && replay.calls.frames.len() <= *depth => {
                *depth = replay.calls.frames.len();
                *times -= 1;
                *times == 0
            }
            Goal::Addr(addr) => begins && replay.calls.pc == Some(*addr),
            Goal::Trigger => replay.trigger.is_some(),
            _ => false,
        };
        if has_arrived {
            Some(Reason::Arrived)
        } else if seen.number >= self.last_allowed {
            Some(Reason::Limit)
        } else {
            (interrupted && begins).then_some(Reason::Interrupted)
        }
    }
}
