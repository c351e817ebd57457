//! The DMA channels.

use crate::family::hal::pac::{self, dma};

/// Takes a pointer from the address machine to `ENTRY`. Its count is the cycles that may run.
pub const GATE: Channel = Channel(0);
/// Gives the bus machine the entry at that pointer.
pub const ENTRY: Channel = Channel(1);
/// Takes a pointer from the store machine to `STORE_BYTE`.
pub const STORE_POINTER: Channel = Channel(2);
/// Puts the store machine's next byte at that pointer.
pub const STORE_BYTE: Channel = Channel(3);
/// Fills one block of the ring with records, and then starts `KEEP_CRC` or `NEXT_BLOCK`.
pub const RECORDS: Channel = Channel(4);
/// Keeps the sniffer's CRC of that block, and then starts `SEED_CRC`.
pub const KEEP_CRC: Channel = Channel(5);
/// Starts the sniffer on a new CRC, and then starts `NEXT_BLOCK`.
pub const SEED_CRC: Channel = Channel(6);
/// Gives `RECORDS` the place of the next block, which starts it again.
pub const NEXT_BLOCK: Channel = Channel(7);
/// Moves one word for each late cycle, so that its transfer count counts them.
pub const LATE: Channel = Channel(8);
const ALL: [Channel; 9] =
    [GATE, ENTRY, STORE_POINTER, STORE_BYTE, RECORDS, KEEP_CRC, SEED_CRC, NEXT_BLOCK, LATE];

/// The most transfers for which a channel can be started. An RP2350 keeps a mode in the top four
/// bits of the count.
pub const MOST_TRANSFERS: u32 = if cfg!(rp2350) { u32::MAX >> 4 } else { u32::MAX };
/// The transfer request that is always on.
const UNPACED: u8 = 0x3F;
/// The bytes from one channel's debug registers to the next one's.
const DEBUG_STRIDE: usize = 0x40;

/// How an address moves after each transfer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stride {
    Still,
    Forward,
    /// Forward, wrapping within an aligned block whose size in bytes is 2 to this power.
    Around(u8),
}

/// What a channel does when it is started.
#[derive(Clone, Copy)]
pub struct Transfer {
    /// The address to read, and how it moves.
    pub from: u32,
    pub from_stride: Stride,
    /// The address to write, and how it moves.
    pub to: u32,
    pub to_stride: Stride,
    /// The bytes in each transfer: 1, 2 or 4.
    pub size: u8,
    pub count: u32,
    /// The request that paces it.
    pub request: u8,
    /// The channel that starts when it ends.
    pub chain_to: Option<Channel>,
    pub high_priority: bool,
}

impl Transfer {
    /// One word, at once, between two fixed addresses.
    pub const fn word(from: u32, to: u32) -> Self {
        Self {
            from,
            from_stride: Stride::Still,
            to,
            to_stride: Stride::Still,
            size: 4,
            count: 1,
            request: UNPACED,
            chain_to: None,
            high_priority: false,
        }
    }

    /// One word from a FIFO, when it has one.
    pub const fn paced((fifo, request): (u32, u8), to: u32) -> Self {
        Self { request, ..Self::word(fifo, to) }
    }
}

#[inline(always)]
fn registers() -> &'static dma::RegisterBlock {
    // SAFETY: the registers are always there, and each access is a single one.
    unsafe { &*pac::DMA::ptr() }
}

/// One channel.
#[derive(Clone, Copy)]
pub struct Channel(u8);

