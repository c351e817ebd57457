//! Where the events of a live chip go: to the checker, to a trace file, and to a progress line.

use std::path::Path;

use indicatif::ProgressBar;
use phi0_bus::Event;
use phi0_check::{Checker, Report};
use phi0_jobs::internal::{self, LiveCheck};
use phi0_trace::Header;

use crate::failure::Failure;
pub use crate::flags::TraceOption;

impl TraceOption {
    /// Proves that the file can be written, and is none of `inputs`. Do this before opening a rig.
    pub fn reserve<P: AsRef<Path>>(
        &self,
        inputs: impl IntoIterator<Item = P>,
    ) -> Result<Option<Reserved>, Failure> {
        Ok(internal::Reserved::new(self.trace.as_deref(), inputs)?.map(Reserved))
    }
}

/// A trace file that waits for its header.
pub struct Reserved(pub(super) internal::Reserved);

impl Reserved {
    /// Begins the trace. Any old file of its name stays until the first cycle is written.
    pub fn begin(self, header: &Header) -> Result<TraceFile, Failure> {
        self.0.begin(header).map(TraceFile)
    }
}

/// A trace that is written as the run goes.
pub struct TraceFile(internal::TraceFile);

impl TraceFile {
    /// Adds an event. An empty batch of cycles lets an idle trace be flushed.
    pub fn write(&mut self, event: Event) -> Result<(), Failure> {
        self.0.write(event)
    }

    /// Ends the trace. One that is not `whole` is marked as cut short, if its format can say so.
    pub fn finish(self, whole: bool) -> Result<(), Failure> {
        self.0.finish(whole)
    }
}

/// Checks, records and counts a stream of events.
pub struct Sink {
    check: LiveCheck,
    progress: ProgressBar,
}

impl Sink {
    /// A sink that goes on after a divergence.
    pub fn new(checker: Checker, trace: Option<TraceFile>, progress: ProgressBar) -> Self {
        Self { check: LiveCheck::new(checker, trace.map(|trace| trace.0)), progress }
    }

    /// This sink, dropping the cycles that follow the first divergence in its batch.
    #[must_use]
    pub fn until_divergence(self) -> Self {
        Self { check: self.check.until_divergence(), ..self }
    }

    /// Takes the next event.
    pub fn take(&mut self, event: Event) -> Result<(), Failure> {
        self.check.take(event)?;
        self.progress.set_position(self.check.cycles());
        Ok(())
    }

    /// Checks the cycles that the checker is holding back: see [`Checker::settle`].
    pub fn settle(&mut self) {
        self.check.settle();
    }

    /// Takes `core` as the chip's state in the next cycle.
    pub fn assume(&mut self, core: phi0_cpu::Partial) {
        self.check.assume(core);
    }

    /// The cycles taken.
    pub fn cycles(&self) -> u64 {
        self.check.cycles()
    }

    /// What has been found so far.
    pub fn report(&self) -> &Report {
        self.check.report()
    }

    /// The progress line, for a message to go beside the count.
    pub fn progress(&self) -> &ProgressBar {
        &self.progress
    }

    /// Ends the stream. Call this after trouble with the rig too, as one that is not `whole`.
    pub fn finish(self, whole: bool) -> Result<Report, Failure> {
        let (report, _) = self.check.finish(whole)?;
        Ok(report)
    }
}
