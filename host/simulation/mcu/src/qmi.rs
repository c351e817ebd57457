//! The RP2350's path to flash: the XIP cache, and the QMI as the boot ROM sets it up (4.4 and 12.14).

use crate::address;
use crate::cache::Cache;
use crate::register::{Access, AccessError, field};
use crate::time::Clock;

/// The cache's lines have eight bytes.
const SETS: usize = 1024;
/// System clocks that a miss costs besides the transfer, with the seven of MIN_DESELECT.
const MISS_OVERHEAD: Clock = 15;

// The serial clocks in which a line is read.
/// Command EBh on one wire, and then the address, mode, dummy and data bits on four.
const QUAD_READ: Clock = 8 + 6 + 2 + 4 + 16;
/// Command 03h, the address and the data, all on one wire.
const SERIAL_READ: Clock = 8 + 24 + 64;

// The dividers that the boot ROM chooses: the first that it tries, and the one for its routines.
const BOOT_DIVIDER: Clock = 3;
const ROUTINE_DIVIDER: Clock = 12;
/// The system clocks in which the boot ROM's routines send a byte.
pub(crate) const BYTE_CLOCKS: Clock = 8 * ROUTINE_DIVIDER;

#[derive(Clone, Debug)]
pub(crate) struct Qmi {
    pub cache: Cache<SETS>,
    /// Whether `flash_exit_xip` has made the flash chip ready for commands.
    pub takes_commands: bool,
    /// Whether an erase or a write has the QMI in direct mode, in which flash cannot be read.
    pub is_direct: bool,
    /// The system clocks in which a line is read.
    line_clocks: Clock,
    /// The clock in which the last miss ends.
    free_at: Clock,
}

impl Qmi {
    pub fn new() -> Self {
        Self {
            cache: Cache::new(),
            takes_commands: false,
            is_direct: false,
            line_clocks: SERIAL_READ * ROUTINE_DIVIDER,
            free_at: 0,
        }
    }

    /// Sets up the way of reading that the boot ROM found, as its XIP set-up function does.
    pub fn enter_boot_mode(&mut self, is_quad: bool) {
        self.line_clocks = BOOT_DIVIDER * if is_quad { QUAD_READ } else { SERIAL_READ };
        self.takes_commands = false;
    }

    /// Sets up the slow reads that any flash chip allows.
    pub fn enter_serial_mode(&mut self) {
        self.line_clocks = SERIAL_READ * ROUTINE_DIVIDER;
    }

    /// Checks a read of flash at `address` in `clock`, and returns its wait states.
    #[inline]
    pub fn access(&mut self, address: u32, clock: Clock) -> Access<Clock> {
        if self.is_direct {
            return Err(AccessError::XipOff);
        }
        // Nothing is wired to the second chip select.
        if field(address, 24, 2) != 0 {
            return Err(AccessError::Unmodelled);
        }
        if address < address::XIP_CTRL {
            let line = field(address, 3, 21);
            if self.cache.hits(line)? {
                return Ok(0);
            }
            self.cache.allocate(line);
        }
        self.free_at = self.free_at.max(clock) + self.line_clocks + MISS_OVERHEAD;
        Ok(self.free_at - clock)
    }
}
