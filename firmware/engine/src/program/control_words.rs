//! The words that tell a bus program the levels of the chip's inputs.

use phi0_protocol::{Controls, Program, Wiring};

use super::rp2350::pin;
use super::{CONTROL_HIGH, SET_PINS, control_word};

/// The inputs that one of the two tables covers.
const INPUTS_IN_A_TABLE: u8 = 3;
/// On an RP2350, a pin's direction is this many bits above its level.
const DIRECTION_SHIFT: u8 = 8;

/// The bits that three inputs give a control word, for each state of those inputs.
type Table = [u16; 1 << INPUTS_IN_A_TABLE];

/// Makes the control words of a bus program, for the pins of its board.
#[derive(Clone, Copy, Debug)]
pub struct ControlWords {
    program: Program,
    /// On a direct board, the table of RES, IRQ and NMI, and then that of RDY, SO and BE.
    tables: [Table; 2],
}

/// The bits that one input gives a control word while it is low, and while it is high.
#[derive(Clone, Copy, Default)]
struct Bits {
    low: u16,
    high: u16,
}

impl Bits {
    /// An operand of `set pins`, on an RP2040.
    fn of_set(place: u8) -> Self {
        Self { low: SET_PINS as u16, high: SET_PINS as u16 | 1 << place }
    }

    fn push_pull(place: u8) -> Self {
        let is_output = 1 << (DIRECTION_SHIFT + place);
        Self { low: is_output, high: is_output | 1 << place }
    }

    fn open_drain(place: u8) -> Self {
        Self { low: 1 << (DIRECTION_SHIFT + place), high: 0 }
    }
}

fn table_of(inputs: [Bits; INPUTS_IN_A_TABLE as usize]) -> Table {
    let mut table = Table::default();
    for (state, word) in table.iter_mut().enumerate() {
        for (index, bits) in inputs.iter().enumerate() {
            let is_high = state >> index & 1 != 0;
            *word |= if is_high { bits.high } else { bits.low };
        }
    }
    table
}

impl ControlWords {
    /// Those of the reference board.
    pub(crate) const LATCHED: Self = Self { program: Program::Latched, tables: [[0; _]; 2] };

    /// Those of `program`, on a board with this wiring.
    pub fn new(program: Program, wiring: &Wiring) -> Self {
        let pins = &wiring.pins;
        let place = |gpio: u8| gpio - pins.first_input();
        // Both tables are in the order of the bits of `Controls`.
        let interrupts = [pins.res, pins.irq, pins.nmi].map(place);
        let mut others = [Bits::default(); _];
        if wiring.is_wide() {
            // A WDC chip pulls RDY low itself, and any chip may prove to be one.
            let ready = Bits::open_drain(place(pin::RDY));
            others = [ready, Bits::push_pull(place(pin::SO)), Bits::push_pull(place(pin::BE))];
        }
        let is_rp2350 = wiring.microcontroller.is_rp2350();
        let interrupts = interrupts.map(if is_rp2350 { Bits::push_pull } else { Bits::of_set });
        // Every board of an RP2350 is direct, however its chip is clocked.
        let program = if is_rp2350 { Program::Direct } else { program };
        Self { program, tables: [interrupts, others].map(table_of) }
    }

    /// The word that gives the next cycle these inputs: see [`control_word`].
    #[inline(always)]
    pub fn word(&self, levels: Controls, latch: bool) -> u32 {
        if matches!(self.program, Program::Direct) {
            let [interrupts, others] = &self.tables;
            let state = usize::from(levels.bits());
            let word = interrupts[state % interrupts.len()] | others[state / interrupts.len()];
            return CONTROL_HIGH | u32::from(word);
        }
        control_word(self.program, levels, latch)
    }
}

#[cfg(test)]
mod tests {
    use phi0_bus::Pins;

    use super::*;

    fn asserting(low: Pins) -> Controls {
        Controls::from_pins(Pins::INPUTS - low)
    }

    #[test]
    fn the_default_pins_have_the_words_that_were_released() {
        let words = ControlWords::new(Program::Direct, &Wiring::DEFAULT);
        for levels in [Pins::RES, Pins::IRQ, Pins::NMI].map(asserting) {
            assert_eq!(words.word(levels, true), control_word(Program::Direct, levels, true));
        }
    }

    #[test]
    fn a_wide_board_drives_rdy_only_low_and_never_ml_or_phi2() {
        let words = ControlWords::new(Program::Quartered, &Wiring::wide(16, false));
        let word = |low| words.word(asserting(low), true) as u16;
        assert_eq!(word(Pins::empty()), 0b1100_0111_1100_0111);
        assert_eq!(word(Pins::RDY), 0b1100_1111_1100_0111);
        assert_eq!(word(Pins::IRQ | Pins::BE), 0b1100_0111_0100_0101);
    }
}
