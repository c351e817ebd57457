//! The single-cycle IO block: pins, mailboxes, spinlocks and dividers (datasheet 2.3.1).

use std::collections::VecDeque;

use crate::ALL_PINS;
use crate::gpio::Drive;
use crate::register::{Access, Refusal};
use crate::time::Clock;

const MAILBOX_DEPTH: usize = 8;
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
        (self.dirty, self.ready_at) = (true, clock);
        match offset {
            0x60 | 0x68 => self.dividend = value,
            0x64 | 0x6C => self.divisor = value,
            0x70 => return self.quotient = value,
            _ => return self.remainder = value,
        }
        let (dividend, divisor) = (self.dividend as i32, self.divisor as i32);
        (self.quotient, self.remainder) = match (offset >= 0x68, divisor) {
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
            0x60 | 0x68 => Ok(self.dividend),
            0x64 | 0x6C => Ok(self.divisor),
            0x78 => Ok(u32::from(ready) | u32::from(self.dirty) << 1),
            _ if !ready => Err(Refusal::Rule("the divider was read within 8 clocks (2.3.1.5)")),
            0x70 => {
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
    /// The two cores' mailbox interrupt lines, in bits 0 and 1.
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
            0x00 => core as u32,
            0x10 => self.drive.levels,
            0x20 => self.drive.enables,
            0x50 => {
                u32::from(!self.mailbox[core].is_empty())
                    | u32::from(self.mailbox[core ^ 1].len() < MAILBOX_DEPTH) << 1
                    | self.errors[core]
            }
            0x58 => self.mailbox[core].pop_front().unwrap_or_else(|| {
                self.errors[core] |= READ_EMPTY;
                0
            }),
            0x5C => self.locks,
            0x60..=0x78 => self.dividers[core].read(offset, clock)?,
            0x100..0x180 => {
                let claimed = 1 << (offset / 4 % 32) & !self.locks;
                self.locks |= claimed;
                claimed
            }
            _ => return Err(Refusal::Unmodelled),
        })
    }

    pub fn write(&mut self, core: usize, offset: u32, value: u32, clock: Clock) -> Access {
        match offset {
            0x10..0x30 => {
                let Drive { levels, enables } = &mut self.drive;
                let register = if offset < 0x20 { levels } else { enables };
                let choices = [value, *register | value, *register & !value, *register ^ value];
                *register = choices[offset as usize / 4 % 4] & ALL_PINS;
            }
            0x50 => self.errors[core] = 0,
            0x54 => self.send(core, value),
            0x60..0x78 => self.dividers[core].write(offset, value, clock),
            0x100..0x180 => self.locks &= !(1 << (offset / 4 % 32)),
            _ => return Err(Refusal::Unmodelled),
        }
        Ok(())
    }
}
