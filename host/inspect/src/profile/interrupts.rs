//! How long interrupts waited, and how long they took.

use phi0_bus::Pins;
use phi0_check::{Executed, Seen};
use phi0_cpu::{Op, flag};

use super::calls::Handled;
use super::{Interrupts, Spread};

/// The state of IRQ or of NMI, and the figures for it so far.
#[derive(Clone, Copy, Default)]
struct Line {
    summary: Interrupts,
    /// The cycle in which the pin fell, until that has been answered.
    fell_at: Option<u64>,
    was_high: bool,
}

#[derive(Default)]
pub(super) struct InterruptTiming {
    irq: Line,
    nmi: Line,
    /// The cycle from which I has been set, if it was seen to be clear before.
    masked_since: Option<u64>,
    /// Whether I was last known to be clear.
    was_clear: bool,
    /// The lengths of time for which I was set.
    masked: Option<Spread>,
}

impl InterruptTiming {
    #[inline]
    pub(super) fn cycle(&mut self, seen: &Seen) {
        for (line, pin) in [(&mut self.irq, Pins::IRQ), (&mut self.nmi, Pins::NMI)] {
            let is_high = seen.cycle.pins.contains(pin);
            // A request on IRQ that was withdrawn unanswered gives way to the next.
            if line.was_high && !is_high {
                line.fell_at = Some(seen.number);
            }
            line.was_high = is_high;
        }
    }

    pub(super) fn instruction(&mut self, executed: &Executed) {
        let end = executed.number + executed.cycles;
        if let Some(line) = self.line(executed.op) {
            line.summary.count += 1;
            if let Some(fell_at) = line.fell_at.take_if(|fell_at| *fell_at < end) {
                Spread::add(&mut line.summary.latency, end - fell_at, fell_at);
            }
        }
        if executed.op == Op::Reset {
            return self.lose_track();
        }
        if executed.known.p & flag::I == 0 {
            return;
        }
        if executed.registers.p & flag::I == 0 {
            if let Some(since) = self.masked_since.take() {
                Spread::add(&mut self.masked, end - since, since);
            }
            self.was_clear = true;
        } else if self.was_clear {
            self.masked_since = Some(end);
            self.was_clear = false;
        }
    }

    /// Counts a handler that has returned.
    pub(super) fn handled(&mut self, handled: &Handled) {
        if let Some(line) = self.line(handled.op) {
            Spread::add(&mut line.summary.handler, handled.cycles, handled.number);
        }
    }

    fn line(&mut self, op: Op) -> Option<&mut Line> {
        match op {
            Op::Irq => Some(&mut self.irq),
            Op::Nmi => Some(&mut self.nmi),
            _ => None,
        }
    }

    pub(super) fn lose_track(&mut self) {
        for line in [&mut self.irq, &mut self.nmi] {
            line.fell_at = None;
            line.was_high = false;
        }
        self.masked_since = None;
        self.was_clear = false;
    }

    /// The figures for IRQ, for NMI, and for the times that I was set.
    pub(super) fn finish(&self) -> (Interrupts, Interrupts, Option<Spread>) {
        (self.irq.summary, self.nmi.summary, self.masked)
    }
}
