//! Feeding a trace's reads and pins to a chip, and comparing what it does with the trace.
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
use phi0_rig::feed::NOP;
use phi0_rig::{Bench, Error, MAX_CHANGES};
use tracing::{debug, info};

use self::cycle::{boundary, ends_instruction, expected, inputs};
pub use self::result::Replayed;
use crate::builder::{ProgramBuilder, dumped_registers};
use crate::compare::{ComparedCycle, Excuse, Rules};
use crate::divergence::divergence_at;
use crate::program::{Check, LONGEST_PROGRAM, Step};

/// The most cycles of a trace in one burst, which leaves room to load and read the registers.
const BURST: usize = LONGEST_PROGRAM - 128;
/// The most changes of the inputs in one burst, which leaves some for loading the registers.
const BURST_CHANGES: usize = MAX_CHANGES - 16;
/// The last cycles of a burst are left for the next, in case an interrupt follows them.
const CYCLES_HELD_BACK: usize = 16;
/// The NOPs before a burst, in which the chip can take an interrupt for an input that starts low.
const LEAD_IN: usize = 16;
/// How many cycles before an interrupt's entry its pin falls, where the trace did not record it.
const INTERRUPT_LEAD: usize = 2;

/// A replay under way. Give it a trace's events until it is [`Replay::diverged`] or they end.
pub struct Replay<'a> {
    bench: &'a mut Bench,
    rules: Rules,
    /// Says where instructions begin, which a trace need not record.
    checker: Checker,
    /// The cycles that are yet to be fed, with no gap among them.
    pending: Vec<Seen>,
    /// What the chip's registers held at the first of them, if the last burst ended there.
    carried: Option<Registers>,
    excuses: BTreeSet<Excuse>,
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
            pending: Vec::new(),
            carried: None,
            excuses: BTreeSet::new(),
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
        self.checker.feed_with(event, &mut |seen: &Seen| self.pending.push(*seen));
        match event {
            Event::Cycles(cycles) => self.result.cycles += cycles.len() as u64,
            Event::Gap(_) => self.result.gaps += 1,
            _ => {}
        }
        self.drain(matches!(event, Event::Gap(_) | Event::Restart))
    }

    /// Ends the trace.
    pub fn finish(mut self) -> Result<Replayed, Error> {
        let report = self.checker.clone().finish_with(&mut |seen: &Seen| self.pending.push(*seen));
        self.drain(true)?;
        self.result.account_for_the_rest(&report);
        for excuse in &self.excuses {
            self.result.notes.push(match excuse {
                Excuse::Unmeasured(behaviour) => format!(
                    "the chip differs from the trace in {behaviour}, never measured on this part"
                ),
                other => other.to_string(),
            });
        }
        for (pin, _) in self.unreachable.iter_names() {
            self.result.notes.push(format!(
                "the chip cannot be given {pin} here, so the cycles with {pin} low were passed over"
            ));
        }
        info!(
            verdict = ?self.result.verdict(),
            reason = self.result.reason(),
            checked = self.result.checked,
            passed_over = self.result.passed_over,
            "replayed the trace"
        );
        Ok(self.result)
    }

    /// Feeds every full burst, and at a break in the trace the rest too.
    fn drain(&mut self, at_break: bool) -> Result<(), Error> {
        let keep = if at_break { 0 } else { BURST };
        while self.pending.len() > keep && !self.diverged() {
            let taken = match self.pending.iter().position(|seen| self.may_begin(seen)) {
                Some(0) => self.burst()?,
                Some(later) => self.pass_over(later),
                None => self.pass_over(self.pending.len()),
            };
            self.pending.drain(..taken);
        }
        if at_break {
            self.carried = None;
        }
        Ok(())
    }

    /// Gives up the first `count` of the pending cycles, and returns that many.
    fn pass_over(&mut self, count: usize) -> usize {
        self.carried = None;
        debug!(
            first = self.pending[0].number,
            count, "passing over cycles that no burst can begin with"
        );
        for seen in &self.pending[..count] {
            self.result.pass_over(seen);
        }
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

    /// The steps for as many of the pending cycles as one burst can hold, and whether the chip's
    /// registers carry over to the cycle after them.
    fn steps(&mut self) -> (Vec<Step>, bool) {
        let cycles = &self.pending[..self.pending.len().min(BURST)];
        let step = |seen: &Seen| Step {
            data: seen.cycle.data,
            inputs: inputs(seen),
            check: Check::Compare,
        };
        let mut steps: Vec<Step> = cycles.iter().map(step).collect();
        add_unrecorded_interrupts(cycles, &mut steps);
        let changes =
            steps.array_windows().enumerate().filter(|(_, [one, next])| one.inputs != next.inputs);
        let room = changes.map(|(index, _)| index).nth(BURST_CHANGES).unwrap_or(steps.len());
        let cannot_be_replayed = |index: &usize| {
            let resetting = matches!(
                cycles[*index].role(),
                Some(Role::Dummy(Dummy::Reset | Dummy::ResetStack))
            );
            resetting || !self.cannot_give(steps[*index].inputs).is_empty()
        };
        if let Some(end) = (1..room).find(cannot_be_replayed) {
            self.unreachable |= self.cannot_give(steps[end].inputs) - Pins::RES;
            steps.truncate(end);
            return (steps, false);
        }
        // If more cycles are to come, the burst ends where the next one can begin.
        let may_begin_next = |&index: &usize| {
            self.may_begin(&cycles[index]) && steps[index].inputs == inputs(&cycles[index])
        };
        let cut = if room < self.pending.len() {
            (1..room.saturating_sub(CYCLES_HELD_BACK)).rfind(may_begin_next)
        } else {
            None
        };
        steps.truncate(cut.unwrap_or(room));
        (steps, cut.is_some())
    }

    /// Feeds the first of the pending cycles, and returns how many.
    fn burst(&mut self) -> Result<usize, Error> {
        let (steps, carries) = self.steps();
        let cycles = &self.pending[..steps.len()];
        let deduced = boundary(self.rules.part, &cycles[0]).unwrap_or_default();
        let registers = self.carried.map_or(deduced, |it| Registers { pc: deduced.pc, ..it });
        let registers = entry::registers(&self.rules, cycles, &steps, registers);
        debug!(first = cycles[0].number, cycles = steps.len(), ?registers, "replaying a burst");
        let mut builder = ProgramBuilder::new(self.rules.part.variant(), 0);
        // An input that is already low makes its edge here, where that does no harm.
        builder.hold(inputs(&cycles[0]));
        builder.feed_unchecked(&[NOP; LEAD_IN]);
        builder.align_to_fetch();
        builder.set_registers(registers);
        let start = builder.len();
        for &step in &steps {
            builder.push(step);
        }
        if carries {
            builder.hold(inputs(&self.pending[steps.len()]));
            builder.dump_registers();
        }
        let response = builder.finish().run(self.bench)?;
        self.result.stretched += response.stretched;
        let (made, after) = response.cycles[start..].split_at(steps.len());
        self.carried = dumped_registers(after);
        self.compare(made);
        Ok(steps.len())
    }

    /// Compares the cycles that the chip `made` with the first of the pending ones.
    fn compare(&mut self, made: &[Cycle]) {
        let mut compared = Vec::with_capacity(made.len());
        let mut first_wrong = None;
        let mut in_instruction = false;
        for (index, (seen, &actual)) in self.pending.iter().zip(made).enumerate() {
            let role =
                seen.role().unwrap_or(if seen.cycle.is_sync() { Role::Opcode } else { Role::Read });
            let rules =
                Rules { signals: self.rules.signals.intersection(seen.recorded), ..self.rules };
            let (wrong, excuse) = rules.judge(role, expected(seen), actual);
            if first_wrong.is_none() {
                self.result.checked += 1;
                self.result.signals = self.result.signals.union(rules.signals);
                self.excuses.extend(excuse);
                if wrong != Signals::NONE {
                    first_wrong = Some(index);
                }
                self.result.compared_an_output |= rules.signals.addr != 0
                    || !rules.signals.pins.is_empty()
                    || (rules.signals.data != 0 && !actual.is_read());
                in_instruction |= role == Role::Opcode;
                if in_instruction && ends_instruction(seen, self.pending.get(index + 1)) {
                    self.result.instructions += u64::from(first_wrong.is_none());
                    in_instruction = false;
                }
            }
            compared.push(ComparedCycle {
                expected: expected(seen),
                actual,
                role,
                counts: true,
                wrong,
            });
        }
        self.result.divergence = first_wrong.map(|at| {
            let number = self.pending[at].number;
            let mut divergence = divergence_at(
                self.rules.part,
                self.result.signals,
                &compared,
                at,
                number,
                Behaviour::Instructions,
            );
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
        if first.recorded.pins.contains(pin) {
            continue;
        }
        // Stalled cycles do not bring the entry nearer, and an NMOS branch polls a cycle early.
        let mut before = (0..entry).rev().filter(|&index| !cycles[index].is_stalled()).peekable();
        let follows_branch =
            before.peek().is_some_and(|&last| step(&cycles[last]) == Some(CoreStep::BranchTaken));
        let lead = if follows_branch { INTERRUPT_LEAD + 1 } else { INTERRUPT_LEAD };
        let from = before.nth(lead - 1).unwrap_or(0);
        for step in &mut steps[from..=entry] {
            step.inputs -= pin;
        }
    }
}
