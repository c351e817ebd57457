//! Setting the bench up, and runs on it.

use phi0_bus::Cycle;
use phi0_protocol::{BLOCK, CHUNK, CRC, Change, Controls, End, Stops, words};

use super::*;
use crate::firmware::LONGEST_PERIOD;
use crate::firmware::bench::LONGEST_FEED;
use crate::{program, ring};

/// The cycles that were sent as records.
fn cycles(replies: &[Reply]) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    for reply in replies {
        if let Reply::Records(bytes) = reply {
            cycles.extend(words(bytes).map(Cycle::from_record));
        }
    }
    cycles
}

fn data(replies: &[Reply]) -> Vec<u8> {
    cycles(replies).iter().map(|cycle| cycle.data).collect()
}

#[track_caller]
fn ending(replies: &[Reply]) -> (End, Progress) {
    match replies.last() {
        Some(&Reply::Ended(end, progress)) => (end, progress),
        last => panic!("the last reply is {last:?}"),
    }
}

/// Starts a run, and returns its replies over the next `micros`.
fn run(harness: &mut Harness, cycles: u64, micros: u32) -> Vec<Reply<'static>> {
    let mut replies = harness.ask(start(cycles));
    replies.extend(harness.run_for(micros));
    replies
}

#[test]
fn a_setup_that_is_unsafe_or_out_of_bounds_never_reaches_the_bus() {
    let good = bench_setup();
    let with_timing = |timing| BenchSetup { timing, ..good };
    let quartered = with_timing(timing(Program::Quartered));
    for (setup, refusal) in [
        (with_timing(Timing { divider: 50, ..good.timing }), Refusal::UnsafeTiming),
        (with_timing(Timing { divider: 300, ..timing(Program::Direct) }), Refusal::OutOfRange),
        (with_timing(timing(Program::Rom)), Refusal::OutOfRange),
        (BenchSetup { period: LONGEST_PERIOD + 1, ..good }, Refusal::OutOfRange),
        (BenchSetup { address_wait: good.period, ..good }, Refusal::OutOfRange),
        (BenchSetup { pulse: [0, 4], ..quartered }, Refusal::OutOfRange),
    ] {
        let mut harness = Harness::idle();
        assert_eq!(harness.refusal_of(Request::Bench(setup)), Some(refusal), "{setup:?}");
        assert_eq!(harness.take_calls(), []);
    }
}

#[test]
fn a_running_computer_is_not_clocked_and_goes_on_being_served() {
    let mut harness = Harness::serving();
    assert_eq!(harness.refusal_of(Request::Bench(bench_setup())), Some(Refusal::ForeignClock));
    assert_eq!(harness.take_calls(), []);
    assert_eq!(harness.hello().0.mode, Mode::Serving);
}

#[test]
fn a_bench_that_cannot_start_releases_the_bus() {
    let mut harness = Harness::idle();
    harness.hardware().bus_is_driven = true;
    assert_eq!(harness.refusal_of(Request::Bench(bench_setup())), Some(Refusal::DrivenBus));
    assert_eq!(harness.take_calls(), [Call::StartBench, Call::ReleaseBus]);
}

#[test]
fn a_second_setup_changes_the_timing_but_not_the_program() {
    let mut harness = Harness::bench();
    harness.obeys(Request::Bench(BenchSetup { period: 400, ..bench_setup() }));
    assert_eq!(harness.take_calls(), [Call::RetimeBench]);
    let direct = BenchSetup { timing: timing(Program::Direct), ..bench_setup() };
    assert_eq!(harness.refusal_of(Request::Bench(direct)), Some(Refusal::WrongMode));
}

#[test]
fn a_run_is_answered_by_the_feed_then_the_table_then_the_devices() {
    let mut harness = Harness::bench();
    harness.obeys(map(0, 3, Kind::Ram));
    harness.obeys(Request::Write { addr: 0, bytes: &[10, 11, 12, 13] });
    harness.obeys(Request::Feed(&[1, 2]));
    let replies = run(&mut harness, 5, 20);
    assert_eq!(data(&replies), [1, 2, 12, 13, 0xFF]);
    let (end, progress) = ending(&replies);
    assert_eq!(end, End::Limit);
    assert_eq!(progress.cycles, 5);
    assert_eq!(Cycle::from_record(progress.latest).addr, 4);
    assert_eq!(data(&run(&mut harness, 2, 20)), [10, 11], "the feed is used up");
}

#[test]
fn a_feed_may_not_fill_the_ring() {
    let mut harness = Harness::bench();
    for _ in 0..LONGEST_FEED / CHUNK {
        harness.obeys(Request::Feed(&[0xEA; CHUNK]));
    }
    assert_eq!(harness.refusal_of(Request::Feed(&[0xEA])), Some(Refusal::OutOfRange));
}

