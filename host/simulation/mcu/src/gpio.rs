//! The IO and pad banks: which block drives each pin, and what comes back (datasheet 2.19, and
//! chapter 9 of the RP2350's).

use phi0_protocol::Microcontroller;

use crate::register::{Access, AccessError, Write, bit, field, merge};
use crate::time::{Clock, Timebase};
use crate::{NEVER, Picos, WidePads, World};

const MOST_PINS: usize = 48;
const CTRL_RESET: u32 = 0x1F;
/// A pad's register at reset, but for its input enable and its isolation.
const PAD_RESET: u32 = 0x16;
// The positions of the bits of a pad's register.
const PULL_DOWN: u32 = 2;
const PULL_UP: u32 = 3;
const INPUT_ENABLE: u32 = 6;
const OUTPUT_DISABLE: u32 = 7;
const ISOLATE: u32 = 8;
/// The field of a pin's CTRL that selects its function.
const FUNCSEL: u32 = 0x1F;
const FUNCTION_PWM: u32 = 4;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO1: u32 = 7;
const FUNCTION_PIO2: u32 = 8;
const FUNCTION_NONE: u32 = 0x1F;

/// The levels and output enables that one block offers the pins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Drive<Pins = u32> {
    pub levels: Pins,
    pub enables: Pins,
}

/// One of the two-bit override fields of every pin: pass, invert, force low or force high.
#[derive(Clone, Copy, Debug, Default)]
struct Override {
    forced: u64,
    flipped: u64,
}

impl Override {
    fn set(&mut self, pin: usize, code: u32) {
        set_pin(&mut self.flipped, pin, bit(code, 0));
        set_pin(&mut self.forced, pin, bit(code, 1));
    }

    #[inline]
    fn apply(self, levels: u64) -> u64 {
        levels & !self.forced ^ self.flipped
    }
}

fn set_pin(pins: &mut u64, pin: usize, is_set: bool) {
    *pins = merge(*pins, 1 << pin, u64::from(is_set) << pin);
}

#[derive(Clone, Debug)]
pub(crate) struct Gpio {
    is_rp2350: bool,
    /// The pins that the package has. Both of the RP2350's have registers for 48.
    bonded: u64,
    ctrl: [u32; MOST_PINS],
    pad: [u32; MOST_PINS],
    /// The pins given to SIO, and to each PIO block.
    owned: [u64; 4],
    output: Override,
    enable: Override,
    input: Override,
    /// The pads whose input is on, once isolation is allowed for.
    input_enabled: u64,
    output_disabled: u64,
    pull_up: u64,
    pull_down: u64,
    isolated: u64,
    /// What the RP2350's isolation latches hold, for the pads in `isolated` (9.7).
    pub latches: WidePads,
}

impl Gpio {
    /// Makes the banks as power-on leaves them.
    pub fn new(microcontroller: Microcontroller) -> Self {
        let latches = WidePads::reset(microcontroller);
        let is_rp2350 = microcontroller.is_rp2350();
        let mut gpio = Self {
            is_rp2350,
            bonded: latches.pull_down,
            ctrl: [CTRL_RESET; MOST_PINS],
            pad: [u32::from(is_rp2350) << ISOLATE; MOST_PINS],
            owned: [0; 4],
            output: Override::default(),
            enable: Override::default(),
            input: Override::default(),
            input_enabled: 0,
            output_disabled: 0,
            pull_up: 0,
            pull_down: 0,
            isolated: 0,
            latches,
        };
        gpio.reset_pads();
        gpio
    }

    /// Returns how many pins have registers.
    fn pins(&self) -> usize {
        if self.is_rp2350 { MOST_PINS } else { 30 }
    }

    pub fn reset_io(&mut self) {
        for pin in 0..self.pins() {
            self.set_ctrl(pin, CTRL_RESET);
        }
    }

    /// Resets the pads' registers, which leaves each pad as isolated as it was.
    pub fn reset_pads(&mut self) {
        let reset = PAD_RESET | u32::from(!self.is_rp2350) << INPUT_ENABLE;
        for pin in 0..self.pins() {
            self.set_pad(pin, reset | self.pad[pin] & 1 << ISOLATE);
        }
    }

    /// Isolates every pad, so that it stays as in `pads`.
    pub fn isolate(&mut self, pads: WidePads) {
        self.latches = pads;
        for pin in 0..self.pins() {
            self.set_pad(pin, self.pad[pin] | 1 << ISOLATE);
        }
    }

    /// Returns the pads, given what SIO and then each PIO block offers.
    #[inline]
    pub fn pads(&self, drives: impl Iterator<Item = Drive<u64>>) -> WidePads {
        let mut levels = 0;
        let mut enables = 0;
        for (drive, owned) in drives.zip(self.owned) {
            levels |= drive.levels & owned;
            enables |= drive.enables & owned;
        }
        let driven = self.enable.apply(enables) & !self.output_disabled;
        let high = self.output.apply(levels) & driven;
        let Self { pull_up, pull_down, input_enabled, .. } = *self;
        if !self.is_rp2350 {
            return WidePads { driven, high, pull_up, pull_down, input_enabled };
        }
        let at_pad = |live, latched| merge(live, self.isolated, latched) & self.bonded;
        WidePads {
            driven: at_pad(driven, self.latches.driven),
            high: at_pad(high, self.latches.high),
            pull_up: at_pad(pull_up, self.latches.pull_up),
            pull_down: at_pad(pull_down, self.latches.pull_down),
            input_enabled,
        }
    }

