//! Recording a computer: asking for its cycles, waiting for the trigger, and knowing when to stop.

use std::io::Write;
use std::time::Duration;

use phi0_bus::Event;
use phi0_check::Checker;
use phi0_rig::{Contents, Error, Recording};
use phi0_trace::Header;

use super::alerts::Alerts;
use super::controls::ControlAdvice;
use super::divergence_search::DivergenceSearch;
use super::host_trigger::HostTrigger;
use super::keeper::Keeper;
use super::labelled::Labelled;
use super::live::TriggerState;
use super::request::{ENDLESS, RecordRequest};
use super::source::{BusSource, ClockReport};
use super::target::Target;
use crate::remote::Request;
use crate::{Command, Context, Failure, Reply};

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

/// What a job does between the events of its recording.
pub trait Attendant<S> {
    /// Sees each event of the source, whether or not it is kept.
    fn overhear(&mut self, _event: Event) {}

    /// Answers whatever is waiting, and returns whether the stream has to begin again.
    fn attend(&mut self, recorder: &mut Recorder, source: &mut S) -> bool;
}

/// A recording under way.
pub struct Recorder<'a> {
    context: &'a Context<'a>,
    top_hz: u32,
    recording: Recording,
    timeout: Option<Duration>,
    pub keeper: Keeper<'a>,
    /// This is present until a trigger that is a divergence has fired.
    search: Option<DivergenceSearch>,
    /// This is present for a trigger on the bus that does not end the job.
    host_trigger: Option<HostTrigger>,
    skips_reset: bool,
    weighs_lints: bool,
    /// The rig's time at the start.
    began: Option<Duration>,
    /// The bytes that had crossed the link when the stream last began.
    link_bytes_at_begin: u64,
    /// The bytes that the streams which have ended took on the link.
    link_bytes: u64,
    alerts: Alerts<'a>,
}

/// A recording that has ended.
pub struct Recorded<'a> {
    pub keeper: Keeper<'a>,
    /// Whether there was a trigger to wait for, and it had yet to fire.
    pub awaits_trigger: bool,
    pub weighs_lints: bool,
    pub link_bytes: u64,
}

impl<'a> Recorder<'a> {
    /// Begins the trace, if there is to be one. Any listing goes to `listing`. A clock above
    /// `top_hz` is too fast for the board.
    pub fn new(
        request: RecordRequest,
        target: &'a Target,
        header: Header,
        top_hz: u32,
        advice: &ControlAdvice,
        listing: &'a mut dyn Write,
        context: &'a Context<'a>,
    ) -> Result<Self, Failure> {
        let recording = request.recording.clone();
        let checker = || Checker::new(target.part, request.strictness);
        let search = || DivergenceSearch::new(checker(), recording.before);
        let standing = request.labelled.trigger.as_ref().filter(|_| request.standing.is_some());
        let is_endless = recording.cycles == ENDLESS;
        Ok(Self {
            context,
            top_hz,
            timeout: request.timeout,
            search: request.triggers_on_divergence.then(search),
            host_trigger: standing.and_then(|it| it.trigger.clone()).map(HostTrigger::new),
            skips_reset: request.skips_reset,
            weighs_lints: request.weighs_lints,
            keeper: Keeper::new(request, target, header, listing, context)?,
            recording,
            began: None,
            link_bytes_at_begin: 0,
            link_bytes: 0,
            alerts: Alerts::new(target.part, advice.for_no_clock(), is_endless, context),
        })
    }

    /// Asks the board for the cycles that are still wanted.
    pub fn begin(&mut self, source: &mut impl BusSource) {
        let cycles = if self.search.is_some() { ENDLESS } else { self.keeper.cycles_left };
        let has_fired = self.keeper.trigger_cycle.is_some();
        let trigger = if has_fired { None } else { self.recording.trigger.clone() };
        let before = if self.skips_reset { 0 } else { self.recording.before };
        self.began.get_or_insert(source.now());
        self.link_bytes_at_begin = source.link_bytes();
        source.record(&Recording { cycles, trigger, before });
    }

