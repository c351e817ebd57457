//! The diagnoses that read a trace again.

use std::ops::ControlFlow;

use phi0_check::{Checker, Options, Verdict};
use phi0_parts::Part;
use phi0_trace::{Error, Format, Trace};

use super::{Diagnostician, other_families};
use crate::Session;
use crate::wiring::Miswiring;

/// The cycles before and after a place that are read to diagnose it.
const BEFORE: u64 = 1024;
const AFTER: u64 = 4096;
/// The instructions that must agree before a trace is said to be in another format.
const LEAST_INSTRUCTIONS: u64 = 16;
/// The most cycles that are read to find that many, as a trace may begin with a long reset.
const LONGEST_SEARCH: u64 = 1 << 20;

impl Session<'_> {
    /// The wiring faults that explain a trace which diverges first at cycle `near`, or in which
    /// nothing could be checked. Empty unless the trace there is a match without them.
    pub fn diagnose_wiring(&self, near: u64) -> Result<Vec<Miswiring>, Error> {
        let mut checker = self.checker();
        let mut diagnostician = Diagnostician::new(self.part(), self.options());
        self.trace().read(near.saturating_sub(BEFORE), |event| {
            checker.feed(event);
            diagnostician.take(event, checker.report());
            stop_if(checker.fed() >= near.saturating_add(AFTER))
        })?;
        Ok(diagnostician.diagnose(&checker.finish()).wiring)
    }

    /// Another of the headerless formats, if the start of the trace is a match as that one.
    pub fn diagnose_format(&self) -> Option<Format> {
        const HEADERLESS: [Format; 3] =
            [Format::Decoder, Format::DecoderAsync, Format::DecoderBytes];
        if !HEADERLESS.contains(&self.trace().format()) || self.begins_well(self.trace()) {
            return None;
        }
        let begins_well =
            |&format: &Format| self.trace().as_format(format).is_ok_and(|it| self.begins_well(&it));
        HEADERLESS.into_iter().find(begins_well)
    }

    fn begins_well(&self, trace: &Trace) -> bool {
        let mut checker = Checker::new(self.part(), Options::default());
        let read = trace.read(0, |event| {
            checker.feed(event);
            let report = checker.report();
            let is_settled = report.divergence_count > 0 || report.checked >= AFTER;
            stop_if(is_settled || checker.fed() >= LONGEST_SEARCH)
        });
        let report = checker.finish();
        read.is_ok()
            && report.verdict() == Verdict::Match
            && report.instructions >= LEAST_INSTRUCTIONS
    }

    /// A part of each other family as which the whole trace is a match.
    pub fn other_parts(&self) -> Result<Vec<Part>, Error> {
        let others = other_families(self.part());
        let mut alive: Vec<_> = others.map(|it| (it, Checker::new(it, self.options()))).collect();
        self.trace().read(0, |event| {
            alive.retain_mut(|(_, checker)| {
                checker.feed(event);
                checker.report().divergence_count == 0 && checker.report().unexplained.is_none()
            });
            stop_if(alive.is_empty())
        })?;
        let matches = |(part, checker): (Part, Checker)| {
            (checker.finish().verdict() == Verdict::Match).then_some(part)
        };
        Ok(alive.into_iter().filter_map(matches).collect())
    }
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
