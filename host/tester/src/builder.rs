//! Writing programs.
//!
//! A [`ProgramBuilder`] runs the core ahead of the chip and chooses each byte as it is read. So a
//! program needs no place in memory, can visit any address on any part, and ends on time whatever a
//! broken chip makes of it.

use std::ops::Range;
use std::time::Duration;

use phi0_bus::{Cycle, Pins};
use phi0_cpu::{Cpu, Mode, Op, Registers, Role, Variant};
use phi0_parts::Behaviour;
use phi0_rig::feed::{NOP, RESET_LOW};

use crate::program::{Case, Check, LONGEST_SEQUENCE, Pause, Program, Step, Tolerance};

const JMP: u8 = 0x4C;
/// Where [`ProgramBuilder::synchronise`] leaves PC.
const FIRST_PC: u16 = 0x0200;
/// The cycles of [`ProgramBuilder::dump_registers`].
const DUMP_CYCLES: usize = 10;
/// Which of them write P, A and X.
const DUMP_WRITES: [usize; 3] = [2, 5, 9];

/// Some inputs, and the cycles in which they are low.
#[derive(Clone, Debug)]
struct Pulse {
    pins: Pins,
    cycles: Range<usize>,
}

/// A program under construction.
#[derive(Clone, Debug)]
pub(crate) struct ProgramBuilder {
    /// A good chip, which says what each read is for.
    cpu: Cpu,
    rng: fastrand::Rng,
    program: Program,
    pulses: Vec<Pulse>,
    /// The levels of the inputs where no pulse pulls them low. The core is not told of these.
    held: Pins,
    /// How the cycles that are being added are to be checked.
    check: Check,
}

impl ProgramBuilder {
    /// An empty program for this kind of chip. `seed` chooses every byte that the caller does not.
    pub fn new(variant: Variant, seed: u64) -> Self {
        Self {
            cpu: Cpu::at(variant, Registers::default()),
            rng: fastrand::Rng::with_seed(seed),
            program: Program::default(),
            pulses: Vec::new(),
            held: Pins::INPUTS,
            check: Check::Compare,
        }
    }

    /// The cycles so far.
    pub fn len(&self) -> usize {
        self.program.steps.len()
    }

    /// The finished program.
    pub fn finish(mut self) -> Program {
        self.end_case();
        self.program
    }

    pub fn variant(&self) -> Variant {
        self.cpu.variant()
    }

    /// What a good chip's registers hold by now.
    pub fn registers(&self) -> Registers {
        self.cpu.registers()
    }

    pub fn rng(&mut self) -> &mut fastrand::Rng {
        &mut self.rng
    }

    /// A random byte.
    pub fn random_byte(&mut self) -> u8 {
        self.rng.u8(..)
    }

    /// Begins a case in which nothing is yet known of the chip.
    pub fn bare_case(&mut self, behaviour: Behaviour, tolerance: Tolerance) {
        self.end_case();
        self.program.cases.push(Case { cycles: self.len()..self.len(), behaviour, tolerance });
    }

    /// Begins a case, with a random value in every register.
    pub fn case(&mut self, behaviour: Behaviour, tolerance: Tolerance) {
        self.bare_case(behaviour, tolerance);
        let registers = Registers::from_bits(self.rng.u64(..));
        self.synchronise();
        self.set_registers(registers);
    }

    /// Begins a case that any good chip must follow exactly.
    pub fn exact_case(&mut self) {
        self.case(Behaviour::Instructions, Tolerance::None);
    }

    fn end_case(&mut self) {
        let end = self.len();
        if let Some(case) = self.program.cases.last_mut() {
            case.cycles.end = end;
        }
    }

    /// Holds RES low, whatever the chip was doing. Follow it with [`ProgramBuilder::synchronise`].
    pub fn hold_reset(&mut self) {
        self.pulse(Pins::RES, 0..RESET_LOW);
        self.feed_unchecked(&[NOP; RESET_LOW]);
    }

