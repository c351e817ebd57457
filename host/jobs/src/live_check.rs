//! Checking the events of a running chip, and recording them.

use phi0_bus::{Cycle, Event};
use phi0_check::{Checker, Report};
use phi0_inspect::LiveSession;
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_inspect::program::ProgramWatch;

use crate::Failure;
use crate::trace_file::TraceFile;

/// Passes a stream of events to the checker, the diagnostician, a watch on the program and a trace
/// file.
pub struct LiveCheck {
    checker: Checker,
    diagnostician: Option<Diagnostician>,
    program: Option<Box<LiveSession<ProgramWatch>>>,
    trace: Option<TraceFile>,
    ends_at_divergence: bool,
}

impl LiveCheck {
    /// A check that goes on after a divergence.
    pub fn new(checker: Checker, trace: Option<TraceFile>) -> Self {
        Self { checker, diagnostician: None, program: None, trace, ends_at_divergence: false }
    }

    /// This check, keeping what a diagnosis needs.
    pub(crate) fn diagnosing(self, diagnostician: Diagnostician) -> Self {
        Self { diagnostician: Some(diagnostician), ..self }
    }

    /// This check, showing each cycle to a watch on the program, if one is given.
    #[must_use]
    pub fn watching(self, watch: impl Into<Option<ProgramWatch>>) -> Self {
        Self { program: watch.into().map(|watch| Box::new(LiveSession::new(watch))), ..self }
    }

    /// This check, dropping the cycles that follow the first divergence in its batch.
    #[must_use]
    pub fn until_divergence(self) -> Self {
        Self { ends_at_divergence: true, ..self }
    }

    /// Takes the next event, and returns as much of it as was kept.
    pub fn take<'a>(&mut self, event: Event<'a>) -> Result<Event<'a>, Failure> {
        let kept = match event {
            Event::Cycles(cycles) if self.ends_at_divergence => {
                Event::Cycles(self.check_to_divergence(cycles))
            }
            _ => {
                self.feed(event);
                event
            }
        };
        // The cycles after a divergence tell a wrong wire from a glitch, even if they are not kept.
        if let Some(diagnostician) = &mut self.diagnostician {
            diagnostician.take(event, self.checker.report());
        }
        if let Some(trace) = &mut self.trace {
            trace.write(kept)?;
        }
        Ok(kept)
    }

    fn feed(&mut self, event: Event) {
        let Some(program) = &mut self.program else { return self.checker.feed(event) };
        if self.ends_at_divergence {
            program.watcher.end_at_divergence();
        }
        program.feed(&mut self.checker, event);
        // The checker holds no cycle back at a gap, so the watch need not wait to hear of it.
        if let Event::Gap(_) = event {
            program.settle(&mut self.checker);
        }
    }

    /// Checks `cycles` as far as the first divergence, and returns those that were checked.
    fn check_to_divergence<'a>(&mut self, cycles: &'a [Cycle]) -> &'a [Cycle] {
        let before = self.checker.clone();
        self.feed(Event::Cycles(cycles));
        let Some(first) = self.checker.report().divergences.first() else { return cycles };
        let mut kept = (first.cycle + 1).saturating_sub(before.fed()) as usize;
        // The watch has ended at the divergence, so it is not shown these cycles again.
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
        match &mut self.program {
            Some(program) => program.settle(&mut self.checker),
            None => self.checker.settle(&mut ()),
        }
    }

    /// Takes `core` as the chip's state in the next cycle.
    pub fn assume(&mut self, core: phi0_cpu::Partial) {
        self.settle();
        self.checker.assume(core);
    }

    /// How many cycles have been taken.
    pub fn cycles(&self) -> u64 {
        self.checker.fed()
    }

    /// What has been found so far.
    pub fn report(&self) -> &Report {
        self.checker.report()
    }

    /// The watch on the program, if there is one. It is up to 64 cycles behind, until
    /// [`LiveCheck::settle`].
    pub fn program(&self) -> Option<&ProgramWatch> {
        self.program.as_ref().map(|program| &program.watcher)
    }

    /// The same, to take from or to change.
    pub fn program_mut(&mut self) -> Option<&mut ProgramWatch> {
        self.program.as_mut().map(|program| &mut program.watcher)
    }

    /// The same, together with what has been found so far.
    pub(crate) fn program_and_report(&mut self) -> Option<(&mut ProgramWatch, &Report)> {
        Some((&mut self.program.as_mut()?.watcher, self.checker.report()))
    }

    /// What has been kept for a diagnosis.
    pub(crate) fn diagnostician(&self) -> Option<&Diagnostician> {
        self.diagnostician.as_ref()
    }

    /// Ends the stream. After trouble with the rig, call this too, as one that is not `whole`.
    pub fn finish(self, whole: bool) -> Result<(Report, Diagnosis), Failure> {
        let (report, diagnosis, _) = self.finish_watched(whole)?;
        Ok((report, diagnosis))
    }

    /// Does what [`LiveCheck::finish`] does, and returns the watch too, finished.
    pub fn finish_watched(
        self,
        whole: bool,
    ) -> Result<(Report, Diagnosis, Option<ProgramWatch>), Failure> {
        if let Some(trace) = self.trace {
            trace.finish(whole)?;
        }
        let (mut report, watch) = finish_watching(self.checker, self.program.map(|it| *it));
        if self.ends_at_divergence {
            report.divergences.truncate(1);
            report.divergence_count = report.divergence_count.min(1);
        }
        let diagnosis = self.diagnostician.map(|it| it.diagnose(&report)).unwrap_or_default();
        Ok((report, diagnosis, watch))
    }
}

/// Ends the stream of `checker`, and that of the watch on its program, if there is one.
pub(crate) fn finish_watching(
    checker: Checker,
    program: Option<LiveSession<ProgramWatch>>,
) -> (Report, Option<ProgramWatch>) {
    let Some(program) = program else { return (checker.finish(), None) };
    let (mut watch, report) = program.finish(checker);
    watch.finish();
    (report, Some(watch))
}
