//! What a replay found, and whether that is enough for a match.

use std::ops::Range;

use phi0_bus::Signals;
use phi0_check::{Divergence, Report, Seen, Verdict};

use super::cycle::is_at_rest;

/// Passing over no more cycles than this is never held against a trace, however short it is.
const MAY_ALWAYS_PASS_OVER: u64 = 16;

/// What a replay found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Replayed {
    /// The cycles of the trace that were read.
    pub cycles: u64,
    /// The cycles that the chip made too, and that were compared.
    pub checked: u64,
    /// The whole instructions in which the chip agreed with the trace.
    pub instructions: u64,
    /// The cycles in which the traced chip was running, but that could not be replayed.
    pub passed_over: u64,
    /// The lines compared.
    pub signals: Signals,
    /// The gaps in the trace.
    pub gaps: u64,
    /// The cycles that the rig lengthened.
    pub stretched: u64,
    /// Where the chip left the trace. Its `expected` is the trace's.
    pub divergence: Option<Divergence>,
    /// The differences that were excused, and the inputs that could not be replayed.
    pub notes: Vec<String>,
    /// Whether anything that the chip drove was compared. A trace of data alone may have no write.
    pub(super) compared_an_output: bool,
    /// The numbers of the cycles that the chip was not given, including resets and stalls.
    left_out: Vec<Range<u64>>,
    /// The first of those that the core cannot account for either.
    unexplained_from: Option<u64>,
}

impl Replayed {
    /// What the cycles say. [`crate::Ruling::on`] takes the rig into account.
    pub fn verdict(&self) -> Verdict {
        match (&self.divergence, self.shortfall()) {
            (Some(_), _) => Verdict::Diverged,
            _ if self.checked == 0 => Verdict::BadInput,
            (None, Some(_)) => Verdict::Unproven,
            (None, None) => Verdict::Match,
        }
    }

    /// Why the verdict is not a match, in a sentence with no full stop.
    pub fn reason(&self) -> Option<String> {
        let diverged = self.divergence.as_ref();
        diverged.map(|it| format!("in cycle {} {}", it.cycle, it.summary())).or(self.shortfall())
    }

    /// Why too little was replayed for a match, if it was.
    fn shortfall(&self) -> Option<String> {
        if let Some(cycle) = self.unexplained_from {
            return Some(format!(
                "the trace could be neither replayed nor followed from cycle {cycle}"
            ));
        }
        if self.passed_over > self.checked.max(MAY_ALWAYS_PASS_OVER) {
            let first = self.left_out.iter().max_by_key(|it| it.end - it.start)?.start;
            return Some(format!("most of the trace could not be replayed, as from cycle {first}"));
        }
        if self.instructions == 0 {
            return Some("no whole instruction was replayed".to_owned());
        }
        (!self.compared_an_output)
            .then(|| "the trace shows nothing that the chip drives".to_owned())
    }

    /// Accounts for a cycle that the chip will not be given.
    pub(super) fn pass_over(&mut self, seen: &Seen) {
        self.passed_over += u64::from(!is_at_rest(seen));
        match self.left_out.last_mut().filter(|last| last.end == seen.number) {
            Some(last) => last.end += 1,
            None => self.left_out.push(seen.number..seen.number + 1),
        }
    }

    /// Takes the checker's report on the trace. Where the chip agreed with the trace the core need
    /// not, but the core has to account for every cycle that the chip was not given.
    pub(super) fn account_for_the_rest(&mut self, report: &Report) {
        let unexplained = report.unexplained.map(|it| it.cycle..it.cycle + it.cycles);
        let divergences = report.divergences.iter().map(|it| it.cycle..it.cycle + 1);
        let first_left_out = |doubtful: Range<u64>| {
            let mut overlaps = self.left_out.iter().filter(|it| it.end > doubtful.start);
            overlaps.find(|it| it.start < doubtful.end).map(|it| it.start.max(doubtful.start))
        };
        self.unexplained_from = divergences.chain(unexplained).filter_map(first_left_out).min();
    }
}
