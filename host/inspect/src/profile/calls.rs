//! The time spent in each routine, from its call to its return.

use std::collections::BTreeMap;

use phi0_check::Executed;
use phi0_cpu::Op;

use super::Routine;
use crate::stack_depth::{MOST_FRAMES, StackDepth};

/// The depth at which the outermost frame begins, so that no return can end it.
const OUTERMOST: i64 = i64::MIN;

/// The calls to one routine, and the cycles spent in it without and with what it called.
#[derive(Clone, Copy, Default)]
struct Totals {
    calls: u64,
    own: u64,
    total: u64,
}

/// An interrupt whose handler has returned.
pub(super) struct Handled {
    pub op: Op,
    /// The cycles that it took, less those of any interrupt within it.
    pub cycles: u64,
    /// The number of its first cycle.
    pub number: u64,
}

/// One routine that is running.
struct Frame {
    /// Where it was entered; none for what was running when the trace began.
    entry: Option<u16>,
    /// The call or interrupt that entered it.
    op: Op,
    /// The number of the first cycle of that call or interrupt.
    number: u64,
    /// The depth of the stack before the call.
    base: i64,
    /// The clock when it was entered.
    start: u64,
    /// The cycles spent in it so far, less those in what it called.
    own: u64,
}

#[derive(Default)]
pub(super) struct Calls {
    frames: Vec<Frame>,
    totals: BTreeMap<Option<u16>, Totals>,
    depth: StackDepth,
    /// Cycles so far, less those in interrupts that have returned.
    clock: u64,
}

impl Calls {
    /// Takes an instruction, and returns the interrupt that it ends, if it ends one.
    pub(super) fn follow(&mut self, executed: &Executed) -> Option<Handled> {
        let op = executed.op;
        if op == Op::Reset {
            self.enter(executed, OUTERMOST);
        } else if self.frames.is_empty() {
            self.enter(&Self::unknown_start(executed), OUTERMOST);
        }
        // An interrupt's cycles are its handler's; a JSR's are its caller's.
        let depth = self.depth.bytes;
        if matches!(op, Op::Irq | Op::Nmi | Op::Brk) {
            self.enter(executed, depth);
        }
        self.clock += executed.cycles;
        if let Some(frame) = self.frames.last_mut() {
            frame.own += executed.cycles;
        }
        self.depth.follow(executed);
        match op {
            Op::Jsr => self.enter(executed, depth),
            Op::Rti => return self.leave(self.depth.bytes),
            Op::Rts | Op::Txs => {
                self.leave(self.depth.bytes);
            }
            _ => {}
        }
        None
    }

    /// A reset to an unknown address, which stands for whatever was running when the trace began.
    fn unknown_start(executed: &Executed) -> Executed {
        let mut start = *executed;
        start.op = Op::Reset;
        start.known.pc = 0;
        start
    }

    fn enter(&mut self, by: &Executed, base: i64) {
        // A frame that began this deep has had its return address pulled and dropped.
        self.leave(base);
        if self.frames.len() > MOST_FRAMES {
            let frame = self.frames.remove(1);
            self.close(&frame);
        }
        let entry = (by.known.pc == !0).then_some(by.registers.pc);
        self.totals.entry(entry).or_default().calls += u64::from(entry.is_some());
        self.frames.push(Frame {
            entry,
            op: by.op,
            number: by.number,
            base,
            start: self.clock,
            own: 0,
        });
    }

    /// Ends the frames that began at `depth` or deeper, and returns the outermost interrupt's.
    fn leave(&mut self, depth: i64) -> Option<Handled> {
        let mut interrupt = None;
        while let Some(frame) = self.frames.pop_if(|frame| frame.base >= depth) {
            self.close(&frame);
            if matches!(frame.op, Op::Irq | Op::Nmi) {
                let cycles = self.clock - frame.start;
                interrupt = Some(Handled { op: frame.op, cycles, number: frame.number });
                self.clock = frame.start;
            }
        }
        interrupt
    }

    fn close(&mut self, frame: &Frame) {
        let is_recursive = self.frames.iter().any(|outer| outer.entry == frame.entry);
        let totals = self.totals.entry(frame.entry).or_default();
        totals.own += frame.own;
        if !is_recursive {
            totals.total += self.clock - frame.start;
        }
    }

    /// Ends every frame, where the trace breaks off.
    pub(super) fn unwind(&mut self) {
        self.leave(OUTERMOST);
        self.depth.lose_track();
    }

    /// The routines that are running, the outermost first.
    pub(super) fn chain(&self) -> Vec<u16> {
        self.frames.iter().filter_map(|frame| frame.entry).collect()
    }

    pub(super) fn routines(&self, name: impl Fn(u16) -> Option<String>) -> Vec<Routine> {
        let routine = |(&addr, totals): (&Option<u16>, &Totals)| Routine {
            addr,
            name: addr.and_then(&name),
            calls: totals.calls,
            cycles: totals.own,
            total_cycles: totals.total.max(totals.own),
        };
        let mut all: Vec<_> =
            self.totals.iter().map(routine).filter(|routine| routine.cycles > 0).collect();
        all.sort_by_key(|routine| std::cmp::Reverse(routine.cycles));
        all
    }
}
