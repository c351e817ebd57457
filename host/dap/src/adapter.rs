//! The conversation with an editor: the handshake, each launch, and the time between them.

use std::time::{Duration, Instant};

use emmy_dap_types::events::{Event, ExitedEventBody};
use emmy_dap_types::requests::SetExceptionBreakpointsArguments;
use emmy_dap_types::responses::ThreadsResponse;
use phi0_jobs::debug::{DebugResult, FrontEnd, Session, debug};
use phi0_jobs::{CancelToken, Context, Failure};
use phi0_notation::counted;
use serde_json::Value;

use crate::breakpoints::{self, Breakpoints};
use crate::capabilities;
use crate::debuggee::{self, Debuggee};
use crate::launch::Launch;
use crate::outbox::{Answer, Outbox, body, done, with_hints};
use crate::request::{Inbox, Incoming, Request};
use crate::sources::Sources;

/// The longest wait for a request, between looks at everything else.
pub const IDLE_WAIT: Duration = Duration::from_millis(20);
/// `initialized` asks for the breakpoints, which can be verified only after `launch`. Most editors
/// launch at once, but some wait for that event first, so it is held back for no longer than this.
const LAUNCH_WAIT: Duration = Duration::from_millis(500);

/// Why a session is over.
pub enum Ending {
    /// The editor sent `disconnect`, `terminate` or `restart`, which has yet to be answered.
    Requested(Request),
    /// The program ended with this status.
    Exited(u8),
    /// The user typed `quit`, or the editor has gone.
    Left,
}

/// All that outlasts a session.
pub struct Adapter<'a> {
    inbox: Inbox,
    pub outbox: &'a Outbox<'a>,
    cancel: CancelToken,
    pub sources: Sources,
    pub breakpoints: Breakpoints,
    /// When `initialize` was answered, if `initialized` has yet to be sent.
    greeted_at: Option<Instant>,
    /// Whether the editor has set its breakpoints, so that the program may start.
    pub is_configured: bool,
    /// The arguments of the last launch, for a restart.
    last_launch: Option<Value>,
    has_hung_up: bool,
    /// Why the input could not be read to its end.
    framing_flaw: Option<String>,
}

impl<'a> Adapter<'a> {
    pub fn new(inbox: Inbox, outbox: &'a Outbox<'a>, cancel: CancelToken) -> Self {
        Self {
            inbox,
            outbox,
            cancel,
            sources: Sources::default(),
            breakpoints: Breakpoints::default(),
            greeted_at: None,
            is_configured: false,
            last_launch: None,
            has_hung_up: false,
            framing_flaw: None,
        }
    }

    pub fn run(mut self) -> Result<(), Failure> {
        while !self.is_over() {
            let has_waited = self.greeted_at.is_some_and(|time| time.elapsed() > LAUNCH_WAIT);
            if has_waited && self.last_launch.is_none() {
                self.ask_for_configuration();
            }
            let mut next = self.next_request(IDLE_WAIT);
            while let Some(request) = next {
                next = self.obey(request);
            }
        }
        self.framing_flaw.map_or(Ok(()), |flaw| Err(Failure::input(flaw)))
    }

    pub fn is_over(&self) -> bool {
        self.has_hung_up || self.outbox.is_closed() || self.cancel.is_cancelled()
    }

    /// The next request, if one comes within `patience`. Any other message is dealt with here.
    pub fn next_request(&mut self, patience: Duration) -> Option<Request> {
        match self.inbox.next(patience)? {
            Incoming::Request(request) => return Some(request),
            Incoming::Malformed(request, why) => {
                self.outbox.complain(format_args!("error: {why}"));
                self.outbox.respond(&request, Err(Failure::input(why)));
            }
            Incoming::End(flaw) => {
                if let Some(flaw) = &flaw {
                    self.outbox.complain(format_args!("error: {flaw}"));
                }
                self.has_hung_up = true;
                self.framing_flaw = flaw;
            }
        }
        None
    }

    /// Sends `initialized`, unless that has been done.
    pub fn ask_for_configuration(&mut self) {
        if self.greeted_at.take().is_some() {
            self.outbox.event(Event::Initialized);
        }
    }

    /// Obeys a request while there is no session. If that starts one, this returns when it is over,
    /// with any request that ended it.
    fn obey(&mut self, request: Request) -> Option<Request> {
        let answer = match request.command.as_str() {
            "launch" | "restart" => match self.read_launch(&request) {
                Ok(launch) => return self.launch(&launch, request),
                Err(failure) => {
                    self.refuse_launch(&request, failure);
                    return None;
                }
            },
            "disconnect" | "terminate" => {
                self.has_hung_up = request.command == "disconnect";
                done()
            }
            "initialize" => self.greet(&request),
            "threads" => body(ThreadsResponse { threads: Vec::new() }),
            command if breakpoints::COMMANDS.contains(&command) => {
                self.breakpoints.set(&request, None, &mut self.sources)
            }
            command if debuggee::COMMANDS.contains(&command) => {
                Err(Failure::input(format!("`{command}` needs a program, and none is launched")))
            }
            _ => self.answer_at_any_time(&request),
        };
        self.outbox.respond(&request, answer);
        None
    }

