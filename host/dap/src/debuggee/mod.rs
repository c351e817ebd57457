//! A program that has been launched: the loop that runs it, and the requests about it.

mod console;
mod disassembly;
mod evaluate;
mod halts;
mod item;
mod memory;
mod motion;
mod stack;
mod variables;

use std::collections::BTreeSet;
use std::time::Duration;

use emmy_dap_types::events::{CapabilitiesEventBody, Event};
use emmy_dap_types::responses::ThreadsResponse;
use emmy_dap_types::types::{Breakpoint, Thread};
use phi0_debug::{Debugger, TargetKind};
use phi0_jobs::debug::Session;
use phi0_jobs::{Exit, Failure};
use phi0_trace::Symbols;

use self::console::Console;
use self::motion::Interruption;
use self::variables::Containers;
use crate::adapter::{Adapter, Ending, IDLE_WAIT};
use crate::launch::Launch;
use crate::outbox::{Answer, body, done};
use crate::request::Request;
use crate::{breakpoints, capabilities, sources};

/// The requests that only a launched program can answer.
#[rustfmt::skip]
pub const COMMANDS: [&str; 19] = [
    "continue", "next", "stepIn", "stepOut", "stepBack", "reverseContinue", "pause", "stackTrace",
    "scopes", "variables", "setVariable", "setExpression", "evaluate", "dataBreakpointInfo",
    "readMemory", "writeMemory", "disassemble", "source", "loadedSources",
];
/// The only thread.
const THREAD_ID: i64 = 1;
/// A computer's clock goes on during a halt, so its cycles have to be taken this often.
const COMPUTER_WAIT: Duration = Duration::from_millis(1);

/// A session, and the editor that drives it.
pub struct Debuggee<'s, 'a, 'd> {
    adapter: &'s mut Adapter<'a>,
    session: &'s mut Session<'d>,
    launch: &'s Launch,
    /// Whether the program has been set off, or shown at its first instruction.
    has_started: bool,
    /// Why it has been asked to halt, until it does.
    interruption: Option<Interruption>,
    /// The line breakpoint that it has stopped at. That line may be in a macro's definition.
    stopped_at: Option<Breakpoint>,
    /// The cycle at which it was last shown to be able to get no further.
    stuck_at: Option<u64>,
    containers: Containers,
    /// The references by which memory has been read since the last stop.
    viewed_memory: BTreeSet<String>,
    console: Console,
    /// The events that the request in hand has caused, which follow its response.
    consequences: Vec<Event>,
    ending: Option<Ending>,
}

impl<'s, 'a, 'd> Debuggee<'s, 'a, 'd> {
    pub fn new(
        adapter: &'s mut Adapter<'a>,
        session: &'s mut Session<'d>,
        launch: &'s Launch,
    ) -> Self {
        Self {
            adapter,
            session,
            launch,
            has_started: false,
            interruption: None,
            stopped_at: None,
            stuck_at: None,
            containers: Containers::default(),
            viewed_memory: BTreeSet::new(),
            console: Console::default(),
            consequences: Vec::new(),
            ending: None,
        }
    }

    /// Answers the `launch` or the `restart`, and says what is being debugged.
    pub fn introduce(&mut self, request: &Request) {
        let outbox = self.adapter.outbox;
        outbox.respond(request, done());
        let capabilities = capabilities::of_target(self.debugger().kind());
        outbox.event(Event::Capabilities(CapabilitiesEventBody { capabilities }));
        outbox.say(format_args!("debugging {}", self.title()));
        self.place_breakpoints();
        if request.command == "restart" {
            self.consequences.push(motion::continued());
        }
        self.send_consequences();
        self.adapter.ask_for_configuration();
    }

    /// Obeys the editor, and runs the program, until the session is to end.
    pub fn run(&mut self) -> Result<Ending, Failure> {
        loop {
            if self.adapter.is_configured && !self.has_started {
                self.start()?;
            } else {
                self.poll()?;
            }
            self.send_consequences();
            if let Some(ending) = self.ending.take() {
                return Ok(ending);
            }
            if self.adapter.is_over() || self.session.is_over() {
                return Ok(Ending::Left);
            }
            let Some(request) = self.adapter.next_request(self.patience()) else { continue };
            if matches!(request.command.as_str(), "disconnect" | "terminate" | "restart") {
                return Ok(Ending::Requested(request));
            }
            self.obey(&request)?;
        }
    }

