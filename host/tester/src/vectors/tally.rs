//! What the replays of many vectors come to.

use std::collections::BTreeMap;

use phi0_check::Verdict;

use super::{Difference, Outcome, Vector};

/// The counts of some replayed vectors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Whether a dummy read of another address counts as a difference.
    pub strict: bool,
    /// All the vectors.
    pub vectors: u64,
    /// The vectors that agreed.
    pub agreed: u64,
    /// Those among them that have a dummy read of another address.
    pub other_reads: u64,
    /// The vectors that differed.
    pub differed: u64,
    /// The vectors that were not run, by the reason.
    pub skipped: BTreeMap<&'static str, u64>,
    /// The vectors that a simulated rig recorded.
    pub simulated: u64,
    /// The cycles of those that were run.
    pub cycles: u64,
}

impl Tally {
    /// A tally of no vectors.
    pub fn new(strict: bool) -> Self {
        Self { strict, ..Self::default() }
    }

    /// Counts a vector, and gives its difference if that counts against the replay.
    pub fn add(&mut self, vector: &Vector, outcome: Outcome) -> Option<Difference> {
        self.vectors += 1;
        self.simulated += u64::from(vector.source.as_ref().is_some_and(|it| it.simulated));
        let difference = match outcome {
            Outcome::Skipped(why) => {
                *self.skipped.entry(why).or_default() += 1;
                return None;
            }
            Outcome::Same => None,
            Outcome::OtherReads(_) if !self.strict => {
                self.other_reads += 1;
                None
            }
            Outcome::OtherReads(difference) | Outcome::Differs(difference) => Some(difference),
        };
        self.cycles += vector.cycles.len() as u64;
        match difference {
            Some(_) => self.differed += 1,
            None => self.agreed += 1,
        }
        difference
    }

    /// What the vectors say. [`crate::Ruling::on`] takes the rig into account.
    pub const fn verdict(&self) -> Verdict {
        match (self.agreed, self.differed) {
            (0, 0) => Verdict::BadInput,
            (_, 0) => Verdict::Match,
            _ => Verdict::Diverged,
        }
    }
}
