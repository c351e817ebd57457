//! The depth of the stack, by which calls and returns are followed. That survives the usual tricks:
//! RTS as a jump, a return address pulled and dropped, and arguments after a JSR.

use phi0_check::Executed;
use phi0_cpu::Op;

/// The stack holds no more return addresses than this.
pub(crate) const MOST_FRAMES: usize = 128;
/// The stack holds this many bytes. A TXS by an unknown amount is taken to empty it.
pub(crate) const STACK_SIZE: i64 = 256;

/// How many bytes an operation pushes; negative if it pulls.
pub(crate) fn pushed(op: Op) -> i64 {
    match op {
        Op::Pha | Op::Php | Op::Phx | Op::Phy => 1,
        Op::Pla | Op::Plp | Op::Plx | Op::Ply => -1,
        Op::Jsr => 2,
        Op::Rts => -2,
        Op::Brk | Op::Irq | Op::Nmi => 3,
        Op::Rti => -3,
        _ => 0,
    }
}

/// Counts the bytes on the stack, whether or not the stack pointer is known.
#[derive(Clone, Debug, Default)]
pub(crate) struct StackDepth {
    /// How many more bytes have been pushed than pulled.
    pub bytes: i64,
    /// The stack pointer after the last instruction, if it is known.
    last_s: Option<u8>,
}

impl StackDepth {
    #[inline]
    pub fn follow(&mut self, executed: &Executed) {
        let s_before = self.last_s;
        self.last_s = (executed.known.s == 0xFF).then_some(executed.registers.s);
        self.bytes += match (executed.op, s_before, self.last_s) {
            (Op::Txs, Some(before), Some(after)) => i64::from(before) - i64::from(after),
            (Op::Txs, ..) => -STACK_SIZE,
            (op, ..) => pushed(op),
        };
    }

    /// Forgets the stack pointer, where the trace breaks off.
    pub fn lose_track(&mut self) {
        self.last_s = None;
    }
}
