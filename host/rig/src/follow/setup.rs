//! Setting a board to listen to a computer, or to be its ROM.
//!
//! A method whose name ends in `_now` talks to the board. Its public twin also notes what is wanted,
//! so that it can be finished after a failure of the link.

use std::time::Duration;

use phi0_boards::Mode as BoardMode;
use phi0_protocol::{Mode, Reply, Request};
use tracing::{debug, info};

use super::Follower;
use super::resume::Role;
use crate::plan::{self, FollowPlan};
use crate::recognise::require_wired_as;
use crate::status::Reports;
use crate::{Client, Contents, Error, Link};

/// How long the clock is first counted for.
const MEASURE: Duration = Duration::from_millis(10);
/// So short a count may be wrong by one part in this many.
const MEASURE_PRECISION: u32 = 500;
/// The worst that erasing and writing a slot of flash can take.
const SAVE_TIME: Duration = Duration::from_secs(5);

impl<L: Link> Follower<L> {
    /// Begins to watch, driving nothing. Fails if the clock is too fast to follow.
    pub fn listen(&mut self) -> Result<FollowPlan, Error> {
        self.set_up(Self::listen_now)
    }

    fn listen_now(&mut self) -> Result<FollowPlan, Error> {
        self.role = Role::Listening;
        self.is_released = false;
        self.begin(BoardMode::Listen, |_| {})
    }

    /// Gets ready to record. A ROM that is being served goes on being served; otherwise this is
    /// [`Follower::listen`].
    pub fn observe(&mut self) -> Result<FollowPlan, Error> {
        self.set_up(Self::observe_now)
    }

    pub(super) fn observe_now(&mut self) -> Result<FollowPlan, Error> {
        if self.client.identity().mode != Mode::Serving {
            return self.listen_now();
        }
        self.role = Role::Observing;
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
        self.role = Role::Serving;
        self.is_released = false;
        self.pending.load = true;
        self.set_up(Self::load_now)
    }

    pub(super) fn load_now(&mut self) -> Result<FollowPlan, Error> {
        let contents = self.served.contents().clone();
        let plan = self.begin(BoardMode::Rom, |client| {
            client.send(&Request::Map(contents.regions.clone()));
            for (addr, bytes) in contents.chunks() {
                client.write(addr, bytes);
            }
        })?;
        self.pending.load = false;
        Ok(plan)
    }

    /// Does `work`, which gives a plan. If that has to wait for the link, the last plan stands.
    fn set_up(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<FollowPlan, Error>,
    ) -> Result<FollowPlan, Error> {
        self.plan = self.unless_link_fails(work)?.or(self.plan);
        // The caller will have to ask again, so the board need not be loaded before that.
        if self.plan.is_none() && self.role == Role::Serving {
            self.role = Role::None;
        }
        self.plan.ok_or_else(|| Error::Lost("the board had not been set up yet".into()))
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
    pub(super) fn measure(&mut self) -> Result<u32, Error> {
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
        self.is_released = true;
        self.unless_link_fails(Self::release_now).map(drop)
    }

    pub(super) fn release_now(&mut self) -> Result<(), Error> {
        debug!("releasing the computer");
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
        self.pending.reset = true;
        self.unless_link_fails(|follower| {
            follower.pause_stream()?;
            follower.hold_in_reset()?;
            follower.open_stream();
            Ok(())
        })?;
        self.release()
    }

    pub(super) fn hold_in_reset(&mut self) -> Result<(), Error> {
        self.follow(BoardMode::Rom, |_| {})?;
        self.pending.reset = false;
        Ok(())
    }

    /// Stores what has been loaded in flash, to be served from power-on; or erases what is there.
    pub fn save(&mut self, keep: bool) -> Result<(), Error> {
        self.pending.save = Some(keep);
        self.unless_link_fails(|follower| follower.save_now(keep)).map(drop)
    }

    pub(super) fn save_now(&mut self, keep: bool) -> Result<(), Error> {
        debug!(keep, "writing the board's flash");
        self.client.send(&Request::Save(keep));
        let Reply::Saved = self.client.receive(SAVE_TIME)? else {
            return Err(Client::<L>::unexpected());
        };
        self.pending.save = None;
        Ok(())
    }
}
