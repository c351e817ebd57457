//! Skipping the passes of a loop that nothing could observe.

use super::decode::{Condition, Instruction, Op, Source, Target};
use super::machine::{DIVIDE_BY_ONE, Machine, Stall};
use super::sampling_loop::SamplingLoop;
use super::shared::Shared;
use crate::NEVER;
use crate::gpio::Inputs;
use crate::time::Clock;

/// The most instructions in a sampling loop.
const LONGEST: usize = 8;

impl Machine {
    /// Skips what it can of the loop that `jump` has just closed, and says whether it did.
    #[inline]
    pub fn skip_loop(&mut self, jump: &Instruction, shared: &Shared, inputs: &mut Inputs) -> bool {
        match jump.op {
            Op::Jump(Condition::Pin(pin), target) if target <= self.pc => {
                self.skip_sampling_loop(jump, target, pin, shared, inputs)
            }
            Op::Jump(_, target) if target == self.pc => self.skip_countdown(jump, inputs.clock),
            _ => false,
        }
    }

    /// Sleeps until shortly before `pin` changes, if the loop from `top` only samples the pins.
    fn skip_sampling_loop(
        &mut self,
        jump: &Instruction,
        top: u8,
        pin: u32,
        shared: &Shared,
        inputs: &mut Inputs,
    ) -> bool {
        // A pin that another machine drives changes with no warning, too late for a last pass.
        let is_foreseen = !inputs.is_given_to_pio(pin);
        if !is_foreseen {
            return false;
        }
        let Some(pass) = self.sampling_pass(top) else { return false };
        let sampling_loop =
            SamplingLoop { start: inputs.clock + 1 + Clock::from(jump.delay), pass };
        self.due = sampling_loop.ahead_of(inputs.next_change(pin, shared.bypassed));
        self.pc = top;
        self.stall = Stall::Pin(pin);
        self.sampling_loop = Some(sampling_loop);
        self.resume = NEVER;
        true
    }

    /// Returns the clocks of one pass from `top`, if that is a [`SamplingLoop`] that ends here.
    fn sampling_pass(&self, top: u8) -> Option<Clock> {
        if self.divisor != DIVIDE_BY_ONE || self.settings.autopull {
            return None;
        }
        let mut pc = top;
        let mut clocks = 0;
        for _ in 0..LONGEST {
            let instruction = self.program[usize::from(pc % 32)];
            if instruction.side_pins != 0 {
                return None;
            }
            clocks += 1 + Clock::from(instruction.delay);
            pc = match instruction.op {
                _ if pc == self.pc => return Some(clocks),
                Op::Jump(Condition::Pin(_), target) => target,
                Op::Move(Target::X | Target::Y | Target::Isr | Target::Osr, _, Source::Pins)
                    if pc != self.settings.wrap_top =>
                {
                    pc + 1
                }
                _ => return None,
            };
        }
        None
    }

    /// Takes a skipped [`SamplingLoop`] up again with the first pass that begins from `clock` on.
    pub fn resume_sampling_loop(&mut self, clock: Clock) {
        if let Some(SamplingLoop { start, pass }) = self.sampling_loop.take() {
            self.resume = start + clock.saturating_sub(start).next_multiple_of(pass);
            self.due = self.resume;
            self.stall = Stall::None;
        }
    }

    /// Returns the register that `instruction` counts down, if it does nothing else.
    #[inline]
    fn loop_counter(&mut self, instruction: &Instruction) -> Option<&mut u32> {
        match instruction.op {
            _ if instruction.delay | instruction.side_pins != 0 => None,
            Op::Jump(Condition::XDecrement, _) => Some(&mut self.x),
            Op::Jump(Condition::YDecrement, _) => Some(&mut self.y),
            _ => None,
        }
    }

    /// Turns all but the last pass of a one-instruction countdown into a delay.
    #[inline]
    fn skip_countdown(&mut self, instruction: &Instruction, clock: Clock) -> bool {
        let Some(counter) = self.loop_counter(instruction) else { return false };
        let passes = std::mem::take(counter);
        self.delay(clock, passes);
        self.loop_ends = self.resume;
        true
    }

    /// Gives back the passes of a skipped loop that come after `clock`, before the machine is
    /// interfered with.
    pub fn unskip_loop(&mut self, clock: Clock) {
        self.resume_sampling_loop(clock + 1);
        let next = self.tick(clock + 1, 0);
        let left = self.loop_ends.saturating_sub(next);
        self.loop_ends = 0;
        let passes = (left * DIVIDE_BY_ONE + self.divisor / 2) / self.divisor;
        let instruction = self.program[usize::from(self.pc % 32)];
        if left != 0
            && let Some(counter) = self.loop_counter(&instruction)
        {
            *counter = passes as u32;
            self.delay(clock, 0);
        }
    }
}
