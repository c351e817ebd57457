//! The transmitter of a 6551: how long each byte takes to leave.
//!
//! Most 6551s hold one byte while they send another, and clear TDRE while they do. A W65C51N holds
//! none, and its TDRE is stuck at 1. So a byte is safe once the last has left, or if TDRE allowed
//! it and has not shown itself to be stuck.

pub(super) const DATA: u8 = 0;
const STATUS: u8 = 1;
const COMMAND: u8 = 2;
const CONTROL: u8 = 3;

const STATUS_TDRE: u8 = 0x10;
const COMMAND_PARITY: u8 = 0x20;
const CONTROL_RATE: u8 = 0x0F;
const CONTROL_MORE_STOP_BITS: u8 = 0x80;

/// A sixteenth of the usual 1.8432 MHz crystal.
const TOP_BAUD: u64 = 115_200;
/// What each setting of the control register divides that by.
const DIVISORS: [u64; 16] =
    [1, 2304, 1536, 1048, 856, 768, 384, 192, 96, 64, 48, 32, 24, 16, 12, 6];

/// A byte that was written before the last had left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overrun {
    /// The cycles since the last was written.
    pub waited: u64,
    /// The cycles that a byte takes.
    pub needed: u64,
    pub baud: u64,
    /// Whether the program had read TDRE as 1.
    pub trusted_tdre: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Transmitter {
    /// Until these are seen they are as after a reset, which gives the top rate.
    control: u8,
    command: u8,
    last_write: Option<u64>,
    /// The cycle by which every byte has left.
    idle_from: u64,
    /// Whether TDRE has been read as 1 since the last write.
    has_read_tdre: bool,
    /// Whether TDRE has been read as 1 while a byte must still have been waiting.
    is_tdre_stuck: bool,
}

impl Transmitter {
    /// Forgets the bytes on their way, and keeps the settings, which a program seldom changes.
    pub fn lose_track(&mut self) {
        *self = Self { last_write: None, idle_from: 0, ..*self };
    }

    pub fn read(&mut self, now: u64, register: u8, data: u8, hz: u32) {
        match register {
            STATUS if data & STATUS_TDRE != 0 => {
                self.has_read_tdre = true;
                // The margin of half a byte allows for the error of a measured clock.
                let one_and_a_half_bytes = self.byte_cycles(hz) * 3 / 2;
                self.is_tdre_stuck |= self.idle_from.saturating_sub(now) > one_and_a_half_bytes;
            }
            COMMAND => self.command = data,
            CONTROL => self.control = data,
            _ => {}
        }
    }

    pub fn write(&mut self, now: u64, register: u8, data: u8, hz: u32) -> Option<Overrun> {
        match register {
            DATA => return self.send(now, hz),
            COMMAND => self.command = data,
            CONTROL => self.control = data,
            _ => {}
        }
        None
    }

    fn send(&mut self, now: u64, hz: u32) -> Option<Overrun> {
        let needed = self.byte_cycles(hz);
        let trusted_tdre = std::mem::take(&mut self.has_read_tdre);
        let is_held = trusted_tdre && !self.is_tdre_stuck;
        let begins = if is_held { now.max(self.idle_from) } else { now };
        self.idle_from = begins.saturating_add(needed);
        let waited = now.saturating_sub(self.last_write.replace(now)?);
        let baud = TOP_BAUD / self.divisor();
        (waited < needed && !is_held).then_some(Overrun { waited, needed, baud, trusted_tdre })
    }

    fn divisor(&self) -> u64 {
        DIVISORS[usize::from(self.control & CONTROL_RATE)]
    }

    /// The cycles of a clock of `hz` that a byte takes, from its start bit to its last stop bit.
    fn byte_cycles(&self, hz: u32) -> u64 {
        let data_bits = 8 - u64::from(self.control >> 5 & 3);
        let has_parity = self.command & COMMAND_PARITY != 0;
        let has_more_stop_bits = self.control & CONTROL_MORE_STOP_BITS != 0;
        let stop_half_bits = match (has_more_stop_bits, data_bits, has_parity) {
            (false, ..) | (true, 8, true) => 2,
            (true, 5, false) => 3,
            (true, ..) => 4,
        };
        let half_bits = 2 * (1 + data_bits + u64::from(has_parity)) + stop_half_bits;
        half_bits * self.divisor() * u64::from(hz) / (2 * TOP_BAUD)
    }
}
