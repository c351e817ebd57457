//! A core's system control space: its NVIC, and when it sleeps and wakes (datasheet 2.4).

mod systick;

use self::systick::SysTick;
use crate::NEVER;
use crate::register::{Access, Refusal, bit};
use crate::time::Clock;

// Exception numbers.
pub(crate) const HARD_FAULT: usize = 3;
pub(crate) const PEND_SV: usize = 14;
pub(crate) const SYS_TICK: usize = 15;
pub(crate) const FIRST_IRQ: usize = 16;

/// The execution priority outside any handler.
const THREAD: i16 = 256;
const SEV_ON_PEND: u32 = 1 << 4;
/// Clocks from an interrupt line or an event to the core's acting on it.
const WAKE_CLOCKS: Clock = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    /// In reset, or locked up.
    Stopped,
    /// Just out of reset.
    Starting,
    /// Core 1 in the boot ROM, waiting to be launched.
    Parked,
    Running,
    /// In WFE, with the PRIMASK that it had.
    AwaitingEvent(bool),
    /// In WFI.
    AwaitingInterrupt,
}

/// The sets of exceptions have a bit for each exception number.
#[derive(Clone, Debug)]
pub(crate) struct Scs {
    /// The clock of the core's next instruction.
    pub due: Clock,
    pub activity: Activity,
    /// The exception that would be taken now but for PRIMASK.
    pub urgent: Option<u8>,
    pub vtor: u32,
    event: bool,
    lines: u64,
    enabled: u64,
    pending: u64,
    active: u64,
    priorities: [u8; 48],
    scr: u32,
    systick: SysTick,
}

impl Scs {
    pub fn new() -> Self {
        Self {
            due: NEVER,
            activity: Activity::Stopped,
            urgent: None,
            vtor: 0,
            event: false,
            lines: 0,
            enabled: 1 << PEND_SV | 1 << SYS_TICK,
            pending: 0,
            active: 0,
            priorities: [0; 48],
            scr: 0,
            systick: SysTick::default(),
        }
    }

    /// Lets the core out of reset in `clock`.
    pub fn start(&mut self, clock: Clock) {
        (self.activity, self.due) = (Activity::Starting, clock);
    }

    pub fn set_lines(&mut self, lines: u32, clock: Clock) {
        self.lines = u64::from(lines) << FIRST_IRQ;
        self.pend(self.lines & !self.active, clock);
    }

    /// Only an exception that was not pending already is an event for SEVONPEND.
    fn pend(&mut self, exceptions: u64, clock: Clock) {
        if exceptions & !self.pending == 0 {
            return;
        }
        self.pending |= exceptions;
        if self.scr & SEV_ON_PEND != 0 {
            self.signal_event(clock);
        }
        self.review(clock);
    }

    pub fn signal_event(&mut self, clock: Clock) {
        match self.activity {
            Activity::AwaitingEvent(_) => self.wake(clock),
            Activity::Parked => self.due = self.due.min(clock + WAKE_CLOCKS),
            _ => self.event = true,
        }
    }

    fn wake(&mut self, clock: Clock) {
        (self.activity, self.due) = (Activity::Running, clock + WAKE_CLOCKS);
    }

    /// WFE or WFI, which ends in `clock`.
    pub fn sleep(&mut self, activity: Activity, clock: Clock) {
        if activity != Activity::AwaitingInterrupt && std::mem::take(&mut self.event) {
            self.due = clock;
        } else {
            (self.activity, self.due) = (activity, NEVER);
            self.review(clock - WAKE_CLOCKS);
        }
    }

    /// The most urgent of `exceptions`, as its priority and its number.
    fn most_urgent(&self, mut exceptions: u64) -> Option<(i16, u8)> {
        let numbers = std::iter::from_fn(|| {
            let number = (exceptions != 0).then(|| exceptions.trailing_zeros() as usize);
            exceptions &= exceptions.wrapping_sub(1);
            number
        });
        let priority = |it| if it == HARD_FAULT { -1 } else { i16::from(self.priorities[it]) };
        numbers.map(|number| (priority(number), number as u8)).min()
    }

