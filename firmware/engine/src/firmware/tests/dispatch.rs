//! Which request is obeyed in which state, and what a refusal does.

use phi0_protocol::{CHUNK, Capabilities, Device, DeviceKind, MAX_TYPED, ProbeStep, Stops};

use super::*;
use crate::program;

const CLKLOW: u32 = 1 << 21;

fn probe(steps: &[ProbeStep]) -> Request<'static> {
    Request::Probe(steps.try_into().unwrap())
}

fn running() -> Harness {
    let mut harness = Harness::bench();
    harness.obeys(start(u64::MAX));
    harness
}

#[test]
fn each_request_is_obeyed_only_in_its_states() {
    let states: [fn() -> Harness; 6] = [
        Harness::idle,
        Harness::bench,
        running,
        || Harness::following(Program::Listen, 0),
        || Harness::following(Program::Rom, 0),
        Harness::streaming,
    ];
    // A column for each state: `.` is obeyed, `M` is `WrongMode`, and `R` is `OutOfRange`.
    let table = [
        ("......", Request::Ping),
        ("......", Request::Status),
        ("......", Request::Stop { discard: true }),
        ("......", Request::Expect { forecast: 1, first: 0, crcs: &[] }),
        ("......", Request::Type(b"A")),
        ("MMMM..", Request::Release),
        ("..M...", Request::Read { addr: 0, len: 1 }),
        ("..M...", Request::ReadMap),
        ("..M...", Request::Write { addr: 0, bytes: &[1] }),
        ("..M...", Request::Fill { first: 0, last: 1, value: 1 }),
        ("..M..M", Request::Bench(bench_setup())),
        ("..M..M", follow(Program::Rom)),
        ("..M..M", map(0, 1, Kind::Ram)),
        ("..M..M", Request::Devices(Default::default())),
        ("..M..M", Request::Save(false)),
        ("..M..M", probe(&[])),
        ("R.MRRM", Request::Stops { first: 0, last: 0, stops: Stops::FETCH }),
        ("M.MMMM", Request::Schedule(&[])),
        ("M.MMMM", Request::Feed(&[0xEA])),
        ("M.MMMM", start(1)),
        ("MMM..M", stream()),
        ("MMMM.M", Request::Save(true)),
    ];
    for (expected, request) in table {
        let outcomes = states.map(|state| match state().refusal_of(request.clone()) {
            None => '.',
            Some(Refusal::WrongMode) => 'M',
            Some(Refusal::OutOfRange) => 'R',
            Some(refusal) => panic!("{request:?}: {refusal:?}"),
        });
        assert_eq!(std::string::String::from_iter(outcomes), expected, "{request:?}");
    }
}

#[test]
fn values_out_of_bounds_are_refused() {
    let backwards = Device { kind: DeviceKind::Acia, first: 2, last: 1 };
    for request in [
        map(2, 1, Kind::Ram),
        Request::Devices([backwards].into_iter().collect()),
        Request::Read { addr: 0, len: CHUNK as u16 + 1 },
        Request::Type(&[b'A'; MAX_TYPED + 1]),
        // A change has to come at least one cycle after the one before.
        Request::Schedule(&[0; 4]),
        follow(Program::Latched),
    ] {
        let refusal = Harness::bench().refusal_of(request.clone());
        assert_eq!(refusal, Some(Refusal::OutOfRange), "{request:?}");
    }
}

#[test]
fn the_hello_identifies_the_firmware_and_tells_of_a_crash_once() {
    let mut harness = Harness::power_on(FakeFlash::erased(), "panic".try_into().ok());
    let (hello, extension) = harness.hello();
    let expected = Hello {
        nonce: 77,
        firmware: SOURCE_HASH,
        serial: SERIAL,
        mode: Mode::Idle,
        saved: false,
        crash: Some("panic"),
    };
    assert_eq!(hello, expected);
    assert_eq!(extension, HelloExtension::new(Capabilities::all(), program::digest()));
    assert_eq!(harness.hello().0, Hello { crash: None, ..expected });
}

