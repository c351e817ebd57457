//! Running a trigger over records.

use heapless::Vec;
use phi0_bus::Pins;

use crate::shape::HISTORY;
use crate::{Condition, Shape, Trigger};

const RW: u32 = (Pins::RW.bits() as u32) << 24;
const RDY: u32 = (Pins::RDY.bits() as u32) << 24;
/// The bits that stay the same while RDY stalls an access.
const ACCESS: u32 = 0xFFFF | RW;

/// A trigger, and how far a stream has come towards it.
///
/// Nearly every record costs only the quick test of the present stage's conditions.
#[derive(Clone, Debug)]
pub struct Matcher {
    trigger: Trigger,
    /// The index of the stage that is being looked for.
    stage: usize,
    /// How many cycles have met that stage so far.
    hits: u32,
    /// The last records of earlier scans, latest first and without stalls.
    history: Vec<u32, HISTORY>,
    /// The last record of all, stalled or not.
    latest: Option<u32>,
    /// The last scan's last record, if only the next can say whether it is a hit. It is not yet
    /// in the history.
    undecided: Option<u32>,
}

impl Matcher {
    /// A matcher at the start of a stream.
    pub const fn new(trigger: Trigger) -> Self {
        Self { trigger, stage: 0, hits: 0, history: Vec::new(), latest: None, undecided: None }
    }

    /// Looks through the next records of the stream, and returns the index of the one on which the
    /// trigger fires. The matcher has then taken the records up to that one, and starts afresh.
    ///
    /// The index is -1 for the last record of the scan before, which [`Matcher::is_undecided`]
    /// gives notice of.
    pub fn scan(&mut self, records: &[u32]) -> Option<isize> {
        if let Some(&next) = records.first()
            && let Some(record) = self.undecided
        {
            self.undecided = None;
            let is_hit = self.is_hit(record, &[], Some(next)) == Some(true);
            self.remember(&[record]);
            if is_hit {
                let fires = self.count_hit();
                if fires {
                    return Some(-1);
                }
            }
        }
        let mut at = 0;
        while let Some(skipped) = self.next_candidate(&records[at..]) {
            at += skipped + 1;
            let record = records[at - 1];
            let earlier = &records[..at - 1];
            match self.is_hit(record, earlier, records.get(at).copied()) {
                Some(true) => {
                    let fires = self.count_hit();
                    if fires {
                        self.remember(&records[..at]);
                        return Some(at as isize - 1);
                    }
                }
                Some(false) => {}
                None => {
                    self.remember(earlier);
                    self.undecided = Some(record);
                    return None;
                }
            }
        }
        self.remember(records);
        None
    }

    /// Whether the next scan may fire on the last record of the last one.
    pub const fn is_undecided(&self) -> bool {
        self.undecided.is_some()
    }

    /// Says that records were lost, so that the next do not follow from the last. Hits are kept.
    pub fn gap(&mut self) {
        self.history.clear();
        self.latest = None;
        self.undecided = None;
    }

    fn conditions(&self) -> &[Condition] {
        self.trigger.stages.get(self.stage).map_or(&[], |stage| &stage.any_of)
    }

    /// The index of the first record that passes the quick test of any of the stage's conditions.
    #[inline(always)]
    fn next_candidate(&self, records: &[u32]) -> Option<usize> {
        match *self.conditions() {
            [only] => first_admitted(only, records),
            ref several => {
                records.iter().position(|&record| several.iter().any(|one| one.admits(record)))
            }
        }
    }

    /// Whether `record`, which follows `earlier`, is a hit. None if that depends on `next`.
    #[inline(always)]
    fn is_hit(&self, record: u32, earlier: &[u32], next: Option<u32>) -> Option<bool> {
        let mut is_hit = Some(false);
        for condition in self.conditions().iter().filter(|condition| condition.admits(record)) {
            let is_stalled = self.trigger.follows_rdy && record & RDY == 0;
            let fits = if condition.shape == Shape::Onset {
                let previous = earlier.last().or(self.latest.as_ref());
                Some(previous.is_some_and(|&previous| !condition.admits(previous)))
            } else if is_stalled && record & RW != 0 {
                Some(false)
            } else if is_stalled && next.is_none_or(|next| (next ^ record) & ACCESS == 0) {
                // An NMOS chip writes whatever RDY says, so a write was stalled only if it repeats.
                next.map(|_| false)
            } else {
                condition.fits(record, self.before(earlier), next)
            };
            match fits {
                Some(true) => return fits,
                Some(false) => {}
                None => is_hit = None,
            }
        }
        is_hit
    }

    /// The records up to the end of `earlier`, latest first and without stalled reads.
    fn before<'a>(&'a self, earlier: &'a [u32]) -> impl Iterator<Item = u32> {
        // A stalled read has R/W high and RDY low. No record equals `u32::MAX` once it is masked.
        let stalled = if self.trigger.follows_rdy { RW } else { u32::MAX };
        let ended = earlier.iter().rev().filter(move |&&record| record & (RW | RDY) != stalled);
        ended.chain(&self.history).copied()
    }

    fn remember(&mut self, records: &[u32]) {
        self.history = self.before(records).take(HISTORY).collect();
        self.latest = records.last().copied().or(self.latest);
    }

    /// Counts a hit, and returns whether that fires the trigger.
    fn count_hit(&mut self) -> bool {
        self.hits += 1;
        if self.trigger.stages.get(self.stage).is_some_and(|stage| self.hits < stage.hits) {
            return false;
        }
        let is_last = self.stage + 1 >= self.trigger.stages.len();
        self.stage = if is_last { 0 } else { self.stage + 1 };
        self.hits = 0;
        is_last
    }
}

/// The loop that nearly every record stays in. It is a function of its own so that the condition
/// gets a Cortex-M0+'s few registers to itself.
#[inline(never)]
fn first_admitted(condition: Condition, records: &[u32]) -> Option<usize> {
    records.iter().position(|&record| condition.admits(record))
}
