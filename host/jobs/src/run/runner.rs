//! Takes a program from reset to its end.

use std::ops::ControlFlow;
use std::time::Instant;

use phi0_bus::{Event, Pins};
use phi0_debug::console::{LcdReplay, Transcript, Typist, has_console};
use phi0_debug::{Finder, Finish};
use phi0_rig::{Bench, End, Run, Stops};

use super::checks::{Checks, Firing};
use super::console::Console;
use crate::context::ProgressCounter;
use crate::live_check::LiveCheck;
use crate::program::Program;
use crate::remote::{not_taken_by, read_memory};
use crate::{Command, Context, Failure, Reply};

/// Below this rate each cycle is checked as it comes, rather than in batches.
const SLOW_HZ: u32 = 1000;

/// Why the runner stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program ended of itself.
    Finished(Finish),
    /// It wrote this status to the test port.
    Exited(u8),
    /// It made the cycles that it was allowed.
    CycleLimit,
    /// It printed the text that was expected.
    Printed,
    /// It fired a trigger that makes it fail.
    Fired(Firing),
    /// It took the time that it was allowed.
    TimedOut,
    /// The job was cancelled, its console asked for the end, or the program has been replaced.
    Interrupted,
    /// The chip disagreed with the core.
    Diverged,
}

/// What a program has shown in the cycles that count.
#[derive(Default)]
pub struct Shown {
    pub transcript: Transcript,
    /// This is kept only for a run that the host may cut short in mid-program.
    pub lcd: Option<LcdReplay>,
}

/// A program on a bench that has been set up.
pub struct Runner<'a> {
    pub program: &'a Program,
    pub until: Option<u16>,
    pub checks: Checks,
    pub deadline: Option<Instant>,
    /// Whether another program is ready to take this one's place.
    pub is_replaced: &'a mut dyn FnMut() -> bool,
    pub shown: &'a mut Shown,
    pub clock_hz: u32,
    pub bench: &'a mut Bench,
    pub check: &'a mut LiveCheck,
    /// The console is present if the machine's devices are served.
    pub console: Option<&'a mut dyn Console>,
    pub typist: Typist,
    pub progress: ProgressCounter<'a>,
    pub context: &'a Context<'a>,
}

