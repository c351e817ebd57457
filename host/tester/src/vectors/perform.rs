//! Making the core, or a chip, run one instruction from a given state.
//!
//! A fed chip gets its bytes by position, not by address. So the core goes first to say which
//! bytes it will want; where the chip asks for others, it is fed again with those, until what it
//! read is what memory held.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Registers, Role, Variant};
use phi0_parts::Part;
use phi0_rig::{Bench, Error};

use super::State;
use crate::program::{LONGEST_PROGRAM, NOP, RESET_LOW};
use crate::script::{Script, revealed};

/// No instruction is longer.
const LONGEST: usize = 12;
/// The most cycles that one case takes in a program.
const CASE_CYCLES: usize = 60;

/// A state to start from. Memory that it does not list holds bytes made from `seed`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start<'a> {
    pub state: &'a State,
    pub seed: u64,
}

/// What one instruction did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Performance {
    pub cycles: Vec<Cycle>,
    pub registers: Registers,
    /// Whether the chip has a SYNC that the board reads, and it was low in the opcode fetch.
    pub lacks_sync: bool,
}

impl Start<'_> {
    /// The byte at `addr` after `cycles`.
    pub fn byte(&self, addr: u16, cycles: &[Cycle]) -> u8 {
        let written = cycles.iter().rfind(|it| !it.is_read() && it.addr == addr).map(|it| it.data);
        let unlisted = || fastrand::Rng::with_seed(self.seed ^ u64::from(addr) << 48).u8(..);
        written.or_else(|| self.state.byte(addr)).unwrap_or_else(unlisted)
    }

    /// What the core does, unless the instruction never ends.
    pub fn on_core(&self, variant: Variant) -> Option<Performance> {
        let mut cpu = Cpu::at(variant, self.state.registers());
        let mut cycles = Vec::new();
        while cycles.is_empty() || !cpu.at_boundary() {
            if cycles.len() == LONGEST {
                return None;
            }
            cycles.push(self.step(&mut cpu, &cycles));
        }
        Some(Performance { cycles, registers: cpu.registers(), lacks_sync: false })
    }

    /// The cycle with this index as the core makes it, and what it is for.
    pub fn core_cycle(&self, variant: Variant, index: usize) -> (Cycle, Role) {
        let mut cpu = Cpu::at(variant, self.state.registers());
        let mut cycles = Vec::new();
        for _ in 0..index {
            cycles.push(self.step(&mut cpu, &cycles));
        }
        let role = cpu.role();
        (self.step(&mut cpu, &cycles), role)
    }

    /// Makes the core's next cycle, which follows `before`.
    fn step(&self, cpu: &mut Cpu, before: &[Cycle]) -> Cycle {
        let drive = cpu.drive();
        let data = if drive.is_read() { self.byte(drive.addr, before) } else { drive.data };
        cpu.finish(data, Pins::INPUTS);
        drive.cycle(data, Pins::INPUTS)
    }
}

/// One instruction on its way to being performed by a chip.
struct Attempt<'a> {
    start: Start<'a>,
    /// The cycles that the chip is expected to make, whose data is what it is fed.
    guess: Vec<Cycle>,
    /// Where the core leaves PC.
    next_pc: u16,
    done: Option<Performance>,
}

impl Attempt<'_> {
    /// Adds the case to `script`, and returns where its instruction begins.
    fn write(&self, script: &mut Script) -> usize {
        script.settle();
        script.set(self.start.state.registers());
        let at = script.len();
        script.raw(&self.guess.iter().map(|cycle| cycle.data).collect::<Vec<_>>());
        script.reveal();
        at
    }

    /// Takes the cycles from the instruction's first on. Lines outside `signals` are as guessed.
    fn learn(&mut self, seen: &[Cycle], signals: Signals) {
        let whole = |seen: u16, guessed: u16| seen & signals.addr | guessed & !signals.addr;
        let next_fetch = || seen.iter().take(LONGEST).skip(1).position(|it| it.is_sync());
        let length = signals.pins.contains(Pins::SYNC).then(next_fetch).flatten();
        let length = length.map_or(self.guess.len(), |index| index + 1);
        let (mut cycles, mut well_fed) = (Vec::new(), length == self.guess.len());
        for (index, &cycle) in seen.iter().take(length).enumerate() {
            let addr = whole(cycle.addr, self.guess.get(index).map_or(0, |it| it.addr));
            let data = if cycle.is_read() { self.start.byte(addr, &cycles) } else { cycle.data };
            well_fed &= data == cycle.data;
            cycles.push(Cycle { addr, data, ..cycle });
        }
        if let Some(registers) = revealed(&seen[length..]).filter(|_| well_fed) {
            let registers = Registers { pc: whole(registers.pc, self.next_pc), ..registers };
            let lacks_sync = signals.pins.contains(Pins::SYNC) && !seen[0].is_sync();
            self.done = Some(Performance { cycles: cycles.clone(), registers, lacks_sync });
        }
        self.guess = cycles;
    }
}

/// What the chip on `bench` does from each start: none where that could not be found out.
pub(super) fn on_chip(
    bench: &mut Bench,
    part: Part,
    starts: &[Start],
) -> Result<Vec<Option<Performance>>, Error> {
    let signals = part.signals().intersection(bench.signals());
    let attempt = |&start| {
        let Performance { cycles, registers, .. } = Start::on_core(&start, part.variant())?;
        Some(Attempt { start, guess: cycles, next_pc: registers.pc, done: None })
    };
    let mut attempts: Vec<Option<Attempt>> = starts.iter().map(attempt).collect();
    for round in 0..LONGEST {
        let mut open: Vec<_> =
            attempts.iter_mut().flatten().filter(|it| it.done.is_none()).collect();
        for burst in open.chunks_mut(LONGEST_PROGRAM / (CASE_CYCLES + RESET_LOW)) {
            let mut script = Script::new(part.variant(), 0);
            let write = |attempt: &&mut Attempt| {
                // A chip that was fed wrongly may have halted, and failed every case after that.
                if round > 0 {
                    script.hold_reset();
                }
                attempt.write(&mut script)
            };
            let places: Vec<usize> = burst.iter().map(write).collect();
            script.raw(&[NOP; LONGEST]);
            let seen = script.end().run(bench)?.cycles;
            burst.iter_mut().zip(places).for_each(|(it, at)| it.learn(&seen[at..], signals));
        }
    }
    Ok(attempts.into_iter().map(|attempt| attempt?.done).collect())
}
