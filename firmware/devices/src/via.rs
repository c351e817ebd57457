//! A 6522 VIA: two ports, two timers and their interrupts.
//!
//! Nothing drives CA1, CA2, CB1, CB2 or PB6's pulses, and the shift register only holds a byte.

use crate::NEVER;
use crate::timer::{FULL_PERIOD, Timer};

const PORT_B: u8 = 0;
const PORT_A: u8 = 1;
const DDR_B: u8 = 2;
const DDR_A: u8 = 3;
const T1_LOW: u8 = 4;
const T1_HIGH: u8 = 5;
const T1_LATCH_LOW: u8 = 6;
const T1_LATCH_HIGH: u8 = 7;
const T2_LOW: u8 = 8;
const T2_HIGH: u8 = 9;
const SHIFT: u8 = 10;
const ACR: u8 = 11;
const PCR: u8 = 12;
const IFR: u8 = 13;
const IER: u8 = 14;

const FLAG_T2: u8 = 0x20;
const FLAG_T1: u8 = 0x40;
const FLAG_ANY: u8 = 0x80;

const ACR_T2_COUNTS_PULSES: u8 = 0x20;
const ACR_T1_FREE_RUNS: u8 = 0x40;
const ACR_T1_DRIVES_PB7: u8 = 0x80;
const PB7: u8 = 0x80;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Port {
    output: u8,
    direction: u8,
}

impl Port {
    /// The pins that the 6522 drives high.
    pub fn driven_high(self) -> u8 {
        self.output & self.direction
    }

    fn read(self, outside: u8) -> u8 {
        self.driven_high() | (outside & !self.direction)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Via {
    pub a: Port,
    pub b: Port,
    t1: Timer,
    t1_latch: [u8; 2],
    t1_pb7: bool,
    t2: Timer,
    t2_latch: u8,
    /// Timer 2's count while it waits for pulses.
    t2_held: Option<u16>,
    shift: u8,
    acr: u8,
    pcr: u8,
    flags: u8,
    enabled: u8,
}

impl Via {
    pub const fn new(now: u64) -> Self {
        let port = Port { output: 0, direction: 0 };
        Self {
            a: port,
            b: port,
            t1: Timer::new(now),
            t1_latch: [0xFF; 2],
            t1_pb7: true,
            t2: Timer::new(now),
            t2_latch: 0xFF,
            t2_held: None,
            shift: 0,
            acr: 0,
            pcr: 0,
            flags: 0,
            enabled: 0,
        }
    }

    /// Reads a register. `outside_b` is what port B's inputs see. Port A's are pulled up.
    #[inline(always)]
    pub fn read(&mut self, now: u64, register: u8, outside_b: u8) -> u8 {
        self.catch_up(now);
        match register {
            PORT_B if self.acr & ACR_T1_DRIVES_PB7 != 0 => {
                self.b.read(outside_b) & !PB7 | if self.t1_pb7 { PB7 } else { 0 }
            }
            PORT_B => self.b.read(outside_b),
            DDR_B => self.b.direction,
            DDR_A => self.a.direction,
            T1_LOW => {
                self.flags &= !FLAG_T1;
                self.t1.count(now).to_le_bytes()[0]
            }
            T1_HIGH => self.t1.count(now).to_le_bytes()[1],
            T1_LATCH_LOW => self.t1_latch[0],
            T1_LATCH_HIGH => self.t1_latch[1],
            T2_LOW => {
                self.flags &= !FLAG_T2;
                self.t2_count(now).to_le_bytes()[0]
            }
            T2_HIGH => self.t2_count(now).to_le_bytes()[1],
            SHIFT => self.shift,
            ACR => self.acr,
            PCR => self.pcr,
            IFR if self.flags & self.enabled != 0 => self.flags | FLAG_ANY,
            IFR => self.flags,
            IER => self.enabled | FLAG_ANY,
            PORT_A | 15.. => self.a.read(0xFF),
        }
    }

    pub fn write(&mut self, now: u64, register: u8, data: u8) {
        self.catch_up(now);
        match register {
            PORT_B => self.b.output = data,
            DDR_B => self.b.direction = data,
            DDR_A => self.a.direction = data,
            T1_LOW | T1_LATCH_LOW => self.t1_latch[0] = data,
            T1_HIGH | T1_LATCH_HIGH => {
                self.t1_latch[1] = data;
                self.flags &= !FLAG_T1;
                if register == T1_HIGH {
                    self.t1.start(now, u16::from_le_bytes(self.t1_latch));
                    self.t1_pb7 = false;
                }
            }
            T2_LOW => self.t2_latch = data,
            T2_HIGH => {
                let count = u16::from_le_bytes([self.t2_latch, data]);
                self.flags &= !FLAG_T2;
                self.t2.start(now, count);
                self.t2_held = self.t2_held.and(Some(count));
            }
            SHIFT => self.shift = data,
            ACR => self.set_acr(now, data),
            PCR => self.pcr = data,
            IFR => self.flags &= !data,
            IER if data & FLAG_ANY != 0 => self.enabled |= data & !FLAG_ANY,
            IER => self.enabled &= !data,
            PORT_A | 15.. => self.a.output = data,
        }
    }

    /// The cycle from which IRQ is low.
    #[inline(always)]
    pub fn irq_from(&self) -> u64 {
        if self.flags & self.enabled != 0 {
            return 0;
        }
        let t1 = if self.enabled & FLAG_T1 != 0 { self.t1.fires() } else { NEVER };
        let t2_counts = self.enabled & FLAG_T2 != 0 && self.t2_held.is_none();
        t1.min(if t2_counts { self.t2.fires() } else { NEVER })
    }

    fn t2_count(&self, now: u64) -> u16 {
        self.t2_held.unwrap_or_else(|| self.t2.count(now))
    }

    fn set_acr(&mut self, now: u64, acr: u8) {
        self.acr = acr;
        if acr & ACR_T2_COUNTS_PULSES != 0 {
            self.t2_held = Some(self.t2_count(now));
        } else if let Some(count) = self.t2_held.take() {
            let armed = self.t2.armed;
            self.t2.start(now, count);
            self.t2.armed = armed;
        }
    }

    /// Brings both timers up to `now`, and sets the flags of those that expired.
    #[inline(always)]
    fn catch_up(&mut self, now: u64) {
        let t1_period = u32::from(u16::from_le_bytes(self.t1_latch)) + 2;
        let expiries = self.t1.catch_up(now, t1_period);
        if expiries > 0 && self.t1.armed {
            self.flags |= FLAG_T1;
            self.t1.armed = self.acr & ACR_T1_FREE_RUNS != 0;
            // PB7 rises at the end of a one-shot, and toggles at each expiry of a free-running
            // timer.
            let toggles = expiries & 1 == 1;
            self.t1_pb7 = !self.t1.armed || self.t1_pb7 ^ toggles;
        }
        if self.t2_held.is_some() {
            return;
        }
        let expiries = self.t2.catch_up(now, FULL_PERIOD);
        if expiries > 0 && self.t2.armed {
            self.flags |= FLAG_T2;
            self.t2.armed = false;
        }
    }
}
