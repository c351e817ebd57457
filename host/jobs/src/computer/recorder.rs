//! Recording a computer: waiting for the trigger, and checking and listing what follows it.

use std::io::{ErrorKind, Write};
use std::time::Duration;

use phi0_bus::{Event, Pins};
use phi0_check::Checker;
use phi0_inspect::diagnosis::Diagnostician;
use phi0_rig::plan::FollowPlan;
use phi0_rig::{BURST, Contents, Error, Mode, Recording, Status};
use phi0_trace::Header;

use super::alerts::Alerts;
use super::controls::ControlAdvice;
use super::divergence_search::DivergenceSearch;
use super::listing::LiveListing;
use super::reconnect;
use super::request::{ENDLESS, RecordRequest};
use super::target::{AnyFollower, Target, measured_hz};
use crate::context::ProgressCounter;
use crate::live_check::LiveCheck;
use crate::{Context, Failure};

/// Below this rate the clock is being stepped, and each cycle is listed.
const STEPPED_HZ: u32 = 100;
/// Nobody will start a simulated clock that has stopped, so the wait for it ends after this long.
const SIMULATED_STILL: Duration = Duration::from_secs(3);
/// Nobody will make a simulated computer fire the trigger, so the search ends after this many cycles.
const SIMULATED_SEARCH_CYCLES: u64 = 2_000_000;
/// A virtual computer's reset has ended once this long, and then this many cycles, have gone by.
const RESET_ENDS_WITHIN: Duration = Duration::from_millis(15);
const RESET_ENDS_WITHIN_CYCLES: f64 = 64.0;
/// A measured clock may exceed the plan's top rate by this factor, for the measurement's error.
const CLOCK_TOLERANCE: f64 = 1.01;

/// Why [`Recorder::follow`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Followed {
    /// The recording is over.
    ToTheEnd,
    /// The stream was stopped so that it can begin again.
    ToRestart,
}

/// A recording under way.
pub struct Recorder<'a> {
    context: &'a Context<'a>,
    top_hz: u32,
    recording: Recording,
    timeout: Option<Duration>,
    check: LiveCheck,
    /// This is present until a trigger that is a divergence has fired.
    search: Option<DivergenceSearch>,
    skips_reset: bool,
    listing: Option<LiveListing<'a>>,
    /// Progress is counted only where no listing shows it.
    progress: Option<ProgressCounter<'a>>,
    /// The cycles still wanted, those lost in gaps included.
    cycles_left: u64,
    trigger_cycle: Option<u64>,
    /// The rig's time at the start.
    began: Option<Duration>,
    /// The bytes that had crossed the link when the stream last began.
    link_bytes_at_begin: u64,
    /// The bytes that the streams which have ended took on the link.
    link_bytes: u64,
    alerts: Alerts<'a>,
}

/// A recording that has ended.
pub struct Recorded {
    pub check: LiveCheck,
    /// The number of the cycle on which the trigger fired.
    pub trigger_cycle: Option<u64>,
    /// Whether there was a trigger, and it had yet to fire.
    pub awaits_trigger: bool,
    pub link_bytes: u64,
}

impl<'a> Recorder<'a> {
    /// Begins the trace, if there is to be one. Any listing goes to `listing`.
    pub fn new(
        request: RecordRequest,
        target: &'a Target,
        header: &Header,
        plan: FollowPlan,
        advice: &ControlAdvice,
        listing: &'a mut dyn Write,
        context: &'a Context<'a>,
    ) -> Result<Self, Failure> {
        let RecordRequest { recording, strictness, .. } = request;
        let checker = Checker::new(target.part, strictness);
        let is_stepped = header.clock_hz.is_none_or(|hz| hz < STEPPED_HZ);
        let is_listed = request.list || is_stepped;
        let trace = request.trace.map(|trace| trace.begin(header)).transpose()?;
        let total = (recording.cycles != ENDLESS).then_some(recording.cycles);
        let search = || DivergenceSearch::new(checker.clone(), recording.before);
        Ok(Self {
            context,
            top_hz: plan.max_hz,
            timeout: request.timeout,
            search: request.triggers_on_divergence.then(search),
            skips_reset: request.skips_reset,
            listing: is_listed.then(|| LiveListing::new(target, checker.clone(), listing)),
            progress: (!is_listed).then(|| context.count("cycles", total)),
            check: LiveCheck::new(checker, trace)
                .diagnosing(Diagnostician::new(target.part, strictness)),
            cycles_left: recording.cycles,
            recording,
            trigger_cycle: None,
            began: None,
            link_bytes_at_begin: 0,
            link_bytes: 0,
            alerts: Alerts::new(target.part, advice.for_no_clock(), total.is_none(), context),
        })
    }

