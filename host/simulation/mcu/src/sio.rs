//! The single-cycle IO block: pins, mailboxes, spinlocks and dividers (datasheet 2.3.1).

use std::collections::VecDeque;

use crate::ALL_PINS;
use crate::gpio::Drive;
use crate::register::{Access, AccessError};
use crate::time::Clock;

// The registers. GPIO_OUT and GPIO_OE are each followed by their SET, CLR and XOR.
const CPUID: u32 = 0x00;
pub(crate) const GPIO_IN: u32 = 0x04;
const GPIO_OUT: u32 = 0x10;
const GPIO_OE: u32 = 0x20;
const GPIO_HI_OUT: u32 = 0x30;
pub(crate) const FIFO_ST: u32 = 0x50;
pub(crate) const FIFO_WR: u32 = 0x54;
pub(crate) const FIFO_RD: u32 = 0x58;
const SPINLOCK_ST: u32 = 0x5C;
const DIV_UDIVIDEND: u32 = 0x60;
const DIV_UDIVISOR: u32 = 0x64;
const DIV_SDIVIDEND: u32 = 0x68;
const DIV_SDIVISOR: u32 = 0x6C;
const DIV_QUOTIENT: u32 = 0x70;
const DIV_CSR: u32 = 0x78;
const SPINLOCK0: u32 = 0x100;
const SPINLOCKS_END: u32 = 0x180;

const MAILBOX_DEPTH: usize = 8;
// The error bits of FIFO_ST.
const WROTE_FULL: u32 = 1 << 2;
const READ_EMPTY: u32 = 1 << 3;
const DIVIDE_CLOCKS: Clock = 8;

#[derive(Clone, Copy, Debug, Default)]
struct Divider {
    dividend: u32,
    divisor: u32,
    quotient: u32,
    remainder: u32,
    ready_at: Clock,
    dirty: bool,
}

impl Divider {
    fn write(&mut self, offset: u32, value: u32, clock: Clock) {
        self.dirty = true;
        self.ready_at = clock;
        match offset {
            DIV_UDIVIDEND | DIV_SDIVIDEND => self.dividend = value,
            DIV_UDIVISOR | DIV_SDIVISOR => self.divisor = value,
            DIV_QUOTIENT => {
                self.quotient = value;
                return;
            }
            _ => {
                self.remainder = value;
                return;
            }
        }
        let dividend = self.dividend as i32;
        let divisor = self.divisor as i32;
        let is_signed = offset >= DIV_SDIVIDEND;
        (self.quotient, self.remainder) = match (is_signed, divisor) {
            (true, 0) if dividend < 0 => (1, self.dividend),
            (_, 0) => (u32::MAX, self.dividend),
            (true, _) => {
                (dividend.wrapping_div(divisor) as u32, dividend.wrapping_rem(divisor) as u32)
            }
            (false, _) => (self.dividend / self.divisor, self.dividend % self.divisor),
        };
        self.ready_at = clock + 1 + DIVIDE_CLOCKS;
    }

    fn read(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        let ready = clock >= self.ready_at;
        match offset {
            DIV_UDIVIDEND | DIV_SDIVIDEND => Ok(self.dividend),
            DIV_UDIVISOR | DIV_SDIVISOR => Ok(self.divisor),
            DIV_CSR => Ok(u32::from(ready) | u32::from(self.dirty) << 1),
            _ if !ready => Err(AccessError::Rule("the divider was read within 8 clocks (2.3.1.5)")),
            DIV_QUOTIENT => {
                self.dirty = false;
                Ok(self.quotient)
            }
            _ => Ok(self.remainder),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sio {
    pub drive: Drive,
    /// The words waiting for each core.
    pub mailbox: [VecDeque<u32>; 2],
    errors: [u32; 2],
    locks: u32,
    dividers: [Divider; 2],
}

impl Sio {
    /// Returns the two cores' mailbox interrupt lines, in bits 0 and 1.
    pub fn lines(&self) -> u32 {
        let line = |core: usize| !self.mailbox[core].is_empty() || self.errors[core] != 0;
        u32::from(line(0)) | u32::from(line(1)) << 1
    }

    /// Puts a word from `core` in the other's mailbox.
    pub fn send(&mut self, core: usize, word: u32) {
        match self.mailbox[core ^ 1].len() {
            MAILBOX_DEPTH => self.errors[core] |= WROTE_FULL,
            _ => self.mailbox[core ^ 1].push_back(word),
        }
    }

    /// Reads any register but GPIO_IN.
    pub fn read(&mut self, core: usize, offset: u32, clock: Clock) -> Access<u32> {
        Ok(match offset {
            CPUID => core as u32,
            GPIO_OUT => self.drive.levels,
            GPIO_OE => self.drive.enables,
            FIFO_ST => {
                let can_read = !self.mailbox[core].is_empty();
                let can_write = self.mailbox[core ^ 1].len() < MAILBOX_DEPTH;
                u32::from(can_read) | u32::from(can_write) << 1 | self.errors[core]
            }
            FIFO_RD => self.mailbox[core].pop_front().unwrap_or_else(|| {
                self.errors[core] |= READ_EMPTY;
                0
            }),
            SPINLOCK_ST => self.locks,
            DIV_UDIVIDEND..=DIV_CSR => self.dividers[core].read(offset, clock)?,
            SPINLOCK0..SPINLOCKS_END => {
                let claimed = 1 << (offset / 4 % 32) & !self.locks;
                self.locks |= claimed;
                claimed
            }
            _ => return Err(AccessError::Unmodelled),
        })
    }

    pub fn write(&mut self, core: usize, offset: u32, value: u32, clock: Clock) -> Access {
        match offset {
            GPIO_OUT..GPIO_HI_OUT => {
                let Drive { levels, enables } = &mut self.drive;
                let register = if offset < GPIO_OE { levels } else { enables };
                let choices = [value, *register | value, *register & !value, *register ^ value];
                *register = choices[offset as usize / 4 % 4] & ALL_PINS;
            }
            FIFO_ST => self.errors[core] = 0,
            FIFO_WR => self.send(core, value),
            DIV_UDIVIDEND..DIV_CSR => self.dividers[core].write(offset, value, clock),
            SPINLOCK0..SPINLOCKS_END => self.locks &= !(1 << (offset / 4 % 32)),
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }
}
