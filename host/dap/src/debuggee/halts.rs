//! What the editor is told when the program halts.

use emmy_dap_types::events::{Event, StoppedEventBody};
use emmy_dap_types::types::StoppedEventReason;
use phi0_debug::{Go, Halt, TargetKind};
use phi0_jobs::Failure;
use phi0_jobs::debug::Halted;

use super::motion::Interruption;
use super::{Debuggee, THREAD_ID};
use crate::adapter::Ending;
use crate::breakpoints::{Entry, Place};

impl Debuggee<'_, '_, '_> {
    /// Runs the program from its first instruction, unless it is to stop there.
    pub(super) fn start(&mut self) -> Result<(), Failure> {
        self.has_started = true;
        if self.launch.stop_on_entry && !self.launch.no_debug {
            self.report("entry", None, Vec::new());
            return Ok(());
        }
        self.adapter.breakpoints.hit_in_place(self.session.monitor_mut());
        let met = self.adapter.breakpoints.take_met(None, &self.session.monitor().debugger);
        if self.obey_breakpoints(met, None) { Ok(()) } else { self.go(Go::On) }
    }

    /// Lets the program run for a few milliseconds, and passes on what comes of that.
    pub(super) fn poll(&mut self) -> Result<(), Failure> {
        let halted = self.session.poll_halt();
        self.show_output(!matches!(halted, Ok(None)));
        let Some(Halted { halt, lints, description, .. }) = halted? else { return Ok(()) };
        if let Some(lints) = lints {
            self.adapter.outbox.complain(lints);
        }
        let interruption = self.interruption.take();
        let headline = description.lines().next();
        let met = self.adapter.breakpoints.take_met(halt.point(), &self.session.monitor().debugger);
        let is_editors = halt.point().is_some_and(|point| met.iter().any(|it| it.has_point(point)));
        if !is_editors && (halt != Halt::Interrupted || interruption.is_none()) {
            self.report_halt(&halt, &description);
        } else if self.obey_breakpoints(met, headline) {
            if matches!(halt, Halt::LateWatchpoint(..)) {
                self.adapter.outbox.say(&description);
            }
        } else if interruption == Some(Interruption::Pause) {
            self.report_pause();
        } else if !self.session.debugger_mut().resume()? {
            self.report("step", None, Vec::new());
        }
        Ok(())
    }

    /// Prints the messages of log points, and stops for any other breakpoint. Returns whether it did.
    fn obey_breakpoints(&mut self, met: Vec<Entry>, headline: Option<&str>) -> bool {
        let mut stopping = Vec::new();
        for entry in met {
            match &entry.wish.log_message {
                Some(message) => self.log(message),
                None => stopping.push(entry),
            }
        }
        let Some(first) = stopping.first() else { return false };
        let (reason, detail) = match first.wish.place {
            Place::Line(..) => ("breakpoint", None),
            Place::Function(_) => ("function breakpoint", None),
            Place::Instruction(..) => ("instruction breakpoint", None),
            // The debugger's number for the point means nothing in an editor.
            Place::Data(..) => {
                ("data breakpoint", headline.and_then(|it| it.split_once(": ")).map(|it| it.1))
            }
        };
        self.report(reason, detail, stopping.iter().map(|entry| entry.id).collect());
        self.stopped_at = matches!(first.wish.place, Place::Line(..)).then(|| first.shown.clone());
        true
    }

    /// Reports a halt that is not at one of the editor's breakpoints.
    fn report_halt(&mut self, halt: &Halt, description: &str) {
        let outbox = self.adapter.outbox;
        let headline = description.lines().next().unwrap_or_default();
        let is_live = self.debugger().kind() != TargetKind::Recording;
        let reason = match halt {
            Halt::Arrived => return self.report("step", None, Vec::new()),
            Halt::Interrupted => return self.report_pause(),
            &Halt::Exited(status) if is_live => {
                outbox.say(headline);
                self.ending = Some(Ending::Exited(status));
                return;
            }
            Halt::Stuck(_) if self.launch.no_debug => {
                outbox.say(format_args!("the program has ended: {headline}"));
                self.ending = Some(Ending::Exited(0));
                return;
            }
            Halt::Stuck(_) if is_live => {
                outbox.say(format_args!("the program has ended: {headline}"));
                self.stuck_at = Some(self.debugger().cycle());
                return self.report("pause", Some(headline), Vec::new());
            }
            Halt::Diverged(_) | Halt::Overlap(_) => {
                outbox.complain(description);
                return self.report("exception", Some(headline), Vec::new());
            }
            Halt::Breakpoint(_) | Halt::Triggered(..) => "breakpoint",
            Halt::Watchpoint(..) | Halt::LateWatchpoint(..) | Halt::Written(_) => "data breakpoint",
            Halt::Start => "entry",
            _ => "pause",
        };
        outbox.say(headline);
        self.report(reason, Some(headline), Vec::new());
    }

    pub(super) fn report_pause(&mut self) {
        self.report("pause", None, Vec::new());
    }

    /// Sends `stopped`, once any request that is in hand has been answered.
    pub(super) fn report(&mut self, reason: &str, detail: Option<&str>, breakpoints: Vec<i64>) {
        self.has_started = true;
        self.consequences.push(Event::Stopped(StoppedEventBody {
            // The crate's own names for the kinds of breakpoint are not the protocol's.
            reason: StoppedEventReason::String(reason.to_owned()),
            description: detail.map(str::to_owned),
            text: detail.filter(|_| reason == "exception").map(str::to_owned),
            thread_id: Some(THREAD_ID),
            all_threads_stopped: Some(true),
            preserve_focus_hint: None,
            hit_breakpoint_ids: Some(breakpoints).filter(|ids| !ids.is_empty()),
        }));
        self.outdate_memory();
    }
}
