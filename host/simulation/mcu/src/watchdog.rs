//! The watchdog (datasheet 4.7).

use phi0_protocol::Microcontroller;

use crate::NEVER;
use crate::register::{Access, AccessError, Write};

// Its registers.
const CTRL: u32 = 0x00;
const LOAD: u32 = 0x04;
const REASON: u32 = 0x08;
const SCRATCH0: u32 = 0x0C;
const SCRATCH_END: u32 = 0x2C;

// The bits of CTRL.
const PAUSE_BITS: u32 = 7 << 24;
const ENABLE: u32 = 1 << 30;
const TRIGGER: u32 = 1 << 31;

// The bits of REASON.
const TIMED_OUT: u32 = 1;
const FORCED: u32 = 2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Watchdog {
    /// What each tick takes from the counter: two on an RP2040 (erratum RP2040-E1).
    step: u32,
    ctrl: u32,
    /// The counter's value at the tick `counted_at`.
    count: u32,
    counted_at: u64,
    forced: bool,
    reason: u32,
    pub scratch: [u32; 8],
}

impl Watchdog {
    pub fn new(microcontroller: Microcontroller) -> Self {
        Self { step: if microcontroller.is_rp2350() { 1 } else { 2 }, ..Self::default() }
    }

    fn enabled(&self) -> bool {
        self.ctrl & ENABLE != 0
    }

    fn remaining(&self, tick: u64) -> u32 {
        let spent =
            if self.enabled() { u64::from(self.step) * (tick - self.counted_at) } else { 0 };
        u64::from(self.count).saturating_sub(spent) as u32
    }

    /// Returns the tick at which it resets the chip.
    pub fn expires_at(&self) -> u64 {
        match (self.forced, self.enabled()) {
            (true, _) => 0,
            (_, true) => self.counted_at + u64::from(self.count.div_ceil(self.step)),
            _ => NEVER,
        }
    }

    /// Returns the watchdog as it is after the reset that it causes.
    pub fn after_reset(&self) -> Self {
        Self {
            reason: if self.forced { FORCED } else { TIMED_OUT },
            scratch: self.scratch,
            step: self.step,
            ..Self::default()
        }
    }

    pub fn read(&self, offset: u32, tick: u64) -> Access<u32> {
        match offset {
            CTRL => Ok(self.ctrl | self.remaining(tick)),
            LOAD => Ok(0),
            REASON => Ok(self.reason),
            SCRATCH0..SCRATCH_END => Ok(self.scratch[(offset - SCRATCH0) as usize / 4]),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write(&mut self, offset: u32, write: Write, tick: u64) -> Access {
        self.count = self.remaining(tick);
        self.counted_at = tick;
        match offset {
            CTRL => {
                self.forced |= write.applied_to(0) & TRIGGER != 0;
                self.ctrl = write.applied_to(self.ctrl) & (ENABLE | PAUSE_BITS);
            }
            LOAD => self.count = write.value & 0x00FF_FFFF,
            SCRATCH0..SCRATCH_END => {
                write.apply(&mut self.scratch[(offset - SCRATCH0) as usize / 4])
            }
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }
}
