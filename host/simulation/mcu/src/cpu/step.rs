//! Choosing what a core does next: boot, enter a handler, run a ROM routine or run an instruction.

use super::processor::{Core, PC, Processor};
use crate::World;
use crate::chip::Chip;
use crate::scs::Activity;
use crate::time::Clock;

/// How often a halted core looks whether the probe has let it go.
const HALTED_POLL_CLOCKS: Clock = 128;

impl<P: Processor> Core<P> {
    /// Runs one instruction, or enters one handler.
    #[inline]
    pub fn step(&mut self, chip: &mut Chip, world: &mut dyn World) {
        if self.is_halted {
            chip.scs[self.index & 1].due = chip.clock + HALTED_POLL_CLOCKS;
            return;
        }
        let scs = &chip.scs[self.index & 1];
        if scs.activity != Activity::Running {
            return self.boot(chip);
        }
        if let Some(exception) = scs.urgent
            && !self.processor.masks(exception, scs)
        {
            return P::interrupt(self, exception.into(), chip, world);
        }
        let pc = self.processor.registers()[PC];
        if pc < P::ROM_SIZE {
            return self.step_rom(chip, world);
        }
        let mut waits = 0;
        let encoding = self.delayed.take().unwrap_or_else(|| self.fetch(pc, chip, &mut waits));
        if waits != 0 {
            self.delayed = Some(encoding);
            chip.scs[self.index & 1].due = chip.clock + waits;
        } else {
            P::execute(self, encoding, chip, world);
        }
    }
}
