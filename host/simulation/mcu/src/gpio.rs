//! The IO and pad banks: which block drives each pin, and what comes back (datasheet 2.19).

use crate::register::{Access, AccessError, Write, bit, field, merge};
use crate::time::{Clock, Timebase};
use crate::{ALL_PINS, NEVER, Pads, Picos, World};

const PINS: usize = 30;
const CTRL_RESET: u32 = 0x1F;
const PAD_RESET: u32 = 0x56;
/// The field of a pin's CTRL that selects its function.
const FUNCSEL: u32 = 0x1F;
const FUNCTION_PWM: u32 = 4;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO1: u32 = 7;
const FUNCTION_NONE: u32 = 0x1F;

/// The levels and output enables that one block offers the pins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Drive {
    pub levels: u32,
    pub enables: u32,
}

/// One of the two-bit override fields of every pin: pass, invert, force low or force high.
#[derive(Clone, Copy, Debug, Default)]
struct Override {
    forced: u32,
    flipped: u32,
}

impl Override {
    fn set(&mut self, pin: u32, code: u32) {
        self.flipped = merge(self.flipped, 1 << pin, code << pin);
        self.forced = merge(self.forced, 1 << pin, code >> 1 << pin);
    }

    #[inline]
    fn apply(self, levels: u32) -> u32 {
        levels & !self.forced ^ self.flipped
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Gpio {
    ctrl: [u32; PINS],
    pad: [u32; PINS],
    /// The pins given to SIO, PIO0 and PIO1.
    owned: [u32; 3],
    output: Override,
    enable: Override,
    input: Override,
    input_enabled: u32,
    output_disabled: u32,
    pull_up: u32,
    pull_down: u32,
}

impl Gpio {
    pub fn new() -> Self {
        Self {
            ctrl: [CTRL_RESET; PINS],
            pad: [PAD_RESET; PINS],
            owned: [0; 3],
            output: Override::default(),
            enable: Override::default(),
            input: Override::default(),
            input_enabled: ALL_PINS,
            output_disabled: 0,
            pull_up: 0,
            pull_down: ALL_PINS,
        }
    }

    pub fn reset_io(&mut self) {
        for pin in 0..PINS {
            self.set_ctrl(pin, CTRL_RESET);
        }
    }

    pub fn reset_pads(&mut self) {
        for pin in 0..PINS {
            self.set_pad(pin, PAD_RESET);
        }
    }

    /// Returns the pins that either PIO block may drive.
    pub fn given_to_pio(&self) -> u32 {
        self.owned[1] | self.owned[2]
    }

    /// Returns the pads, given what SIO, PIO0 and PIO1 offer.
    #[inline]
    pub fn pads(&self, drives: [Drive; 3]) -> Pads {
        let mut levels = 0;
        let mut enables = 0;
        for (drive, owned) in drives.into_iter().zip(self.owned) {
            levels |= drive.levels & owned;
            enables |= drive.enables & owned;
        }
        let driven = self.enable.apply(enables) & !self.output_disabled;
        let high = self.output.apply(levels) & driven;
        Pads { driven, high, pull_up: self.pull_up, pull_down: self.pull_down }
    }

    /// Returns the pins whose function is PWM.
    pub fn pwm_pins(&self) -> u32 {
        (0..PINS).map(|pin| u32::from(self.ctrl[pin] & FUNCSEL == FUNCTION_PWM) << pin).sum()
    }

    /// Reads IO_BANK0, in which each pin has a STATUS and then a CTRL. Only CTRL is modelled.
    pub fn read_io(&self, offset: u32) -> Access<u32> {
        match offset {
            0..0xF0 if offset & 4 != 0 => Ok(self.ctrl[offset as usize / 8]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_io(&mut self, offset: u32, write: Write) -> Access {
        let ctrl = write.applied_to(self.read_io(offset)?);
        self.set_ctrl(offset as usize / 8, ctrl);
        match ctrl & FUNCSEL {
            FUNCTION_PWM..=FUNCTION_PIO1 | FUNCTION_NONE => Ok(()),
            _ => Err(AccessError::Unmodelled),
        }
    }

    /// Reads PADS_BANK0, in which the pads' registers follow VOLTAGE_SELECT.
    pub fn read_pad(&self, offset: u32) -> Access<u32> {
        match offset {
            4..0x7C => Ok(self.pad[offset as usize / 4 - 1]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_pad(&mut self, offset: u32, write: Write) -> Access {
        let pad = write.applied_to(self.read_pad(offset)?);
        self.set_pad(offset as usize / 4 - 1, pad);
        Ok(())
    }

    fn set_ctrl(&mut self, index: usize, ctrl: u32) {
        self.ctrl[index] = ctrl & 0x3003_331F;
        let pin = index as u32;
        for (owned, function) in self.owned.iter_mut().zip(FUNCTION_SIO..) {
            *owned = merge(*owned, 1 << pin, u32::from(ctrl & FUNCSEL == function) << pin);
        }
        self.output.set(pin, field(ctrl, 8, 2));
        self.enable.set(pin, field(ctrl, 12, 2));
        self.input.set(pin, field(ctrl, 16, 2));
    }

    fn set_pad(&mut self, pin: usize, pad: u32) {
        self.pad[pin] = pad & 0xFF;
        for (mask, position) in [
            (&mut self.pull_down, 2),
            (&mut self.pull_up, 3),
            (&mut self.input_enabled, 6),
            (&mut self.output_disabled, 7),
        ] {
            *mask = merge(*mask, 1 << pin, u32::from(bit(pad, position)) << pin);
        }
    }
}

/// The input side of the pads during one clock.
pub(crate) struct Inputs<'a> {
    pub world: &'a mut dyn World,
    pub gpio: &'a Gpio,
    pub timebase: &'a Timebase,
    pub clock: Clock,
}

impl Inputs<'_> {
    /// Reads `pins`. Those that are not in `bypassed` pass through the synchroniser, and are two
    /// clocks old.
    #[inline]
    pub fn read(&mut self, pins: u32, bypassed: u32) -> u32 {
        let live = pins & self.gpio.input_enabled;
        let mut levels = 0;
        if live & !bypassed != 0 {
            let at = self.timebase.synchronised(self.clock);
            levels = self.world.sample(at, live & !bypassed) & !bypassed;
        }
        if live & bypassed != 0 {
            levels |= self.world.sample(self.timebase.time(self.clock), live & bypassed) & bypassed;
        }
        self.gpio.input.apply(levels & live) & pins
    }

    /// Returns the first clock in which `read` may give something else for the one pin in `pin`.
    #[inline]
    pub fn next_change(&mut self, pin: u32, bypassed: u32) -> Clock {
        let seen = match pin & bypassed {
            0 => self.timebase.synchronised(self.clock),
            _ => self.timebase.time(self.clock),
        };
        self.next_change_after(seen, pin, bypassed)
    }

    /// Returns the first clock in which `read` may show a change that happens after `time`.
    #[inline]
    pub fn next_change_after(&mut self, time: Picos, pin: u32, bypassed: u32) -> Clock {
        if pin & self.gpio.input_enabled == 0 {
            return NEVER;
        }
        let latency = if pin & bypassed == 0 { 2 } else { 0 };
        self.timebase.clock(self.world.next_change(time, pin)).saturating_add(latency)
    }
}
