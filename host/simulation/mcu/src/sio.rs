//! The single-cycle IO block: pins, mailboxes, spinlocks and dividers (datasheet 2.3.1).
//! The RP2350's has no dividers, and a second word of pins (3.1).

use std::collections::VecDeque;

use phi0_protocol::Microcontroller;

use crate::ALL_PINS;
use crate::gpio::Drive;
use crate::register::{Access, AccessError, merge};
use crate::time::Clock;

// The registers.
const CPUID: u32 = 0x00;
pub(crate) const GPIO_IN: u32 = 0x04;
pub(crate) const GPIO_HI_IN: u32 = 0x08;
const GPIO_OUT: u32 = 0x10;
const RP2040_GPIO_END: u32 = 0x30;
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

const RP2350_PINS: u64 = (1 << 48) - 1;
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
    is_rp2350: bool,
    pub drive: Drive<u64>,
    /// The words waiting for each core.
    pub mailbox: [VecDeque<u32>; 2],
    errors: [u32; 2],
    locks: u32,
    dividers: [Divider; 2],
}

impl Sio {
    pub fn new(microcontroller: Microcontroller) -> Self {
        Self { is_rp2350: microcontroller.is_rp2350(), ..Self::default() }
    }

    fn mailbox_depth(&self) -> usize {
        if self.is_rp2350 { 4 } else { 8 }
    }

    /// Returns the place of an output register among GPIO_OUT, its SET, CLR and XOR, and then the
    /// same for GPIO_OE; and its first pin. On an RP2350 each is followed by its twin for GP32 up.
    fn output_register(&self, offset: u32) -> Access<(usize, u32)> {
        let word = (offset - GPIO_OUT) / 4;
        match offset {
            _ if self.is_rp2350 => Ok((word as usize / 2, word % 2 * 32)),
            ..RP2040_GPIO_END => Ok((word as usize, 0)),
            _ => Err(AccessError::Unmodelled),
        }
    }

    /// Returns the two cores' mailbox interrupt lines, in bits 0 and 1.
    pub fn lines(&self) -> u32 {
        let line = |core: usize| !self.mailbox[core].is_empty() || self.errors[core] != 0;
        u32::from(line(0)) | u32::from(line(1)) << 1
    }

    /// Puts a word from `core` in the other's mailbox.
    pub fn send(&mut self, core: usize, word: u32) {
        if self.mailbox[core ^ 1].len() == self.mailbox_depth() {
            self.errors[core] |= WROTE_FULL;
        } else {
            self.mailbox[core ^ 1].push_back(word);
        }
    }

    /// Reads any register but the inputs.
    pub fn read(&mut self, core: usize, offset: u32, clock: Clock) -> Access<u32> {
        Ok(match offset {
            CPUID => core as u32,
            GPIO_OUT..FIFO_ST => match self.output_register(offset)? {
                (0, first_pin) => (self.drive.levels >> first_pin) as u32,
                (4, first_pin) => (self.drive.enables >> first_pin) as u32,
                _ => return Err(AccessError::Unmodelled),
            },
            FIFO_ST => {
                let can_read = !self.mailbox[core].is_empty();
                let can_write = self.mailbox[core ^ 1].len() < self.mailbox_depth();
                u32::from(can_read) | u32::from(can_write) << 1 | self.errors[core]
            }
            FIFO_RD => self.mailbox[core].pop_front().unwrap_or_else(|| {
                self.errors[core] |= READ_EMPTY;
                0
            }),
            SPINLOCK_ST => self.locks,
            DIV_UDIVIDEND..=DIV_CSR if !self.is_rp2350 => {
                self.dividers[core].read(offset, clock)?
            }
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
            GPIO_OUT..FIFO_ST => {
                let (place, first_pin) = self.output_register(offset)?;
                let pins = if self.is_rp2350 { RP2350_PINS } else { ALL_PINS.into() };
                let Drive { levels, enables } = &mut self.drive;
                let register = if place < 4 { levels } else { enables };
                let value = u64::from(value) << first_pin;
                let choices = [value, *register | value, *register & !value, *register ^ value];
                *register =
                    merge(*register, pins & u64::from(u32::MAX) << first_pin, choices[place % 4]);
            }
            FIFO_ST => self.errors[core] = 0,
            FIFO_WR => self.send(core, value),
            DIV_UDIVIDEND..DIV_CSR if !self.is_rp2350 => {
                self.dividers[core].write(offset, value, clock)
            }
            SPINLOCK0..SPINLOCKS_END => self.locks &= !(1 << (offset / 4 % 32)),
            _ => return Err(AccessError::Unmodelled),
        }
        Ok(())
    }
}
