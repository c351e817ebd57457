//! Learning X and Y from the page crossings of a CMOS chip.
//!
//! Its extra cycle says nothing of the index. So the guess made here only has the core cross a page
//! when the chip does, and the next such read then shows the index itself.

use phi0_bus::Cycle;
use phi0_cpu::{Access, Cpu, Mode, Register, Step};

/// Does what [`Cpu::correct`] does for a `cycle` at another address than the core's, and guesses at
/// the index if the core was wrong about a page crossing.
#[inline(never)]
pub(crate) fn correct_with_index(cpu: &mut Cpu, cycle: Cycle, has_sync: bool) {
    let guess = guess_index(cpu, cycle);
    cpu.correct(cycle, has_sync);
    if let Some((register, value)) = guess {
        let mut registers = cpu.registers();
        registers.set(register, value);
        cpu.set_registers(registers);
    }
}

fn guess_index(cpu: &Cpu, cycle: Cycle) -> Option<(Register, u8)> {
    let register = match cpu.mode() {
        Mode::AbsoluteX => Register::X,
        Mode::AbsoluteY | Mode::IndirectY => Register::Y,
        _ => return None,
    };
    let is_in_another_page = cycle.addr >> 8 != cpu.drive().addr >> 8;
    match cpu.step() {
        Step::Read if is_in_another_page => Some((register, u8::MAX)),
        Step::IndexCarry if cpu.opcode().access == Access::Read => Some((register, 0)),
        _ => None,
    }
}
