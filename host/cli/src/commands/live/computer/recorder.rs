//! Recording a computer: the trigger, the checks, the live listing and the verdict.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::time::Duration;

use phi0_bus::{Event, Pins};
use phi0_check::Checker;
use phi0_inspect::diagnosis::{Diagnosis, Diagnostician};
use phi0_inspect::list::{By, Lister, Printer, Renderer, Selection};
use phi0_inspect::wiring::Line;
use phi0_rig::plan::FollowPlan;
use phi0_rig::{BURST, Contents, Error, Follower, Link, Mode, Recording, Status};
use phi0_trace::Header;

use super::Target;
use super::alerts::Alerts;
use super::hunt::Hunt;
use super::request::Request;
use crate::findings::{Findings, texts, unconnected_pins};
use crate::rigs::tell_violations;
use crate::sink::Sink;
use crate::units::{counted, rounded_rate};
use crate::{Failure, Outcome, Ui, interrupt};

/// Below this rate the clock is being stepped, and each cycle is printed.
const STEPPED_HZ: f64 = 100.0;
/// Nobody will start a simulated clock, or do what fires a trigger, so those waits end.
const SIMULATED_STILL: Duration = Duration::from_secs(3);
const SIMULATED_SEARCH: u64 = 2_000_000;
/// A virtual computer's reset has ended once this long, and then this many cycles, have gone by.
const RESET_ENDS_WITHIN: Duration = Duration::from_millis(15);
const RESET_ENDS_WITHIN_CYCLES: f64 = 64.0;

type Listing<'a> = phi0_inspect::Follower<Lister<Printer<'a, Box<dyn Write + Send>>>>;

/// A recording under way.
pub struct Recorder<'a> {
    ui: &'a Ui,
    target: &'a Target,
    plan: FollowPlan,
    recording: Recording,
    timeout: Option<Duration>,
    trace: Option<PathBuf>,
    sink: Sink,
    hunt: Option<Hunt>,
    skips_reset: bool,
    /// Whether RES was high at a time when the computer was to be held in reset.
    missed_reset: bool,
    listing: Option<(Listing<'a>, Checker)>,
    /// The cycles still wanted, those lost in gaps included.
    left: u64,
    /// The number of the cycle on which the trigger fired.
    fired: Option<u64>,
    /// The rig's time at the start.
    began: Option<Duration>,
    /// The bytes that the recording has taken on the link; while it runs, all the others.
    link_bytes: u64,
    alerts: Alerts<'a>,
}

impl<'a> Recorder<'a> {
    pub fn new(
        ui: &'a Ui,
        target: &'a Target,
        request: Request,
        header: Header,
        plan: FollowPlan,
    ) -> Result<Self, Failure> {
        let Request { recording, on_divergence, skips_reset, trace, options } = request;
        let checker = Checker::new(target.part, options.strictness.options());
        let diagnostician = Diagnostician::new(target.part, options.strictness.options());
        let stepped = header.clock_hz.is_none_or(|hz| f64::from(hz) < STEPPED_HZ);
        let listing = (options.list || stepped).then(|| {
            let (mut selection, renderer) =
                (Selection::default(), Renderer::new(target.part.variant(), &target.symbols));
            selection.by = By::Cycle;
            (
                Listing::new(Lister::new(selection, Printer::new(renderer, ui.stream()))),
                checker.clone(),
            )
        });
        let (file, trace) = trace.unzip();
        let file = file.map(|file| file.begin(&header)).transpose()?;
        let total = Some(recording.cycles).filter(|&cycles| cycles != u64::MAX);
        let progress = if listing.is_some() {
            indicatif::ProgressBar::hidden()
        } else {
            ui.progress(total, "cycles")
        };
        interrupt::catch();
        Ok(Self {
            ui,
            target,
            plan,
            timeout: options.timeout,
            trace,
            hunt: on_divergence.then(|| Hunt::new(checker.clone(), recording.before)),
            sink: Sink::new(checker, file, progress).diagnosing(diagnostician),
            skips_reset,
            missed_reset: false,
            listing,
            left: recording.cycles,
            recording,
            fired: None,
            began: None,
            link_bytes: 0,
            alerts: Alerts::new(ui, target.part, total.is_none()),
        })
    }

    /// Looks at RES while the computer is to be held in reset.
    pub fn expect_reset(&mut self, follower: &Follower<impl Link>) {
        self.missed_reset = !self.target.unwired().contains(Pins::RES) && reads_res_high(follower);
    }

    /// Asks for the cycles that are still wanted.
    pub fn begin(&mut self, follower: &mut Follower<impl Link>) {
        let cycles = if self.hunt.is_some() { u64::MAX } else { self.left };
        let trigger = self.recording.trigger.clone().filter(|_| self.fired.is_none());
        self.began.get_or_insert(follower.client().link().now());
        self.link_bytes = follower.client().bytes() - self.link_bytes;
        let before = if self.skips_reset { 0 } else { self.recording.before };
        follower.record(&Recording { cycles, trigger, before });
    }

