//! A 6551 ACIA, and the terminal at the other end of its cable.
//!
//! A byte stays in the input queue until the program reads it, so there is never an overrun.

use crate::{Input, NEVER};

pub(crate) const DATA: u8 = 0;
const STATUS: u8 = 1;
const COMMAND: u8 = 2;

const STATUS_RECEIVED: u8 = 0x08;
const STATUS_SENT: u8 = 0x10;
const STATUS_IRQ: u8 = 0x80;

const COMMAND_DTR: u8 = 0x01;
const COMMAND_NO_RECEIVE_IRQ: u8 = 0x02;
/// Zero raises RTS, which asks the terminal to wait.
const COMMAND_TRANSMIT: u8 = 0x0C;
const TRANSMIT_WITH_IRQ: u8 = 0x04;
/// What a programmed reset keeps of the command register.
const COMMAND_PARITY: u8 = 0xE0;

/// The cycles that a character takes: 19,200 baud, to a 1 MHz computer.
const CHARACTER_TIME: u64 = 520;
/// The terminal sends a byte only when nothing has been received or printed for this many cycles,
/// because an interrupt handler takes bytes whether or not its buffer has room.
const QUIET_TIME: u64 = 4 * CHARACTER_TIME;
/// A program that never stops printing is sent a byte this many cycles after the last.
const LONGEST_WAIT: u64 = 128 * CHARACTER_TIME;
/// Both waits are this many times longer after a line. BASIC discards the keys that come while it
/// runs one, as it looks for Ctrl-C.
const AFTER_A_LINE: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Acia {
    command: u8,
    control: u8,
    received: u8,
    /// The cycle from which the head of the queue is in the receive register.
    arrives: u64,
    /// The latest that printing can put `arrives` off to.
    deadline: u64,
    /// Whether the status register has been read since that byte arrived.
    acknowledged: bool,
    /// The cycle from which the transmitter asks for a byte.
    transmit_ready: u64,
    /// The cycle before which a handler may still be dealing with the byte last read.
    handling_until: u64,
    /// Whether the program has asked the terminal to wait by a port pin.
    paused: bool,
}

impl Acia {
    pub const fn new() -> Self {
        Self {
            command: 0,
            control: 0,
            received: 0,
            arrives: NEVER,
            deadline: NEVER,
            acknowledged: false,
            transmit_ready: 0,
            handling_until: 0,
            paused: false,
        }
    }

    pub fn read(&mut self, now: u64, register: u8, input: &mut Input) -> u8 {
        match register {
            DATA => self.take(now, input),
            STATUS => self.status(now, input),
            COMMAND => self.command,
            _ => self.control,
        }
    }

    pub fn write(&mut self, now: u64, register: u8, data: u8, input: &Input) {
        match register {
            DATA => {
                self.transmit_ready = now + CHARACTER_TIME;
                if self.interrupts_on_receive() && !self.is_full(now, input) {
                    let quiet_until = now + QUIET_TIME * self.wait_factor();
                    self.arrives = self.arrives.max(quiet_until.min(self.deadline));
                }
            }
            STATUS => self.set_command(now, self.command & COMMAND_PARITY),
            COMMAND => self.set_command(now, data),
            _ => self.control = data,
        }
    }

    /// Follows a change of PA0, which Eater's computer has in place of RTS. It asks the terminal to
    /// wait only if it rises in a receive handler, so other programs can have other uses for it.
    pub fn follow_rts(&mut self, now: u64, high: bool) {
        let paused = high && self.interrupts_on_receive() && now < self.handling_until;
        if self.paused != paused {
            self.paused = paused;
            self.schedule_next_byte(now);
        }
    }

    /// The cycle from which IRQ is low.
    #[inline(always)]
    pub fn irq_from(&self, input: &Input) -> u64 {
        let unseen = self.interrupts_on_receive() && !self.acknowledged && !input.is_empty();
        let receive = if unseen { self.arrives } else { NEVER };
        receive.min(if self.interrupts_on_transmit() { self.transmit_ready } else { NEVER })
    }

    pub fn may_interrupt(&self) -> bool {
        self.interrupts_on_receive() || self.interrupts_on_transmit()
    }

    fn interrupts_on_receive(&self) -> bool {
        self.command & (COMMAND_DTR | COMMAND_NO_RECEIVE_IRQ) == COMMAND_DTR
    }

    fn interrupts_on_transmit(&self) -> bool {
        self.command & (COMMAND_DTR | COMMAND_TRANSMIT) == COMMAND_DTR | TRANSMIT_WITH_IRQ
    }

    /// Whether the program has asked the terminal to wait. One that polls has no need to.
    fn holds_off(&self) -> bool {
        self.interrupts_on_receive() && (self.paused || self.command & COMMAND_TRANSMIT == 0)
    }

    /// Whether the receive register holds a byte that has not been read.
    fn is_full(&self, now: u64, input: &Input) -> bool {
        now >= self.arrives && !input.is_empty()
    }

    /// How many times longer than usual the terminal waits after the last byte.
    fn wait_factor(&self) -> u64 {
        if matches!(self.received, b'\r' | b'\n') { AFTER_A_LINE } else { 1 }
    }

    /// Lets the terminal send its next byte.
    fn schedule_next_byte(&mut self, now: u64) {
        let wait = if self.interrupts_on_receive() {
            QUIET_TIME * self.wait_factor()
        } else {
            CHARACTER_TIME
        };
        self.arrives = if self.holds_off() { NEVER } else { now + wait };
        self.deadline = now + LONGEST_WAIT * self.wait_factor();
        self.acknowledged = false;
    }

    fn set_command(&mut self, now: u64, command: u8) {
        // Handlers rewrite this register as they work, and that must not delay the next byte.
        let changed = (self.command ^ command) & (COMMAND_DTR | COMMAND_NO_RECEIVE_IRQ) != 0;
        self.command = command;
        if changed || self.holds_off() || self.arrives == NEVER {
            self.schedule_next_byte(now);
        }
    }

    fn status(&mut self, now: u64, input: &Input) -> u8 {
        // Nothing arrives before the program first looks, so a read that only clears the data
        // register at start-up swallows no piped byte.
        if self.arrives == NEVER {
            self.schedule_next_byte(now);
        }
        let irq = if now >= self.irq_from(input) { STATUS_IRQ } else { 0 };
        self.acknowledged = self.is_full(now, input);
        if now >= self.transmit_ready {
            self.transmit_ready = now + CHARACTER_TIME;
        }
        irq | STATUS_SENT | if self.acknowledged { STATUS_RECEIVED } else { 0 }
    }

    fn take(&mut self, now: u64, input: &mut Input) -> u8 {
        if now >= self.arrives
            && let Some(byte) = input.pop_front()
        {
            self.received = byte;
            self.handling_until = now + CHARACTER_TIME;
            self.schedule_next_byte(now);
        }
        self.received
    }
}
