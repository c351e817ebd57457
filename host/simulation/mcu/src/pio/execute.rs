//! What each PIO instruction does (datasheet 3.4 and 3.5.4).

use super::decode::{Condition, Op, Source, Target, Transform};
use super::machine::{Machine, Outcome, Stall};
use super::shared::Shared;
use crate::gpio::Inputs;
use crate::register::{bit, field, low_bits, merge};
use crate::time::Clock;

/// Where the bits for the first machine lie in FDEBUG.
pub(super) const RX_STALL: u32 = 1;
pub(super) const TX_STALL: u32 = 1 << 24;

impl Machine {
    #[inline(always)]
    pub(super) fn execute(&mut self, op: Op, shared: &mut Shared, inputs: &mut Inputs) -> Outcome {
        match op {
            Op::Jump(condition, target) => {
                if self.test(condition, shared, inputs) {
                    return Outcome::Jump(target);
                }
            }
            Op::WaitPin { pin, high } => {
                if (inputs.read(pin, shared.bypassed) != 0) != high {
                    return Outcome::Stall(Stall::Pin(pin));
                }
            }
            Op::WaitFlag { flag, set } => {
                if (shared.flags & flag != 0) != set {
                    return Outcome::Stall(Stall::Flag);
                }
                shared.lowered |= if set { flag } else { 0 };
            }
            Op::In(source, count) => return self.shift_in(source, count, shared, inputs),
            Op::Out(target, count) => return self.shift_out(target, count, shared),
            Op::Push { if_full, block } => return self.push(if_full, block, shared, inputs.clock),
            Op::Pull { if_empty, block } => return self.pull(if_empty, block, shared),
            Op::Move(target, transform, source) => {
                let value = self.load(source, 32, shared, inputs);
                let value = match transform {
                    Transform::None => value,
                    Transform::Invert => !value,
                    Transform::Reverse => value.reverse_bits(),
                };
                return self.store(target, value, 0, shared);
            }
            Op::RaiseFlag { flag, wait } => return self.raise_flag(flag, wait, shared),
            Op::ClearFlag(flag) => shared.lowered |= flag,
            Op::SetPins { pins, levels } => {
                shared.drive.levels = merge(shared.drive.levels, pins, levels);
            }
            Op::SetDirections { pins, enables } => {
                shared.drive.enables = merge(shared.drive.enables, pins, enables);
            }
            Op::SetX(value) => self.x = value,
            Op::SetY(value) => self.y = value,
            Op::Reserved => shared.met_reserved = true,
        }
        Outcome::Next
    }

    #[inline(always)]
    fn test(&mut self, condition: Condition, shared: &Shared, inputs: &mut Inputs) -> bool {
        let count_down = |register: &mut u32| {
            *register = register.wrapping_sub(1);
            *register != u32::MAX
        };
        match condition {
            Condition::Always => true,
            Condition::XZero => self.x == 0,
            Condition::XDecrement => count_down(&mut self.x),
            Condition::YZero => self.y == 0,
            Condition::YDecrement => count_down(&mut self.y),
            Condition::XNotY => self.x != self.y,
            Condition::Pin(pin) => inputs.read(pin, shared.bypassed) != 0,
            Condition::OsrNotEmpty => !self.osr_is_empty(),
        }
    }

    /// The value of `source`. Of the pins, only the lowest `count` are sampled.
    #[inline(always)]
    fn load(&self, source: Source, count: u32, shared: &Shared, inputs: &mut Inputs) -> u32 {
        match source {
            Source::Pins => {
                let base = self.settings.in_base;
                inputs.read(low_bits(count).rotate_left(base), shared.bypassed).rotate_right(base)
            }
            Source::X => self.x,
            Source::Y => self.y,
            Source::Null => 0,
            Source::Status => {
                let execctrl = self.settings.execctrl;
                let level = if bit(execctrl, 4) { self.rx.len } else { self.tx.len };
                if level < field(execctrl, 0, 4) { u32::MAX } else { 0 }
            }
            Source::Isr => self.isr,
            Source::Osr => self.osr,
        }
    }

