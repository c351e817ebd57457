//! The states of a computer that is being followed, its stream, and the saved image.

use phi0_protocol::End;

use super::fake::Call::*;
use super::*;
use crate::Message;
use crate::firmware::LogEvent;

/// Long enough for two whole measurements of the clock, and the reset that may follow.
const SETTLE_MICROS: u32 = 2100;
const TOO_FAST_HZ: u64 = MAX_HZ as u64 * 101 / 100;

fn stream_makes(harness: &mut Harness, message: Message) {
    harness.hardware().streamer.as_mut().unwrap().push_back(message);
}

#[test]
fn a_computer_is_held_and_not_answered_until_the_host_releases_it() {
    let mut harness = Harness::following(Program::Rom, 1_000_000);
    harness.run_for(SETTLE_MICROS);
    assert_eq!(harness.mode(), Mode::Holding);
    assert_eq!(harness.take_calls(), [StartFollowing, HoldComputer, HaltBus, Listen]);
}

#[test]
fn a_released_computer_is_not_answered_until_its_clock_has_been_measured() {
    let mut harness = Harness::following(Program::Rom, 1_000_000);
    harness.take_calls();
    harness.obeys(Request::Release);
    harness.run_for(999);
    assert_eq!(harness.take_calls(), []);
    harness.run_for(1);
    assert_eq!(harness.take_calls(), [HoldComputer, HaltBus, Serve]);
}

#[test]
fn reset_ends_only_after_three_cycles_have_been_answered() {
    let mut harness = Harness::following(Program::RomEarly, 0);
    harness.obeys(Request::Release);
    harness.run_for(SETTLE_MICROS);
    assert_eq!(harness.take_calls().last(), Some(&Serve));
    harness.hardware().computer_hz = 1_000_000;
    harness.run_for(2);
    assert_eq!(harness.mode(), Mode::Holding);
    harness.run_for(1);
    assert_eq!(harness.mode(), Mode::Serving);
    assert_eq!(harness.take_calls(), [RunComputer]);
}

#[test]
fn the_top_clock_is_served_and_a_faster_one_never_is() {
    for (hz, mode) in [(MAX_HZ.into(), Mode::Serving), (TOO_FAST_HZ, Mode::TooFast)] {
        let mut harness = Harness::following(Program::Rom, hz);
        harness.obeys(Request::Release);
        harness.run_for(3 * SETTLE_MICROS);
        assert_eq!(harness.mode(), mode);
        assert_eq!(harness.take_calls().contains(&Serve), mode == Mode::Serving);
    }
}

#[test]
fn a_clock_that_speeds_up_ends_the_stream_and_is_held_until_it_slows_down() {
    let mut harness = Harness::streaming();
    harness.hardware().computer_hz = TOO_FAST_HZ;
    let replies = harness.run_for(SETTLE_MICROS);
    assert!(
        matches!(replies[..], [Reply::Ended(End::Stopped, Progress { mode: Mode::TooFast, .. })]),
        "{replies:?}"
    );
    assert_eq!(harness.take_calls(), [DropStreamer, HoldComputer, HaltBus, Listen]);
    assert!(matches!(harness.hardware().log.last(), Some(LogEvent::TooFast { .. })));

    harness.hardware().computer_hz = 1_000_000;
    harness.run_for(SETTLE_MICROS);
    assert_eq!(harness.take_calls(), [HoldComputer, HaltBus, Serve, RunComputer]);
}

#[test]
fn a_computer_that_is_only_listened_to_is_never_held_or_answered() {
    let mut harness = Harness::following(Program::Listen, 10 * TOO_FAST_HZ);
    harness.run_for(SETTLE_MICROS);
    assert_eq!(harness.mode(), Mode::Listening);
    harness.obeys(follow(Program::Listen));
    let calls = harness.take_calls();
    assert!(!calls.contains(&HoldComputer) && !calls.contains(&Serve), "{calls:?}");
}

#[test]
fn a_reload_holds_the_computer_before_its_rom_goes_and_waits_for_another_release() {
    let mut harness = Harness::serving();
    harness.obeys(follow(Program::Rom));
    assert_eq!(harness.take_calls()[..4], [HoldComputer, HaltBus, ReleaseBus, StartFollowing]);
    harness.run_for(SETTLE_MICROS);
    assert_eq!(harness.mode(), Mode::Holding);
}

#[test]
fn the_count_of_cycles_outlasts_the_hardwares_32_bits() {
    let mut harness = Harness::following(Program::Listen, 1_000_000);
    for _ in 0..3 {
        harness.hardware().skip_micros(3_000_000_000);
        harness.poll();
    }
    assert_eq!(harness.progress().cycles, 9_000_000_000);
}

