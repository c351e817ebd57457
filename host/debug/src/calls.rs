//! The calls that a program is in.

use std::sync::Arc;

use phi0_check::Seen;
use phi0_cpu::{Cpu, Mode, Op, Registers};
use phi0_trace::Symbols;

/// The stack holds no more return addresses than this.
const FRAMES_KEPT: usize = 128;

/// A subroutine or a handler that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// What entered it: JSR, BRK or an interrupt.
    pub op: Op,
    /// The address of the call, or of the instruction that was interrupted.
    pub from: u16,
    /// Its first instruction.
    pub entry: u16,
    /// The stack pointer before the call, which is where the return address begins.
    pub s: u8,
    /// cc65's stack pointer as it was when this call entered a function of C, if it has.
    pub entry_sp: Option<u16>,
}

impl Frame {
    /// Whether its return address is off a stack whose pointer is `s`. The stack may have wrapped.
    pub(crate) fn is_unwound(self, s: u8) -> bool {
        s.wrapping_sub(self.s) < 0x80
    }
}

/// Where a program in C keeps its stack pointer, and where its functions begin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CRuntime {
    pointer: u16,
    /// In address order.
    entries: Arc<[u16]>,
}

impl CRuntime {
    /// There is none unless the program has C in it. `byte` is asked for some of its code.
    pub fn new(symbols: &Symbols, byte: impl Fn(u16) -> Option<u8>) -> Option<Self> {
        let functions = symbols.functions().iter().filter(|function| function.is_c);
        let entries = functions.map(|function| function.entry).collect();
        Some(Self { pointer: symbols.c_stack_pointer(byte)?, entries })
    }

    /// Whether any of the program's functions is in C.
    pub fn has_functions(&self) -> bool {
        !self.entries.is_empty()
    }
}

/// Follows a program's calls through its cycles. It is small, so a recording can keep copies.
#[derive(Clone, Debug, Default)]
pub(crate) struct Calls {
    /// Outermost first.
    pub frames: Vec<Frame>,
    /// The address at which the instruction or interrupt under way began.
    pub pc: Option<u16>,
    pub c_runtime: Option<CRuntime>,
    /// The bytes of C's stack pointer, as they were last on the bus.
    c_sp: [Option<u8>; 2],
    /// The [`Frame::entry_sp`] of the code that nothing called.
    outermost_sp: Option<u16>,
}

impl Calls {
    /// Takes the next cycle, and returns whether an instruction or an interrupt begins with it.
    #[inline]
    pub fn see(&mut self, seen: &Seen) -> bool {
        // With no address bus, an address is known only if the core knows it.
        let addr = seen.addr().or((seen.recorded.addr != 0).then_some(seen.cycle.addr));
        if let (Some(runtime), Some(addr)) = (&self.c_runtime, addr) {
            let offset = addr.wrapping_sub(runtime.pointer);
            if let Some(byte) = self.c_sp.get_mut(usize::from(offset)) {
                *byte = Some(seen.cycle.data);
            }
        }
        let cpu = seen.core.as_ref().map(|core| core.cpu());
        let is_boundary = cpu.map_or(seen.cycle.is_sync(), Cpu::at_boundary);
        if is_boundary {
            if let Some(pc) = addr {
                if let Some(cpu) = cpu {
                    self.follow(cpu, pc);
                }
                self.note_c_entry(pc);
            }
            self.pc = addr;
        }
        is_boundary
    }

    /// Forgets where the program is, since the next cycle does not follow from the last.
    pub fn lose_track(&mut self) {
        *self = Self { c_runtime: self.c_runtime.take(), ..Self::default() };
    }

    /// These registers and their known bits, with PC as it is here.
    pub fn with_pc(&self, registers: (Registers, Registers)) -> (Registers, Registers) {
        let (values, known) = registers;
        let known_pc = if self.pc.is_some() { 0xFFFF } else { 0 };
        (Registers { pc: self.pc.unwrap_or(0), ..values }, Registers { pc: known_pc, ..known })
    }

    /// Where the code at this depth is, if there is any. Depth 0 is the innermost.
    pub fn scope(&self, depth: usize) -> Option<phi0_trace::symbols::Frame> {
        let open = self.frames.len().checked_sub(depth)?;
        let entry_sp = self.frames[..open].last().map_or(self.outermost_sp, |it| it.entry_sp);
        Some(match self.frames.get(open) {
            Some(callee) => phi0_trace::symbols::Frame::caller(callee.from, entry_sp),
            None => phi0_trace::symbols::Frame::new(self.pc?, entry_sp),
        })
    }

    /// A function may be entered by a jump, so every instruction is looked up.
    fn note_c_entry(&mut self, pc: u16) {
        if self.c_runtime.as_ref().is_none_or(|it| it.entries.binary_search(&pc).is_err()) {
            return;
        }
        let [low, high] = self.c_sp;
        let sp = low.zip(high).map(|(low, high)| u16::from_le_bytes([low, high]));
        match self.frames.last_mut() {
            Some(frame) => frame.entry_sp = sp,
            None => self.outermost_sp = sp,
        }
    }

    /// Updates the frames for the operation that has just ended. The next begins at `entry`.
    ///
    /// Frames are dropped by the stack pointer, not by counting returns. That copes with RTS used
    /// as a jump, with a dropped return address, and with arguments that follow a JSR.
    fn follow(&mut self, cpu: &Cpu, entry: u16) {
        let op = cpu.op();
        let s = cpu.registers().s;
        let pushed = match (op, cpu.mode()) {
            (Op::Jsr, _) => 2,
            (Op::Brk | Op::Irq | Op::Nmi, _) => 3,
            (Op::Rts | Op::Rti, _) | (Op::Jmp, Mode::Indirect) => return self.unwind(s),
            (Op::Txs, _) => return self.frames.retain(|frame| frame.s > s),
            (Op::Reset, _) => return self.frames.clear(),
            _ => return,
        };
        let s_before_call = s.wrapping_add(pushed);
        self.unwind(s_before_call);
        if self.frames.len() == FRAMES_KEPT {
            self.frames.remove(0);
        }
        if let Some(from) = self.pc {
            self.frames.push(Frame { op, from, entry, s: s_before_call, entry_sp: None });
        }
    }

    /// Drops the frames whose return addresses are off a stack whose pointer is `s`.
    pub fn unwind(&mut self, s: u8) {
        while self.frames.last().is_some_and(|frame| frame.is_unwound(s)) {
            self.frames.pop();
        }
    }
}
