//! Working out what the registers held where a replay enters a trace.

use std::cmp::Reverse;

use phi0_check::Seen;
use phi0_cpu::{Cpu, Register, Registers};

use super::cycle::{address_lines, expected};
use crate::compare::Rules;
use crate::program::Step;

/// What an opcode fetch does not show. A part with few address lines shows the top of PC only when
/// it pushes it.
const UNSEEN: [Register; 6] =
    [Register::S, Register::P, Register::A, Register::X, Register::Y, Register::Pch];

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
    let (mut best, mut reach) = (start, follow(rules, cycles, steps, start));
    loop {
        let before = reach;
        for register in UNSEEN {
            let kept = |value: &u8| (value ^ start.get(register)) & known.get(register) == 0;
            for value in (0..=u8::MAX).filter(kept) {
                if reach.0 == cycles.len() {
                    return best;
                }
                let mut other = best;
                other.set(register, value);
                let further = follow(rules, cycles, steps, other);
                if further > reach {
                    (best, reach) = (other, further);
                }
            }
        }
        if reach == before {
            return best;
        }
    }
}

/// The first cycle that the core does not follow, and how many bits of it are wrong.
fn follow(
    rules: &Rules,
    cycles: &[Seen],
    steps: &[Step],
    registers: Registers,
) -> (usize, Reverse<u32>) {
    let mut cpu = Cpu::at(rules.part.variant(), registers);
    cpu.assume_inputs(steps[0].inputs);
    for (index, (seen, step)) in cycles.iter().zip(steps).enumerate() {
        let (drive, levels) = (cpu.drive(), step.inputs);
        let made = drive.cycle(drive.data, levels);
        let wrong = rules.judge(drive.role, expected(seen), made).0.intersection(seen.recorded);
        let bits =
            wrong.addr.count_ones() + wrong.data.count_ones() + wrong.pins.bits().count_ones();
        if bits > 0 && seen.core.is_some() {
            return (index, Reverse(bits));
        }
        cpu.finish(seen.cycle.data, levels);
    }
    (cycles.len(), Reverse(0))
}
