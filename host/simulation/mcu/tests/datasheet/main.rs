//! The emulator against the RP2040 datasheet, and in `rp2350` against that chip's.
//! Each test's name ends in the section that it checks.

mod cores;
mod dma;
mod machines;
mod rp2350;
mod system;

use phi0_mcu::{
    Fault, Flash, MILLISECOND, Mcu, Options, Pads, Picos, SECOND, Unconnected, WidePads, World,
};

const CODE: u32 = 0x2004_0000;
const DATA: u32 = 0x2000_0000;
const RESETS: u32 = 0x4000_C000;
const GPIO0_CTRL: u32 = 0x4001_4004;
const GPIO1_CTRL: u32 = 0x4001_400C;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO0: u32 = 6;
// PIO0's CTRL, and the registers of its first state machine.
const PIO: u32 = 0x5020_0000;
const TXF: u32 = PIO + 0x10;
const RXF: u32 = PIO + 0x20;
const INSTR: u32 = PIO + 0xD8;
const PINCTRL: u32 = PIO + 0xDC;
const SIO: u32 = 0xD000_0000;
// The offsets of a register's atomic aliases.
const SET: u32 = 0x2000;
const CLEAR: u32 = 0x3000;
/// The ring oscillator's clock, at which the tests run.
const CLOCK: Picos = SECOND / 6_500_000;
/// `wfi`, in a loop.
const SLEEP: [u16; 2] = [0xBF30, 0xE7FD];

/// Pins that read back what they drive, and a record of when that changed.
#[derive(Default)]
struct PinRecorder {
    pins: Unconnected,
    changes: Vec<(Picos, u32)>,
    /// The latest settings of every pad.
    pads: Option<WidePads>,
}

impl World for PinRecorder {
    fn pads_changed(&mut self, now: Picos, pads: Pads) {
        self.wide_pads_changed(now, pads.into());
    }

    fn wide_pads_changed(&mut self, now: Picos, pads: WidePads) {
        self.pins.wide_pads_changed(now, pads);
        self.pads = Some(pads);
        if self.changes.last().map_or(0, |last| last.1) != pads.high as u32 {
            self.changes.push((now, pads.high as u32));
        }
    }

    fn wide_sample(&mut self, at: Picos, pins: u64) -> u64 {
        self.pins.wide_sample(at, pins)
    }

    fn sample(&mut self, at: Picos, pins: u32) -> u32 {
        self.pins.sample(at, pins)
    }

    fn next_change(&mut self, at: Picos, pins: u32) -> Picos {
        self.pins.next_change(at, pins)
    }
}

/// A chip whose second stage only sleeps, with every block out of reset.
struct Harness {
    mcu: Mcu,
    recorder: PinRecorder,
    /// The period of the ring oscillator.
    clock: Picos,
}

impl Harness {
    fn new() -> Self {
        Self::with(&Options::default())
    }

    fn with(options: &Options) -> Self {
        let mut flash = Flash::erased();
        let page = flash.bytes_mut();
        page[..4].copy_from_slice(SLEEP.map(u16::to_le_bytes).as_flattened());
        let sum = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&page[..252]);
        page[252..256].copy_from_slice(&sum.to_le_bytes());
        let mut harness = Self::booted(flash, options);
        harness.poke(&[(RESETS, 0)]);
        harness
    }

    fn booted(flash: Flash, options: &Options) -> Self {
        let mcu = Mcu::from_flash(flash, options);
        let clock = SECOND / Picos::from(mcu.clock_hz());
        let mut harness = Self { mcu, recorder: PinRecorder::default(), clock };
        harness.run_for(2 * MILLISECOND).unwrap();
        harness
    }

    fn poke(&mut self, writes: &[(u32, u32)]) {
        for &(address, value) in writes {
            self.mcu.poke(address, value);
        }
    }

    fn peek(&mut self, address: u32) -> u32 {
        self.mcu.peek(address)
    }

    fn run_for(&mut self, span: Picos) -> Result<(), Fault> {
        self.mcu.run(&mut self.recorder, span)
    }

    #[track_caller]
    fn run(&mut self, clocks: u64) {
        self.run_for(clocks * self.clock).unwrap();
    }

    /// Returns the clocks between one change of the pins and the next.
    fn intervals(&self) -> Vec<u64> {
        self.recorder
            .changes
            .windows(2)
            .map(|pair| (pair[1].0 - pair[0].0 + self.clock / 2) / self.clock)
            .collect()
    }

    fn load_code(&mut self, address: u32, code: &[u16]) {
        let halfwords = [code, &SLEEP, &[0]].concat();
        for (at, pair) in (address..).step_by(4).zip(halfwords.chunks_exact(2)) {
            self.poke(&[(at, u32::from(pair[1]) << 16 | u32::from(pair[0]))]);
        }
    }

    /// Has core 0 load `registers` from r0 up, run `code`, and sleep.
    fn start_code(&mut self, registers: &[u32], code: &[u16]) {
        let mut all = Vec::new();
        for (register, value) in (0..).zip(registers) {
            all.push(0x2000 | register << 8); // movs register, #0
            for byte in value.to_be_bytes() {
                all.extend([
                    0x0200 | register << 3 | register,
                    0x3000 | register << 8 | u16::from(byte),
                ]); // lsls, adds
            }
        }
        self.load_code(CODE, &[&all, code].concat());
        self.mcu.jump(0, CODE);
    }

    /// Loads a program into PIO0, and gives it GP0 and GP1 as outputs for `set` and `out`.
    fn load_pio(&mut self, program: &[u16]) {
        for (index, &word) in program.iter().enumerate() {
            self.mcu.set_pio_word(0, index, word);
        }
        self.poke(&[
            (GPIO0_CTRL, FUNCTION_PIO0),
            (GPIO1_CTRL, FUNCTION_PIO0),
            (PINCTRL, 2 << 26 | 2 << 20), // SET_COUNT and OUT_COUNT
            (INSTR, 0xE083),              // set pindirs, 3
        ]);
        self.run(2);
    }
}

#[track_caller]
fn assert_rule(outcome: Result<(), Fault>, words: &str) {
    assert!(matches!(outcome, Err(Fault::Rule(rule)) if rule.contains(words)), "{outcome:?}");
}
