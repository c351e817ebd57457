//! Setting the program off, and asking it to halt.

use emmy_dap_types::events::{ContinuedEventBody, Event};
use emmy_dap_types::responses::ContinueResponse;
use emmy_dap_types::types::SteppingGranularity;
use phi0_debug::{Ability, Go};
use phi0_jobs::Failure;
use serde::Deserialize;

use super::{Debuggee, THREAD_ID, check_thread};
use crate::adapter::Ending;
use crate::outbox::{Answer, body, done};
use crate::request::Request;

/// What all of the requests that move or pause the program have in common.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct MotionArguments {
    thread_id: Option<i64>,
    granularity: Option<SteppingGranularity>,
}

/// Why the program has been asked to halt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interruption {
    Pause,
    /// Its breakpoints have changed, and those take effect only as it sets off.
    Rearm,
}

pub fn continued() -> Event {
    Event::Continued(ContinuedEventBody { thread_id: THREAD_ID, all_threads_continued: Some(true) })
}

impl Debuggee<'_, '_, '_> {
    pub(super) fn set_off(&mut self, request: &Request) -> Answer {
        let MotionArguments { thread_id, granularity } = request.arguments()?;
        check_thread(thread_id)?;
        let by_line = self.symbols().has_lines()
            && !matches!(granularity, Some(SteppingGranularity::Instruction));
        let go = match (request.command.as_str(), by_line) {
            ("next", true) => Go::LineOver(1),
            ("next", false) => Go::Over(1),
            ("stepIn", true) => Go::Line(1),
            ("stepIn", false) => Go::Step(1),
            ("stepOut", true) => Go::LineOut,
            ("stepOut", false) => Go::Out,
            ("stepBack", true) => Go::BackLineOver(1),
            ("stepBack", false) => Go::Back(1),
            ("reverseContinue", _) => Go::BackOn,
            _ => return self.run_on(),
        };
        if go.is_backward() && !self.debugger().kind().can(Ability::GoBack) {
            let failure = Failure::input("only a recording can go back");
            return Err(failure.hint("make one with `phi0 run --trace`, and launch it as `trace`"));
        }
        self.require_halted()?;
        self.go(go)?;
        done()
    }

    /// Obeys `continue`. A program that has been shown to be at its end is then over.
    fn run_on(&mut self) -> Answer {
        if self.stuck_at == Some(self.debugger().cycle()) {
            self.ending = Some(Ending::Exited(0));
        } else if !self.session.is_running() {
            self.go(Go::On)?;
        }
        body(ContinueResponse { all_threads_continued: Some(true) })
    }

    pub(super) fn go(&mut self, go: Go) -> Result<(), Failure> {
        self.session.go(go)?.map_err(Failure::input)?;
        self.note_running();
        Ok(())
    }

    pub(super) fn note_running(&mut self) {
        self.has_started = true;
        self.stopped_at = None;
        self.stuck_at = None;
    }

    pub(super) fn pause(&mut self, request: &Request) -> Answer {
        check_thread(request.arguments::<MotionArguments>()?.thread_id)?;
        if self.session.is_running() {
            self.interruption = Some(Interruption::Pause);
            self.session.debugger_mut().interrupt();
        } else {
            self.report_pause();
        }
        done()
    }

    /// Has a running program halt for a moment, to take up its new breakpoints.
    pub(super) fn rearm(&mut self) {
        if self.session.is_running() && self.interruption.is_none() {
            self.interruption = Some(Interruption::Rearm);
            self.session.debugger_mut().interrupt();
        }
    }
}
