//! Running and halting the chip.

use phi0_bus::{Event, Pins, Signals};
use phi0_check::{Checker, Options, Report};
use phi0_cpu::{Instruction, Partial, Registers};
use phi0_inspect::Mark;
use phi0_inspect::program::ProgramWatch;
use phi0_memory::Machine;
use phi0_parts::Part;
use phi0_rig::{Bench, Contents, End, Mirror, Run};

use crate::console::{Transcript, Typist};
use crate::goal::{Goal, NextRun, Position};
use crate::pulses::Pulses;
use crate::tap::{Tap, record_fed};
use crate::{Error, Finder, Finish, Go, Halt, Limits, OverlapWatch, Past, Points, Trigger};

/// The cycles from the reset vector to the first opcode fetch.
const TO_FIRST_FETCH: u64 = 3;
/// The longest pulse that a pin schedule can hold, with room to spare.
const LONGEST_PULSE: u64 = 10_000_000;

/// What the chip has been set off to do. It may take several runs of the bench.
struct RunGoal {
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

/// A chip that runs and halts on command, with every cycle checked.
///
/// The chip halts after a whole cycle, and rests with Φ0 high in the next. A step or a breakpoint
/// halts it after an opcode fetch, before that instruction has done anything.
pub struct Debugger<'a> {
    pub(crate) bench: &'a mut Bench,
    pub(crate) checker: Checker,
    pub(crate) past: Past,
    /// The breakpoints and watchpoints. A change takes effect when the chip next sets off.
    pub points: Points,
    /// The keys that wait for the program.
    pub typist: Typist,
    /// How long the chip may run. A change takes effect when it next sets off.
    pub limits: Limits,
    part: Part,
    /// The lines that both the part and the rig have.
    lines: Signals,
    finder: Finder,
    pulses: Pulses,
    run_goal: Option<RunGoal>,
    printed: Vec<u8>,
    transcript: Transcript,
    /// The position in the transcript at which the chip was last reset.
    reset_position: u64,
    tap: Tap<'a>,
}

impl<'a> Debugger<'a> {
    /// Resets the chip on a bench that is set up and loaded, and halts it at its first instruction.
    pub fn new(
        bench: &'a mut Bench,
        part: Part,
        machine: &Machine,
        options: Options,
        tap: Tap<'a>,
    ) -> Result<Self, Error> {
        let mut debugger = Self {
            checker: Checker::new(part, options),
            past: Past::new(part.signals().pins),
            points: Points::default(),
            typist: Typist::new(machine),
            limits: Limits::default(),
            part,
            lines: bench.signals().intersection(part.signals()),
            finder: Finder::new(part, bench.signals(), machine, None),
            pulses: Pulses::default(),
            run_goal: None,
            printed: Vec::new(),
            transcript: Transcript::default(),
            reset_position: 0,
            tap,
            bench,
        };
        debugger.reset()?;
        Ok(debugger)
    }

    /// Has the chip halt when its program uses two addresses that are one on its board.
    pub fn watch_overlaps(&mut self, watch: OverlapWatch) {
        self.past.overlaps = Some(watch);
    }

    /// Has `watch` look for the program's bugs, from the last reset on, in place of any other.
    pub fn watch_program(&mut self, watch: ProgramWatch) {
        self.past.watch_program(watch);
    }

    /// The part that the chip is checked as.
    pub fn part(&self) -> Part {
        self.part
    }

    /// What the chip has done.
    pub fn past(&self) -> &Past {
        &self.past
    }

    /// What the checker has found.
    pub fn report(&self) -> &Report {
        self.checker.report()
    }

    /// The host's copy of memory and the devices.
    pub fn mirror(&self) -> &Mirror {
        self.bench.mirror()
    }

    /// The number of the last cycle that the chip made.
    pub fn cycle(&self) -> u64 {
        self.checker.fed().saturating_sub(1)
    }

    /// The registers, and which of their bits the bus has revealed. PC is [`Past::pc`].
    pub fn registers(&self) -> (Registers, Registers) {
        let core = if self.is_running() {
            self.past.cycles().back().and_then(|seen| seen.core)
        } else {
            self.checker.core()
        };
        let split = |core: Partial| (core.cpu().registers(), core.known_registers());
        let (mut values, mut known) = core.map(split).unwrap_or_default();
        let pc = self.past.pc();
        values.pc = pc.unwrap_or(0);
        known.pc = if pc.is_some() { 0xFFFF } else { 0 };
        (values, known)
    }