#[test]
fn a_refusal_frees_the_bench_and_nothing_is_obeyed_until_the_next_hello() {
    let mut harness = running();
    harness.run_for(10);
    assert_eq!(harness.refusal_of(Request::Release), Some(Refusal::WrongMode));
    assert_eq!(harness.take_calls(), [Call::ReleaseBus]);
    assert_eq!(harness.refusal_of(Request::Status), Some(Refusal::NoConversation));
    assert_eq!(harness.hello().0.mode, Mode::Idle);
    assert_eq!(harness.refusal_of(Request::Status), None);
}

#[test]
fn losing_the_host_frees_the_bench_but_leaves_a_computer_served() {
    let endings: [fn(&mut Harness); 3] = [
        |harness| harness.connected = false,
        |harness| assert_eq!(harness.hello().0.nonce, 77),
        |harness| {
            harness.next_number += 1;
            assert_eq!(harness.refusal_of(Request::Ping), Some(Refusal::Garbled));
        },
    ];
    for end_conversation in endings {
        for (mut harness, call) in
            [(running(), Call::ReleaseBus), (Harness::streaming(), Call::DropStreamer)]
        {
            harness.run_for(10);
            end_conversation(&mut harness);
            harness.poll();
            assert_eq!(harness.take_calls(), [call]);
        }
    }
}

#[test]
fn noise_outside_a_conversation_draws_no_reply() {
    let mut harness = Harness::power_on(FakeFlash::erased(), None);
    harness.inbox.push(b"AT\r\0");
    assert!(harness.poll());
    assert_eq!(harness.take_replies(), []);
    assert!(!harness.poll());
}

#[test]
fn a_request_waits_until_there_is_room_for_its_reply() {
    let mut harness = Harness::bench();
    for _ in 0..3 {
        harness.send(&Request::Read { addr: 0, len: CHUNK as u16 });
    }
    assert_eq!(harness.take_replies().len(), 2);
    harness.poll();
    assert_eq!(harness.take_replies(), [Reply::Memory(&[0; CHUNK])]);
}

#[test]
fn memory_is_written_and_read_only_where_the_map_has_some() {
    let mut harness = Harness::idle();
    harness.obeys(map(0xFFFC, 0xFFFF, Kind::Rom));
    harness.obeys(Request::Fill { first: 0xFF00, last: 0xFFFF, value: 0xEA });
    harness.obeys(Request::Write { addr: 0xFFFE, bytes: &[1, 2, 3] });
    let replies = harness.ask(Request::Read { addr: 0xFFFB, len: 10 });
    assert_eq!(replies, [Reply::Memory(&[0xFF, 0xEA, 0xEA, 1, 2])]);
}

#[test]
fn a_probe_releases_the_bus_first_and_returns_a_sample_for_each_step() {
    let mut harness = Harness::bench();
    let steps = [1, 2].map(|levels| ProbeStep { levels, outputs: 3, clocks: 10 });
    assert_eq!(harness.ask(probe(&steps)), [Reply::Samples(&[1, 0, 0, 0, 2, 0, 0, 0])]);
    assert_eq!(harness.take_calls(), [Call::ReleaseBus, Call::Probe]);
}

#[test]
fn a_probe_may_not_hold_phi0_low_for_5_microseconds() {
    let low = |clocks| ProbeStep { levels: CLKLOW, outputs: CLKLOW, clocks };
    let high = ProbeStep { levels: 0, outputs: CLKLOW, clocks: 60_000 };
    assert_eq!(Harness::idle().refusal_of(probe(&[low(870), high, low(870)])), None);
    for steps in [&[low(871)][..], &[low(500), low(500)]] {
        let mut harness = Harness::idle();
        assert_eq!(harness.refusal_of(probe(steps)), Some(Refusal::UnsafeTiming));
        assert_eq!(harness.take_calls(), []);
    }
}
