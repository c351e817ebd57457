//! The firmware itself, apart from the microcontroller that runs it.
//!
//! [`Firmware`] obeys the host's requests, runs the bench and follows a computer. It reaches the
//! hardware only through three traits, which a microcontroller's crate implements:
//!
//! | Trait | What it gives |
//! |---|---|
//! | [`System`] | Time, flash, the table, the pins and the log |
//! | [`BenchHardware`], with its [`Gate`] | Clocking a chip |
//! | [`FollowHardware`] | Following a computer's own clock |
//!
//! That crate then calls [`Firmware::poll`] from its main loop, and [`Runner::proceed`] from the
//! bus's interrupts. Every call through these traits is static, so none of them costs a clock.

mod bench;
mod dispatch;
mod follow;
mod hardware;
mod probe;
mod runner;

use phi0_protocol::{Mode, Progress, Refusal};

pub use self::bench::LONGEST_PERIOD;
pub use self::dispatch::{CrashReason, Firmware, MAX_CRASH_REASON};
pub use self::hardware::{BenchHardware, FollowHardware, Gate, Hardware, LogEvent, System};
pub use self::runner::Runner;

/// The progress of a bus on which nothing is being counted.
const fn no_progress(mode: Mode) -> Progress {
    Progress { cycles: 0, stretched: 0, micros: 0, latest: 0, mode }
}

/// Refuses a request unless its values are `in_range`.
const fn require_in_range(in_range: bool) -> Result<(), Refusal> {
    if in_range { Ok(()) } else { Err(Refusal::OutOfRange) }
}

#[cfg(test)]
mod tests;