    /// The byte at `addr`, without disturbing a device.
    pub fn peek(&self, addr: u16) -> u8 {
        self.mirror().peek(addr & self.lines.addr)
    }

    /// The byte at `addr`, unless a device is there.
    pub(crate) fn memory_byte(&self, addr: u16) -> Option<u8> {
        let is_device = self.mirror().is_device(addr & self.lines.addr);
        (!is_device).then(|| self.peek(addr))
    }

    /// The instruction in memory at `addr`.
    pub fn instruction_at(&self, addr: u16) -> Instruction {
        let bytes = [0, 1, 2].map(|offset| self.peek(addr.wrapping_add(offset)));
        Instruction::decode(self.part.variant(), addr, bytes)
    }

    /// Changes RAM or ROM, off the bus. If that changes the opcode just fetched, the chip is made
    /// to fetch it again.
    pub fn write(&mut self, mut addr: u16, bytes: &[u8]) -> Result<(), Error> {
        let needs_refetch = self.changes_fetched_opcode(addr, bytes);
        if needs_refetch {
            self.ensure_feedable()?;
        }
        if let Some(overlaps) = &mut self.past.overlaps {
            for (addr, &byte) in (addr..=u16::MAX).zip(bytes) {
                overlaps.edit(addr, byte);
            }
        }
        // With fewer than sixteen address lines, the bytes wrap round at the highest address.
        let top = self.lines.addr;
        let mut rest = bytes;
        while !rest.is_empty() {
            let first = addr & top;
            let room = usize::from(top - first) + 1;
            let (piece, later) = rest.split_at(rest.len().min(room));
            self.bench.write(first, piece);
            self.past.mark(Mark::Edit(first, piece.to_vec()));
            (self.tap)(Event::Edit { addr: first, bytes: piece }).map_err(Error::Tap)?;
            addr = addr.wrapping_add(piece.len() as u16);
            rest = later;
        }
        if needs_refetch {
            // Setting no registers at all still ends with a new fetch at PC.
            self.set_registers(Registers::default(), Registers::default())?;
        }
        Ok(())
    }

    /// Whether writing `bytes` at `addr` would change the opcode that the chip has just fetched.
    fn changes_fetched_opcode(&self, addr: u16, bytes: &[u8]) -> bool {
        let Some(fetch) = self.past.fetch().map(|seen| seen.cycle) else { return false };
        let mut written = (addr..=u16::MAX).zip(bytes);
        written.any(|(addr, &byte)| addr & self.lines.addr == fetch.addr && byte != fetch.data)
    }

    /// Resets the chip and the devices, and halts at the first instruction. Memory is kept.
    pub fn reset(&mut self) -> Result<(), Error> {
        tracing::debug!("resetting the chip");
        self.pulses = Pulses::default();
        self.past.abandon_instruction();
        self.reset_position = self.transcript.position();
        self.run_to_end(&Run::from_reset(TO_FIRST_FETCH))?;
        // A watchpoint on the vector ends that run early.
        let made = self.bench.outcome().map_or(TO_FIRST_FETCH, |outcome| outcome.cycles);
        for _ in made..TO_FIRST_FETCH {
            self.run_to_end(&Run::resume(1))?;
        }
        Ok(())
    }

    /// Replaces memory and the devices, and resets the chip.
    pub(crate) fn reload(&mut self, contents: &Contents) -> Result<(), Error> {
        if self.is_running() {
            return Err(Error::command("the chip is running; halt it first"));
        }
        for (addr, &byte) in (0..=self.lines.addr).zip(contents.bytes.iter()) {
            if self.memory_byte(addr).is_some_and(|old| old != byte) {
                (self.tap)(Event::Edit { addr, bytes: &[byte] }).map_err(Error::Tap)?;
            }
        }
        self.bench.load(contents)?;
        self.points.forget_armed();
        self.reset()
    }

    /// Holds IRQ, NMI or SO low for this many cycles, once the chip runs again.
    pub fn pulse(&mut self, pin: Pins, cycles: u64) -> Result<(), Error> {
        let name = pin.iter_names().map(|(name, _)| name).collect::<String>();
        if !self.part.signals().pins.contains(pin) {
            return Err(Error::command(format!("the {} has no {name} pin", self.part)));
        }
        if !self.bench.info().drivable.contains(pin) {
            return Err(Error::command(format!("this board cannot drive {name}")));
        }
        if !(1..=LONGEST_PULSE).contains(&cycles) {
            return Err(Error::command(format!("a pulse lasts 1 to {LONGEST_PULSE} cycles")));
        }
        self.pulses.add(pin, cycles);
        Ok(())
    }

