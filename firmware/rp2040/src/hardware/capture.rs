//! The ring, and the DMA that fills it with records and takes each block's CRC.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed};
use core::sync::atomic::{AtomicU32, fence};

use phi0_engine::Capture;
use phi0_engine::ring::{RECORDS, SLOTS};
use phi0_protocol::BLOCK;

use super::dma::{self, Channel, KEEP_CRC, NEXT_BLOCK, SEED_CRC, Stride, Transfer};
use crate::family::machines::CAPTURE;

/// A word for each slot, aligned so that a channel can go round it.
#[repr(C, align(256))]
struct PerSlot([AtomicU32; SLOTS]);

const AROUND_SLOTS: Stride = Stride::Around(size_of::<PerSlot>().ilog2() as u8);
const CRC_SEED: u32 = u32::MAX;

/// The ring, and after it one more block for the records that are not kept.
#[unsafe(link_section = ".uninit.ring")]
static mut RING: MaybeUninit<[u32; RECORDS + BLOCK as usize]> = MaybeUninit::uninit();
/// Where each slot's next block goes.
static DESTINATIONS: PerSlot = PerSlot([const { AtomicU32::new(0) }; SLOTS]);
/// The CRC of each slot's last block.
static CRCS: PerSlot = PerSlot([const { AtomicU32::new(0) }; SLOTS]);
/// A copy of `CRC_SEED` in SRAM, because the DMA chain must not wait for flash.
static SEED: AtomicU32 = AtomicU32::new(0);

/// A pointer to the ring's first record.
#[inline(always)]
pub fn ring() -> *mut u32 {
    (&raw mut RING).cast()
}

/// The capture hardware.
#[derive(Clone, Copy)]
pub struct Ring;

impl Ring {
    /// Stops taking records from the capture machine.
    pub fn stop(self) {
        dma::stop(&[dma::RECORDS, KEEP_CRC, SEED_CRC, NEXT_BLOCK]);
    }

    /// Takes records into the ring again, from its start. It takes no CRCs, since the transfers for
    /// those would delay the next lookup, and a computer's clock does not wait.
    pub fn restart(self) {
        self.restart_through(NEXT_BLOCK);
    }

    /// The same, with the CRC of each block.
    pub fn restart_with_crcs(self) {
        self.restart_through(KEEP_CRC);
    }

    /// Restarts, with the channel that the end of each block is to start.
    fn restart_through(self, after_block: Channel) {
        self.stop();
        for slot in 0..SLOTS {
            self.keep(slot, true);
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
            to_stride: AROUND_SLOTS,
            chain_to: Some(SEED_CRC),
            ..Transfer::word(sniffer, CRCS.0.as_ptr() as u32)
        };
        let seed_crc = Transfer {
            chain_to: Some(NEXT_BLOCK),
            ..Transfer::word(SEED.as_ptr() as u32, sniffer)
        };
        let next_block = Transfer {
            from_stride: AROUND_SLOTS,
            ..Transfer::word(DESTINATIONS.0.as_ptr() as u32, dma::RECORDS.write_trigger())
        };
        // SAFETY: the CRCs go round their own array, and each block goes to a destination that
        // `keep` put within the ring.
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
}

impl Capture for Ring {
    #[inline(always)]
    fn position(&self) -> (usize, u32) {
        // Between two blocks the count is zero for a few clocks, and the slot is in doubt. So the
        // slot is read between two readings of the count, which must both be of one block.
        loop {
            let left_before = dma::RECORDS.remaining();
            let next_destination = NEXT_BLOCK.read_address();
            let left = dma::RECORDS.remaining();
            if 0 < left && left <= left_before {
                fence(Acquire);
                // `DESTINATIONS` is aligned to its size, so the low bits of the address are a slot.
                let next_slot = next_destination as usize / size_of::<u32>();
                return ((next_slot + SLOTS - 1) % SLOTS, BLOCK - left);
            }
        }
    }

    fn keep(&self, slot: usize, keep: bool) {
        let index = if keep { slot * BLOCK as usize } else { RECORDS };
        DESTINATIONS.0[slot].store(ring().wrapping_add(index) as u32, Relaxed);
    }

    fn records(&self, indices: Range<usize>) -> &[u32] {
        assert!(indices.end <= RECORDS);
        // SAFETY: the range is within the ring. Callers ask only for records that DMA has written,
        // and do not let it write there again until they are done with them.
        unsafe { core::slice::from_raw_parts(ring().add(indices.start), indices.len()) }
    }
}
