//! A run on the bench: as it is asked for, and as an engine takes it.

use phi0_bus::Pins;
use phi0_protocol::{BURST, Change, Controls, MAX_CHANGES, Start};

use crate::Error;
use crate::feed::{self, NOP, RESET_LOW};

/// A run on the bench.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Whether to reset the chip first. Cycle 0 then reads the reset vector; otherwise it is the
    /// cycle in which the chip was paused.
    pub reset: bool,
    /// The cycles after which the run ends.
    pub cycles: u64,
    /// Bytes that answer the first cycles in place of memory, one each, whatever the address. The
    /// writes among those cycles are not stored. At most [`BURST`].
    pub feed: Vec<u8>,
    /// The levels of the chip's inputs from these cycles on, in order. Without a reset, the first
    /// can be no earlier than cycle 1. A few fewer than [`MAX_CHANGES`] fit.
    pub schedule: Vec<(u64, Pins)>,
}

impl Run {
    /// Resets the chip, and runs it from memory.
    pub fn from_reset(cycles: u64) -> Self {
        Self { reset: true, ..Self::resume(cycles) }
    }

    /// Runs the chip on from where it was paused.
    pub fn resume(cycles: u64) -> Self {
        Self { cycles, ..Self::default() }
    }

    /// Runs for exactly these bytes.
    pub fn fed(reset: bool, feed: Vec<u8>) -> Self {
        Self { reset, cycles: feed.len() as u64, feed, schedule: Vec::new() }
    }

    /// Runs one cycle for each step, which gives the byte to feed and the levels of the inputs.
    /// The inputs are taken to be all high beforehand.
    pub fn stepped(reset: bool, steps: impl IntoIterator<Item = (u8, Pins)>) -> Self {
        let mut feed = Vec::new();
        let mut schedule = Vec::new();
        let mut levels = Pins::INPUTS;
        for (cycle, (byte, inputs)) in (0..).zip(steps) {
            feed.push(byte);
            if inputs != levels {
                schedule.push((cycle, inputs));
                levels = inputs;
            }
        }
        Self::fed(reset, feed).with_schedule(schedule)
    }

    /// This run, with the inputs changing as `schedule` says.
    #[must_use]
    pub fn with_schedule(self, schedule: Vec<(u64, Pins)>) -> Self {
        Self { schedule, ..self }
    }
}

/// A [`Run`] as an engine takes it, with its reset spelled out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    pub(crate) start: Start,
    pub(crate) feed: Vec<u8>,
    pub(crate) changes: Vec<Change>,
    /// The cycles of reset that come before the run's own.
    pub(crate) reset_cycles: usize,
}

impl Script {
    /// `to_vector` is how many cycles the chip takes from RES rising to reading its vector.
    pub(crate) fn new(run: &Run, to_vector: usize) -> Result<Self, Error> {
        let mut reset_cycles = 0;
        let mut schedule = Vec::new();
        if run.reset {
            reset_cycles = feed::released_at(RESET_LOW) + to_vector;
            schedule.extend(feed::reset_schedule(RESET_LOW));
        }
        let after_reset = |cycle: u64| cycle.saturating_add(reset_cycles as u64);
        schedule.extend(run.schedule.iter().map(|&(cycle, pins)| (after_reset(cycle), pins)));
        let changes = to_changes(&schedule)?;
        if changes.len() > MAX_CHANGES || run.feed.len() > BURST as usize {
            return Err(unsupported("too long"));
        }
        let start = Start { cycles: after_reset(run.cycles), repeat_from: None };
        let mut feed = vec![NOP; reset_cycles];
        feed.extend_from_slice(&run.feed);
        feed.truncate(usize::try_from(start.cycles).unwrap_or(usize::MAX));
        Ok(Self { start, feed, changes, reset_cycles })
    }

    /// Whether the run begins with a reset.
    pub(crate) fn resets(&self) -> bool {
        self.reset_cycles > 0
    }
}

/// A schedule in the engine's form, in which each change counts its cycles from the one before.
fn to_changes(schedule: &[(u64, Pins)]) -> Result<Vec<Change>, Error> {
    let mut changes = Vec::new();
    let mut previous = 0;
    for &(cycle, pins) in schedule {
        let after = cycle.saturating_sub(previous);
        if !(1..=u64::from(Change::MAX_AFTER)).contains(&after) {
            return Err(unsupported("out of order"));
        }
        changes.push(Change::new(after as u32, Controls::from_pins(pins)));
        previous = cycle;
    }
    Ok(changes)
}

fn unsupported(why: &str) -> Error {
    Error::Unsupported(format!("the run's schedule or feed is {why}"))
}
