//! Running a program on the chip, with every cycle checked.
