//! Skipping the passes of a loop that nothing could observe.

use super::decode::{Condition, Instruction, Op, Source, Target};
use super::machine::{Machine, Stall, UNDIVIDED};
use super::shared::Shared;
use super::spin::Spin;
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
                self.skip_spin(jump, target, pin, shared, inputs)
            }
            Op::Jump(_, target) if target == self.pc => self.skip_countdown(jump, inputs.clock),
            _ => false,
        }
    }

    fn skip_spin(
        &mut self,
        jump: &Instruction,
        top: u8,
        pin: u32,
        shared: &Shared,
        inputs: &mut Inputs,
    ) -> bool {
        // A pin that another machine drives changes with no warning, too late for a last pass.
        let is_foreseen = pin & inputs.gpio.given_to_pio() == 0;
        let Some(pass) = self.sampling_pass(top).filter(|_| is_foreseen) else { return false };
        let spin = Spin { start: inputs.clock + 1 + Clock::from(jump.delay), pass };
        self.due = spin.ahead_of(inputs.next_change(pin, shared.bypassed));
        (self.pc, self.stall, self.spin, self.resume) = (top, Stall::Pin(pin), Some(spin), NEVER);
        true
    }

    /// The clocks from `top` round to it again, if that is a [`Spin`] that ends here.
    fn sampling_pass(&self, top: u8) -> Option<Clock> {
        let (mut pc, mut clocks) = (top, 0);
        for _ in (0..LONGEST).filter(|_| self.divisor == UNDIVIDED && !self.settings.autopull) {
            let instruction =
                Some(self.program[usize::from(pc % 32)]).filter(|it| it.side_pins == 0)?;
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

    /// Takes a skipped [`Spin`] up again with the first pass that begins from `clock` on.
    pub fn end_spin(&mut self, clock: Clock) {
        if let Some(Spin { start, pass }) = self.spin.take() {
            self.resume = start + clock.saturating_sub(start).next_multiple_of(pass);
            (self.due, self.stall) = (self.resume, Stall::None);
        }
    }

    /// The register that `instruction` counts down, if it does nothing else.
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
        let Some(passes) = self.loop_counter(instruction).map(std::mem::take) else { return false };
        self.delay(clock, passes);
        self.loop_ends = self.resume;
        true
    }

    /// Gives back the passes of a skipped loop that come after `clock`, before the machine is
    /// interfered with.
    pub fn unskip_loop(&mut self, clock: Clock) {
        self.end_spin(clock + 1);
        let next = self.tick(clock + 1, 0);
        let left = std::mem::take(&mut self.loop_ends).saturating_sub(next);
        let passes = (left * UNDIVIDED + self.divisor / 2) / self.divisor;
        let instruction = self.program[usize::from(self.pc % 32)];
        if let Some(counter) = self.loop_counter(&instruction).filter(|_| left != 0) {
            *counter = passes as u32;
            self.delay(clock, 0);
        }
    }
}
