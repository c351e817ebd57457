//! Which opcodes the fast path may run.
//!
//! A program may leave X, Y or the V flag alone for millions of cycles, and a capture with no
//! address bus may never reveal S. An instruction that neither uses nor changes what is unknown
//! runs just as it would on a wholly known core, so it needs no search.

use phi0_bus::Pins;
use phi0_cpu::{Cpu, Op, Partial, Registers};

use crate::compare::Rules;
use crate::core_state::{LONGEST_INSTRUCTION, known_pc};

/// An opcode is tried with each of these in every register and on the bus. Between them they take
/// each branch and leave it, cross a page and stay in it, and let no unknown bit be masked away.
const TRIALS: [u8; 3] = [0x00, 0xFF, 0x5A];

/// The opcodes that the fast path may run, for as long as the same bits stay known.
#[derive(Clone, Debug)]
pub(crate) struct FastOpcodes {
    known: Registers,
    /// Whether each opcode may run. This is `None` until the opcode is first met.
    allowed: [Option<bool>; 256],
}

impl Default for FastOpcodes {
    fn default() -> Self {
        Self { known: Registers::ALL, allowed: [None; 256] }
    }
}

impl FastOpcodes {
    /// The bits of the registers that are known.
    pub fn known(&self) -> Registers {
        self.known
    }

    /// The core to run in place of `core`, if the fast path can take over from it.
    pub fn adopt(&mut self, core: &Partial) -> Option<Cpu> {
        let cpu = *core.cpu();
        let known = core.known_registers();
        // Between instructions, nothing but the registers need be unknown.
        let is_between_instructions =
            known_pc(core).is_some() && cpu.at_boundary() && *core == Partial::knowing(cpu, known);
        if is_between_instructions && known != self.known {
            *self = Self { known, ..Self::default() };
        }
        let is_wholly_known = known == self.known && core.exact().is_some();
        (is_between_instructions || is_wholly_known).then_some(cpu)
    }

    #[inline(always)]
    pub fn allows(&mut self, rules: &Rules, opcode: u8) -> bool {
        self.allowed[usize::from(opcode)] == Some(true) || self.decide_opcode(rules, opcode)
    }

    #[cold]
    fn decide_opcode(&mut self, rules: &Rules, opcode: u8) -> bool {
        let known = self.known;
        *self.allowed[usize::from(opcode)].get_or_insert_with(|| {
            let is_inert = || TRIALS.iter().all(|&byte| is_inert(rules, known, opcode, byte));
            // With no address bus, only the slow path can tell a halt from noise.
            let halts =
                matches!(rules.part.variant().opcode(opcode).op, Op::Wai | Op::Stp | Op::Jam);
            let needs_slow_path = rules.is_unpredictable_opcode[usize::from(opcode)]
                || (halts && rules.usable.addr == 0);
            !needs_slow_path && (known == Registers::ALL || is_inert())
        })
    }
}

/// Whether an instruction has one outcome, is predicted on every recorded line, and leaves just as
/// much known as before.
fn is_inert(rules: &Rules, known: Registers, opcode: u8, byte: u8) -> bool {
    let mut cpu =
        Cpu::at(rules.part.variant(), Registers::from_bits(u64::from_le_bytes([byte; 8])));
    for data in std::iter::once(opcode).chain([byte; LONGEST_INSTRUCTION as usize]) {
        let core = Partial::knowing(cpu, known);
        cpu.finish(data, Pins::INPUTS);
        let mut outcomes = 0;
        let mut is_as_before = rules.usable.addr & !core.predicted().addr == 0;
        core.finish(data, Pins::INPUTS, &mut |next| {
            outcomes += 1;
            is_as_before &= next == Partial::knowing(cpu, known);
        });
        if outcomes != 1 || !is_as_before || cpu.at_boundary() {
            return outcomes == 1 && is_as_before;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use phi0_bus::{Event, Signals};
    use phi0_parts::Part;

    use super::*;
    use crate::{Checker, Options, Seen};

    /// Random code that now and then draws a new handful of opcodes, so that registers stay
    /// unknown for a long time. It has no WAI or STP, and no BRK, which the slow path alone allows
    /// an unseen NMI to take over.
    fn cycles(part: Part, seed: u64) -> Vec<phi0_bus::Cycle> {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut cpu = Cpu::at(part.variant(), Registers::from_bits(random.u64(..)));
        let documented =
            part.variant().set.opcodes().filter(|it| it.class == phi0_cpu::Class::Documented);
        let opcodes: Vec<_> = documented
            .map(|it| it.byte)
            .filter(|byte| ![0x00, 0xCB, 0xDB].contains(byte))
            .collect();
        let mut few = Vec::new();
        let cycle = |number: usize| {
            if number.is_multiple_of(400) {
                few = random.choose_multiple(opcodes.iter().copied(), 3);
            }
            let data = if cpu.at_boundary() { few[random.usize(..3)] } else { random.u8(..) };
            let data = if cpu.drive().is_read() { data } else { cpu.drive().data };
            let cycle = cpu.drive().cycle(data, Pins::INPUTS);
            cpu.finish(data, Pins::INPUTS);
            cycle
        };
        (0..4000).map(cycle).collect()
    }

    #[test]
    fn the_fast_path_knows_exactly_what_the_slow_path_does() {
        let no_addr = Signals { addr: 0, data: 0xFF, pins: Pins::RW | Pins::SYNC };
        for seed in 0..60 {
            let part = Part::FAMILIES[seed % 4];
            let recorded = [Signals::ALL, no_addr, no_addr][seed % 3];
            let cycles: Vec<_> =
                cycles(part, seed as u64).into_iter().map(|it| recorded.mask(it)).collect();
            let explain = |mut checker: Checker| {
                let mut all = Vec::new();
                let mut observer = |seen: &Seen| all.push(*seen);
                checker.feed(Event::Recorded(recorded));
                checker.feed_with(Event::Cycles(&cycles), &mut observer);
                (checker.finish_with(&mut observer), all)
            };
            let checker = Checker::new(part, Options::default());
            let (fast_report, fast_cycles) = explain(checker.clone());
            let (slow_report, slow_cycles) = explain(checker.without_fast_path());
            for (fast, slow) in fast_cycles.iter().zip(&slow_cycles) {
                assert_eq!(fast, slow, "seed {seed}");
            }
            assert_eq!(fast_report, slow_report, "seed {seed}");
            assert_eq!(fast_report.divergence_count, 0, "seed {seed}");
        }
    }
}
