//! The ring, and the DMA that fills it with records and takes each block's CRC.
//!
//! A stream uses all of the ring. The bench uses its first [`SLOTS`] slots, on any microcontroller.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed};
use core::sync::atomic::{AtomicU32, fence};

use phi0_engine::Capture;
use phi0_engine::ring::{RECORDS, SLOTS};
use phi0_predict::Packet;
use phi0_protocol::BLOCK;

use super::dma::{self, Channel, KEEP_CRC, NEXT_BLOCK, SEED_CRC, Stride, Transfer};
use crate::family::machines::CAPTURE;
use crate::family::{RingAlignment, STREAM_SLOTS};

/// A word for each of `N` slots, aligned so that a channel can go round it.
///
/// These are not cleared at the start, so each word is written before it is read.
#[repr(C)]
struct PerSlot<const N: usize>([AtomicU32; N], RingAlignment);

impl<const N: usize> PerSlot<N> {
    const fn new() -> Self {
        assert!(align_of::<Self>() >= N * size_of::<u32>());
        Self([const { AtomicU32::new(0) }; N], RingAlignment)
    }
}

const STREAM_RECORDS: usize = STREAM_SLOTS * BLOCK as usize;
const CRC_SEED: u32 = u32::MAX;

/// The ring, and after it one more block for the records that are not kept.
#[unsafe(link_section = ".ring")]
static mut RING: MaybeUninit<[u32; STREAM_RECORDS + BLOCK as usize]> = MaybeUninit::uninit();
/// Where the next block of each turn goes.
#[unsafe(link_section = ".per_slot.destinations")]
static DESTINATIONS: PerSlot<STREAM_SLOTS> = PerSlot::new();
/// The CRC of each slot's last block.
#[unsafe(link_section = ".per_slot.crcs")]
static CRCS: PerSlot<SLOTS> = PerSlot::new();
/// A copy of `CRC_SEED` in SRAM, because the DMA chain must not wait for flash.
static SEED: AtomicU32 = AtomicU32::new(0);

/// A pointer to the ring's first record.
#[inline(always)]
pub fn ring() -> *mut u32 {
    (&raw mut RING).cast()
}

/// Has a channel go round the first `slots` words of a [`PerSlot`].
const fn around(slots: usize) -> Stride {
    Stride::Around((slots * size_of::<u32>()).ilog2() as u8)
}

/// Has the next block with this turn go to `index` of the ring.
#[inline(always)]
fn set_destination(turn: usize, index: usize) {
    assert!(index <= STREAM_RECORDS);
    DESTINATIONS.0[turn].store(ring().wrapping_add(index) as u32, Relaxed);
}

/// The capture hardware.
#[derive(Clone, Copy)]
pub struct Ring;

impl Ring {
    /// Stops taking records from the capture machine.
    pub fn stop(self) {
        dma::stop(&[dma::RECORDS, KEEP_CRC, SEED_CRC, NEXT_BLOCK]);
    }

    /// Takes records into the whole ring again, from its start. It takes no CRCs, since the transfers
    /// for those would delay the next lookup, and a computer's clock does not wait.
    pub fn restart(self) {
        self.restart_through(NEXT_BLOCK, STREAM_SLOTS);
    }

    /// The same for the bench's slots, with the CRC of each block.
    pub fn restart_with_crcs(self) {
        self.restart_through(KEEP_CRC, SLOTS);
    }

    /// Restarts, with the channel that the end of each block is to start.
    fn restart_through(self, after_block: Channel, slots: usize) {
        self.stop();
        for slot in 0..slots {
            set_destination(slot, slot * BLOCK as usize);
        }
        SEED.store(CRC_SEED, Relaxed);
        let sniffer = dma::RECORDS.sniff(CRC_SEED);
        // `NEXT_BLOCK` gives this transfer the address to write.
        let records = Transfer {
            to_stride: Stride::Forward,
            count: BLOCK,
            chain_to: Some(after_block),
            ..Transfer::paced(CAPTURE.output(), 0)
        };
        let keep_crc = Transfer {
            to_stride: around(SLOTS),
            chain_to: Some(SEED_CRC),
            ..Transfer::word(sniffer, CRCS.0.as_ptr() as u32)
        };
        let seed_crc = Transfer {
            chain_to: Some(NEXT_BLOCK),
            ..Transfer::word(SEED.as_ptr() as u32, sniffer)
        };
        let next_block = Transfer {
            from_stride: around(slots),
            ..Transfer::word(DESTINATIONS.0.as_ptr() as u32, dma::RECORDS.write_trigger())
        };
        // SAFETY: the CRCs go round their own array, and each block goes to a destination that
        // `set_destination` put within the ring.
        unsafe {
            dma::RECORDS.prepare(records);
            KEEP_CRC.prepare(keep_crc);
            SEED_CRC.prepare(seed_crc);
            NEXT_BLOCK.prepare(next_block);
        }
        NEXT_BLOCK.start(1);
        while !dma::RECORDS.is_busy() {}
    }