    /// Writes `value` to `target`. The ISR's shift count becomes `count`.
    #[inline(always)]
    fn store(&mut self, target: Target, value: u32, count: u32, shared: &mut Shared) -> Outcome {
        let (pins, placed) = (self.settings.out_pins, value.rotate_left(self.settings.out_base));
        match target {
            Target::Pins => shared.drive.levels = merge(shared.drive.levels, pins, placed),
            Target::Directions => shared.drive.enables = merge(shared.drive.enables, pins, placed),
            Target::X => self.x = value,
            Target::Y => self.y = value,
            Target::Null => {}
            Target::Isr => (self.isr, self.isr_count) = (value, count),
            Target::Osr => (self.osr, self.osr_count) = (value, 0),
            Target::Pc => return Outcome::Jump(value as u8 % 32),
            Target::Exec => return Outcome::Exec(value as u16),
        }
        Outcome::Next
    }

    #[inline(always)]
    fn shift_in(
        &mut self,
        source: Source,
        count: u32,
        shared: &mut Shared,
        inputs: &mut Inputs,
    ) -> Outcome {
        let total = (self.isr_count + count).min(32);
        let pushes = self.settings.autopush && total >= self.settings.push_threshold;
        if pushes && self.rx.is_full() {
            shared.debug |= RX_STALL << self.index;
            return Outcome::Stall(Stall::RxRoom);
        }
        let bits = u64::from(self.load(source, count, shared, inputs) & low_bits(count));
        let isr = u64::from(self.isr);
        let shifted = match self.settings.in_right {
            true => (bits << 32 | isr) >> count,
            false => isr << count | bits,
        };
        (self.isr, self.isr_count) = (shifted as u32, total);
        if pushes {
            self.empty_isr(shared, inputs.clock);
        }
        Outcome::Next
    }

    #[inline(always)]
    fn shift_out(&mut self, target: Target, count: u32, shared: &mut Shared) -> Outcome {
        if self.settings.autopull && self.osr_is_empty() {
            if self.tx.len > 0 {
                return Outcome::Stall(Stall::Tick);
            }
            shared.debug |= TX_STALL << self.index;
            return Outcome::Stall(Stall::TxData);
        }
        let osr = u64::from(self.osr);
        let (bits, rest) = match self.settings.out_right {
            true => (self.osr & low_bits(count), osr >> count),
            false => ((osr << count >> 32) as u32, osr << count),
        };
        (self.osr, self.osr_count) = (rest as u32, (self.osr_count + count).min(32));
        self.store(target, bits, count, shared)
    }

    #[inline]
    fn push(&mut self, if_full: bool, block: bool, shared: &mut Shared, clock: Clock) -> Outcome {
        if if_full && self.isr_count < self.settings.push_threshold {
            return Outcome::Next;
        }
        if self.rx.is_full() {
            shared.debug |= RX_STALL << self.index;
            if block {
                return Outcome::Stall(Stall::RxRoom);
            }
        }
        self.empty_isr(shared, clock);
        Outcome::Next
    }

    #[inline]
    fn empty_isr(&mut self, shared: &mut Shared, clock: Clock) {
        if self.rx.push(self.isr) {
            shared.requests |= 0x10 << self.index;
            self.pushed_at = clock;
        }
        (self.isr, self.isr_count) = (0, 0);
    }

    #[inline]
    fn pull(&mut self, if_empty: bool, block: bool, shared: &mut Shared) -> Outcome {
        if (if_empty || self.settings.autopull) && !self.osr_is_empty() || self.fill_osr(shared) {
            return Outcome::Next;
        }
        if block {
            shared.debug |= TX_STALL << self.index;
            return Outcome::Stall(Stall::TxData);
        }
        (self.osr, self.osr_count) = (self.x, 0);
        Outcome::Next
    }

    #[inline]
    fn fill_osr(&mut self, shared: &mut Shared) -> bool {
        let Some(word) = self.tx.pop() else { return false };
        (self.osr, self.osr_count) = (word, 0);
        shared.requests |= 1 << self.index;
        true
    }

    #[inline]
    pub(super) fn osr_is_empty(&self) -> bool {
        self.osr_count >= self.settings.pull_threshold
    }

    #[inline]
    pub(super) fn autopull(&mut self, shared: &mut Shared) {
        if self.settings.autopull && self.osr_is_empty() {
            self.fill_osr(shared);
        }
    }

    #[inline]
    fn raise_flag(&mut self, flag: u8, wait: bool, shared: &mut Shared) -> Outcome {
        if !(wait && self.raised_flag) {
            shared.raised |= flag;
            self.raised_flag = wait;
            return if wait { Outcome::Stall(Stall::Tick) } else { Outcome::Next };
        }
        self.raised_flag = shared.flags & flag != 0;
        if self.raised_flag { Outcome::Stall(Stall::Flag) } else { Outcome::Next }
    }
}
