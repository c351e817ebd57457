//! The bench, as the main loop sees it: setting it up, starting runs, and sending their cycles.

use core::mem;

use phi0_protocol::{
    Answers, BenchSetup, Change, Mode, Program, Progress, Refusal, Reply, Start, Wiring, words,
};

use super::{BenchHardware, System, no_progress, require_in_range};
use crate::program::{self, Assembled, rp2350};
use crate::ring::{self, Place};
use crate::{Drain, Due, Flags, Outbox};

/// The longest cycle that a bus program may time, in system clocks. The longest feed of such cycles
/// lasts a third of a second.
pub const LONGEST_PERIOD: u32 = 4200;
/// The most system clocks that all the instructions of a bus program may take together. This
/// bounds even its slowest path, so that no feed can outlast the watchdog.
const LONGEST_PROGRAM: u32 = 4 * LONGEST_PERIOD;
/// The most bytes in a feed. It waits in the ring, which needs room for the cycles that follow.
pub(super) const LONGEST_FEED: usize = ring::RECORDS - 512;
/// More of a run is sent only while fewer bytes than this wait in the outbox, so that a confirmed
/// forecast never queues behind many records.
const LOW_WATER: usize = 128;

/// The firmware's state while it clocks a chip, or holds it paused with Φ0 high.
pub(super) struct BenchMode {
    setup: BenchSetup,
    wiring: Wiring,
    answers: Answers,
    /// The bytes that have been fed for the next run.
    feed_len: usize,
    run: Option<Run>,
}

/// A run whose end the host has not yet been told of.
struct Run {
    began_micros: u64,
    /// How far capture had got when it was last looked at.
    captured: Place,
    /// Whether the host asked for the cycles that have not been sent to be dropped.
    discard: bool,
}

/// The bus program for `setup`, unless the setup is not one for the bench or is out of bounds.
fn assemble(
    system: &impl System,
    setup: &BenchSetup,
    wiring: &Wiring,
    answers: Answers,
) -> Result<Assembled, Refusal> {
    let assembled = match (system.microcontroller().is_rp2350(), answers) {
        (true, Answers::FeedThenMemory) => rp2350::bench(setup, wiring)?,
        (true, Answers::FeedOnly) => rp2350::fed_bench(setup, wiring)?,
        (false, Answers::FeedThenMemory) => assemble_for_rp2040(setup, wiring)?,
        _ => return Err(Refusal::OutOfRange),
    };
    let timing = &setup.timing;
    let follows = matches!(timing.program, Program::Rom | Program::RomEarly | Program::Listen);
    let ticks: u32 = timing.delays.iter().map(|&delay| 1 + u32::from(delay)).sum();
    require_in_range(!follows)?;
    require_in_range(ticks * u32::from(timing.divider) <= LONGEST_PROGRAM)?;
    require_in_range(setup.period <= LONGEST_PERIOD)?;
    require_in_range(setup.address_wait < setup.period)?;
    Ok(assembled)
}

fn assemble_for_rp2040(setup: &BenchSetup, wiring: &Wiring) -> Result<Assembled, Refusal> {
    let mut assembled = program::bus(&setup.timing, setup.steady)?;
    if setup.timing.program == Program::Direct {
        assembled = assembled.placed_on(&wiring.pins);
    }
    if setup.timing.program == Program::Quartered {
        program::pulses(setup)?;
    }
    Ok(assembled)
}

impl BenchMode {
    /// Refuses if the bus must not be taken over. This does not disturb the mode that it is in.
    pub fn check(
        hardware: &mut (impl BenchHardware + System),
        setup: &BenchSetup,
        wiring: &Wiring,
        answers: Answers,
    ) -> Result<(), Refusal> {
        assemble(hardware, setup, wiring, answers)?;
        // Only the reference board and a wide one can be wired to a computer.
        let is_reference = matches!(setup.timing.program, Program::Latched | Program::Quartered);
        if (is_reference || wiring.is_wide()) && hardware.sees_foreign_clock() {
            return Err(Refusal::ForeignClock);
        }
        Ok(())
    }

    /// Takes over a released bus, and leaves the chip paused in reset.
    pub fn enter(
        hardware: &mut (impl BenchHardware + System),
        setup: BenchSetup,
        wiring: Wiring,
        answers: Answers,
    ) -> Result<Self, Refusal> {
        let program = assemble(hardware, &setup, &wiring, answers)?;
        if let Err(refusal) = hardware.start_bench(&program, &setup, &wiring) {
            hardware.release_bus();
            return Err(refusal);
        }
        hardware.with_runner(|runner, _| {
            runner.sequencer.hold_reset();
            runner.sequencer.schedule.clear();
        });
        Ok(Self { setup, wiring, answers, feed_len: 0, run: None })
    }

    /// Abandons any run, and waits until Φ0 is high, so that the bus can be released.
    pub fn leave(&mut self, hardware: &mut impl BenchHardware) {
        hardware.with_runner(|runner, gate| runner.abandon(gate));
    }

