//! What each PIO instruction does (datasheet 3.4 and 3.5.4).

use super::decode::{Condition, Op, Source, Status, Target, Transform};
use super::machine::{Machine, Outcome, Stall};
use super::shared::{OWN_FLAGS, Shared};
use crate::gpio::Inputs;
use crate::register::{low_bits, merge};
use crate::time::Clock;

// The first state machine's bits in FDEBUG.
pub(super) const RX_STALL: u32 = 1;
pub(super) const TX_STALL: u32 = 1 << 24;

// The first state machine's bits in `Shared::requests`.
const TX_REQUEST: u8 = 1;
const RX_REQUEST: u8 = 1 << 4;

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
                    // The wait samples in every clock, so it cannot keep clear of the edge.
                    if pin & shared.bypassed != 0 {
                        shared.broken_rule =
                            Some("PIO waits for an edge with no synchroniser (3.5.6.3)");
                    }
                    return Outcome::Stall(Stall::Pin(pin));
                }
            }
            Op::WaitFlag { flag, set } => {
                if (shared.flags & flag != 0) != set {
                    return Outcome::Stall(Stall::Flag);
                }
                if set {
                    self.lower_flag(flag, shared);
                }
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
            Op::ClearFlag(flag) => self.lower_flag(flag, shared),
            Op::SetPins { pins, levels } => {
                shared.drive.levels = merge(shared.drive.levels, pins, levels);
            }
            Op::SetDirections { pins, enables } => {
                shared.drive.enables = merge(shared.drive.enables, pins, enables);
            }
            Op::SetX(value) => self.x = value,
            Op::SetY(value) => self.y = value,
            Op::Reserved => {
                shared.broken_rule = Some("a PIO instruction has a reserved encoding (3.4)")
            }
        }
        Outcome::Next
    }

    /// Says whether a jump is taken, and counts X or Y down if the condition does so.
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

    /// Returns the value of `source`. Of the pins, only the lowest `count` are sampled.
    #[inline(always)]
    fn load(&self, source: Source, count: u32, shared: &Shared, inputs: &mut Inputs) -> u32 {
        match source {
            Source::Pins => {
                let base = self.settings.in_base;
                let pins = low_bits(count) & self.settings.in_mask;
                inputs.read(pins.rotate_left(base), shared.bypassed).rotate_right(base)
            }
            Source::X => self.x,
            Source::Y => self.y,
            Source::Null => 0,
            Source::Status => {
                let is_met = match self.settings.status {
                    Status::TxBelow(level) => self.tx.len < level,
                    Status::RxBelow(level) => self.rx.len < level,
                    Status::Flag(flag) => shared.flags & flag != 0,
                    Status::Reserved => false,
                };
                if is_met { u32::MAX } else { 0 }
            }
            Source::Isr => self.isr,
            Source::Osr => self.osr,
        }
    }

    /// Writes `value` to `target`. The ISR's shift count becomes `count`.
    #[inline(always)]
    fn store(&mut self, target: Target, value: u32, count: u32, shared: &mut Shared) -> Outcome {
        let pins = self.settings.out_pins;
        let placed = value.rotate_left(self.settings.out_base);
        match target {
            Target::Pins => shared.drive.levels = merge(shared.drive.levels, pins, placed),
            Target::Directions => shared.drive.enables = merge(shared.drive.enables, pins, placed),
            Target::X => self.x = value,
            Target::Y => self.y = value,
            Target::Null => {}
            Target::Isr => {
                self.isr = value;
                self.isr_count = count;
            }
            Target::Osr => {
                self.osr = value;
                self.osr_count = 0;
            }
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
        let shifted =
            if self.settings.in_right { (bits << 32 | isr) >> count } else { isr << count | bits };
        self.isr = shifted as u32;
        self.isr_count = total;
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
        let (bits, rest) = if self.settings.out_right {
            (self.osr & low_bits(count), osr >> count)
        } else {
            ((osr << count >> 32) as u32, osr << count)
        };
        self.osr = rest as u32;
        self.osr_count = (self.osr_count + count).min(32);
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

    /// Moves the ISR to the RX FIFO, or loses it if the FIFO is full.
    #[inline]
    fn empty_isr(&mut self, shared: &mut Shared, clock: Clock) {
        let fitted = self.rx.push(self.isr);
        if fitted {
            shared.requests |= RX_REQUEST << self.index;
            self.pushed_at = clock;
        }
        self.isr = 0;
        self.isr_count = 0;
    }

    #[inline]
    fn pull(&mut self, if_empty: bool, block: bool, shared: &mut Shared) -> Outcome {
        if (if_empty || self.settings.autopull) && !self.osr_is_empty() {
            return Outcome::Next;
        }
        let filled = self.fill_osr(shared);
        if filled {
            return Outcome::Next;
        }
        if block {
            shared.debug |= TX_STALL << self.index;
            return Outcome::Stall(Stall::TxData);
        }
        self.osr = self.x;
        self.osr_count = 0;
        Outcome::Next
    }

    /// Loads the OSR from the TX FIFO, and says whether there was a word.
    #[inline]
    fn fill_osr(&mut self, shared: &mut Shared) -> bool {
        let Some(word) = self.tx.pop() else { return false };
        self.osr = word;
        self.osr_count = 0;
        shared.requests |= TX_REQUEST << self.index;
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
    fn note_signal(&self, flag: u32, shared: &mut Shared) {
        if flag > OWN_FLAGS {
            shared.signals[self.index as usize] |= flag;
        }
    }

    #[inline]
    fn lower_flag(&self, flag: u32, shared: &mut Shared) {
        shared.lowered |= flag;
        self.note_signal(flag, shared);
    }

    #[inline]
    fn raise_flag(&mut self, flag: u32, wait: bool, shared: &mut Shared) -> Outcome {
        if !(wait && self.awaits_flag_clear) {
            shared.raised |= flag;
            self.note_signal(flag, shared);
            self.awaits_flag_clear = wait;
            return if wait { Outcome::Stall(Stall::Tick) } else { Outcome::Next };
        }
        self.awaits_flag_clear = shared.flags & flag != 0;
        if self.awaits_flag_clear { Outcome::Stall(Stall::Flag) } else { Outcome::Next }
    }
}
