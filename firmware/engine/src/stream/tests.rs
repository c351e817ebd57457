//! The streamer against a ring that a simulated bus fills.

use core::cell::Cell;
use std::boxed::Box;
use std::vec::Vec;

use phi0_protocol::{BURST, words};

use super::*;
use crate::ring::RECORDS;

/// A bus whose every record is its own number, scrambled so that some packets go unpacked.
struct CountingBus {
    ring: Vec<u32>,
    keeps: [Cell<bool>; SLOTS],
    keeping: bool,
    head: Place,
}

fn record(number: u64) -> u32 {
    (number as u32).wrapping_mul(0x9E37_79B1)
}

impl CountingBus {
    fn run(&mut self, cycles: u32) {
        for _ in 0..cycles {
            if self.keeping {
                self.ring[self.head.index()] = record(self.head.cycles());
            }
            self.head = self.head.plus(1);
            if self.head.offset == 0 {
                self.keeping = self.keeps[self.head.slot()].get();
            }
        }
    }
}

impl Capture for CountingBus {
    fn position(&self) -> (usize, u32) {
        (self.head.slot(), self.head.offset)
    }

    fn keep(&self, slot: usize, keep: bool) {
        self.keeps[slot].set(keep);
    }

    fn records(&self, indices: Range<usize>) -> &[u32] {
        &self.ring[indices]
    }
}

/// Streams with this many cycles going by for each message, and returns the bursts' lengths.
fn bursts(cycles_per_message: u32) -> Vec<u64> {
    let keeps = [const { Cell::new(true) }; SLOTS];
    let mut bus =
        CountingBus { ring: std::vec![0; RECORDS], keeps, keeping: true, head: Place::default() };
    let stream = Stream { cycles: 200_000, trigger: None, before: 0, variant: 0, outputs: 0 };
    let mut firmware_predictor = Box::<Predictor>::default();
    let mut host_predictor = Box::<Predictor>::default();
    host_predictor.restart(Variant::from_bits(0), 0);
    let mut streamer = Streamer::new(stream, &mut firmware_predictor);
    let mut number = 0;
    let mut bursts = std::vec![0];
    loop {
        bus.run(cycles_per_message);
        streamer.tend(&bus);
        let mut received = Vec::new();
        match streamer.next(&bus) {
            Some(Message::Packed(packet)) => {
                phi0_predict::unpack(&mut host_predictor, &packet, |it| received.push(it)).unwrap()
            }
            Some(Message::Records(bytes)) => {
                received.extend(words(&bytes).inspect(|&it| host_predictor.observe(it)))
            }
            Some(Message::Gap(lost)) => {
                number += lost;
                bursts.push(0);
            }
            Some(_) => break,
            None => {}
        }
        assert!(received.iter().copied().eq((number..).map(record).take(received.len())));
        number += received.len() as u64;
        *bursts.last_mut().unwrap() += received.len() as u64;
    }
    assert_eq!(number, 200_000);
    bursts
}

#[test]
fn a_link_that_keeps_up_has_no_gap() {
    assert_eq!(bursts(40), [200_000]);
}

#[test]
fn a_link_that_falls_behind_has_whole_bursts_between_gaps_of_exact_length() {
    for pace in [100, 271, 1000] {
        let bursts = bursts(pace);
        assert!(
            bursts.len() > 1 && bursts[..bursts.len() - 1].iter().all(|&it| it >= BURST.into()),
            "{bursts:?}"
        );
    }
}
