//! The table that DMA answers the bus from: a byte and its flags for every address.

use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::program::target;

/// An entry for each of the 65,536 addresses.
pub type Table = [Entry; 0x1_0000];

/// One address. DMA reads both bytes at once and writes the first, so they are atomics.
#[derive(Debug, Default)]
#[repr(C, align(2))]
pub struct Entry {
    data: AtomicU8,
    flags: AtomicU8,
}

impl Entry {
    /// The byte that a read is answered with.
    #[inline]
    pub fn data(&self) -> u8 {
        self.data.load(Relaxed)
    }

    /// Changes the byte.
    #[inline]
    pub fn set_data(&self, data: u8) {
        self.data.store(data, Relaxed);
    }

    /// The flags.
    #[inline]
    pub fn flags(&self) -> Flags {
        Flags(self.flags.load(Relaxed))
    }

    /// Changes the flags.
    #[inline]
    pub fn set_flags(&self, flags: Flags) {
        self.flags.store(flags.0, Relaxed);
    }
}

/// The addresses to which a bus program jumps for a read (bits 0 to 3) and a write (bits 5 to 7).
///
/// Bit 4 says that a trapped read matters only if it proves to be an opcode fetch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flags(u8);

impl Flags {
    /// Answer reads, and keep writes.
    pub const RAM: Self = Self::new(target::ANSWER, target::STORE);
    /// Answer reads, and ignore writes.
    pub const ROM: Self = Self::new(target::ANSWER, target::IGNORE);
    /// Trap both reads and writes.
    pub const OTHER: Self = Self::new(target::TRAP, target::TRAP);

    const READ: u8 = 0x0F;
    const FETCH_ONLY: u8 = 0x10;
    const WRITE_SHIFT: u8 = 5;

    const fn new(read: u8, write: u8) -> Self {
        Self(read | write << Self::WRITE_SHIFT)
    }

    /// These flags, changed to trap reads. With `fetch_only`, only an opcode fetch will matter.
    #[must_use]
    pub const fn trap_reads(self, fetch_only: bool) -> Self {
        let fetch_only = if fetch_only { Self::FETCH_ONLY } else { 0 };
        Self(self.0 & !Self::READ | target::TRAP | fetch_only)
    }

    /// These flags, changed to trap writes.
    #[must_use]
    pub const fn trap_writes(self) -> Self {
        Self(self.0 & (Self::READ | Self::FETCH_ONLY) | target::TRAP << Self::WRITE_SHIFT)
    }

    /// Whether an access traps: a read if `read` is true, and otherwise a write.
    #[inline]
    pub const fn traps(self, read: bool) -> bool {
        let jump_to = if read { self.0 & Self::READ } else { self.0 >> Self::WRITE_SHIFT };
        jump_to == target::TRAP
    }

    /// Whether a write is kept without a trap.
    #[inline]
    pub const fn stores(self) -> bool {
        self.0 >> Self::WRITE_SHIFT == target::STORE
    }

    /// Whether a trapped read matters only as an opcode fetch.
    #[inline]
    pub const fn fetch_only(self) -> bool {
        self.0 & Self::FETCH_ONLY != 0
    }

    /// An entry with these flags, as a bus program takes it.
    #[inline]
    pub const fn word(self, data: u8) -> u32 {
        (self.0 as u32) << 8 | data as u32
    }
}
