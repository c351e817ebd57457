//! Feeding a trace's reads and pins to a chip, and holding the rest of the trace against it.
//!
//! The trace is cut into bursts at instruction boundaries. Each burst loads the registers, feeds
//! its cycles, and reads the registers back for the next, so any part can replay any length.

mod cycle;
mod entry;
mod result;

use std::collections::BTreeSet;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_check::{Checker, Dummies, Reference, Seen};
use phi0_cpu::{Dummy, NMI_VECTOR, Registers, Role, Step as CoreStep};
use phi0_parts::{Behaviour, Part};
use phi0_rig::{Bench, Error, MAX_CHANGES};

use self::cycle::{boundary, ends_instruction, expected, inputs};
pub use self::result::Replayed;
use crate::compare::{Judged, Liberty, Rules};
use crate::divergence::divergence_at;
use crate::program::{Judge, LONGEST_PROGRAM, NOP, Step};
use crate::script::{Script, revealed};

/// The most cycles of a trace in one burst, which leaves room to load and read the registers.
const BURST: usize = LONGEST_PROGRAM - 128;
/// How far before an interrupt's entry its pin falls, where the trace did not record the pin.
const NOTICE: usize = 2;

/// A replay under way. Give it a trace's events until it is [`Replay::diverged`] or they end.
pub struct Replay<'a> {
    bench: &'a mut Bench,
    rules: Rules,
    /// Says where instructions begin, which a trace need not record.
    checker: Checker,
    /// The cycles that are yet to be fed, with no gap among them.
    waiting: Vec<Seen>,
    /// What the chip's registers held at the first of them, if the last burst ended there.
    carried: Option<Registers>,
    liberties: BTreeSet<Liberty>,
    /// The inputs that the trace asserts and the chip cannot be given.
    unreachable: Pins,
    result: Replayed,
}

impl<'a> Replay<'a> {
    /// A replay on a bench that has been set up for `part`.
    pub fn new(bench: &'a mut Bench, part: Part, dummies: Dummies) -> Self {
        Self {
            rules: Rules::new(part, bench.signals(), dummies),
            bench,
            checker: Checker::new(part, Dummies::Ignore.into()),
            waiting: Vec::new(),
            carried: None,
            liberties: BTreeSet::new(),
            unreachable: Pins::empty(),
            result: Replayed::default(),
        }
    }

    /// Whether the chip has left the trace, so that there is no point in going on.
    pub fn diverged(&self) -> bool {
        self.result.divergence.is_some()
    }

    /// Takes the trace's next event.
    pub fn feed(&mut self, event: Event) -> Result<(), Error> {
        self.checker.feed_with(event, &mut |seen: &Seen| self.waiting.push(*seen));
        match event {
            Event::Cycles(cycles) => self.result.cycles += cycles.len() as u64,
            Event::Gap(_) => self.result.gaps += 1,
            _ => {}
        }
        self.drain(matches!(event, Event::Gap(_) | Event::Restart))
    }

    /// Ends the trace.
    pub fn finish(mut self) -> Result<Replayed, Error> {
        let report = self.checker.clone().finish_with(&mut |seen: &Seen| self.waiting.push(*seen));
        self.drain(true)?;
        self.result.account_for_the_rest(&report);
        self.result.notes.extend(self.liberties.iter().map(|liberty| match liberty {
            Liberty::Unmeasured(behaviour) => {
                format!(
                    "the chip differs from the trace in {behaviour}, never measured on this part"
                )
            }
            other => other.to_string(),
        }));
        self.result.notes.extend(self.unreachable.iter_names().map(|(pin, _)| {
            format!(
                "the chip cannot be given {pin} here, so the cycles with {pin} low were passed over"
            )
        }));
        Ok(self.result)
    }

    /// Feeds every full burst, and at a break in the trace the rest too.
    fn drain(&mut self, at_break: bool) -> Result<(), Error> {
        let keep = if at_break { 0 } else { BURST };
        while self.waiting.len() > keep && !self.diverged() {
            let taken = match self.waiting.iter().position(|seen| self.may_begin(seen)) {
                Some(0) => self.burst()?,
                later => self.pass_over(later.unwrap_or(self.waiting.len())),
            };
            self.waiting.drain(..taken);
        }
        self.carried = self.carried.filter(|_| !at_break);
        Ok(())
    }

    /// Gives up the first `count` of the waiting cycles, and returns that many.
    fn pass_over(&mut self, count: usize) -> usize {
        self.carried = None;
        self.waiting[..count].iter().for_each(|seen| self.result.pass_over(seen));
        count
    }

    fn may_begin(&self, seen: &Seen) -> bool {
        boundary(self.rules.part, seen).is_some() && self.cannot_give(inputs(seen)).is_empty()
    }

    /// The asserted inputs that cannot be replayed. Chips differ in a reset, and BE hides the bus.
    fn cannot_give(&self, levels: Pins) -> Pins {
        let given = self.bench.info().drivable & self.rules.part.signals().pins;
        Pins::INPUTS - levels - (given - Pins::RES - Pins::BE)
    }

