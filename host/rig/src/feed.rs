//! What everything that feeds a chip has to know: the harmless byte, and the timing of a reset.
//!
//! A *feed* answers the chip's reads by position, whatever the address. Every reset on the bench
//! is a short feed of [`NOP`]s, during which RES is low for [`RESET_LOW`] cycles.

use phi0_bus::Pins;
use phi0_cpu::{RESET_VECTOR, Variant};

/// The byte that is fed wherever the chip must do nothing, as during a reset.
pub const NOP: u8 = 0xEA;
/// The cycles for which a reset holds RES low. Two would do for a CMOS chip.
pub const RESET_LOW: usize = 8;
/// The twelve address lines that every part has.
pub const COMMON_ADDRESS_LINES: u16 = 0x0FFF;

/// The levels of the inputs while the chip is held in reset.
pub(crate) const IN_RESET: Pins = Pins::INPUTS.difference(Pins::RES);
/// The cycles from RES rising to the read of the vector, on a chip without a slow reset.
const QUICKEST_TO_VECTOR: usize = 6;

/// How many cycles this kind of chip takes from RES rising to reading its reset vector.
pub fn cycles_to_vector(variant: Variant) -> usize {
    if variant.slow_reset { QUICKEST_TO_VECTOR + 1 } else { QUICKEST_TO_VECTOR }
}

/// The inputs in each cycle of a bench's reset, from RES falling until the vector is about to be
/// read. A model that is stepped through these is where a real chip is at a run's cycle 0.
pub fn reset_inputs(variant: Variant) -> impl Iterator<Item = Pins> {
    let held = std::iter::repeat_n(IN_RESET, RESET_LOW);
    held.chain(std::iter::repeat_n(Pins::INPUTS, cycles_to_vector(variant)))
}

/// The first cycle of [`reset_schedule`] in which RES is high again.
pub const fn released_at(low_cycles: usize) -> usize {
    // Cycle 0 is already under way as a run begins, so RES cannot fall before cycle 1.
    1 + low_cycles
}

/// The schedule that holds RES low for `low_cycles`, as early in a run as it can.
pub const fn reset_schedule(low_cycles: usize) -> [(u64, Pins); 2] {
    [(1, IN_RESET), (released_at(low_cycles) as u64, Pins::INPUTS)]
}

/// Whether two addresses are the same on the lines that every part has.
pub const fn is_same_address(one: u16, other: u16) -> bool {
    (one ^ other) & COMMON_ADDRESS_LINES == 0
}

/// Whether the addresses of two consecutive cycles are the two bytes of the reset vector.
pub const fn is_reset_vector(first: u16, second: u16) -> bool {
    is_same_address(first, RESET_VECTOR) && is_same_address(second, RESET_VECTOR + 1)
}

#[cfg(test)]
mod tests {
    use phi0_cpu::{Cpu, Registers, Role};
    use phi0_parts::Part;

    use super::*;

    #[test]
    fn a_reset_leaves_every_part_about_to_read_its_vector() {
        for part in Part::all() {
            let mut cpu = Cpu::at(part.variant(), Registers::default());
            for inputs in reset_inputs(part.variant()) {
                cpu.finish(NOP, inputs);
            }
            assert_eq!(cpu.drive().role, Role::Vector, "{part}");
            assert_eq!(cpu.drive().addr, RESET_VECTOR, "{part}");
        }
    }
}
