//! Streaming a computer that cannot be made to wait.
//!
//! Capture never stops, so every gap has an exact length. Each block goes either into a slot of the
//! ring or, if every slot still holds something that is wanted, nowhere.
//!
//! While the link is busy, packing goes on into a backlog. That borrows its slots from the ring,
//! which then holds the same cycles in a fraction of the room.

mod backlog;
mod slots;

use core::mem;
use core::ops::Range;

use phi0_cpu::Variant;
use phi0_predict::{Packer, Packet, Predictor};
use phi0_protocol::{BLOCK, End, MAX_BEFORE, Reply, Stream};
use phi0_trigger::Matcher;

use self::backlog::Backlog;
use self::slots::Slots;
use crate::ring::{self, Place};

/// The most records taken at once, so that [`Streamer::tend`] is called often enough.
const MAX_BATCH: u32 = 1024;
/// The room that the ring needs during a search, beside the cycles from before the trigger.
const ROOM_TO_SEARCH: u32 = ring::RECORDS as u32 - MAX_BEFORE;

/// The hardware that fills the ring.
///
/// Blocks take turns, numbered from zero in each lap, and a lap has as many turns as the ring has
/// slots. At the start each turn's block is kept, in the slot that has the turn's number.
pub trait Capture {
    /// The turn of the block being filled, and the records so far in it.
    fn position(&self) -> (usize, u32);
    /// Sets whether the next block with this turn goes into the slot of that number, or is dropped.
    fn keep(&self, turn: usize, keep: bool);
    /// Records that are in the ring, and will not be overwritten.
    fn records(&self, indices: Range<usize>) -> &[u32];

    /// Whether slots can be lent to hold packets. Hardware that says so provides the next three.
    fn can_lend(&self) -> bool {
        false
    }

    /// Has the next block with this turn go into `slot`. The two differ only after a slot is lent.
    fn keep_in(&self, turn: usize, slot: usize) {
        debug_assert_eq!(turn, slot);
        self.keep(turn, true);
    }

    /// Puts a packet in the room of the records from `index` on, which are in a slot that is lent.
    fn store_packet(&self, _index: usize, _packet: &Packet) {
        unreachable!("no slot is lent");
    }

    /// The packet that was put at `index`, whose slot has been lent ever since.
    fn stored_packet(&self, _index: usize) -> Packet {
        unreachable!("no slot is lent");
    }
}

/// A part of the stream, for the host.
#[derive(Clone, Debug, PartialEq, Eq)]
// With a tag of a whole word, a packet is copied by words and not by bytes.
#[repr(u32)]
pub enum Message {
    /// [`Reply::Packed`].
    Packed(Packet),
    /// [`Reply::Records`], for cycles that packing did not make shorter.
    Records(Packet),
    /// [`Reply::Gap`].
    Gap(u64),
    /// [`Reply::Triggered`].
    Triggered(u32),
    /// The end of the stream.
    Ended(End),
}

impl Message {
    /// The reply that carries it, or else why the stream ended.
    pub fn reply(&self) -> Result<Reply<'_>, End> {
        Ok(match self {
            Self::Packed(packet) => Reply::Packed(packet),
            Self::Records(records) => Reply::Records(records),
            Self::Gap(lost) => Reply::Gap(*lost),
            Self::Triggered(after) => Reply::Triggered(*after),
            Self::Ended(end) => return Err(*end),
        })
    }
}

/// Looks for the trigger, and packs what follows. Its ring has `SLOTS` slots.
pub struct Streamer<'a, const SLOTS: usize = { ring::SLOTS }> {
    packer: Packer<'a>,
    /// The search for the trigger. There is none once it has fired, or if there is no trigger.
    matcher: Option<Matcher>,
    /// The cycles to send from before the trigger.
    before: u32,
    /// The cycles that are yet to be packed before the stream ends.
    left: u64,
    /// The reason that will be given when it does.
    end: End,
    /// How far capture had got at the last [`Streamer::tend`].
    head: Place,
    /// The next record to search or to pack.
    cursor: Place,
    /// The first record since the last gap that has been sent, or may yet be.
    unbroken_from: Place,
    slots: Slots<SLOTS>,
    /// The full packets that have not been sent.
    backlog: Backlog<SLOTS>,
    /// The packet that is being filled. It comes after those.
    packet: Packet,
}

