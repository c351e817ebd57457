use super::*;
use crate::{Contents, Run, Script};

const PART: Part = Part::R65C02;
/// `LDA #0`, and then `INC $10` in a loop, so that one block differs from the next.
const PROGRAM: [u8; 7] = [0xA9, 0x00, 0xE6, 0x10, 0x4C, 0x02, 0x00];

/// A core that stands in for the chip and the board.
struct Chip(Cpu);

impl Bus for Chip {
    fn step(&mut self, inputs: Pins, read: impl FnOnce(u16) -> u8) -> Result<Cycle, Error> {
        let drive = self.0.drive();
        let data = if drive.is_read() { read(drive.addr) } else { drive.data };
        self.0.finish(data, inputs);
        let cycle = drive.cycle(data, inputs);
        // The part has no ML or VP, so the board reads those lines at one level.
        Ok(Cycle { pins: cycle.pins | Pins::ML | Pins::VP, ..cycle })
    }
}

/// A run of [`PROGRAM`], with a forecaster that follows it.
struct Fixture {
    chip: Chip,
    mirror: Mirror,
    forecaster: Forecaster,
}

/// One CRC that was sent to the firmware.
#[derive(Debug, PartialEq)]
struct Sent {
    forecast: u8,
    block: u64,
    crc: u32,
}

impl Fixture {
    /// A run of `cycles` that is forecast from its cycle `from`, and has made its first cycle.
    fn new(cycles: u64, from: Option<u64>) -> Self {
        let info = Info {
            name: "test".into(),
            board: None,
            simulated: true,
            timed: false,
            recorded: Signals::ALL,
            drivable: Pins::INPUTS,
        };
        let mut mirror = Mirror::new();
        mirror.load(&Contents::flat());
        mirror.write(0, &PROGRAM);
        // A new mirror holds RES low. Once it is let go, the chip's vector leads it to $0000.
        let run = Run::resume(cycles).with_schedule(vec![(1, Pins::INPUTS)]);
        mirror.begin(&Script::new(&run, 0).unwrap(), true).unwrap();
        let mut forecaster = Forecaster::new(PART, &info);
        forecaster.begin(from);
        let chip = Chip(Cpu::at(PART.variant(), Registers::default()));
        let mut fixture = Self { chip, mirror, forecaster };
        fixture.run(1);
        fixture
    }

    /// Has the chip make `count` cycles, and returns their records.
    fn run(&mut self, count: u64) -> Vec<u32> {
        let mut cycles = Vec::new();
        self.mirror.answer(&mut self.chip, count as usize, &mut cycles).unwrap();
        for &cycle in &cycles {
            self.forecaster.follow(cycle, cycle.to_record());
        }
        cycles.iter().map(|cycle| cycle.to_record()).collect()
    }

    fn finish_block(&mut self) -> Vec<u32> {
        self.run(BLOCK_RECORDS - self.forecaster.received % BLOCK_RECORDS)
    }

    fn top_up(&mut self) -> Vec<Sent> {
        let mut sent = Vec::new();
        let send = |request: &Request| {
            let Request::Expect { forecast, first, crcs } = *request else { panic!("{request:?}") };
            for (block, crc) in (u64::from(first)..).zip(phi0_protocol::words(crcs)) {
                sent.push(Sent { forecast, block, crc });
            }
        };
        self.forecaster.top_up(&self.mirror, send).unwrap();
        sent
    }
}

fn crc(records: &[u32]) -> u32 {
    crc32fast::hash(&records.iter().flat_map(|record| record.to_le_bytes()).collect::<Vec<_>>())
}

#[test]
fn each_crc_is_that_of_the_block_which_the_chip_then_makes() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    let sent = run.top_up();
    assert!(sent.iter().map(|it| it.block).eq(1..FIRST_REACH));
    assert_ne!(sent[0].crc, sent[1].crc, "the program is not running");
    run.finish_block();
    for expected in sent {
        assert_eq!(expected.crc, crc(&run.finish_block()), "block {}", expected.block);
    }
}

#[test]
fn confirmed_blocks_give_the_records_that_the_chip_made() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    let number = run.top_up()[0].forecast;
    let confirmed = run.forecaster.verified(number, 3).unwrap();
    assert_eq!(confirmed, run.run(3 * BLOCK_RECORDS - 1));
}

#[test]
fn confirming_what_was_never_forecast_is_an_error() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    assert!(matches!(run.forecaster.verified(1, 1), Err(Error::Garbled(_))));
    let number = run.top_up()[0].forecast;
    for (number, blocks) in [(number + 1, 1), (number, 0), (number, FIRST_REACH as u32 + 1)] {
        assert!(matches!(run.forecaster.verified(number, blocks), Err(Error::Garbled(_))));
    }
}

#[test]
fn nothing_is_forecast_before_the_cycle_given_or_beyond_the_end_of_the_run() {
    assert_eq!(Fixture::new(u64::MAX, None).top_up(), []);
    assert_eq!(Fixture::new(u64::MAX, Some(2)).top_up(), []);
    let sent = Fixture::new(5 * BLOCK_RECORDS + 100, Some(1)).top_up();
    assert!(sent.iter().map(|it| it.block).eq(1..5));
}

#[test]
fn a_forecast_that_holds_is_extended_without_a_gap_and_never_overfills_the_firmware() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    let mut next_block = 1;
    let mut furthest_ahead = 0;
    for block in 0..300 {
        for sent in run.top_up() {
            assert_eq!((sent.forecast, sent.block), (1, next_block));
            next_block += 1;
        }
        furthest_ahead = furthest_ahead.max(next_block - block);
        run.finish_block();
    }
    assert!((FIRST_REACH + 1..MAX_EXPECTED as u64).contains(&furthest_ahead), "{furthest_ahead}");
}

#[test]
fn a_wrong_forecast_is_replaced_once_the_cycle_that_differs_has_arrived() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    let number = run.top_up()[0].forecast;
    run.finish_block();
    run.mirror.write(0x10, &[0x80]);
    run.forecaster.mismatch(number);
    assert_eq!(run.top_up(), []);
    run.finish_block();
    let first = run.top_up().remove(0);
    assert_eq!((first.forecast, first.block), (number + 1, 3));
    run.finish_block();
    assert_eq!(first.crc, crc(&run.finish_block()));
}

#[test]
fn the_shadow_is_corrected_by_a_chip_that_is_somewhere_else() {
    let mut run = Fixture::new(u64::MAX, Some(1));
    run.chip = Chip(Cpu::at(PART.variant(), Registers { pc: 4, ..Registers::default() }));
    run.run(40);
    let first = run.top_up().remove(0);
    run.finish_block();
    assert_eq!(first.crc, crc(&run.finish_block()));
}
