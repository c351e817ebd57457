//! Where a recording's cycles come from: a board, or the command that has one.

use std::time::Duration;

use phi0_bus::{Event, Pins};
use phi0_rig::{Fight, Link, Mode, Recording};
use serde::{Deserialize, Serialize};

use super::reconnect;
use super::target::{AnyFollower, rig_of};
use crate::{Context, Failure, RigIdentity, Violations};

/// What the board last said of the computer's clock.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ClockReport {
    /// Its rate, once it has been seen to tick twice.
    pub hz: Option<f64>,
    /// The cycles that it has made since the job began to follow it.
    pub cycles: u64,
    /// How long it is since it was last seen to tick.
    pub still: Duration,
    /// Whether the firmware has given up, because it is too fast.
    pub is_too_fast: bool,
    /// Whether RES was high in the latest cycle.
    pub is_res_high: bool,
}

/// What a stream's events are given to.
pub type Take<'a> = &'a mut dyn FnMut(Event) -> Result<(), Failure>;

/// A computer's bus. Most of the methods are those of [`phi0_rig::Follower`].
pub trait BusSource {
    fn record(&mut self, recording: &Recording);
    /// Gives `take` the next events, or an empty batch if none come within a few milliseconds.
    /// Returns false once the recording has ended.
    fn deliver(&mut self, take: Take) -> Result<bool, Failure>;
    fn stop(&mut self);
    fn clock(&self) -> Option<ClockReport>;
    fn is_armed(&self) -> bool;
    fn unsearched(&self) -> u64;
    fn rig(&self) -> RigIdentity;
    /// The rig's time, from any start.
    fn now(&self) -> Duration;

    /// The bytes that have crossed a link of this job's own.
    fn link_bytes(&self) -> u64 {
        0
    }

    /// Whether the link itself knows that no real board is behind it, and so that nobody can touch
    /// the computer.
    fn is_in_process(&self) -> bool {
        false
    }

    fn is_link_down(&self) -> bool {
        false
    }

    fn reconnections(&self) -> u64 {
        0
    }

    /// Tells the user of each time that the link has gone or come back since the last call.
    fn tell_news(&mut self, _context: &Context) {}

    /// Fails if the link is down, and does not come back at once.
    fn require_link(&mut self, _context: &Context) -> Result<(), Failure> {
        Ok(())
    }

    fn fight(&self) -> Option<Fight> {
        None
    }

    fn violations(&self) -> Violations {
        Violations::default()
    }

    /// The rate of the computer's clock, if it is ticking.
    fn measured_hz(&self) -> Option<f64> {
        self.clock()?.hz
    }

    /// Whether RES was high in the last cycle of a clock that is running.
    fn reads_res_high(&self) -> bool {
        self.clock().is_some_and(|clock| clock.hz.is_some() && clock.is_res_high)
    }
}

impl BusSource for AnyFollower {
    fn record(&mut self, recording: &Recording) {
        self.record(recording);
    }

    fn deliver(&mut self, take: Take) -> Result<bool, Failure> {
        let Some(event) = self.next()? else { return Ok(false) };
        take(event)?;
        Ok(true)
    }

    fn stop(&mut self) {
        self.stop();
    }

    fn clock(&self) -> Option<ClockReport> {
        let status = self.status()?;
        Some(ClockReport {
            hz: status.hz,
            cycles: status.cycles,
            still: status.still,
            is_too_fast: status.mode == Mode::TooFast,
            is_res_high: status.latest.pins.contains(Pins::RES),
        })
    }

    fn is_armed(&self) -> bool {
        self.is_armed()
    }

    fn unsearched(&self) -> u64 {
        self.unsearched()
    }

    fn rig(&self) -> RigIdentity {
        rig_of(self)
    }

    fn now(&self) -> Duration {
        self.client().link().now()
    }

    fn link_bytes(&self) -> u64 {
        self.client().bytes()
    }

    fn is_in_process(&self) -> bool {
        self.client().link().is_simulated()
    }

    fn is_link_down(&self) -> bool {
        self.is_link_down()
    }

    fn reconnections(&self) -> u64 {
        self.reconnections()
    }

    fn tell_news(&mut self, context: &Context) {
        reconnect::tell_news(self, context);
    }

    fn require_link(&mut self, context: &Context) -> Result<(), Failure> {
        reconnect::require_link(self, context)
    }

    fn fight(&self) -> Option<Fight> {
        self.fight()
    }

    fn violations(&self) -> Violations {
        Violations::new(&self.client().link().violations())
    }
}
