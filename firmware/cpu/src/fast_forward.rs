//! Following a recording an instruction at a time, for a microcontroller that has to keep up with it.
//!
//! A recording already has the bytes that an instruction reads. So all of its cycles can be checked
//! in one go, with none of the state that [`Cpu::finish`] keeps from one to the next, and then the
//! operation is done once. On a Cortex-M that is about twice as fast.
//!
//! The opcode table and the operations are the core's own. The order of each mode's cycles is given
//! again here, and a test holds it to the one in `sequence.rs`.

use phi0_bus::Cycle;

use crate::sequence::STACK_PAGE;
use crate::table::{DECODED, Decoded};
use crate::{Cpu, IRQ_VECTOR, InstructionSet, Mode, NoHooks, Op, Registers, Step, flag};

/// The most cycles in an instruction.
const LONGEST_INSTRUCTION: usize = 8;
/// The bits of a record that have its data, and where its status byte begins.
const DATA: u32 = 0x00FF_0000;
const STATUS_SHIFT: u32 = 24;

/// Takes a core through a recording, an instruction at a time.
#[derive(Clone, Debug)]
pub struct FastForward {
    set: InstructionSet,
    /// A copy of that set's opcodes, so that a microcontroller has them in its RAM.
    opcodes: [Decoded; 256],
}

impl FastForward {
    /// Gets ready for cores with this instruction set.
    #[inline(always)]
    pub const fn new(set: InstructionSet) -> Self {
        Self { set, opcodes: DECODED[set as usize] }
    }

    /// Runs whole instructions, for as long as `records` have the addresses and the pins that `cpu`
    /// drives and the bytes that it writes. Returns how many records that was. Given the rest, the
    /// core then goes on as it would after [`Cpu::finish`] for each of them.
    ///
    /// `outputs` are the bits of the status byte that show the core's pins. A record must have its
    /// other bits at `other_levels`.
    ///
    /// The unusual is left for [`Cpu::finish`]: the rest of an instruction that has begun, a change
    /// of the inputs, an interrupt, a stall, a reset, WAI, STP and some undefined opcodes. So
    /// may the last seven records be.
    #[inline(always)]
    pub fn run(&self, cpu: &mut Cpu, records: &[u32], outputs: u8, other_levels: u8) -> usize {
        let outputs = u32::from(outputs) << STATUS_SHIFT;
        let other_levels = u32::from(other_levels) << STATUS_SHIFT;
        let can_run = cpu.step == Step::Fetch
            && cpu.addr == cpu.regs.pc
            && cpu.variant.set == self.set
            && cpu.is_steady(Cycle::from_record(other_levels).pins);
        if can_run { self.run_instructions(cpu, records, outputs, other_levels) } else { 0 }
    }

    #[inline(never)]
    fn run_instructions(
        &self,
        cpu: &mut Cpu,
        records: &[u32],
        outputs: u32,
        other_levels: u32,
    ) -> usize {
        let mut rest = records;
        let mut pc = u32::from(cpu.regs.pc);
        while let Some(records) = rest.first_chunk() {
            let instruction = Instruction { records, outputs, other_levels, pc };
            let Some(next) = instruction.run(cpu, &self.opcodes) else { break };
            pc = next.pc;
            rest = &rest[next.cycle..];
        }
        cpu.regs.pc = pc as u16;
        cpu.addr = pc as u16;
        records.len() - rest.len()
    }
}

/// The records from an opcode fetch on, and what is expected of them.
///
/// Addresses have 32 bits here, which is faster. One that has run past $FFFF matches no record, so
/// its instruction is left for [`Cpu::finish`].
#[derive(Clone, Copy)]
struct Instruction<'a> {
    records: &'a [u32; LONGEST_INSTRUCTION],
    /// The arguments of [`FastForward::run`], at the place of a record's status byte.
    outputs: u32,
    other_levels: u32,
    /// The address of the opcode.
    pc: u32,
}

/// How far an instruction has got.
#[derive(Clone, Copy)]
struct Progress {
    /// The index of its next record.
    cycle: usize,
    /// The address of the first byte that it has not fetched.
    pc: u32,
}

impl Progress {
    #[inline(always)]
    fn plus(self, cycles: usize) -> Self {
        Self { cycle: self.cycle + cycles, ..self }
    }
}

