//! Captures against what the chip really did.

use phi0_bus::Signals;
use phi0_rig::BURST;
use phi0_tests::{Run, Scratch, phi0};
use phi0_trace::trigger::{ParsedTrigger, parse};

use super::*;

/// Captures `cycles` from a computer that runs at `hz`, of which `before` come before the ROM's
/// second write to $6000. Asserts that each is the cycle that the chip really made.
fn capture(hz: u32, cycles: u64, before: u32) -> Recorded {
    let part = part("r65c02p4");
    let computer = Computer::new(&Machine::flat(), hz).with_memory(&memory(1).bytes).waiting();
    let world = World::computer(&socketed(part), Mode::Listen, computer).unwrap();
    let mut follower = follower(part, world);
    follower.listen().unwrap();
    link(&mut follower).world().take_record();
    let Ok(ParsedTrigger::Bus(trigger)) =
        parse("2nd write 6000", &Default::default(), Signals::ALL)
    else {
        panic!("the trigger is not one that the firmware can watch for")
    };
    follower.record(&Recording { cycles, trigger: Some(trigger), before });
    let recorded = collect(&mut follower);
    assert_eq!(recorded.cycles.len() as u64, cycles);
    assert_eq!(recorded.trigger, Some(before as usize));

    // The end of a gap is announced before it has come, so the computer needs time to get there.
    link(&mut follower).run(std::time::Duration::from_millis(2)).unwrap();
    let truth = link(&mut follower).world().take_record();
    let mut marks = truth.iter().enumerate().filter(|(_, cycle)| cycle.addr == 0x6000);
    let (second_mark, _) = marks.nth(1).unwrap();
    let truth = &truth[second_mark - before as usize..];
    for (number, (seen, &truth)) in recorded.cycles.iter().zip(truth).enumerate() {
        if let Some(seen) = seen {
            assert_eq!(*seen, part.signals().mask(truth), "{hz} Hz, cycle {number}");
        }
    }
    assert_eq!(link(&mut follower).violations(), []);
    recorded
}

/// Runs `phi0 capture` on a virtual computer with the test ROM. It is given `arguments`, which may
/// hold spaces, and then the words of `options`.
fn capture_command(arguments: &[&str], options: &str) -> Run {
    let scratch = Scratch::default();
    let image = scratch.file("rom.bin", rom(7));
    let command = ["capture", "--rig", "virtual", "--target", &image];
    phi0(command.iter().chain(arguments).copied().chain(options.split_whitespace()))
}

/// The length of each stretch of cycles between gaps.
fn burst_lengths(recorded: &Recorded) -> Vec<usize> {
    recorded.cycles.split(Option::is_none).map(<[_]>::len).filter(|&len| len > 0).collect()
}

#[test]
fn a_1_mhz_computer_is_captured_with_no_gap() {
    assert_eq!(burst_lengths(&capture(1_000_000, 60_000, 100)), [60_000]);
}

#[test]
fn faster_computers_are_captured_in_bursts_between_exact_gaps() {
    for (hz, before) in [(2_000_000, 15_360), (4_000_000, 15_360), (4_000_000, 0)] {
        let lengths = burst_lengths(&capture(hz, 150_000, before));
        assert!(lengths.len() > 1, "{lengths:?}");
        // Only the last burst may be cut short, by the end of the recording.
        let (_last, others) = lengths.split_last().unwrap();
        assert!(others.iter().all(|&length| length >= BURST as usize), "{lengths:?}");
    }
}

#[test]
fn the_trace_holds_the_trigger_with_its_share_before() {
    let scratch = Scratch::default();
    let trace = scratch.path("t.csv");
    let arguments = ["--trace", &trace, "--trigger", "write 6000..600F"];
    let json = capture_command(&arguments, "--cycles 400 --before 25% --json").exits(0).json();
    assert_eq!(json["cycles"], 400);
    assert_eq!(json["trigger_cycle"], 100);
    assert_eq!(json["simulated"], true);
    let table = std::fs::read_to_string(trace).unwrap();
    let rows: Vec<_> = table.lines().filter(|line| !line.starts_with('#')).skip(1).collect();
    assert!(rows[100].starts_with("6000,07,W"), "{}", rows[100]);
}

#[test]
fn a_divergence_can_be_the_trigger() {
    let scratch = Scratch::default();
    let trace = scratch.path("t.phi0");
    let options = "--fault result:A9 --cycles 200 --trigger divergence --json";
    let json = capture_command(&["--trace", &trace], options).exits(1).json();
    assert_eq!(json["cycles"], 200);
    assert_eq!(json["trigger_cycle"], 100);
    assert_eq!(json["divergence"]["cycle"], 100);
    phi0(["show", &trace]).prints("STA $6000");
}

#[test]
fn what_cannot_be_captured_is_named() {
    let capture = |options| capture_command(&[], options);
    capture("--chip w65c02s --clock 8MHz").exits(3).says("8 MHz, is too fast");
    capture("--trigger nmi --timeout 0.02").exits(2).says("the trigger did not fire");
    capture("--trigger frob").exits(2).says("--trigger");
    phi0(["capture", "--clock", "1MHz"]).exits(2).says("a real computer has its own");
    phi0(["capture", "--rig", "virtual"]).exits(2).says("--target");
}
