//! The fast packer against the plain one, on random programs, faulty chips and noise.

use phi0_bus::Pins;
use phi0_cpu::{Cpu, Registers, Variant};
use phi0_predict::{Packer, Packet, Predictor, pack, unpack};

const VARIANTS: [Variant; 4] = [Variant::NMOS, Variant::CMD, Variant::ROCKWELL, Variant::WDC];
const OUTPUTS: u8 = Pins::OUTPUTS.bits() as u8;
const ML: u8 = Pins::ML.bits() as u8;
const SEEDS: u64 = 400;
const CYCLES: usize = 6000;

/// The records of a chip that runs random memory, while its inputs fall and rise now and then. The
/// outputs that are not among `outputs` read high.
fn random_program(variant: Variant, outputs: u8, random: &mut fastrand::Rng) -> Vec<u32> {
    // A small memory is mirrored, so that some programs keep meeting bytes that have been seen.
    let mut memory = vec![0; 1 << random.u32(6..=16)];
    random.fill(&mut memory);
    let cycles_between_edges = 1 << random.u32(2..14);
    let mut cpu = Cpu::at(variant, Registers::from_bits(random.u64(..)));
    let mut inputs = Pins::INPUTS;
    let mut step = || {
        if random.u32(..cycles_between_edges) == 0 {
            let pin = random.choice([Pins::IRQ, Pins::IRQ, Pins::NMI, Pins::RDY]).unwrap();
            inputs = if random.bool() { Pins::INPUTS } else { inputs - pin };
        }
        let is_reset = (cpu.is_stopped() || cpu.is_waiting()) && random.u8(..40) == 0;
        let inputs = inputs.with(Pins::RES, !is_reset);
        let drive = cpu.drive();
        let index = usize::from(drive.addr) % memory.len();
        if !drive.is_read() {
            memory[index] = drive.data;
        } else if is_reset || random.u8(..) == 0 {
            // This is a device, or else it gets the chip out of a loop.
            memory[index] = random.u8(..);
        }
        cpu.finish(memory[index], inputs);
        drive.cycle(memory[index], inputs).to_record() | u32::from(OUTPUTS & !outputs) << 24
    };
    (0..CYCLES).map(|_| step()).collect()
}

/// Spoils `records` as a faulty chip, a bad wire or a gap would.
fn corrupt(records: &mut Vec<u32>, random: &mut fastrand::Rng) {
    for _ in 0..1 << random.u32(..9) {
        let at = random.usize(..records.len());
        let end = records.len().min(at + random.usize(1..20));
        let bit = 1 << random.u32(..32);
        match random.u8(..8) {
            0 => records[at..end].fill_with(|| random.u32(..)),
            1 => records[at..end].iter_mut().for_each(|record| *record |= bit),
            2 => drop(records.drain(at..end)),
            3 => records.insert(at, records[at]),
            _ => records[at] ^= bit,
        }
    }
}

/// A predictor for this chip. It learns indexes if ML is among `outputs`, so that both kinds are tried.
fn predictor(variant: Variant, outputs: u8) -> Box<Predictor> {
    let mut predictor = Box::<Predictor>::default();
    predictor.restart(variant, outputs);
    if outputs & ML != 0 {
        predictor.learn_indexes();
    }
    predictor
}

/// Packs `records` as the firmware does, in pieces of any length and several pieces to a packet.
/// Asserts that they come out the same, and returns the bytes that it took.
fn round_trip(variant: Variant, outputs: u8, records: &[u32], random: &mut fastrand::Rng) -> usize {
    let mut sender = predictor(variant, outputs);
    let mut receiver = predictor(variant, outputs);
    let mut packer = Packer::new(&mut sender);
    let mut received = Vec::new();
    let mut rest = records;
    let mut bytes = 0;
    while !rest.is_empty() {
        let mut packet = Packet::new();
        for _ in 0..random.usize(1..4) {
            let longest = 1 << random.u32(1..12);
            let piece = &rest[..rest.len().min(random.usize(..longest))];
            rest = &rest[packer.pack(piece, &mut packet)..];
        }
        unpack(&mut receiver, &packet, |record| received.push(record)).unwrap();
        assert_eq!(received.len(), records.len() - rest.len());
        bytes += packet.len();
    }
    let first_difference = received.iter().zip(records).position(|(one, other)| one != other);
    assert_eq!(first_difference, None);
    bytes
}

/// Calls `test` with each seed's chip, the outputs that are recorded, and its records. Those of odd
/// seeds are corrupted.
fn for_each_stream(mut test: impl FnMut(Variant, u8, &[u32], &mut fastrand::Rng)) {
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let mut random = fastrand::Rng::with_seed(seed);
        let variant = random.choice(VARIANTS).unwrap();
        let outputs = if random.bool() { OUTPUTS } else { OUTPUTS & random.u8(..) };
        let mut records = random_program(variant, outputs, &mut random);
        if seed % 2 == 1 {
            corrupt(&mut records, &mut random);
        }
        test(variant, outputs, &records, &mut random);
    }
}

#[test]
fn any_program_on_any_chip_comes_out_the_same() {
    for_each_stream(|variant, outputs, records, random| {
        round_trip(variant, outputs, records, random);
        // The chip may not be the one that it is said to be.
        round_trip(random.choice(VARIANTS).unwrap(), random.u8(..), records, random);
    });
}

#[test]
fn its_packets_are_the_plain_packers() {
    for_each_stream(|variant, outputs, records, _| {
        let [mut plain, mut fast] = [(); 2].map(|()| predictor(variant, outputs));
        let mut packer = Packer::new(&mut fast);
        let mut rest = records;
        while !rest.is_empty() {
            let [mut expected, mut packet] = [const { Packet::new() }; 2];
            let count = pack(&mut plain, rest.iter().copied(), &mut expected);
            assert_eq!((packer.pack(rest, &mut packet), packet), (count, expected));
            rest = &rest[count..];
        }
    });
}

#[test]
fn noise_costs_at_most_five_bytes_a_cycle() {
    let mut random = fastrand::Rng::with_seed(0);
    let noise: Vec<_> = (0..CYCLES).map(|_| random.u32(..)).collect();
    assert!(round_trip(Variant::WDC, OUTPUTS, &noise, &mut random) <= 5 * CYCLES);
}

#[test]
fn an_index_that_is_never_loaded_is_learned_whether_or_not_it_crosses_a_page() {
    // LDA $2080,Y and LDA $20F0,X, and then JMP to the first.
    let mut memory = [0; 0x1_0000];
    memory[0x400..0x409].copy_from_slice(&[0xB9, 0x80, 0x20, 0xBD, 0xF0, 0x20, 0x4C, 0x00, 0x04]);
    let mut random = fastrand::Rng::with_seed(0);
    for [x, y] in [[0x00, 0x90], [0x05, 0xFF], [0x40, 0x7F], [0xFF, 0x80]] {
        let mut cpu = Cpu::at(Variant::WDC, Registers { pc: 0x400, x, y, ..Registers::default() });
        let step = |_| {
            let drive = cpu.drive();
            let data = memory[usize::from(drive.addr)];
            cpu.finish(data, Pins::INPUTS);
            drive.cycle(data, Pins::INPUTS).to_record()
        };
        let records: Vec<_> = (0..CYCLES).map(step).collect();
        let bytes = round_trip(Variant::WDC, OUTPUTS, &records, &mut random);
        assert!(bytes < CYCLES / 20, "{bytes} bytes with X = {x}, Y = {y}");
    }
}
