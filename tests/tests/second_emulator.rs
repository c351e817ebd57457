//! The firmware on second emulators, rp2040js and rp2350js, and its UF2 files through a second
//! reader.
#![cfg(unix)]

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use phi0_boards::Board;
use phi0_flash::Firmware;
use phi0_mcu::{Picos, WidePads, World as _};
use phi0_parts::Part;
use phi0_tests::{Run, Scratch, phi0, repository};
use phi0_virtual::{Assembly, World};
use serialport::{SerialPort, TTYPort};

/// Stores X through a page, and reads each byte back: `txa; sta $0200,x; adc $0200,x; pha; inx`.
const PROGRAM: [u8; 12] = [0x8A, 0x9D, 0, 2, 0x7D, 0, 2, 0x48, 0xE8, 0x4C, 0, 0x04];
/// The name of the UF2 file in a test's scratch folder.
const UF2: &str = "phi0.uf2";
/// The word with which an RP2350's `IMAGE_DEF` ends.
const BLOCK_END_MARKER: u32 = 0xAB12_3579;

/// Type-checks and builds `tests/second-emulator`, once, and returns the script to run.
fn script() -> &'static Path {
    static SCRIPT: OnceLock<PathBuf> = OnceLock::new();
    SCRIPT.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("second-emulator");
        fs::create_dir_all(&folder).unwrap();
        let sources = repository("tests/second-emulator/.");
        Run::of(Command::new("cp").arg("-R").arg(sources).arg(&folder), &[]).exits(0);
        for arguments in [["ci", "--ignore-scripts"], ["exec", "tsc"]] {
            Run::of(Command::new("npm").args(arguments).current_dir(&folder), &[]).exits(0);
        }
        folder.join("built/main.js")
    })
}

/// Has the tool write the UF2 file for `board`, and returns the command that runs it on the
/// emulator of that board's microcontroller.
fn emulator(board: &str, scratch: &Scratch) -> Command {
    let uf2 = scratch.path(UF2);
    phi0(["flash", "-o", &uf2, "--board", board]).exits(0);
    let microcontroller = Board::open(board).unwrap().microcontroller().unwrap();
    let mut node = Command::new("node");
    node.arg(script()).arg(microcontroller.to_string()).arg(uf2);
    node.stdin(Stdio::piped()).stdout(Stdio::piped());
    node
}

/// Flips a bit of the UF2 file's byte at the offset that `find` gives.
fn damage_uf2(scratch: &Scratch, find: impl Fn(&[u8]) -> usize) {
    let mut uf2 = fs::read(scratch.path(UF2)).unwrap();
    let offset = find(&uf2);
    uf2[offset] ^= 1;
    scratch.file(UF2, uf2);
}

#[test]
#[ignore = "needs Node.js and npm"]
fn an_independent_reader_accepts_both_uf2_files() {
    for (board, elf) in [("pico", phi0_image::ELF), ("bb48", phi0_image::RP2350_ELF)] {
        let scratch = Scratch::default();
        let flash = scratch.path("flash");
        Run::of(emulator(board, &scratch).arg(&flash), &[]).exits(0);
        assert!(fs::read(flash).unwrap() == Firmware::from_elf(elf).unwrap().bytes(), "{board}");
    }
}

