//! The port through which a program raises its own interrupts and ends the run.

use crate::NEVER;

const LINES: u8 = 0;
const EXIT: u8 = 1;
const DELAY_LOW: u8 = 2;

const IRQ: u8 = 0x01;
const NMI: u8 = 0x02;

/// The cycles from a write until a line falls. Its byte is known too late for the next cycle.
const LATENCY: u64 = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct TestPort {
    lines: u8,
    delay: [u8; 2],
    /// The cycle from which IRQ is low.
    pub irq_from: u64,
    /// The cycle from which NMI is low.
    pub nmi_from: u64,
}

impl TestPort {
    pub const fn new() -> Self {
        Self { lines: 0, delay: [0; 2], irq_from: NEVER, nmi_from: NEVER }
    }

    pub fn read(&self, register: u8) -> u8 {
        match register {
            LINES => self.lines,
            EXIT => 0,
            DELAY_LOW => self.delay[0],
            _ => self.delay[1],
        }
    }

    /// Returns a status if the write ends the run.
    pub fn write(&mut self, now: u64, register: u8, data: u8) -> Option<u8> {
        match register {
            LINES => {
                let due = now + LATENCY + u64::from(u16::from_le_bytes(self.delay));
                let from = |line, was: u64| if data & line != 0 { was.min(due) } else { NEVER };
                self.irq_from = from(IRQ, self.irq_from);
                self.nmi_from = from(NMI, self.nmi_from);
                self.lines = data;
            }
            EXIT => return Some(data),
            DELAY_LOW => self.delay[0] = data,
            _ => self.delay[1] = data,
        }
        None
    }
}
