//! The short programs that a held CPU runs for the host.

use phi0_cpu::{Mode, Op, Registers, flag};

use super::code::Code;
use super::stub::{COMMAND_LEN, Stub};

/// The bytes of LDA # and STA abs.
const STORE_LEN: usize = 5;
/// The bytes of JMP.
const JUMP_LEN: usize = 3;
/// The most bytes that one [`write`] can change.
pub(super) const MOST_WRITTEN: usize = (COMMAND_LEN - JUMP_LEN) / STORE_LEN;
/// The most bytes that a [`resume`] can put back.
pub(super) const MOST_PUT_BACK: usize = 7;

/// How the CPU goes back to the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Departure {
    /// By a jump, which leaves the stack alone.
    Jump,
    /// By RTI, which overwrites three bytes under the stack pointer. An NMI that was put off is
    /// delivered, and a new one can come at any moment.
    Return,
    /// By a jump, with IRQ and NMI kept off until the next catch. If the instruction that is to run
    /// `sets_i`, that flag is the program's own afterwards.
    Shielded { sets_i: bool },
}

impl Departure {
    /// Whether the I flag is set for a program that has it clear in `p`.
    pub fn borrows_mask(self, p: u8) -> bool {
        self == Self::Shielded { sets_i: false } && p & flag::I == 0
    }
}

/// Reads the addresses from `first` to `last`, which are in one page, so that the bus shows them.
pub(super) fn read(stub: &Stub, first: u16, last: u16) -> Vec<u8> {
    let mut code = Code::at(stub.command);
    code.immediate(Op::Ldx, 0);
    let next_byte = code.here();
    code.add(Op::Lda, Mode::AbsoluteX, first);
    code.implied(Op::Inx);
    code.immediate(Op::Cpx, (last - first + 1) as u8);
    code.branch(Op::Bne, next_byte);
    code.absolute(Op::Jmp, stub.hold);
    code.into_bytes()
}

/// Writes each byte at its address.
pub(super) fn write(stub: &Stub, bytes: &[(u16, u8)]) -> Vec<u8> {
    let mut code = Code::at(stub.command);
    for &(addr, byte) in bytes {
        code.store(addr, byte);
    }
    code.absolute(Op::Jmp, stub.hold);
    code.into_bytes()
}

/// Puts back the bytes that the catch overwrote, and goes on with these `registers`.
pub(super) fn resume(
    stub: &Stub,
    registers: Registers,
    put_back: &[(u16, u8)],
    departure: Departure,
) -> Vec<u8> {
    let Registers { pc, s, p, .. } = registers;
    let mut code = Code::at(stub.command);
    code.absolute(Op::Stz, stub.cells.is_held);
    code.immediate(Op::Ldx, s);
    code.implied(Op::Txs);
    for &(addr, byte) in put_back {
        code.store(addr, byte);
    }
    if departure == Departure::Return {
        let [pc_low, pc_high] = pc.to_le_bytes();
        for byte in [pc_high, pc_low, p & !flag::B] {
            code.immediate(Op::Lda, byte);
            code.implied(Op::Pha);
        }
        load_a_x_y(&mut code, registers);
        code.absolute(Op::Jmp, stub.leave);
        return code.into_bytes();
    }
    if departure.borrows_mask(p) {
        code.store(stub.cells.borrowed_mask, flag::I);
    }
    load_registers_without_stack(&mut code, stub, registers);
    if departure == Departure::Jump {
        code.absolute(Op::Stz, stub.cells.nmi_gate);
        // CLI takes effect one instruction late, so a waiting IRQ pushes the program's own PC.
        if p & flag::I == 0 {
            code.implied(Op::Cli);
        }
    }
    code.absolute(Op::Jmp, pc);
    let bytes = code.into_bytes();
    debug_assert!(bytes.len() <= COMMAND_LEN);
    bytes
}

fn load_a_x_y(code: &mut Code, registers: Registers) {
    code.immediate(Op::Ldx, registers.x);
    code.immediate(Op::Ldy, registers.y);
    code.immediate(Op::Lda, registers.a);
}

/// Loads A, X, Y and every flag but I.
fn load_registers_without_stack(code: &mut Code, stub: &Stub, registers: Registers) {
    let has = |flag: u8| registers.p & flag != 0;
    code.store(stub.cells.for_bit, registers.p);
    code.store(stub.cells.for_inc, registers.p & flag::N);
    load_a_x_y(code, registers);
    // BIT copies N and V from memory. BIT # then sets Z alone, or INC clears Z and keeps N.
    code.absolute(Op::Bit, stub.cells.for_bit);
    if has(flag::Z) {
        code.immediate(Op::Bit, 0);
    } else {
        code.absolute(Op::Inc, stub.cells.for_inc);
    }
    code.implied(if has(flag::C) { Op::Sec } else { Op::Clc });
    code.implied(if has(flag::D) { Op::Sed } else { Op::Cld });
}

#[cfg(test)]
mod tests {
    use phi0_bus::Pins;
    use phi0_cpu::{Cpu, Variant};

    use super::*;

    /// The registers with which the CPU comes to the program, and the stack's page then.
    fn after_resuming(registers: Registers, departure: Departure) -> (Registers, Vec<u8>) {
        let stub = Stub::new(0x9000..=0x91FF, 0xFF);
        let command = resume(&stub, registers, &[(0x0200, 1); MOST_PUT_BACK], departure);
        let mut memory = vec![0x55; 0x1_0000];
        for (addr, bytes) in [(stub.first, stub.bytes([0; 6])), (stub.command, command)] {
            memory[addr.into()..][..bytes.len()].copy_from_slice(&bytes);
        }
        let held =
            Registers { pc: stub.command, p: !registers.p | flag::I, ..Registers::default() };
        let mut cpu = Cpu::at(Variant::WDC, held);
        while !cpu.at_boundary() || stub.area().contains(&cpu.registers().pc) {
            let drive = cpu.drive();
            if !drive.is_read() {
                memory[usize::from(drive.addr)] = drive.data;
            }
            cpu.finish(memory[usize::from(drive.addr)], Pins::INPUTS);
        }
        (cpu.registers(), memory[0x100..0x200].to_vec())
    }

    #[test]
    fn every_status_is_rebuilt_and_only_a_return_uses_the_stack() {
        for (p, a) in (0..=u8::MAX).flat_map(|p| [(p, 0), (p, 0xC1)]) {
            let wanted = Registers { pc: 0x8123, a, x: 2, y: 3, s: 1, p: p | flag::B | flag::U };
            assert_eq!(after_resuming(wanted, Departure::Jump), (wanted, vec![0x55; 256]));
            assert_eq!(after_resuming(wanted, Departure::Return).0, wanted);
            let shielded = after_resuming(wanted, Departure::Shielded { sets_i: false });
            assert_eq!(shielded.0, Registers { p: wanted.p | flag::I, ..wanted });
        }
    }
}
