//! Comparing a chip's response to a program with the core's.

use std::collections::BTreeSet;
use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_check::{Dummies, Policy};
use phi0_cpu::Role;
use phi0_parts::{Behaviour, Part};
use phi0_sim::{Chip, Line};

use crate::program::{Case, Check, Program, Step, Tolerance, at_vector, model};

/// How many cycles later than the core a chip may read its reset vector, likeliest first.
const LATENCIES: [isize; 5] = [1, -1, 2, -2, 3];

/// What is compared, and how strictly.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    pub part: Part,
    /// The outputs that the part has and the board sees.
    pub signals: Signals,
    pub policy: Policy,
}

/// A reason for which a good chip may differ from the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Excuse {
    /// It differs in something that was never measured on this part.
    Unmeasured(Behaviour),
    /// It noticed a pin a cycle away from the core. The pin is kept as bits, which can be sorted.
    Skewed { pin_bits: u16, skew: Skew },
}

/// When a chip notices a change of a pin, compared with the core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Skew {
    Later,
    Sooner,
}

/// The first cycle of a program that is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mismatch {
    pub cycle: usize,
    /// What the cycle's case relies on.
    pub behaviour: Behaviour,
}

/// One cycle of a program, as the core makes it and as the chip did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ComparedCycle {
    pub expected: Cycle,
    pub actual: Cycle,
    pub role: Role,
    /// Whether it counts for or against the chip.
    pub counts: bool,
    /// The lines that differ, with no excuse.
    pub wrong: Signals,
}

/// The outcome of one program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    pub cycles: Vec<ComparedCycle>,
    /// How many cycles counted, up to the first wrong one of each case.
    pub checked: u64,
    pub excuses: BTreeSet<Excuse>,
    pub mismatch: Option<Mismatch>,
}

impl Rules {
    /// The rules for `part` on a board that records `recorded`.
    pub fn new(part: Part, recorded: Signals, dummies: Dummies) -> Self {
        let signals = part.signals().intersection(recorded);
        let policy = Policy::new(part, dummies);
        Self { part, signals: Signals { pins: signals.pins & Pins::OUTPUTS, ..signals }, policy }
    }

    /// The lines on which two cycles differ with no excuse, and any excuse that was needed. Read
    /// data is the rig's, not the chip's.
    #[inline]
    pub fn judge(&self, role: Role, expected: Cycle, actual: Cycle) -> (Signals, Option<Excuse>) {
        let judgement = self.policy.judge(role, expected, actual, self.signals);
        (judgement.wrong, judgement.excused.map(Excuse::Unmeasured))
    }

    /// Gives `step` to `chip`, and compares `actual` with what that does.
    #[inline]
    pub fn follow(
        &self,
        chip: &mut Chip,
        step: Step,
        actual: Cycle,
    ) -> (ComparedCycle, Option<Excuse>) {
        let drive = chip.drive();
        let floats = chip.floats(step.inputs);
        let expected = step.on(chip);
        let drifted = (actual.addr ^ drive.addr) & self.signals.addr != 0;
        let (wrong, excuse) = match step.check {
            Check::Compare => self.judge(drive.role, expected, actual),
            Check::Floating if floats != drifted => {
                (Signals { pins: Pins::BE, ..Signals::NONE }, None)
            }
            _ => (Signals::NONE, None),
        };
        let counts = step.check != Check::Ignore;
        (ComparedCycle { expected, actual, role: drive.role, counts, wrong }, excuse)
    }

    /// Compares `observed` with what a good chip makes of `program`.
    pub fn compare(&self, program: &Program, observed: &[Cycle]) -> Comparison {
        let mut chip = at_vector(model(self.part, &[]));
        let mut whole = Comparison::default();
        for case in &program.cases {
            let before = chip.clone();
            let steps = &program.steps[case.cycles.clone()];
            let mut this = self.compare_steps(&mut chip, steps, &observed[case.cycles.clone()]);
            if this.mismatch.is_some()
                && let Some(excused) = self.excuse(&before, case, steps, observed)
            {
                for cycle in &mut this.cycles {
                    cycle.counts = false;
                    cycle.wrong = Signals::NONE;
                }
                this = Comparison { cycles: this.cycles, ..excused };
            }
            if let Some(Mismatch { cycle, .. }) = this.mismatch {
                let cycle = case.cycles.start + cycle;
                whole.mismatch.get_or_insert(Mismatch { cycle, behaviour: case.behaviour });
            }
            whole.checked += this.checked;
            whole.cycles.extend(this.cycles);
            whole.excuses.extend(this.excuses);
        }
        whole
    }

    fn compare_steps(&self, chip: &mut Chip, steps: &[Step], observed: &[Cycle]) -> Comparison {
        let mut comparison = Comparison::default();
        for (index, (&step, &actual)) in steps.iter().zip(observed).enumerate() {
            let (compared, excuse) = self.follow(chip, step, actual);
            comparison.cycles.push(compared);
            if comparison.mismatch.is_none() {
                comparison.checked += u64::from(compared.counts);
                comparison.excuses.extend(excuse);
                if compared.wrong != Signals::NONE {
                    let behaviour = Behaviour::Instructions;
                    comparison.mismatch = Some(Mismatch { cycle: index, behaviour });
                }
            }
        }
        comparison
    }

