//! Just enough of an assembler for the code that the debugger serves.

use phi0_cpu::{InstructionSet, Mode, Op};

/// Machine code, in the instructions that every 65C02 has.
pub(super) struct Code {
    origin: u16,
    bytes: Vec<u8>,
}

impl Code {
    pub fn at(origin: u16) -> Self {
        Self { origin, bytes: Vec::new() }
    }

    /// The address of the next byte.
    pub fn here(&self) -> u16 {
        self.origin.wrapping_add(self.bytes.len() as u16)
    }

    /// Adds bytes of data, and returns the address of the first.
    pub fn data(&mut self, bytes: &[u8]) -> u16 {
        let addr = self.here();
        self.bytes.extend(bytes);
        addr
    }

    /// Adds an instruction with as much of `operand` as its mode takes.
    pub fn add(&mut self, op: Op, mode: Mode, operand: u16) {
        let opcode = InstructionSet::Cmos.encode(op, mode).expect("every 65C02 has this");
        let [low, high] = operand.to_le_bytes();
        self.data(&[opcode, low, high][..mode.bytes().into()]);
    }

    pub fn implied(&mut self, op: Op) {
        self.add(op, Mode::Implied, 0);
    }

    pub fn immediate(&mut self, op: Op, value: u8) {
        self.add(op, Mode::Immediate, value.into());
    }

    pub fn absolute(&mut self, op: Op, addr: u16) {
        self.add(op, Mode::Absolute, addr);
    }

    pub fn branch(&mut self, op: Op, target: u16) {
        let next = self.here().wrapping_add(Mode::Relative.bytes().into());
        self.add(op, Mode::Relative, target.wrapping_sub(next));
    }

    /// Stores a constant, by way of A.
    pub fn store(&mut self, addr: u16, value: u8) {
        self.immediate(Op::Lda, value);
        self.absolute(Op::Sta, addr);
    }

    /// Copies a byte, by way of A.
    pub fn copy(&mut self, from: u16, to: u16) {
        self.absolute(Op::Lda, from);
        self.absolute(Op::Sta, to);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}
