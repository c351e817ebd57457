//! A bug in a program, and the kinds of them.

use std::fmt;

use crate::program::Call;

/// A kind of bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LintKind {
    /// A return through an unbalanced or wrapped stack.
    Stack,
    /// A read of RAM that was never written.
    Uninitialised,
    /// A write to ROM.
    RomWrite,
    /// Running or using an address at which there is nothing.
    Unmapped,
    /// A stray BRK.
    Brk,
    /// A write to an LCD that is busy.
    LcdBusy,
    /// A byte sent to a 6551 before the last has left.
    UartOverrun,
}

impl LintKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Stack,
        Self::Uninitialised,
        Self::RomWrite,
        Self::Unmapped,
        Self::Brk,
        Self::LcdBusy,
        Self::UartOverrun,
    ];

    /// The word for it in results and in allowances.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Stack => "stack",
            Self::Uninitialised => "uninitialised",
            Self::RomWrite => "rom-write",
            Self::Unmapped => "unmapped",
            Self::Brk => "brk",
            Self::LcdBusy => "lcd-busy",
            Self::UartOverrun => "uart-overrun",
        }
    }

    /// The kind with this name, in any letter case. The American spelling is taken too.
    pub fn find(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace("ized", "ised");
        Self::ALL.iter().copied().find(|kind| kind.name() == name)
    }
}

impl fmt::Display for LintKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A bug of one kind at one instruction. The particulars are those of the first time.
///
/// It displays as one line: the kind, the place and the message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lint {
    /// Its kind.
    pub kind: LintKind,
    /// The address of the guilty instruction.
    pub pc: u16,
    /// That address as a label, such as `main+1C`.
    pub label: Option<String>,
    /// That instruction, disassembled.
    pub instruction: String,
    /// The address that it used, or went to.
    pub addr: Option<u16>,
    /// The number of the cycle in which it happened.
    pub cycle: u64,
    /// How often it has happened.
    pub count: u64,
    /// What happened, in a sentence that begins with the instruction.
    pub message: String,
    /// The calls and interrupts that had not returned, the outermost first.
    pub calls: Vec<Call>,
    /// Whether there may be more calls outside those, which were made unseen.
    pub has_unknown_callers: bool,
}

impl fmt::Display for Lint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at ${:04X}", self.kind, self.pc)?;
        if let Some(label) = &self.label {
            write!(f, " ({label})")?;
        }
        write!(f, ": {}", self.message)
    }
}
