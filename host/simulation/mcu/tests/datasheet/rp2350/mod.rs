//! The emulator against the RP2350 datasheet.

mod boot;
mod cores;
mod dma;
mod machines;
mod pads;

use phi0_mcu::{Fault, Flash, MILLISECOND, Mcu, Options, State, WidePads};
use phi0_protocol::Microcontroller::{self, Rp2350A, Rp2350B};

use super::{
    CLEAR, CODE, DATA, Harness, INSTR, PINCTRL, PIO, RXF, SET, SIO, SLEEP, TXF, assert_rule,
};

const FLASH: u32 = 0x1000_0000;
const RESETS: u32 = 0x4002_0000;
const PADS_BANK0: u32 = 1 << 9;
const STACK: u32 = 0x2008_2000;
const FUNCTION_SIO: u32 = 5;
const FUNCTION_PIO0: u32 = 6;
// The bits of a pad's register.
const INPUT_ENABLE: u32 = 1 << 6;
const ISOLATE: u32 = 1 << 8;
/// A block that links to itself, and defines a Secure Arm executable.
const IMAGE_DEF: [u32; 5] = [0xFFFF_DED3, 0x1021_0142, 0x0000_01FF, 0, 0xAB12_3579];

fn pad(pin: u32) -> u32 {
    0x4003_8004 + 4 * pin
}

/// Returns flash with a vector table, code that sleeps, and `block`.
fn image(block: [u32; 5]) -> Flash {
    let sleep = u32::from(SLEEP[1]) << 16 | u32::from(SLEEP[0]);
    let start = FLASH + 17;
    let words = [[STACK, start, start, start, sleep], block];
    let bytes: Vec<u8> = words.as_flattened().iter().flat_map(|word| word.to_le_bytes()).collect();
    let mut flash = Flash::erased();
    flash.bytes_mut()[..bytes.len()].copy_from_slice(&bytes);
    flash
}

fn options(microcontroller: Microcontroller) -> Options {
    let mut options = Options::default();
    options.microcontroller = microcontroller;
    options.lookup_delay = Some(0);
    options
}

impl Harness {
    /// Returns an RP2350 that only sleeps, with every block out of reset.
    fn rp2350(microcontroller: Microcontroller) -> Self {
        let mut harness = Self::booted(image(IMAGE_DEF), &options(microcontroller));
        harness.poke(&[(RESETS, 0)]);
        harness
    }

    /// Gives a pin to `function`, with its input on and its isolation off.
    fn connect(&mut self, pin: u32, function: u32) {
        self.poke(&[(0x4002_8004 + 8 * pin, function), (pad(pin), INPUT_ENABLE)]);
    }

    fn pads(&mut self) -> WidePads {
        self.run(4);
        self.recorder.pads.unwrap()
    }

    /// Loads a program into a PIO block, whose first machine gets two outputs from its pin `first`.
    fn load_block(&mut self, block: u32, first: u32, program: &[u16]) {
        for (index, &word) in program.iter().enumerate() {
            self.mcu.set_pio_word(block as usize, index, word);
        }
        let pinctrl = 2 << 26 | 2 << 20 | first << 5 | first;
        self.poke(&[(PINCTRL + (block << 20), pinctrl), (INSTR + (block << 20), 0xE083)]);
        self.run(2);
    }
}
