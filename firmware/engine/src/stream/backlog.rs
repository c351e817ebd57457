//! Where the packets that wait for the link are, in slots that the ring has lent.

use heapless::Deque;
use phi0_predict::Packet;
use phi0_protocol::BLOCK;

/// The records whose room one packet takes.
const RECORDS_PER_PACKET: usize = size_of::<Packet>().div_ceil(size_of::<u32>());
const PACKETS_PER_SLOT: usize = BLOCK as usize / RECORDS_PER_PACKET;

/// A queue of packets, in up to `SLOTS` slots. It deals in their indices in the ring.
#[derive(Default)]
pub(super) struct Backlog<const SLOTS: usize> {
    /// The slots that hold them, oldest first.
    slots: Deque<u8, SLOTS>,
    /// How many packets have been taken from the oldest slot.
    taken: usize,
    /// How many packets are waiting.
    len: usize,
}

impl<const SLOTS: usize> Backlog<SLOTS> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Makes a place for one more packet, unless that needs a slot and none can be borrowed.
    pub fn push(&mut self, borrow_slot: impl FnOnce() -> Option<usize>) -> Option<usize> {
        let place = (self.taken + self.len) % PACKETS_PER_SLOT;
        if place == 0 {
            let added = self.slots.push_back(borrow_slot()? as u8);
            debug_assert!(added.is_ok(), "the queue has room for every slot of the ring");
        }
        self.len += 1;
        self.slots.back().map(|&slot| index(slot, place))
    }

    /// Takes the place of the oldest packet, and with it its slot if that holds no other.
    pub fn pop(&mut self) -> Option<(usize, Option<usize>)> {
        let oldest = index(*self.slots.front()?, self.taken);
        self.taken += 1;
        self.len -= 1;
        if self.taken < PACKETS_PER_SLOT && !self.is_empty() {
            return Some((oldest, None));
        }
        self.taken = 0;
        Some((oldest, self.slots.pop_front().map(usize::from)))
    }
}

/// The index in the ring of the packet that has this `place` in its `slot`.
fn index(slot: u8, place: usize) -> usize {
    usize::from(slot) * BLOCK as usize + place * RECORDS_PER_PACKET
}
