//! Deciding whether a sound chip could have made a recording, by finding one that does.
//!
//! The chip is the plain core with every register given a value. It reads the recorded bytes, and
//! must put out every recorded address, written byte and control pin. Of the checker the search
//! uses only the cycle at which it locked on.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_check::{Dummies, Policy};
use phi0_cpu::{Class, Cpu, Register, Registers, Step};
use phi0_parts::{Behaviour, Part};

const REGISTERS: [Register; 7] =
    [Register::Pcl, Register::Pch, Register::S, Register::P, Register::A, Register::X, Register::Y];
/// The inputs that may have been recorded a cycle early or late.
const ASYNCHRONOUS: Pins = Pins::IRQ.union(Pins::NMI).union(Pins::SO);

/// A search for the registers with which a sound chip makes `cycles`.
pub struct SoundChipSearch<'a> {
    pub part: Part,
    pub recorded: Signals,
    /// The cycles from the lock-on.
    pub cycles: &'a [Cycle],
    /// The core in the first of them, but for its registers.
    pub start: Cpu,
}

/// How far a core gets. The one that makes more cycles compares greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Reach {
    /// How many cycles it makes as they were recorded.
    cycles: usize,
    /// How many lines of the next cycle it has right.
    right_lines: u32,
}

/// This is more than the number of lines that a cycle has.
const MOST_LINES: u32 = 40;

/// Each value of each register, and then PC moved by up to half a page.
const NEIGHBOURS: usize = (REGISTERS.len() + 1) * 256;

fn neighbour(mut registers: Registers, index: usize) -> Registers {
    match REGISTERS.get(index / 256) {
        Some(&register) => registers.set(register, index as u8),
        None => registers.pc = registers.pc.wrapping_add_signed((index as i8).into()),
    }
    registers
}

impl SoundChipSearch<'_> {
    /// Whether some values of the registers make the core put out every cycle. The search begins
    /// at each of `guesses`, and changes one register at a time for as long as that helps.
    pub fn finds_registers(&self, guesses: &[Registers]) -> bool {
        let is_whole = |reach: Reach| reach.cycles == self.cycles.len();
        guesses.iter().any(|&guess| is_whole(self.reach(guess)))
            || guesses.iter().any(|&guess| is_whole(self.hill_climb(guess)))
    }

    fn hill_climb(&self, mut registers: Registers) -> Reach {
        let mut best = self.reach(registers);
        loop {
            let before = best;
            for index in 0..NEIGHBOURS {
                let other = neighbour(registers, index);
                let reach = self.reach(other);
                if reach.cycles == self.cycles.len() {
                    return reach;
                }
                if reach > best {
                    best = reach;
                    registers = other;
                }
            }
            if best == before {
                return best;
            }
        }
    }

    fn reach(&self, registers: Registers) -> Reach {
        let policy = Policy::new(self.part, Dummies::Measured);
        let lines = self.recorded.intersection(self.part.signals());
        let mut start = self.start;
        start.set_registers(registers);
        let mut cores = vec![start];
        for (index, &cycle) in self.cycles.iter().enumerate() {
            let levels = self.levels(index);
            let recorded_inputs = levels[0];
            let visible = if !recorded_inputs.contains(Pins::RES) {
                Signals::NONE
            } else if !recorded_inputs.contains(Pins::BE) {
                Signals { pins: lines.pins - Pins::RW, ..Signals::NONE }
            } else {
                lines
            };
            let visible = Signals { pins: visible.pins & Pins::OUTPUTS, ..visible };
            let mut next = Vec::new();
            let mut most_right = 0;
            for cpu in cores {
                let drive = cpu.drive();
                let made = drive.cycle(drive.data, Pins::INPUTS);
                let Signals { addr, data, pins } =
                    policy.judge(drive.role, made, cycle, visible).wrong;
                let wrong = addr.count_ones() + data.count_ones() + pins.bits().count_ones();
                most_right = most_right.max(MOST_LINES - wrong);
                if wrong > 0 {
                    continue;
                }
                let class = self.part.variant().opcode(cycle.data).class;
                let is_unknown = class == Class::Unstable
                    || class != Class::Documented
                        && policy.excuses_result(Behaviour::UndefinedOpcodes);
                if cpu.step() == Step::Fetch && is_unknown {
                    // Nobody knows what this part does from here.
                    return Reach { cycles: self.cycles.len(), right_lines: 0 };
                }
                for &inputs in &levels {
                    let mut cpu = cpu;
                    cpu.finish(cycle.data, inputs);
                    if !next.contains(&cpu) {
                        next.push(cpu);
                    }
                }
            }
            if next.is_empty() {
                return Reach { cycles: index, right_lines: most_right };
            }
            cores = next;
        }
        Reach { cycles: self.cycles.len(), right_lines: 0 }
    }

    /// The levels that the chip may have seen on its inputs in a cycle, the recorded ones first.
    fn levels(&self, index: usize) -> Vec<Pins> {
        let has = self.part.signals().pins;
        let at = |index: usize| (self.cycles[index].pins | !has) & Pins::INPUTS;
        let near = [index.saturating_sub(1), (index + 1).min(self.cycles.len() - 1)];
        let changing = near.iter().fold(Pins::empty(), |all, &other| all | (at(other) ^ at(index)));
        let unrecorded = (Pins::IRQ | Pins::NMI) & (has - self.recorded.pins);
        // A chip may or may not notice a reset that is shorter than it needs.
        let is_low = |cycle: &&Cycle| !cycle.pins.contains(Pins::RES);
        let low_for = self.cycles[..index].iter().rev().take_while(is_low).count()
            + self.cycles[index..].iter().take_while(is_low).count();
        let needed = if self.part.variant().is_cmos() { 2 } else { 8 };
        let short_reset =
            Pins::empty().with(Pins::RES, is_low(&&self.cycles[index]) && low_for < needed);
        let free = changing & ASYNCHRONOUS | unrecorded | short_reset;
        let mut combinations = vec![at(index)];
        for pin in free.iter() {
            combinations = combinations.iter().flat_map(|&levels| [levels, levels ^ pin]).collect();
        }
        combinations
    }
}
