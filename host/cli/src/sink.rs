//! Where the events of a live chip go: to the checker, to a trace file, and to a progress line.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use phi0_bus::{Cycle, Event, Pins};
use phi0_check::{Checker, Report};
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_parts::Part;
use phi0_trace::{Format, Header, Writer};

use crate::Failure;
use crate::output::{Output, Unnamed, cannot_write};

/// The most that a killed process loses of its trace.
const FLUSH_EVERY: Duration = Duration::from_secs(1);

pub use crate::options::TraceOption;

impl TraceOption {
    /// Proves that the file can be written, and is none of `inputs`. Do this before opening a rig.
    pub fn reserve<P: AsRef<Path>>(
        &self,
        inputs: impl IntoIterator<Item = P>,
    ) -> Result<Option<Reserved>, Failure> {
        let Some(path) = self.trace.clone() else { return Ok(None) };
        if path == Path::new("-") {
            return Err(Failure::input("--trace needs a file: standard output carries the result"));
        }
        Ok(Some(Reserved { output: Output::create(&path, inputs)?, path }))
    }
}

/// A trace file that waits for its header.
pub struct Reserved {
    output: Output,
    path: PathBuf,
}

impl Reserved {
    /// Begins the trace. Any old file of its name stays until the first cycle is written.
    pub fn begin(self, header: &Header) -> Result<TraceFile, Failure> {
        let Self { output, path } = self;
        let (file, unnamed) = output.live();
        let part = header.part.as_deref().and_then(|name| Part::find(name).ok());
        let absent = part.map_or(Pins::empty(), |part| (Pins::ML | Pins::VP) - part.signals().pins);
        let holds_all = |format: &Format| format.holds() == phi0_bus::Signals::ALL;
        let format = Format::for_path(&path).filter(holds_all).unwrap_or(Format::Phi0);
        let writer = Writer::new(format, file, header).map_err(|it| cannot_write(&path, &it))?;
        Ok(TraceFile {
            writer,
            unnamed: Some(unnamed),
            flushed: Instant::now(),
            absent,
            format,
            path,
        })
    }
}

/// A trace that is written as the run goes.
pub struct TraceFile {
    writer: Writer<'static>,
    /// Until the first cycle.
    unnamed: Option<Unnamed>,
    flushed: Instant,
    /// Outputs that the part lacks. Their pins are grounds or nothing, and are left out.
    absent: Pins,
    format: Format,
    path: PathBuf,
}

impl TraceFile {
    /// Adds an event. An empty batch of cycles lets an idle trace be flushed.
    pub fn write(&mut self, event: Event) -> Result<(), Failure> {
        self.try_write(event).map_err(|error| cannot_write(&self.path, &error))
    }

    fn try_write(&mut self, mut event: Event) -> io::Result<()> {
        if let Event::Recorded(signals) = &mut event {
            signals.pins -= self.absent;
        }
        self.writer.write(event)?;
        let unnamed = self.unnamed.take_if(|_| matches!(event, Event::Cycles([_, ..])));
        if unnamed.is_some() || self.flushed.elapsed() >= FLUSH_EVERY {
            self.writer.flush()?;
            self.flushed = Instant::now();
        }
        unnamed.map_or(Ok(()), Unnamed::name)
    }

    /// Ends the trace. One with no cycles leaves no file. One that is not `whole` is marked as cut
    /// short if its format can be.
    pub fn finish(mut self, whole: bool) -> Result<(), Failure> {
        let is_cut = self.format == Format::Phi0 && !whole;
        let ended = if is_cut { self.writer.flush() } else { self.writer.finish() };
        ended.map_err(|error| cannot_write(&self.path, &error))
    }
}

/// Checks, records and counts a stream of events.
pub struct Sink {
    checker: Checker,
    diagnostician: Option<Diagnostician>,
    trace: Option<TraceFile>,
    progress: ProgressBar,
    /// Whether the stream is to end with its first divergence.
    stops: bool,
}

impl Sink {
    /// A sink that goes on after a divergence.
    pub fn new(checker: Checker, trace: Option<TraceFile>, progress: ProgressBar) -> Self {
        Self { checker, diagnostician: None, trace, progress, stops: false }
    }

    /// This sink, keeping what a diagnosis needs.
    pub(crate) fn diagnosing(self, diagnostician: Diagnostician) -> Self {
        Self { diagnostician: Some(diagnostician), ..self }
    }

    /// This sink, dropping the cycles that follow the first divergence in its batch.
    #[must_use]
    pub fn until_divergence(self) -> Self {
        Self { stops: true, ..self }
    }

    /// Takes the next event.
    pub fn take(&mut self, event: Event) -> Result<(), Failure> {
        let kept = match event {
            Event::Cycles(cycles) if self.stops => Event::Cycles(self.check_to_divergence(cycles)),
            _ => {
                self.checker.feed(event);
                event
            }
        };
        // The cycles after a divergence tell a wrong wire from a glitch, even if they are not kept.
        self.diagnostician.iter_mut().for_each(|it| it.take(event, self.checker.report()));
        self.progress.set_position(self.checker.fed());
        self.trace.as_mut().map_or(Ok(()), |trace| trace.write(kept))
    }

    /// Returns the cycles that were kept.
    fn check_to_divergence<'a>(&mut self, cycles: &'a [Cycle]) -> &'a [Cycle] {
        let before = self.checker.clone();
        self.checker.feed(Event::Cycles(cycles));
        let Some(first) = self.checker.report().divergences.first() else { return cycles };
        let mut kept = (first.cycle + 1).saturating_sub(before.fed()) as usize;
        self.checker = before;
        self.checker.feed(Event::Cycles(&cycles[..kept]));
        // A wrong cycle may pass for the start of an interrupt until a few more have followed.
        while kept < cycles.len() && self.checker.clone().finish().divergence_count == 0 {
            self.checker.feed(Event::Cycles(&cycles[kept..=kept]));
            kept += 1;
        }
        self.settle();
        &cycles[..kept]
    }

    /// Checks the cycles that the checker is holding back: see [`Checker::settle`].
    pub fn settle(&mut self) {
        self.checker.settle(&mut ());
    }

    /// Takes `core` as the chip's state in the next cycle.
    pub fn assume(&mut self, core: phi0_cpu::Partial) {
        self.checker.assume(core);
    }

    /// The cycles taken.
    pub fn cycles(&self) -> u64 {
        self.checker.fed()
    }

    /// What has been found so far.
    pub fn report(&self) -> &Report {
        self.checker.report()
    }

    /// What has been kept for a diagnosis.
    pub(crate) fn diagnostician(&self) -> Option<&Diagnostician> {
        self.diagnostician.as_ref()
    }

    /// [`Sink::finish`], with the diagnosis.
    pub(crate) fn finish_diagnosed(mut self, whole: bool) -> Result<(Report, Diagnosis), Failure> {
        let diagnostician = self.diagnostician.take();
        let report = self.finish(whole)?;
        let diagnosis = diagnostician.map(|it| it.diagnose(&report)).unwrap_or_default();
        Ok((report, diagnosis))
    }

    /// The progress line, for a message to go beside the count.
    pub fn progress(&self) -> &ProgressBar {
        &self.progress
    }

    /// Ends the stream. Call this after trouble with the rig too, as one that is not `whole`.
    pub fn finish(self, whole: bool) -> Result<Report, Failure> {
        self.trace.map_or(Ok(()), |trace| trace.finish(whole))?;
        let mut report = self.checker.finish();
        if self.stops {
            report.divergences.truncate(1);
            report.divergence_count = report.divergence_count.min(1);
        }
        Ok(report)
    }
}