    /// Returns the pins whose function is PWM.
    pub fn pwm_pins(&self) -> u32 {
        (0..u32::BITS as usize)
            .map(|pin| u32::from(self.ctrl[pin] & FUNCSEL == FUNCTION_PWM) << pin)
            .sum()
    }

    /// Reads IO_BANK0, in which each pin has a STATUS and then a CTRL. Only CTRL is modelled.
    pub fn read_io(&self, offset: u32) -> Access<u32> {
        match offset {
            _ if offset & 4 != 0 && offset < 8 * self.pins() as u32 => {
                Ok(self.ctrl[offset as usize / 8])
            }
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_io(&mut self, offset: u32, write: Write) -> Access {
        let ctrl = write.applied_to(self.read_io(offset)?);
        self.set_ctrl(offset as usize / 8, ctrl);
        match ctrl & FUNCSEL {
            FUNCTION_SIO..=FUNCTION_PIO1 | FUNCTION_NONE => Ok(()),
            FUNCTION_PWM if !self.is_rp2350 => Ok(()),
            FUNCTION_PIO2 if self.is_rp2350 => Ok(()),
            _ => Err(AccessError::Unmodelled),
        }
    }

    /// Reads PADS_BANK0, in which the pads' registers follow VOLTAGE_SELECT.
    pub fn read_pad(&self, offset: u32) -> Access<u32> {
        match offset {
            4.. if offset <= 4 * self.pins() as u32 => Ok(self.pad[offset as usize / 4 - 1]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_pad(&mut self, offset: u32, write: Write) -> Access {
        let pad = write.applied_to(self.read_pad(offset)?);
        self.set_pad(offset as usize / 4 - 1, pad);
        Ok(())
    }

    fn set_ctrl(&mut self, pin: usize, ctrl: u32) {
        // The RP2350 has moved the overrides of the output and of its enable.
        let (writable, output, enable) =
            if self.is_rp2350 { (0x3003_F01F, 12, 14) } else { (0x3003_331F, 8, 12) };
        self.ctrl[pin] = ctrl & writable;
        for (owned, function) in self.owned.iter_mut().zip(FUNCTION_SIO..) {
            set_pin(owned, pin, ctrl & FUNCSEL == function);
        }
        self.output.set(pin, field(ctrl, output, 2));
        self.enable.set(pin, field(ctrl, enable, 2));
        self.input.set(pin, field(ctrl, 16, 2));
    }

    fn set_pad(&mut self, pin: usize, pad: u32) {
        let pad = pad & if self.is_rp2350 { 0x1FF } else { 0xFF };
        self.pad[pin] = pad;
        for (pins, position) in [
            (&mut self.pull_down, PULL_DOWN),
            (&mut self.pull_up, PULL_UP),
            (&mut self.input_enabled, INPUT_ENABLE),
            (&mut self.output_disabled, OUTPUT_DISABLE),
            (&mut self.isolated, ISOLATE),
        ] {
            set_pin(pins, pin, bit(pad, position));
        }
        self.input_enabled =
            merge(self.input_enabled, self.isolated, self.latches.input_enabled) & self.bonded;
    }
}

/// The input side of 32 of the pads during one clock.
pub(crate) struct Inputs<'a> {
    pub world: &'a mut dyn World,
    pub gpio: &'a Gpio,
    pub timebase: &'a Timebase,
    pub clock: Clock,
    /// The GPIO that bit 0 of each mask stands for.
    pub first_pin: u32,
}

impl Inputs<'_> {
    #[inline]
    fn gpios(&self, pins: u32) -> u64 {
        u64::from(pins) << self.first_pin
    }

    /// Says whether any PIO block may drive one of `pins`.
    pub fn is_given_to_pio(&self, pins: u32) -> bool {
        let [_, pio0, pio1, pio2] = self.gpio.owned;
        self.gpios(pins) & (pio0 | pio1 | pio2) != 0
    }

    /// Reads `pins`. Those that are not in `bypassed` pass through the synchroniser, and are two
    /// clocks old.
    #[inline]
    pub fn read(&mut self, pins: u32, bypassed: u32) -> u32 {
        let bypassed = self.gpios(bypassed);
        let live = self.gpios(pins) & self.gpio.input_enabled;
        let mut levels = 0;
        if live & !bypassed != 0 {
            let at = self.timebase.synchronised(self.clock);
            levels = self.world.wide_sample(at, live & !bypassed) & !bypassed;
        }
        if live & bypassed != 0 {
            levels |=
                self.world.wide_sample(self.timebase.time(self.clock), live & bypassed) & bypassed;
        }
        (self.gpio.input.apply(levels & live) >> self.first_pin) as u32 & pins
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
        let gpio = self.gpios(pin);
        if gpio & self.gpio.input_enabled == 0 {
            return NEVER;
        }
        let latency = if pin & bypassed == 0 { 2 } else { 0 };
        self.timebase.clock(self.world.wide_next_change(time, gpio)).saturating_add(latency)
    }
}
