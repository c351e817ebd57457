//! Taking up a move again after a halt that was only in passing, such as one at a log point.

use phi0_cpu::Op;

use crate::{Debugger, Error, Go};

/// The move that the chip was last set off on.
#[derive(Clone, Copy)]
pub(crate) struct Errand {
    go: Go,
    /// The calls that were open, and the last cycle, when it began.
    depth: usize,
    cycle: u64,
    /// Whether the chip is on its way out of a call in which it halted.
    pub is_leaving_call: bool,
}

impl Debugger<'_> {
    pub(crate) fn begin_errand(&mut self, go: Go) {
        let depth = self.past.frames().len();
        self.errand = Some(Errand { go, depth, cycle: self.cycle(), is_leaving_call: false });
    }

    /// Sets off on the rest of the last move, which a point or [`Debugger::interrupt`] cut short.
    /// Returns false if nothing is left of it. Of several steps, only the one under way is completed.
    pub fn resume(&mut self) -> Result<bool, Error> {
        let Some(errand) = self.errand else { return Ok(false) };
        if self.is_inside_call(errand) {
            self.go(if errand.go.is_backward() { Go::BackOut } else { Go::Out })?;
            self.errand = Some(Errand { is_leaving_call: true, ..errand });
            return Ok(true);
        }
        let Some(rest) = self.rest_of(errand) else { return Ok(false) };
        self.go(rest)?;
        Ok(true)
    }

    /// Whether the chip is in a call that the move is to pass over, or to leave.
    fn is_inside_call(&self, errand: Errand) -> bool {
        let frames = self.past.frames();
        let entered = frames.get(errand.depth..).unwrap_or_default();
        match errand.go {
            Go::Out | Go::LineOut | Go::BackOut => frames.len() >= errand.depth,
            Go::Over(_) | Go::LineOver(_) | Go::BackOver(_) | Go::BackLineOver(_) => {
                !entered.is_empty()
            }
            Go::Line(_) | Go::BackLine(_) => {
                entered.iter().any(|frame| matches!(frame.op, Op::Irq | Op::Nmi))
            }
            _ => false,
        }
    }

    fn rest_of(&self, errand: Errand) -> Option<Go> {
        let pc = self.past.pc().unwrap_or(0);
        match errand.go {
            go if self.cycle() == errand.cycle => Some(go),
            Go::To(addr) if addr == pc => None,
            go @ (Go::On | Go::BackOn | Go::To(_)) => Some(go),
            Go::LineOut if self.symbols.line_at(pc).is_none() => Some(Go::LineOver(1)),
            _ if self.symbols.starts_line(pc) => None,
            Go::Line(_) => Some(Go::Line(1)),
            Go::LineOver(_) => Some(Go::LineOver(1)),
            Go::BackLine(_) => Some(Go::BackLine(1)),
            Go::BackLineOver(_) => Some(Go::BackLineOver(1)),
            _ => None,
        }
    }
}
