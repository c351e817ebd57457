//! Correcting a core that has mispredicted a cycle.

use phi0_bus::{Cycle, Pins, Signals};

use crate::{Cpu, Mode, Op, Partial, Step};

impl Cpu {
    /// Changes as little as will make this cycle more like `cycle`. Done at every misprediction,
    /// it brings a core that knew nothing into step with a chip.
    ///
    /// This is a guess, for a predictor. To know what is known, use a [`Partial`].
    #[cold]
    pub fn correct(&mut self, cycle: Cycle, has_sync: bool) {
        let is_conditional = self.decoded.mode == Mode::Relative && self.decoded.op != Op::Bra;
        let expects_sync = self.step.pins().contains(Pins::SYNC);
        if has_sync && cycle.is_sync() != expects_sync {
            if cycle.is_sync() {
                // The instruction has ended early. If it was a branch, the chip did not take it.
                if self.step == Step::BranchTaken && is_conditional {
                    self.regs.p ^= self.tested_flag();
                }
                self.step = Step::Fetch;
            } else if self.step == Step::Fetch && is_conditional {
                // The chip took a branch that the core did not.
                self.regs.p ^= self.tested_flag();
                self.step = Step::BranchTaken;
            } else {
                return;
            }
        }
        let mut partial = Partial::unknown(*self, 0);
        partial.known.data = 0;
        if cycle.is_read() == self.drive().is_read() {
            partial.learn(cycle, Signals::ALL);
        }
        *self = partial.cpu;
    }
}