#[test]
fn a_stream_of_a_held_computer_begins_to_capture_before_reset_ends() {
    let mut harness = Harness::following(Program::Rom, 1_000_000);
    harness.take_calls();
    harness.obeys(stream());
    assert_eq!(harness.take_calls(), []);
    harness.obeys(Request::Release);
    harness.run_for(SETTLE_MICROS);
    let expected = [HoldComputer, HaltBus, Serve, RestartCapture, RunComputer, StartStreamer];
    assert_eq!(harness.take_calls(), expected);
}

#[test]
fn a_stopped_stream_sends_what_it_has_before_it_ends() {
    let mut harness = Harness::streaming();
    harness.obeys(Request::Stop { discard: false });
    assert_eq!(harness.take_calls(), [FinishStreamer]);
    stream_makes(&mut harness, Message::Gap(5));
    stream_makes(&mut harness, Message::Ended(End::Stopped));
    assert!(matches!(harness.run_for(5)[..], [Reply::Gap(5), Reply::Ended(End::Stopped, _)]));
    assert_eq!(harness.take_calls(), [DropStreamer]);
}

#[test]
fn a_stream_that_is_discarded_or_has_not_begun_ends_at_once() {
    let mut waiting = Harness::following(Program::Rom, 1_000_000);
    waiting.obeys(stream());
    for (mut harness, discard) in [(waiting, false), (Harness::streaming(), true)] {
        stream_makes(&mut harness, Message::Gap(5));
        let replies = harness.ask(Request::Stop { discard });
        assert!(matches!(replies[..], [Reply::Ended(End::Stopped, _)]), "{replies:?}");
        assert_eq!(harness.run_for(5), []);
    }
}

#[test]
fn memory_is_read_and_written_without_disturbing_a_stream() {
    let mut harness = Harness::streaming();
    harness.obeys(Request::Write { addr: 0x8000, bytes: &[1, 2] });
    stream_makes(&mut harness, Message::Gap(5));
    let replies = harness.ask(Request::Read { addr: 0x8000, len: 2 });
    assert_eq!(replies, [Reply::Memory(&[1, 2]), Reply::Gap(5)]);
    assert_eq!(harness.take_calls(), []);
}

/// Saves an image whose last byte is `mark`, and returns the replies.
fn save(harness: &mut Harness, mark: u8) -> Vec<Reply<'static>> {
    harness.obeys(Request::Write { addr: 0xFFFF, bytes: &[mark] });
    harness.ask(Request::Save(true))
}

/// The same board after a power cut, once its 1 MHz computer has had time to start.
fn power_cycle(harness: &mut Harness) -> Harness {
    let mut harness = Harness::power_on(harness.hardware().flash.clone(), None);
    harness.connected = false;
    harness.hardware().computer_hz = 1_000_000;
    harness.run_for(SETTLE_MICROS);
    harness.connected = true;
    harness
}

#[track_caller]
fn assert_serves_saved_image(mut harness: Harness, mark: u8) {
    let (hello, _) = harness.hello();
    assert!(hello.saved);
    assert_eq!(hello.mode, Mode::Serving);
    assert_eq!(harness.ask(Request::Read { addr: 0xFFFF, len: 1 }), [Reply::Memory(&[mark])]);
}

#[test]
fn the_newest_saved_image_is_served_from_power_on_with_no_host() {
    let mut harness = Harness::serving();
    for mark in 1..=3 {
        assert_eq!(save(&mut harness, mark), [Reply::Saved]);
        assert_serves_saved_image(power_cycle(&mut harness), mark);
    }
}

#[test]
fn a_save_that_fails_is_refused_and_leaves_the_older_image() {
    let mut harness = Harness::serving();
    save(&mut harness, 1);
    harness.hardware().flash.is_worn_out = true;
    assert_eq!(save(&mut harness, 2), [Reply::Refused(Refusal::FlashFailed)]);
    assert!(harness.hello().0.saved);
    assert_serves_saved_image(power_cycle(&mut harness), 1);
}

#[test]
fn with_the_image_erased_the_bus_is_left_alone_at_power_on() {
    let mut harness = Harness::serving();
    save(&mut harness, 1);
    save(&mut harness, 2);
    assert_eq!(harness.ask(Request::Save(false)), [Reply::Saved]);
    assert!(!harness.hello().0.saved);
    let mut harness = power_cycle(&mut harness);
    assert_eq!(harness.hello().0.mode, Mode::Idle);
    assert_eq!(harness.take_calls(), []);
}
