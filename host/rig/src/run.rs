//! A run on the bench: as it is asked for, and as an engine takes it.

use std::collections::VecDeque;
use std::ops::Range;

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
    /// For each of the first fed cycles, whether the chip is sure to read in it. Only a plan that
    /// [needs promises](crate::Plan::needs_promises) uses these. It answers such a cycle before R/W
    /// is valid, and so drives against a chip that writes after all: briefly, and once in a setup.
    pub promised_reads: Vec<bool>,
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
        Self { reset, cycles: feed.len() as u64, feed, ..Self::default() }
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

    /// Whether the feed answers every cycle.
    pub(crate) fn is_wholly_fed(&self) -> bool {
        self.cycles <= self.feed.len() as u64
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
    /// [`Run::promised_reads`], for every cycle of the feed.
    pub(crate) promised_reads: Vec<bool>,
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
        let mut promised_reads = vec![false; reset_cycles];
        promised_reads.extend_from_slice(&run.promised_reads);
        promised_reads.resize(feed.len(), false);
        Ok(Self { start, feed, promised_reads, changes, reset_cycles })
    }

    /// Whether the run begins with a reset.
    pub(crate) fn resets(&self) -> bool {
        self.reset_cycles > 0
    }

    /// The same cycles as scripts to be run in turn, of which all but the last end as RES changes.
    /// `inputs` are the levels beforehand.
    pub(crate) fn split_at_edges_of_res(&self, inputs: Pins) -> VecDeque<Self> {
        let mut pieces = VecDeque::new();
        let mut changes = Vec::new();
        let mut piece_began = 0;
        let mut cycle = 0;
        // A RES that is driven low already may not have been so for long.
        let mut settled_high = inputs.contains(Pins::RES).then_some(true);
        for &change in &self.changes {
            cycle += u64::from(change.after());
            changes.push(change);
            let is_high = change.levels().pins().contains(Pins::RES);
            if settled_high != Some(is_high) && cycle <= self.start.cycles {
                pieces.push_back(self.piece(piece_began..cycle, std::mem::take(&mut changes)));
                piece_began = cycle;
            }
            settled_high = Some(is_high);
        }
        pieces.push_back(self.piece(piece_began..self.start.cycles, changes));
        pieces
    }

    /// These `cycles` of the script, in which the inputs change as given.
    fn piece(&self, cycles: Range<u64>, changes: Vec<Change>) -> Self {
        let clamp = |cycle: u64, most: usize| cycle.min(most as u64) as usize;
        let within = |length| clamp(cycles.start, length)..clamp(cycles.end, length);
        Self {
            start: Start { cycles: cycles.end - cycles.start, ..self.start },
            feed: self.feed[within(self.feed.len())].to_vec(),
            promised_reads: self.promised_reads[within(self.feed.len())].to_vec(),
            changes,
            reset_cycles: within(self.reset_cycles).len(),
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The cycles, the reset's cycles, the fed bytes and the changes in each piece of `run`.
    fn pieces(run: &Run, inputs: Pins) -> Vec<(u64, usize, usize, usize)> {
        let pieces = Script::new(run, 6).unwrap().split_at_edges_of_res(inputs);
        let sizes =
            |it: &Script| (it.start.cycles, it.reset_cycles, it.feed.len(), it.changes.len());
        pieces.iter().map(sizes).collect()
    }

    #[test]
    fn a_reset_is_split_at_both_edges_even_if_res_is_low_already() {
        for inputs in [Pins::INPUTS, feed::IN_RESET] {
            let expected = [(1, 1, 1, 1), (8, 8, 8, 1), (106, 6, 6, 0)];
            assert_eq!(pieces(&Run::from_reset(100), inputs), expected);
        }
    }

    #[test]
    fn only_res_splits_a_run_and_only_within_it() {
        let schedule = vec![
            (2, Pins::INPUTS - Pins::IRQ),
            (5, feed::IN_RESET),
            (7, feed::IN_RESET - Pins::NMI),
            (11, Pins::INPUTS),
        ];
        let run = Run::fed(false, vec![NOP; 10]).with_schedule(schedule);
        assert_eq!(pieces(&run, Pins::INPUTS), [(5, 0, 5, 2), (5, 0, 5, 2)]);
    }
}
