//! Watching a computer that has its own clock, and being its ROM.

mod events;
mod memory;
mod recording;
mod served;

use std::time::Duration;

use phi0_boards::{Board, Mode as BoardMode};
use phi0_bus::{Pins, Signals};
use phi0_parts::Part;
use phi0_predict::Predictor;
use phi0_protocol::{Mode, Progress, Reply, Request};
use tracing::{debug, info};

use self::events::EventQueue;
use self::recording::ActiveRecording;
pub use self::recording::Recording;
pub use self::served::Fight;
use self::served::ServedMemory;
use crate::plan::{self, FollowPlan};
use crate::recognise::require_wired_as;
use crate::status::Reports;
use crate::{Client, Contents, Error, Link, Status};

/// How long the clock is first counted for.
const MEASURE: Duration = Duration::from_millis(10);
/// So short a count may be wrong by one part in this many.
const MEASURE_PRECISION: u32 = 500;
/// The worst that erasing and writing a slot of flash can take.
const SAVE_TIME: Duration = Duration::from_secs(5);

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
    /// Whether the computer has been released since it was last held in reset.
    is_released: bool,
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
            is_released: false,
        }
    }

    /// The board.
    pub fn board(&self) -> &Board {
        &self.board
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

    /// Begins to watch, driving nothing. Fails if the clock is too fast to follow.
    pub fn listen(&mut self) -> Result<FollowPlan, Error> {
        self.begin(BoardMode::Listen, |_| {})
    }

    /// Gets ready to record. A ROM that is being served goes on being served; otherwise this is
    /// [`Follower::listen`].
    pub fn observe(&mut self) -> Result<FollowPlan, Error> {
        if self.client.identity().mode != Mode::Serving {
            return self.listen();
        }
        require_wired_as(&mut self.client, &self.board, BoardMode::Rom)?;
        let hz = self.measure()?;
        info!(hz, "the board is serving a ROM, so it is left as it is");
        let plans = plan::follow(&self.board, BoardMode::Rom, self.part)?;
        Ok(plans[plans.len() - 1])
    }

    /// Holds the computer in reset and loads `contents`, to be served from [`Follower::release`]
    /// on. Fails, with the computer still held, if its clock is too fast to serve.
    pub fn load(&mut self, contents: &Contents) -> Result<FollowPlan, Error> {
        debug!(regions = ?contents.regions, "loading the ROM");
        self.served.replace(contents);
        self.begin(BoardMode::Rom, |client| {
            client.send(&Request::Map(contents.regions.clone()));
            for (addr, bytes) in contents.chunks() {
                client.write(addr, bytes);
            }
        })
    }

    /// Checks the board's wiring, and does [`Follower::follow`].
    fn begin(
        &mut self,
        mode: BoardMode,
        prepare: impl FnOnce(&mut Client<L>),
    ) -> Result<FollowPlan, Error> {
        // A board that has no such mode is refused before its pins are looked at.
        plan::follow(&self.board, mode, self.part)?;
        require_wired_as(&mut self.client, &self.board, mode)?;
        self.follow(mode, prepare)
    }

    /// Follows with the safest program, measures the clock, and moves to a faster one if it must.
    fn follow(
        &mut self,
        mode: BoardMode,
        prepare: impl FnOnce(&mut Client<L>),
    ) -> Result<FollowPlan, Error> {
        let plans = plan::follow(&self.board, mode, self.part)?;
        self.is_released = false;
        self.client.send(&Request::Follow(plans[0].setup));
        let hz = self.measure_during(prepare)?;
        let top_hz = plans.iter().map(|plan| plan.max_hz).max().unwrap_or(0);
        let keeps_up = |plan: &&FollowPlan| hz <= plan.max_hz - plan.max_hz / MEASURE_PRECISION;
        let Some(&plan) = plans.iter().find(keeps_up) else {
            info!(%mode, hz, top_hz, "no program keeps up with the computer's clock");
            return Err(Error::ComputerTooFast { hz, top_hz });
        };
        info!(
            %mode,
            hz,
            program = ?plan.setup.timing.program,
            max_hz = plan.max_hz,
            "chose the safest program that keeps up with the computer's clock"
        );
        if plan != plans[0] {
            self.client.send(&Request::Follow(plan.setup));
            self.measure()?;
        }
        Ok(plan)
    }

    /// The rate of a clock that the board has just begun to count; zero if it is too slow to tell.
    fn measure(&mut self) -> Result<u32, Error> {
        self.measure_during(|_| {})
    }

    /// Does the same while the firmware obeys the requests that `queue` makes. A long load is
    /// time enough to count in.
    fn measure_during(&mut self, queue: impl FnOnce(&mut Client<L>)) -> Result<u32, Error> {
        self.client.send(&Request::Status);
        queue(&mut self.client);
        self.client.send(&Request::Status);
        let mut first = self.client.receive_progress()?;
        let mut last = self.client.receive_progress()?;
        if Duration::from_micros(last.micros.saturating_sub(first.micros)) < MEASURE {
            first = last;
            self.client.rest(MEASURE)?;
            last = self.client.status()?;
        }
        self.reports = Some(Reports::new(first));
        Ok(self.add_report(last).hz.unwrap_or(0.0) as u32)
    }

    /// Answers the bus, and lets the computer out of reset once its clock has ticked a few times.
    pub fn release(&mut self) -> Result<(), Error> {
        debug!("releasing the computer");
        self.is_released = true;
        self.client.send(&Request::Release);
        self.client.flush()
    }

    /// Resets a computer that is being served, and leaves the served memory as it is.
    ///
    /// A recording goes on, but its stream has to begin again. So [`Follower::next`] gives the
    /// cycles from before, a gap of unknown length, and then the end of the reset. A trigger that
    /// has yet to fire stays armed.
    pub fn reset(&mut self) -> Result<(), Error> {
        if self.windows()?.is_empty() {
            let why = "the board can reset a computer only while it is its ROM";
            return Err(Error::Unsupported(why.into()));
        }
        debug!("resetting the computer");
        self.pause_stream()?;
        self.follow(BoardMode::Rom, |_| {})?;
        self.open_stream();
        self.release()
    }

    /// Stores what has been loaded in flash, to be served from power-on; or erases what is there.
    pub fn save(&mut self, keep: bool) -> Result<(), Error> {
        debug!(keep, "writing the board's flash");
        self.client.send(&Request::Save(keep));
        match self.client.receive(SAVE_TIME)? {
            Reply::Saved => Ok(()),
            _ => Err(Client::<L>::unexpected()),
        }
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
