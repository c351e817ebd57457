//! Serving and capturing a computer.

use std::cell::Cell;
use std::io;
use std::time::Duration;

use phi0_jobs::computer::{RomOptions, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{CancelToken, Context, Event, ImageFile, Verdict};
use phi0_mcu::{Flash, Mcu, Options};
use phi0_parts::Part;
use phi0_rig::Link;
use phi0_tests::{Scratch, SharedLink};
use phi0_virtual::{VirtualLink, World};

use crate::{assembly, assert_same_cycles, computer_without_rom, counting_rom, on};

/// Each board that can be a ROM, with a part that it can serve.
const ROMS: [(&str, Part); 2] = [("bb48", Part::R65C02), ("bb48-buffered", Part::W65C02S)];

#[test]
fn a_served_computer_gives_the_reference_boards_cycles() {
    for (board, part) in ROMS {
        // The window leaves no empty socket, which each board would read in its own way.
        let timer = format!(
            "rom TIMER --machine eater --window 0x8000..0xFFFF --chip {part} --cycles 5000"
        );
        assert_same_cycles(board, &timer, 4980);
        let with_ram = format!("rom SIEVE --ram 0..0x3FF --chip {part} --cycles 3000");
        assert_same_cycles(board, &with_ram, 2980);
    }
}

#[test]
fn a_capture_gives_the_reference_boards_cycles_around_each_kind_of_trigger() {
    let capture = "capture --target TIMER --machine eater --cycles 1000 --before 50%";
    for (chip, trigger) in
        [("r65c02", "2nd_irq"), ("w65c02s", "3rd_read_FFFE"), ("nmos6502", "5th_write_0100..01FF")]
    {
        assert_same_cycles("bb48", &format!("{capture} --chip {chip} --trigger {trigger}"), 500);
    }
}

#[test]
fn the_cycles_before_a_trigger_fill_most_of_the_larger_ring() {
    let capture = "capture --target TIMER --machine eater --chip r65c02p4 --clock 2MHz \
        --trigger 80th_irq --cycles 80000 --json";
    for before in ["65536", "100%"] {
        let json = on("bb48", &format!("{capture} --before {before}")).exits(0).json();
        assert_eq!(json["trigger_cycle"], 65_536);
        assert_eq!((&json["cycles"], &json["gaps"]), (&80_000.into(), &0.into()));
    }
}

#[test]
fn a_divergence_can_be_the_trigger() {
    let command =
        "capture --target SIEVE --fault result:A9 --cycles 200 --trigger divergence --json";
    let [expected, json] = ["pico", "bb48"].map(|board| on(board, command).exits(1).json());
    assert_eq!(json["divergence"]["message"], expected["divergence"]["message"]);
    assert_eq!(json["trigger_cycle"], json["divergence"]["cycle"]);
}

#[test]
fn a_computer_that_is_too_fast_or_has_no_clock_is_named() {
    on("bb48", "rom SIEVE --chip r65c02p4 --clock 8MHz").exits(3).says("8 MHz, is too fast");
    on("bb48", "capture --target SIEVE --clock 20MHz").exits(3).says("20 MHz, is too fast");
    on("bb48-buffered", "rom SIEVE --chip w65c02s --miswire open:PHI2 --clock 10k --timeout 0.1")
        .exits(3)
        .says("no clock");
}

fn rom_options(board: &str, part: Part, image: String) -> RomOptions {
    let mut options = RomOptions::default();
    options.images = vec![ImageFile::new(image)];
    options.computer.chip = Some(part);
    options.computer.rig.board = Some(board.into());
    options
}

#[test]
fn a_watched_image_is_reloaded_when_it_is_saved() {
    let scratch = Scratch::default();
    let mut options = rom_options("bb48", Part::R65C02, scratch.file("rom.bin", counting_rom(1)));
    options.watch = true;
    options.record.timeout = Some(Duration::from_secs(5));
    let cancel = CancelToken::new();
    let is_saved = Cell::new(false);
    let observer = |event: Event| {
        let Event::Bus(phi0_bus::Event::Cycles(cycles)) = event else { return };
        let writes = |address| cycles.iter().any(|it| it.addr == address && !it.is_read());
        if writes(1) && !is_saved.replace(true) {
            scratch.file("rom.bin", counting_rom(2));
        }
        if writes(2) {
            cancel.cancel();
        }
    };
    let link =
        VirtualLink::shipped(computer_without_rom("bb48", Part::R65C02), &Options::hostile());
    let link = SharedLink::new(link.unwrap());
    let context =
        Context::new().with_observer(&observer).with_cancel(cancel.clone()).with_link(link.clone());
    let result = rom(&options, &mut io::sink(), context).unwrap();

    assert!(cancel.is_cancelled(), "the new code never ran");
    assert_eq!((result.capture.findings.verdict, result.rom.reloads), (Verdict::Match, 1));
    assert_eq!(link.violations(), []);
}

/// The flash of `board` after [`counting_rom`] has been saved in it.
fn flash_after_saving(board: &str, part: Part) -> Flash {
    let scratch = Scratch::default();
    let mut options = rom_options(board, part, scratch.file("rom.bin", counting_rom(0x10)));
    options.save = true;
    let link = VirtualLink::shipped(computer_without_rom(board, part), &Options::hostile());
    let link = SharedLink::new(link.unwrap());
    rom(&options, &mut io::sink(), Context::new().with_link(link.clone())).unwrap();
    assert_eq!(link.violations(), []);
    link.get().mcu().flash().clone()
}

fn power_on(flash: Flash, world: World, is_plugged: bool) -> VirtualLink {
    let mut options = Options::hostile();
    options.microcontroller = world.microcontroller();
    options.plugged = is_plugged;
    VirtualLink::new(Mcu::from_flash(flash, &options), world)
}

#[test]
fn a_saved_image_is_served_within_200_ms_of_power_on_with_no_host() {
    for (board, part) in ROMS {
        let mut link =
            power_on(flash_after_saving(board, part), computer_without_rom(board, part), false);
        let mut loops_in_a_millisecond = || {
            link.world().take_record();
            link.run(Duration::from_millis(1)).unwrap();
            let cycles = link.world().take_record();
            cycles.iter().filter(|cycle| cycle.addr == 0x10 && !cycle.is_read()).count()
        };
        let millis = (1..=200).find(|_| loops_in_a_millisecond() == 125);
        println!("{board} is running after {millis:?} ms");
        assert!(millis.is_some(), "{board}");
        assert_eq!(link.violations(), []);
    }
}

#[test]
fn a_module_that_has_a_saved_image_can_be_rewired_as_a_bench() {
    let bench = World::bench(&assembly("bb48", Part::R65C02)).unwrap();
    let mut link = power_on(flash_after_saving("bb48", Part::R65C02), bench, true);
    link.reconnect().unwrap();
    let link = SharedLink::new(link);
    let scratch = Scratch::default();
    let mut options = RunOptions::default();
    options.program.images = vec![ImageFile::new(scratch.file("rom.bin", counting_rom(0x20)))];
    options.program.rig.board = Some("bb48".into());
    options.cycles = Some(500);
    let result = run(&options, &mut Vec::new(), Context::new().with_link(link.clone())).unwrap();
    assert_eq!((result.findings.verdict, result.findings.summary.checked), (Verdict::Match, 500));
    assert_eq!(link.violations(), []);
}
