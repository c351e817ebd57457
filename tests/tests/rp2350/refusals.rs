//! What is refused, before it can do harm or condemn a good chip.

use std::io;
use std::time::Duration;

use phi0_boards::{Board, Mode};
use phi0_jobs::computer::{RomOptions, rom};
use phi0_jobs::run::{RunOptions, run};
use phi0_jobs::{Context, Exit, Failure, ImageFile};
use phi0_mcu::{Flash, Mcu, NEVER, Options, Pads, Picos, SECOND, WidePads};
use phi0_parts::Part;
use phi0_protocol::Microcontroller;
use phi0_rig::{Error, Link};
use phi0_tests::{SharedLink, repository};
use phi0_virtual::VirtualLink;

use crate::{BENCHES, computer_without_rom, on};

/// Pins with nothing on them, which note each one that is ever driven.
#[derive(Default)]
struct WatchedPins {
    ever_driven: u64,
}

impl phi0_mcu::World for WatchedPins {
    fn pads_changed(&mut self, now: Picos, pads: Pads) {
        self.wide_pads_changed(now, pads.into());
    }

    fn wide_pads_changed(&mut self, _now: Picos, pads: WidePads) {
        self.ever_driven |= pads.driven;
    }

    fn sample(&mut self, _at: Picos, _pins: u32) -> u32 {
        0
    }

    fn next_change(&mut self, _at: Picos, _pins: u32) -> Picos {
        NEVER
    }
}

/// A module that runs the shipped firmware, and whose pins are watched.
struct LooseModule {
    mcu: Mcu,
    pins: WatchedPins,
}

impl LooseModule {
    fn plug_in(microcontroller: Microcontroller) -> Self {
        let mut options = Options::default();
        options.microcontroller = microcontroller;
        let elf = phi0_image::elf_for(microcontroller);
        let mut mcu = Mcu::new(elf, Flash::erased(), &options).unwrap();
        let mut pins = WatchedPins::default();
        mcu.run(&mut pins, SECOND / 4).unwrap();
        Self { mcu, pins }
    }
}

impl Link for LooseModule {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.mcu.usb().write(bytes);
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        self.mcu.run_until_usb(&mut self.pins, timeout.as_nanos() as Picos * 1000).unwrap();
        Ok(self.mcu.usb().read(buffer))
    }

    fn now(&self) -> Duration {
        Duration::from_nanos(self.mcu.now() / 1000)
    }

    fn name(&self) -> String {
        "loose".into()
    }
}

/// Why the sieve is not run on `board`, or served from it, through `link`.
fn refusal(board: &str, mode: Mode, link: impl Link + 'static) -> Failure {
    let images = vec![ImageFile::new(repository("examples/sieve.bin"))];
    let context = Context::new().with_link(link);
    if mode == Mode::Bench {
        let mut options = RunOptions::default();
        options.program.images = images;
        options.program.rig.board = Some(board.into());
        return run(&options, &mut Vec::new(), context).unwrap_err().failure;
    }
    let mut options = RomOptions::default();
    options.images = images;
    options.computer.rig.board = Some(board.into());
    rom(&options, &mut io::sink(), context).unwrap_err().failure
}

#[test]
fn a_board_of_another_microcontroller_or_package_is_refused_with_no_pin_driven() {
    use Microcontroller::{Rp2040, Rp2350A, Rp2350B};
    for (found, board, mode, instead) in [
        (Rp2040, "pico2-bare", Mode::Bench, "pico-bare"),
        (Rp2040, "bb48", Mode::Rom, "pcb"),
        (Rp2350A, "pico-bare", Mode::Bench, "pico2-bare"),
        (Rp2350A, "bb48", Mode::Bench, "pico2-bare"),
        (Rp2350B, "pico2-bare", Mode::Bench, "bb48"),
        (Rp2350B, "pico", Mode::Rom, "bb48"),
    ] {
        let module = SharedLink::new(LooseModule::plug_in(found));
        let failure = refusal(board, mode, module.clone());
        let message = failure.to_string();
        let named = Board::open(board).unwrap().microcontroller().unwrap();
        assert!(message.contains(&format!("has an {named}, but this is an {found}")), "{message}");
        assert!(message.contains(instead), "{message}");
        assert_eq!((failure.exit(), module.get().pins.ever_driven), (Exit::Rig, 0), "{board}");
    }
}

#[test]
fn a_bench_whose_clock_is_not_pulled_up_drives_no_pin() {
    let module = SharedLink::new(LooseModule::plug_in(Microcontroller::Rp2350B));
    let message = refusal("bb48", Mode::Bench, module.clone()).to_string();
    assert!(message.contains("PHI0 is not pulled up"), "{message}");
    assert_eq!(module.get().pins.ever_driven, 0);
    on("bb48", "doctor --miswire open:R2.2").exits(3).prints("PHI0 is not pulled up");
}

#[test]
fn a_board_that_is_wired_to_a_computer_is_never_a_bench() {
    let world = computer_without_rom("bb48", Part::R65C02);
    let link = SharedLink::new(VirtualLink::shipped(world, &Options::default()).unwrap());
    let message = refusal("bb48", Mode::Bench, link.clone()).to_string();
    assert!(message.contains("this is not the bench of `bb48`"), "{message}");
    assert_eq!(link.violations(), []);
}

#[test]
fn a_part_whose_levels_cannot_be_met_is_sent_to_a_board_that_meets_them() {
    for board in BENCHES {
        on(board, "test --chip r65c112").exits(2).says("needs 4.6 V").says("the board `pico`");
    }
    on("bb48", "rom SIEVE --chip w65c02s").exits(2).says("needs 3.5 V").says("`bb48-buffered`");
    on("pico2-bare", "test --chip r65c102").exits(2).says("cannot read PHI2").says("`bb48`");
}

#[test]
fn a_w65c02s_that_was_not_named_is_never_failed() {
    for command in ["test", "grade", "run SIEVE"] {
        on("bb48", &format!("{command} --socket w65c02s --fault reg:X3=1"))
            .exits(3)
            .prints("inconclusive")
            .prints("need higher levels than this board gives");
    }
}
