//! Deciding which of the rejected cores was the chip's own.
//!
//! The last core to be rejected is often one that assumed an interrupt or a reset, and so lasted a
//! few cycles beyond the fault. Those rejected shortly before it are therefore remembered, and each
//! is run on past its wrong cycle. The divergence is that of the cheapest hypothesis.

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{IRQ_VECTOR, Op, Partial, Step};

use crate::Seen;
use crate::compare::{Contradiction, Rules};
use crate::core_state::{is_at_reset_vector, is_before_reset_vector};
use crate::cost;
use crate::lock_on::MOST_WRONG_LINES;

/// How many cycles a rejected core is remembered for: a reset's length, with room for stalls.
const REMEMBERED: u64 = 16;
/// The most outcomes of unknown flags and carries that a hypothesis is followed through.
const MOST_OUTCOMES: usize = 8;

/// The hypothesis that the chip was in the state of one rejected core, and made one wrong cycle.
#[derive(Clone, Debug)]
pub(crate) struct Hypothesis {
    /// Its latest cycles, if they had not been decided, and last the wrong one.
    pub cycles: Vec<Seen>,
    /// The core in the wrong cycle.
    pub core: Partial,
    pub contradiction: Contradiction,
    /// Whether another hypothesis shows that the chip then took an IRQ.
    pub is_undue_irq: bool,
    /// The cost of all that it had assumed until then.
    cost: u64,
    /// The core, run on as if that cycle had been right. Empty once it is contradicted again.
    continuation: Vec<Partial>,
    /// How many cycles the continuation has been held against.
    continued_cycles: usize,
    /// Whether it assumed an NMI, and the chip read the IRQ's vector.
    took_irq_for_nmi: bool,
}

impl Hypothesis {
    /// The hypothesis of `core`, which was rejected in the last of `cycles`.
    pub fn new(
        rules: &Rules,
        cycles: Vec<Seen>,
        core: Partial,
        contradiction: Contradiction,
        cost: u64,
    ) -> Self {
        let wrong_cycle = cycles[cycles.len() - 1].cycle;
        let mut hypothesis = Self {
            cycles,
            core,
            contradiction,
            is_undue_irq: false,
            cost,
            continuation: Vec::new(),
            continued_cycles: 0,
            took_irq_for_nmi: took_irq_for_nmi(rules, &core, wrong_cycle),
        };
        hypothesis.run_on(rules, core, contradiction.expected);
        hypothesis
    }

    /// The cycle in which the core was rejected.
    pub fn wrong_cycle(&self) -> &Seen {
        &self.cycles[self.cycles.len() - 1]
    }

    fn run_on(&mut self, rules: &Rules, mut core: Partial, cycle: Cycle) {
        core.learn(cycle, rules.visible(cycle));
        core.finish(cycle.data, rules.inputs(cycle), &mut |next| self.continuation.push(next));
        self.continuation.truncate(MOST_OUTCOMES);
    }

    /// Holds the continuation against the next cycle.
    fn follow(&mut self, rules: &Rules, cycle: Cycle) {
        for core in std::mem::take(&mut self.continuation) {
            self.took_irq_for_nmi |= took_irq_for_nmi(rules, &core, cycle);
            // A reset that uses the stack as another part does goes on being wrong in that one way.
            let is_same_fault = |again: Contradiction| {
                is_before_reset_vector(&core)
                    && again.wrong == self.contradiction.wrong
                    && again.wrong.addr == 0
            };
            let contradiction = rules.compare(&core, cycle).err();
            if contradiction.is_none_or(is_same_fault) {
                self.run_on(rules, core, cycle);
            }
        }
        self.continued_cycles += 1;
    }

    /// Whether the chip went on as the core does, after that one wrong cycle.
    pub fn recovers(&self) -> bool {
        !self.continuation.is_empty() && self.continued_cycles > 0
    }

    /// What the hypothesis costs in all, given that the last core was rejected in cycle `last`.
    fn total_cost(&self, rules: &Rules, last: u64) -> u64 {
        if self.recovers() {
            return self.cost;
        }
        let misses_vector = is_at_reset_vector(&self.core)
            && self.contradiction.wrong.addr.count_ones() > MOST_WRONG_LINES;
        let is_assumed_reset = rules.hidden.contains(Pins::RES)
            && (is_before_reset_vector(&self.core) || misses_vector);
        let is_disproved = is_assumed_reset || self.took_irq_for_nmi;
        let unexplained = (last - self.wrong_cycle().number) * cost::UNLOCKED_CYCLE;
        let disproof = if is_disproved { cost::DISPROVED } else { 0 };
        self.cost + cost::NO_RECOVERY + unexplained + disproof
    }
}

/// Whether `core` assumed an NMI, and is due to read its vector where the chip reads the IRQ's.
fn took_irq_for_nmi(rules: &Rules, core: &Partial, cycle: Cycle) -> bool {
    let cpu = core.cpu();
    rules.hidden.contains(Pins::NMI)
        && cpu.step() == Step::VectorLow
        && cpu.op() == Op::Nmi
        && rules.usable.addr != 0
        && (cycle.addr ^ IRQ_VECTOR) & rules.usable.addr == 0
}

/// The hypotheses of the cores that were rejected lately, though they were the cheapest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hypotheses(Vec<Hypothesis>);

impl Hypotheses {
    pub fn add(&mut self, hypothesis: Hypothesis) {
        self.0.push(hypothesis);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Runs each hypothesis on through cycle `number`, and forgets the old ones.
    #[inline]
    pub fn follow(&mut self, rules: &Rules, number: u64, cycle: Cycle) {
        if !self.0.is_empty() {
            self.0.retain(|hypothesis| hypothesis.wrong_cycle().number + REMEMBERED >= number);
            for hypothesis in &mut self.0 {
                hypothesis.follow(rules, cycle);
            }
        }
    }

    /// Takes the likeliest, once no core is left after cycle `last`. `ahead` is what follows.
    pub fn take_likeliest(
        &mut self,
        rules: &Rules,
        last: u64,
        ahead: &[Cycle],
    ) -> Option<Hypothesis> {
        for hypothesis in &mut self.0 {
            for &cycle in ahead {
                hypothesis.follow(rules, cycle);
            }
        }
        let took_irq = self.0.iter().any(|hypothesis| hypothesis.took_irq_for_nmi);
        let mut likeliest =
            self.0.drain(..).min_by_key(|hypothesis| hypothesis.total_cost(rules, last))?;
        likeliest.is_undue_irq = took_irq && !likeliest.took_irq_for_nmi;
        Some(likeliest)
    }
}
