//! The interface to the circuit that the chip's pads are wired to, and the units of time.

use phi0_protocol::Microcontroller;

/// A time or a duration in picoseconds. Time starts at zero and runs on through resets.
pub type Picos = u64;

/// One microsecond.
pub const MICROSECOND: Picos = 1_000_000;
/// One millisecond.
pub const MILLISECOND: Picos = 1_000 * MICROSECOND;
/// One second.
pub const SECOND: Picos = 1_000 * MILLISECOND;
/// A time that never comes.
pub const NEVER: Picos = Picos::MAX;

/// The thirty user GPIOs, one bit each.
pub const ALL_PINS: u32 = (1 << 30) - 1;

/// What the chip does to its pads. Bit `n` of each field is GPIO `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pads {
    /// Pads whose output driver is on.
    pub driven: u32,
    /// Pads that are driven high. Always a subset of `driven`.
    pub high: u32,
    /// Pads with the weak pull-up on.
    pub pull_up: u32,
    /// Pads with the weak pull-down on.
    pub pull_down: u32,
}

impl Pads {
    /// In reset and in the bootloader: inputs with pull-downs.
    pub const RESET: Self = Self { driven: 0, high: 0, pull_up: 0, pull_down: ALL_PINS };
    /// Without power: nothing driven and nothing pulled.
    pub const UNPOWERED: Self = Self { driven: 0, high: 0, pull_up: 0, pull_down: 0 };
}

/// What the chip does to its pads, for up to 48 GPIOs. Bit `n` of each field is GPIO `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WidePads {
    /// Pads whose output driver is on.
    pub driven: u64,
    /// Pads that are driven high. Always a subset of `driven`.
    pub high: u64,
    /// Pads with the weak pull-up on.
    pub pull_up: u64,
    /// Pads with the weak pull-down on.
    pub pull_down: u64,
    /// Pads whose input buffer is on.
    pub input_enabled: u64,
}

impl WidePads {
    /// Without power: nothing driven, pulled or read.
    pub const UNPOWERED: Self =
        Self { driven: 0, high: 0, pull_up: 0, pull_down: 0, input_enabled: 0 };

    /// Returns the pads as power-on leaves them: pulled down, and on an RP2350 with their inputs off.
    pub const fn reset(microcontroller: Microcontroller) -> Self {
        let pins = (1 << microcontroller.gpios()) - 1;
        let input_enabled = if microcontroller.is_rp2350() { 0 } else { pins };
        Self { pull_down: pins, input_enabled, ..Self::UNPOWERED }
    }
}

/// [`Pads`] does not say which inputs are on, so all thirty are taken to be.
impl From<Pads> for WidePads {
    fn from(pads: Pads) -> Self {
        Self {
            driven: pads.driven.into(),
            high: pads.high.into(),
            pull_up: pads.pull_up.into(),
            pull_down: pads.pull_down.into(),
            input_enabled: ALL_PINS.into(),
        }
    }
}

/// Returns the bits of GP0 to GP29.
#[inline]
fn first_thirty(pins: u64) -> u32 {
    pins as u32 & ALL_PINS
}

/// The circuit that the chip's pads are wired to.
///
/// The emulator calls only the `wide_` methods. Unless a world has its own, they call the other
/// three with GP0 to GP29.
///
/// Times are those of system clock edges inside the chip. The pads' own delays, out and in, are
/// the world's to add. The pads start as [`WidePads::reset`].
///
/// The times given to `pads_changed` never go backwards. The input synchronisers make `sample` and
/// `next_change` look back, by two system clocks at most from the latest time given to any
/// method, so a world has to remember that much of each input's past.
pub trait World {
    /// Takes the pads' new settings, which hold from the clock edge `now`.
    fn pads_changed(&mut self, now: Picos, pads: Pads);

    /// Returns the levels that the input flip-flops catch at `at`. Only the bits in `pins` are
    /// used.
    ///
    /// This is called only when a state machine, a processor or a counter reads those pins.
    fn sample(&mut self, at: Picos, pins: u32) -> u32;

    /// Returns the first time after `at` when `sample` may give other levels for `pins`, if the
    /// pads stay as they are; [`NEVER`] if it will not. An answer that is too early only costs
    /// speed.
    ///
    /// The question is asked again after each `pads_changed` and at the start of each run.
    fn next_change(&mut self, at: Picos, pins: u32) -> Picos;

    /// As [`pads_changed`](Self::pads_changed), for every GPIO.
    fn wide_pads_changed(&mut self, now: Picos, pads: WidePads) {
        let pads = Pads {
            driven: first_thirty(pads.driven),
            high: first_thirty(pads.high),
            pull_up: first_thirty(pads.pull_up),
            pull_down: first_thirty(pads.pull_down),
        };
        self.pads_changed(now, pads);
    }

    /// As [`sample`](Self::sample), for every GPIO.
    fn wide_sample(&mut self, at: Picos, pins: u64) -> u64 {
        (self.sample(at, first_thirty(pins)) & ALL_PINS).into()
    }

    /// As [`next_change`](Self::next_change), for every GPIO.
    fn wide_next_change(&mut self, at: Picos, pins: u64) -> Picos {
        self.next_change(at, first_thirty(pins))
    }
}

/// A chip with nothing on its pins: each reads back its own driver or pull-up, at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unconnected {
    /// The latest changes, newest first: as many as a synchroniser can look back over.
    history: [(Picos, u64); 4],
}

impl World for Unconnected {
    fn pads_changed(&mut self, now: Picos, pads: Pads) {
        self.wide_pads_changed(now, pads.into());
    }

    fn sample(&mut self, at: Picos, pins: u32) -> u32 {
        first_thirty(self.wide_sample(at, pins.into()))
    }

    fn next_change(&mut self, at: Picos, pins: u32) -> Picos {
        self.wide_next_change(at, pins.into())
    }

    fn wide_pads_changed(&mut self, now: Picos, pads: WidePads) {
        self.history.rotate_right(1);
        self.history[0] = (now, pads.high | pads.pull_up & !pads.driven);
    }

    fn wide_sample(&mut self, at: Picos, _pins: u64) -> u64 {
        self.history.iter().find(|(since, _)| *since <= at).map_or(0, |(_, levels)| *levels)
    }

    fn wide_next_change(&mut self, at: Picos, _pins: u64) -> Picos {
        self.history.iter().map(|(since, _)| *since).rfind(|since| *since > at).unwrap_or(NEVER)
    }
}