    /// Looks for an excuse for a case that has a mismatch, and gives the comparison that it makes.
    fn excuse(
        &self,
        chip: &Chip,
        case: &Case,
        steps: &[Step],
        observed: &[Cycle],
    ) -> Option<Comparison> {
        let matching = |steps: &[Step], from: usize| {
            let comparison = self.compare_steps(&mut chip.clone(), steps, observed.get(from..)?);
            comparison.mismatch.is_none().then_some(comparison)
        };
        let start = case.cycles.start;
        let tolerated = match case.tolerance {
            Tolerance::Latency => {
                LATENCIES.iter().find_map(|&late| matching(steps, start.checked_add_signed(late)?))
            }
            Tolerance::Pin(pin) if !self.policy.is_strict() => {
                [Skew::Sooner, Skew::Later].into_iter().find_map(|skew| {
                    let mut comparison = matching(&skewed(steps, pin, skew), start)?;
                    comparison.excuses.insert(Excuse::Skewed { pin_bits: pin.bits(), skew });
                    Some(comparison)
                })
            }
            _ => None,
        };
        if tolerated.is_none() && self.policy.excuses_result(case.behaviour) {
            let excuses = BTreeSet::from([Excuse::Unmeasured(case.behaviour)]);
            return Some(Comparison { excuses, ..Comparison::default() });
        }
        tolerated
    }
}

/// `steps`, with every change of `pin` a cycle sooner or later.
fn skewed(steps: &[Step], pin: Pins, skew: Skew) -> Vec<Step> {
    let shift = |(index, step): (usize, &Step)| {
        let source = match skew {
            Skew::Sooner => steps.get(index + 1),
            Skew::Later => steps[..index].last(),
        };
        let high = source.unwrap_or(step).inputs.contains(pin);
        Step { inputs: step.inputs.with(pin, high), ..*step }
    };
    steps.iter().enumerate().map(shift).collect()
}

impl fmt::Display for Excuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unmeasured(behaviour) => write!(
                f,
                "the chip differs from the core in {behaviour}, never measured on this part"
            ),
            Self::Skewed { pin_bits, skew } => write!(
                f,
                "the chip notices {} a cycle {} than the core, as a good one may",
                Line::Control(Pins::from_bits_truncate(pin_bits)),
                if skew == Skew::Sooner { "sooner" } else { "later" }
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use phi0_cpu::Dummy;

    use super::*;
    use crate::suite::Test;

    fn program(test: &str, part: Part) -> Program {
        Test::named(test).unwrap().program(part, 0, 0)
    }

    fn compare(part: Part, dummies: Dummies, program: &Program, seen: &[Cycle]) -> Comparison {
        Rules::new(part, Signals::ALL, dummies).compare(program, seen)
    }

    #[test]
    fn a_dummy_address_is_a_note_unless_it_was_measured_or_the_test_is_strict() {
        let with_wrong_dummy = |part, dummies, dummy| {
            let program = program("pages", part);
            let mut seen = program.simulate(part);
            let cycles = compare(part, dummies, &program, &seen).cycles;
            let at = cycles.iter().position(|it| it.counts && it.role == Role::Dummy(dummy));
            seen[at.unwrap()].addr ^= 0x100;
            let comparison = compare(part, dummies, &program, &seen);
            (comparison.mismatch.is_some(), comparison.excuses.len())
        };
        assert_eq!(
            with_wrong_dummy(Part::R65C02, Dummies::default(), Dummy::ZeroPageIndex),
            (false, 1)
        );
        assert_eq!(
            with_wrong_dummy(Part::R65C02, Dummies::Strict, Dummy::ZeroPageIndex),
            (true, 0)
        );
        assert_eq!(
            with_wrong_dummy(Part::W65C02S, Dummies::default(), Dummy::ZeroPageIndex),
            (true, 0)
        );
    }

    #[test]
    fn a_chip_may_notice_a_pin_one_cycle_away_from_the_core_but_not_two() {
        for part in Part::FAMILIES {
            for (test, pin) in [("irq", Pins::IRQ), ("nmi", Pins::NMI), ("rdy", Pins::RDY)] {
                for skew in [Skew::Sooner, Skew::Later] {
                    let program = program(test, part);
                    let mut shifted = program.clone();
                    let fails = [(); 2].map(|()| {
                        shifted.steps = skewed(&shifted.steps, pin, skew);
                        let seen = shifted.simulate(part);
                        compare(part, Dummies::default(), &program, &seen).mismatch.is_some()
                    });
                    assert_eq!(fails, [false, true], "{test} on {part}, {skew:?}");
                }
            }
        }
    }

    #[test]
    fn a_chip_may_take_a_cycle_more_or_less_to_reset() {
        let quick: Part = "mps65c02".parse().unwrap();
        for (part, socket) in [(quick, Part::NMOS6502), (Part::NMOS6502, quick)] {
            for test in ["res", "lines"].map(|name| program(name, part)) {
                let comparison = compare(part, Dummies::default(), &test, &test.simulate(socket));
                assert!(comparison.mismatch.is_none() && comparison.checked > 0);
            }
        }
    }
}
