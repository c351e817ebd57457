//! The runs of the bench that take a chip to its goal.

use phi0_bus::Event;
use phi0_inspect::Mark;
use phi0_rig::{End, Run};

use super::BenchTarget;
use crate::expression::Scene;
use crate::goal::{Goal, NextRun, Position};
use crate::tap::record_fed;
use crate::target::{Shared, Target};
use crate::{Error, Finish, Go, Halt, Limits, OverlapWatch, Past};

/// What the chip has been set off to do. It may take several runs of the bench.
pub(super) struct RunGoal {
    goal: Goal,
    /// If this is set, the chip halts for this reason at the next instruction, short of its goal.
    early_halt: Option<Halt>,
    /// The chip halts once it has made this many cycles in all, short of its goal.
    deadline: Option<u64>,
    run: RunState,
}

/// What the bench is doing towards a [`RunGoal`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum RunState {
    /// The next run has not been started.
    NotStarted,
    /// A run of a set number of cycles is under way.
    Bounded,
    /// A run that only a stop or a limit can end is under way.
    OpenEnded,
}

impl BenchTarget<'_> {
    pub(super) fn set_off(&mut self, go: Go, limits: Limits, past: &Past) -> Result<(), Error> {
        let goal = Goal::new(go, self.position(past))?;
        tracing::debug!(?go, ?goal, "setting the chip off");
        let deadline = limits.deadline(self.checker.fed());
        self.run_goal =
            Some(RunGoal { goal, early_halt: None, deadline, run: RunState::NotStarted });
        Ok(())
    }

    /// Lets a running chip go on for a few milliseconds at most, and says why if it has halted.
    pub(super) fn advance(&mut self, shared: &mut Shared) -> Result<Option<Halt>, Error> {
        let Some(run_goal) = &self.run_goal else { return Ok(None) };
        if run_goal.run == RunState::NotStarted {
            let left = |deadline: u64| deadline.saturating_sub(self.checker.fed());
            let allowed = run_goal.deadline.map_or(u64::MAX, left);
            if allowed == 0 {
                let halt = self.run_goal.take().and_then(|it| it.early_halt).unwrap_or(Halt::Limit);
                return Ok(Some(halt));
            }
            self.start_run(run_goal.goal, run_goal.early_halt.is_some(), allowed, shared)?;
        }
        shared.typist.offer(self.bench);
        let run_goes_on = self.receive(shared)?;
        if run_goes_on {
            return Ok(None);
        }
        self.pulses.pass(self.bench.outcome().map_or(0, |outcome| outcome.cycles));
        let Some(run_goal) = self.run_goal.take() else { return Ok(None) };
        Ok(self.halt_or_continue(run_goal, shared))
    }

    fn position<'p>(&self, past: &'p Past) -> Position<'p> {
        Position {
            past,
            variant: self.part.variant(),
            cycle: self.checker.fed(),
            core: self.checker.core(),
        }
    }

    /// Has a running chip halt at its next instruction. The first reason given is the one reported.
    pub(super) fn halt_early(&mut self, reason: Halt) {
        if let Some(run_goal) = &mut self.run_goal
            && run_goal.early_halt.is_none()
        {
            run_goal.early_halt = Some(reason);
            self.bench.stop();
        }
    }

    /// Starts the next run towards `goal`, of no more than the `allowed` cycles. A chip that is
    /// halting early goes a cycle at a time.
    fn start_run(
        &mut self,
        goal: Goal,
        is_halting: bool,
        allowed: u64,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let NextRun { cycles, stop } = goal.next_run(self.position(shared.past));
        let most_cycles = if is_halting { Some(1) } else { self.pulses.span() };
        let cycles = cycles.min(most_cycles.unwrap_or(u64::MAX));
        shared.points.arm(self.bench, self.lines, stop);
        let run = Run::resume(cycles.min(allowed));
        self.bench.start(&run.with_schedule(self.pulses.schedule()))?;
        if let Some(run_goal) = &mut self.run_goal {
            run_goal.run = if cycles == u64::MAX { RunState::OpenEnded } else { RunState::Bounded };
        }
        Ok(())
    }

    /// Makes a short run and waits for its end. A stop that ends it is not reported as a halt.
    pub(super) fn run_to_end(&mut self, run: &Run, shared: &mut Shared) -> Result<(), Error> {
        self.bench.start(run)?;
        while self.receive(shared)? {}
        Ok(())
    }

    /// Handles the next event of the run, and returns whether there was one. At the end of the run,
    /// it has the checker catch up with every cycle.
    fn receive(&mut self, shared: &mut Shared) -> Result<bool, Error> {
        let Some((event, mirror)) = self.bench.next_with_mirror()? else {
            self.checker.settle(shared.past);
            return Ok(false);
        };
        let stuck = match event {
            Event::Cycles(cycles) => {
                shared.typist.watch(cycles, mirror);
                self.finder.find(cycles, mirror.devices().may_interrupt())
            }
            _ => None,
        };
        self.checker.feed_with(event, shared.past);
        if event == Event::Restart {
            shared.past.mark(Mark::Restart);
        }
        let recorded = match event {
            Event::Cycles(cycles) if shared.past.is_fed => {
                record_fed(&mut self.tap, cycles, mirror)
            }
            _ => (self.tap)(event),
        };
        recorded.map_err(Error::Tap)?;
        shared.output.print(&self.bench.take_printed(u64::MAX));
        // A stuck program need not end a run that will end anyway, and a pulse may yet free it.
        let is_open_ended = self.run_goal.as_ref().is_some_and(|it| it.run == RunState::OpenEnded);
        let overlaps = shared.past.overlaps.as_ref().is_some_and(|watch| watch.found().is_some());
        if shared.past.divergence.is_some() || overlaps {
            self.halt_early(Halt::Interrupted);
        } else if let Some((_, finish)) = stuck
            && is_open_ended
            && self.pulses.is_empty()
        {
            self.halt_early(Halt::Stuck(finish));
        }
        Ok(true)
    }

    /// Decides after a run why the chip halts. If it is to go on, this keeps what is left of the
    /// goal and returns `None`.
    fn halt_or_continue(&mut self, run_goal: RunGoal, shared: &mut Shared) -> Option<Halt> {
        let overlap = shared.past.overlaps.as_mut().and_then(OverlapWatch::take).map(Halt::Overlap);
        if let Some(halt) =
            shared.past.take_divergence().or(overlap).or_else(|| self.halt_at_stop(shared))
        {
            return Some(halt);
        }
        let position = self.position(shared.past);
        let Some(goal) = run_goal.goal.remainder(position) else { return Some(Halt::Arrived) };
        let cpu = position.core.map(|core| *core.cpu());
        // A stopped chip can still be clocked, but it reaches no other kind of goal.
        if let Some(cpu) = cpu
            && cpu.is_stopped()
            && !matches!(goal, Goal::Cycle(_))
        {
            return Some(Halt::Stuck(Finish::Halts(shared.past.pc().unwrap_or(0), cpu.op())));
        }
        let is_at_fetch = shared.past.fetch().is_some();
        let no_fetch_soon = cpu.is_none_or(|cpu| cpu.is_waiting() || cpu.is_stopped());
        if run_goal.early_halt.is_some() && (is_at_fetch || no_fetch_soon) {
            return run_goal.early_halt;
        }
        self.run_goal = Some(RunGoal { goal, run: RunState::NotStarted, ..run_goal });
        None
    }

    /// The halt that the end of the last run calls for: an exit, or a point whose condition holds.
    fn halt_at_stop(&self, shared: &mut Shared) -> Option<Halt> {
        let byte = |addr| self.byte(addr);
        let triggered = shared.judge_triggers(&byte);
        let at_point = match self.bench.outcome()?.end {
            End::Exited(status) => Some(Halt::Exited(status)),
            End::Hit => shared.past.cycles().back().and_then(|seen| {
                shared.points.hit(seen, &Scene::at(seen, &shared.past.calls, shared.symbols, &byte))
            }),
            End::Limit | End::Stopped => None,
        };
        at_point.or(triggered)
    }
}