    /// The steps for as many of the waiting cycles as one burst can hold, and whether the chip's
    /// registers carry over to the cycle after them.
    fn steps(&mut self) -> (Vec<Step>, bool) {
        let cycles = &self.waiting[..self.waiting.len().min(BURST)];
        let step = |seen: &Seen| Step {
            data: seen.cycle.data,
            inputs: inputs(seen),
            judge: Judge::Compare,
        };
        let mut steps: Vec<Step> = cycles.iter().map(step).collect();
        add_unrecorded_interrupts(cycles, &mut steps);
        let mut changes = 0;
        let crowded = steps.array_windows().position(|[before, after]| {
            changes += usize::from(before.inputs != after.inputs);
            changes > MAX_CHANGES - 16
        });
        let room = crowded.unwrap_or(steps.len());
        let lost = |index: &usize| {
            let resetting = matches!(
                cycles[*index].role(),
                Some(Role::Dummy(Dummy::Reset | Dummy::ResetStack))
            );
            resetting || !self.cannot_give(steps[*index].inputs).is_empty()
        };
        if let Some(end) = (1..room).find(lost) {
            self.unreachable |= self.cannot_give(steps[end].inputs) - Pins::RES;
            steps.truncate(end);
            return (steps, false);
        }
        // The last instructions are left for the next burst, in case an interrupt follows them.
        let quiet = |&index: &usize| {
            self.may_begin(&cycles[index]) && steps[index].inputs == inputs(&cycles[index])
        };
        let cut = (1..room.saturating_sub(16)).rfind(quiet).filter(|_| room < self.waiting.len());
        steps.truncate(cut.unwrap_or(room));
        (steps, cut.is_some())
    }

    /// Feeds the first of the waiting cycles, and returns how many.
    fn burst(&mut self) -> Result<usize, Error> {
        let (steps, carries) = self.steps();
        let cycles = &self.waiting[..steps.len()];
        let deduced = boundary(self.rules.part, &cycles[0]).unwrap_or_default();
        let registers = self.carried.map_or(deduced, |it| Registers { pc: deduced.pc, ..it });
        let registers = entry::registers(&self.rules, cycles, &steps, registers);
        let mut script = Script::new(self.rules.part.variant(), 0);
        // An input that is already low makes its edge here, where that does no harm.
        script.hold(inputs(&cycles[0]));
        script.raw(&[NOP; 16]);
        script.settle();
        script.set(registers);
        let start = script.len();
        steps.iter().for_each(|&step| script.push(step));
        if carries {
            script.hold(inputs(&self.waiting[steps.len()]));
            script.reveal();
        }
        let recording = script.end().run(self.bench)?;
        self.result.stretched += recording.stretched;
        let (made, after) = recording.cycles[start..].split_at(steps.len());
        self.carried = revealed(after);
        self.compare(made);
        Ok(steps.len())
    }

    fn compare(&mut self, made: &[Cycle]) {
        let mut judged = Vec::with_capacity(made.len());
        let mut first = None;
        let mut in_instruction = false;
        for (index, (seen, &actual)) in self.waiting.iter().zip(made).enumerate() {
            let role =
                seen.role().unwrap_or(if seen.cycle.is_sync() { Role::Opcode } else { Role::Read });
            let rules =
                Rules { signals: self.rules.signals.intersection(seen.recorded), ..self.rules };
            let (wrong, liberty) = rules.judge(role, expected(seen), actual);
            if first.is_none() {
                self.result.checked += 1;
                self.result.signals = self.result.signals.union(rules.signals);
                self.liberties.extend(liberty);
                first = (wrong != Signals::NONE).then_some((index, seen.number));
                self.result.compared_an_output |= rules.signals.addr != 0
                    || !rules.signals.pins.is_empty()
                    || rules.signals.data != 0 && !actual.is_read();
                in_instruction |= role == Role::Opcode;
                if in_instruction && ends_instruction(seen, self.waiting.get(index + 1)) {
                    self.result.instructions += u64::from(first.is_none());
                    in_instruction = false;
                }
            }
            judged.push(Judged { expected: expected(seen), actual, role, counts: true, wrong });
        }
        let view = (self.rules.part, self.result.signals);
        self.result.divergence = first.map(|at| {
            let mut divergence = divergence_at(view, &judged, at, Behaviour::Instructions);
            divergence.reference = Reference::Trace;
            divergence
        });
    }
}

/// Pulls IRQ or NMI low ahead of each interrupt that the trace shows only by its shape.
fn add_unrecorded_interrupts(cycles: &[Seen], steps: &mut [Step]) {
    let step = |seen: &Seen| seen.core.map(|core| core.cpu().step());
    for (entry, first) in cycles.iter().enumerate() {
        if step(first) != Some(CoreStep::InterruptFetch) || first.is_stalled() {
            continue;
        }
        let vector = cycles[entry..].iter().find(|seen| seen.role() == Some(Role::Vector));
        let by_nmi =
            vector.and_then(|it| it.core).is_some_and(|it| it.cpu().drive().addr == NMI_VECTOR);
        let pin = if by_nmi { Pins::NMI } else { Pins::IRQ };
        // Stalled cycles do not bring the entry nearer, and an NMOS branch polls a cycle early.
        let moving: Vec<_> =
            (0..entry).rev().filter(|&it| !cycles[it].is_stalled()).take(NOTICE + 1).collect();
        let early =
            moving.first().is_some_and(|&last| step(&cycles[last]) == Some(CoreStep::BranchTaken));
        let from = moving.get(NOTICE - usize::from(!early)).copied().unwrap_or(0);
        if !first.recorded.pins.contains(pin) {
            steps[from..=entry].iter_mut().for_each(|step| step.inputs -= pin);
        }
    }
}
