//! Making the core, or a chip, run one instruction from a given state.
//!
//! A fed chip gets its bytes by position, not by address. So the core goes first to say which
//! bytes it will want; where the chip asks for others, it is fed again with those, until what it
//! read is what memory held.

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Cpu, Registers, Role, Variant};
use phi0_parts::Part;
use phi0_rig::feed::{NOP, RESET_LOW};
use phi0_rig::{Bench, Error};
use tracing::debug;

use super::State;
use crate::builder::{ProgramBuilder, dumped_registers};
use crate::program::{LONGEST_PROGRAM, LONGEST_SEQUENCE};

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
pub(super) struct Execution {
    pub cycles: Vec<Cycle>,
    pub registers: Registers,
    /// Whether the chip has a SYNC that the board reads, and it was low in the opcode fetch.
    pub lacks_sync: bool,
}

impl Start<'_> {
    /// The byte at `addr` after `cycles`.
    pub fn byte(&self, addr: u16, cycles: &[Cycle]) -> u8 {
        let written = cycles.iter().rfind(|it| !it.is_read() && it.addr == addr).map(|it| it.data);
        let unlisted = || fastrand::Rng::with_seed(self.seed ^ (u64::from(addr) << 48)).u8(..);
        written.or_else(|| self.state.byte(addr)).unwrap_or_else(unlisted)
    }

    /// What the core does, unless the instruction never ends.
    pub fn on_core(&self, variant: Variant) -> Option<Execution> {
        let mut cpu = Cpu::at(variant, self.state.registers());
        let mut cycles = Vec::new();
        while cycles.is_empty() || !cpu.at_boundary() {
            if cycles.len() == LONGEST_SEQUENCE {
                return None;
            }
            cycles.push(self.step(&mut cpu, &cycles));
        }
        Some(Execution { cycles, registers: cpu.registers(), lacks_sync: false })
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

/// One instruction on its way to being run by a chip.
struct Attempt<'a> {
    start: Start<'a>,
    /// The cycles that the chip is expected to make, whose data is what it is fed.
    guess: Vec<Cycle>,
    /// Where the core leaves PC.
    next_pc: u16,
    /// What the chip did, once it has been fed the right bytes.
    done: Option<Execution>,
}

impl Attempt<'_> {
    /// Adds the case to `builder`, and returns where its instruction begins.
    fn write(&self, builder: &mut ProgramBuilder) -> usize {
        builder.align_to_fetch();
        builder.set_registers(self.start.state.registers());
        let at = builder.len();
        builder.feed_unchecked(&self.guess.iter().map(|cycle| cycle.data).collect::<Vec<_>>());
        builder.dump_registers();
        at
    }

    /// Corrects the guess from the cycles that were `seen`, which start with the instruction's
    /// first. Lines outside `signals` are taken to be as guessed.
    fn learn(&mut self, seen: &[Cycle], signals: Signals) {
        let whole = |seen: u16, guessed: u16| (seen & signals.addr) | (guessed & !signals.addr);
        let has_sync = signals.pins.contains(Pins::SYNC);
        let next_fetch =
            (1..seen.len().min(LONGEST_SEQUENCE)).find(|&index| has_sync && seen[index].is_sync());
        let length = next_fetch.unwrap_or(self.guess.len());
        let mut cycles = Vec::new();
        let mut was_fed_rightly = length == self.guess.len();
        for (index, &cycle) in seen.iter().take(length).enumerate() {
            let addr = whole(cycle.addr, self.guess.get(index).map_or(0, |it| it.addr));
            let data = if cycle.is_read() { self.start.byte(addr, &cycles) } else { cycle.data };
            was_fed_rightly &= data == cycle.data;
            cycles.push(Cycle { addr, data, ..cycle });
        }
        if let Some(registers) = dumped_registers(&seen[length..]).filter(|_| was_fed_rightly) {
            let registers = Registers { pc: whole(registers.pc, self.next_pc), ..registers };
            let lacks_sync = has_sync && !seen[0].is_sync();
            self.done = Some(Execution { cycles: cycles.clone(), registers, lacks_sync });
        }
        self.guess = cycles;
    }
}

/// What the chip on `bench` does from each start: none where that could not be found out.
pub(super) fn on_chip(
    bench: &mut Bench,
    part: Part,
    starts: &[Start],
) -> Result<Vec<Option<Execution>>, Error> {
    let signals = part.signals().intersection(bench.signals());
    let attempt = |&start| {
        let Execution { cycles, registers, .. } = Start::on_core(&start, part.variant())?;
        Some(Attempt { start, guess: cycles, next_pc: registers.pc, done: None })
    };
    let mut attempts: Vec<Option<Attempt>> = starts.iter().map(attempt).collect();
    // Each round puts at least one more cycle of each instruction right.
    for round in 0..LONGEST_SEQUENCE {
        let mut unfinished: Vec<_> =
            attempts.iter_mut().flatten().filter(|it| it.done.is_none()).collect();
        if unfinished.is_empty() {
            break;
        }
        debug!(
            round,
            instructions = unfinished.len(),
            "feeding the instructions that are not yet done"
        );
        for burst in unfinished.chunks_mut(LONGEST_PROGRAM / (CASE_CYCLES + RESET_LOW)) {
            let mut builder = ProgramBuilder::new(part.variant(), 0);
            let mut first_cycles = Vec::new();
            for attempt in burst.iter() {
                // A chip that was fed wrongly may have halted, and failed every case after that.
                if round > 0 {
                    builder.hold_reset();
                }
                first_cycles.push(attempt.write(&mut builder));
            }
            builder.feed_unchecked(&[NOP; LONGEST_SEQUENCE]);
            let seen = builder.finish().run(bench)?.cycles;
            for (attempt, first) in burst.iter_mut().zip(first_cycles) {
                attempt.learn(&seen[first..], signals);
            }
        }
    }
    Ok(attempts.into_iter().map(|attempt| attempt?.done).collect())
}