    /// Sets the chip off. Call [`Debugger::poll`] until it halts.
    pub fn go(&mut self, go: Go) -> Result<(), Error> {
        let goal = Goal::new(go, self.position())?;
        tracing::debug!(?go, ?goal, "setting the chip off");
        let deadline = self.limits.deadline(self.checker.fed());
        self.run_goal =
            Some(RunGoal { goal, early_halt: None, deadline, run: RunState::NotStarted });
        Ok(())
    }

    /// Whether the chip has been set off, and has not halted.
    pub fn is_running(&self) -> bool {
        self.run_goal.is_some()
    }

    /// Asks the chip to halt at the next instruction.
    pub fn interrupt(&mut self) {
        self.halt_early(Halt::Interrupted);
    }

    /// Takes what the program has printed since the last call.
    pub fn take_printed(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.printed)
    }

    /// What the program has printed in the whole session.
    pub fn transcript(&self) -> &Transcript {
        &self.transcript
    }

    /// What the program has printed since the last reset, and whether all of that has been kept.
    pub(crate) fn printed_since_reset(&self) -> (Vec<u8>, bool) {
        self.transcript.since(self.reset_position)
    }

    /// Lets a running chip go on for a few milliseconds at most, and says why if it has halted.
    pub fn poll(&mut self) -> Result<Option<Halt>, Error> {
        let Some(run_goal) = &self.run_goal else { return Ok(None) };
        if run_goal.run == RunState::NotStarted {
            let left = |deadline: u64| deadline.saturating_sub(self.checker.fed());
            let allowed = run_goal.deadline.map_or(u64::MAX, left);
            if allowed == 0 {
                let halt = self.run_goal.take().and_then(|it| it.early_halt).unwrap_or(Halt::Limit);
                self.log_halt(&halt);
                return Ok(Some(halt));
            }
            self.start_run(run_goal.goal, run_goal.early_halt.is_some(), allowed)?;
        }
        self.typist.offer(self.bench);
        let run_goes_on = self.receive()?;
        if run_goes_on {
            return Ok(None);
        }
        self.pulses.pass(self.bench.outcome().map_or(0, |outcome| outcome.cycles));
        let Some(run_goal) = self.run_goal.take() else { return Ok(None) };
        let halt = self.halt_or_continue(run_goal);
        if let Some(halt) = &halt {
            self.log_halt(halt);
        }
        Ok(halt)
    }

    fn log_halt(&self, halt: &Halt) {
        let point = match halt {
            Halt::Breakpoint(number) | Halt::Watchpoint(number, _) => Some(*number),
            _ => None,
        };
        tracing::info!(
            reason = halt.name(),
            point,
            cycle = self.cycle(),
            pc = self.past.pc().map(|pc| format!("{pc:04X}")),
            "the chip halted"
        );
    }

    fn position(&self) -> Position<'_> {
        Position {
            past: &self.past,
            variant: self.part.variant(),
            cycle: self.checker.fed(),
            core: self.checker.core(),
        }
    }

    /// Has a running chip halt at its next instruction. The first reason given is the one reported.
    fn halt_early(&mut self, reason: Halt) {
        if let Some(run_goal) = &mut self.run_goal
            && run_goal.early_halt.is_none()
        {
            run_goal.early_halt = Some(reason);
            self.bench.stop();
        }
    }

    /// Starts the next run towards `goal`, of no more than the `allowed` cycles. A chip that is
    /// halting early goes a cycle at a time.
    fn start_run(&mut self, goal: Goal, is_halting: bool, allowed: u64) -> Result<(), Error> {
        let NextRun { cycles, stop } = goal.next_run(self.position());
        let most_cycles = if is_halting { Some(1) } else { self.pulses.span() };
        let cycles = cycles.min(most_cycles.unwrap_or(u64::MAX));
        self.points.arm(self.bench, self.lines, stop);
        let run = Run::resume(cycles.min(allowed));
        self.bench.start(&run.with_schedule(self.pulses.schedule()))?;
        if let Some(run_goal) = &mut self.run_goal {
            run_goal.run = if cycles == u64::MAX { RunState::OpenEnded } else { RunState::Bounded };
        }
        Ok(())
    }

    /// Makes a short run and waits for its end. A stop that ends it is not reported as a halt.
    pub(crate) fn run_to_end(&mut self, run: &Run) -> Result<(), Error> {
        self.bench.start(run)?;
        while self.receive()? {}
        Ok(())
    }

    /// Handles the next event of the run, and returns whether there was one. At the end of the run,
    /// it has the checker catch up with every cycle.
    fn receive(&mut self) -> Result<bool, Error> {
        let Some((event, mirror)) = self.bench.next_with_mirror()? else {
            self.checker.settle(&mut self.past);
            return Ok(false);
        };
        let stuck = match event {
            Event::Cycles(cycles) => {
                self.typist.watch(cycles, mirror);
                self.finder.find(cycles, mirror.devices().may_interrupt())
            }
            _ => None,
        };
        self.checker.feed_with(event, &mut self.past);
        if event == Event::Restart {
            self.past.mark(Mark::Restart);
        }
        let recorded = match event {
            Event::Cycles(cycles) if self.past.is_fed => record_fed(&mut self.tap, cycles, mirror),
            _ => (self.tap)(event),
        };
        recorded.map_err(Error::Tap)?;
        let printed = self.bench.take_printed(u64::MAX);
        self.transcript.push(&printed);
        self.printed.extend(printed);
        // A stuck program need not end a run that will end anyway, and a pulse may yet free it.
        let is_open_ended = self.run_goal.as_ref().is_some_and(|it| it.run == RunState::OpenEnded);
        let overlaps = self.past.overlaps.as_ref().is_some_and(|watch| watch.found().is_some());
        if self.past.divergence.is_some() || overlaps {
            self.halt_early(Halt::Interrupted);
        } else if let Some((_, finish)) = stuck
            && is_open_ended
            && self.pulses.is_empty()
        {
            self.halt_early(Halt::Stuck(finish));
        }
        Ok(true)
    }

    /// Takes the divergence that no halt has reported yet, if there is one. It may have come during
    /// a reset, or while registers were being set.
    pub(crate) fn take_divergence(&mut self) -> Option<Halt> {
        self.past.divergence.take().map(Halt::Diverged)
    }

    /// Decides after a run why the chip halts. If it is to go on, this keeps what is left of the
    /// goal and returns `None`.
    fn halt_or_continue(&mut self, run_goal: RunGoal) -> Option<Halt> {
        let overlap = self.past.overlaps.as_mut().and_then(OverlapWatch::take).map(Halt::Overlap);
        if let Some(halt) = self.take_divergence().or(overlap).or_else(|| self.halt_at_stop()) {
            return Some(halt);
        }
        let position = self.position();
        let Some(goal) = run_goal.goal.remainder(position) else { return Some(Halt::Arrived) };
        let cpu = position.core.map(|core| *core.cpu());
        // A stopped chip can still be clocked, but it reaches no other kind of goal.
        if let Some(cpu) = cpu
            && cpu.is_stopped()
            && !matches!(goal, Goal::Cycle(_))
        {
            return Some(Halt::Stuck(Finish::Halts(self.past.pc().unwrap_or(0), cpu.op())));
        }
        let is_at_fetch = self.past.fetch().is_some();
        let no_fetch_soon = cpu.is_none_or(|cpu| cpu.is_waiting() || cpu.is_stopped());
        if run_goal.early_halt.is_some() && (is_at_fetch || no_fetch_soon) {
            return run_goal.early_halt;
        }
        self.run_goal = Some(RunGoal { goal, run: RunState::NotStarted, ..run_goal });
        None
    }

    /// The halt that the end of the last run calls for: an exit, or a point whose condition holds.
    fn halt_at_stop(&mut self) -> Option<Halt> {
        match self.bench.outcome()?.end {
            End::Exited(status) => Some(Halt::Exited(status)),
            End::Hit => {
                let seen = self.past.cycles().back()?;
                Some(match self.points.hit(seen)? {
                    (number, Trigger::Fetch) => Halt::Breakpoint(number),
                    (number, _) => Halt::Watchpoint(number, Box::new(*seen)),
                })
            }
            End::Limit | End::Stopped => None,
        }
    }

    /// Halts the chip if it is running, and ends the check.
    pub fn finish(self) -> Result<Report, Error> {
        Ok(self.finish_watched()?.0)
    }

    /// Does what [`Debugger::finish`] does, and returns the watch on the program too, finished.
    pub fn finish_watched(mut self) -> Result<(Report, Option<ProgramWatch>), Error> {
        self.interrupt();
        while self.is_running() {
            self.poll()?;
        }
        let mut watch = self.past.program.map(|watch| *watch);
        if let Some(watch) = &mut watch {
            watch.finish();
        }
        Ok((self.checker.finish(), watch))
    }
}