    /// Marks the time in which nothing was recorded, and these new contents were loaded.
    pub fn reloaded(&mut self, contents: &Contents) -> Result<(), Failure> {
        if self.sink.cycles() == 0 {
            return Ok(());
        }
        self.keep(Event::Gap(None))?;
        contents.chunks().try_for_each(|(addr, bytes)| self.keep(Event::Edit { addr, bytes }))
    }

    /// Records until it is over, or until it has to begin again, because `interrupts` says so or
    /// RES was never seen to rise. Returns true if it has to.
    pub fn follow(
        &mut self,
        follower: &mut Follower<impl Link>,
        mut interrupts: impl FnMut() -> bool,
    ) -> Result<bool, Failure> {
        let (mut stopping, mut interrupted) = (false, false);
        let outcome = loop {
            let now = follower.client().link().now();
            match follower.next() {
                Ok(Some(event)) => self.take(event, now)?,
                other => break other.map(drop),
            }
            let over = self.left == 0 || interrupt::requested() || self.has_waited_enough(follower);
            if !stopping && (over || interrupts() || self.misses_end_of_reset(follower)) {
                stopping = true;
                interrupted = !over;
                follower.stop();
            }
            self.alerts.watch_bus(&self.sink, now - self.began.unwrap_or(now));
            if let Some(status) = follower.status() {
                self.watch(status)?;
            }
        };
        self.link_bytes = follower.client().bytes() - self.link_bytes;
        outcome?;
        follower.status().map_or(Ok(()), |status| self.watch(status))?;
        Ok(interrupted && self.left > 0)
    }

    /// Gives up waiting for a virtual computer's RES to rise, once that should long have happened.
    /// The cycles will show whether the computer is held, or the wire is at fault.
    fn misses_end_of_reset(&mut self, follower: &Follower<impl Link>) -> bool {
        let hz = follower.status().and_then(|status| status.hz).filter(|&hz| hz > 0.0);
        let (Some(hz), Some(began)) = (hz, self.began) else { return false };
        let longest = RESET_ENDS_WITHIN + Duration::from_secs_f64(RESET_ENDS_WITHIN_CYCLES / hz);
        let is_late = follower.client().link().now() - began > longest;
        let is_missed = self.skips_reset && follower.is_armed() && is_late;
        if is_missed {
            self.recording.trigger = None;
        }
        is_missed
    }

    fn has_waited_enough(&self, follower: &Follower<impl Link>) -> bool {
        let (client, searching) = (follower.client(), follower.is_armed() || self.hunt.is_some());
        match (self.timeout, self.began, follower.status()) {
            (Some(timeout), Some(began), _) => client.link().now() - began >= timeout,
            (.., Some(status)) if client.link().is_simulated() => {
                status.still >= SIMULATED_STILL || searching && status.cycles >= SIMULATED_SEARCH
            }
            _ => false,
        }
    }

    fn take(&mut self, event: Event, now: Duration) -> Result<(), Failure> {
        if let Event::Cycles(cycles @ [_, ..]) = event {
            self.alerts.watch_reset(cycles, now);
        }
        if event == Event::Trigger && self.skips_reset {
            self.recording.trigger = None;
            return Ok(());
        }
        let Some(hunt) = &mut self.hunt else { return self.keep(event) };
        match (hunt.take(event), event) {
            (Some(found), _) => {
                self.hunt = None;
                found.core.into_iter().for_each(|core| self.sink.assume(core));
                [Event::Cycles(&found.before), Event::Trigger, Event::Cycles(&found.from)]
                    .into_iter()
                    .try_for_each(|it| self.keep(it))
            }
            (None, Event::Recorded(_)) => self.keep(event),
            (None, _) => Ok(()),
        }
    }

    fn keep(&mut self, mut event: Event) -> Result<(), Failure> {
        match &mut event {
            _ if self.left == 0 => return Ok(()),
            Event::Cycles(cycles) => {
                *cycles = &cycles[..(cycles.len() as u64).min(self.left) as usize];
                self.left -= cycles.len() as u64;
            }
            Event::Gap(Some(lost)) => self.left = self.left.saturating_sub(*lost),
            Event::Trigger => self.fired = Some(self.sink.cycles()),
            _ => {}
        }
        self.list(event)?;
        let before = self.sink.report().divergence_count;
        self.sink.take(event)?;
        if let (0, Some(first)) = (before, self.sink.report().divergences.first()) {
            self.sink.progress().set_message(format!("diverged at cycle {}", first.cycle));
        }
        Ok(())
    }