    /// Waits until every record that the capture machine has made is in the ring.
    #[inline(always)]
    pub fn wait_for_records(self) {
        while CAPTURE.has_output() {}
        // DMA has taken the last record from the FIFO, and writes it within four clocks.
        cortex_m::asm::delay(2);
    }

    /// The CRC of the last whole block in `slot`.
    pub fn crc(self, slot: usize) -> u32 {
        CRCS.0[slot].load(Relaxed)
    }

    /// The record at `index`, which has been captured.
    #[inline(always)]
    pub fn record(self, index: usize) -> u32 {
        // SAFETY: the index is within the ring.
        unsafe { ring().add(index.min(RECORDS - 1)).read_volatile() }
    }

    /// The latest record, unless a block has only just begun.
    pub fn latest(self) -> Option<u32> {
        let next_index = (dma::RECORDS.write_address() - ring() as u32) as usize / size_of::<u32>();
        if next_index.is_multiple_of(BLOCK as usize) {
            return None;
        }
        // SAFETY: the channel's address is always within the ring or the block after it.
        Some(unsafe { ring().add(next_index - 1).read_volatile() })
    }

    /// The bench's slot that is being filled, and the records so far in its block.
    #[inline(always)]
    pub fn position(self) -> (usize, u32) {
        self.position_in_lap_of(SLOTS)
    }

    #[inline(always)]
    fn position_in_lap_of(self, turns: usize) -> (usize, u32) {
        // Between two blocks the count is zero for a few clocks, and the turn is in doubt. So the
        // turn is read between two readings of the count, which must both be of one block.
        loop {
            let left_before = dma::RECORDS.remaining();
            let next_destination = NEXT_BLOCK.read_address();
            let left = dma::RECORDS.remaining();
            if 0 < left && left <= left_before {
                fence(Acquire);
                // `DESTINATIONS` is aligned to its size, so the low bits of the address are a turn.
                let next_turn = next_destination as usize / size_of::<u32>();
                return ((next_turn + turns - 1) % turns, BLOCK - left);
            }
        }
    }

    /// The records at `indices`, which have been captured.
    #[inline(always)]
    pub fn records(self, indices: Range<usize>) -> &'static [u32] {
        assert!(indices.end <= STREAM_RECORDS);
        // SAFETY: the range is within the ring. Callers ask only for records that DMA has written,
        // and do not let it write there again until they are done with them.
        unsafe { core::slice::from_raw_parts(ring().add(indices.start), indices.len()) }
    }
}

/// The whole ring, as a stream uses it.
pub struct StreamRing;

impl Capture for StreamRing {
    #[inline(always)]
    fn position(&self) -> (usize, u32) {
        Ring.position_in_lap_of(STREAM_SLOTS)
    }

    #[inline(always)]
    fn keep(&self, turn: usize, keep: bool) {
        set_destination(turn, if keep { turn * BLOCK as usize } else { STREAM_RECORDS });
    }

    #[inline(always)]
    fn records(&self, indices: Range<usize>) -> &[u32] {
        Ring.records(indices)
    }

    fn can_lend(&self) -> bool {
        true
    }

    #[inline(always)]
    fn keep_in(&self, turn: usize, slot: usize) {
        set_destination(turn, slot * BLOCK as usize);
    }

    fn store_packet(&self, index: usize, packet: &Packet) {
        // SAFETY: the place is within the ring, and aligned. While its slot is lent, DMA does not
        // write there and no record there is read.
        unsafe { packet_at(index).copy_from_nonoverlapping(packet, 1) };
    }

    fn stored_packet(&self, index: usize) -> Packet {
        // SAFETY: the streamer asks only for a packet that it stored, in a slot that is still lent.
        unsafe { packet_at(index).read() }
    }
}

/// A pointer to a packet that takes the room of the records from `index` on.
#[inline(always)]
fn packet_at(index: usize) -> *mut Packet {
    const { assert!(align_of::<Packet>() <= align_of::<u32>()) };
    assert!(index <= STREAM_RECORDS - size_of::<Packet>().div_ceil(size_of::<u32>()));
    ring().wrapping_add(index).cast()
}
