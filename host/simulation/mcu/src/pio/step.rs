//! Running a state machine for one tick. A delay or a stall costs nothing until it ends.

use super::decode::Instruction;
use super::machine::{Injected, Machine, Outcome, Stall};
use super::shared::Shared;
use crate::NEVER;
use crate::gpio::Inputs;
use crate::register::merge;

impl Machine {
    /// Does what is due in this clock.
    #[inline]
    pub fn step(&mut self, shared: &mut Shared, inputs: &mut Inputs) {
        let clock = inputs.clock;
        if self.injected != Injected::None || clock < self.resume {
            return self.step_outside_program(shared, inputs);
        }
        let instruction = self.program[usize::from(self.pc % 32)];
        match self.perform(&instruction, shared, inputs) {
            Outcome::Next => self.advance(),
            Outcome::Jump(target) => {
                let skipped = self.skip_loop(&instruction, shared, inputs);
                if skipped {
                    return;
                }
                self.pc = target;
            }
            Outcome::Exec(word) => {
                self.advance();
                self.injected = Injected::Exec(word);
                return self.delay(clock, 0);
            }
            Outcome::Stall(stall) => return self.sleep(stall, shared, inputs),
        }
        self.delay(clock, instruction.delay);
    }

    /// Runs an injected instruction, resumes a skipped loop, or lets autopull work during a delay.
    #[inline(never)]
    fn step_outside_program(&mut self, shared: &mut Shared, inputs: &mut Inputs) {
        let clock = inputs.clock;
        if self.sampling_loop.is_some() {
            self.resume_sampling_loop(clock);
            return self.step(shared, inputs);
        }
        let (word, forced) = match self.injected {
            Injected::Forced(word) => (word, true),
            Injected::Exec(word) if clock >= self.resume => (word, false),
            _ => {
                self.autopull(shared);
                self.due = self.resume;
                return;
            }
        };
        let instruction = Instruction::decode(word, &self.settings, self.index);
        let (injected, delay) = match self.perform(&instruction, shared, inputs) {
            Outcome::Next => (Injected::None, instruction.delay),
            Outcome::Jump(target) => {
                self.pc = target;
                self.awaits_flag_clear = false;
                (Injected::None, instruction.delay)
            }
            Outcome::Exec(word) => (Injected::Exec(word), 0),
            Outcome::Stall(stall) => return self.sleep(stall, shared, inputs),
        };
        self.injected = injected;
        if forced {
            self.due = self.next_tick(clock + 1).max(self.resume);
        } else {
            self.delay(clock, delay);
        }
    }

    /// Executes an instruction with its side-set, which acts in its first tick only (3.2.4).
    #[inline(always)]
    fn perform(
        &mut self,
        instruction: &Instruction,
        shared: &mut Shared,
        inputs: &mut Inputs,
    ) -> Outcome {
        let first_tick = self.stall == Stall::None;
        self.stall = Stall::None;
        let outcome = self.execute(instruction.op, shared, inputs);
        if first_tick {
            let drive = &mut shared.drive;
            let to =
                if self.settings.side_directions { &mut drive.enables } else { &mut drive.levels };
            *to = merge(*to, instruction.side_pins, instruction.side_levels);
        }
        self.autopull(shared);
        outcome
    }

    /// Moves the program counter on, or back to the bottom of the wrap.
    #[inline]
    fn advance(&mut self) {
        let wraps = self.pc == self.settings.wrap_top;
        self.pc = if wraps { self.settings.wrap_bottom } else { (self.pc + 1) % 32 };
    }

    /// Stalls the machine. It is woken when what it waits for may have happened.
    #[inline]
    fn sleep(&mut self, stall: Stall, shared: &Shared, inputs: &mut Inputs) {
        self.stall = stall;
        self.due = NEVER;
        match stall {
            Stall::Tick => self.wake(inputs.clock + 1),
            Stall::Pin(pin) => {
                self.wake(inputs.next_change(pin, shared.bypassed).max(inputs.clock + 1));
            }
            _ => {}
        }
    }
}