#[test]
fn the_inputs_change_on_their_cycles_in_the_feed_and_after_it() {
    let mut harness = Harness::bench();
    for change in [Change::new(2, Controls::RELEASED), Change::new(5, Controls::RESET)] {
        harness.obeys(Request::Schedule(&change.0.to_le_bytes()));
    }
    harness.obeys(Request::Feed(&[0xEA; 3]));
    run(&mut harness, 10, 20);
    let control = |levels, latch| program::control_word(Program::Latched, levels, latch);
    let expected = [
        (0, control(Controls::RESET, false)),
        (1, control(Controls::RELEASED, true)),
        (2, control(Controls::RELEASED, false)),
        (6, control(Controls::RESET, true)),
    ];
    assert_eq!(harness.hardware().gate.controls, expected);
}

#[test]
fn a_stop_ends_the_run_with_its_cycle() {
    let mut harness = Harness::bench();
    let stops = Stops { read: true, ..Stops::NONE };
    harness.obeys(Request::Stops { first: 7, last: 7, stops });
    let replies = run(&mut harness, 100, 20);
    assert_eq!(cycles(&replies).len(), 8);
    assert_eq!(ending(&replies).0, End::Hit);
}

#[test]
fn the_chip_waits_for_a_host_that_stalls_and_no_cycle_is_lost() {
    let mut harness = Harness::bench();
    harness.obeys(start(40_000));
    for _ in 0..30_000 {
        harness.hardware().tick();
    }
    assert_eq!(harness.hardware().gate.head.cycles(), ring::RECORDS as u64 - 1);
    let replies = harness.run_for(30_000);
    assert!(cycles(&replies).iter().map(|cycle| cycle.addr).eq(0..40_000));
    assert_eq!(ending(&replies).0, End::Limit);
}

#[test]
fn stopping_sends_the_cycles_that_were_made_unless_they_are_discarded() {
    for (discard, sent) in [(false, 999), (true, 128)] {
        let mut harness = Harness::bench();
        harness.obeys(start(u64::MAX));
        for _ in 0..1000 {
            harness.hardware().tick();
        }
        // One batch of records goes before the interrupt has ended the run.
        let mut replies = harness.ask(Request::Stop { discard });
        replies.extend(harness.run_for(20));
        assert_eq!(cycles(&replies).len(), sent);
        let (end, progress) = ending(&replies);
        assert_eq!(end, End::Stopped);
        assert_eq!(progress.cycles, 999);
    }
}

#[test]
fn typed_bytes_are_given_the_cycle_at_which_they_came() {
    let mut harness = Harness::bench();
    run(&mut harness, u64::MAX, 50);
    let made = harness.hardware().gate.head.cycles();
    assert_eq!(harness.ask(Request::Type(b"A")), [Reply::Typed(made)]);
    assert_eq!(cycles(&harness.run_for(5))[0].addr, made as u16, "the run goes on");
}

#[test]
fn a_block_with_the_forecast_crc_is_confirmed_and_any_other_is_sent() {
    let mut harness = Harness::bench();
    let block = cycles(&run(&mut harness, BLOCK.into(), 2 * BLOCK));
    let bytes: Vec<u8> = block.iter().flat_map(|cycle| cycle.to_record().to_le_bytes()).collect();
    let first_crc = CRC.checksum(&bytes).to_le_bytes();

    harness.obeys(start(2 * u64::from(BLOCK)));
    harness.obeys(Request::Expect { forecast: 9, first: 0, crcs: &[first_crc, [0; 4]].concat() });
    let replies = harness.run_for(3 * BLOCK);
    assert_eq!(replies[..2], [Reply::Verified { forecast: 9, blocks: 1 }, Reply::Mismatch(9)]);
    assert!(cycles(&replies).iter().map(|cycle| u32::from(cycle.addr)).eq(BLOCK..2 * BLOCK));
}

#[test]
fn late_cycles_after_the_first_count_as_stretched() {
    let mut harness = Harness::bench();
    harness.hardware().late_cycles = 4;
    assert_eq!(ending(&run(&mut harness, 10, 20)).1.stretched, 3);
}

#[test]
fn a_paced_run_keeps_its_rate_and_is_reported_every_50_ms() {
    let mut harness = Harness::bench();
    harness.hardware().late_cycles = 4;
    harness.obeys(Request::Bench(BenchSetup { pace_micros: Some(1000), ..bench_setup() }));
    let replies = run(&mut harness, 120, 125_000);
    let reports = replies.iter().filter_map(|reply| match reply {
        Reply::Progress(progress) => Some((progress.micros, progress.cycles)),
        _ => None,
    });
    assert_eq!(reports.collect::<Vec<_>>(), [(50_000, 50), (100_000, 100)]);
    let (_, progress) = ending(&replies);
    assert_eq!(progress.micros, 120_000);
    assert_eq!(progress.stretched, 0);
}
