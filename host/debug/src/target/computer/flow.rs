//! Where the program can go next, which is where a BRK has to wait for it.

use std::collections::BTreeSet;

use phi0_bus::Pins;
use phi0_cpu::{Cpu, Instruction, Mode, Op, Registers, Role, Variant};

use super::memory::ProgramMemory;

/// No more of a subroutine's instructions than this are looked at.
const LONGEST_WALK: usize = 4096;

/// The instruction at `addr`, if its bytes are known.
pub(super) fn instruction_at(
    memory: &ProgramMemory,
    variant: Variant,
    addr: u16,
) -> Option<Instruction> {
    let len = variant.opcode(memory.byte(addr)?).len;
    let mut bytes = [0; 3];
    for offset in 0..len {
        bytes[usize::from(offset)] = memory.byte(addr.wrapping_add(offset.into()))?;
    }
    Some(Instruction::decode(variant, addr, bytes))
}

/// The addresses of an instruction's bytes.
pub(super) fn bytes_of(instruction: Instruction) -> impl Iterator<Item = u16> {
    (0..instruction.opcode.len).map(move |offset| instruction.pc.wrapping_add(offset.into()))
}

/// Where the CPU may be after one instruction.
pub(super) struct Successors {
    pub addresses: Vec<u16>,
    /// The stack pointer there.
    pub s: u8,
}

/// Where `instruction` leads. If that depends on a byte that is not known, it gives that address.
pub(super) fn successors(
    instruction: Instruction,
    registers: Registers,
    memory: &ProgramMemory,
    variant: Variant,
) -> Result<Successors, u16> {
    let Instruction { opcode, .. } = instruction;
    if matches!(opcode.op, Op::Wai | Op::Stp) || opcode.mode == Mode::ZeroPageRelative {
        // A handler may change the bit that BBR or BBS tests.
        let addresses = [instruction.next()].into_iter().chain(instruction.branch_target());
        return Ok(Successors { addresses: addresses.collect(), s: registers.s });
    }
    let reads_target = matches!(opcode.op, Op::Jmp | Op::Rts | Op::Rti);
    let mut cpu = Cpu::at(variant, registers);
    loop {
        let drive = cpu.drive();
        let byte = memory.byte(drive.addr);
        if byte.is_none() && reads_target && !matches!(drive.role, Role::Dummy(_)) {
            return Err(drive.addr);
        }
        cpu.finish(byte.unwrap_or(0), Pins::INPUTS);
        if cpu.at_boundary() {
            let Registers { pc, s, .. } = cpu.registers();
            return Ok(Successors { addresses: vec![pc], s });
        }
    }
}

/// Whether the subroutine at `entry` may get at its return address, as one does that takes its
/// arguments from after the JSR. A BRK there would then be taken for data, and never run.
pub(super) fn may_use_return_address(memory: &ProgramMemory, variant: Variant, entry: u16) -> bool {
    let mut visited = BTreeSet::new();
    // Each place is given with the count of bytes that the subroutine has pushed by then.
    let mut places = vec![(entry, 0_u32)];
    while let Some((addr, pushed)) = places.pop().filter(|_| visited.len() < LONGEST_WALK) {
        let instruction = instruction_at(memory, variant, addr).filter(|_| visited.insert(addr));
        let Some(instruction) = instruction else { continue };
        let next = instruction.next();
        places.extend(instruction.branch_target().map(|target| (target, pushed)));
        match (instruction.opcode.op, instruction.opcode.mode) {
            (Op::Tsx, _) => return true,
            (Op::Pla | Op::Plx | Op::Ply | Op::Plp, _) if pushed == 0 => return true,
            (Op::Pla | Op::Plx | Op::Ply | Op::Plp, _) => places.push((next, pushed - 1)),
            (Op::Pha | Op::Phx | Op::Phy | Op::Php, _) => places.push((next, pushed + 1)),
            (Op::Jmp, Mode::Absolute) => {
                places.extend(instruction.address().map(|to| (to, pushed)))
            }
            (Op::Jmp | Op::Bra | Op::Rts | Op::Rti | Op::Brk | Op::Stp, _) => {}
            _ => places.push((next, pushed)),
        }
    }
    false
}
