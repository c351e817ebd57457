//! The log of the checker's decisions.
//!
//! A broken recording may lose its lock every few cycles, so only the first few decisions of each
//! kind are logged.

use tracing::{debug, info};

use crate::{Divergence, Note, Report, Unexplained};

/// How many decisions of each kind one check logs.
const MOST_OF_A_KIND: u8 = 32;

#[derive(Clone, Copy, Debug)]
enum Kind {
    LockedOn,
    LostLock,
    Excuse,
    Unexplained,
    Divergence,
}

const KINDS: usize = Kind::Divergence as usize + 1;

#[derive(Debug)]
pub(crate) struct Log {
    is_on: bool,
    /// How many decisions of each kind have come, logged or not.
    counts: [u8; KINDS],
}

impl Default for Log {
    fn default() -> Self {
        Self { is_on: true, counts: [0; KINDS] }
    }
}

/// A checker is cloned in order to try something out, so the clone does not log.
impl Clone for Log {
    fn clone(&self) -> Self {
        Self::OFF
    }
}

impl Log {
    pub const OFF: Self = Self { is_on: false, counts: [0; KINDS] };

    /// Counts a decision, and says whether to log it.
    fn admit(&mut self, kind: Kind) -> bool {
        if !self.is_on {
            return false;
        }
        let earlier = self.counts[kind as usize];
        self.counts[kind as usize] = earlier.saturating_add(1);
        if earlier == MOST_OF_A_KIND {
            debug!(?kind, logged = earlier, "no more decisions of this kind will be logged");
        }
        earlier < MOST_OF_A_KIND
    }

    #[cold]
    pub fn locked_on(&mut self, cycle: u64) {
        if self.admit(Kind::LockedOn) {
            info!(cycle, "locked on");
        }
    }

    #[cold]
    pub fn lost_lock(&mut self, cycle: u64, reason: &str) {
        if self.admit(Kind::LostLock) {
            info!(cycle, reason, "lost the lock");
        }
    }

    /// Logs that `cycles` cycles from `cycle` on, which no running core followed, are excused.
    #[cold]
    pub fn excused_stretch(&mut self, cycle: u64, cycles: u64, excuse: &str) {
        if self.admit(Kind::Excuse) {
            info!(cycle, cycles, excuse, "took an excuse");
        }
    }

    /// Logs the first note of its kind. There are few kinds, so these need no limit.
    #[cold]
    pub fn noted(&self, note: &Note) {
        if self.is_on {
            info!(cycle = note.first, excuse = %note, "took an excuse");
        }
    }

    #[cold]
    pub fn unexplained(&mut self, stretch: &Unexplained) {
        if self.admit(Kind::Unexplained) {
            info!(cycle = stretch.cycle, reason = %stretch, "found cycles that nothing explains");
        }
    }

    #[cold]
    pub fn diverged(&mut self, divergence: &Divergence) {
        if self.admit(Kind::Divergence) {
            info!(
                cycle = divergence.cycle,
                signal = divergence.signal.name(),
                evidence = %divergence.evidence,
                reason = %divergence.summary(),
                "found a divergence"
            );
        }
    }

    pub fn finished(&self, report: &Report) {
        if self.is_on {
            info!(
                verdict = %report.verdict(),
                cycles = report.cycles,
                checked = report.checked,
                instructions = report.instructions,
                divergences = report.divergence_count,
                unexplained_cycles = report.unexplained_cycles,
                "finished the check"
            );
        }
    }
}
