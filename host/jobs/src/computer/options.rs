//! The options that `rom` and `capture` share.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use phi0_bus::Pins;
use phi0_check::Dummies;
use phi0_parts::Part;

use crate::{AddressRange, Failure, LintOptions, RigChoice};

/// A computer, and the rig on its bus.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ComputerOptions {
    /// The name of a machine, or the path of a machine file. The default is 64 KiB of RAM.
    pub machine: Option<String>,
    /// Files of labels.
    pub symbols: Vec<PathBuf>,
    /// What the chip is supposed to be. The default is the machine's part, or else `r65c02`.
    pub chip: Option<Part>,
    /// The lines that are not wired to the computer.
    pub unwired: Pins,
    /// A virtual computer's oscillator, 1 MHz by default. A real computer has its own.
    pub clock_hz: Option<u32>,
    /// The rig.
    pub rig: RigChoice,
}

/// What to record of a computer, and where.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RecordOptions {
    /// What to wait for, such as `write 6000..600F`, `exec main`, `irq` or `divergence`.
    pub trigger: Option<String>,
    /// How much of the recording comes before the trigger.
    pub before: Before,
    /// End after this many cycles, those lost in gaps included. With a trigger the default is
    /// 16,384.
    pub cycles: Option<u64>,
    /// End after this much of the rig's time.
    pub timeout: Option<Duration>,
    /// List each cycle as it happens. That is done anyway while the clock is being stepped.
    pub list: bool,
    /// A file in which to record every cycle. `.csv`, `.vcd` and `.sr` choose those formats.
    pub trace: Option<PathBuf>,
    /// How strictly the addresses of dummy cycles are compared.
    pub dummies: Dummies,
    /// Whether the program's bugs are part of the result, and which are allowed.
    pub lint: LintOptions,
    /// Tell the observer of the program as it runs, with [`crate::Event::View`] and
    /// [`crate::Event::Bug`].
    pub live: bool,
    /// The variables for those views. The default is the labels that are in RAM.
    pub show: Vec<AddressRange>,
    /// Whether the trigger stays, to be armed again.
    pub rearm: Rearm,
}

/// What becomes of a job once its trigger has fired.
///
/// Unless this is [`Rearm::Never`] the job goes on until it is stopped. The trigger is then looked
/// for by the host, and `cycles`, `before` and `trace` are for each firing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rearm {
    /// The job ends with the cycles that follow the trigger.
    #[default]
    Never,
    /// [`crate::Command::Arm`] arms the trigger again. With more `cycles` than the host keeps, this
    /// is the same as [`Rearm::Never`].
    OnCommand,
    /// The trigger arms itself again, once the cycles that follow it have been recorded.
    Always,
}

impl RecordOptions {
    /// Whether any recording was asked for.
    pub(super) fn is_asked(&self) -> bool {
        let Self { trigger, cycles, timeout, list, trace, .. } = self;
        trigger.is_some() || cycles.is_some() || timeout.is_some() || *list || trace.is_some()
    }
}

/// How much of a recording comes before its trigger. The default is half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Before {
    /// This share of it, or as much of that as the rig can keep.
    Percent(u64),
    /// This many cycles.
    Cycles(u64),
}

impl Default for Before {
    fn default() -> Self {
        Self::Percent(50)
    }
}

impl FromStr for Before {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let parsed = match text.strip_suffix('%') {
            Some(share) => phi0_notation::parse_count(share).map(Self::Percent),
            None => phi0_notation::parse_count(text).map(Self::Cycles),
        };
        parsed.map_err(|_| Failure::input("expected a share such as 75%, or a count of cycles"))
    }
}