    /// Whether a run has begun, and the host has not yet been told that it ended.
    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    /// Changes the timing between runs. The [`Program`] and the wiring have to stay the same.
    pub fn retime(
        &mut self,
        hardware: &mut (impl BenchHardware + System),
        setup: BenchSetup,
        wiring: Wiring,
        answers: Answers,
    ) -> Result<(), Refusal> {
        // A promise in the feed would mean something else to the other program.
        let strands_feed = answers != self.answers && self.feed_len > 0;
        if setup.timing.program != self.setup.timing.program
            || wiring != self.wiring
            || strands_feed
        {
            return Err(Refusal::WrongMode);
        }
        let program = assemble(hardware, &setup, &wiring, answers)?;
        let levels = hardware.with_runner(|runner, _| runner.sequencer.levels());
        hardware.retime_bench(&program, &setup, &wiring, answers, levels);
        self.setup = setup;
        self.answers = answers;
        Ok(())
    }

    /// Adds the little-endian changes in `bytes` to the next run's schedule.
    pub fn schedule(
        &mut self,
        hardware: &mut impl BenchHardware,
        bytes: &[u8],
    ) -> Result<(), Refusal> {
        hardware.with_runner(|runner, _| {
            for word in words(bytes) {
                runner.sequencer.schedule.push(Change(word))?;
            }
            Ok(())
        })
    }

    /// Adds `bytes` to the next run's feed. `promises` are as [`Answers::FeedOnly`] describes.
    pub fn feed(
        &mut self,
        hardware: &mut impl BenchHardware,
        bytes: &[u8],
        promises: &[u8],
    ) -> Result<(), Refusal> {
        let new_len = self.feed_len + bytes.len();
        require_in_range(new_len <= LONGEST_FEED)?;
        let promises = if self.answers == Answers::FeedOnly { promises } else { &[] };
        for (offset, &byte) in bytes.iter().enumerate() {
            let is_promised =
                promises.get(offset / 8).is_some_and(|it| it >> (offset % 8) & 1 != 0);
            let promise = if is_promised { rp2350::PROMISED_READ } else { 0 };
            hardware.set_feed_entry(self.feed_len + offset, Flags::ROM.word(byte) | promise);
        }
        self.feed_len = new_len;
        Ok(())
    }

    /// Begins a run, which uses up the feed.
    pub fn start_run(
        &mut self,
        hardware: &mut impl BenchHardware,
        start: Start,
        drain: &mut Drain,
    ) -> Result<(), Refusal> {
        let is_wholly_fed = start.cycles <= self.feed_len as u64;
        require_in_range(is_wholly_fed || self.answers != Answers::FeedOnly)?;
        drain.begin();
        hardware.restart_bench_capture();
        let feed_len = mem::take(&mut self.feed_len);
        let Self { setup, wiring, .. } = &*self;
        let began_micros =
            hardware.with_runner(|runner, gate| runner.begin(gate, setup, wiring, start, feed_len));
        self.run = Some(Run { began_micros, captured: Place::default(), discard: false });
        Ok(())
    }

    /// Ends the run, if there is one, in the cycle under way.
    pub fn stop(&mut self, hardware: &mut impl BenchHardware, discard: bool) {
        let Some(run) = &mut self.run else { return };
        run.discard |= discard;
        hardware.with_runner(|runner, gate| {
            runner.pause(gate);
            runner.sequencer.stop();
        });
    }

    /// How far the run has got.
    pub fn progress(&self, hardware: &mut (impl BenchHardware + System)) -> Progress {
        let Some(run) = &self.run else { return no_progress(Mode::Bench) };
        let until_micros = match hardware.with_runner(|runner, _| runner.ending) {
            Some(ending) => ending.micros,
            None => hardware.micros(),
        };
        let stretched = match self.setup.pace_micros {
            // Every cycle of a paced clock is meant to wait.
            Some(_) => 0,
            // The first cycle is always late, because it began long before the run did.
            None => hardware.late_cycles().saturating_sub(1),
        };
        Progress {
            cycles: run.captured.cycles(),
            stretched,
            micros: until_micros.wrapping_sub(run.began_micros),
            latest: hardware.record(run.captured.minus(1).index()),
            mode: Mode::Bench,
        }
    }

    /// Sends the host the next part of the run, and returns whether there was one.
    pub fn poll(
        &mut self,
        hardware: &mut (impl BenchHardware + System),
        drain: &mut Drain,
        outbox: &mut Outbox,
    ) -> bool {
        let Some(run) = &mut self.run else { return false };
        if outbox.waiting().len() >= LOW_WATER {
            return false;
        }
        hardware.maintain_late_count();
        // The ending is read first, so that if there is one, capture is seen to have finished.
        let ending = hardware.with_runner(|runner, _| runner.ending);
        run.captured = drain.sent().caught_up(hardware.ring_position());
        let due = drain.next(run.captured, ending.is_some(), |slot| hardware.block_crc(slot));
        let drops_the_rest = run.discard && ending.is_some();
        match due {
            Some(due) if !drops_the_rest => outbox.send(&match due {
                Due::Records(indices) => Reply::Records(hardware.record_bytes(indices)),
                Due::Verified(forecast, blocks) => Reply::Verified { forecast, blocks },
                Due::Mismatch(forecast) => Reply::Mismatch(forecast),
            }),
            _ => {
                let Some(ending) = ending else { return false };
                outbox.send(&Reply::Ended(ending.end, self.progress(hardware)));
                hardware.with_runner(|runner, _| runner.sequencer.schedule.clear());
                self.run = None;
            }
        }
        hardware.set_records_sent(drain.sent().cycles() as u32);
        true
    }
}
