//! Captures against what the chip really did.

use phi0_bus::Signals;
use phi0_rig::BURST;
use phi0_tests::{Run, Scratch, dormann, phi0};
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
fn a_2_mhz_computer_is_captured_with_no_gap() {
    assert_eq!(burst_lengths(&capture(2_000_000, 150_000, 100)), [150_000]);
}

/// Its first 60,000 cycles have some 13,000 bytes of code that are seen for the first time.
#[test]
fn dormanns_test_is_captured_at_2_mhz_with_no_gap() {
    let image = dormann::nmos();
    let options =
        "--start 0x400 --chip r65c02p4 --clock 2MHz --link-rate 500k --cycles 150k --json";
    for board in ["pico", "bb48"] {
        let command = ["capture", "--rig", "virtual", "--board", board, "--target", &image];
        let json = phi0(command.into_iter().chain(options.split(' '))).exits(0).json();
        assert_eq!((&json["gaps"], &json["cycles"]), (&0.into(), &150_000.into()), "{board}");
    }
}

/// By then it is in a loop that crosses a page with an index which it never loads.
#[test]
fn dormanns_test_packs_as_well_when_it_is_joined_in_a_loop() {
    let image = dormann::nmos();
    let command = ["capture", "--rig", "virtual", "--target", &image, "--trigger", "20000th write"];
    let options = "--start 0x400 --chip r65c02p4 --clock 2MHz --before 0 --cycles 120k --json";
    let json = phi0(command.into_iter().chain(options.split(' '))).exits(0).json();
    assert_eq!(json["gaps"], 0);
    assert!(json["link_bytes"].as_u64().unwrap() < 6000, "{json}");
}

#[test]
fn the_virtual_link_has_the_rate_that_is_asked_for() {
    for (option, rate) in [("", 400_000), ("--link-rate 0.5M", 500_000)] {
        let scratch = Scratch::default();
        let log = scratch.path("phi0.log");
        capture_command(&["--log", &log], &format!("--cycles 100 {option}")).exits(0);
        let log = std::fs::read_to_string(log).unwrap();
        assert!(log.contains(&format!("usb_bytes_per_second={rate} ")), "{option}");
    }
}

#[test]
fn faster_computers_are_captured_in_bursts_between_exact_gaps() {
    for (hz, before) in [(3_000_000, 15_360), (4_000_000, 15_360), (4_000_000, 0)] {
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
fn more_before_the_trigger_than_can_be_kept_is_refused() {
    let capture = |options| capture_command(&["--trigger", "irq"], options).exits(2);
    capture("--cycles 100k --before 15361").says("`pico` keeps at most 15,360 cycles");
    capture("--cycles 100k --before 65537 --board bb48").says("`bb48` keeps at most 65,536 cycles");
    capture("--before 60000 --board bb48").says("give --cycles a count above 60,000");
}

#[test]
fn what_cannot_be_captured_is_named() {
    let capture = |options| capture_command(&[], options);
    capture("--chip w65c02s --clock 8MHz").exits(3).says("8 MHz, is too fast");
    capture("--trigger nmi --timeout 0.02").exits(2).says("the trigger did not fire");
    capture("--trigger frob").exits(2).says("--trigger");
    capture("--link-rate 0").exits(2).says("from 1 to");
    phi0(["capture", "--link-rate", "500k"]).exits(2).says("--link-rate needs --rig virtual");
    phi0(["capture", "--clock", "1MHz"]).exits(2).says("a real computer has its own");
    phi0(["capture", "--rig", "virtual"]).exits(2).says("--target");
}
