//! Being a computer's ROM.

use std::cell::Cell;
use std::time::Duration;

use phi0_bus::Pins;
use phi0_jobs::computer::{LONGEST_WATCH_DELAY, RomOptions};
use phi0_jobs::{CancelToken, Context, ImageFile, Verdict};
use phi0_rig::Error;
use phi0_tests::{Run, Scratch, SharedLink, phi0};

use super::*;

fn serve(options: &str) -> Run {
    let scratch = Scratch::default();
    phi0(
        ["rom", &scratch.file("rom.bin", rom(1)), "--rig", "virtual"]
            .into_iter()
            .chain(options.split_whitespace()),
    )
}

/// A computer that has run for a while from the image with this mark.
fn running(mark: u8) -> Follower<VirtualLink> {
    let mut follower = follower(Part::R65C02, romless(Part::R65C02, 1_000_000));
    follower.load(&served(mark)).unwrap();
    follower.release().unwrap();
    link(&mut follower).run(Duration::from_millis(5)).unwrap();
    follower
}

/// The mark that the computer writes within the next page.
pub fn next_mark(link: &mut VirtualLink) -> Option<u8> {
    link.world().take_record();
    link.run(Duration::from_millis(11)).unwrap();
    link.world()
        .take_record()
        .iter()
        .find(|cycle| cycle.addr == 0x6000 && !cycle.is_read())
        .map(|cycle| cycle.data)
}

#[test]
fn computers_run_from_1_khz_to_the_top_clock_with_no_violation() {
    let wdc = [1000, 1_000_000, 1_843_200, 2_000_000, 3_040_000].map(|hz| ("w65c02s", hz));
    let rockwell = [1_000_000, 1_843_200, 2_000_000, 3_600_000].map(|hz| ("r65c02p4", hz));
    for (chip, hz) in wdc.into_iter().chain(rockwell) {
        let cycles = if hz == 1000 { 40 } else { 3000 };
        let json =
            serve(&format!("--chip {chip} --clock {hz} --cycles {cycles} --json")).exits(0).json();
        assert!(
            json["checked"].as_u64() >= Some(cycles - 5) && json["timing_violations"] == 0,
            "{json}"
        );
        assert!(json["clock_hz"].as_u64().unwrap().abs_diff(hz) <= hz / 25, "{json}");
    }
}

#[test]
#[ignore = "slow"]
fn a_stepped_clock_is_served_and_each_cycle_is_printed() {
    serve("--chip w65c02s --clock 10Hz --cycles 20")
        .exits(0)
        .prints("8000  R  A2")
        .prints("of 20 cycles");
}

#[test]
fn an_empty_socket_outside_the_window_matters_only_to_a_real_read() {
    let scratch = Scratch::default();
    let serve = |code: &[u8], seed: &str| {
        let mut image = [0xFF; 256];
        image[..code.len()].copy_from_slice(code);
        image[0xFC] = 0x00;
        let options = "--machine eater --rig virtual --cycles 50 --seed".split(' ');
        phi0(["rom", &scratch.file("rom.bin", image)].into_iter().chain(options).chain([seed]))
    };
    // These seeds wake the chip at $F0D6 and at $BEB1.
    for seed in ["0", "1"] {
        serve(&[0xEA, 0x4C, 0x00, 0xFF], seed).exits(0);
    }
    serve(&[0xAD, 0x00, 0x90, 0x4C, 0x00, 0xFF], "0").exits(3).prints("$9000 never came");
}

#[test]
fn trouble_with_the_computer_is_named() {
    serve("--chip r65c02 --clock 20k --cycles 20").says("limit of 5 µs");
    serve("--chip w65c02s --clock 8MHz").exits(3).says("8 MHz, is too fast");
    serve("--miswire open:PHI2 --timeout 0.1 --clock 10k --chip w65c02s").exits(3).says("no clock");
    serve("--miswire short:D1,D2").exits(3).says("read $");
}

#[test]
fn a_clock_that_is_too_fast_is_never_served() {
    let mut follower = follower(Part::W65C02S, romless(Part::W65C02S, 8_000_000));
    assert!(matches!(follower.load(&served(1)), Err(Error::ComputerTooFast { .. })));
    follower.release().unwrap();
    link(&mut follower).run(Duration::from_millis(3)).unwrap();
    let status = follower.refresh().unwrap();
    assert_eq!(status.mode, phi0_rig::Mode::TooFast);
    assert!(!link(&mut follower).world().cpu().unwrap().at_boundary());
}