    fn review(&mut self, clock: Clock) {
        let running = self.most_urgent(self.active).map_or(THREAD, |(priority, _)| priority);
        let best = self.most_urgent(self.pending & self.enabled);
        self.urgent = best.filter(|(priority, _)| *priority < running).map(|(_, number)| number);
        if self.urgent.is_some()
            && matches!(self.activity, Activity::AwaitingInterrupt | Activity::AwaitingEvent(false))
        {
            self.wake(clock);
        }
    }

    pub fn enter(&mut self, exception: usize, clock: Clock) {
        self.pending &= !(1 << exception);
        self.active |= 1 << exception;
        self.review(clock);
    }

    /// A return from a handler is an event, and a line that is still high is pending again.
    pub fn leave(&mut self, exception: usize, clock: Clock) {
        self.active &= !(1 << exception);
        self.pending |= self.lines & !self.active;
        self.event = true;
        self.review(clock);
    }

    /// Runs SysTick up to `clock`, and returns the clock of its next exception.
    pub fn poll_systick(&mut self, clock: Clock) -> Clock {
        if self.systick.advance(clock) {
            self.pend(1 << SYS_TICK, clock);
        }
        self.systick.interrupts_at()
    }

    /// The four priorities in the register at `offset`.
    fn priorities(&mut self, offset: u32) -> &mut [u8; 4] {
        let first = if offset < 0xD00 { offset - 0x400 + FIRST_IRQ as u32 } else { offset - 0xD14 };
        &mut self.priorities.as_chunks_mut().0[first as usize / 4]
    }

    pub fn read(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        Ok(match offset {
            0x010..0x020 => {
                self.poll_systick(clock);
                self.systick.read(offset)
            }
            0x100 | 0x180 => (self.enabled >> FIRST_IRQ) as u32,
            0x200 | 0x280 => (self.pending >> FIRST_IRQ) as u32,
            0x400..0x420 | 0xD1C | 0xD20 => u32::from_le_bytes(*self.priorities(offset)),
            0xD00 => 0x410C_C601,
            0xD04 => {
                let pending = |exception: usize| (self.pending >> exception & 1) as u32;
                let active = self.most_urgent(self.active).map_or(0, |(_, number)| number.into());
                pending(PEND_SV) << 28 | pending(SYS_TICK) << 26 | active
            }
            0xD08 => self.vtor,
            0xD10 => self.scr,
            // The MPU reads as off.
            0xD94 => 0,
            _ => return Err(Refusal::Unmodelled),
        })
    }

    pub fn write(&mut self, offset: u32, value: u32, clock: Clock) -> Access {
        let irqs = u64::from(value) << FIRST_IRQ;
        let system = |sv, tick| {
            u64::from(bit(value, sv)) << PEND_SV | u64::from(bit(value, tick)) << SYS_TICK
        };
        match offset {
            0x010..0x01C => {
                self.poll_systick(clock);
                self.systick.write(offset, value)?;
            }
            0x100 => self.enabled |= irqs,
            0x180 => self.enabled &= !irqs,
            0x200 => self.pend(irqs, clock),
            // A line that is still high stays pending, and so makes no new event.
            0x280 => self.pending &= !irqs | self.lines & !self.active,
            0x400..0x420 | 0xD1C | 0xD20 => {
                *self.priorities(offset) = (value & 0xC0C0_C0C0).to_le_bytes();
            }
            0xD04 if !bit(value, 31) => {
                self.pending &= !system(27, 25);
                self.pend(system(28, 26), clock);
            }
            0xD08 => self.vtor = value & !0xFF,
            0xD10 if value & !SEV_ON_PEND == 0 => self.scr = value,
            // The MPU is taken to forbid nothing, so a stack guard is accepted and has no effect.
            0xD94..=0xDA0 => {}
            _ => return Err(Refusal::Unmodelled),
        }
        self.review(clock);
        Ok(())
    }
}
