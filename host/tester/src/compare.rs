//! Holding what a chip did with a program against what the core does with it.

use std::collections::BTreeSet;
use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_check::{Dummies, Policy};
use phi0_cpu::Role;
use phi0_parts::{Behaviour, Part};
use phi0_sim::{Chip, Line};

use crate::program::{Case, Judge, Program, Slack, Step, at_vector, model};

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

/// A difference from the core that a good chip may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Liberty {
    /// It differs in something that was never measured on this part.
    Unmeasured(Behaviour),
    /// It noticed the pin with these bits a cycle away from the core: sooner, or else later.
    Skewed(u16, bool),
}

/// One cycle of a program, as the core makes it and as the chip did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Judged {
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
    pub cycles: Vec<Judged>,
    pub checked: u64,
    pub liberties: BTreeSet<Liberty>,
    /// The first cycle that is wrong, and what its case relies on.
    pub mismatch: Option<(usize, Behaviour)>,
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
    pub fn judge(&self, role: Role, expected: Cycle, actual: Cycle) -> (Signals, Option<Liberty>) {
        let judgement = self.policy.judge(role, expected, actual, self.signals);
        (judgement.wrong, judgement.excused.map(Liberty::Unmeasured))
    }

    /// Gives `step` to `chip`, and holds `actual` against what that does.
    #[inline]
    pub fn follow(&self, chip: &mut Chip, step: Step, actual: Cycle) -> (Judged, Option<Liberty>) {
        let (drive, floats) = (chip.drive(), chip.floats(step.inputs));
        let expected = step.on(chip);
        let drifted = (actual.addr ^ drive.addr) & self.signals.addr != 0;
        let (wrong, liberty) = match step.judge {
            Judge::Compare => self.judge(drive.role, expected, actual),
            Judge::Floating if floats != drifted => {
                (Signals { pins: Pins::BE, ..Signals::NONE }, None)
            }
            _ => (Signals::NONE, None),
        };
        let counts = step.judge != Judge::Ignore;
        (Judged { expected, actual, role: drive.role, counts, wrong }, liberty)
    }

    /// Compares `observed` with what a good chip makes of `program`.
    pub fn compare(&self, program: &Program, observed: &[Cycle]) -> Comparison {
        let (mut chip, mut all) = (at_vector(model(self.part, &[])), Comparison::default());
        for case in &program.cases {
            let (before, steps) = (chip.clone(), &program.steps[case.cycles.clone()]);
            let mut this = self.stretch(&mut chip, steps, &observed[case.cycles.clone()]);
            if this.mismatch.is_some()
                && let Some(excused) = self.excuse(&before, case, steps, observed)
            {
                this.cycles
                    .iter_mut()
                    .for_each(|it| (it.counts, it.wrong) = (false, Signals::NONE));
                this = Comparison { cycles: this.cycles, ..excused };
            }
            let mismatch = this.mismatch.map(|(at, _)| (case.cycles.start + at, case.behaviour));
            all.mismatch = all.mismatch.or(mismatch);
            all.checked += this.checked;
            all.cycles.extend(this.cycles);
            all.liberties.extend(this.liberties);
        }
        all
    }

    fn stretch(&self, chip: &mut Chip, steps: &[Step], observed: &[Cycle]) -> Comparison {
        let mut comparison = Comparison::default();
        for (index, (&step, &actual)) in steps.iter().zip(observed).enumerate() {
            let (judged, liberty) = self.follow(chip, step, actual);
            comparison.cycles.push(judged);
            if comparison.mismatch.is_none() {
                comparison.checked += u64::from(judged.counts);
                comparison.liberties.extend(liberty);
                comparison.mismatch =
                    (judged.wrong != Signals::NONE).then_some((index, Behaviour::Instructions));
            }
        }
        comparison
    }

    /// A reading of a case that has a mismatch in which the chip is good after all.
    fn excuse(
        &self,
        chip: &Chip,
        case: &Case,
        steps: &[Step],
        observed: &[Cycle],
    ) -> Option<Comparison> {
        let matching = |steps: &[Step], from: usize| {
            let comparison = self.stretch(&mut chip.clone(), steps, observed.get(from..)?);
            comparison.mismatch.is_none().then_some(comparison)
        };
        let start = case.cycles.start;
        let slack = match case.slack {
            Slack::Latency => {
                LATENCIES.iter().find_map(|&late| matching(steps, start.checked_add_signed(late)?))
            }
            Slack::Pin(pin) if !self.policy.is_strict() => {
                [true, false].into_iter().find_map(|sooner| {
                    let mut comparison = matching(&skewed(steps, pin, sooner), start)?;
                    comparison.liberties.insert(Liberty::Skewed(pin.bits(), sooner));
                    Some(comparison)
                })
            }
            _ => None,
        };
        let unknown = self.policy.excuses_result(case.behaviour);
        let liberties = BTreeSet::from([Liberty::Unmeasured(case.behaviour)]);
        slack.or(unknown.then_some(Comparison { liberties, ..Comparison::default() }))
    }
}

/// `steps`, with every change of `pin` a cycle sooner or later.
fn skewed(steps: &[Step], pin: Pins, sooner: bool) -> Vec<Step> {
    let shift = |(index, step): (usize, &Step)| {
        let source = steps.get(if sooner { index + 1 } else { index.wrapping_sub(1) });
        let high = source.unwrap_or(step).inputs.contains(pin);
        Step { inputs: step.inputs.with(pin, high), ..*step }
    };
    steps.iter().enumerate().map(shift).collect()
}

impl fmt::Display for Liberty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unmeasured(behaviour) => write!(
                f,
                "the chip differs from the core in {behaviour}, never measured on this part"
            ),
            Self::Skewed(bits, sooner) => write!(
                f,
                "the chip notices {} a cycle {} than the core, as a good one may",
                Line::Control(Pins::from_bits_truncate(bits)),
                if sooner { "sooner" } else { "later" }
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
        let bent = |part, dummies, dummy| {
            let program = program("pages", part);
            let mut seen = program.simulate(part);
            let cycles = compare(part, dummies, &program, &seen).cycles;
            let at = cycles.iter().position(|it| it.counts && it.role == Role::Dummy(dummy));
            seen[at.unwrap()].addr ^= 0x100;
            let comparison = compare(part, dummies, &program, &seen);
            (comparison.mismatch.is_some(), comparison.liberties.len())
        };
        assert_eq!(bent(Part::R65C02, Dummies::default(), Dummy::ZeroPageIndex), (false, 1));
        assert_eq!(bent(Part::R65C02, Dummies::Strict, Dummy::ZeroPageIndex), (true, 0));
        assert_eq!(bent(Part::W65C02S, Dummies::default(), Dummy::ZeroPageIndex), (true, 0));
    }

    #[test]
    fn a_chip_may_notice_a_pin_one_cycle_away_from_the_core_but_not_two() {
        for part in Part::FAMILIES {
            for (test, pin) in [("irq", Pins::IRQ), ("nmi", Pins::NMI), ("rdy", Pins::RDY)] {
                for sooner in [true, false] {
                    let program = program(test, part);
                    let mut heard = program.clone();
                    let fails = [(); 2].map(|()| {
                        heard.steps = skewed(&heard.steps, pin, sooner);
                        let seen = heard.simulate(part);
                        compare(part, Dummies::default(), &program, &seen).mismatch.is_some()
                    });
                    assert_eq!(fails, [false, true], "{test} on {part}, sooner: {sooner}");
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
