//! Streaming a computer that cannot be made to wait.
//!
//! Capture never stops, so every gap has an exact length. Each block goes either into its slot of
//! the ring or, if that slot still holds records that are wanted, nowhere.

use core::ops::Range;

use phi0_cpu::Variant;
use phi0_predict::{Packet, Predictor, pack};
use phi0_protocol::{End, MAX_BEFORE, Reply, Stream};
use phi0_trigger::Matcher;

use crate::ring::{Place, SLOTS};

/// The most records taken at once, so that [`Streamer::tend`] is called often enough.
const MAX_BATCH: u32 = 1024;

/// The hardware that fills the ring. It starts at slot 0, keeping every slot.
pub trait Capture {
    /// The slot being filled, and the records so far in its block.
    fn position(&self) -> (usize, u32);
    /// Sets whether the next block to begin in `slot` goes into the ring, or is dropped.
    fn keep(&self, slot: usize, keep: bool);
    /// Records that are in the ring, and will not be overwritten.
    fn records(&self, indices: Range<usize>) -> &[u32];
}

/// A part of the stream, for the host.
#[derive(Clone, Debug, PartialEq, Eq)]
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

/// Looks for the trigger, and packs what follows.
pub struct Streamer<'a> {
    predictor: &'a mut Predictor,
    /// The search for the trigger. There is none once it has fired, or if there is no trigger.
    matcher: Option<Matcher>,
    /// The cycles to send from before the trigger.
    before: u32,
    /// The cycles until the stream ends.
    left: u64,
    /// The reason that will be given when it does.
    end: End,
    /// How far capture had got at the last [`Streamer::tend`].
    head: Place,
    /// The next record to search or to send.
    cursor: Place,
    /// The first record since the last gap.
    unbroken_from: Place,
    /// Blocks before this one go into the ring, back to `unbroken_from`.
    kept_to: u64,
    /// Each block before this one has had its slot set to drop the block of the next lap, so that
    /// it is safe until it has been used.
    dropped_to: u64,
}

impl<'a> Streamer<'a> {
    /// A stream whose capture is about to start.
    pub fn new(stream: Stream, predictor: &'a mut Predictor) -> Self {
        predictor.restart(Variant::from_bits(stream.variant), stream.outputs);
        Self {
            predictor,
            matcher: stream.trigger.map(Matcher::new),
            before: stream.before.min(MAX_BEFORE),
            left: stream.cycles,
            end: End::Limit,
            head: Place::default(),
            cursor: Place::default(),
            unbroken_from: Place::default(),
            kept_to: SLOTS as u64,
            dropped_to: 0,
        }
    }

    /// Ends the stream with the records that are in the ring.
    pub fn stop(&mut self) {
        let waiting = self.recorded_to().cycles().saturating_sub(self.cursor.cycles());
        self.left = if self.matcher.is_some() { 0 } else { self.left.min(waiting) };
        self.end = End::Stopped;
    }

    fn recorded_to(&self) -> Place {
        self.head.min(Place::of_block(self.kept_to))
    }

    /// Follows capture, and lets it have the slots that are free. Call this several times in each
    /// lap of the ring.
    pub fn tend(&mut self, capture: &impl Capture) {
        let oldest_needed = match self.matcher {
            // The matcher may yet fire on the last record that it took.
            Some(_) => self.cursor.minus(self.before + 1).max(self.unbroken_from),
            None => self.cursor,
        };
        self.head = self.head.caught_up(capture.position());
        while self.dropped_to <= self.head.block {
            capture.keep(self.dropped_to as usize % SLOTS, false);
            self.dropped_to += 1;
        }
        // The next block may begin at any moment, so it is too late to choose to keep it. Once one
        // block is to be dropped, no later one is kept until `skip` has made the gap.
        if self.kept_to >= self.head.block + 2 {
            while self.kept_to < oldest_needed.block.min(self.dropped_to) + SLOTS as u64 {
                capture.keep(self.kept_to as usize % SLOTS, true);
                self.kept_to += 1;
            }
        }
    }

    /// Whether [`Streamer::next`] has anything to do, as of the last [`Streamer::tend`].
    pub fn is_behind(&self) -> bool {
        self.left == 0 || self.cursor < self.head
    }

    /// Whether the trigger is yet to fire.
    pub fn is_searching(&self) -> bool {
        self.matcher.is_some()
    }

    /// Takes some of the records that are waiting, and returns anything that there is to tell.
    #[inline(always)]
    pub fn next(&mut self, capture: &impl Capture) -> Option<Message> {
        if self.left == 0 {
            return Some(Message::Ended(self.end));
        }
        if self.cursor.block == self.kept_to && self.cursor <= self.head {
            return Some(self.skip(capture));
        }
        let most =
            if self.is_searching() { MAX_BATCH } else { self.left.min(MAX_BATCH.into()) as u32 };
        let records = capture.records(self.cursor.span(self.recorded_to(), most));
        match records {
            [] => None,
            _ if self.is_searching() => self.search(records),
            _ => Some(self.send(records)),
        }
    }

    /// Makes a gap, and goes on from the first block that there is surely still time to keep.
    fn skip(&mut self, capture: &impl Capture) -> Message {
        self.tend(capture);
        let resumed = Place::of_block(self.head.block + 3);
        let mut lost = resumed.cycles() - self.cursor.cycles();
        self.cursor = resumed;
        self.unbroken_from = resumed;
        self.kept_to = resumed.block;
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

    fn search(&mut self, records: &[u32]) -> Option<Message> {
        let Some(index) = self.matcher.as_mut()?.scan(records) else {
            self.cursor = self.cursor.plus(records.len() as u32);
            return None;
        };
        // The index is -1 if the trigger fired on the last record of the batch before.
        let fired = self.cursor.plus((index + 1) as u32).minus(1);
        self.cursor = fired.minus(self.before).max(self.unbroken_from);
        self.matcher = None;
        Some(Message::Triggered((fired.cycles() - self.cursor.cycles()) as u32))
    }

    #[inline(always)]
    fn send(&mut self, records: &[u32]) -> Message {
        let mut packet = Packet::new();
        let count = pack(self.predictor, records.iter().copied(), &mut packet);
        self.cursor = self.cursor.plus(count as u32);
        self.left -= count as u64;
        let packing_paid = packet.len() < count * size_of::<u32>();
        if packing_paid {
            return Message::Packed(packet);
        }
        Message::Records(records[..count].iter().flat_map(|record| record.to_le_bytes()).collect())
    }
}

#[cfg(test)]
mod tests;
