//! SysTick, counting the processor's clock (datasheet 2.4.8).

use crate::NEVER;
use crate::register::{Access, AccessError};
use crate::time::Clock;

// The registers, by their offsets in the system control space.
pub(super) const CSR: u32 = 0x10;
const RVR: u32 = 0x14;
const CVR: u32 = 0x18;
pub(super) const CALIB: u32 = 0x1C;

// The bits of CSR.
const ENABLE: u32 = 1;
const TICK_INTERRUPT: u32 = 1 << 1;
const PROCESSOR_CLOCK: u32 = 1 << 2;
const COUNTED_TO_ZERO: u32 = 1 << 16;

#[derive(Clone, Debug, Default)]
pub(super) struct SysTick {
    csr: u32,
    reload: u32,
    /// The counter's value in the clock `counted_at`.
    count: u32,
    counted_at: Clock,
}

impl SysTick {
    /// Returns the clock in which the count next falls to zero.
    fn zero_at(&self) -> Clock {
        match (self.csr & ENABLE, self.count, self.reload) {
            (0, ..) | (_, 0, 0) => NEVER,
            (_, 0, reload) => self.counted_at + 1 + u64::from(reload),
            (_, count, _) => self.counted_at + u64::from(count),
        }
    }

    /// Returns the clock of the next exception.
    pub fn interrupts_at(&self) -> Clock {
        if self.csr & TICK_INTERRUPT != 0 { self.zero_at() } else { NEVER }
    }

    /// Counts up to `clock`, and says whether the exception is raised on the way.
    pub fn advance(&mut self, clock: Clock) -> bool {
        let zero_at = self.zero_at();
        let raised = self.interrupts_at() <= clock;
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
        let value = match offset & !3 {
            CSR => self.csr,
            RVR => self.reload,
            CVR => self.count,
            _ => 0,
        };
        if offset == CSR {
            self.csr &= !COUNTED_TO_ZERO;
        }
        value
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Access {
        match offset {
            CSR if value & (ENABLE | PROCESSOR_CLOCK) == ENABLE => {
                return Err(AccessError::Unmodelled);
            }
            CSR => {
                self.csr =
                    self.csr & COUNTED_TO_ZERO | value & (ENABLE | TICK_INTERRUPT | PROCESSOR_CLOCK)
            }
            RVR => self.reload = value & 0x00FF_FFFF,
            _ => {
                self.count = 0;
                self.csr &= !COUNTED_TO_ZERO;
            }
        }
        Ok(())
    }
}