    /// Asks the board for the cycles that are still wanted.
    pub fn begin(&mut self, follower: &mut AnyFollower) {
        let cycles = if self.search.is_some() { ENDLESS } else { self.cycles_left };
        let has_fired = self.trigger_cycle.is_some();
        let trigger = if has_fired { None } else { self.recording.trigger.clone() };
        let before = if self.skips_reset { 0 } else { self.recording.before };
        self.began.get_or_insert(rig_time(follower));
        self.link_bytes_at_begin = follower.client().bytes();
        follower.record(&Recording { cycles, trigger, before });
    }

    /// Marks the time in which nothing was recorded, and these new contents were loaded.
    pub fn mark_reload(&mut self, contents: &Contents) -> Result<(), Failure> {
        if self.check.cycles() == 0 {
            return Ok(());
        }
        self.keep(Event::Gap(None))?;
        for (addr, bytes) in contents.chunks() {
            self.keep(Event::Edit { addr, bytes })?;
        }
        Ok(())
    }

    /// Records until it is over, or until it has to begin again, because `wants_restart` says so
    /// or because RES was never seen to rise.
    pub fn follow(
        &mut self,
        follower: &mut AnyFollower,
        wants_restart: impl FnMut() -> bool,
    ) -> Result<Followed, Failure> {
        let followed = self.follow_stream(follower, wants_restart);
        self.link_bytes += follower.client().bytes() - self.link_bytes_at_begin;
        let followed = followed?;
        self.watch_clock(follower.status())?;
        if followed == Followed::ToTheEnd && self.cycles_left > 0 && !self.context.is_cancelled() {
            reconnect::require_link(follower, self.context)?;
        }
        Ok(if self.cycles_left == 0 { Followed::ToTheEnd } else { followed })
    }

    fn follow_stream(
        &mut self,
        follower: &mut AnyFollower,
        mut wants_restart: impl FnMut() -> bool,
    ) -> Result<Followed, Failure> {
        let mut stopped = None;
        loop {
            let now = rig_time(follower);
            let Some(event) = follower.next()? else {
                return Ok(stopped.unwrap_or(Followed::ToTheEnd));
            };
            self.take(event, now)?;
            reconnect::tell_news(follower, self.context);
            if stopped.is_none() {
                stopped = self.reason_to_stop(follower, &mut wants_restart);
                if stopped.is_some() {
                    follower.stop();
                }
            }
            self.alerts.watch_bus(&self.check, now - self.began.unwrap_or(now));
            self.watch_clock(follower.status())?;
        }
    }

    fn reason_to_stop(
        &mut self,
        follower: &AnyFollower,
        wants_restart: &mut impl FnMut() -> bool,
    ) -> Option<Followed> {
        let is_cancelled = self.context.is_cancelled();
        let has_waited_enough = self.has_waited_enough(follower);
        if self.cycles_left == 0 || is_cancelled || has_waited_enough {
            tracing::info!(
                self.cycles_left,
                is_cancelled,
                has_waited_enough,
                "ending the recording"
            );
            return Some(Followed::ToTheEnd);
        }
        if wants_restart() {
            return Some(Followed::ToRestart);
        }
        if self.has_missed_end_of_reset(follower) {
            // The cycles will show whether the computer is held, or the wire is at fault.
            tracing::info!("RES was not seen to rise, so recording without waiting for it");
            self.recording.trigger = None;
            return Some(Followed::ToRestart);
        }
        None
    }

    /// Whether a virtual computer's RES should long have risen, and has not.
    fn has_missed_end_of_reset(&self, follower: &AnyFollower) -> bool {
        let hz = measured_hz(follower).filter(|&hz| hz > 0.0);
        let (Some(hz), Some(began)) = (hz, self.began) else { return false };
        let longest = RESET_ENDS_WITHIN + Duration::from_secs_f64(RESET_ENDS_WITHIN_CYCLES / hz);
        self.skips_reset && follower.is_armed() && rig_time(follower) - began > longest
    }

