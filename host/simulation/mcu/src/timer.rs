//! The tick generator, and the timer that counts its ticks (datasheet 4.6 and 4.7.2).

use crate::register::{Access, AccessError, Write, merge, set_bits};
use crate::{NEVER, Picos, SECOND};

// The timer's registers.
const TIMEHR: u32 = 0x08;
const TIMELR: u32 = 0x0C;
const ALARM0: u32 = 0x10;
const ARMED: u32 = 0x20;
const TIMERAWH: u32 = 0x24;
const TIMERAWL: u32 = 0x28;
const DBGPAUSE: u32 = 0x2C;
const PAUSE: u32 = 0x30;
const INTR: u32 = 0x34;
const INTE: u32 = 0x38;
const INTF: u32 = 0x3C;
const INTS: u32 = 0x40;
const ALL_ALARMS: u32 = 0xF;
/// The bits of DBGPAUSE, one for each core. Both are set at reset.
const PAUSE_FOR_EITHER_CORE: u32 = 0b110;

// The fields of WATCHDOG.TICK.
const TICK_CYCLES: u32 = 0x1FF;
const TICK_ENABLE: u32 = 1 << 9;
const TICK_RUNNING: u32 = 1 << 10;

// The RP2350's six tick generators, each with a CTRL, a CYCLES and a COUNT (8.5). The RP2040's only
// one stands for both of these.
pub(crate) const GENERATORS: usize = 6;
pub(crate) const TIMER_TICKS: usize = 2;
pub(crate) const WATCHDOG_TICKS: usize = 4;
pub(crate) const GENERATOR_STRIDE: u32 = 12;
const GENERATOR_CTRL: u32 = 0;
const GENERATOR_CYCLES: u32 = 4;

/// Returns the RP2040's offset for a register of the RP2350's timer, which has two more before INTR.
pub(crate) fn from_rp2350(offset: u32) -> Access<u32> {
    match offset {
        ..INTR => Ok(offset),
        INTR | INTE => Err(AccessError::Unmodelled),
        _ => Ok(offset - 8),
    }
}

/// The count of ticks, which are microseconds once firmware has set the generator up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ticks {
    /// WATCHDOG.TICK.
    register: u32,
    /// The count at `first_time`, when the period last changed.
    first: u64,
    first_time: Picos,
    /// The time between ticks, or zero while the generator is stopped.
    period: Picos,
}

impl Ticks {
    pub fn read(&self) -> u32 {
        if self.register & TICK_ENABLE != 0 { self.register | TICK_RUNNING } else { self.register }
    }

    pub fn write(&mut self, write: Write) {
        self.register = write.applied_to(self.register) & (TICK_ENABLE | TICK_CYCLES);
    }

