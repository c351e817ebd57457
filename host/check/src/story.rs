//! The likeliest story: which of the cores that died was the chip's own.
//!
//! The last core to die is often one that made up an interrupt or a reset, and so outlived the
//! fault by a few cycles. The cores that died shortly before it are therefore remembered, and each
//! is run on past its wrong cycle. The divergence is that of the simplest story.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, Op, Partial, Step};

use crate::Seen;
use crate::compare::{Contradiction, Rules};
use crate::cost;
use crate::lock::MOST_WRONG_LINES;
use crate::search::is_before_reset_vector;

/// How many cycles a dead core is remembered for: a reset's length, with room for stalls.
const REMEMBERED: u64 = 16;
/// The most outcomes of unknown flags and carries that a story is followed through.
const MOST_OUTCOMES: usize = 8;

/// A core that the bus contradicted.
#[derive(Clone, Debug)]
pub(crate) struct Story {
    /// Its latest cycles, if they had not been decided, and last the wrong one.
    pub cycles: Vec<Seen>,
    /// The core in the wrong cycle.
    pub core: Partial,
    pub contradiction: Contradiction,
    /// Whether a rival story shows that the chip then took an IRQ.
    pub is_undue_irq: bool,
    /// The cost of all that it had assumed until then.
    cost: u64,
    /// The core, run on as if that cycle had been right. Empty once it is contradicted again.
    sequel: Vec<Partial>,
    /// How many cycles the sequel has agreed with.
    sequel_cycles: usize,
    /// Whether it made up an NMI, and the chip read the IRQ's vector.
    mistakes_irq: bool,
}

impl Story {
    /// The story of `core`, which died in the last of `cycles`.
    pub fn new(
        rules: &Rules,
        cycles: Vec<Seen>,
        core: Partial,
        contradiction: Contradiction,
        cost: u64,
    ) -> Self {
        let wrong_cycle = cycles[cycles.len() - 1].cycle;
        let mut story = Self {
            cycles,
            core,
            contradiction,
            is_undue_irq: false,
            cost,
            sequel: Vec::new(),
            sequel_cycles: 0,
            mistakes_irq: mistakes_irq(rules, &core, wrong_cycle),
        };
        story.run_on(rules, core, contradiction.expected);
        story
    }

    /// The cycle in which the core died.
    pub fn wrong_cycle(&self) -> &Seen {
        &self.cycles[self.cycles.len() - 1]
    }

    fn run_on(&mut self, rules: &Rules, mut core: Partial, cycle: Cycle) {
        core.learn(cycle, rules.visible(cycle));
        core.finish(cycle.data, rules.inputs(cycle), &mut |next| self.sequel.push(next));
        self.sequel.truncate(MOST_OUTCOMES);
    }

    /// Holds the sequel against the next cycle.
    fn follow(&mut self, rules: &Rules, cycle: Cycle) {
        for core in std::mem::take(&mut self.sequel) {
            self.mistakes_irq |= mistakes_irq(rules, &core, cycle);
            // A reset that uses the stack as another part does goes on being wrong in that one way.
            let is_same_fault = |again: Contradiction| {
                is_before_reset_vector(&core)
                    && again.wrong == self.contradiction.wrong
                    && again.wrong.addr == 0
            };
            if rules.compare(&core, cycle).err().is_none_or(is_same_fault) {
                self.run_on(rules, core, cycle);
            }
        }
        self.sequel_cycles += 1;
    }

    /// Whether the chip went on as the core does, after that one wrong cycle.
    pub fn recovers(&self) -> bool {
        !self.sequel.is_empty() && self.sequel_cycles > 0
    }

    /// What the story costs in all, given that the last core died in cycle `last`.
    fn total_cost(&self, rules: &Rules, last: u64) -> u64 {
        if self.recovers() {
            return self.cost;
        }
        let cpu = self.core.cpu();
        let misses_vector = (cpu.step(), cpu.op()) == (Step::VectorLow, Op::Reset)
            && self.contradiction.wrong.addr.count_ones() > MOST_WRONG_LINES;
        let is_made_up_reset = rules.hidden.contains(Pins::RES)
            && (is_before_reset_vector(&self.core) || misses_vector);
        let is_disproved = is_made_up_reset || self.mistakes_irq;
        let unexplained = (last - self.wrong_cycle().number) * cost::UNLOCKED_CYCLE;
        self.cost + cost::DERAILED + unexplained + if is_disproved { cost::DISPROVED } else { 0 }
    }
}

fn mistakes_irq(rules: &Rules, core: &Partial, cycle: Cycle) -> bool {
    let cpu = core.cpu();
    rules.hidden.contains(Pins::NMI)
        && (cpu.step(), cpu.op()) == (Step::VectorLow, Op::Nmi)
        && rules.usable.addr != 0
        && (cycle.addr ^ IRQ_VECTOR) & rules.usable.addr == 0
}

/// The stories of the cores that have died lately, though they were the cheapest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stories(Vec<Story>);

impl Stories {
    pub fn add(&mut self, story: Story) {
        self.0.push(story);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Runs each story on through cycle `number`, and forgets the old ones.
    #[inline]
    pub fn follow(&mut self, rules: &Rules, number: u64, cycle: Cycle) {
        if !self.0.is_empty() {
            self.0.retain(|story| story.wrong_cycle().number + REMEMBERED >= number);
            self.0.iter_mut().for_each(|story| story.follow(rules, cycle));
        }
    }

    /// Takes the likeliest, once no core is left after cycle `last`. `ahead` is what follows.
    pub fn take_likeliest(&mut self, rules: &Rules, last: u64, ahead: &[Cycle]) -> Option<Story> {
        for story in &mut self.0 {
            ahead.iter().for_each(|&cycle| story.follow(rules, cycle));
        }
        let took_irq = self.0.iter().any(|story| story.mistakes_irq);
        let mut likeliest = self.0.drain(..).min_by_key(|story| story.total_cost(rules, last))?;
        likeliest.is_undue_irq = took_irq && !likeliest.mistakes_irq;
        Some(likeliest)
    }
}
