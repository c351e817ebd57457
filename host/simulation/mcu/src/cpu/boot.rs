//! What the boot ROM does with each core after a reset (datasheet 2.8.1 and 2.8.2).

use super::processor::{Core, LR, SP};
use crate::chip::Chip;
use crate::dma::boot_checksum;
use crate::scs::Activity;
use crate::sram::SRAM;
use crate::time::Clock;
use crate::{Flash, NEVER};

const SECOND_STAGE_BYTES: u32 = 256;
/// A launch is 0, 1, and then the vector table, stack pointer and entry point.
const LAUNCH_WORDS: usize = 5;
/// The clocks that core 1 takes to echo a word of the launch.
const ECHO_CLOCKS: Clock = 16;

/// Says whether flash begins with a second stage that passes its checksum.
pub(crate) fn holds_firmware(flash: &Flash) -> bool {
    let checksum_offset = SECOND_STAGE_BYTES - 4;
    boot_checksum(&flash.bytes()[..checksum_offset as usize]) == flash.word(checksum_offset)
}

impl Core {
    /// Takes a step of the boot ROM: core 0 enters the second stage, and core 1 waits to be
    /// launched.
    #[cold]
    pub(super) fn boot(&mut self, chip: &mut Chip) {
        if chip.scs[self.index].activity == Activity::Parked {
            return self.await_launch(chip);
        }
        *self = Self::new(self.index);
        if self.index == 0 {
            return self.enter_second_stage(chip);
        }
        chip.sio.mailbox[1].clear();
        chip.scs[1].activity = Activity::Parked;
        Self::answer(chip, 0);
    }

    fn enter_second_stage(&mut self, chip: &mut Chip) {
        let start = SRAM.end - SECOND_STAGE_BYTES;
        for offset in (0..SECOND_STAGE_BYTES).step_by(4) {
            if let Some(word) = chip.sram.word(start + offset) {
                *word = chip.flash.word(offset);
            }
        }
        self.cpu.regs.r[SP] = start;
        self.cpu.regs.r[LR] = 0;
        self.jump(chip, start);
    }

    /// Has core 1 take and echo one word of the launch sequence, and start once it has all five.
    fn await_launch(&mut self, chip: &mut Chip) {
        let Some(word) = chip.sio.mailbox[1].pop_front() else {
            chip.scs[1].due = NEVER;
            return;
        };
        Self::answer(chip, word);
        match (self.launch.len(), word) {
            (_, 0) => self.launch = vec![0],
            (1, 1) | (2.., _) => self.launch.push(word),
            _ => self.launch.clear(),
        }
        if let Ok([_, _, vectors, stack, entry]) = <[u32; LAUNCH_WORDS]>::try_from(&self.launch[..])
        {
            chip.scs[1].vtor = vectors;
            self.cpu.regs.r[SP] = stack;
            self.jump(chip, entry);
        }
    }

    /// Sends core 0 a word, and looks for the next a little later.
    fn answer(chip: &mut Chip, word: u32) {
        chip.sio.send(1, word);
        chip.update_sio_lines();
        chip.scs[0].signal_event(chip.clock);
        chip.scs[1].due = chip.clock + ECHO_CLOCKS;
    }
}
