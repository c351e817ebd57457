//! The calls and interrupts that have not returned.

use std::collections::VecDeque;

use phi0_check::Executed;
use phi0_cpu::{Mode, Op};

use crate::stack_depth::{MOST_FRAMES, StackDepth};

/// The stack pointer of an empty stack.
const TOP_OF_STACK: u8 = 0xFF;

/// A subroutine or a handler that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// What entered it: JSR, BRK or an interrupt.
    pub op: Op,
    /// The address of the call, or of the instruction that was interrupted, if the bus showed it.
    pub from: Option<u16>,
    /// Its first instruction.
    pub entry: u16,
    /// The depth of the stack before the call.
    base: i64,
}

#[derive(Default)]
pub(super) struct CallChain {
    /// The outermost is first.
    calls: VecDeque<Call>,
    depth: StackDepth,
    /// Whether no call lies outside those that are kept.
    is_whole: bool,
}

impl CallChain {
    #[inline(always)]
    pub fn follow(&mut self, executed: &Executed) {
        let depth_before = self.depth.bytes;
        self.depth.follow(executed);
        match executed.op {
            Op::Jsr | Op::Brk | Op::Irq | Op::Nmi => self.enter(executed, depth_before),
            Op::Rts | Op::Rti => self.leave(self.depth.bytes),
            // A routine that has pulled its return address goes back with an indirect jump.
            Op::Jmp if executed.instruction.is_some_and(|it| it.opcode.mode != Mode::Absolute) => {
                self.leave(self.depth.bytes);
            }
            Op::Txs if executed.known.s != 0xFF || executed.registers.s != TOP_OF_STACK => {
                self.leave(self.depth.bytes);
            }
            Op::Txs | Op::Reset => {
                self.calls.clear();
                self.is_whole = true;
            }
            _ => {}
        }
    }

    fn enter(&mut self, by: &Executed, base: i64) {
        // A call that began this deep has had its return address pulled and dropped.
        self.leave(base);
        if self.calls.len() == MOST_FRAMES {
            self.calls.pop_front();
            self.is_whole = false;
        }
        if by.known.pc == u16::MAX {
            self.calls.push_back(Call { op: by.op, from: by.pc, entry: by.registers.pc, base });
        }
    }

    /// Ends the calls that began at `depth` or deeper.
    fn leave(&mut self, depth: i64) {
        while self.calls.pop_back_if(|call| call.base >= depth).is_some() {}
    }

    pub fn lose_track(&mut self) {
        *self = Self::default();
    }

    /// The calls, the outermost first.
    pub fn calls(&self) -> &VecDeque<Call> {
        &self.calls
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }
}