    fn send_consequences(&mut self) {
        self.consequences.drain(..).for_each(|event| self.adapter.outbox.event(event));
    }

    fn patience(&self) -> Duration {
        match self.debugger().kind() {
            _ if self.session.is_running() => Duration::ZERO,
            TargetKind::Computer => COMPUTER_WAIT,
            _ => IDLE_WAIT,
        }
    }

    /// Fails only if the session cannot go on.
    fn obey(&mut self, request: &Request) -> Result<(), Failure> {
        let answer = self.answer(request);
        let rig_failure = answer.as_ref().err().filter(|it| it.exit() == Exit::Rig).cloned();
        self.adapter.outbox.respond(request, answer);
        self.send_consequences();
        rig_failure.map_or(Ok(()), Err)
    }

    fn answer(&mut self, request: &Request) -> Answer {
        match request.command.as_str() {
            "initialize" | "launch" => Err(Failure::input("a program is being debugged already")),
            "threads" => body(ThreadsResponse {
                threads: vec![Thread { id: THREAD_ID, name: self.title() }],
            }),
            "continue" | "next" | "stepIn" | "stepOut" | "stepBack" | "reverseContinue" => {
                self.set_off(request)
            }
            "pause" => self.pause(request),
            "stackTrace" => self.stack_trace(request.arguments()?),
            "scopes" => self.scopes(request.arguments()?),
            "variables" => self.variables(request.arguments()?),
            "setVariable" => self.set_variable(request.arguments()?),
            "setExpression" => self.set_expression(request.arguments()?),
            "evaluate" => self.evaluate(request.arguments()?),
            "dataBreakpointInfo" => self.data_breakpoint_info(request.arguments()?),
            "readMemory" => self.read_memory(request.arguments()?),
            "writeMemory" => self.write_memory(request.arguments()?),
            "disassemble" => self.disassemble(request.arguments()?),
            "source" => sources::text(request.arguments()?, self.symbols()),
            "loadedSources" => self.adapter.sources.list(self.symbols()),
            command if breakpoints::COMMANDS.contains(&command) => self.set_breakpoints(request),
            _ => self.adapter.answer_at_any_time(request),
        }
    }

    fn set_breakpoints(&mut self, request: &Request) -> Answer {
        let Adapter { breakpoints, sources, .. } = self.adapter;
        let monitor = (!self.launch.no_debug).then(|| self.session.monitor_mut());
        let answer = breakpoints.set(request, monitor, sources)?;
        self.rearm();
        Ok(answer)
    }

    fn place_breakpoints(&mut self) {
        let Adapter { breakpoints, sources, .. } = self.adapter;
        if !self.launch.no_debug {
            self.consequences.extend(breakpoints.place_all(self.session.monitor_mut(), sources));
        }
    }

    /// The chip and the rig, with whether that is simulated.
    fn title(&self) -> String {
        let place = match self.debugger().kind() {
            TargetKind::Computer => "in a served computer, on",
            TargetKind::Recording => "in a recording, from",
            _ => "on the bench of",
        };
        format!("{} {place} the rig {}", self.debugger().part(), self.session.rig())
    }

    fn debugger(&self) -> &Debugger<'d> {
        &self.session.monitor().debugger
    }

    fn symbols(&self) -> &Symbols {
        &self.session.monitor().symbols
    }

    fn require_halted(&self) -> Result<(), Failure> {
        if self.session.is_running() {
            return Err(Failure::input("the program is running; pause it first"));
        }
        Ok(())
    }
}

fn check_thread(id: Option<i64>) -> Result<(), Failure> {
    match id {
        None | Some(THREAD_ID) => Ok(()),
        Some(id) => Err(Failure::input(format!("there is no thread {id}, but only {THREAD_ID}"))),
    }
}
