//! A 6502 and 65C02 core, stepped one bus cycle at a time.
//!
//! A [`Cpu`] is a small `Copy` state machine that owns no memory. [`Cpu::drive`] says what is on
//! the pins during this cycle and why; [`Cpu::finish`] is the falling edge of Φ2 that ends it.
//! Which chip it is comes from a [`Variant`], and [`Hooks`] reach inside it. A [`Partial`] is a
//! core of which only some bits are known.
//!
//! ```
//! use phi0_bus::Pins;
//! use phi0_cpu::{Cpu, Registers, Variant};
//!
//! let mut memory = [0; 0x10000];
//! memory[0x400..0x404].copy_from_slice(&[0xA9, 0x2A, 0x85, 0x10]); // LDA #$2A, STA $10
//! let mut cpu = Cpu::at(Variant::ROCKWELL, Registers { pc: 0x400, ..Registers::default() });
//! for _ in 0..5 {
//!     let drive = cpu.drive();
//!     let cell = &mut memory[usize::from(drive.addr)];
//!     if !drive.is_read() {
//!         *cell = drive.data;
//!     }
//!     cpu.finish(*cell, Pins::INPUTS);
//! }
//! assert_eq!(memory[0x10], 0x2A);
//! ```
#![no_std]

mod alu;
mod cpu;
mod disassemble;
mod fast_forward;
mod hooks;
mod inputs;
mod opcode;
mod partial;
mod registers;
mod sequence;
mod step;
mod table;
mod variant;

pub use cpu::{Cpu, Drive};
pub use disassemble::Instruction;
pub use fast_forward::FastForward;
pub use hooks::{Hooks, Interrupt, NoHooks, Penalty};
pub use opcode::{Access, Class, Mode, Op, Opcode};
pub use partial::Partial;
pub use registers::{Register, Registers, flag};
pub use step::{Dummy, Role, Step};
pub use variant::{InstructionSet, Variant};

/// Where the address of the NMI handler is kept.
pub const NMI_VECTOR: u16 = 0xFFFA;
/// Where the address of the first instruction is kept.
pub const RESET_VECTOR: u16 = 0xFFFC;
/// Where the address of the IRQ and BRK handler is kept.
pub const IRQ_VECTOR: u16 = 0xFFFE;
