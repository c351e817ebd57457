//! The RP2040's path to flash: the XIP cache, and the SSI behind it (datasheet 2.6.3 and 4.10).

use std::collections::VecDeque;

use crate::cache::Cache;
use crate::register::{Access, AccessError, Write, bit, field};
use crate::time::Clock;

/// Each word is taken to miss the cache by itself.
const SETS: usize = 2048;
/// System clocks that a miss costs on top of the serial transfer.
const MISS_OVERHEAD: Clock = 8;
const FIFO_DEPTH: usize = 16;
/// The JEDEC IDs of Winbond's W25Q16JV, and of Zetta's ZD25Q16.
const WINBOND_ID: [u8; 3] = [0xEF, 0x40, 0x15];
const ZETTA_ID: [u8; 3] = [0xBA, 0x60, 0x15];

/// CTRLR0 for eight-bit frames, sent and received, and for 32-bit execute-in-place reads.
const CTRLR0_BYTES: u32 = 7 << 16;
const CTRLR0_XIP: u32 = 31 << 16 | 3 << 8;
const CTRLR0_MODE: u32 = CTRLR0_XIP;
/// The divider that the boot ROM's routines choose.
const ROM_BAUD: u32 = 6;

// The cache's registers.
const CACHE_CTRL: u32 = 0x0;
const CACHE_FLUSH: u32 = 0x4;
const CACHE_STAT: u32 = 0x8;

// The SSI's registers.
const CTRLR0: u32 = 0x00;
const CTRLR1: u32 = 0x04;
const SSIENR: u32 = 0x08;
const SER: u32 = 0x10;
const BAUDR: u32 = 0x14;
const TXFLR: u32 = 0x20;
const RXFLR: u32 = 0x24;
const SR: u32 = 0x28;
const ICR: u32 = 0x48;
const DR0: u32 = 0x60;
const RX_SAMPLE_DLY: u32 = 0xF0;
const SPI_CTRLR0: u32 = 0xF4;

// The values of the chip select's output override.
const NOT_FORCED: u32 = 0;
const FORCED_LOW: u32 = 2;
const FORCED_HIGH: u32 = 3;

// The flash chip's commands.
const READ_STATUS_1: u8 = 0x05;
const READ_STATUS_2: u8 = 0x35;
const READ_UNIQUE_ID: u8 = 0x4B;
const READ_JEDEC_ID: u8 = 0x9F;
/// The bit of the second status register that allows quad reads.
const QUAD_ENABLE: u8 = 0x02;

#[derive(Clone, Debug)]
pub(crate) struct Xip {
    pub cache: Cache<SETS>,
    /// Whether the SSI is set up for reads. `update_readable` keeps this in step.
    readable: bool,
    /// The clock in which the last miss ends.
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
    /// Whether the chip takes Winbond's commands for reading on four lines.
    is_winbond: bool,
}

impl Xip {
    /// Makes the cache and the SSI as the boot ROM leaves them for the second stage.
    pub fn new(unique_id: u64, is_winbond: bool) -> Self {
        Self {
            cache: Cache::new(),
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
            is_winbond,
        }
    }

    /// Checks a read of flash at `address` in `clock`, and returns its wait states.
    #[inline]
    pub fn access(&mut self, address: u32, clock: Clock) -> Access<Clock> {
        if !self.readable {
            return Err(AccessError::XipOff);
        }
        // Bit 24 of the address forbids allocation, and bit 25 forbids a hit.
        let word = field(address, 2, 22);
        if !bit(address, 25) && self.cache.hits(word)? {
            return Ok(0);
        }
        if !bit(address, 24) && bit(self.ctrl, 0) {
            self.cache.allocate(word);
        }
        // Address, mode, dummy and data bits on four lines, or command, address and data on one.
        let serial_clocks = if self.is_quad() { 22 } else { 66 };
        self.free_at =
            self.free_at.max(clock) + serial_clocks * u64::from(self.baud) + MISS_OVERHEAD;
        Ok(self.free_at - clock)
    }

    /// Returns the output override of the chip select.
    fn select_override(&self) -> u32 {
        field(self.select, 8, 2)
    }

    fn is_quad(&self) -> bool {
        field(self.ctrlr0, 21, 2) == 2
    }

    /// Says whether flash is being read faster than it allows: 133 MHz, or 50 MHz with command 03h.
    pub fn is_too_fast(&self, sys_hz: u32) -> bool {
        let limit = if self.is_quad() { 133_000_000 } else { 50_000_000 };
        self.readable && sys_hz / self.baud > limit
    }

    /// Says whether the SSI and the chip are both ready for single commands.
    pub fn takes_commands(&self) -> bool {
        self.enabled && self.ctrlr0 & CTRLR0_MODE == CTRLR0_BYTES && !self.continuous
    }

    /// Returns how many system clocks a byte takes on one line.
    pub fn byte_clocks(&self) -> Clock {
        8 * u64::from(self.baud)
    }

    fn update_readable(&mut self) {
        let mode = self.ctrlr0 & CTRLR0_MODE == CTRLR0_XIP;
        self.readable =
            self.enabled && mode && self.baud != 0 && self.select_override() == NOT_FORCED;
    }

