//! Running the checker along a trace, in a way that can be copied and taken up again.
//!
//! What the checker makes of a cycle can depend on how the cycles are handed to it. So a trace is
//! always cut into the same pages and slices, and every pass over it gives the same answers.

use std::collections::VecDeque;
use std::sync::Arc;

use phi0_bus::{Event, Pins, Signals};
use phi0_check::{Checker, Divergence, Options, Report, Seen};
use phi0_inspect::{LiveSession, Mark, Watcher};
use phi0_parts::Part;

use super::file::{Page, TraceFile};
use crate::Error;

/// The cycles that are decoded at once.
const SLICE_CYCLES: usize = 4096;
/// This many cycles are kept decoded beyond the next, so that what is about to happen is known.
const LOOK_AHEAD: usize = 64;

/// What has been decoded, and not yet replayed.
#[derive(Clone, Default)]
pub(super) struct Decoded {
    pub cycles: VecDeque<Seen>,
    /// Each mark but a divergence, with the number of the cycle before which it stands.
    pub marks: VecDeque<(u64, Mark)>,
    pub divergences: VecDeque<Box<Divergence>>,
}

impl Watcher for Decoded {
    #[inline(always)]
    fn cycle(&mut self, seen: &Seen) {
        self.cycles.push_back(*seen);
        let is_whole = seen.recorded.addr == u16::MAX && seen.recorded.pins.contains(Pins::RW);
        if !is_whole && let Some(seen) = self.cycles.back_mut() {
            fill_in(seen);
        }
    }

    fn mark(&mut self, number: u64, mark: Mark) {
        match mark {
            Mark::Divergence(divergence) => self.divergences.push_back(divergence),
            _ => self.marks.push_back((number, mark)),
        }
    }
}

/// Gives a cycle the address and the direction that the core knows and the recording lacks.
fn fill_in(seen: &mut Seen) {
    if let Some(is_read) = seen.is_read() {
        seen.cycle.pins.set(Pins::RW, is_read);
    }
    if let Some(addr) = seen.addr().filter(|_| seen.recorded.addr == 0) {
        seen.cycle.addr = addr;
    }
}

#[derive(Clone)]
pub(super) struct Decoder {
    checker: Checker,
    session: LiveSession<Decoded>,
    recorded: Option<Signals>,
    /// The page that is being decoded, and the index of its next event.
    page: Option<(Arc<Page>, usize)>,
    /// The report on the whole trace, once its last cycle has been decoded.
    final_report: Option<Box<Report>>,
    /// How many slices have been decoded.
    pub slices: u64,
}

impl Decoder {
    pub fn new(part: Part, options: Options) -> Self {
        Self {
            checker: Checker::new(part, options).without_log(),
            session: LiveSession::new(Decoded::default()),
            recorded: None,
            page: None,
            final_report: None,
            slices: 0,
        }
    }

    #[inline(always)]
    pub fn decoded(&self) -> &Decoded {
        &self.session.watcher
    }

    #[inline(always)]
    pub fn decoded_mut(&mut self) -> &mut Decoded {
        &mut self.session.watcher
    }

    /// Whether another slice has to be decoded before the next cycle is replayed.
    #[inline(always)]
    pub fn is_running_low(&self) -> bool {
        self.decoded().cycles.len() <= LOOK_AHEAD && self.final_report.is_none()
    }

    /// Whether it holds no page, so that a copy is small.
    pub fn is_between_pages(&self) -> bool {
        self.page.is_none()
    }

    /// What the checker has found so far, but for the divergences themselves.
    pub fn report(&self) -> &Report {
        self.final_report.as_deref().unwrap_or(self.checker.report())
    }

    pub fn decode_slice(&mut self, file: &mut TraceFile) -> Result<(), Error> {
        let (page, mut next) = match self.page.take() {
            Some(unfinished) => unfinished,
            None => (Arc::new(file.page(self.checker.fed())?), 0),
        };
        let mut cycles = 0;
        while let Some(stored) = page.events.get(next).filter(|_| cycles < SLICE_CYCLES) {
            let event = stored.event();
            if let Event::Cycles(batch) = event {
                cycles += batch.len();
            }
            self.feed(event);
            next += 1;
        }
        if next < page.events.len() {
            self.page = Some((page, next));
        } else if page.is_last {
            self.finish();
        }
        self.checker.take_divergences();
        self.slices += 1;
        Ok(())
    }

    fn feed(&mut self, event: Event) {
        // Each page begins by saying again what is recorded and where it is, which is no break.
        let is_news = match event {
            Event::Recorded(signals) => self.recorded.replace(signals) != Some(signals),
            Event::Number(number) => number != self.checker.fed(),
            _ => true,
        };
        if is_news {
            self.session.feed(&mut self.checker, event);
        }
    }

    fn finish(&mut self) {
        let (decoded, report) = self.session.clone().finish(self.checker.clone());
        self.session = LiveSession::new(decoded);
        self.final_report = Some(Box::new(report));
    }
}