impl Runner<'_> {
    /// Runs for up to `cycles`. A part that cannot pause starts afresh for each burst, which
    /// brings it no nearer to `until`.
    pub fn run(mut self, cycles: Option<u64>) -> Result<Stop, Failure> {
        let longest = self.bench.longest_run();
        let mut left = cycles.unwrap_or(longest);
        loop {
            let burst = left.min(longest);
            let stop = self.run_from_reset(burst)?;
            left -= burst;
            if stop != Stop::CycleLimit || left == 0 || self.until.is_some() {
                return Ok(stop);
            }
            if let Some(stop) = self.outside_reason_to_stop() {
                return Ok(stop);
            }
            self.record_reload()?;
        }
    }

    /// Why the run has to stop, if there is a reason that is none of the program's doing.
    fn outside_reason_to_stop(&mut self) -> Option<Stop> {
        if self.context.is_cancelled() || (self.is_replaced)() {
            return Some(Stop::Interrupted);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Stop::TimedOut)
    }

    /// Tells the trace which bytes the next burst finds as they first were.
    fn record_reload(&mut self) -> Result<(), Failure> {
        for (addr, &byte) in (0..=u16::MAX).zip(self.program.contents.bytes.iter()) {
            if self.bench.mirror().peek(addr) != byte {
                take(self.check, Event::Edit { addr, bytes: &[byte] }, self.context)?;
            }
        }
        Ok(())
    }

    fn run_from_reset(&mut self, cycles: u64) -> Result<Stop, Failure> {
        let Program { contents, part, machine, .. } = self.program;
        let signals = self.bench.signals();
        self.bench.load(contents)?;
        self.shown.lcd = LcdReplay::new(self.bench.mirror()).filter(|_| self.checks.are_any());
        // The devices would otherwise show what the program did after `until`.
        let must_stop_exactly = contents.has_devices() && signals.pins.contains(Pins::SYNC);
        if must_stop_exactly && let Some(until) = self.until {
            self.bench.set_stops(until..=until, Stops::FETCH);
        }
        self.bench.start(&Run::from_reset(cycles))?;
        let stretched_before = self.check.report().stretched;
        let finder = Finder::new(*part, signals, machine, self.until);
        let mut asked_stop = None;
        let cut_short =
            self.follow(finder.watching(self.program.overlap_watch()), &mut asked_stop)?;
        self.bench.abandon()?;
        self.record_last_stretches(stretched_before, cut_short.is_some())?;
        let end = self.bench.outcome().map(|outcome| outcome.end);
        Ok(cut_short.unwrap_or(match end {
            Some(End::Exited(status)) => Stop::Exited(status),
            Some(End::Stopped) => asked_stop.unwrap_or(Stop::Interrupted),
            _ => Stop::CycleLimit,
        }))
    }

    /// Records the stretched cycles that the rig counted, but that no event has told of.
    fn record_last_stretches(&mut self, before: u64, was_cut_short: bool) -> Result<(), Failure> {
        let Some(outcome) = self.bench.outcome() else { return Ok(()) };
        // Stopping a chip stretches one cycle, which lies after the cut.
        let after_cut = u64::from(was_cut_short && outcome.end == End::Stopped);
        let recorded = self.check.report().stretched - before;
        let unrecorded = outcome.stretched.saturating_sub(recorded + after_cut);
        if unrecorded > 0 {
            take(self.check, Event::Stretched(unrecorded), self.context)?;
        }
        Ok(())
    }

    /// Checks events until the rig ends the run, or there is a reason to cut it short. If the rig is
    /// asked to stop, `asked_stop` says why.
    fn follow(
        &mut self,
        mut finder: Finder,
        asked_stop: &mut Option<Stop>,
    ) -> Result<Option<Stop>, Failure> {
        let mut wants_end = self.serve_console()?.is_break();
        let mut checks = self.checks.clone();
        while let Some((event, mirror)) = self.bench.next_with_mirror()? {
            let Event::Cycles(cycles) = event else {
                take(self.check, event, self.context)?;
                continue;
            };
            self.typist.watch(cycles, mirror);
            let finish = finder.find(cycles, mirror.devices().may_interrupt());
            let finish = finish.map(|(length, finish)| (length, Stop::Finished(finish)));
            let fired =
                checks.find_firing(finder.filled_in().unwrap_or(cycles), self.check.cycles());
            // Of two ends in one cycle, the first in this list is the one that counts.
            let ends = [fired, checks.find_text(cycles, mirror), finish];
            let end = ends.into_iter().flatten().min_by_key(|&(length, _)| length);
            let before_finish = end.map_or(cycles, |(length, _)| &cycles[..length]);
            if let Some(lcd) = &mut self.shown.lcd {
                lcd.take(before_finish, mirror);
            }
            take(self.check, Event::Cycles(before_finish), self.context)?;
            self.progress.set_done(self.check.cycles());
            if self.clock_hz < SLOW_HZ {
                self.check.settle();
            }
            self.serve_commands();
            wants_end |= self.serve_console()?.is_break();
            if self.check.report().divergence_count > 0 {
                return Ok(Some(Stop::Diverged));
            }
            let overlap = finder.overlap().filter(|overlap| overlap.cycle < self.check.cycles());
            self.program.require_fit(overlap)?;
            if let Some((_, stop)) = end {
                return Ok(Some(stop));
            }
            if asked_stop.is_none() {
                *asked_stop =
                    if wants_end { Some(Stop::Interrupted) } else { self.outside_reason_to_stop() };
                if asked_stop.is_some() {
                    self.bench.stop();
                }
            }
        }
        Ok(None)
    }

    /// Shows what the program has printed, and gives it what has been typed.
    fn serve_console(&mut self) -> Result<ControlFlow<()>, Failure> {
        let Some(console) = &mut self.console else { return Ok(ControlFlow::Continue(())) };
        let printed = self.bench.take_printed(self.check.cycles());
        self.shown.transcript.push(&printed);
        if console.show(&printed, self.bench.mirror())?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
        let mut typed = Vec::new();
        let flow = console.read(&mut typed, self.typist.waiting());
        self.typist.push(&typed);
        self.typist.offer(self.bench);
        Ok(flow)
    }

    fn serve_commands(&mut self) {
        while let Some(request) = self.context.next_request() {
            let answer = self.obey(&request.command);
            request.answer(answer);
        }
    }

    fn obey(&mut self, command: &Command) -> Result<Reply, Failure> {
        match command {
            &Command::Read { addr, count } => {
                let lines = self.bench.signals().addr;
                read_memory(addr, count, |addr| self.bench.mirror().peek(addr & lines))
            }
            Command::Type(bytes) => {
                if self.console.is_none() || !has_console(&self.program.machine) {
                    return Err(Failure::input("the machine has no console to type at"));
                }
                self.typist.push(bytes);
                Ok(Reply::Done)
            }
            _ => Err(not_taken_by("run")),
        }
    }
}

/// Checks and records `event`, and shows the observer what was kept of it.
fn take(check: &mut LiveCheck, event: Event, context: &Context) -> Result<(), Failure> {
    let kept = check.take(event)?;
    context.emit(crate::Event::Bus(kept));
    Ok(())
}