    /// Brings any running chip to an opcode fetch, wherever it was in an instruction or a reset.
    /// Only PC is lost.
    ///
    /// NOPs leave two possibilities, a cycle apart. A JMP then takes three cycles in the one, and
    /// falls on a dummy read in the other.
    pub fn align_to_fetch(&mut self) {
        self.feed_unchecked(&[NOP; LONGEST_SEQUENCE]);
        self.feed_unchecked(&[JMP, NOP, NOP]);
        self.cpu = Cpu::at(self.variant(), self.registers());
    }

    /// [`ProgramBuilder::align_to_fetch`], and then makes PC known.
    pub fn synchronise(&mut self) {
        self.align_to_fetch();
        self.checked_as(Check::Ignore, |builder| builder.jump(FIRST_PC));
    }

    /// Feeds these bytes, a cycle each, without following or checking what the chip does.
    pub fn feed_unchecked(&mut self, bytes: &[u8]) {
        for &data in bytes {
            self.feed(data, Check::Ignore);
        }
    }

    /// Feeds one byte without following what the chip does.
    pub fn feed(&mut self, data: u8, check: Check) {
        self.push(Step { data, inputs: self.inputs() & self.held, check });
    }

    /// Adds a step as it is, without following what the chip does.
    pub fn push(&mut self, step: Step) {
        self.program.steps.push(step);
    }

    /// Writes a stretch of the program whose cycles are checked in another way.
    pub fn checked_as(&mut self, check: Check, write: impl FnOnce(&mut Self)) {
        let outer = self.check;
        self.check = check;
        write(self);
        self.check = outer;
    }

    /// Rests the clock high before the next cycle. A program can do so once.
    pub fn pause(&mut self, duration: Duration) {
        self.program.pause = Some(Pause { before: self.len(), duration });
    }

    /// Pulls `pins` low during `cycles`, counted from the next one.
    pub fn pulse(&mut self, pins: Pins, cycles: Range<usize>) {
        let now = self.len();
        self.pulses.retain(|pulse| pulse.cycles.end > now);
        self.pulses.push(Pulse { pins, cycles: now + cycles.start..now + cycles.end });
    }

    /// Holds the inputs at these levels from the next cycle on. The caller must see to it that
    /// they do not interrupt the chip.
    pub fn hold(&mut self, levels: Pins) {
        self.held = levels;
    }

    /// Whether a pulse is under way or still to come.
    pub fn pulsing(&self) -> bool {
        self.pulses.iter().any(|pulse| pulse.cycles.end > self.len())
    }

    fn inputs(&self) -> Pins {
        let active = self.pulses.iter().filter(|pulse| pulse.cycles.contains(&self.len()));
        active.fold(Pins::INPUTS, |levels, pulse| levels - pulse.pins)
    }

    /// One cycle, in which `read` gives the byte for a role. Returns whether the chip went on,
    /// rather than being stalled.
    fn cycle(&mut self, read: impl FnOnce(&mut Self, Role) -> u8) -> bool {
        let drive = self.cpu.drive();
        let inputs = self.inputs();
        let stalled = self.cpu.stalls(inputs);
        let data = if drive.is_read() && !stalled { read(self, drive.role) } else { NOP };
        self.feed(data, self.check);
        self.cpu.finish(data, inputs);
        !stalled
    }

    /// Cycles in which NOP is all that the chip reads.
    pub fn idle(&mut self, cycles: usize) {
        for _ in 0..cycles {
            self.cycle(|_, _| NOP);
        }
    }

    /// Runs an opcode, after entering any interrupt that is due. `bytes` answer its reads in
    /// order, dummy reads apart; once they run out, the answers are random.
    pub fn opcode(&mut self, opcode: u8, bytes: &[u8]) {
        if self.cpu.at_boundary() && self.cpu.role() != Role::Opcode {
            self.answer(std::iter::empty());
        }
        self.answer(std::iter::once(opcode).chain(bytes.iter().copied()));
    }