/// Saving takes long enough to move the end of the reset to any other phase of the clock.
#[test]
fn a_recording_begins_at_the_same_point_of_the_reset_every_time() {
    for clock in ["200k", "330k", "1M"] {
        let checked = |save: &str| {
            let options = format!("--cycles 100 --json --clock {clock} {save}");
            serve(&options).exits(0).json()["checked"].as_u64().unwrap()
        };
        assert_eq!(checked(""), checked("--save"), "{clock}");
    }
}

#[test]
fn a_reset_that_is_held_low_shows() {
    let mut follower = running(1);
    link(&mut follower).world().computer_mut().unwrap().hold_low(Pins::RES, 0..u64::MAX);
    assert!(!follower.refresh().unwrap().latest.pins.contains(Pins::RES));
}

#[test]
fn serving_outlasts_the_host_and_the_cable() {
    let mut link = running(5).into_client().into_link();
    link.mcu().usb().set_plugged(false);
    assert_eq!(next_mark(&mut link), Some(5));
    link.mcu().usb().set_plugged(true);
    link.reconnect().unwrap();
    let mut client = Client::connect(link).unwrap();
    client.write(0x8011, &[9]);
    assert_eq!(client.read(0x8010, 2).unwrap(), [0xA9, 9]);
    assert_eq!((next_mark(client.link_mut()), client.link().violations()), (Some(9), vec![]));
}

/// A link that notes the rig's time when the host next sends anything.
struct SendTimer {
    rig: VirtualLink,
    next_sent_at: Option<Duration>,
}

impl Link for SendTimer {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.next_sent_at.get_or_insert(self.rig.now());
        self.rig.write(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        self.rig.read(buffer, timeout)
    }

    fn now(&self) -> Duration {
        self.rig.now()
    }

    fn name(&self) -> String {
        self.rig.name()
    }

    fn violations(&self) -> Vec<phi0_rig::Violation> {
        self.rig.violations()
    }
}

/// The host sends nothing while it records, so its first bytes after a save show that it has seen
/// the file come to rest. The rest is in the rig's time, and the same on any machine.
#[test]
fn new_code_runs_within_250_ms() {
    let scratch = Scratch::default();
    let mut options = RomOptions::default();
    options.images = vec![ImageFile::new(scratch.file("rom.bin", rom(1)))];
    options.watch = true;
    options.record.timeout = Some(Duration::from_secs(5));
    let rig = boot(romless(Part::R65C02, 1_000_000)).into_link();
    let link = SharedLink::new(SendTimer { rig, next_sent_at: None });
    let cancel = CancelToken::new();
    let is_saved = Cell::new(false);
    let reload_time = Cell::new(None);
    let observer = |event: phi0_jobs::Event| {
        let phi0_jobs::Event::Bus(Event::Cycles(cycles)) = event else { return };
        let restarts = cycles.iter().any(|cycle| cycle.addr == 0x8000);
        if restarts && !is_saved.get() {
            scratch.file("rom.bin", rom(2));
            is_saved.set(true);
            link.get().next_sent_at = None;
        } else if restarts {
            let noticed = link.get().next_sent_at.expect("the host has reloaded it");
            reload_time.set(Some(link.now() - noticed));
        }
        if cycles.iter().any(|cycle| cycle.addr == 0x6000 && cycle.data == 2) {
            cancel.cancel();
        }
    };
    let context =
        Context::new().with_observer(&observer).with_cancel(cancel.clone()).with_link(link.clone());
    let result = phi0_jobs::computer::rom(&options, &mut std::io::sink(), context).unwrap();

    assert!(cancel.is_cancelled(), "the new code never wrote its mark");
    assert_eq!((result.capture.findings.verdict, result.rom.reloads), (Verdict::Match, 1));
    let reload_time = reload_time.get().expect("the computer restarted");
    println!("reloaded in {reload_time:?}");
    assert!(LONGEST_WATCH_DELAY + reload_time < Duration::from_millis(250), "{reload_time:?}");
}

#[test]
fn ram_can_be_served_too() {
    // The program gets as far as its mark only if the stack keeps what is pushed.
    for clock in ["1MHz", "3.6MHz"] {
        let scratch = Scratch::default();
        let options =
            "--rig virtual --ram 0..0x3FF --chip r65c02p4 --cycles 500 --timeout 0.05 --clock"
                .split(' ');
        let image = scratch.file("rom.bin", rom(1));
        phi0(["rom", &image, "--trigger", "write 6000"].into_iter().chain(options).chain([clock]))
            .exits(0);
    }
}

#[test]
fn an_image_over_the_zero_page_is_not_served_as_rom() {
    let scratch = Scratch::default();
    phi0([
        "rom",
        &scratch.file("all.bin", [&[0; 0x8000], &rom(1)[..]].concat()),
        "--rig",
        "virtual",
    ])
    .exits(2)
    .says("--window");
}
