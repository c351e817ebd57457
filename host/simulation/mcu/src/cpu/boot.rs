//! What the boot ROM does with each core after a reset (datasheet 2.8.1 and 2.8.2, and 5.2
//! and 5.3 of the RP2350's).

use super::processor::{Core, LR, Processor, SP};
use crate::chip::Chip;
use crate::flash::FLASH_BASE;
use crate::image::SECOND_STAGE_BYTES;
use crate::pio::PIO_BLOCKS;
use crate::qmi::Qmi;
use crate::scs::Activity;
use crate::sram::RP2040_END;
use crate::time::Clock;
use crate::{NEVER, resets};

/// A launch is 0, 1, and then the vector table, stack pointer and entry point.
const LAUNCH_WORDS: usize = 5;
/// The clocks that core 1 takes to echo a word of the launch.
const ECHO_CLOCKS: Clock = 16;

impl<P: Processor> Core<P> {
    /// Takes a step of the boot ROM: core 0 enters the code in flash, and core 1 waits to be
    /// launched.
    #[cold]
    pub(super) fn boot(&mut self, chip: &mut Chip) {
        if chip.scs[self.index].activity == Activity::Parked {
            return self.await_launch(chip);
        }
        *self = Self::new(self.index);
        if self.index == 0 {
            return if chip.is_rp2350() {
                self.enter_image(chip)
            } else {
                self.enter_second_stage(chip)
            };
        }
        chip.sio.mailbox[1].clear();
        chip.scs[1].activity = Activity::Parked;
        Self::answer(chip, 0);
    }

    /// Leaves an RP2350 as its boot ROM does, and enters the vector table at the start of flash.
    fn enter_image(&mut self, chip: &mut Chip) {
        chip.gpio.isolate(chip.pads::<PIO_BLOCKS>());
        for block in [resets::IO_BANK0, resets::PADS_BANK0, resets::TIMER] {
            chip.resets.held &= !(1 << block);
            chip.reset_block(block);
        }
        chip.qmi = Qmi::new();
        chip.qmi.enter_boot_mode(chip.board.has_winbond_flash);
        chip.scs[0].vtor = FLASH_BASE;
        self.processor.registers()[SP] = chip.flash.word(0);
        self.jump(chip, chip.flash.word(4));
    }

    fn enter_second_stage(&mut self, chip: &mut Chip) {
        let start = RP2040_END - SECOND_STAGE_BYTES;
        for offset in (0..SECOND_STAGE_BYTES).step_by(4) {
            if let Some(word) = chip.sram.word(start + offset) {
                *word = chip.flash.word(offset);
            }
        }
        self.processor.registers()[SP] = start;
        self.processor.registers()[LR] = 0;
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
            self.processor.registers()[SP] = stack;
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