    /// Runs cycles until the next instruction or interrupt is due, or the chip halts for good.
    fn answer(&mut self, mut bytes: impl Iterator<Item = u8>) {
        // A chip that notices a pin a cycle away from the core must find nothing harmful.
        let near_a_pulse = !self.pulses.is_empty();
        let filler = |builder: &mut Self| if near_a_pulse { NOP } else { builder.random_byte() };
        loop {
            let advanced = self.cycle(|builder, role| match role {
                Role::Dummy(_) => filler(builder),
                _ => bytes.next().unwrap_or_else(|| filler(builder)),
            });
            let is_complete = advanced && self.cpu.at_boundary();
            let waits_for_ever = self.cpu.is_waiting() && !self.pulsing();
            if is_complete || waits_for_ever || self.cpu.is_stopped() {
                return;
            }
        }
    }

    /// [`ProgramBuilder::opcode`], by name. This kind of chip must have the instruction.
    pub fn op(&mut self, op: Op, mode: Mode, bytes: &[u8]) {
        let opcode = self.variant().set.encode(op, mode);
        self.opcode(opcode.expect("the chip has this instruction"), bytes);
    }

    /// Runs a one-byte instruction.
    pub fn implied(&mut self, op: Op) {
        self.op(op, Mode::Implied, &[]);
    }

    /// Runs an instruction with an immediate operand.
    pub fn immediate(&mut self, op: Op, value: u8) {
        self.op(op, Mode::Immediate, &[value]);
    }

    /// Sets PC.
    pub fn jump(&mut self, addr: u16) {
        self.op(Op::Jmp, Mode::Absolute, &addr.to_le_bytes());
    }

    /// Sets P, and adds one to S.
    pub fn set_flags(&mut self, p: u8) {
        self.op(Op::Plp, Mode::Implied, &[p]);
    }

    /// Sets every register.
    pub fn set_registers(&mut self, registers: Registers) {
        self.immediate(Op::Ldx, registers.s.wrapping_sub(1));
        self.implied(Op::Txs);
        self.immediate(Op::Lda, registers.a);
        self.immediate(Op::Ldx, registers.x);
        self.immediate(Op::Ldy, registers.y);
        self.set_flags(registers.p);
        self.jump(registers.pc);
    }

    /// Puts every register on the bus, in three writes: P at S, then A, then X at Y.
    pub fn dump_registers(&mut self) {
        self.implied(Op::Php);
        self.implied(Op::Pha);
        self.op(Op::Stx, Mode::ZeroPageY, &[0]);
    }
}

/// The registers as they were before [`ProgramBuilder::dump_registers`], if it made these cycles.
pub(crate) fn dumped_registers(cycles: &[Cycle]) -> Option<Registers> {
    let cycles = cycles.get(..DUMP_CYCLES)?;
    let writes = (0..DUMP_CYCLES).filter(|&index| !cycles[index].is_read());
    let [p, a, x] = DUMP_WRITES.map(|index| cycles[index]);
    writes.eq(DUMP_WRITES).then_some(Registers {
        pc: cycles[0].addr,
        a: a.data,
        x: x.data,
        y: x.addr as u8,
        s: p.addr as u8,
        p: p.data,
    })
}

#[cfg(test)]
mod tests {
    use phi0_parts::Part;

    use super::*;

    #[test]
    fn every_kind_of_chip_comes_into_step_after_a_reset_whatever_its_latency() {
        let mut builder = ProgramBuilder::new(Variant::ROCKWELL, 7);
        builder.hold_reset();
        builder.exact_case();
        let at = builder.len();
        let registers = builder.registers();
        builder.dump_registers();
        let program = builder.finish();
        for part in Part::FAMILIES {
            assert_eq!(dumped_registers(&program.simulate(part)[at..]), Some(registers), "{part}");
        }
    }

    #[test]
    fn a_stalled_read_is_answered_only_in_its_last_cycle() {
        let mut builder = ProgramBuilder::new(Variant::WDC, 0);
        builder.pulse(Pins::RDY, 1..3);
        builder.immediate(Op::Lda, 0x2A);
        assert!(builder.finish().steps.iter().map(|step| step.data).eq([0xA9, NOP, NOP, 0x2A]));
    }
}
