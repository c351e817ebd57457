//! A trigger that does not end its job. The host looks for it, so the stream never stops.

use std::path::PathBuf;

use phi0_check::{Divergence, Report};
use phi0_notation::counted;
use phi0_trace::Header;

use super::saving::{free_name, reserve, save};
use crate::computer::history::History;
use crate::trace_file::Reserved;
use crate::{Context, Failure};

/// A trigger that arms itself saves this many traces at most, so that it cannot fill a disk.
const MOST_TRACES: u64 = 100;

/// What to do each time that the trigger fires.
pub struct StandingRequest {
    /// Whether it arms itself again. If not, it waits for [`crate::Command::Arm`].
    pub arms_itself: bool,
    /// How many cycles belong to a firing, and how many of those come before it.
    pub cycles: u64,
    pub before: u64,
    /// Where to save those of the first firing. Later ones have a number added to this name.
    pub trace: Option<(PathBuf, Reserved)>,
}

/// Where a trigger has got to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TriggerState {
    /// The recording waits for it, so nothing is known of the program yet.
    Awaited,
    /// It is being looked for, while the recording goes on.
    Armed,
    /// It has fired, and the cycles that follow are being recorded.
    Recording,
    /// It has fired, and can be armed again.
    Spent,
}

pub struct StandingTrigger {
    arms_itself: bool,
    before: u64,
    after: u64,
    trace_path: Option<PathBuf>,
    first_trace: Option<Reserved>,
    traces_saved: u64,
    is_armed: bool,
    /// The cycle on which it fired, until those that follow have come.
    fired_on: Option<u64>,
    /// How many divergences the checker had found when this last looked.
    known_divergences: usize,
}

impl StandingTrigger {
    pub fn new(request: StandingRequest) -> Self {
        let (trace_path, first_trace) = request.trace.unzip();
        Self {
            arms_itself: request.arms_itself,
            before: request.before,
            after: request.cycles - request.before,
            trace_path,
            first_trace,
            traces_saved: 0,
            is_armed: true,
            fired_on: None,
            known_divergences: 0,
        }
    }

    pub fn state(&self) -> TriggerState {
        match self.fired_on {
            Some(_) => TriggerState::Recording,
            None if self.is_armed => TriggerState::Armed,
            None => TriggerState::Spent,
        }
    }

    /// Arms it, as soon as the cycles of its last firing have come.
    pub fn arm(&mut self) {
        self.is_armed = true;
    }

    pub fn fire(&mut self, cycle: u64) {
        self.fired_on = Some(cycle);
        self.is_armed = self.arms_itself;
    }

    /// The first divergence that has been found since the last call, if the trigger is armed.
    pub fn new_divergence<'a>(&mut self, report: &'a Report) -> Option<&'a Divergence> {
        let first_new = report.divergences.get(self.known_divergences);
        self.known_divergences = report.divergences.len();
        first_new.filter(|_| self.state() == TriggerState::Armed)
    }

    /// Whether all the cycles of a firing have come.
    pub fn has_recorded(&self, history: &History) -> bool {
        self.fired_on.is_some_and(|cycle| history.span().end >= cycle + self.after)
    }

    /// Ends a firing. If its cycles are saved, gives its cycle's number and the file.
    pub fn end_firing(
        &mut self,
        history: &mut History,
        header: &Header,
        context: &Context,
    ) -> Result<Option<(u64, PathBuf)>, Failure> {
        let (Some(cycle), Some(first_path)) = (self.fired_on.take(), &self.trace_path) else {
            return Ok(None);
        };
        let (path, file) = match self.first_trace.take() {
            Some(file) => (first_path.clone(), file),
            None => {
                let path = free_name(first_path, 2);
                let file = reserve(&path)?;
                (path, file)
            }
        };
        let wanted = cycle.saturating_sub(self.before)..cycle + self.after;
        let cycles = counted(save(history, wanted, Some(cycle), file, header)?, "cycle");
        context.say(format_args!("saved {cycles} around the trigger to {}", path.display()));
        self.traces_saved += 1;
        if self.arms_itself && self.traces_saved == MOST_TRACES {
            context.warn(format_args!("{MOST_TRACES} traces have been saved, and no more will be"));
            self.trace_path = None;
        }
        Ok(Some((cycle, path)))
    }
}