impl<'a> Streamer<'a> {
    /// A stream whose capture is about to start.
    pub fn new(stream: Stream, predictor: &'a mut Predictor) -> Self {
        Self::for_any_ring(stream, predictor)
    }
}

impl<'a, const SLOTS: usize> Streamer<'a, SLOTS> {
    /// Does what [`Streamer::new`] does, for a ring of 64, 128 or 256 slots.
    pub fn for_any_ring(stream: Stream, predictor: &'a mut Predictor) -> Self {
        predictor.restart(Variant::from_bits(stream.variant), stream.outputs);
        if stream.variant & Stream::LEARN_INDEXES != 0 {
            predictor.learn_indexes();
        }
        Self {
            packer: Packer::new(predictor),
            matcher: stream.trigger.map(Matcher::new),
            before: stream.before.min(SLOTS as u32 * BLOCK - ROOM_TO_SEARCH),
            left: stream.cycles,
            end: End::Limit,
            head: Place::default(),
            cursor: Place::default(),
            unbroken_from: Place::default(),
            slots: Slots::new(),
            backlog: Backlog::default(),
            packet: Packet::new(),
        }
    }

    /// Ends the stream with the records that are in the ring.
    #[inline(never)]
    pub fn stop(&mut self) {
        self.left = if self.is_searching() { 0 } else { self.left.min(self.waiting().into()) };
        self.end = End::Stopped;
    }

    /// How many records are in the ring from the cursor on.
    #[inline(never)]
    fn waiting(&self) -> u32 {
        let end = self.head.min(Place::of_block(self.slots.kept_to()));
        if end <= self.cursor {
            return 0;
        }
        (end.block - self.cursor.block) as u32 * BLOCK + end.offset - self.cursor.offset
    }

    /// Follows capture, and lets it have the slots that are free. Call this several times in each
    /// lap of the ring.
    pub fn tend(&mut self, capture: &impl Capture) {
        let oldest_needed = match self.matcher {
            // The matcher may yet fire on the last record that it took.
            Some(_) => self.cursor.minus(self.before + 1).max(self.unbroken_from),
            None => self.cursor,
        };
        self.head = self.head.caught_up_in::<SLOTS>(capture.position());
        self.slots.tend(self.head.block, oldest_needed.block, capture);
    }

    /// Whether [`Streamer::next`] has anything to do, as of the last [`Streamer::tend`].
    pub fn is_behind(&self) -> bool {
        self.left == 0 || self.cursor < self.head || self.has_packets()
    }

    #[inline(always)]
    fn has_packets(&self) -> bool {
        !self.backlog.is_empty() || !self.packet.is_empty()
    }

    /// Whether the trigger is yet to fire.
    pub fn is_searching(&self) -> bool {
        self.matcher.is_some()
    }

    /// Takes some of the records that are waiting, and returns anything that there is to tell.
    #[inline(always)]
    pub fn next(&mut self, capture: &impl Capture) -> Option<Message> {
        if !self.backlog.is_empty() {
            return self.take_from_backlog(capture);
        }
        if !self.packet.is_empty() {
            self.pack_batch(capture);
            return Some(Message::Packed(mem::take(&mut self.packet)));
        }
        if self.left == 0 {
            return Some(Message::Ended(self.end));
        }
        if self.cursor.block == self.slots.kept_to() && self.cursor <= self.head {
            return Some(self.skip(capture));
        }
        match self.next_records(MAX_BATCH, capture) {
            [] => None,
            records if self.is_searching() => self.search(records),
            records => Some(self.send(records, capture)),
        }
    }

    /// Packs some of the records that are waiting, for [`Streamer::next`] to give later. Call this
    /// in its place while the link has no room, straight after [`Streamer::tend`].
    ///
    /// Returns whether to call it again without waiting for more records or for the link.
    #[inline(always)]
    pub fn pack_ahead(&mut self, capture: &impl Capture) -> bool {
        if self.is_searching() || !self.can_pack() {
            return false;
        }
        let packed = self.pack_batch(capture);
        let packet_is_full = packed == 0;
        if packet_is_full { self.add_to_backlog(capture) } else { self.can_pack() }
    }