    fn has_waited_enough(&self, follower: &AnyFollower) -> bool {
        if let (Some(timeout), Some(began)) = (self.timeout, self.began) {
            return rig_time(follower) - began >= timeout;
        }
        let Some(status) = follower.status() else { return false };
        let is_searching = follower.is_armed() || self.search.is_some();
        let has_searched_enough = is_searching && status.cycles >= SIMULATED_SEARCH_CYCLES;
        let is_in_vain = status.still >= SIMULATED_STILL || has_searched_enough;
        is_in_vain && follower.client().link().is_simulated()
    }

    /// Takes an event from the board, which is kept unless the trigger has yet to fire.
    fn take(&mut self, event: Event, now: Duration) -> Result<(), Failure> {
        if let Event::Cycles(cycles @ [_, ..]) = event {
            self.alerts.watch_reset(cycles, now);
        }
        if event == Event::Trigger && self.skips_reset {
            self.recording.trigger = None;
            return Ok(());
        }
        let Some(search) = &mut self.search else { return self.keep(event) };
        let Some(found) = search.take(event) else {
            return if matches!(event, Event::Recorded(_)) { self.keep(event) } else { Ok(()) };
        };
        self.search = None;
        if let Some(core) = found.core {
            self.check.assume(core);
        }
        self.keep(Event::Cycles(&found.before))?;
        self.keep(Event::Trigger)?;
        self.keep(Event::Cycles(&found.from))
    }

    /// Lists, checks and records as much of an event as is still wanted.
    fn keep(&mut self, mut event: Event) -> Result<(), Failure> {
        if self.cycles_left == 0 {
            return Ok(());
        }
        match &mut event {
            Event::Cycles(cycles) => {
                let wanted = self.cycles_left.min(cycles.len() as u64);
                *cycles = &cycles[..wanted as usize];
                self.cycles_left -= wanted;
            }
            Event::Gap(Some(lost)) => self.cycles_left = self.cycles_left.saturating_sub(*lost),
            Event::Trigger => {
                tracing::info!(cycle = self.check.cycles(), "the trigger fired");
                self.trigger_cycle = Some(self.check.cycles());
            }
            _ => {}
        }
        self.list(event)?;
        let had_diverged = self.check.report().divergence_count > 0;
        self.check.take(event)?;
        self.context.emit(crate::Event::Bus(event));
        if let Some(progress) = &mut self.progress {
            if !had_diverged && let Some(first) = self.check.report().divergences.first() {
                progress.set_detail(format_args!("diverged at cycle {}", first.cycle));
            }
            progress.set_done(self.check.cycles());
        }
        Ok(())
    }

    /// Lists the event's cycles. If the reader has left, a recording that has an end goes on to
    /// it, so that the verdict is the same. One that has none ends after one more burst.
    fn list(&mut self, event: Event) -> Result<(), Failure> {
        let Some(listing) = &mut self.listing else { return Ok(()) };
        match listing.write(event) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                self.listing = None;
                if self.recording.cycles == ENDLESS && self.timeout.is_none() {
                    self.cycles_left = self.cycles_left.min(BURST.into());
                }
                Ok(())
            }
            written => Ok(written?),
        }
    }

    /// Fails if the clock is too fast, and warns of anything else that is wrong with it.
    fn watch_clock(&mut self, status: Option<Status>) -> Result<(), Failure> {
        let Some(status) = status else { return Ok(()) };
        let hz = status.hz.unwrap_or(0.0);
        if status.mode == Mode::TooFast || hz > f64::from(self.top_hz) * CLOCK_TOLERANCE {
            return Err(Error::ComputerTooFast { hz: hz as u32, top_hz: self.top_hz }.into());
        }
        self.alerts.watch_clock(status);
        Ok(())
    }

    pub fn finish(self) -> Recorded {
        let awaits_bus_trigger = self.recording.trigger.is_some() && self.trigger_cycle.is_none();
        Recorded {
            check: self.check,
            trigger_cycle: self.trigger_cycle,
            awaits_trigger: awaits_bus_trigger || self.search.is_some(),
            link_bytes: self.link_bytes,
        }
    }
}

fn rig_time(follower: &AnyFollower) -> Duration {
    follower.client().link().now()
}

/// Whether RES was high in the last cycle of a clock that is running.
pub fn reads_res_high(follower: &AnyFollower) -> bool {
    let is_high = |status: Status| status.hz.is_some() && status.latest.pins.contains(Pins::RES);
    follower.status().is_some_and(is_high)
}