impl Channel {
    #[inline(always)]
    fn ch(self) -> &'static dma::CH {
        registers().ch(self.0.into())
    }

    /// Sets the channel up, without starting it.
    ///
    /// # Safety
    /// All that it will write, now or as other channels direct it, must be meant for DMA.
    pub unsafe fn prepare(self, transfer: Transfer) {
        let (ring_bits, ring_on_write) = match (transfer.from_stride, transfer.to_stride) {
            (Stride::Around(bits), _) => (bits, false),
            (_, Stride::Around(bits)) => (bits, true),
            _ => (0, false),
        };
        // A channel that is chained to itself starts no other.
        let chain_to = transfer.chain_to.unwrap_or(self);
        let channel = self.ch();
        // SAFETY: the caller vouches for the addresses, and the other fields take any value here.
        unsafe {
            channel.ch_read_addr().write(|w| w.bits(transfer.from));
            channel.ch_write_addr().write(|w| w.bits(transfer.to));
            channel.ch_trans_count().write(|w| w.bits(transfer.count));
            channel.ch_al1_ctrl().write(|w| {
                w.en().set_bit();
                w.high_priority().bit(transfer.high_priority);
                // Sizes of 1, 2 and 4 bytes are written as 0, 1 and 2.
                w.data_size().bits(transfer.size / 2);
                w.incr_read().bit(transfer.from_stride != Stride::Still);
                w.incr_write().bit(transfer.to_stride != Stride::Still);
                w.ring_size().bits(ring_bits);
                w.ring_sel().bit(ring_on_write);
                w.treq_sel().bits(transfer.request);
                w.chain_to().bits(chain_to.0);
                w.sniff_en().set_bit()
            });
        }
    }

    /// Starts the channel for `count` transfers, which must not be zero.
    #[inline(always)]
    pub fn start(self, count: u32) {
        // A core may have read the channel's FIFO, so its count of pending requests is cleared, and
        // it counts afresh what the FIFO holds.
        // SAFETY: that register is the channel's own, and `prepare` was given the addresses.
        unsafe {
            let requests =
                registers().ch0_dbg_ctdreq().as_ptr().byte_add(DEBUG_STRIDE * usize::from(self.0));
            requests.write_volatile(0);
            self.ch().ch_al1_trans_count_trig().write(|w| w.bits(count));
        }
    }

    /// Stops the channel, and returns the transfers that it had left.
    #[inline(always)]
    pub fn stop(self) -> u32 {
        self.set_enabled(false);
        // A transfer in flight lands within these clocks, and then is counted.
        cortex_m::asm::delay(4);
        let left = self.remaining();
        abort(1 << self.0);
        while self.is_busy() {}
        self.set_enabled(true);
        left
    }

    #[inline(always)]
    fn set_enabled(self, enabled: bool) {
        self.ch().ch_al1_ctrl().modify(|_, w| w.en().bit(enabled));
    }

    #[inline(always)]
    pub fn is_busy(self) -> bool {
        self.ch().ch_al1_ctrl().read().busy().bit()
    }

    /// The transfers that have yet to land.
    #[inline(always)]
    pub fn remaining(self) -> u32 {
        self.ch().ch_trans_count().read().bits()
    }

    #[inline(always)]
    pub fn read_address(self) -> u32 {
        self.ch().ch_read_addr().read().bits()
    }

    pub fn write_address(self) -> u32 {
        self.ch().ch_write_addr().read().bits()
    }

    /// The register that gives the channel an address to read, and starts it.
    pub fn read_trigger(self) -> u32 {
        self.ch().ch_al3_read_addr_trig().as_ptr() as u32
    }

    /// The register that gives the channel an address to write, and starts it.
    pub fn write_trigger(self) -> u32 {
        self.ch().ch_al2_write_addr_trig().as_ptr() as u32
    }

    /// Has the end of this channel, and no other, raise `DMA_IRQ_0`.
    pub fn interrupt_at_end(self) {
        // SAFETY: every value is a valid set of channels.
        registers().inte0().write(|w| unsafe { w.bits(1 << self.0) });
    }

    #[inline(always)]
    pub fn clear_interrupt(self) {
        // SAFETY: writing a one clears that channel's interrupt.
        registers().ints0().write(|w| unsafe { w.bits(1 << self.0) });
    }

    /// Has the sniffer take the CRC-32 of what this channel moves, from `seed`. Returns the address
    /// of the CRC.
    pub fn sniff(self, seed: u32) -> u32 {
        let dma = registers();
        // SAFETY: the channel exists, and any seed is valid.
        unsafe {
            dma.sniff_data().write(|w| w.bits(seed));
            dma.sniff_ctrl().write(|w| {
                w.en().set_bit();
                w.dmach().bits(self.0);
                w.calc().crc32r();
                w.out_rev().set_bit();
                w.out_inv().set_bit()
            });
        }
        dma.sniff_data().as_ptr() as u32
    }
}

#[inline(always)]
fn abort(channels: u32) {
    // SAFETY: every value is a valid set of channels.
    registers().chan_abort().write(|w| unsafe { w.bits(channels) });
    // A channel that was started before this had cleared would end at once (erratum RP2350-E5).
    while cfg!(rp2350) && registers().chan_abort().read().bits() != 0 {}
}

/// Stops channels that start one another. They are all disabled first, so that none can be started
/// again by a transfer that was in flight (errata RP2040-E13 and RP2350-E5).
pub fn stop(channels: &[Channel]) {
    for channel in channels {
        channel.set_enabled(false);
    }
    abort(channels.iter().map(|channel| 1 << channel.0).sum());
    while channels.iter().any(|channel| channel.is_busy()) {}
}

pub fn stop_all() {
    stop(&ALL);
}