    fn greet(&mut self, request: &Request) -> Answer {
        self.sources.dialect = request.arguments()?;
        self.greeted_at = Some(Instant::now());
        capabilities::of_adapter()
    }

    /// Answers a request whose answer is the same with and without a session.
    pub fn answer_at_any_time(&mut self, request: &Request) -> Answer {
        match request.command.as_str() {
            "configurationDone" => self.is_configured = true,
            "setExceptionBreakpoints" => {
                // No filter is offered. Microsoft's test client sends this one in place of
                // `configurationDone`, unless it has read the capabilities itself.
                let SetExceptionBreakpointsArguments { filters, .. } = request.arguments()?;
                self.is_configured |= filters == ["all"];
            }
            "attach" => {
                let failure = Failure::input("phi0 does not attach, since it resets the chip");
                return Err(failure.hint("use `launch`; for your own computer, with `mode` `rom`"));
            }
            command => return Err(Failure::input(format!("phi0 has no request `{command}`"))),
        }
        done()
    }

    fn read_launch(&mut self, request: &Request) -> Result<Launch, Failure> {
        let arguments = match request.command.as_str() {
            "launch" => Some(&request.arguments),
            _ => request.arguments.get("arguments").filter(|it| !it.is_null()),
        };
        if let Some(arguments) = arguments {
            self.last_launch = Some(arguments.clone());
        }
        let nothing = || Failure::input("nothing has been launched, so nothing can be restarted");
        Launch::read(self.last_launch.as_ref().ok_or_else(nothing)?)
    }

    fn refuse_launch(&self, request: &Request, failure: Failure) {
        self.outbox.complain(format_args!("error: {}", with_hints(&failure)));
        self.outbox.respond(request, Err(failure));
        if request.command == "restart" {
            self.outbox.event(Event::Terminated(Some(Default::default())));
        }
    }

    /// Runs a session to its end, and returns the `restart` that ended it, if one did.
    fn launch(&mut self, launch: &Launch, request: Request) -> Option<Request> {
        let outbox = self.outbox;
        launch.notes.iter().for_each(|note| outbox.say(note));
        let observer = |event: phi0_jobs::Event| match event {
            phi0_jobs::Event::Warning(warning) => outbox.warn(warning),
            phi0_jobs::Event::Message(message) => outbox.say(message),
            _ => {}
        };
        let context = Context::new().with_observer(&observer).with_cancel(self.cancel.clone());
        let mut front_end =
            EditorFrontEnd { adapter: self, launch, unanswered: Some(request), ending: None };
        let outcome = debug(&launch.options, &mut front_end, context);
        let EditorFrontEnd { unanswered, ending, .. } = front_end;
        self.breakpoints.forget_points();
        match (outcome, unanswered) {
            (Ok(result), _) => self.give_verdict(&result),
            (Err(unfinished), None) => {
                outbox.complain(format_args!("error: {}", with_hints(&unfinished.failure)));
            }
            (Err(unfinished), Some(request)) => {
                self.refuse_launch(&request, unfinished.failure);
                return None;
            }
        }
        match ending {
            Some(Ending::Requested(request)) if request.command == "restart" => {
                return Some(request);
            }
            // The rig has been let go by now, so the editor may end this process.
            Some(Ending::Requested(request)) => drop(self.obey(request)),
            Some(Ending::Exited(status)) => {
                outbox.event(Event::Exited(ExitedEventBody { exit_code: status.into() }));
            }
            Some(Ending::Left) | None => {}
        }
        outbox.event(Event::Terminated(Some(Default::default())));
        None
    }

    fn give_verdict(&self, result: &DebugResult) {
        let findings = &result.findings;
        let checked = counted(findings.summary.checked, "cycle");
        let reason = if findings.reason.is_empty() { "" } else { "; " };
        let verdict = findings.verdict.name();
        self.outbox.say(format_args!("{verdict}: {checked} checked{reason}{}", findings.reason));
        for violation in result.bench.iter().flat_map(|bench| &bench.violations.lines) {
            self.outbox.complain(format_args!("timing: {violation}"));
        }
    }
}

/// The editor, as the `debug` job sees it.
struct EditorFrontEnd<'s, 'a> {
    adapter: &'s mut Adapter<'a>,
    launch: &'s Launch,
    /// The `launch` or the `restart`, until the session has begun.
    unanswered: Option<Request>,
    ending: Option<Ending>,
}

impl FrontEnd for EditorFrontEnd<'_, '_> {
    fn drive(&mut self, session: &mut Session) -> Result<(), Failure> {
        let mut debuggee = Debuggee::new(self.adapter, session, self.launch);
        if let Some(request) = self.unanswered.take() {
            debuggee.introduce(&request);
        }
        self.ending = Some(debuggee.run()?);
        Ok(())
    }
}