    /// Prints the event's cycles. If the reader has left, a recording that has an end goes on to
    /// it, so that the verdict is the same. One that has none ends after one more burst.
    fn list(&mut self, event: Event) -> Result<(), Failure> {
        let Some((listing, checker)) = &mut self.listing else { return Ok(()) };
        listing.feed(checker, event);
        listing.settle(checker);
        match listing.watcher.sink().flush() {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                self.listing = None;
                if self.recording.cycles == u64::MAX && self.timeout.is_none() {
                    self.left = self.left.min(BURST.into());
                }
                Ok(())
            }
            flushed => Ok(flushed?),
        }
    }

    /// Fails if the clock is too fast, and tells the user of anything else that is wrong with it.
    fn watch(&mut self, status: Status) -> Result<(), Failure> {
        let hz = status.hz.unwrap_or(0.0);
        if status.mode == Mode::TooFast || hz > f64::from(self.plan.max_hz) * 1.01 {
            return Err(Error::ComputerTooFast { hz: hz as u32, top_hz: self.plan.max_hz }.into());
        }
        self.alerts.watch_clock(status);
        Ok(())
    }

    /// Gives the verdict. `facts` are the command's own lines of context.
    pub fn conclude(
        self,
        follower: &Follower<impl Link>,
        trouble: Option<Failure>,
        facts: Vec<(&'static str, String)>,
    ) -> Outcome {
        let Self { ui, target, sink, .. } = self;
        let (report, mut diagnosis) =
            sink.finish_diagnosed(trouble.is_none() && !interrupt::requested())?;
        // A dead bus is put down to RDY only because RES is high, and here that wire is not to be trusted.
        if self.missed_reset && report.instructions == 0 && diagnosis.wiring.is_empty() {
            diagnosis.causes =
                vec!["RES stayed high while the computer was being reset".to_owned()];
            diagnosis.suspects = vec![Line::Pin(Pins::RES)];
        }
        let (client, status) = (follower.client(), follower.status());
        let hz = status.and_then(|status| status.hz);
        let mut findings = Findings::new(&report, target.part, &target.symbols);
        advise(&diagnosis, &mut findings);
        findings.diagnosed(diagnosis);
        ui.set("clock_hz", hz.map(|hz| hz.round() as u64));
        ui.set("link_bytes", self.link_bytes);
        ui.set("trigger_cycle", self.fired);
        let violations = tell_violations(ui, &client.link().violations());
        let trouble = trouble.or_else(|| follower.fight().map(|fight| {
            let (cycle, addr, times) = (fight.cycle, fight.addr, counted(fight.count, "time"));
            Failure::rig(format!(
                "in cycle {cycle} phi0 served ${:02X} for ${addr:04X}, but read ${:02X} back ({times} in all)",
                fight.served, fight.seen
            ))
            .hint("another chip is fighting it for the bus, or a data line is broken")
            .hint("take the old ROM out, and check that nothing else answers in the window")
        }));
        if let Some(trouble) = trouble {
            findings.tell_counts(ui);
            return Err(findings.with_causes(trouble));
        }
        facts.into_iter().for_each(|(name, fact)| findings.fact(name, fact));
        let (simulated, modelled) =
            if client.is_simulated() { (" (simulated)", " (modelled)") } else { ("", "") };
        findings.fact("chip", target.part);
        findings
            .fact("rig", format!("{}{simulated}, board {}", client.name(), follower.board().name));
        hz.into_iter().for_each(|hz| {
            findings.fact("clock", format!("{}, measured{modelled}", rounded_rate(hz, 4)))
        });
        self.fired
            .into_iter()
            .for_each(|cycle| findings.fact("fired", format!("the trigger, on cycle {cycle}")));
        self.trace.iter().for_each(|path| findings.fact("trace", path.display()));
        findings.timing(&violations);
        if follower.unsearched() > 0 {
            findings.note(format!(
                "{} went by too fast to be searched for the trigger",
                counted(follower.unsearched(), "cycle")
            ));
        }
        let waiting =
            self.hunt.is_some() || self.recording.trigger.is_some() && self.fired.is_none();
        findings.give(ui, || why_nothing(status, waiting))
    }
}

/// Whether RES was high in the last cycle of a clock that is running.
pub fn reads_res_high(follower: &Follower<impl Link>) -> bool {
    follower.status().is_some_and(|it| it.hz.is_some() && it.latest.pins.contains(Pins::RES))
}

/// Notes the options that a diagnosis calls for.
fn advise(diagnosis: &Diagnosis, findings: &mut Findings) {
    for pin in unconnected_pins(diagnosis) {
        findings.note(format!("if that line is not wired to phi0, add --unwired {pin}"));
    }
    let parts = texts(&diagnosis.other_parts);
    if let Some(first) = parts.first() {
        let all = parts.join(" or ");
        findings
            .note(format!("the cycles around the first fault match as {all}: try --chip {first}"));
    }
}

fn why_nothing(status: Option<Status>, waiting: bool) -> Failure {
    match status {
        Some(status) if status.hz.is_some() && waiting => Failure::input(format!(
            "the trigger did not fire in {}",
            counted(status.cycles, "cycle")
        )),
        Some(status) if status.hz.is_some() && !status.latest.pins.contains(Pins::RES) => {
            Failure::rig("RES is held low, so nothing could be checked")
                .hint("check the computer's reset circuit, and the wire from RES to phi0")
        }
        Some(status) if status.hz.is_some() => Failure::input("no instruction was seen to run"),
        _ => Failure::rig("no clock was seen on Φ2")
            .hint("check that wire and the computer's power; a ROM is served as soon as it ticks"),
    }
}
