//! The pairs of drivers that can contend, and which of them may be contending.

use super::level::Wires;
use super::port::Driver;
use crate::time::{NS, Time};

/// For this long after a pair becomes a suspect, it is checked every nanosecond.
const FINE_CHECK_TIME: Time = 64 * NS;

/// Two drivers that share lines with little resistance between them.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub drivers: [Driver; 2],
    /// The wires from the first driver's lines to the second's.
    pub wires: Wires,
    /// For each of the second driver's lines that is shared, the words for contention on it.
    pub names: Vec<(usize, String)>,
}

/// A pair whose drivers may both be on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Suspect {
    /// Its index in [`Contention::pairs`].
    pub pair: usize,
    pub next_check: Time,
    /// Until this time it is checked every nanosecond, and afterwards only when asked.
    pub fine_until: Time,
    /// Whether it was contending at the last check, so that one overlap is counted once.
    pub is_contending: bool,
}

/// The pairs of drivers that can contend, and those that may be doing so.
#[derive(Clone, Debug)]
pub(super) struct Contention {
    pub pairs: Vec<Pair>,
    pub suspects: Vec<Suspect>,
}

impl Contention {
    /// Starts every pair as a suspect, since some drivers may be on from the start.
    pub fn new(pairs: Vec<Pair>) -> Self {
        let suspect = |pair| Suspect { pair, next_check: 0, fine_until: 0, is_contending: false };
        Self { suspects: (0..pairs.len()).map(suspect).collect(), pairs }
    }

    /// Makes a pair a suspect from `time` on.
    pub fn add(&mut self, pair: usize, time: Time) {
        let fine_until = time + FINE_CHECK_TIME;
        match self.suspects.iter_mut().find(|suspect| suspect.pair == pair) {
            Some(known) => known.fine_until = fine_until,
            None => self.suspects.push(Suspect {
                pair,
                next_check: time,
                fine_until,
                is_contending: false,
            }),
        }
    }
}
