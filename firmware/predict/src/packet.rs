//! Mispredictions as bytes.

use crate::Predictor;

/// The most bytes in a packet.
pub const PACKET: usize = 240;
/// The most right predictions in one token.
pub(crate) const MAX_RUN: usize = 0xFFF;
/// The most that one record can add: a run, a token with four bytes, and the closing run.
const WORST_RECORD: usize = 9;
/// The most right predictions that the token of a misprediction can count by itself.
const MAX_SHORT_RUN: usize = 15;
/// The low four bits of a token when only the data byte was mispredicted.
const DATA_IS_WRONG: u8 = 1 << 2;

/// Packed records.
pub type Packet = heapless::Vec<u8, PACKET>;

/// A packet that ends inside a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

/// Packs as many of `records` as fit into `packet`, which is emptied first, and returns how many.
#[inline(always)]
pub fn pack(
    predictor: &mut Predictor,
    records: impl Iterator<Item = u32>,
    packet: &mut Packet,
) -> usize {
    packet.clear();
    let mut taken = 0;
    let mut run = 0;
    for record in records.take(MAX_RUN) {
        let predicted = predictor.predict();
        predictor.update(predicted, record);
        run += 1;
        if record != predicted {
            put_miss(packet, run - 1, predicted, record);
            taken += run;
            run = 0;
            if is_full(packet) {
                break;
            }
        }
    }
    put_run(packet, run);
    taken + run
}

/// Whether another record might not fit.
#[inline(always)]
pub(crate) fn is_full(packet: &Packet) -> bool {
    packet.len() > PACKET - WORST_RECORD
}

/// Adds a byte. This is inlined, since the firmware cannot wait for a call into flash.
#[inline(always)]
fn put(packet: &mut Packet, byte: u8) {
    let pushed = packet.push(byte);
    debug_assert!(pushed.is_ok(), "a packet that is not full has room for the worst record");
}

/// Adds the token for `run` right predictions, if there are any.
#[inline(always)]
pub(crate) fn put_run(packet: &mut Packet, run: usize) {
    if run > 0 {
        put(packet, ((run >> 8) << 4) as u8);
        put(packet, run as u8);
    }
}

/// Adds the tokens for `run` right predictions, and for the mispredicted `record` after them.
#[inline(never)]
pub(crate) fn put_miss(packet: &mut Packet, run: usize, predicted: u32, record: u32) {
    let count = put_long_run(packet, run);
    let token = packet.len();
    let mut wrong = predicted ^ record;
    put(packet, count);
    for (place, byte) in record.to_le_bytes().into_iter().enumerate() {
        if wrong as u8 != 0 {
            packet[token] |= 1 << place;
            put(packet, byte);
        }
        wrong >>= 8;
    }
}

/// Does what [`put_miss`] does for a record of which only the data byte was mispredicted. That is by
/// far the commonest mistake, since it is made at each byte that has not been seen before.
#[inline(always)]
pub(crate) fn put_new_byte(packet: &mut Packet, run: usize, byte: u8) {
    let count = put_long_run(packet, run);
    put(packet, count | DATA_IS_WRONG);
    put(packet, byte);
}

/// Adds the token for `run` right predictions, if they are too many for the token of the
/// misprediction that follows. Returns the high four bits of that one.
#[inline(always)]
fn put_long_run(packet: &mut Packet, run: usize) -> u8 {
    if run <= MAX_SHORT_RUN {
        return (run << 4) as u8;
    }
    put_run(packet, run);
    0
}

/// Gives `each` the records in a packet.
pub fn unpack(
    predictor: &mut Predictor,
    packet: &[u8],
    mut each: impl FnMut(u32),
) -> Result<(), Malformed> {
    let mut bytes = packet.iter().copied();
    while let Some(token) = bytes.next() {
        let mut run = usize::from(token >> 4);
        let wrong_bytes = token & 0x0F;
        if wrong_bytes == 0 {
            run = (run << 8) | usize::from(bytes.next().ok_or(Malformed)?);
        }
        // The run of right predictions is followed by one wrong one, if any byte is marked.
        let records = run + usize::from(wrong_bytes != 0);
        for index in 0..records {
            let predicted = predictor.predict();
            let mut record = predicted.to_le_bytes();
            if index == run {
                for (place, byte) in record.iter_mut().enumerate() {
                    if wrong_bytes & (1 << place) != 0 {
                        *byte = bytes.next().ok_or(Malformed)?;
                    }
                }
            }
            let record = u32::from_le_bytes(record);
            predictor.update(predicted, record);
            each(record);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use phi0_bus::Pins;
    use phi0_cpu::{Cpu, Registers, Variant};
    use proptest::prelude::*;

    use super::*;

    /// Sends `records` from one predictor to another, and returns the bytes that it took.
    fn round_trip(variant: Variant, records: &[u32]) -> usize {
        let [mut sender, mut receiver] = [const { Predictor::new() }; 2];
        sender.restart(variant, 0xFF);
        receiver.restart(variant, 0xFF);
        let mut received = Vec::new();
        let mut packet = Packet::new();
        let mut bytes = 0;
        while received.len() < records.len() {
            let sent = pack(&mut sender, records[received.len()..].iter().copied(), &mut packet);
            let before = received.len();
            unpack(&mut receiver, &packet, |record| received.push(record)).unwrap();
            assert_eq!(received.len() - before, sent);
            bytes += packet.len();
        }
        assert_eq!(received, records);
        bytes
    }

    fn run(mut memory: Vec<u8>, registers: Registers, cycles: usize) -> Vec<u32> {
        let mut cpu = Cpu::at(Variant::ROCKWELL, registers);
        let step = |_| {
            let drive = cpu.drive();
            let cell = &mut memory[usize::from(drive.addr) % 0x400];
            if !drive.is_read() {
                *cell = drive.data;
            }
            cpu.finish(*cell, Pins::INPUTS);
            drive.cycle(*cell, Pins::INPUTS).to_record()
        };
        (0..cycles).map(step).collect()
    }

    #[test]
    fn a_loop_costs_almost_nothing_once_its_registers_are_learned() {
        // loop: INX, STA $0200,X, PHA, PLA, BVS loop
        let mut memory = std::vec![0xE8, 0x9D, 0x00, 0x02, 0x48, 0x68, 0x70, 0xF8];
        memory.resize(0x400, 0);
        let registers = Registers { pc: 0, a: 7, x: 99, y: 0, s: 0x42, p: 0x40 };
        assert!(round_trip(Variant::ROCKWELL, &run(memory, registers, 100_000)) < 1000);
    }

    #[test]
    fn a_packet_cut_inside_a_token_is_refused() {
        for packet in [&[0x00][..], &[0x03, 0x12]] {
            assert_eq!(unpack(&mut Predictor::new(), packet, |_| {}), Err(Malformed));
        }
    }

    proptest! {
        #[test]
        fn noise_survives(variant: u8, records in prop::collection::vec(any::<u32>(), 0..500)) {
            round_trip(Variant::from_bits(variant), &records);
        }

        #[test]
        fn a_faulty_chip_survives(
            variant: u8,
            memory in prop::collection::vec(any::<u8>(), 0x400),
            flips in prop::collection::vec((0..5000usize, 0..32), 0..20),
        ) {
            let mut records = run(memory, Registers::default(), 5000);
            for (cycle, bit) in flips {
                records[cycle] ^= 1u32 << bit;
            }
            round_trip(Variant::from_bits(variant), &records);
        }
    }
}
