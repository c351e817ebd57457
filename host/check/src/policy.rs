//! What a good chip is excused: the one policy behind every verdict.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Dummy, Role};
use phi0_parts::{Behaviour, Evidence, Part};

/// How to treat the addresses of dummy cycles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dummies {
    /// A difference fails if the address was measured on this part, and is a note otherwise.
    #[default]
    Measured,
    /// Every difference fails, measured or not.
    Strict,
    /// The addresses are not compared.
    Ignore,
}

/// Decides which differences from the core count against a chip.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    part: Part,
    dummies: Dummies,
}

/// How one cycle compares with what it should have been.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Judgement {
    /// The lines that the cycle was held to, which leaves out those that were excused.
    pub compared: Signals,
    /// The lines that differ with no excuse.
    pub wrong: Signals,
    /// The behaviour in which the cycle differs, and which was never measured on this part.
    pub excused: Option<Behaviour>,
}

impl Policy {
    /// The policy for `part`.
    pub const fn new(part: Part, dummies: Dummies) -> Self {
        Self { part, dummies }
    }

    /// Whether the chip is held to all that the core does, measured or not.
    pub fn is_strict(&self) -> bool {
        self.dummies == Dummies::Strict
    }

    /// Whether a detail of the bus may differ, because no recording of this part shows it.
    pub fn excuses_detail(&self, behaviour: Behaviour) -> bool {
        !self.is_strict() && self.part.evidence(behaviour) != Evidence::Measured
    }

    /// Whether even the results may differ, because no datasheet of this part gives them either.
    pub fn excuses_result(&self, behaviour: Behaviour) -> bool {
        !self.is_strict() && self.part.evidence(behaviour) == Evidence::Unknown
    }

    /// Holds `actual` against `expected` on `lines`, in a cycle that has this role.
    ///
    /// The data bus is compared only if both cycles write. On a read it is not the chip's.
    #[inline]
    pub fn judge(&self, role: Role, expected: Cycle, actual: Cycle, lines: Signals) -> Judgement {
        let mut compared = lines;
        if expected.is_read() {
            compared.data = 0;
        }
        if self.dummies == Dummies::Ignore && matches!(role, Role::Dummy(_)) {
            compared.addr = 0;
        }
        let direction_differs = (expected.pins ^ actual.pins).intersects(lines.pins & Pins::RW);
        let wrong = compared.intersection(Signals {
            addr: expected.addr ^ actual.addr,
            data: if direction_differs { 0 } else { expected.data ^ actual.data },
            pins: expected.pins ^ actual.pins,
        });
        let mut judgement = Judgement { compared, wrong, excused: None };
        if wrong != Signals::NONE {
            self.excuse(role, &mut judgement);
        }
        judgement
    }

    /// Takes the lines that are excused out of `judgement`.
    fn excuse(&self, role: Role, judgement: &mut Judgement) {
        let mut excuse_if_unmeasured = |behaviour: Behaviour, lines: Signals| {
            let differs = judgement.wrong.intersection(lines) != Signals::NONE;
            if differs && self.excuses_detail(behaviour) {
                let others = Signals { addr: !lines.addr, data: !lines.data, pins: !lines.pins };
                judgement.wrong = judgement.wrong.intersection(others);
                judgement.compared = judgement.compared.intersection(others);
                judgement.excused = Some(behaviour);
            }
        };
        if let Role::Dummy(dummy) = role {
            excuse_if_unmeasured(Behaviour::Dummy(dummy), Signals { addr: !0, ..Signals::NONE });
        }
        if role == Role::Dummy(Dummy::ResetStack) {
            let direction = Signals { pins: Pins::RW, ..Signals::NONE };
            excuse_if_unmeasured(Behaviour::ResetWrites, direction);
        }
        // Every source has ML low as the result is written, and high again in the next fetch.
        if !matches!(role, Role::Opcode | Role::Write) {
            let lock = Signals { pins: Pins::ML, ..Signals::NONE };
            excuse_if_unmeasured(Behaviour::MemoryLock, lock);
        }
    }
}
