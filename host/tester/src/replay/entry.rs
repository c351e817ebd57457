//! Working out what the registers held where a replay enters a trace.

use std::cmp::Reverse;

use phi0_check::Seen;
use phi0_cpu::{Cpu, Register, Registers};

use super::cycle::{address_lines, expected};
use crate::compare::Rules;
use crate::program::Step;

/// The registers that an opcode fetch does not show. A part with few address lines shows the top of
/// PC only when it pushes it.
const UNSEEN: [Register; 6] =
    [Register::S, Register::P, Register::A, Register::X, Register::Y, Register::Pch];

/// How far the core follows a trace. The greater is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Reach {
    /// The cycles that it follows.
    cycles: usize,
    /// How many bits of the next cycle are wrong.
    wrong_bits: Reverse<u32>,
}

/// Registers with which the core follows `cycles` as far as it can, from the opcode fetch that
/// they begin with. A trace shows its registers only bit by bit, so `start` is changed only in
/// the bits that it has yet to show.
pub(super) fn registers(
    rules: &Rules,
    cycles: &[Seen],
    steps: &[Step],
    start: Registers,
) -> Registers {
    let mut known = cycles[0].core.map(|core| core.known_registers()).unwrap_or_default();
    known.pc |= address_lines(rules.part, &cycles[0]);
    let mut best = start;
    let mut reach = follow(rules, cycles, steps, start);
    loop {
        let before = reach;
        for register in UNSEEN {
            let keeps_known_bits =
                |value: &u8| (value ^ start.get(register)) & known.get(register) == 0;
            for value in (0..=u8::MAX).filter(keeps_known_bits) {
                if reach.cycles == cycles.len() {
                    return best;
                }
                let mut other = best;
                other.set(register, value);
                let further = follow(rules, cycles, steps, other);
                if further > reach {
                    best = other;
                    reach = further;
                }
            }
        }
        if reach == before {
            return best;
        }
    }
}

/// How far the core follows `cycles`, if it begins with these registers.
fn follow(rules: &Rules, cycles: &[Seen], steps: &[Step], registers: Registers) -> Reach {
    let mut cpu = Cpu::at(rules.part.variant(), registers);
    cpu.assume_inputs(steps[0].inputs);
    for (index, (seen, step)) in cycles.iter().zip(steps).enumerate() {
        let drive = cpu.drive();
        let made = drive.cycle(drive.data, step.inputs);
        let (wrong, _) = rules.judge(drive.role, expected(seen), made);
        let wrong = wrong.intersection(seen.recorded);
        let bits =
            wrong.addr.count_ones() + wrong.data.count_ones() + wrong.pins.bits().count_ones();
        if bits > 0 && seen.core.is_some() {
            return Reach { cycles: index, wrong_bits: Reverse(bits) };
        }
        cpu.finish(seen.cycle.data, step.inputs);
    }
    Reach { cycles: cycles.len(), wrong_bits: Reverse(0) }
}
