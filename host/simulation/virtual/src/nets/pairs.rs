//! The pairs of drivers that can contend, and which of them may be contending.

use super::level::Wires;
use super::port::Driver;
use crate::time::{NS, Time};

/// For how long after becoming a suspect a pair is looked at every nanosecond.
const CLOSE_WATCH: Time = 64 * NS;

/// Two drivers that share lines with little resistance between them.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub drivers: [Driver; 2],
    /// From the first's lines to the second's.
    pub wires: Wires,
    /// For each of the second's lines that is shared, what a fight over it is called.
    pub names: Vec<(usize, String)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Suspect {
    pub pair: usize,
    pub next: Time,
    pub close_until: Time,
    pub fighting: bool,
}

/// Who can fight, and who may be doing so.
#[derive(Clone, Debug)]
pub(super) struct Rivalry {
    pub pairs: Vec<Pair>,
    pub suspects: Vec<Suspect>,
}

impl Rivalry {
    /// Every pair starts as a suspect, since some may be on from the start.
    pub fn new(pairs: Vec<Pair>) -> Self {
        let suspect = |pair| Suspect { pair, next: 0, close_until: 0, fighting: false };
        Self { suspects: (0..pairs.len()).map(suspect).collect(), pairs }
    }

    pub fn add(&mut self, pair: usize, time: Time) {
        let close_until = time + CLOSE_WATCH;
        match self.suspects.iter_mut().find(|suspect| suspect.pair == pair) {
            Some(known) => known.close_until = close_until,
            None => self.suspects.push(Suspect { pair, next: time, close_until, fighting: false }),
        }
    }
}
