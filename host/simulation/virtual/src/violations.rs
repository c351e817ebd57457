//! The limits that a rig can break, and the count of each.

use std::fmt;

use phi0_mcu::Picos;

use crate::time::Time;

/// A rule of a datasheet, or of good wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Two outputs may have driven one line to opposite levels.
    Contention,
    /// A cycle was too short.
    Cycle,
    /// The clock's low phase was too short.
    ClockLow,
    /// The clock stayed low for too long.
    ClockLowMax,
    /// The clock's high phase was too short.
    ClockHigh,
    /// The clock of a part that cannot pause stayed high for too long, and no reset followed.
    ClockHighMax,
    /// Φ4 stayed high for too long.
    Phi4HighMax,
    /// Φ1 overlapped Φ2, or did not pulse.
    Phases,
    /// Read data was late, or never came.
    ReadSetup,
    /// Read data went too soon.
    ReadHold,
    /// RDY was not steady in time.
    ReadySetup,
    /// IRQ or RES was not steady in time.
    InterruptSetup,
    /// NMI was not steady in time.
    NmiSetup,
    /// SO was not steady in time.
    OverflowSetup,
    /// One of the chip's inputs had neither a driver nor a pull.
    Floating,
    /// A latch closed before its inputs were steady.
    LatchSetup,
    /// A latch's inputs changed too soon after it closed.
    LatchHold,
    /// A latch was open too briefly.
    LatchPulse,
}

impl Limit {
    /// Returns its datasheet symbol, or a short name where it has none.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Contention => "contention",
            Self::Cycle => "tCYC",
            Self::ClockLow => "tCL",
            Self::ClockLowMax => "tCL(max)",
            Self::ClockHigh => "tCH",
            Self::ClockHighMax => "tCH(max)",
            Self::Phi4HighMax => "tPHI4H(max)",
            Self::Phases => "clock overlap",
            Self::ReadSetup => "tDSU",
            Self::ReadHold => "tHR",
            Self::ReadySetup => "tRDS",
            Self::InterruptSetup => "tIS",
            Self::NmiSetup => "tNMI",
            Self::OverflowSetup => "tSOS",
            Self::Floating => "floating input",
            Self::LatchSetup => "latch setup",
            Self::LatchHold => "latch hold",
            Self::LatchPulse => "latch pulse",
        }
    }
}

/// All the violations of one limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The limit that was broken.
    pub limit: Limit,
    /// How many times it was broken.
    pub count: u64,
    /// The time of the first violation.
    pub first_at: Picos,
    /// What happened in the first violation.
    pub detail: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.limit.name();
        let micros = self.first_at as f64 / 1e6;
        write!(f, "{name} × {}, first at {micros:.3} µs: {}", self.count, self.detail)
    }
}

/// The limits broken so far, in the order of their first violations.
#[derive(Clone, Debug, Default)]
pub struct ViolationLog(Vec<Violation>);

impl ViolationLog {
    pub fn violations(&self) -> &[Violation] {
        &self.0
    }

    /// Counts a violation. `describe` is called only for the first violation of each limit.
    #[cold]
    pub fn add(&mut self, limit: Limit, at: Time, describe: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|known| known.limit == limit) {
            Some(known) => known.count += 1,
            None => self.add_first(limit, at.max(0) as Picos, describe()),
        }
    }

    fn add_first(&mut self, limit: Limit, first_at: Picos, detail: String) {
        tracing::info!(limit = limit.name(), at_ps = first_at, %detail, "first violation of a limit");
        self.0.push(Violation { limit, count: 1, first_at, detail });
    }
}

impl From<&Violation> for phi0_rig::Violation {
    fn from(violation: &Violation) -> Self {
        let Violation { limit, count, first_at, detail } = violation;
        let detail = format!("{detail} (at {:.3} µs)", *first_at as f64 / 1e6);
        Self { name: limit.name().into(), count: *count, detail }
    }
}