    /// Marks the time in which nothing was recorded, and these new contents were loaded.
    pub fn mark_reload<S>(
        &mut self,
        contents: &Contents,
        attendant: &mut impl Attendant<S>,
    ) -> Result<(), Failure> {
        let edits = contents.chunks().map(|(addr, bytes)| Event::Edit { addr, bytes });
        let has_cycles = self.keeper.check.cycles() > 0;
        for event in [Event::Gap(None)].into_iter().chain(edits) {
            attendant.overhear(event);
            if has_cycles {
                self.keep_or_search(event)?;
            }
        }
        Ok(())
    }

    /// Takes what the options that name labels now mean.
    pub fn relabel(&mut self, labelled: Labelled) {
        self.keeper.program_mut().set_allowances(&labelled.allowances);
        if let Some(trigger) = labelled.trigger.as_ref().and_then(|it| it.trigger.clone()) {
            match &mut self.host_trigger {
                Some(host_trigger) => host_trigger.replace(trigger),
                None => self.recording.trigger = Some(trigger),
            }
        }
        self.keeper.live.trigger = labelled.trigger;
        self.keeper.live.variables = labelled.variables;
    }

    /// Obeys a command that any recording takes, and gives any other back.
    pub fn obey(&mut self, request: Request) -> Option<Request> {
        let live = &mut self.keeper.live;
        let answer = match request.command {
            Command::SaveCycles => live.save_last_cycles().map(Reply::Text),
            Command::Arm => live.arm().map(|()| Reply::Done),
            _ => return Some(request),
        };
        request.answer(answer);
        None
    }

    /// Records until it is over, or until it has to begin again, because the attendant says so or
    /// because RES was never seen to rise.
    pub fn follow<S: BusSource>(
        &mut self,
        source: &mut S,
        attendant: &mut impl Attendant<S>,
    ) -> Result<Followed, Failure> {
        let followed = self.follow_stream(source, attendant);
        self.link_bytes += source.link_bytes() - self.link_bytes_at_begin;
        let followed = followed?;
        self.watch_clock(source.clock())?;
        let is_complete = self.keeper.cycles_left == 0;
        if followed == Followed::ToTheEnd && !is_complete && !self.context.is_cancelled() {
            source.require_link(self.context)?;
        }
        Ok(if is_complete { Followed::ToTheEnd } else { followed })
    }

    fn follow_stream<S: BusSource>(
        &mut self,
        source: &mut S,
        attendant: &mut impl Attendant<S>,
    ) -> Result<Followed, Failure> {
        let mut stopped = None;
        loop {
            let now = source.now();
            let goes_on = source.deliver(&mut |event| {
                attendant.overhear(event);
                self.take(event, now)
            })?;
            if !goes_on {
                return Ok(stopped.unwrap_or(Followed::ToTheEnd));
            }
            source.tell_news(self.context);
            self.keeper.tell(source)?;
            if stopped.is_none() {
                stopped = self.reason_to_stop(source, attendant);
                if stopped.is_some() {
                    source.stop();
                }
            }
            self.alerts.watch_bus(&self.keeper.check, now - self.began.unwrap_or(now));
            self.watch_clock(source.clock())?;
        }
    }

    fn reason_to_stop<S: BusSource>(
        &mut self,
        source: &mut S,
        attendant: &mut impl Attendant<S>,
    ) -> Option<Followed> {
        let is_cancelled = self.context.is_cancelled();
        let has_waited_enough = self.has_waited_enough(source);
        let cycles_left = self.keeper.cycles_left;
        if cycles_left == 0 || is_cancelled || has_waited_enough {
            tracing::info!(cycles_left, is_cancelled, has_waited_enough, "ending the recording");
            return Some(Followed::ToTheEnd);
        }
        if attendant.attend(self, source) {
            return Some(Followed::ToRestart);
        }
        if self.has_missed_end_of_reset(source) {
            // The cycles will show whether the computer is held, or the wire is at fault.
            tracing::info!("RES was not seen to rise, so recording without waiting for it");
            self.recording.trigger = None;
            return Some(Followed::ToRestart);
        }
        None
    }

