//! The tick generator, and the timer and watchdog that count it (datasheet 4.6 and 4.7).

use crate::register::{Access, Refusal, Write, bit, ones};
use crate::{NEVER, Picos, SECOND};

/// The count of ticks, which are microseconds once firmware has set the generator up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ticks {
    /// WATCHDOG.TICK.
    pub register: u32,
    first: u64,
    first_time: Picos,
    /// Zero while stopped.
    period: Picos,
}

impl Ticks {
    pub fn at(&self, now: Picos) -> u64 {
        self.first + (now - self.first_time).checked_div(self.period).unwrap_or(0)
    }

    /// When the count reaches `tick`.
    pub fn time_of(&self, tick: u64) -> Picos {
        if self.period == 0 || tick == NEVER {
            return NEVER;
        }
        tick.saturating_sub(self.first).saturating_mul(self.period).saturating_add(self.first_time)
    }

    /// Follows a change to the register or to `clk_ref`.
    pub fn retune(&mut self, ref_hz: u32, now: Picos) {
        let cycles = if bit(self.register, 9) { u64::from(self.register & 0x1FF) } else { 0 };
        let period = (cycles * SECOND).checked_div(ref_hz.into()).unwrap_or(0);
        if period != self.period {
            *self = Self { first: self.at(now), first_time: now, period, ..*self };
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Timer {
    /// The tick at which it left reset.
    zero: u64,
    latched_high: u32,
    alarms: [u32; 4],
    /// The tick at which each alarm fires.
    fires_at: [u64; 4],
    interrupts: u32,
    interrupt_enable: u32,
    interrupt_force: u32,
}

impl Timer {
    pub fn new(tick: u64) -> Self {
        Self {
            zero: tick,
            latched_high: 0,
            alarms: [0; 4],
            fires_at: [NEVER; 4],
            interrupts: 0,
            interrupt_enable: 0,
            interrupt_force: 0,
        }
    }

    /// Fires the alarms that are due, and returns the tick of the next.
    pub fn poll(&mut self, tick: u64) -> u64 {
        for (alarm, fires_at) in self.fires_at.iter_mut().enumerate() {
            if *fires_at <= tick {
                *fires_at = NEVER;
                self.interrupts |= 1 << alarm;
            }
        }
        self.fires_at.into_iter().fold(NEVER, u64::min)
    }

    /// The four interrupt lines.
    pub fn lines(&self) -> u32 {
        (self.interrupts & self.interrupt_enable | self.interrupt_force) & 0xF
    }

    pub fn read(&mut self, offset: u32, tick: u64) -> Access<u32> {
        let count = tick - self.zero;
        Ok(match offset {
            0x08 => self.latched_high,
            0x0C => {
                self.latched_high = (count >> 32) as u32;
                count as u32
            }
            0x10..0x20 => self.alarms[offset as usize / 4 % 4],
            0x20 => (0..4).map(|alarm| u32::from(self.fires_at[alarm] != NEVER) << alarm).sum(),
            0x24 => (count >> 32) as u32,
            0x28 => count as u32,
            0x2C | 0x30 => 0,
            0x34 => self.interrupts,
            0x38 => self.interrupt_enable,
            0x3C => self.interrupt_force,
            0x40 => self.lines(),
            _ => return Err(Refusal::Unmodelled),
        })
    }

    pub fn write(&mut self, offset: u32, write: Write, tick: u64) -> Access {
        match offset {
            0x10..0x20 => {
                // An alarm matches the low word exactly: one set in the past waits for the wrap.
                let alarm = offset as usize / 4 % 4;
                write.apply(&mut self.alarms[alarm]);
                let ahead = self.alarms[alarm].wrapping_sub((tick + 1 - self.zero) as u32);
                self.fires_at[alarm] = tick + 1 + u64::from(ahead);
            }
            0x20 => ones(write.value & 0xF).for_each(|alarm| self.fires_at[alarm] = NEVER),
            0x2C => {}
            0x34 => self.interrupts &= !write.value,
            0x38 => write.apply(&mut self.interrupt_enable),
            0x3C => write.apply(&mut self.interrupt_force),
            _ => return Err(Refusal::Unmodelled),
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Watchdog {
    ctrl: u32,
    count: u32,
    counted_at: u64,
    forced: bool,
    reason: u32,
    pub scratch: [u32; 8],
}

impl Watchdog {
    fn enabled(&self) -> bool {
        bit(self.ctrl, 30)
    }

    /// The counter, which falls by two each tick (erratum RP2040-E1).
    fn remaining(&self, tick: u64) -> u32 {
        let spent = if self.enabled() { 2 * (tick - self.counted_at) } else { 0 };
        u64::from(self.count).saturating_sub(spent) as u32
    }

    /// The tick at which it resets the chip.
    pub fn bites_at(&self) -> u64 {
        match (self.forced, self.enabled()) {
            (true, _) => 0,
            (_, true) => self.counted_at + u64::from(self.count.div_ceil(2)),
            _ => NEVER,
        }
    }

    /// What is left of it after the reset that it causes.
    pub fn after_reset(&self) -> Self {
        Self { reason: if self.forced { 2 } else { 1 }, scratch: self.scratch, ..Self::default() }
    }

    pub fn read(&self, offset: u32, tick: u64) -> Access<u32> {
        match offset {
            0x00 => Ok(self.ctrl | self.remaining(tick)),
            0x04 => Ok(0),
            0x08 => Ok(self.reason),
            0x0C..0x2C => Ok(self.scratch[offset as usize / 4 - 3]),
            _ => Err(Refusal::Unmodelled),
        }
    }

    pub fn write(&mut self, offset: u32, write: Write, tick: u64) -> Access {
        (self.count, self.counted_at) = (self.remaining(tick), tick);
        match offset {
            0x00 => {
                self.forced |= bit(write.over(0), 31);
                self.ctrl = write.over(self.ctrl) & 0x4700_0000;
            }
            0x04 => self.count = write.value & 0x00FF_FFFF,
            0x0C..0x2C => write.apply(&mut self.scratch[offset as usize / 4 - 3]),
            _ => return Err(Refusal::Unmodelled),
        }
        Ok(())
    }
}
