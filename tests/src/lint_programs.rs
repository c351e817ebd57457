//! The short programs in `tests/fixtures/lints`, each of which has one bug or one trick.

use std::fs;

use crate::{Scratch, repository};

/// An image fills the whole of the machine's ROM, so that a served computer has none that floats.
const ROM_SIZE: usize = 0x8000;
const ERASED: u8 = 0xFF;
/// The offsets of the reset and IRQ vectors from the end of an image.
const RESET_FROM_END: usize = 4;
const IRQ_FROM_END: usize = 2;

/// One program for the `eater` machine.
pub struct LintProgram {
    /// The path of its image.
    pub image: String,
    /// The path of its labels.
    pub labels: String,
}

impl LintProgram {
    /// The program of this name in `bugs.s`. Its label `NAME_bug` is the instruction to blame.
    pub fn bug(scratch: &Scratch, name: &str) -> Self {
        Self::new(scratch, "bugs", name)
    }

    /// The program of this name in `tricks.s`.
    pub fn trick(scratch: &Scratch, name: &str) -> Self {
        Self::new(scratch, "tricks", name)
    }

    fn new(scratch: &Scratch, file: &str, name: &str) -> Self {
        let path = |extension| repository(&format!("tests/fixtures/lints/{file}.{extension}"));
        let program = Self { image: scratch.path(&format!("{name}.bin")), labels: path("lbl") };
        let top = fs::read(path("bin")).expect("the image is committed");
        let mut image = [vec![ERASED; ROM_SIZE - top.len()], top].concat();
        let mut set_vector = |from_end: usize, addr: u16| {
            let offset = image.len() - from_end;
            image[offset..][..2].copy_from_slice(&addr.to_le_bytes());
        };
        set_vector(RESET_FROM_END, program.address(name));
        if let Some(handler) = program.find(&format!("{name}_irq")) {
            set_vector(IRQ_FROM_END, handler);
        }
        fs::write(&program.image, image).expect("the temporary folder is writable");
        program
    }

    /// The address of a label.
    #[track_caller]
    pub fn address(&self, label: &str) -> u16 {
        self.find(label).unwrap_or_else(|| panic!("{} has no label {label}", self.labels))
    }

    fn find(&self, label: &str) -> Option<u16> {
        let labels = fs::read_to_string(&self.labels).expect("the labels are committed");
        let ending = format!(" .{label}");
        let line = labels.lines().find_map(|line| line.strip_suffix(&ending))?;
        u16::from_str_radix(line.strip_prefix("al ")?, 16).ok()
    }
}