    #[inline(always)]
    fn can_pack(&self) -> bool {
        self.left > 0 && self.waiting() > 0
    }

    /// Up to `most` of the records at the cursor: as many as are waiting, and lie together.
    #[inline(never)]
    fn next_records<'c>(&self, most: u32, capture: &'c impl Capture) -> &'c [u32] {
        let most = if self.is_searching() { most } else { self.left.min(most.into()) as u32 };
        capture.records(self.slots.span(self.cursor, self.waiting().min(most)))
    }

    /// Adds records to the packet until it is full or a batch is done, and returns how many.
    #[inline(never)]
    fn pack_batch(&mut self, capture: &impl Capture) -> u32 {
        let mut packed = 0;
        loop {
            let records = self.next_records(MAX_BATCH - packed, capture);
            let count = self.packer.pack(records, &mut self.packet) as u32;
            if count == 0 {
                return packed;
            }
            self.cursor = self.cursor.plus_few(count);
            self.left -= u64::from(count);
            packed += count;
        }
    }

    /// Moves the packet to the backlog, and returns whether there was room for it.
    #[inline(never)]
    fn add_to_backlog(&mut self, capture: &impl Capture) -> bool {
        let borrow_slot = || self.slots.lend(self.head.block, self.unbroken_from.block, capture);
        let Some(index) = self.backlog.push(borrow_slot) else { return false };
        capture.store_packet(index, &self.packet);
        self.packet.clear();
        true
    }

    #[inline(never)]
    fn take_from_backlog(&mut self, capture: &impl Capture) -> Option<Message> {
        let (index, emptied_slot) = self.backlog.pop()?;
        let message = Message::Packed(capture.stored_packet(index));
        if let Some(slot) = emptied_slot {
            self.tend(capture);
            self.slots.give_back(slot, self.head.block, capture);
        }
        Some(message)
    }

    /// Makes a gap, and goes on from the first block that there is surely still time to keep.
    #[inline(never)]
    fn skip(&mut self, capture: &impl Capture) -> Message {
        self.slots.put_in_order();
        self.tend(capture);
        let resumed = Place::of_block(self.head.block + 3);
        let mut lost = resumed.cycles() - self.cursor.cycles();
        self.cursor = resumed;
        self.unbroken_from = resumed;
        self.slots.resume_at(resumed.block);
        self.tend(capture);
        match &mut self.matcher {
            Some(matcher) => matcher.gap(),
            None => {
                lost = lost.min(self.left);
                self.left -= lost;
            }
        }
        Message::Gap(lost)
    }

    #[inline(never)]
    fn search(&mut self, records: &[u32]) -> Option<Message> {
        let Some(index) = self.matcher.as_mut()?.scan(records) else {
            self.cursor = self.cursor.plus(records.len() as u32);
            return None;
        };
        // The index is -1 if the trigger fired on the last record of the batch before.
        let fired = self.cursor.plus((index + 1) as u32).minus(1);
        self.cursor = fired.minus(self.before).max(self.unbroken_from);
        self.unbroken_from = self.cursor;
        self.matcher = None;
        Some(Message::Triggered((fired.cycles() - self.cursor.cycles()) as u32))
    }

    /// Packs a batch that begins with `records` into the empty packet, and takes that.
    #[inline(always)]
    fn send(&mut self, records: &[u32], capture: &impl Capture) -> Message {
        let count = self.pack_batch(capture) as usize;
        let packet = mem::take(&mut self.packet);
        let packing_paid = packet.len() < count * size_of::<u32>();
        match records.get(..count) {
            Some(records) if !packing_paid => unpacked(records),
            _ => Message::Packed(packet),
        }
    }
}

#[inline(never)]
fn unpacked(records: &[u32]) -> Message {
    Message::Records(records.iter().flat_map(|record| record.to_le_bytes()).collect())
}

#[cfg(test)]
mod tests;
