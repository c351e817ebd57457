//! Letting a held CPU go on, with a BRK wherever it is to be caught next.

use std::collections::BTreeSet;

use phi0_bus::Pins;
use phi0_cpu::{Instruction, Op, Role};

use super::ComputerTarget;
use super::commands::Departure;
use super::flow::{self, Successors};
use super::journey::{Aim, Awaited, Journey};
use super::memory::Area;
use crate::target::Shared;
use crate::{Error, Frame, Past, Points, Trigger};

/// A journey needs no more BRKs of its own than this.
const JOURNEY_STOPS: usize = 8;

impl ComputerTarget<'_> {
    fn breakpoints(&self, points: &Points) -> BTreeSet<u16> {
        let in_force =
            points.all().values().filter(|it| it.enabled && it.trigger == Trigger::Fetch);
        let addresses =
            in_force.flat_map(|point| [*point.range.start()].into_iter().chain(point.also.clone()));
        addresses.filter(|&addr| self.can_plant(addr)).collect()
    }

    fn most_breakpoints(&self) -> usize {
        self.stub.journal_room() - JOURNEY_STOPS
    }

    pub(super) fn require_room(&self, points: &Points) -> Result<(), Error> {
        let (count, most) = (self.breakpoints(points).len(), self.most_breakpoints());
        if count <= most {
            return Ok(());
        }
        Err(Error::command(format!(
            "there are breakpoints at {count} addresses, and the scratch area has room for {most}"
        )))
    }

    /// The addresses that are to have a BRK now.
    pub(super) fn stops(&self, journey: &Journey, points: &Points) -> BTreeSet<u16> {
        let breakpoints = self.breakpoints(points).into_iter().take(self.most_breakpoints());
        let all = breakpoints.chain(journey.stops());
        all.filter(|addr| self.can_plant(*addr) && !journey.lifted.contains(addr)).collect()
    }

    /// Lets the held CPU go on towards the journey's end.
    pub(super) fn move_on(
        &mut self,
        journey: &mut Journey,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let pc = self.require_hold()?.registers.pc;
        if self.stub.area().contains(&pc) {
            return Err(Error::command(format!(
                "the program has run into the debugger's scratch area at ${pc:04X}, which is padding \
                 in its image"
            )));
        }
        self.learn_memory(pc..=pc.saturating_add(2), shared)?;
        let instruction = flow::instruction_at(&self.memory, self.setup.part.variant(), pc);
        journey.lifted.clear();
        journey.landings.clear();
        let needs_step = match journey.awaited.last() {
            Some(awaited) => matches!(awaited, Awaited::Depth(_)),
            None => matches!(journey.aim, Aim::Steps { .. }),
        };
        if needs_step {
            self.plan_step(instruction, journey, shared)?;
        }
        let mut departure = self.ordinary_departure();
        let stops = self.stops(journey, shared.points);
        if let Some(instruction) = instruction {
            let is_covered = flow::bytes_of(instruction).any(|addr| stops.contains(&addr));
            if instruction.opcode.op == Op::Brk {
                self.run_on_host(shared)?;
            } else if is_covered {
                departure = self.step_off(instruction, journey, shared)?;
            }
        }
        let changes = self.replant(self.stops(journey, shared.points), false);
        self.resume(changes, departure, shared)
    }

    /// Where the instruction at which the CPU is held leads, unless only a device can say.
    fn successors(
        &mut self,
        instruction: Instruction,
        shared: &mut Shared,
    ) -> Result<Option<Successors>, Error> {
        let registers = self.require_hold()?.registers;
        loop {
            match flow::successors(instruction, registers, &self.memory, self.setup.part.variant())
            {
                Ok(successors) => return Ok(Some(successors)),
                Err(addr) if self.memory.area(addr) == Area::Device => return Ok(None),
                // The program is about to read it anyway, so it need not be on the map.
                Err(addr) => {
                    let byte = self.read_on_bus(addr, addr, shared)?[0];
                    self.memory.set(addr, byte);
                }
            }
        }
    }

    /// Adds to the journey what completes a step of one instruction.
    fn plan_step(
        &mut self,
        instruction: Option<Instruction>,
        journey: &mut Journey,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let registers = self.require_hold()?.registers;
        let instruction = instruction.filter(|_| self.can_plant(registers.pc));
        let next = match instruction {
            Some(instruction) => self.successors(instruction, shared)?,
            None => None,
        };
        let entry = next.as_ref().map(|next| next.addresses[0]);
        let next = next.filter(|next| next.addresses.iter().all(|&addr| self.can_plant(addr)));
        let passes_over = matches!(journey.aim, Aim::Steps { passes_over_calls: true, .. })
            || !journey.awaited.is_empty();
        let op = instruction.map(|instruction| instruction.opcode.op);
        let call = op.filter(|op| matches!(op, Op::Jsr | Op::Brk)).zip(entry);
        let call = call.map(|(op, entry)| Frame {
            op,
            from: registers.pc,
            entry,
            s: registers.s,
            entry_sp: None,
        });
        match (call, next) {
            (Some(call), None) => {
                let entry = call.entry;
                self.note(format!(
                    "stepped over the call to ${entry:04X}, which is not in the ROM"
                ));
                journey.awaited.push(return_from(&call));
            }
            (Some(call), Some(_)) if passes_over && self.returns_plainly(&call) => {
                journey.awaited.push(return_from(&call));
            }
            (call, Some(Successors { addresses, s })) => {
                if call.is_some() && passes_over {
                    journey.awaited.push(Awaited::Depth(shared.past.frames().len()));
                }
                journey.awaited.push(Awaited::Place { addresses, s });
            }
            (None, None) => {
                let is_return = matches!(op, Some(Op::Rts | Op::Rti));
                let open = shared.past.frames().iter().rev().skip(is_return.into());
                let way_back = self.first_return_to_rom(open)?;
                self.note(
                    "code that is not in the ROM cannot be stepped, so it ran until it returned",
                );
                journey.awaited.push(way_back);
            }
        }
        Ok(())
    }

    /// What completes a step out of the innermost call.
    pub(super) fn way_out(&self, past: &Past) -> Result<Awaited, Error> {
        let outermost = || Error::command("the chip is not in a subroutine or a handler");
        let (innermost, outer) = past.frames().split_last().ok_or_else(outermost)?;
        if self.can_plant(innermost.entry) && !self.returns_plainly(innermost) {
            return Ok(Awaited::Depth(outer.len()));
        }
        self.first_return_to_rom(past.frames().iter().rev())
    }

    fn first_return_to_rom<'f>(
        &self,
        mut frames: impl Iterator<Item = &'f Frame>,
    ) -> Result<Awaited, Error> {
        let frame = frames.find(|frame| self.can_plant(return_address(frame)));
        frame.map(return_from).ok_or_else(|| {
            Error::command(
                "code that is not in the ROM cannot be stepped, and no call leads back from it; set \
                 a breakpoint in the ROM, and `continue`",
            )
        })
    }

    /// Whether a BRK at the call's return address is sure to be run, and not read as data.
    fn returns_plainly(&self, call: &Frame) -> bool {
        call.op != Op::Jsr
            || self.memory.is_opcode(return_address(call))
            || !flow::may_use_return_address(&self.memory, self.setup.part.variant(), call.entry)
    }

    /// Arranges for an instruction to run once though a BRK belongs on it, and says how to leave.
    ///
    /// Interrupts are kept off while the BRK is lifted, or a handler could pass that way unseen.
    fn step_off(
        &mut self,
        instruction: Instruction,
        journey: &mut Journey,
        shared: &mut Shared,
    ) -> Result<Departure, Error> {
        let op = instruction.opcode.op;
        let own_bytes: Vec<u16> = flow::bytes_of(instruction).collect();
        let landings = self.successors(instruction, shared)?.map(|next| next.addresses);
        let landings = landings.filter(|all| {
            all.iter().all(|addr| self.can_plant(*addr) && !own_bytes.contains(addr))
        });
        // PHP would push the debugger's I flag, and RTI would let an IRQ in.
        let Some(landings) = landings.filter(|_| !matches!(op, Op::Php | Op::Rti)) else {
            if matches!(op, Op::Wai | Op::Stp) {
                return Err(Error::command("no BRK can follow this instruction to catch the CPU"));
            }
            self.run_on_host(shared)?;
            return Ok(self.ordinary_departure());
        };
        journey.lifted = own_bytes;
        journey.landings = landings;
        Ok(match op {
            Op::Wai | Op::Stp => self.ordinary_departure(),
            _ => Departure::Shielded { sets_i: matches!(op, Op::Sei | Op::Cli | Op::Plp) },
        })
    }

    /// Has the core run the instruction at which the CPU is held, in the CPU's place. The CPU still
    /// makes its reads of devices, and its writes.
    fn run_on_host(&mut self, shared: &mut Shared) -> Result<(), Error> {
        let registers = self.require_hold()?.registers;
        let mut cpu = self.sieve.core_at(registers, self.setup.part.variant());
        loop {
            let drive = cpu.drive();
            let is_needed = drive.is_read() && !matches!(drive.role, Role::Dummy(_));
            let data = match self.memory.byte(drive.addr) {
                None if is_needed => self.read_on_bus(drive.addr, drive.addr, shared)?[0],
                known => known.unwrap_or(0),
            };
            if let Some(seen) = self.sieve.made_up(cpu, data) {
                self.show(seen, shared);
            }
            if !drive.is_read() && self.memory.area(drive.addr) != Area::ServedRom {
                self.memory.spoil(drive.addr);
            }
            cpu.finish(data, Pins::INPUTS);
            if cpu.at_boundary() {
                break;
            }
        }
        self.sieve.end_with(cpu);
        if let Some(hold) = &mut self.hold {
            hold.registers = cpu.registers();
        }
        Ok(())
    }
}

fn return_address(frame: &Frame) -> u16 {
    frame.from.wrapping_add(match frame.op {
        Op::Jsr => 3,
        Op::Brk => 2,
        _ => 0,
    })
}

fn return_from(frame: &Frame) -> Awaited {
    Awaited::Place { addresses: vec![return_address(frame)], s: frame.s }
}