    /// Reads one of the generator's registers in the RP2350's TICKS.
    pub fn read_generator(&self, offset: u32) -> Access<u32> {
        match offset {
            GENERATOR_CTRL => Ok(self.read() / TICK_ENABLE),
            GENERATOR_CYCLES => Ok(self.register & TICK_CYCLES),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_generator(&mut self, offset: u32, write: Write) -> Access {
        let value = write.applied_to(self.read_generator(offset)?);
        self.register = match offset {
            GENERATOR_CTRL => merge(self.register, TICK_ENABLE, (value & 1) * TICK_ENABLE),
            _ => merge(self.register, TICK_CYCLES, value),
        };
        Ok(())
    }

    /// Returns the count at `now`.
    pub fn at(&self, now: Picos) -> u64 {
        self.first + (now - self.first_time).checked_div(self.period).unwrap_or(0)
    }

    /// Returns when the count reaches `tick`.
    pub fn time_of(&self, tick: u64) -> Picos {
        if self.period == 0 || tick == NEVER {
            return NEVER;
        }
        tick.saturating_sub(self.first).saturating_mul(self.period).saturating_add(self.first_time)
    }

    /// Follows a change to the register or to `clk_ref`.
    pub fn update_clocks(&mut self, ref_hz: u32, now: Picos) {
        let cycles = if self.register & TICK_ENABLE != 0 {
            u64::from(self.register & TICK_CYCLES)
        } else {
            0
        };
        let period = (cycles * SECOND).checked_div(ref_hz.into()).unwrap_or(0);
        if period != self.period {
            *self = Self { first: self.at(now), first_time: now, period, ..*self };
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Timer {
    /// The tick at which it left reset, plus the ticks for which it has been paused.
    zero: u64,
    debug_pause: u32,
    /// The tick at which a probe paused it, if it is paused.
    paused_at: Option<u64>,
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
            debug_pause: PAUSE_FOR_EITHER_CORE,
            paused_at: None,
            latched_high: 0,
            alarms: [0; 4],
            fires_at: [NEVER; 4],
            interrupts: 0,
            interrupt_enable: 0,
            interrupt_force: 0,
        }
    }

    /// Pauses while a probe has the cores halted, if DBGPAUSE asks for that.
    pub fn set_cores_halted(&mut self, halted: bool, tick: u64) {
        if let Some(paused_at) = self.paused_at.take() {
            let pause = tick - paused_at;
            self.zero += pause;
            self.fires_at = self.fires_at.map(|fires_at| fires_at.saturating_add(pause));
        }
        if halted && self.debug_pause & PAUSE_FOR_EITHER_CORE != 0 {
            self.paused_at = Some(tick);
        }
    }

    /// Fires the alarms that are due, and returns the tick of the next.
    pub fn poll(&mut self, tick: u64) -> u64 {
        if self.paused_at.is_some() {
            return NEVER;
        }
        for (alarm, fires_at) in self.fires_at.iter_mut().enumerate() {
            if *fires_at <= tick {
                *fires_at = NEVER;
                self.interrupts |= 1 << alarm;
            }
        }
        self.fires_at.into_iter().fold(NEVER, u64::min)
    }

    /// Returns the four interrupt lines.
    pub fn lines(&self) -> u32 {
        (self.interrupts & self.interrupt_enable | self.interrupt_force) & ALL_ALARMS
    }

    pub fn read(&mut self, offset: u32, tick: u64) -> Access<u32> {
        let count = self.paused_at.unwrap_or(tick) - self.zero;
        Ok(match offset {
            TIMEHR => self.latched_high,
            TIMELR => {
                self.latched_high = (count >> 32) as u32;
                count as u32
            }
            ALARM0..ARMED => self.alarms[offset as usize / 4 % 4],
            ARMED => (0..4).map(|alarm| u32::from(self.fires_at[alarm] != NEVER) << alarm).sum(),
            TIMERAWH => (count >> 32) as u32,
            TIMERAWL => count as u32,
            DBGPAUSE => self.debug_pause,
            PAUSE => 0,
            INTR => self.interrupts,
            INTE => self.interrupt_enable,
            INTF => self.interrupt_force,
            INTS => self.lines(),
            _ => return Err(AccessError::Unmodelled),
        })
    }

    pub fn write(&mut self, offset: u32, write: Write, tick: u64) -> Access {
        match offset {
            ALARM0..ARMED => {
                // An alarm matches the low word exactly: one set in the past waits for the wrap.
                let alarm = offset as usize / 4 % 4;
                write.apply(&mut self.alarms[alarm]);
                let ahead = self.alarms[alarm].wrapping_sub((tick + 1 - self.zero) as u32);
                self.fires_at[alarm] = tick + 1 + u64::from(ahead);
            }
            ARMED => {
                for alarm in set_bits(write.value & ALL_ALARMS) {
                    self.fires_at[alarm] = NEVER;
                }
            }
            DBGPAUSE => write.apply(&mut self.debug_pause),
            INTR => self.interrupts &= !write.value,
            INTE => write.apply(&mut self.interrupt_enable),
            INTF => write.apply(&mut self.interrupt_force),
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }
}