/// Each method gives none if the records differ from the core, or if it leaves the instruction for
/// [`Cpu::finish`]. The registers are then as they were.
impl Instruction<'_> {
    #[inline(always)]
    fn run(self, cpu: &mut Cpu, opcodes: &[Decoded; 256]) -> Option<Progress> {
        cpu.opcode = self.cycle(0, Step::Fetch, self.pc)?;
        cpu.decoded = opcodes[usize::from(cpu.opcode)];
        let Some(operand) = self.read(1, self.pc + 1) else {
            let is_one_cycle_nop = cpu.decoded.first == Step::Fetch;
            return is_one_cycle_nop.then_some(self.after(1, 1));
        };
        let (addr, progress) = match cpu.decoded.first {
            Step::Implied => return self.implied(cpu),
            Step::Accumulator => {
                cpu.regs.a = cpu.modify(cpu.regs.a, &mut NoHooks);
                return Some(self.after(2, 1));
            }
            Step::Branch => {
                return self.branch(cpu, cpu.is_branch_taken(), operand, self.after(2, 2));
            }
            Step::JumpLow => return self.jump(cpu, operand),
            Step::CallLow => return self.call(cpu, operand),
            Step::Break => return self.software_interrupt(cpu),
            Step::PushIdle => return self.push(cpu),
            Step::PullIdle => {
                let first = self.first_pulled(cpu)?;
                if cpu.decoded.access != Step::Pull {
                    return self.return_with(cpu, first);
                }
                // Every cycle has been checked, so the read that follows cannot fail.
                cpu.move_stack(1, &mut NoHooks);
                (stack(cpu, 0), self.after(3, 1))
            }
            // An immediate operand is read as any other byte is, but a cycle sooner.
            Step::Immediate => (self.pc + 1, self.after(1, 2)),
            Step::ZeroPage => (operand, self.after(2, 2)),
            Step::ZeroPageBase => (self.zero_page_indexed(cpu, operand)?, self.after(3, 2)),
            Step::AbsoluteLow => (self.absolute(operand)?, self.after(3, 3)),
            Step::IndexedLow => {
                self.indexed(cpu, self.absolute(operand)?, self.pc + 2, self.after(3, 3))?
            }
            Step::PointerBase => {
                (self.pointer(3, self.zero_page_indexed(cpu, operand)?)?, self.after(5, 2))
            }
            Step::Pointer if cpu.decoded.mode == Mode::IndirectY => {
                let base = self.pointer(2, operand)?;
                self.indexed(cpu, base, (operand + 1) & 0xFF, self.after(4, 2))?
            }
            Step::Pointer => (self.pointer(2, operand)?, self.after(4, 2)),
            // Without SYNC, the fetch after a one-cycle NOP has passed for its second cycle.
            Step::Fetch => return Some(self.after(1, 1)),
            _ => return None,
        };
        self.access(cpu, addr, progress)
    }

    /// The progress after so many cycles and bytes of the instruction.
    #[inline(always)]
    fn after(self, cycles: usize, bytes: u32) -> Progress {
        Progress { cycle: cycles, pc: self.pc + bytes }
    }

    /// The data of the record at `index`, if it has this address and the pins of `step`.
    #[inline(always)]
    fn cycle(self, index: usize, step: Step, addr: u32) -> Option<u8> {
        let record = *self.records.get(index)?;
        let levels = u32::from(step.pins().bits()) << STATUS_SHIFT;
        let status = levels & self.outputs | self.other_levels;
        (record & !DATA == status | addr).then_some(Cycle::from_record(record).data)
    }

    #[inline(always)]
    fn read(self, index: usize, addr: u32) -> Option<u32> {
        self.cycle(index, Step::Read, addr).map(u32::from)
    }

    #[inline(always)]
    fn write(self, index: usize, step: Step, addr: u32, data: u8) -> Option<()> {
        (self.cycle(index, step, addr)? == data).then_some(())
    }

    #[inline(always)]
    fn implied(self, cpu: &mut Cpu) -> Option<Progress> {
        // This may unmask an IRQ.
        if cpu.decoded.op == Op::Cli && !cpu.is_quiet() {
            return None;
        }
        cpu.execute_implied(&mut NoHooks);
        Some(self.after(2, 1))
    }

    /// The address of which `low` is the low byte, and the instruction's third byte the high.
    #[inline(always)]
    fn absolute(self, low: u32) -> Option<u32> {
        Some(self.read(2, self.pc + 2)? << 8 | low)
    }

    #[inline(always)]
    fn zero_page_indexed(self, cpu: &Cpu, base: u32) -> Option<u32> {
        self.read(2, if cpu.variant.is_cmos() { self.pc + 1 } else { base })?;
        Some((base + u32::from(cpu.index())) & 0xFF)
    }

    /// The address that is read from the zero page, in the records from `index` on.
    #[inline(always)]
    fn pointer(self, index: usize, at: u32) -> Option<u32> {
        let low = self.read(index, at)?;
        Some(self.read(index + 1, (at + 1) & 0xFF)? << 8 | low)
    }

    /// Indexes `base`, whose high byte was read from `previous`, with a cycle if that takes one.
    #[inline(always)]
    fn indexed(
        self,
        cpu: &Cpu,
        base: u32,
        previous: u32,
        progress: Progress,
    ) -> Option<(u32, Progress)> {
        let addr = (base + u32::from(cpu.index())) & 0xFFFF;
        let crossed = addr ^ base > 0xFF;
        if !crossed && !cpu.always_takes_index_cycle() {
            return Some((addr, progress));
        }
        let dummy = if cpu.index_cycle_repeats(crossed) { previous } else { uncarried(base, addr) };
        self.read(progress.cycle, dummy)?;
        Some((addr, progress.plus(1)))
    }

    /// Follows the cycles that use the effective address.
    #[inline(always)]
    fn access(self, cpu: &mut Cpu, addr: u32, progress: Progress) -> Option<Progress> {
        match cpu.decoded.access {
            Step::Read | Step::Pull | Step::NopRead => {
                let data = self.cycle(progress.cycle, Step::Read, addr)?;
                let mut progress = progress.plus(1);
                let is_decimal = cpu.flag(flag::D) && matches!(cpu.decoded.op, Op::Adc | Op::Sbc);
                if is_decimal && cpu.variant.is_cmos() {
                    self.read(progress.cycle, progress.pc)?;
                    progress = progress.plus(1);
                }
                cpu.execute_read(data, &mut NoHooks);
                Some(progress)
            }
            Step::Write => {
                let data = match cpu.decoded.op {
                    Op::Sta => cpu.regs.a,
                    Op::Stx => cpu.regs.x,
                    Op::Sty => cpu.regs.y,
                    Op::Stz => 0,
                    _ => return None,
                };
                self.write(progress.cycle, Step::Write, addr, data)?;
                Some(progress.plus(1))
            }
            Step::ModifyRead => self.modify(cpu, addr, progress),
            Step::BitRead => {
                let is_set = self.read(2, addr)? as u8 & cpu.bit_mask() != 0;
                self.read(3, addr)?;
                let offset = self.read(4, self.pc + 2)?;
                self.branch(cpu, is_set == (cpu.decoded.op == Op::Bbs), offset, self.after(5, 3))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn modify(self, cpu: &mut Cpu, addr: u32, progress: Progress) -> Option<Progress> {
        let is_locked = matches!(cpu.decoded.op, Op::Rmb | Op::Smb) && cpu.variant.locks_bit_read;
        let read = if is_locked { Step::LockedRead } else { Step::ModifyRead };
        let value = self.cycle(progress.cycle, read, addr)?;
        if cpu.variant.is_cmos() {
            self.cycle(progress.cycle + 1, Step::ModifyReread, addr)?;
        } else {
            self.write(progress.cycle + 1, Step::ModifyRewrite, addr, value)?;
        }
        let written = self.cycle(progress.cycle + 2, Step::ModifyWrite, addr)?;
        let Registers { a, p, .. } = cpu.regs;
        if cpu.modify(value, &mut NoHooks) != written {
            (cpu.regs.a, cpu.regs.p) = (a, p);
            return None;
        }
        Some(progress.plus(3))
    }

    /// Follows the cycles after the one that read a branch's `offset`.
    #[inline(always)]
    fn branch(
        self,
        cpu: &mut Cpu,
        is_taken: bool,
        offset: u32,
        progress: Progress,
    ) -> Option<Progress> {
        // `Cpu::correct` needs the latch, if the chip proves to have gone the other way.
        cpu.latch = offset as i8 as u16;
        if !is_taken {
            return Some(progress);
        }
        let next = progress.pc;
        self.read(progress.cycle, next)?;
        let target = u32::from((next as u16).wrapping_add(cpu.latch));
        let mut cycle = progress.cycle + 1;
        if target ^ next > 0xFF {
            self.read(cycle, if cpu.variant.is_cmos() { next } else { uncarried(next, target) })?;
            cpu.latch = target as u16;
            cycle += 1;
        }
        Some(Progress { cycle, pc: target })
    }

    #[inline(always)]
    fn jump(self, cpu: &Cpu, low: u32) -> Option<Progress> {
        let operand = self.absolute(low)?;
        let pointer = match cpu.decoded.mode {
            Mode::Absolute => return Some(Progress { cycle: 3, pc: operand }),
            Mode::Indirect => operand,
            _ => operand + u32::from(cpu.regs.x),
        };
        let (cycle, high_at) = if cpu.variant.is_cmos() {
            self.read(3, self.pc + 2)?;
            (4, pointer + 1)
        } else {
            (3, uncarried(pointer, pointer + 1))
        };
        let low = self.read(cycle, pointer)?;
        let high = self.read(cycle + 1, high_at)?;
        Some(Progress { cycle: cycle + 2, pc: high << 8 | low })
    }

    #[inline(always)]
    fn call(self, cpu: &mut Cpu, low: u32) -> Option<Progress> {
        let last_byte = self.pc + 2;
        self.read(2, stack(cpu, 0))?;
        self.write(3, Step::Push, stack(cpu, 0), (last_byte >> 8) as u8)?;
        self.write(4, Step::Push, stack(cpu, -1), last_byte as u8)?;
        let high = self.read(5, last_byte)?;
        cpu.move_stack(-2, &mut NoHooks);
        Some(Progress { cycle: 6, pc: high << 8 | low })
    }

    #[inline(always)]
    fn software_interrupt(self, cpu: &mut Cpu) -> Option<Progress> {
        let [return_low, return_high, ..] = (self.pc + 2).to_le_bytes();
        self.write(2, Step::Push, stack(cpu, 0), return_high)?;
        self.write(3, Step::Push, stack(cpu, -1), return_low)?;
        self.write(4, Step::Push, stack(cpu, -2), cpu.regs.p)?;
        let low = self.cycle(5, Step::VectorLow, IRQ_VECTOR.into())?;
        let high = self.cycle(6, Step::VectorHigh, u32::from(IRQ_VECTOR) + 1)?;
        cpu.move_stack(-3, &mut NoHooks);
        cpu.enter_handler(&mut NoHooks);
        Some(Progress { cycle: 7, pc: u16::from_le_bytes([low, high]).into() })
    }

    #[inline(always)]
    fn push(self, cpu: &mut Cpu) -> Option<Progress> {
        let data = match cpu.decoded.op {
            Op::Pha => cpu.regs.a,
            Op::Phx => cpu.regs.x,
            Op::Phy => cpu.regs.y,
            _ => cpu.regs.p,
        };
        self.write(2, Step::Push, stack(cpu, 0), data)?;
        cpu.move_stack(-1, &mut NoHooks);
        Some(self.after(3, 1))
    }

    /// Follows the idle cycle of a pull or a return, and gives the first byte that is pulled.
    #[inline(always)]
    fn first_pulled(self, cpu: &Cpu) -> Option<u32> {
        // These may unmask an IRQ.
        if matches!(cpu.decoded.op, Op::Plp | Op::Rti) && !cpu.is_quiet() {
            return None;
        }
        self.read(2, stack(cpu, 0))?;
        self.read(3, stack(cpu, 1))
    }

    /// Follows the rest of RTS or RTI.
    #[inline(always)]
    fn return_with(self, cpu: &mut Cpu, first: u32) -> Option<Progress> {
        let second = self.read(4, stack(cpu, 2))?;
        if cpu.decoded.op == Op::Rts {
            let pulled = second << 8 | first;
            self.read(5, pulled)?;
            cpu.move_stack(2, &mut NoHooks);
            return Some(Progress { cycle: 6, pc: pulled + 1 });
        }
        let third = self.read(5, stack(cpu, 3))?;
        cpu.regs.p = first as u8 | flag::B | flag::U;
        cpu.move_stack(3, &mut NoHooks);
        Some(Progress { cycle: 6, pc: third << 8 | second })
    }
}

/// The address on the stack that is `offset` from S.
#[inline(always)]
fn stack(cpu: &Cpu, offset: i8) -> u32 {
    u32::from(STACK_PAGE) | u32::from(cpu.regs.s.wrapping_add_signed(offset))
}

/// The high byte of `page` with the low byte of `addr`.
#[inline(always)]
fn uncarried(page: u32, addr: u32) -> u32 {
    (page & 0xFF00) | (addr & 0x00FF)
}
