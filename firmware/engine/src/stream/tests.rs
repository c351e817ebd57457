//! The streamer against a ring that a simulated bus fills.

use core::cell::{Cell, RefCell};
use std::boxed::Box;
use std::collections::BTreeMap;
use std::vec::Vec;

use phi0_protocol::{BURST, Microcontroller, words};
use phi0_trigger::{Condition, Trigger};

use super::*;

const CYCLES: u64 = 200_000;

/// A bus that fills a ring of `SLOTS`.
struct Bus<const SLOTS: usize> {
    /// Gives the record of each cycle.
    record: fn(u64) -> u32,
    can_lend: bool,
    ring: Vec<u32>,
    /// The slot for each turn's next block, or none to drop it.
    destinations: [Cell<Option<usize>>; SLOTS],
    /// The slot for this block.
    filling: Option<usize>,
    head: Place,
    /// The packets in the ring, by their index. Each is lost when a block begins in its slot.
    packets: RefCell<BTreeMap<usize, Packet>>,
}

fn slot_of(index: usize) -> usize {
    index / BLOCK as usize
}

/// A record that cannot be predicted, so that some packets go unpacked.
fn noise(number: u64) -> u32 {
    (number as u32).wrapping_mul(0x9E37_79B1)
}

/// A chip that is stalled on one read. The byte changes in every cycle of the first `CHANGING` of
/// each `PERIOD`, which costs two bytes each, and the rest cost almost nothing.
fn bursts_of_new_bytes<const CHANGING: u64, const PERIOD: u64>(number: u64) -> u32 {
    const STALLED_FETCH: u32 = 0xDF00_0000;
    STALLED_FETCH | u32::from((number % PERIOD).min(CHANGING) as u8) << 16
}

impl<const SLOTS: usize> Bus<SLOTS> {
    fn new(record: fn(u64) -> u32, can_lend: bool) -> Self {
        Self {
            record,
            can_lend,
            ring: std::vec![0; SLOTS * BLOCK as usize],
            destinations: core::array::from_fn(|turn| Cell::new(Some(turn))),
            filling: Some(0),
            head: Place::default(),
            packets: RefCell::default(),
        }
    }

    fn run(&mut self, cycles: u32) {
        for _ in 0..cycles {
            if let Some(slot) = self.filling {
                let index = slot * BLOCK as usize + self.head.offset as usize;
                self.ring[index] = (self.record)(self.head.cycles());
            }
            self.head = self.head.plus(1);
            if self.head.offset == 0 {
                self.filling = self.destinations[self.position().0].get();
                self.packets.get_mut().retain(|&index, _| Some(slot_of(index)) != self.filling);
            }
        }
    }
}

impl<const SLOTS: usize> Capture for Bus<SLOTS> {
    fn position(&self) -> (usize, u32) {
        (self.head.block as usize % SLOTS, self.head.offset)
    }

    fn keep(&self, turn: usize, keep: bool) {
        self.destinations[turn].set(keep.then_some(turn));
    }

    fn records(&self, indices: Range<usize>) -> &[u32] {
        let packets = self.packets.borrow();
        let mut slots = indices.clone().map(slot_of);
        assert!(slots.all(|slot| packets.keys().all(|&index| slot_of(index) != slot)));
        &self.ring[indices]
    }

    fn can_lend(&self) -> bool {
        self.can_lend
    }

    fn keep_in(&self, turn: usize, slot: usize) {
        assert!(self.can_lend || slot == turn);
        self.destinations[turn].set(Some(slot));
    }

    fn store_packet(&self, index: usize, packet: &Packet) {
        assert_ne!(Some(slot_of(index)), self.filling);
        assert_eq!(self.packets.borrow_mut().insert(index, packet.clone()), None);
    }

    fn stored_packet(&self, index: usize) -> Packet {
        self.packets.borrow_mut().remove(&index).expect("the packet has not been overwritten")
    }
}

fn stream(trigger: Option<Trigger>, before: u32) -> Stream {
    Stream { cycles: CYCLES, trigger, before, variant: 0, outputs: 0 }
}

/// What the host makes of a stream.
struct Received {
    /// The length of each stretch between gaps.
    bursts: Vec<u64>,
    /// How many cycles come before the trigger, if it fired.
    before: Option<u32>,
}