    /// Whether a virtual computer's RES should long have risen, and has not.
    fn has_missed_end_of_reset(&self, source: &impl BusSource) -> bool {
        let hz = source.measured_hz().filter(|&hz| hz > 0.0);
        let (Some(hz), Some(began)) = (hz, self.began) else { return false };
        let longest = RESET_ENDS_WITHIN + Duration::from_secs_f64(RESET_ENDS_WITHIN_CYCLES / hz);
        self.skips_reset && source.is_armed() && source.now() - began > longest
    }

    fn has_waited_enough(&self, source: &impl BusSource) -> bool {
        if let (Some(timeout), Some(began)) = (self.timeout, self.began) {
            return source.now() - began >= timeout;
        }
        let Some(clock) = source.clock() else { return false };
        let is_searching = source.is_armed() || self.search.is_some();
        let has_searched_enough = is_searching && clock.cycles >= SIMULATED_SEARCH_CYCLES;
        let is_in_vain = clock.still >= SIMULATED_STILL || has_searched_enough;
        is_in_vain && source.is_in_process()
    }

    /// Takes an event from the board.
    fn take(&mut self, event: Event, now: Duration) -> Result<(), Failure> {
        if let Event::Cycles(cycles @ [_, ..]) = event {
            self.alerts.watch_reset(cycles, now);
        }
        if event == Event::Trigger && self.skips_reset {
            self.recording.trigger = None;
            return Ok(());
        }
        self.keep_or_search(event)
    }

    /// Keeps an event, unless a divergence is the trigger and has yet to come.
    fn keep_or_search(&mut self, event: Event) -> Result<(), Failure> {
        let keeper = &mut self.keeper;
        if let Some(trigger) = &mut self.host_trigger {
            if keeper.live.standing.as_ref().is_some_and(|it| it.state() == TriggerState::Armed) {
                trigger.arm();
            }
            keeper.unsearched = trigger.unsearched();
            return trigger.pass(event, |event| keeper.keep(event));
        }
        let Some(search) = &mut self.search else { return keeper.keep(event) };
        let Some(found) = search.take(event) else {
            return if matches!(event, Event::Recorded(_)) { keeper.keep(event) } else { Ok(()) };
        };
        self.search = None;
        if let Some(core) = found.core {
            keeper.check.assume(core);
        }
        keeper.keep(Event::Cycles(&found.before))?;
        keeper.keep(Event::Trigger)?;
        keeper.keep(Event::Cycles(&found.from))
    }

    /// Fails if the clock is too fast, and warns of anything else that is wrong with it.
    fn watch_clock(&mut self, clock: Option<ClockReport>) -> Result<(), Failure> {
        let Some(clock) = clock else { return Ok(()) };
        let hz = clock.hz.unwrap_or(0.0);
        if clock.is_too_fast || hz > f64::from(self.top_hz) * CLOCK_TOLERANCE {
            return Err(Error::ComputerTooFast { hz: hz as u32, top_hz: self.top_hz }.into());
        }
        self.alerts.watch_clock(clock);
        Ok(())
    }

    pub fn finish(self) -> Recorded<'a> {
        let has_fired = self.keeper.trigger_cycle.is_some();
        let awaits_bus_trigger = self.recording.trigger.is_some() && !has_fired;
        Recorded {
            keeper: self.keeper,
            awaits_trigger: awaits_bus_trigger || self.search.is_some(),
            weighs_lints: self.weighs_lints,
            link_bytes: self.link_bytes,
        }
    }
}
