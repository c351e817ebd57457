//! Answering the other commands that use a board through the one that has its port.

use std::path::{self, Path, PathBuf};
use std::time::{Duration, Instant};

use phi0_bus::{Event, Signals};
use phi0_inspect::program::ProgramWatch;

use super::served_memory::{ServedMemory, Span};
use super::share::{Answer, Call, Computer, Guests, Question, shared_board};
use super::source::BusSource;
use super::target::{AnyFollower, Target};
use crate::{Address, AddressRange, Context, Failure};

/// How often the guests that take the stream are told of the clock.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// The owner's side of sharing a board.
pub struct Hosting<'a> {
    target: &'a Target<'a>,
    context: &'a Context<'a>,
    guests: Guests,
    /// How often the link had come back when the guests were last let in.
    reconnections: u64,
    top_hz: u32,
    /// The lines that the stream has.
    signals: Signals,
    last_report: Instant,
}

impl<'a> Hosting<'a> {
    /// Lets guests in, if the rig has a port. The board can follow a clock of up to `top_hz`.
    pub fn begin(target: &'a Target, top_hz: u32, context: &'a Context<'a>) -> Self {
        let mut hosting = Self {
            target,
            context,
            guests: Guests::new(),
            reconnections: 0,
            top_hz,
            signals: Signals::NONE,
            last_report: Instant::now(),
        };
        hosting.admit_guests();
        hosting
    }

    fn admit_guests(&mut self) {
        if let Some(board) = shared_board(&self.target.options.rig, self.context) {
            self.guests.admit(&board, self.context);
        }
    }

    /// Takes the next event of the board's stream.
    pub fn overhear(&mut self, event: Event) {
        if let Event::Recorded(signals) = event {
            self.signals = signals;
        }
        self.guests.pass_on(event);
    }

    /// Answers the guests that are waiting.
    pub fn attend(&mut self, follower: &mut AnyFollower, program: &ProgramWatch) {
        // The port may have come back under another name, or have had another owner meanwhile.
        if follower.reconnections() != self.reconnections {
            self.reconnections = follower.reconnections();
            self.admit_guests();
        }
        while let Some(call) = self.guests.next_call() {
            tracing::info!(question = ?call.question, "another command has asked");
            self.answer(call, follower, program);
        }
        if self.last_report.elapsed() >= REPORT_INTERVAL
            && let Some(clock) = follower.clock()
        {
            self.last_report = Instant::now();
            self.guests.report_clock(clock);
        }
    }

    fn answer(&mut self, call: Call, follower: &mut AnyFollower, program: &ProgramWatch) {
        let computer = Box::new(self.describe(follower));
        let read = match &call.question {
            Question::Follow if follower.is_armed() => Err(waits_for_trigger()),
            Question::Follow => return self.guests.add_follower(call, computer),
            _ if follower.is_link_down() => Err(Failure::rig(
                "the phi0 that has the board has lost the link, and is waiting for it",
            )),
            Question::Peek { range, count } => peek(range.as_deref(), *count, follower, program),
            Question::Poke { addr, bytes } => poke(addr, bytes, follower, program),
        };
        let memory = |Span { addr, bytes }| Answer::Memory { computer, addr, bytes };
        call.answer(read.map_or_else(Answer::from, memory));
    }

    fn describe(&self, follower: &AnyFollower) -> Computer {
        let options = self.target.options;
        let rig = follower.rig();
        let Signals { addr, data, pins } = self.signals;
        Computer {
            rig: rig.name,
            is_simulated: rig.simulated,
            board_name: rig.board,
            part: self.target.part.to_string(),
            board: options.rig.board.as_deref().map(name_or_absolute_path),
            machine: options.machine.as_deref().map(name_or_absolute_path),
            symbols: options.symbols.iter().map(|path| absolute(path)).collect(),
            signals: (addr, data, pins.bits()),
            top_hz: self.top_hz,
            clock: follower.clock(),
        }
    }
}

fn peek(
    range: Option<&str>,
    count: Option<u64>,
    follower: &mut AnyFollower,
    program: &ProgramWatch,
) -> Result<Span, Failure> {
    let resolve = |range| AddressRange::from(range).resolve("the address", program.symbols());
    let range = range.map(resolve).transpose()?;
    ServedMemory::on(follower)?.peek_or_recall(range, count, |addr| program.byte(addr))
}

fn poke(
    addr: &str,
    bytes: &[u8],
    follower: &mut AnyFollower,
    program: &ProgramWatch,
) -> Result<Span, Failure> {
    let first = Address::from(addr).resolve("the address", program.symbols())?;
    ServedMemory::on(follower)?.poke(first, bytes)
}

fn waits_for_trigger() -> Failure {
    Failure::rig("another phi0 has the board, which sends no cycles until that one's trigger fires")
        .hint("give that one --rearm, and its trigger will leave the cycles flowing")
}

/// The path of a file as it can be opened from any folder.
fn absolute(path: &Path) -> PathBuf {
    path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// A built-in machine's or board's name as it is, and a file's as an absolute path.
fn name_or_absolute_path(name: &str) -> String {
    let path = Path::new(name);
    if path.is_file() { absolute(path).display().to_string() } else { name.to_owned() }
}
