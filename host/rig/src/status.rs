//! A computer's clock, measured from the firmware's reports.

use std::time::Duration;

use phi0_bus::Cycle;
use phi0_protocol::{Mode, Progress};

/// What the board last said of the computer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What the firmware is doing.
    pub mode: Mode,
    /// The cycles since it began to follow.
    pub cycles: u64,
    /// The time since then.
    pub time: Duration,
    /// The clock's rate, once it has been seen to tick twice.
    pub hz: Option<f64>,
    /// How long it is since the clock was last seen to tick.
    pub still: Duration,
    /// The latest cycle.
    pub latest: Cycle,
}

/// The firmware's reports of a computer's progress. The clock's rate is taken between two of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reports {
    /// The report from which the rate is measured.
    since: Progress,
    /// The last report in which the clock had moved, if it ever has.
    last_moved: Option<Progress>,
    latest: Progress,
}

/// A clock that makes fewer cycles than this between two reports is timed from just after a tick.
const FEW_TICKS: u64 = 4;

impl Reports {
    pub fn new(first: Progress) -> Self {
        Self { since: first, last_moved: None, latest: first }
    }

    pub fn add(&mut self, report: Progress) {
        let ticks = report.cycles.saturating_sub(self.latest.cycles);
        if ticks > 0 {
            // A slow clock, or one that stood still at first, would seem slower than it is.
            let was_still = self.latest != self.since;
            if self.last_moved.is_none() && (ticks < FEW_TICKS || was_still) {
                self.since = report;
            }
            self.last_moved = Some(report);
        }
        self.latest = report;
    }

    pub fn status(&self) -> Status {
        let Self { since, latest, .. } = *self;
        let last_moved = self.last_moved.unwrap_or(since);
        let cycles = last_moved.cycles - since.cycles;
        let micros = last_moved.micros.saturating_sub(since.micros);
        Status {
            mode: latest.mode,
            cycles: latest.cycles,
            time: Duration::from_micros(latest.micros),
            hz: (cycles > 0 && micros > 0).then(|| cycles as f64 * 1e6 / micros as f64),
            still: Duration::from_micros(latest.micros.saturating_sub(last_moved.micros)),
            latest: Cycle::from_record(latest.latest),
        }
    }
}
