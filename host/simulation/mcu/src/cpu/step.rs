//! Choosing what a core does next: boot, enter a handler, run a ROM routine or run an instruction.

use super::processor::{Core, PC};
use super::thumb::{ISB, is_hint};
use crate::chip::Chip;
use crate::scs::Activity;
use crate::{World, rom};

impl Core {
    /// Runs one instruction, or enters one handler.
    #[inline]
    pub fn step(&mut self, chip: &mut Chip, world: &mut dyn World) {
        let scs = &chip.scs[self.index & 1];
        if scs.activity != Activity::Running {
            return self.boot(chip);
        }
        if let Some(exception) = scs.urgent
            && self.cpu.regs.primask == 0
        {
            return self.interrupt(exception.into(), chip, world);
        }
        let pc = self.cpu.regs.r[PC];
        if pc < rom::SIZE {
            return self.step_rom(chip, world);
        }
        let mut waits = 0;
        let encoding = self.delayed.take().unwrap_or_else(|| self.fetch(pc, chip, &mut waits));
        if waits != 0 {
            self.delayed = Some(encoding);
            chip.scs[self.index & 1].due = chip.clock + waits;
        } else if is_hint(encoding) || encoding == ISB {
            self.hint(encoding, chip);
        } else {
            self.execute(encoding, chip, world);
        }
    }
}
