//! A trace file that is written while the chip runs.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use phi0_bus::{Event, Pins, Signals};
use phi0_parts::Part;
use phi0_trace::{Format, Header, Writer};

use crate::Failure;
use crate::output::{Output, Unnamed, cannot_write};

/// A process that is killed loses at most this much of its trace.
const FLUSH_EVERY: Duration = Duration::from_secs(1);

/// A trace file that is known to be writable, and waits for its header.
pub struct Reserved {
    output: Output,
    path: PathBuf,
}

impl Reserved {
    /// Proves that `path`, if there is one, can be written and is none of `inputs`. A job does this
    /// before it opens a rig.
    #[doc(hidden)]
    pub fn new<P: AsRef<Path>>(
        path: Option<&Path>,
        inputs: impl IntoIterator<Item = P>,
    ) -> Result<Option<Self>, Failure> {
        let Some(path) = path else { return Ok(None) };
        if path == Path::new("-") {
            return Err(Failure::input("--trace needs a file: standard output carries the result"));
        }
        Ok(Some(Self { output: Output::create(path, inputs)?, path: path.to_owned() }))
    }

    /// Begins the trace. Any old file of its name stays until the first cycle is written.
    pub fn begin(self, header: &Header) -> Result<TraceFile, Failure> {
        let Self { output, path } = self;
        let (file, unnamed) = output.live();
        let part = header.part.as_deref().and_then(|name| Part::find(name).ok());
        let absent = part.map_or(Pins::empty(), |part| (Pins::ML | Pins::VP) - part.signals().pins);
        let holds_every_line = |format: &Format| format.holds() == Signals::ALL;
        let format = Format::for_path(&path).filter(holds_every_line).unwrap_or(Format::Phi0);
        let writer =
            Writer::new(format, file, header).map_err(|error| cannot_write(&path, &error))?;
        tracing::info!(path = %path.display(), %format, "began a trace");
        let flushed = Instant::now();
        Ok(TraceFile { writer, unnamed: Some(unnamed), flushed, absent, format, path })
    }
}

/// A trace that is written as the run goes.
pub struct TraceFile {
    writer: Writer<'static>,
    /// The file has no name until its first cycle is written.
    unnamed: Option<Unnamed>,
    flushed: Instant,
    /// The outputs that the part lacks. Their pins are grounds or nothing, and are left out.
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
        let has_cycles = matches!(event, Event::Cycles([_, ..]));
        if has_cycles && let Some(unnamed) = self.unnamed.take() {
            self.flush()?;
            unnamed.name()?;
        } else if self.flushed.elapsed() >= FLUSH_EVERY {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        self.flushed = Instant::now();
        Ok(())
    }

    /// Ends the trace. One with no cycles leaves no file. One that is not `whole` is marked as cut
    /// short, if its format can say so.
    pub fn finish(mut self, whole: bool) -> Result<(), Failure> {
        let is_marked_cut = self.format == Format::Phi0 && !whole;
        let ended = if is_marked_cut { self.writer.flush() } else { self.writer.finish() };
        ended.map_err(|error| cannot_write(&self.path, &error))
    }
}