/// Streams from cycle `first` of the bus on, and asserts that each record that arrives is right.
/// Before each turn of the streamer, `pace` gives the cycles that go by and whether the link has room.
fn receive<const SLOTS: usize>(
    mut bus: Bus<SLOTS>,
    stream: Stream,
    first: u64,
    mut pace: impl FnMut() -> (u32, bool),
) -> Received {
    let mut firmware_predictor = Box::<Predictor>::default();
    let mut host_predictor = Box::<Predictor>::default();
    host_predictor.restart(Variant::from_bits(stream.variant), stream.outputs);
    let mut streamer = Streamer::<SLOTS>::for_any_ring(stream, &mut firmware_predictor);
    let mut number = first;
    let mut received = Received { bursts: std::vec![0], before: None };
    loop {
        let (cycles, link_has_room) = pace();
        bus.run(cycles);
        streamer.tend(&bus);
        if !link_has_room {
            streamer.pack_ahead(&bus);
            continue;
        }
        let mut records = Vec::new();
        match streamer.next(&bus) {
            Some(Message::Packed(packet)) => {
                phi0_predict::unpack(&mut host_predictor, &packet, |it| records.push(it)).unwrap()
            }
            Some(Message::Records(bytes)) => {
                records.extend(words(&bytes).inspect(|&it| host_predictor.observe(it)))
            }
            Some(Message::Gap(lost)) => {
                number += lost;
                received.bursts.push(0);
            }
            Some(Message::Triggered(before)) => received.before = Some(before),
            Some(Message::Ended(_)) => break,
            None => {}
        }
        assert!(records.iter().copied().eq((number..).map(bus.record).take(records.len())));
        number += records.len() as u64;
        *received.bursts.last_mut().unwrap() += records.len() as u64;
    }
    assert_eq!(number - first, CYCLES);
    received
}

/// The bursts of a stream with no trigger.
fn bursts<const SLOTS: usize>(bus: Bus<SLOTS>, pace: impl FnMut() -> (u32, bool)) -> Vec<u64> {
    receive(bus, stream(None, 0), 0, pace).bursts
}

/// A pace of 40 cycles a turn, with a link that takes a message in one turn of so many.
fn link_every(turns: u32) -> impl FnMut() -> (u32, bool) {
    let mut turn = 0;
    move || {
        turn += 1;
        (40, turn % turns == 0)
    }
}

#[track_caller]
fn assert_whole_bursts(bursts: &[u64]) {
    let (_cut_short, whole) = bursts.split_last().unwrap();
    assert!(whole.iter().all(|&length| length >= BURST.into()), "{bursts:?}");
}

#[test]
fn a_link_that_keeps_up_has_no_gap() {
    assert_eq!(bursts(Bus::<64>::new(noise, false), link_every(1)), [CYCLES]);
}

#[test]
fn a_link_that_falls_behind_has_whole_bursts_between_gaps_of_exact_length() {
    for cycles in [100, 271, 1000] {
        let bursts = bursts(Bus::<64>::new(noise, false), || (cycles, true));
        assert!(bursts.len() > 1);
        assert_whole_bursts(&bursts);
    }
}

#[test]
fn slots_that_are_lent_hold_more_new_bytes_than_the_ring_has_cycles() {
    let bus = |can_lend| Bus::<64>::new(bursts_of_new_bytes::<24_000, CYCLES>, can_lend);
    assert_eq!(bursts(bus(true), link_every(12)), [CYCLES]);
    assert!(bursts(bus(false), link_every(12)).len() > 1);
}

#[test]
fn no_pace_of_the_bus_and_the_link_loses_a_cycle_silently_or_cuts_a_burst_short() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let record = random.choice([noise, bursts_of_new_bytes::<15_000, 50_000>]).unwrap();
        let most_cycles = random.u32(20..600);
        let mut link_share = 0.0;
        let pace = || {
            if random.u8(..) == 0 {
                link_share = random.f32().powi(3);
            }
            (random.u32(..most_cycles), random.f32() < link_share)
        };
        assert_whole_bursts(&match seed % 2 {
            0 => bursts(Bus::<64>::new(record, true), pace),
            _ => bursts(Bus::<256>::new(record, true), pace),
        });
    }
}

#[test]
fn each_ring_keeps_what_its_microcontroller_promises_from_before_the_trigger() {
    const FIRES_AT: u64 = 100_000;
    fn record(number: u64) -> u32 {
        bursts_of_new_bytes::<1000, 50_000>(number) | u32::from(number == FIRES_AT)
    }
    fn kept<const SLOTS: usize>(before: u32) -> (Option<u32>, Vec<u64>) {
        let stream = stream(Some(Condition::ANY.within(1, 1).into()), before);
        let first = FIRES_AT - u64::from(before);
        let received = receive(Bus::<SLOTS>::new(record, true), stream, first, || (50, true));
        (received.before, received.bursts)
    }
    let [small, large] =
        [Microcontroller::Rp2040, Microcontroller::Rp2350B].map(|it| it.max_before());
    assert_eq!(kept::<64>(small), (Some(small), std::vec![CYCLES]));
    assert_eq!(kept::<256>(large), (Some(large), std::vec![CYCLES]));
}
