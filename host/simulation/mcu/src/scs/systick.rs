//! SysTick, counting the processor's clock (datasheet 2.4.8).

use crate::NEVER;
use crate::register::{Access, Refusal, bit};
use crate::time::Clock;

const ENABLE: u32 = 1;
const PROCESSOR_CLOCK: u32 = 1 << 2;
const COUNTED_TO_ZERO: u32 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(super) struct SysTick {
    csr: u32,
    reload: u32,
    count: u32,
    counted_at: Clock,
}

impl SysTick {
    /// The clock in which the count next falls to zero.
    fn zero_at(&self) -> Clock {
        match (self.csr & ENABLE, self.count, self.reload) {
            (0, ..) | (_, 0, 0) => NEVER,
            (_, 0, reload) => self.counted_at + 1 + u64::from(reload),
            (_, count, _) => self.counted_at + u64::from(count),
        }
    }

    pub fn interrupts_at(&self) -> Clock {
        if bit(self.csr, 1) { self.zero_at() } else { NEVER }
    }

    /// Counts up to `clock`, and says whether the exception is raised on the way.
    pub fn advance(&mut self, clock: Clock) -> bool {
        let (zero_at, raised) = (self.zero_at(), self.interrupts_at() <= clock);
        if zero_at <= clock {
            let period = u64::from(self.reload) + 1;
            self.count = ((period - (clock - zero_at) % period) % period) as u32;
            self.csr |= COUNTED_TO_ZERO;
        } else if zero_at != NEVER && clock > self.counted_at {
            self.count = (zero_at - clock) as u32;
        }
        self.counted_at = clock;
        raised
    }

    pub fn read(&mut self, offset: u32) -> u32 {
        let value = [self.csr, self.reload, self.count, 0][offset as usize / 4 % 4];
        if offset == 0x10 {
            self.csr &= !COUNTED_TO_ZERO;
        }
        value
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Access {
        match offset {
            0x10 if value & (ENABLE | PROCESSOR_CLOCK) == ENABLE => Err(Refusal::Unmodelled)?,
            0x10 => self.csr = self.csr & COUNTED_TO_ZERO | value & 7,
            0x14 => self.reload = value & 0x00FF_FFFF,
            _ => (self.count, self.csr) = (0, self.csr & !COUNTED_TO_ZERO),
        }
        Ok(())
    }
}
