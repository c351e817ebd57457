//! The answer that a command gives, and its exit status.

use std::fmt;

/// The answer about a chip, a recording or a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Instructions ran as the core runs them, and every cycle is accounted for.
    Match,
    /// The chip is what it claims to be, as far as the rig can show.
    Pass,
    /// The bus contradicts the core.
    Diverged,
    /// The chip is broken, too slow or another part, or the program failed a check.
    Fail,
    /// The program stopped somewhere other than where it should have.
    Trapped,
    /// The user stopped the program before it reached the address that it should have.
    Interrupted,
    /// Nothing contradicts the core, but too little confirms it.
    Unproven,
    /// The input was bad, or nothing in it could be checked.
    BadInput,
    /// The rig was at fault, or was asked for more than it can do, so the chip cannot be judged.
    Inconclusive,
}

impl Verdict {
    /// The word for it in results.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Match => "match",
            Self::Pass => "pass",
            Self::Diverged => "diverged",
            Self::Fail => "fail",
            Self::Trapped => "trapped",
            Self::Interrupted | Self::Unproven | Self::Inconclusive => "inconclusive",
            Self::BadInput => "error",
        }
    }

    /// The exit status of a command that gives it.
    pub const fn exit_status(self) -> u8 {
        match self {
            Self::Match | Self::Pass => 0,
            Self::Diverged | Self::Fail | Self::Trapped | Self::Interrupted => 1,
            Self::Unproven | Self::BadInput => 2,
            Self::Inconclusive => 3,
        }
    }

    /// The reason that goes with [`Verdict::with_timing_violations`].
    pub const TIMING_NOT_KEPT: &'static str = "the chip's timing was not kept";

    /// This verdict, once the rig has said how often it broke the chip's datasheet limits.
    /// Nothing that a chip does outside its limits counts for it or against it.
    #[must_use]
    pub const fn with_timing_violations(self, violations: u64) -> Self {
        if violations > 0 { Self::Inconclusive } else { self }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
