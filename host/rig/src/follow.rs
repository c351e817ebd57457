//! Watching a computer that has its own clock, and being its ROM.

mod events;
mod memory;
mod outage;
mod recording;
mod resume;
mod served;
mod setup;

use phi0_boards::{Board, Mode as BoardMode};
use phi0_bus::{Pins, Signals};
use phi0_parts::Part;
use phi0_predict::Predictor;
use phi0_protocol::Progress;

use self::events::EventQueue;
pub use self::outage::LinkNews;
use self::outage::Reconnection;
use self::recording::ActiveRecording;
pub use self::recording::Recording;
use self::resume::{Pending, Role};
pub use self::served::Fight;
use self::served::ServedMemory;
use crate::plan::FollowPlan;
use crate::status::Reports;
use crate::{Client, Error, Link, Status};

/// A board on the bus of a computer.
pub struct Follower<L> {
    client: Client<L>,
    board: Board,
    part: Part,
    signals: Signals,
    served: ServedMemory,
    reports: Option<Reports>,
    predictor: Box<Predictor>,
    events: EventQueue,
    /// The recording, until the board has sent its last cycle.
    active: Option<ActiveRecording>,
    /// The cycles received in all recordings.
    cycles: u64,
    /// Whether the trigger is yet to fire.
    armed: bool,
    /// The cycles that went by too fast to be searched for the trigger.
    unsearched: u64,
    /// Whether the board ended the recording by itself, and that has yet to be reported.
    was_halted: bool,
    role: Role,
    /// The plan with which the board last began to follow.
    plan: Option<FollowPlan>,
    /// Whether the computer is to run, and not be held in reset.
    is_released: bool,
    pending: Pending,
    /// This is present if the link is to be outlasted.
    reconnection: Option<Reconnection>,
}

impl<L: Link> Follower<L> {
    /// A follower of a computer with this part. The board goes on with whatever it is doing.
    pub fn new(client: Client<L>, board: Board, part: Part) -> Self {
        // Where a part has no ML or VP, those pins are grounds or nothing.
        let mut signals = board.recorded(BoardMode::Listen);
        signals.pins -= (Pins::ML | Pins::VP) - part.signals().pins;
        Self {
            client,
            signals,
            board,
            part,
            served: ServedMemory::default(),
            reports: None,
            predictor: Box::default(),
            events: EventQueue::default(),
            active: None,
            cycles: 0,
            armed: false,
            unsearched: 0,
            was_halted: false,
            role: Role::None,
            plan: None,
            is_released: false,
            pending: Pending::default(),
            reconnection: None,
        }
    }

    /// The board.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The lines that are recorded.
    pub fn signals(&self) -> Signals {
        self.signals
    }

    /// The plan with which the board last began to follow, if it has.
    pub fn plan(&self) -> Option<FollowPlan> {
        self.plan
    }

    /// The protocol's client.
    pub fn client(&self) -> &Client<L> {
        &self.client
    }

    /// The protocol's client, for requests of one's own while nothing is being recorded.
    pub fn client_mut(&mut self) -> &mut Client<L> {
        &mut self.client
    }

    /// Gives the protocol's client back. A ROM is still served.
    pub fn into_client(self) -> Client<L> {
        self.client
    }

    /// Leaves out lines that are not wired to the computer.
    pub fn ignore(&mut self, pins: Pins) {
        self.signals.pins -= pins;
    }

    /// Asks how the computer is doing, while nothing is being recorded.
    pub fn refresh(&mut self) -> Result<Status, Error> {
        let progress = self.client.status()?;
        Ok(self.add_report(progress))
    }

    fn add_report(&mut self, progress: Progress) -> Status {
        let reports = self.reports.get_or_insert(Reports::new(progress));
        reports.add(progress);
        reports.status()
    }

    /// How the computer was doing at the last report. They come every 50 ms of a recording.
    pub fn status(&self) -> Option<Status> {
        self.reports.as_ref().map(Reports::status)
    }

    /// The first read of the ROM that came back wrong: something else is driving the bus.
    pub fn fight(&self) -> Option<Fight> {
        self.served.fight()
    }

    /// The cycles that went by before the trigger, too fast to be searched for it.
    pub fn unsearched(&self) -> u64 {
        self.unsearched
    }

    /// Whether the trigger is yet to fire.
    pub fn is_armed(&self) -> bool {
        self.armed
    }
}
