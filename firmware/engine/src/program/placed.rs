//! The programs of `direct.pio`, with a board's own pins written into them.

use phi0_protocol::{DirectPins, Program};

use super::{Assembled, WAIT_PIN, direct, plain_read_back};

/// The bits of an `in` or an `out` that say how many bits it shifts.
const BIT_COUNT: u16 = 0x001F;
pub(super) const ADDRESS_BITS: u8 = 16;
const DATA_BITS: u8 = 8;

/// The addresses of the instructions of `store` that depend on the pins.
mod store {
    pub const ADDRESS: u8 = 3;
    pub const SKIP_TO_DATA: u8 = 4;
}

/// The addresses of the labels in `gather`.
mod gather {
    pub const ADDRESS: u8 = 7;
    pub const PAD_ADDRESS: u8 = 8;
    pub const SKIP_TO_DATA: u8 = 10;
    pub const DATA: u8 = 11;
    pub const RELOAD: u8 = 12;
    pub const SKIP_TO_RW: u8 = 13;
    pub const RW: u8 = 14;
}

impl Assembled {
    pub(super) fn set_bit_count(&mut self, address: u8, bits: u8) {
        let word = &mut self.code[usize::from(address)];
        *word = *word & !BIT_COUNT | u16::from(bits);
    }

    /// Has the `wait` with which the program begins wait for `pin`.
    pub(super) fn wait_first_for(&mut self, pin: u8) {
        self.code[0] = self.code[0] & !WAIT_PIN | u16::from(pin);
    }

    /// Takes an instruction out. It must come after the target of every jump.
    fn remove(&mut self, address: u8) {
        self.code.copy_within(usize::from(address) + 1.., address.into());
        self.len -= 1;
        self.wrap_top -= 1;
    }

    /// This bus program, which is `direct`, for a board with these pins.
    #[must_use]
    pub fn placed_on(mut self, pins: &DirectPins) -> Self {
        self.set_bit_count(direct::SAMPLE, offset_bits(pins));
        self
    }
}

/// The bits of an entry's offset in the table: the address lines, and a zero below them.
pub const fn offset_bits(pins: &DirectPins) -> u8 {
    pins.address_lines + 1
}

/// The programs that read back a board with these pins: capture, lateness and store.
pub fn direct_read_back(pins: &DirectPins) -> [Assembled; 3] {
    let [mut capture, mut lateness, mut store] = plain_read_back(Program::Direct);
    if !is_in_record_order(pins) {
        capture = gather(pins);
    }
    capture.wait_first_for(pins.clock);
    lateness.wait_first_for(pins.clock);
    // The store machine's sample has a zero below GP0, as the bus machine's has.
    store.set_bit_count(store::ADDRESS, offset_bits(pins));
    store.set_bit_count(store::SKIP_TO_DATA, pins.data + 1);
    [capture, lateness, store]
}

/// How many system clocks longer a record takes to make with these pins than with the default ones.
pub fn extra_record_clocks(pins: &DirectPins) -> u8 {
    let [capture, ..] = direct_read_back(pins);
    let [quickest, ..] = plain_read_back(Program::Direct);
    // A cycle runs every instruction that `gather` has more of, and one that `capture` jumps over.
    if is_in_record_order(pins) { 0 } else { capture.len - quickest.len + 1 }
}

/// Whether one sample of the GPIOs is already a cycle's record.
const fn is_in_record_order(pins: &DirectPins) -> bool {
    pins.address_lines == ADDRESS_BITS && pins.data == ADDRESS_BITS && rw_follows_data(pins)
}

const fn rw_follows_data(pins: &DirectPins) -> bool {
    pins.rw == pins.data + DATA_BITS
}

fn gather(pins: &DirectPins) -> Assembled {
    let mut program = assemble!("pio/direct.pio", "gather");
    program.set_bit_count(gather::ADDRESS, pins.address_lines);
    program.set_bit_count(gather::PAD_ADDRESS, ADDRESS_BITS - pins.address_lines);
    program.set_bit_count(gather::SKIP_TO_DATA, pins.data);
    program.set_bit_count(gather::SKIP_TO_RW, pins.rw);
    // The last instructions are taken out first, so that the others keep their addresses.
    if rw_follows_data(pins) {
        program.set_bit_count(gather::DATA, DATA_BITS + 1);
        for address in [gather::RW, gather::SKIP_TO_RW, gather::RELOAD] {
            program.remove(address);
        }
    }
    if pins.address_lines == ADDRESS_BITS {
        // A count of zero would shift 32 bits.
        program.remove(gather::PAD_ADDRESS);
    }
    program
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::bare;

    #[test]
    fn the_default_pins_leave_the_programs_as_they_are_written() {
        let pins = DirectPins::DEFAULT;
        assert_eq!(bare(Program::Direct).placed_on(&pins), bare(Program::Direct));
        assert_eq!(direct_read_back(&pins), plain_read_back(Program::Direct));
        assert_eq!(extra_record_clocks(&pins), 0);
    }

    #[test]
    fn the_addresses_are_those_of_the_labels() {
        let labels = pio::pio_file!("pio/direct.pio", select_program("gather")).public_defines;
        let found = [
            labels.address,
            labels.pad_address,
            labels.skip_to_data,
            labels.data,
            labels.reload,
            labels.skip_to_rw,
            labels.rw,
        ];
        use gather::*;
        let named = [ADDRESS, PAD_ADDRESS, SKIP_TO_DATA, DATA, RELOAD, SKIP_TO_RW, RW];
        assert_eq!(found, named.map(i32::from));

        let labels = pio::pio_file!("pio/direct.pio", select_program("store")).public_defines;
        let named = [store::ADDRESS, store::SKIP_TO_DATA];
        assert_eq!([labels.address, labels.skip_to_data], named.map(i32::from));
    }
}
