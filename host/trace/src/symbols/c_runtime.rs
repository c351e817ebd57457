//! Where cc65's run-time library keeps its stack pointer and its register variables.
//!
//! A library that was built without `-g` leaves those addresses out of the debug file. They are
//! then read from the operands of the instructions that the file says refer to them.

use phi0_cpu::{Mode, Op, Variant};

/// In cc65's zero page, the register variables begin this far after the stack pointer.
const REGISTER_BANK_OFFSET: u16 = 20;
/// The bytes that there are for register variables.
pub(super) const REGISTER_BANK_SIZE: u16 = 6;

/// Reads a byte of the program's memory, if it is known.
pub(super) type Read<'a> = &'a dyn Fn(u16) -> Option<u8>;

pub(super) fn read_word(read: Read, addr: u16) -> Option<u16> {
    Some(u16::from_le_bytes([read(addr)?, read(addr.wrapping_add(1))?]))
}

/// A variable of the library's in the zero page.
#[derive(Clone, Debug, Default)]
pub(super) struct Import {
    /// Its address, if the debug file gives that.
    pub addr: Option<u16>,
    /// The instructions that refer to it.
    pub users: Vec<u16>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct CRuntime {
    pub stack_pointer: Import,
    pub register_bank: Import,
    /// The calls of routines such as `pushax`, which begin by loading the stack pointer's low byte.
    pub pushes: Vec<u16>,
}

impl CRuntime {
    pub fn is_empty(&self) -> bool {
        self.stack_pointer.addr.is_none()
            && self.stack_pointer.users.is_empty()
            && self.pushes.is_empty()
    }

    /// The address of the stack pointer.
    pub fn stack_pointer(&self, read: Read) -> Option<u16> {
        let opcode = |addr: u16| read(addr).map(|byte| Variant::WDC.opcode(byte));
        let operand = |addr: u16| read(addr.wrapping_add(1)).map(u16::from);
        // Another instruction might have the high byte as its operand.
        let as_pointer = |&user: &u16| {
            let is_indirect = matches!(
                opcode(user)?.mode,
                Mode::IndirectY | Mode::IndirectX | Mode::ZeroPageIndirect
            );
            operand(user).filter(|_| is_indirect)
        };
        let in_callee = |&call: &u16| {
            let routine = read_word(read, call.wrapping_add(1))?;
            let load = routine.wrapping_add((opcode(routine)?.op == Op::Pha).into());
            let is_load = opcode(load)
                .is_some_and(|it| matches!(it.op, Op::Lda | Op::Ldy) && it.mode == Mode::ZeroPage);
            operand(load).filter(|_| is_load)
        };
        let Import { addr, users } = &self.stack_pointer;
        addr.or_else(|| users.iter().find_map(as_pointer))
            .or_else(|| self.pushes.iter().find_map(in_callee))
    }

    /// The address of the first register variable.
    pub fn register_bank(&self, read: Read) -> Option<u16> {
        let Import { addr, users } = &self.register_bank;
        addr.or_else(|| {
            let usual = self.stack_pointer(read)?.checked_add(REGISTER_BANK_OFFSET)?;
            let is_inside =
                |operand: u8| u16::from(operand).wrapping_sub(usual) < REGISTER_BANK_SIZE;
            let mut operands =
                users.iter().filter_map(|user| read(user.wrapping_add(1))).peekable();
            (operands.peek().is_some() && operands.all(is_inside)).then_some(usual)
        })
    }
}
