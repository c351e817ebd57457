//! What differs on an RP2350, and the refusal of a board that has another microcontroller.

use phi0_protocol::{DirectPins, Microcontroller, ProbeStep};

use super::*;

const WIDE: Wiring = Wiring::wide(16, false);
const PICO_2: Wiring = Wiring::narrow(Microcontroller::Rp2350A, DirectPins::DEFAULT);

fn idle_on(microcontroller: Microcontroller) -> Harness {
    let mut harness = Harness::idle();
    harness.hardware().microcontroller = microcontroller;
    harness.take_calls();
    harness
}

fn direct_bench() -> Request<'static> {
    Request::Bench(BenchSetup { timing: timing(Program::Direct), ..bench_setup() })
}

fn probe(step: ProbeStep) -> Request<'static> {
    Request::Probe([step].into_iter().collect())
}

#[test]
fn the_hello_names_the_package_and_its_programs() {
    let (_, extension) = idle_on(Microcontroller::Rp2350A).hello();
    assert_eq!(extension.microcontroller, Microcontroller::Rp2350A);
    assert_ne!(extension.programs, crate::program::digest());
}

#[test]
fn no_pin_is_touched_for_another_microcontroller_or_package() {
    use Microcontroller::*;
    for (own, others) in [
        (Rp2040, [PICO_2, WIDE]),
        (Rp2350A, [Wiring::DEFAULT, WIDE]),
        (Rp2350B, [Wiring::DEFAULT, PICO_2]),
    ] {
        for wiring in others {
            for request in [direct_bench(), follow(Program::Rom), probe(ProbeStep::default())] {
                let mut harness = idle_on(own);
                assert_eq!(harness.ask_for(wiring, request), [Reply::Refused(Refusal::OutOfRange)]);
                assert_eq!(harness.take_calls(), [], "{own} as {wiring:?}");
            }
        }
    }
}

#[test]
fn a_host_that_names_no_microcontroller_cannot_drive_an_rp2350() {
    let mut harness = idle_on(Microcontroller::Rp2350B);
    assert_eq!(harness.refusal_of(direct_bench()), Some(Refusal::OutOfRange));
    harness.hello();
    assert_eq!(harness.ask_for(WIDE, direct_bench()), []);
    assert_eq!(harness.mode(), Mode::Bench);
}

#[test]
fn a_probe_may_not_hold_the_clock_low_for_over_5_microseconds() {
    let clock = 1 << (WIDE.pins.clock - WIDE.first_gpio());
    let is_refused = |levels, clocks| {
        let step = ProbeStep { outputs: clock, levels, clocks };
        let replies = idle_on(Microcontroller::Rp2350B).ask_for(WIDE, probe(step));
        replies == [Reply::Refused(Refusal::UnsafeTiming)]
    };
    assert_eq!(
        [is_refused(0, 610), is_refused(0, 611), is_refused(clock, 4000)],
        [false, true, false]
    );
}

#[test]
fn a_saved_image_keeps_its_buffer() {
    let buffered = Wiring::wide(16, true);
    let mut harness = idle_on(Microcontroller::Rp2350B);
    assert_eq!(harness.ask_for(buffered, follow(Program::Rom)), []);
    assert_eq!(harness.ask(Request::Save(true)), [Reply::Saved]);
    let saved = crate::saved::find(crate::firmware::System::flash(harness.hardware()));
    assert_eq!(saved.unwrap().wiring, buffered);
}
