//! A Raspberry Pi's header, wired to a world, under a scheduler that pre-empts at will.

use std::time::Duration;

use phi0_mcu::{MICROSECOND, Pads, Picos, World as _};
use phi0_pi::Header;

use crate::time::picos;
use crate::world::World;

/// How long one access to a GPIO register takes: about a Pi 4's time.
const ACCESS_TIME: Picos = 60_000;

/// The GPIOs of a modelled Raspberry Pi.
#[derive(Clone, Debug)]
pub struct VirtualHeader {
    world: World,
    now: Picos,
    pads: Pads,
    /// The output register, whose bits count only where a pad is driven.
    levels: u32,
    accesses: u64,
    /// The process loses the CPU after every this many accesses.
    pause_every: u64,
    pause_length: Picos,
}

impl VirtualHeader {
    /// Makes a header whose process loses the CPU for 200 µs after every 997 accesses.
    pub fn new(world: World) -> Self {
        Self {
            world,
            now: 0,
            pads: Pads::RESET,
            levels: 0,
            accesses: 0,
            pause_every: 997,
            pause_length: 200 * MICROSECOND,
        }
    }

    /// Makes the process lose the CPU for `length` after each run of `every` accesses.
    #[must_use]
    pub fn pausing(self, every: u64, length: Duration) -> Self {
        Self { pause_every: every, pause_length: picos(length), ..self }
    }

    /// Lets the time of one register access pass, and of any pause that follows it.
    fn access(&mut self) {
        self.accesses += 1;
        self.now += ACCESS_TIME;
        if self.accesses.is_multiple_of(self.pause_every) {
            self.now += self.pause_length;
        }
    }

    fn update_pads(&mut self) {
        self.pads.high = self.levels & self.pads.driven;
        self.world.pads_changed(self.now, self.pads);
        self.access();
    }
}

fn with_bit(word: u32, bit: u8, set: bool) -> u32 {
    word & !(1 << bit) | u32::from(set) << bit
}

impl Header for VirtualHeader {
    const NAME: &'static str = "virtual";
    const SIMULATED: bool = true;

    fn write(&mut self, gpio: u8, high: bool) {
        self.levels = with_bit(self.levels, gpio, high);
        self.update_pads();
    }

    fn set_output(&mut self, gpio: u8, output: bool) {
        self.pads.driven = with_bit(self.pads.driven, gpio, output);
        self.update_pads();
    }

    fn read(&mut self, gpio: u8) -> bool {
        self.access();
        self.world.sample(self.now, 1 << gpio) >> gpio & 1 != 0
    }

    fn wait(&mut self, duration: Duration) {
        self.now += picos(duration);
        self.world.settle(self.now);
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.now / 1000)
    }

    fn violations(&self) -> Vec<phi0_rig::Violation> {
        self.world.violations().iter().map(Into::into).collect()
    }
}
