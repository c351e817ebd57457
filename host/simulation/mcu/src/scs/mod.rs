//! A core's system control space: its NVIC, and when it sleeps and wakes (datasheet 2.4, and
//! 3.7 of the RP2350's).

mod systick;

use phi0_protocol::Microcontroller;

use self::systick::SysTick;
use crate::NEVER;
use crate::register::{Access, AccessError, bit};
use crate::time::Clock;

// Exception numbers.
pub(crate) const HARD_FAULT: usize = 3;
pub(crate) const PEND_SV: usize = 14;
pub(crate) const SYS_TICK: usize = 15;
pub(crate) const FIRST_IRQ: usize = 16;

// The registers, by their offsets.
const ACTLR: u32 = 0x008;
pub(crate) const SYSTICK_END: u32 = 0x020;
const ISER: u32 = 0x100;
const ICER: u32 = 0x180;
const ISPR: u32 = 0x200;
const ICPR: u32 = 0x280;
const IPR0: u32 = 0x400;
const IPR_END: u32 = 0x434;
const CPUID: u32 = 0xD00;
const ICSR: u32 = 0xD04;
const VTOR: u32 = 0xD08;
const SCR: u32 = 0xD10;
const SHPR2: u32 = 0xD1C;
const SHPR3: u32 = 0xD20;
const CPACR: u32 = 0xD88;
const MPU_CTRL: u32 = 0xD94;
const MPU_RASR: u32 = 0xDA0;

// The positions of the bits of ICSR.
const PENDSTCLR: u32 = 25;
pub(crate) const PENDSTSET: u32 = 26;
const PENDSVCLR: u32 = 27;
pub(crate) const PENDSVSET: u32 = 28;
const NMIPENDSET: u32 = 31;

/// What CPUID holds on a Cortex-M0+, revision r0p1.
const CORTEX_M0_PLUS: u32 = 0x410C_C601;
/// What it holds on a Cortex-M33, revision r1p0.
const CORTEX_M33: u32 = 0x411F_D210;
/// The exceptions of a Cortex-M33 with 52 interrupts.
const MOST_EXCEPTIONS: usize = FIRST_IRQ + 52;
/// The bit of ACTLR that has exclusive accesses watch the other core's writes.
const EXTEXCLALL: u32 = 29;
/// The bytes that the global monitor watches for one reservation (2.1.6).
const GRANULE: u32 = 16;
/// The execution priority outside any handler.
const THREAD: i16 = 256;
const SEV_ON_PEND: u32 = 1 << 4;
/// Clocks from an interrupt line or an event to the core's acting on it.
const WAKE_CLOCKS: Clock = 2;

/// What a core is doing.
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

/// One core's system control space. Each set of exceptions has a bit for each exception number.
#[derive(Clone, Debug)]
pub(crate) struct Scs {
    /// The clock of the core's next instruction.
    pub due: Clock,
    pub activity: Activity,
    /// The exception that would be taken now but for PRIMASK.
    pub urgent: Option<u8>,
    pub vtor: u32,
    /// The event register, which makes the next WFE return at once.
    event: bool,
    /// The address of a Cortex-M33's exclusive load, until a store to it would fail.
    pub reservation: Option<u32>,
    is_m33: bool,
    actlr: u32,
    cpacr: u32,
    lines: u128,
    enabled: u128,
    pending: u128,
    active: u128,
    priorities: [u8; MOST_EXCEPTIONS],
    scr: u32,
    systick: SysTick,
}

impl Scs {
    pub fn new(microcontroller: Microcontroller) -> Self {
        Self {
            reservation: None,
            is_m33: microcontroller.is_rp2350(),
            actlr: 0,
            cpacr: 0,
            due: NEVER,
            activity: Activity::Stopped,
            urgent: None,
            vtor: 0,
            event: false,
            lines: 0,
            enabled: 1 << PEND_SV | 1 << SYS_TICK,
            pending: 0,
            active: 0,
            priorities: [0; MOST_EXCEPTIONS],
            scr: 0,
            systick: SysTick::default(),
        }
    }

    /// Takes note of a store by the other core.
    #[inline]
    pub fn snoop(&mut self, address: u32) {
        let is_shared = bit(self.actlr, EXTEXCLALL);
        self.reservation.take_if(|reserved| is_shared && *reserved / GRANULE == address / GRANULE);
    }

    pub fn priority(&self, exception: u8) -> u32 {
        self.priorities[usize::from(exception)].into()
    }

    /// Splits an offset into that of the register's first word, and the exception that its bit 0
    /// stands for. Only a Cortex-M33 has second words, for the interrupts from 32 up.
    fn register(&self, offset: u32) -> Access<(u32, usize)> {
        match offset {
            ISER..IPR0 if self.is_m33 && offset % 0x80 == 4 => Ok((offset - 4, FIRST_IRQ + 32)),
            ACTLR | CPACR | 0x420..IPR_END if !self.is_m33 => Err(AccessError::Unmodelled),
            _ => Ok((offset, FIRST_IRQ)),
        }
    }

    /// Lets the core out of reset in `clock`.
    pub fn start(&mut self, clock: Clock) {
        self.activity = Activity::Starting;
        self.due = clock;
    }

    pub fn set_lines(&mut self, lines: u32, clock: Clock) {
        self.lines = u128::from(lines) << FIRST_IRQ;
        self.pend(self.lines & !self.active, clock);
    }

    /// Makes `exceptions` pending. Only one that was not pending already is an event for SEVONPEND.
    fn pend(&mut self, exceptions: u128, clock: Clock) {
        if exceptions & !self.pending == 0 {
            return;
        }
        self.pending |= exceptions;
        if self.scr & SEV_ON_PEND != 0 {
            self.signal_event(clock);
        }
        self.update_urgent(clock);
    }

