//! Running a state machine for one tick. A delay or a stall costs nothing until it ends.

use super::decode::Instruction;
use super::machine::{Latch, Machine, Outcome, Stall};
use super::shared::Shared;
use crate::NEVER;
use crate::gpio::Inputs;
use crate::register::merge;

impl Machine {
    /// Does what is due in this clock.
    #[inline]
    pub fn step(&mut self, shared: &mut Shared, inputs: &mut Inputs) {
        let clock = inputs.clock;
        if self.latch != Latch::Empty || clock < self.resume {
            return self.step_outside_program(shared, inputs);
        }
        let instruction = self.program[usize::from(self.pc % 32)];
        match self.perform(&instruction, shared, inputs) {
            Outcome::Next => self.advance(),
            Outcome::Jump(_) if self.skip_loop(&instruction, shared, inputs) => return,
            Outcome::Jump(target) => self.pc = target,
            Outcome::Exec(word) => {
                self.advance();
                self.latch = Latch::Exec(word);
                return self.delay(clock, 0);
            }
            Outcome::Stall(stall) => return self.sleep(stall, shared, inputs),
        }
        self.delay(clock, instruction.delay);
    }

    /// Runs a latched instruction, or lets autopull work during a delay.
    #[inline(never)]
    fn step_outside_program(&mut self, shared: &mut Shared, inputs: &mut Inputs) {
        let clock = inputs.clock;
        if self.spin.is_some() {
            self.end_spin(clock);
            return self.step(shared, inputs);
        }
        let (word, forced) = match self.latch {
            Latch::Forced(word) => (word, true),
            Latch::Exec(word) if clock >= self.resume => (word, false),
            _ => {
                self.autopull(shared);
                self.due = self.resume;
                return;
            }
        };
        let instruction = Instruction::decode(word, &self.settings, self.index);
        let (latch, delay) = match self.perform(&instruction, shared, inputs) {
            Outcome::Next => (Latch::Empty, instruction.delay),
            Outcome::Jump(target) => {
                self.pc = target;
                self.raised_flag = false;
                (Latch::Empty, instruction.delay)
            }
            Outcome::Exec(word) => (Latch::Exec(word), 0),
            Outcome::Stall(stall) => return self.sleep(stall, shared, inputs),
        };
        self.latch = latch;
        if forced {
            self.due = self.next_chance(clock + 1).max(self.resume);
        } else {
            self.delay(clock, delay);
        }
    }

    /// Executes an instruction with its side-set, which acts in its first tick only (3.2.4).
    #[inline(always)]
    fn perform(&mut self, it: &Instruction, shared: &mut Shared, inputs: &mut Inputs) -> Outcome {
        let first_tick = std::mem::replace(&mut self.stall, Stall::None) == Stall::None;
        let outcome = self.execute(it.op, shared, inputs);
        if first_tick {
            let drive = &mut shared.drive;
            let to =
                if self.settings.side_directions { &mut drive.enables } else { &mut drive.levels };
            *to = merge(*to, it.side_pins, it.side_levels);
        }
        self.autopull(shared);
        outcome
    }

    #[inline]
    fn advance(&mut self) {
        let wraps = self.pc == self.settings.wrap_top;
        self.pc = if wraps { self.settings.wrap_bottom } else { (self.pc + 1) % 32 };
    }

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
