//! The way to flash: the XIP cache, and the SSI behind it (datasheet 2.6.3 and 4.10).

use std::collections::VecDeque;

use crate::register::{Access, Refusal, Write, bit, field};
use crate::time::Clock;

/// The cache is 16 KiB in two ways. Each word is taken to miss by itself.
const SETS: usize = 2048;
const INVALID: u32 = u32::MAX;
/// System clocks that a miss costs on top of the serial transfer.
const MISS_OVERHEAD: Clock = 8;
const FIFO_DEPTH: usize = 16;
const JEDEC_ID: [u8; 3] = [0xEF, 0x40, 0x15];

/// CTRLR0 for eight-bit frames, sent and received, and for 32-bit execute-in-place reads.
const CTRLR0_BYTES: u32 = 7 << 16;
const CTRLR0_XIP: u32 = 31 << 16 | 3 << 8;
const CTRLR0_MODE: u32 = CTRLR0_XIP;
/// The divider that the boot ROM's routines choose.
const ROM_BAUD: u32 = 6;

#[derive(Clone, Debug)]
pub(crate) struct Xip {
    tags: Box<[[u32; 2]; SETS]>,
    /// Flash has been written since the cache was flushed.
    pub stale: bool,
    /// Whether the SSI is set up for reads; kept in step by `review`.
    readable: bool,
    free_at: Clock,
    ctrl: u32,
    ctrlr0: u32,
    enabled: bool,
    baud: u32,
    /// IO_QSPI's control register for the chip select.
    pub select: u32,
    /// The flash chip is in continuous read mode, and takes any command for an address.
    continuous: bool,
    /// The command under way, and how many bytes have followed it.
    command: Option<(u8, usize)>,
    /// Replies, each with the clock in which its last bit arrives.
    replies: VecDeque<(Clock, u8)>,
    unique_id: u64,
}

impl Xip {
    /// As the boot ROM leaves it for the second stage.
    pub fn new(unique_id: u64) -> Self {
        Self {
            tags: Box::new([[INVALID; 2]; SETS]),
            stale: false,
            readable: false,
            free_at: 0,
            ctrl: 3,
            ctrlr0: CTRLR0_BYTES,
            enabled: true,
            baud: ROM_BAUD,
            select: 0,
            continuous: false,
            command: None,
            replies: VecDeque::new(),
            unique_id,
        }
    }

    /// Checks a read of flash at `address` in `clock`, and returns its wait states.
    #[inline]
    pub fn access(&mut self, address: u32, clock: Clock) -> Access<Clock> {
        if !self.readable {
            return Err(Refusal::XipOff);
        }
        // Bit 24 of the address forbids allocation, and bit 25 forbids a hit.
        let word = field(address, 2, 22);
        let set = &mut self.tags[word as usize % SETS];
        if set.contains(&word) && !bit(address, 25) {
            return match self.stale {
                false => Ok(0),
                true => Err(Refusal::Rule("the XIP cache was not flushed after a flash write")),
            };
        }
        if !bit(address, 24) && bit(self.ctrl, 0) {
            *set = [word, set[0]];
        }
        // Address, mode, dummy and data bits on four lines, or command, address and data on one.
        let serial_clocks = if self.is_quad() { 22 } else { 66 };
        self.free_at =
            self.free_at.max(clock) + serial_clocks * u64::from(self.baud) + MISS_OVERHEAD;
        Ok(self.free_at - clock)
    }

    fn is_quad(&self) -> bool {
        field(self.ctrlr0, 21, 2) == 2
    }

    /// Whether flash is being read faster than it allows: 133 MHz, or 50 MHz with command 03h.
    pub fn is_too_fast(&self, sys_hz: u32) -> bool {
        let limit = if self.is_quad() { 133_000_000 } else { 50_000_000 };
        self.readable && sys_hz / self.baud > limit
    }

    /// Whether the SSI and the chip are both ready for single commands.
    pub fn takes_commands(&self) -> bool {
        self.enabled && self.ctrlr0 & CTRLR0_MODE == CTRLR0_BYTES && !self.continuous
    }

    /// System clocks that a byte takes on one line.
    pub fn byte_clocks(&self) -> Clock {
        8 * u64::from(self.baud)
    }

    fn review(&mut self) {
        let mode = self.ctrlr0 & CTRLR0_MODE == CTRLR0_XIP;
        self.readable = self.enabled && mode && self.baud != 0 && field(self.select, 8, 2) == 0;
    }