#[test]
#[ignore = "needs Node.js and npm"]
fn a_damaged_boot2_fails_its_checksum() {
    let scratch = Scratch::default();
    let mut node = emulator("pico", &scratch);
    damage_uf2(&scratch, |_| 100);
    Run::of(&mut node, &[]).exits(1).says("boot2 checksum");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn the_real_boot_rom_does_not_start_a_damaged_image_def() {
    let scratch = Scratch::default();
    let node = emulator("bb48", &scratch);
    let marker = BLOCK_END_MARKER.to_le_bytes();
    damage_uf2(&scratch, |uf2| uf2.windows(4).position(|word| word == marker).unwrap());
    let ending = ending_on_bb48(node, UsbHost::Unplug);
    assert!(ending.contains("Error: the boot ROM started no image"), "{ending}");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn the_real_boot_rom_goes_to_bootsel_after_the_port_closes_at_1200_baud() {
    let scratch = Scratch::default();
    let ending = ending_on_bb48(emulator("bb48", &scratch), UsbHost::CloseAt1200Baud);
    assert!(ending.contains("and the boot ROM went to BOOTSEL"), "{ending}");
}

/// Runs the emulator with a USB host that does only this, and returns what it says as it ends.
fn ending_on_bb48(mut emulator: Command, host: UsbHost) -> String {
    let mut node = emulator.stderr(Stdio::piped()).spawn().unwrap();
    Surroundings::new("bb48", Part::R65C02).answer(&mut node, || host);
    String::from_utf8(node.wait_with_output().unwrap().stderr).unwrap()
}

/// What the USB host does in a frame.
#[derive(Clone, Copy)]
enum UsbHost {
    Exchange,
    CloseAt1200Baud,
    /// This ends the emulator.
    Unplug,
}

/// What the emulator is connected to: a board with its chip, and a serial port.
struct Surroundings {
    world: World,
    port: TTYPort,
    /// The end of the pseudo-terminal that the tool opens.
    far_end: TTYPort,
    now: Picos,
}

impl Surroundings {
    fn new(board: &str, part: Part) -> Self {
        let (mut port, far_end) = TTYPort::pair().unwrap();
        port.set_timeout(Duration::from_millis(1)).unwrap();
        let world = World::bench(&Assembly::new(Board::open(board).unwrap(), part)).unwrap();
        Self { world, port, far_end, now: 0 }
    }

    /// Answers the emulator's questions until it ends. `host` is asked in each USB frame, from when
    /// the device has enumerated.
    fn answer(&mut self, emulator: &mut Child, mut host: impl FnMut() -> UsbHost) {
        let mut answers = emulator.stdin.take().unwrap();
        let questions = BufReader::new(emulator.stdout.take().unwrap());
        for question in questions.lines().map(Result::unwrap) {
            let answer = match question.split_once(' ').unwrap() {
                ("pads", fields) => {
                    self.set_pads(fields);
                    continue;
                }
                ("read", fields) => self.read(fields),
                (_, hex) => match host() {
                    UsbHost::Exchange => self.usb(hex),
                    UsbHost::CloseAt1200Baud => "touch".to_owned(),
                    UsbHost::Unplug => break,
                },
            };
            answers.write_all(format!("{answer}\n").as_bytes()).unwrap();
        }
    }

    /// Notes the time with which `fields` begin, and returns the numbers after it.
    fn parse<const N: usize>(&mut self, fields: &str) -> [u64; N] {
        let mut numbers = fields.split(' ').map(|field| field.parse::<f64>().unwrap());
        self.now = (numbers.next().unwrap() * 1e3).round() as u64;
        std::array::from_fn(|_| numbers.next().unwrap() as u64)
    }

    fn set_pads(&mut self, fields: &str) {
        let mut pads = WidePads::UNPOWERED;
        [pads.driven, pads.high, pads.pull_up, pads.pull_down, pads.input_enabled] =
            self.parse(fields);
        self.world.wide_pads_changed(self.now, pads);
    }

    /// Returns the level of every pin, and the time in nanoseconds when the named one may change.
    fn read(&mut self, fields: &str) -> String {
        let [pin] = self.parse(fields);
        let all_pins = (1 << self.world.microcontroller().gpios()) - 1;
        let levels = self.world.wide_sample(self.now, all_pins) & all_pins;
        format!("{levels} {}", self.world.wide_next_change(self.now, 1 << pin) / 1000)
    }

    /// Passes the device's bytes to the port, and returns the port's bytes, both in hexadecimal.
    fn usb(&mut self, hex: &str) -> String {
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        self.port.write_all(&(0..hex.len()).step_by(2).map(byte).collect::<Vec<_>>()).unwrap();
        let mut bytes = [0; 4096];
        let count = self.port.read(&mut bytes).unwrap_or(0);
        bytes[..count].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

#[test]
#[ignore = "needs Node.js and npm"]
fn the_same_image_makes_a_checked_run_on_rp2040js() {
    make_a_checked_run("pico", "r65c02");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn rp2040js_runs_a_board_whose_pins_come_from_its_netlist() {
    make_a_checked_run("pico-bare", "w65c02s");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn rp2350js_boots_an_rp2350b_and_makes_a_checked_run_at_4_mhz() {
    make_a_checked_run("bb48", "r65c02p4");
}

#[test]
#[ignore = "needs Node.js and npm"]
fn rp2350js_boots_a_pico_2_and_makes_a_checked_run() {
    make_a_checked_run("pico2-bare", "r65c02");
}

/// Runs the chip at its rated clock.
fn make_a_checked_run(board: &str, chip: &str) {
    let scratch = Scratch::default();
    let mut node = emulator(board, &scratch).spawn().unwrap();
    let mut surroundings = Surroundings::new(board, chip.parse().unwrap());

    let port = surroundings.far_end.name().unwrap();
    let image = scratch.file("loop.bin", PROGRAM) + "@0x400";
    let program = ["run", &image, "--start", "0x400", "--cycles", "1000", "--json"];
    let rig = ["--rig", &port, "--board", board, "--chip", chip];
    let run_tool = || phi0(program.into_iter().chain(rig));
    let run = thread::scope(|scope| {
        let mut tool = None;
        surroundings.answer(&mut node, || {
            let tool = tool.get_or_insert_with(|| scope.spawn(run_tool));
            if tool.is_finished() { UsbHost::Unplug } else { UsbHost::Exchange }
        });
        tool.expect("the emulator ended before it enumerated").join().unwrap()
    });
    assert!(node.wait().unwrap().success(), "{run}");

    let result = run.exits(0).json();
    assert_eq!((&result["verdict"], &result["checked"]), (&"match".into(), &1000.into()));
    assert_eq!(result["simulated"], true);
    assert!(surroundings.world.cycles() > 1000);
    assert_eq!(surroundings.world.violations(), []);
}
