//! Where a program was at one cycle, and how it came there.

use std::fmt::Write;

use phi0_check::{Executed, Seen};
use phi0_trace::Symbols;

use super::Call;

/// The instructions that are kept.
const KEPT: usize = 16;

/// Where a program was at one cycle, and how it came there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Moment {
    /// The cycle itself, for [`ProgramWatch::take_trigger`](super::ProgramWatch::take_trigger).
    pub cycle: Option<Seen>,
    /// The address of the instruction under way, if it is known.
    pub pc: Option<u16>,
    /// The calls and interrupts that had not returned, the outermost first.
    pub calls: Vec<Call>,
    /// Whether there may be more calls outside those, which were made unseen.
    pub has_unknown_callers: bool,
    /// The last instructions since any gap, oldest first. The last is the one under way.
    pub instructions: Vec<Executed>,
}

impl Moment {
    /// A line for each of the instructions: its address, its place and its disassembly.
    pub fn disassembly(&self, symbols: &Symbols) -> Vec<String> {
        let label = |executed: &Executed| executed.pc.and_then(|pc| symbols.label_and_offset(pc));
        let labels: Vec<_> =
            self.instructions.iter().map(|it| label(it).unwrap_or_default()).collect();
        let width = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
        let line = |(executed, label): (&Executed, &String)| {
            let mut line = executed.pc.map_or("????".to_owned(), |pc| format!("{pc:04X}"));
            if width > 0 {
                let _ = write!(line, "  {label:width$}");
            }
            format!("{line}  {}", disassemble(executed, symbols))
        };
        self.instructions.iter().zip(&labels).map(line).collect()
    }
}

pub(super) fn disassemble(executed: &Executed, symbols: &Symbols) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let _ = executed.write(&mut text, |addr| symbols.operand_name(addr));
    text
}

/// The last instructions, in a ring.
#[derive(Default)]
pub(super) struct Recent {
    ring: [Option<Executed>; KEPT],
    next: usize,
}

impl Recent {
    #[inline(always)]
    pub fn push(&mut self, executed: &Executed) {
        self.ring[self.next % KEPT] = Some(*executed);
        self.next = (self.next + 1) % KEPT;
    }

    pub fn last(&self) -> Option<&Executed> {
        self.ring[(self.next + KEPT - 1) % KEPT].as_ref()
    }

    /// The instructions, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = Executed> {
        let (newer, older) = self.ring.split_at(self.next);
        older.iter().chain(newer).flatten().copied()
    }
}