    pub fn signal_event(&mut self, clock: Clock) {
        match self.activity {
            Activity::AwaitingEvent(_) => self.wake(clock),
            Activity::Parked => self.due = self.due.min(clock + WAKE_CLOCKS),
            _ => self.event = true,
        }
    }

    fn wake(&mut self, clock: Clock) {
        self.activity = Activity::Running;
        self.due = clock + WAKE_CLOCKS;
    }

    /// Runs a WFE or a WFI, whose own clocks end in `clock`.
    pub fn sleep(&mut self, activity: Activity, clock: Clock) {
        if activity != Activity::AwaitingInterrupt && self.event {
            self.event = false;
            self.due = clock;
        } else {
            self.activity = activity;
            self.due = NEVER;
            self.update_urgent(clock - WAKE_CLOCKS);
        }
    }

    /// Returns the most urgent of `exceptions`, as its priority and its number.
    fn most_urgent(&self, mut exceptions: u128) -> Option<(i16, u8)> {
        let numbers = std::iter::from_fn(|| {
            let number = (exceptions != 0).then(|| exceptions.trailing_zeros() as usize);
            exceptions &= exceptions.wrapping_sub(1);
            number
        });
        let priority =
            |number| if number == HARD_FAULT { -1 } else { i16::from(self.priorities[number]) };
        numbers.map(|number| (priority(number), number as u8)).min()
    }

    /// Works out which exception should pre-empt the core, and wakes the core for it.
    fn update_urgent(&mut self, clock: Clock) {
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
        self.reservation = None;
        self.update_urgent(clock);
    }

    /// Returns from a handler. That is an event, and a line that is still high is pending again.
    pub fn leave(&mut self, exception: usize, clock: Clock) {
        self.active &= !(1 << exception);
        self.pending |= self.lines & !self.active;
        self.event = true;
        self.reservation = None;
        self.update_urgent(clock);
    }

    /// Runs SysTick up to `clock`, and returns the clock of its next exception.
    pub fn poll_systick(&mut self, clock: Clock) -> Clock {
        if self.systick.advance(clock) {
            self.pend(1 << SYS_TICK, clock);
        }
        self.systick.interrupts_at()
    }

    /// Returns the four priorities in the register at `offset`.
    fn priorities(&mut self, offset: u32) -> &mut [u8; 4] {
        // SHPR2 begins with the priority of exception 8.
        let first =
            if offset < IPR_END { offset - IPR0 + FIRST_IRQ as u32 } else { offset - SHPR2 + 8 };
        &mut self.priorities.as_chunks_mut().0[first as usize / 4]
    }

    pub fn read(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        let (offset, first) = self.register(offset)?;
        Ok(match offset {
            ACTLR => self.actlr,
            CPACR => self.cpacr,
            CPUID if self.is_m33 => CORTEX_M33,
            systick::CSR..SYSTICK_END => {
                self.poll_systick(clock);
                self.systick.read(offset)
            }
            ISER | ICER => (self.enabled >> first) as u32,
            ISPR | ICPR => (self.pending >> first) as u32,
            IPR0..IPR_END | SHPR2 | SHPR3 => u32::from_le_bytes(*self.priorities(offset)),
            CPUID => CORTEX_M0_PLUS,
            ICSR => {
                let pending = |exception: usize| (self.pending >> exception & 1) as u32;
                let active = self.most_urgent(self.active).map_or(0, |(_, number)| number.into());
                pending(PEND_SV) << PENDSVSET | pending(SYS_TICK) << PENDSTSET | active
            }
            VTOR => self.vtor,
            SCR => self.scr,
            // The MPU reads as off.
            MPU_CTRL => 0,
            _ => return Err(AccessError::Unmodelled),
        })
    }

    pub fn write(&mut self, offset: u32, value: u32, clock: Clock) -> Access {
        let (offset, first) = self.register(offset)?;
        let irqs = u128::from(value) << first & ((1 << MOST_EXCEPTIONS) - 1);
        let system = |sv, tick| {
            u128::from(bit(value, sv)) << PEND_SV | u128::from(bit(value, tick)) << SYS_TICK
        };
        match offset {
            systick::CSR..systick::CALIB => {
                self.poll_systick(clock);
                self.systick.write(offset, value)?;
            }
            ISER => self.enabled |= irqs,
            ICER => self.enabled &= !irqs,
            ISPR => self.pend(irqs, clock),
            // A line that is still high stays pending, and so makes no new event.
            ICPR => self.pending &= !irqs | self.lines & !self.active,
            IPR0..IPR_END | SHPR2 | SHPR3 => {
                // Only the top four bits of each priority exist, or on a Cortex-M0+ the top two.
                let bits = if self.is_m33 { 0xF0F0_F0F0 } else { 0xC0C0_C0C0 };
                *self.priorities(offset) = (value & bits).to_le_bytes();
            }
            ICSR if !bit(value, NMIPENDSET) => {
                self.pending &= !system(PENDSVCLR, PENDSTCLR);
                self.pend(system(PENDSVSET, PENDSTSET), clock);
            }
            ACTLR => self.actlr = value,
            CPACR => self.cpacr = value,
            VTOR if self.is_m33 => self.vtor = value & !0x7F,
            VTOR => self.vtor = value & !0xFF,
            SCR if value & !SEV_ON_PEND == 0 => self.scr = value,
            // The MPU is taken to forbid nothing, so a stack guard is accepted and has no effect.
            MPU_CTRL..=MPU_RASR if !self.is_m33 => {}
            _ => return Err(AccessError::Unmodelled),
        }
        self.update_urgent(clock);
        Ok(())
    }
}
