//! What a check found.

use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_parts::Behaviour;

use crate::{Divergence, Unexplained, Verdict};

/// The divergences that a [`Report`] keeps. Later ones are only counted.
pub const MAX_DIVERGENCES: usize = 1000;

/// The result of a check.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The cycles seen.
    pub cycles: u64,
    /// The cycles in which at least one recorded line was predicted and compared.
    pub checked: u64,
    /// The whole instructions that were decoded and agreed.
    pub instructions: u64,
    /// The lines that were ever compared.
    pub signals: Signals,
    /// The writes among the cycles that the checker was locked on to.
    pub writes: u64,
    /// The writes whose whole byte was predicted and compared.
    pub predicted_writes: u64,
    /// The gaps in the stream.
    pub gaps: u64,
    /// The cycles lost in those of them whose length is known.
    pub lost: u64,
    /// The cycles that the rig lengthened.
    pub stretched: u64,
    /// How often the bus contradicted the core.
    pub divergence_count: u64,
    /// The first [`MAX_DIVERGENCES`] of them.
    pub divergences: Vec<Divergence>,
    /// What was excused, in order of first appearance.
    pub notes: Vec<Note>,
    /// The first stretch that is not accounted for.
    pub unexplained: Option<Unexplained>,
    /// The cycles in all such stretches.
    pub unexplained_cycles: u64,
}

impl Report {
    /// The verdict on the recording. A match means that instructions were seen to run, and that
    /// every cycle is accounted for.
    pub fn verdict(&self) -> Verdict {
        // With no address bus or SYNC, any bytes pass for instructions that only read.
        let shows_instructions = self.signals.addr != 0 || self.signals.pins.contains(Pins::SYNC);
        let has_evidence =
            self.instructions > 0 && (shows_instructions || self.predicted_writes > 0);
        if self.divergence_count > 0 {
            Verdict::Diverged
        } else if !has_evidence {
            Verdict::BadInput
        } else if self.unexplained.is_some() {
            Verdict::Unproven
        } else {
            Verdict::Match
        }
    }
}

/// One of the chip's outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Signal {
    /// The address bus.
    Addr,
    /// R/W.
    Rw,
    /// SYNC.
    Sync,
    /// The data bus, on a write.
    Data,
    /// Memory lock.
    Ml,
    /// Vector pull.
    Vp,
}

impl Signal {
    /// Every signal, in the order in which they are compared.
    pub const ALL: [Self; 6] = [Self::Addr, Self::Rw, Self::Sync, Self::Data, Self::Ml, Self::Vp];

    /// The first signal that has any of `lines`.
    pub(crate) fn first_in(lines: Signals) -> Option<Self> {
        Self::ALL.into_iter().find(|signal| signal.is_in(lines))
    }

    /// Whether any of this signal's lines is among `lines`.
    pub(crate) fn is_in(self, lines: Signals) -> bool {
        self.of(Cycle { addr: lines.addr, data: lines.data, pins: lines.pins }) != 0
    }

    /// Its column in the cycle table.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Addr => "addr",
            Self::Rw => "rw",
            Self::Sync => "sync",
            Self::Data => "data",
            Self::Ml => "ml",
            Self::Vp => "vp",
        }
    }

    /// Its value in `cycle`; a pin's is 0 or 1.
    pub const fn of(self, cycle: Cycle) -> u16 {
        let pin = match self {
            Self::Addr => return cycle.addr,
            Self::Data => return cycle.data as u16,
            Self::Rw => Pins::RW,
            Self::Sync => Pins::SYNC,
            Self::Ml => Pins::ML,
            Self::Vp => Pins::VP,
        };
        cycle.pins.contains(pin) as u16
    }

    /// `value` as the cycle table writes it.
    pub fn format(self, value: u16) -> String {
        match self {
            Self::Addr => format!("{value:04X}"),
            Self::Data => format!("{value:02X}"),
            Self::Rw => (if value == 0 { "W" } else { "R" }).to_owned(),
            _ => value.to_string(),
        }
    }
}

/// A difference from the core that was excused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// The kind of difference.
    pub kind: NoteKind,
    /// The cycle in which it first happened.
    pub first: u64,
    /// The number of cycles in which it happened.
    pub count: u64,
}

/// The kinds of [`Note`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoteKind {
    /// The bus differs from the core in something that was never measured on this part.
    Unmeasured(Behaviour),
    /// With RES not recorded, a reset used the stack as this part does not.
    OtherReset,
    /// With RES not recorded, the chip broke off what it was doing as it does in a reset.
    UnseenReset,
    /// An opcode ran of which nothing is known for this part.
    UnknownOpcode,
    /// With no address bus or SYNC, the likeliest decoding reads one address twice in a row and
    /// gets two bytes.
    ChangedByte,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            NoteKind::Unmeasured(behaviour) => {
                write!(
                    f,
                    "the bus differs from the core in {behaviour}, never measured on this part"
                )?;
            }
            NoteKind::OtherReset => {
                f.write_str("what looks like a reset reads or writes the stack unlike this part")?;
            }
            NoteKind::UnseenReset => {
                f.write_str(
                    "RES was not recorded, and a break in the program was taken for a reset",
                )?;
            }
            NoteKind::ChangedByte => {
                f.write_str("the bytes decode only if an address gave two different ones running")?;
            }
            NoteKind::UnknownOpcode => {
                f.write_str("an opcode that is undefined on this part ran, and was not checked")?;
            }
        }
        match self.count {
            1 => write!(f, " (cycle {})", self.first),
            count => write!(f, " ({count} cycles, from cycle {})", self.first),
        }
    }
}