    pub fn flush(&mut self) {
        self.tags.fill([INVALID; 2]);
        self.stale = false;
    }

    /// The boot ROM's `flash_exit_xip`, which leaves the chip select forced high.
    pub fn exit_xip(&mut self) {
        (self.ctrlr0, self.baud, self.enabled) = (CTRLR0_BYTES, ROM_BAUD, true);
        self.continuous = false;
        self.replies.clear();
        self.set_select(3 << 8);
    }

    /// The boot ROM's `flash_enter_cmd_xip`.
    pub fn enter_slow_xip(&mut self) {
        (self.ctrlr0, self.enabled) = (CTRLR0_XIP, true);
        self.review();
    }

    pub fn set_select(&mut self, ctrl: u32) {
        if std::mem::replace(&mut self.select, ctrl) != ctrl {
            self.command = None;
        }
        self.review();
    }

    pub fn read_ctrl(&self, offset: u32) -> Access<u32> {
        match offset {
            0x0 => Ok(self.ctrl),
            0x4 => Ok(0),
            0x8 => Ok(3),
            _ => Err(Refusal::Unmodelled),
        }
    }

    pub fn write_ctrl(&mut self, offset: u32, write: Write) -> Access {
        match offset {
            0x0 => write.apply(&mut self.ctrl),
            0x4 => {}
            _ => return Err(Refusal::Unmodelled),
        }
        if offset == 0x4 || !bit(self.ctrl, 0) {
            self.flush();
        }
        Ok(())
    }

    pub fn read_ssi(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        let arrived = self.replies.iter().filter(|(at, _)| *at <= clock).count();
        let sending = self.replies.len() - arrived;
        Ok(match offset {
            0x00 => self.ctrlr0,
            0x08 => u32::from(self.enabled),
            0x14 => self.baud,
            0x20 => sending as u32,
            0x24 => arrived as u32,
            0x28 => {
                u32::from(sending > 0)
                    | u32::from(sending < FIFO_DEPTH) << 1
                    | u32::from(sending == 0) << 2
                    | u32::from(arrived > 0) << 3
            }
            0x48 => 0,
            0x60 => self.replies.pop_front_if(|_| arrived > 0).map_or(0, |(_, byte)| byte.into()),
            _ => return Err(Refusal::Unmodelled),
        })
    }

    pub fn write_ssi(&mut self, offset: u32, value: u32, clock: Clock) -> Access {
        match offset {
            0x00 | 0x04 | 0x14 | 0xF4 if self.enabled => {
                return Err(Refusal::Rule("the SSI was set up while enabled (4.10.13)"));
            }
            0x00 => self.ctrlr0 = value,
            0x04 | 0x10 | 0xF0 | 0xF4 => {}
            0x08 => {
                self.enabled = bit(value, 0);
                self.replies.clear();
            }
            0x14 => self.baud = value & 0xFFFE,
            0x60 if self.is_quad() => self.continuous = true,
            0x60 => self.send(value as u8, clock)?,
            _ => return Err(Refusal::Unmodelled),
        }
        self.review();
        Ok(())
    }

    /// Sends the chip a byte on one line, and queues its reply.
    fn send(&mut self, byte: u8, clock: Clock) -> Access {
        if !self.takes_commands() {
            return Err(Refusal::Rule("a flash command was sent without leaving XIP mode"));
        }
        let busy_until = self.replies.back().map_or(0, |(at, _)| *at);
        if self.replies.iter().filter(|(at, _)| *at <= clock).count() >= FIFO_DEPTH {
            return Err(Refusal::Rule("the SSI's receive FIFO overflowed"));
        }
        // Unless it is forced low, the chip select rises whenever the SSI runs out of bytes.
        let select = field(self.select, 8, 2);
        if select != 2 && busy_until < clock {
            self.command = None;
        }
        let (command, position) = self.command.map_or((byte, 0), |(it, seen)| (it, seen + 1));
        self.command = Some((command, position));
        let reply = match (command, position) {
            _ if select == 3 => 0xFF,
            (0x05 | 0x35 | 0x4B | 0x9F, 0) | (0x4B, 1..5) => 0xFF,
            (0x05, _) => 0x00,
            (0x35, _) => 0x02,
            (0x4B, 5..13) => self.unique_id.to_be_bytes()[position - 5],
            (0x9F, 1..4) => JEDEC_ID[position - 1],
            _ => return Err(Refusal::Unmodelled),
        };
        self.replies.push_back((busy_until.max(clock) + self.byte_clocks(), reply));
        Ok(())
    }
}
