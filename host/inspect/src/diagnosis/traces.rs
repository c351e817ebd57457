//! The diagnoses that read a trace again.

use std::ops::ControlFlow;

use phi0_check::{Checker, Options, Verdict};
use phi0_parts::Part;
use phi0_trace::{Error, Format, Trace};
use tracing::info;

use super::sample::{CYCLES_BEFORE_TROUBLE, SAMPLE_CYCLES};
use super::{Diagnostician, other_families};
use crate::Session;
use crate::wiring::Miswiring;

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
        self.trace().read(near.saturating_sub(CYCLES_BEFORE_TROUBLE), |event| {
            checker.feed(event);
            diagnostician.take(event, checker.report());
            stop_if(checker.fed() >= near.saturating_add(SAMPLE_CYCLES as u64))
        })?;
        Ok(diagnostician.diagnose(&checker.finish()).wiring)
    }

    /// Another of the headerless formats, if the start of the trace is a match as that one.
    pub fn diagnose_format(&self) -> Option<Format> {
        const HEADERLESS: [Format; 3] =
            [Format::Decoder, Format::DecoderAsync, Format::DecoderBytes];
        if !HEADERLESS.contains(&self.trace().format()) || self.starts_as_match(self.trace()) {
            return None;
        }
        let starts_as_match = |&format: &Format| {
            self.trace().as_format(format).is_ok_and(|trace| self.starts_as_match(&trace))
        };
        let format = HEADERLESS.into_iter().find(starts_as_match)?;
        info!(?format, "the start of the trace matches in another format");
        Some(format)
    }

    /// Whether the first few thousand cycles of `trace` are a match.
    fn starts_as_match(&self, trace: &Trace) -> bool {
        let mut checker = Checker::new(self.part(), Options::default()).without_log();
        let read = trace.read(0, |event| {
            checker.feed(event);
            let report = checker.report();
            let is_settled = report.divergence_count > 0 || report.checked >= SAMPLE_CYCLES as u64;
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
        let mut remaining: Vec<_> =
            others.map(|part| (part, Checker::new(part, self.options()).without_log())).collect();
        self.trace().read(0, |event| {
            remaining.retain_mut(|(_, checker)| {
                checker.feed(event);
                checker.report().divergence_count == 0 && checker.report().unexplained.is_none()
            });
            stop_if(remaining.is_empty())
        })?;
        let matches = |(part, checker): (Part, Checker)| {
            (checker.finish().verdict() == Verdict::Match).then_some(part)
        };
        let parts: Vec<Part> = remaining.into_iter().filter_map(matches).collect();
        for part in &parts {
            info!(%part, "the whole trace matches a part of another family");
        }
        Ok(parts)
    }
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
