//! Going to the cycle that a search has found, and gathering the history that leads up to it.

use phi0_check::{Observer, Seen};

use super::replay::Replay;
use super::search::{Found, STRIDE, Turn};
use super::timeline::Timeline;
use crate::{Error, Past};

/// The history at a cycle is of this many cycles before it, however it was reached.
const HISTORY_CYCLES: u64 = 8192;

pub(super) struct Arrival {
    pub replay: Replay,
    pub found: Found,
    /// The cycles for the history, each with whether it follows on from the one before.
    history: Vec<(Seen, bool)>,
    /// Whether those carry on from the history that there is.
    extends_history: bool,
}

impl Arrival {
    pub fn new(found: Found, here: &Replay, timeline: &Timeline) -> Self {
        let first = first_gathered(found);
        let extends_history = here.seen.is_some() && (first..=found.cycle).contains(&here.cycle());
        let from = if extends_history { here } else { timeline.before(first) };
        Self { replay: from.clone(), found, history: Vec::new(), extends_history }
    }

    /// Replays for a turn, and returns whether it has arrived.
    pub fn work(&mut self, turn: &mut Turn) -> Result<bool, Error> {
        let first = first_gathered(self.found);
        loop {
            for _ in 0..STRIDE {
                if self.replay.passed() > self.found.cycle
                    || !turn.timeline.step(&mut self.replay)?
                {
                    return Ok(true);
                }
                if let Some(seen) = self.replay.seen.as_ref().filter(|seen| seen.number >= first) {
                    self.history.push((*seen, seen.number != self.replay.continuous_from));
                }
            }
            if turn.is_over() {
                return Ok(false);
            }
        }
    }

    /// Makes `past` that of the cycle at which it has arrived.
    pub fn update(&self, past: &mut Past) {
        if !self.extends_history {
            past.restart(self.replay.calls.clone());
        }
        for (seen, follows_on) in &self.history {
            if !follows_on {
                past.abandon_instruction();
            }
            past.cycle(seen);
        }
        past.forget_before(self.found.cycle.saturating_sub(HISTORY_CYCLES));
        past.calls = self.replay.calls.clone();
    }
}

/// The history is gathered from a cycle before its first, since it may begin in mid-instruction.
fn first_gathered(found: Found) -> u64 {
    found.cycle.saturating_sub(HISTORY_CYCLES + 1)
}