    /// Does the boot ROM's `flash_exit_xip`, which leaves the chip select forced high.
    pub fn exit_xip(&mut self) {
        self.ctrlr0 = CTRLR0_BYTES;
        self.baud = ROM_BAUD;
        self.enabled = true;
        self.continuous = false;
        self.replies.clear();
        self.set_select(FORCED_HIGH << 8);
    }

    /// Does the boot ROM's `flash_enter_cmd_xip`.
    pub fn enter_slow_xip(&mut self) {
        self.ctrlr0 = CTRLR0_XIP;
        self.enabled = true;
        self.update_readable();
    }

    pub fn set_select(&mut self, ctrl: u32) {
        if self.select != ctrl {
            self.select = ctrl;
            self.command = None;
        }
        self.update_readable();
    }

    pub fn read_ctrl(&self, offset: u32) -> Access<u32> {
        match offset {
            CACHE_CTRL => Ok(self.ctrl),
            CACHE_FLUSH => Ok(0),
            CACHE_STAT => Ok(3),
            _ => Err(AccessError::Unmodelled),
        }
    }

    pub fn write_ctrl(&mut self, offset: u32, write: Write) -> Access {
        match offset {
            CACHE_CTRL => write.apply(&mut self.ctrl),
            CACHE_FLUSH => {}
            _ => return Err(AccessError::Unmodelled),
        }
        if offset == CACHE_FLUSH || !bit(self.ctrl, 0) {
            self.cache.flush();
        }
        Ok(())
    }

    pub fn read_ssi(&mut self, offset: u32, clock: Clock) -> Access<u32> {
        let arrived = self.replies.iter().filter(|(arrives_at, _)| *arrives_at <= clock).count();
        let sending = self.replies.len() - arrived;
        Ok(match offset {
            CTRLR0 => self.ctrlr0,
            SSIENR => u32::from(self.enabled),
            BAUDR => self.baud,
            TXFLR => sending as u32,
            RXFLR => arrived as u32,
            SR => {
                // BUSY, TFNF, TFE and RFNE.
                u32::from(sending > 0)
                    | u32::from(sending < FIFO_DEPTH) << 1
                    | u32::from(sending == 0) << 2
                    | u32::from(arrived > 0) << 3
            }
            ICR => 0,
            DR0 => self.replies.pop_front_if(|_| arrived > 0).map_or(0, |(_, byte)| byte.into()),
            _ => return Err(AccessError::Unmodelled),
        })
    }

    pub fn write_ssi(&mut self, offset: u32, value: u32, clock: Clock) -> Access {
        match offset {
            CTRLR0 | CTRLR1 | BAUDR | SPI_CTRLR0 if self.enabled => {
                return Err(AccessError::Rule("the SSI was set up while enabled (4.10.13)"));
            }
            CTRLR0 => self.ctrlr0 = value,
            CTRLR1 | SER | RX_SAMPLE_DLY | SPI_CTRLR0 => {}
            SSIENR => {
                self.enabled = bit(value, 0);
                self.replies.clear();
            }
            BAUDR => self.baud = value & 0xFFFE,
            DR0 if self.is_quad() && !self.is_winbond => {
                return Err(AccessError::Rule("this flash chip cannot be read as a Winbond's is"));
            }
            DR0 if self.is_quad() => self.continuous = true,
            DR0 => self.send(value as u8, clock)?,
            _ => return Err(AccessError::Unmodelled),
        }
        self.update_readable();
        Ok(())
    }

    /// Sends the chip a byte on one line, and queues its reply.
    fn send(&mut self, byte: u8, clock: Clock) -> Access {
        if !self.takes_commands() {
            return Err(AccessError::Rule("a flash command was sent without leaving XIP mode"));
        }
        let busy_until = self.replies.back().map_or(0, |(arrives_at, _)| *arrives_at);
        if self.replies.iter().filter(|(arrives_at, _)| *arrives_at <= clock).count() >= FIFO_DEPTH
        {
            return Err(AccessError::Rule("the SSI's receive FIFO overflowed"));
        }
        // Unless it is forced low, the chip select rises whenever the SSI runs out of bytes.
        let select = self.select_override();
        if select != FORCED_LOW && busy_until < clock {
            self.command = None;
        }
        let (command, position) = match self.command {
            Some((command, position)) => (command, position + 1),
            None => (byte, 0),
        };
        self.command = Some((command, position));
        let reply = match (command, position) {
            _ if select == FORCED_HIGH => 0xFF,
            (READ_STATUS_1 | READ_STATUS_2 | READ_UNIQUE_ID | READ_JEDEC_ID, 0) => 0xFF,
            (READ_STATUS_1, _) => 0x00,
            (READ_STATUS_2, _) => QUAD_ENABLE,
            // Four dummy bytes come before the unique ID.
            (READ_UNIQUE_ID, 1..5) => 0xFF,
            (READ_UNIQUE_ID, 5..13) => self.unique_id.to_be_bytes()[position - 5],
            (READ_JEDEC_ID, 1..4) if self.is_winbond => WINBOND_ID[position - 1],
            (READ_JEDEC_ID, 1..4) => ZETTA_ID[position - 1],
            _ => return Err(AccessError::Unmodelled),
        };
        self.replies.push_back((busy_until.max(clock) + self.byte_clocks(), reply));
        Ok(())
    }
}
