//! Finding where a move back ends.
//!
//! A recording can only be replayed forward. So the search replays the stretch before its place,
//! notes the cycles at which it might halt, and then weighs those from the last to the first. If
//! none will do, it takes the stretch before that.

use std::collections::VecDeque;

use phi0_cpu::Role;

use super::replay::{Replay, begins_instruction};
use super::search::{Found, Reason, STRIDE, Turn};
use super::span::{Activity, Interest};
use crate::bus_event::BusEvents;
use crate::{Error, Go, Points, Trigger};

/// Only this many of a stretch's last candidates are kept. The rest of it is replayed again.
const MOST_CANDIDATES: usize = 1 << 16;

/// A trigger looks at fewer cycles than this before the one on which it fires.
const TRIGGER_RUN_UP: u64 = 16;

/// How far to go, if nothing is met first.
#[derive(Clone, Copy)]
enum Goal {
    /// Back over this many beginnings of instructions.
    Instructions(u64),
    /// The same, counting only those with no more than `depth` calls open.
    Depth {
        depth: usize,
        times: u64,
    },
    Write(u16),
    Start,
}

/// A cycle at which the search might halt.
struct Candidate {
    cycle: u64,
    /// How many calls were open, if an instruction began.
    depth: Option<usize>,
    points: Vec<u32>,
    /// A reason that needs no weighing.
    reason: Option<Reason>,
}

/// A stretch that is being replayed.
struct Stretch {
    replay: Replay,
    /// Its candidates are all that there are from this cycle on.
    complete_from: u64,
    candidates: VecDeque<Candidate>,
    events: BusEvents,
}

pub(super) struct Backward {
    goal: Goal,
    interest: Interest,
    /// The cycles from this one on have been searched.
    end: u64,
    stretch: Option<Stretch>,
    /// Where it ends if it finds nothing.
    otherwise: Found,
    /// The triggers to halt at, as they are before any cycle.
    events: BusEvents,
}

impl Backward {
    /// A search from `here`, in a recording whose first instruction is at cycle `start`.
    pub fn new(go: Go, here: &Replay, points: &Points, start: u64) -> Result<Self, Error> {
        let goal = match go {
            Go::Back(count) => Goal::Instructions(count),
            Go::BackOver(times) => Goal::Depth { depth: here.calls.frames.len(), times },
            Go::BackOut => Goal::Depth { depth: super::caller_depth(here)?, times: 1 },
            Go::LastWrite(addr) => Goal::Write(addr),
            _ => Goal::Start,
        };
        let mut interest =
            Interest { accesses: Activity::of(points), divergences: true, depth: None };
        let mut otherwise = Found { cycle: start.min(here.cycle()), reason: Reason::Start };
        let mut events = BusEvents::last_conditions(points);
        match goal {
            Goal::Instructions(_) => interest.depth = Some(usize::MAX),
            Goal::Depth { depth, .. } => interest.depth = Some(depth),
            Goal::Write(addr) => {
                interest = Interest::default();
                events = BusEvents::default();
                interest.accesses.add(Trigger::Write, addr..=addr);
                otherwise = Found { cycle: here.cycle(), reason: Reason::NeverWritten(addr) };
            }
            Goal::Start => {}
        }
        Ok(Self { goal, interest, end: here.cycle(), stretch: None, otherwise, events })
    }

    /// Searches for a turn.
    pub fn work(&mut self, turn: &mut Turn) -> Result<Option<Found>, Error> {
        loop {
            let Some(mut stretch) = self.stretch.take().or_else(|| self.next_stretch(turn)) else {
                return Ok(Some(self.otherwise));
            };
            if self.replay_some(&mut stretch, turn)? {
                self.end = stretch.complete_from;
                let mut latest_first = stretch.candidates.iter().rev();
                if let Some(found) = latest_first.find_map(|it| self.weigh(it, turn)) {
                    return Ok(Some(found));
                }
            } else {
                self.stretch = Some(stretch);
            }
            if turn.is_over() {
                return Ok(None);
            }
        }
    }

    /// The latest stretch that has not been searched and may have something of interest.
    fn next_stretch(&mut self, turn: &Turn) -> Option<Stretch> {
        if self.events.is_empty() {
            self.end = turn.timeline.leap_back(self.end, &self.interest);
        }
        let complete_from = turn.timeline.before(self.end.checked_sub(1)?).passed();
        let run_up = if self.events.is_empty() { 0 } else { TRIGGER_RUN_UP };
        let replay = turn.timeline.before(complete_from.saturating_sub(run_up)).clone();
        let events = self.events.clone();
        Some(Stretch { complete_from, replay, candidates: VecDeque::new(), events })
    }

    /// Replays some more of a stretch, and returns whether that was the last of it.
    fn replay_some(&self, stretch: &mut Stretch, turn: &mut Turn) -> Result<bool, Error> {
        for _ in 0..STRIDE {
            if !turn.timeline.step(&mut stretch.replay)? || stretch.replay.passed() > self.end {
                return Ok(true);
            }
            let candidate = self.candidate(&stretch.replay, &mut stretch.events, turn);
            let Some(candidate) = candidate.filter(|it| it.cycle >= stretch.complete_from) else {
                continue;
            };
            stretch.candidates.push_back(candidate);
            if stretch.candidates.len() > MOST_CANDIDATES
                && let Some(dropped) = stretch.candidates.pop_front()
            {
                stretch.complete_from = dropped.cycle + 1;
            }
        }
        Ok(false)
    }

    /// The cycle that has just been replayed, if the search might halt at it.
    #[inline(always)]
    fn candidate(&self, replay: &Replay, events: &mut BusEvents, turn: &Turn) -> Option<Candidate> {
        let seen = replay.seen.as_ref()?;
        let is_accessed = self.interest.accesses.includes(replay);
        let mut candidate =
            Candidate { cycle: seen.number, depth: None, points: Vec::new(), reason: None };
        if let Goal::Write(addr) = self.goal {
            // An NMOS part writes the old byte back before it writes the new one.
            let is_written = is_accessed && !matches!(seen.role(), Some(Role::Dummy(_)));
            let is_edited = replay.next_edits().any(|edited| edited == addr);
            candidate.reason = Some(if is_edited { Reason::Edited(addr) } else { Reason::Written });
            return (is_edited || is_written).then_some(candidate);
        }
        let depth = replay.calls.frames.len();
        if begins_instruction(seen) && self.interest.depth.is_some_and(|most| depth <= most) {
            candidate.depth = Some(depth);
        }
        if is_accessed {
            candidate.points = turn.points_met(replay);
        }
        if !events.is_empty() {
            candidate.points.extend(turn.triggers_met(events, replay));
        }
        if replay.divergence.is_some() {
            candidate.reason = Some(Reason::Diverged);
        }
        let may_halt = candidate.depth.is_some() || !candidate.points.is_empty();
        (may_halt || candidate.reason.is_some()).then_some(candidate)
    }

    /// Passes a candidate on the way back, and says if the search ends at it.
    fn weigh(&mut self, candidate: &Candidate, turn: &mut Turn) -> Option<Found> {
        let point = turn.count_hits(&candidate.points);
        let has_arrived = match (&mut self.goal, candidate.depth) {
            (Goal::Instructions(count), Some(_)) => {
                *count -= 1;
                *count == 0
            }
            (Goal::Depth { depth, times }, Some(open)) if open <= *depth => {
                *depth = open;
                *times -= 1;
                *times == 0
            }
            _ => false,
        };
        let reason = candidate.reason.or(point).or(has_arrived.then_some(Reason::Arrived))?;
        Some(Found { cycle: candidate.cycle, reason })
    }
}
