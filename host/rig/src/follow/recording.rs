//! Recording a computer: the board's stream, turned into events.
//!
//! A recording is usually one stream. If that is broken off by a reset or a failure of the link, another carries the
//! rest of the recording.

use std::time::Duration;

use phi0_bus::{Cycle, Event, Pins};
use phi0_predict::unpack;
use phi0_protocol::{Capabilities, End, Mode, Progress, Reply, Request, Stream, words};
use phi0_trigger::Trigger;
use tracing::{debug, info};

use super::Follower;
use super::events::OwnedEvent;
use super::memory::Answer;
use crate::{Client, Error, Link};

/// How long [`Follower::next`] waits for the firmware.
pub(super) const POLL: Duration = Duration::from_millis(5);

/// Why the firmware ends a recording when nothing has asked it to, and the clock is not too fast.
const HALTED: &str = "the board's processors were halted, as when a debug probe attaches, so it \
    lost count of the computer's cycles; start `phi0 logs` before the recording";

/// What to record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recording {
    /// The cycles after which to end, including any that are lost in gaps of known length.
    pub cycles: u64,
    /// What to wait for; with none, recording starts at once.
    pub trigger: Option<Trigger>,
    /// How many of the cycles come before the trigger: at most the
    /// [`max_before`](phi0_protocol::Microcontroller::max_before) of the board's microcontroller.
    pub before: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StreamState {
    /// The board has no stream.
    Closed,
    Open,
    /// The board has been asked to end the stream, so that another can take over.
    Pausing,
    /// The board has been asked to end the stream, and the recording with it.
    Stopping,
}

/// A recording under way.
pub(super) struct ActiveRecording {
    /// What has yet to be recorded. It keeps its trigger until the cycle on which that fired is here.
    rest: Recording,
    stream: StreamState,
    /// How many more cycles come before [`Event::Trigger`], once the trigger has fired.
    until_trigger: Option<usize>,
    /// The board's count of cycles was at least this in the next cycle that will arrive.
    earliest_next_cycle: u64,
    /// Whether a gap of unknown length has come since the last cycle.
    is_in_gap: bool,
}

impl ActiveRecording {
    /// Counts cycles that have arrived, or are known to be lost.
    fn advance(&mut self, cycles: u64) {
        self.rest.cycles = self.rest.cycles.saturating_sub(cycles);
        self.rest.before = u64::from(self.rest.before).saturating_sub(cycles) as u32;
        self.earliest_next_cycle += cycles;
    }
}

impl<L: Link> Follower<L> {
    /// Begins to record. While the computer is held, recording waits for its release.
    pub fn record(&mut self, recording: &Recording) {
        debug!(
            cycles = recording.cycles,
            before = recording.before,
            trigger = ?recording.trigger,
            encoding = "prediction",
            "starting a recording"
        );
        self.events.clear();
        self.events.push(OwnedEvent::Recorded(self.signals));
        self.armed = recording.trigger.is_some();
        self.active = Some(ActiveRecording {
            rest: recording.clone(),
            stream: StreamState::Closed,
            until_trigger: None,
            earliest_next_cycle: 0,
            is_in_gap: false,
        });
        if self.is_link_down() {
            self.break_off_stream();
        } else {
            self.open_stream();
        }
    }

    /// Asks the board for the rest of the recording, if there is one. Both ends' predictors begin
    /// afresh.
    pub(super) fn open_stream(&mut self) {
        let reported_cycles = self.reported_cycles();
        let Some(active) = &mut self.active else { return };
        active.stream = StreamState::Open;
        active.earliest_next_cycle = reported_cycles;
        let variant = self.part.variant();
        let outputs = (self.signals.pins & self.part.signals().pins & Pins::OUTPUTS).bits() as u8;
        self.predictor.restart(variant, outputs);
        let mut variant = variant.to_bits();
        if self.client.identity().capabilities.contains(Capabilities::LEARN_INDEXES) {
            self.predictor.learn_indexes();
            variant |= Stream::LEARN_INDEXES;
        }
        let Recording { cycles, trigger, before } = active.rest.clone();
        let before = before.min(self.client.identity().microcontroller.max_before());
        self.client.send(&Request::Stream(Stream { cycles, before, trigger, variant, outputs }));
        // The answer shows that the stream has begun.
        self.client.send(&Request::Status);
        self.queue_edits(u64::MAX);
    }

    /// Ends the recording soon. [`Follower::next`] gives the cycles that are on their way.
    pub fn stop(&mut self) {
        if let Some(active) = &mut self.active {
            active.stream = StreamState::Stopping;
        }
        if self.is_link_down() {
            self.end_recording();
        } else {
            self.client.send(&Request::Stop { discard: false });
        }
    }

    /// Drops the cycles that wait on the board, and begins a new stream, whose first burst is sure
    /// to be whole. [`Follower::next`] gives a gap of unknown length between the two.
    pub fn skip_backlog(&mut self) -> Result<(), Error> {
        let restart = |follower: &mut Self| {
            follower.end_stream(true)?;
            follower.open_stream();
            Ok(())
        };
        self.unless_link_fails(restart).map(drop)
    }

    /// Whether [`Follower::next`] has an event that it need not wait for.
    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// Ends the stream and takes its last cycles, but keeps the recording for another stream.
    pub(super) fn pause_stream(&mut self) -> Result<(), Error> {
        self.end_stream(false)
    }

    fn end_stream(&mut self, discard: bool) -> Result<(), Error> {
        if let Some(active) = self.active.as_mut().filter(|it| it.stream == StreamState::Open) {
            active.stream = StreamState::Pausing;
            self.client.send(&Request::Stop { discard });
        }
        while self.active.as_ref().is_some_and(|active| active.stream != StreamState::Closed) {
            self.receive_stream()?;
        }
        Ok(())
    }

    /// Notes that the stream is over before the recording is. If the cycle on which the trigger
    /// fired has not come, the next stream will wait for the trigger again.
    pub(super) fn break_off_stream(&mut self) {
        let Some(active) = &mut self.active else { return };
        if active.rest.cycles == 0 {
            return self.end_recording();
        }
        if !self.armed && !active.is_in_gap {
            active.is_in_gap = true;
            self.events.push(OwnedEvent::Gap(None));
        }
        if active.stream == StreamState::Stopping {
            return self.end_recording();
        }
        active.stream = StreamState::Closed;
        active.until_trigger = None;
        self.armed = active.rest.trigger.is_some();
        self.queue_edits(u64::MAX);
    }

    fn end_recording(&mut self) {
        self.active = None;
        self.queue_edits(u64::MAX);
    }

    /// The next event of the recording, or none once it has ended. While the board has no news,
    /// this gives an empty batch of cycles every few milliseconds.
    #[expect(clippy::should_implement_trait, reason = "each event borrows the follower")]
    pub fn next(&mut self) -> Result<Option<Event<'_>>, Error> {
        if self.events.is_empty() {
            if std::mem::take(&mut self.was_halted) {
                return Err(Error::Broken(HALTED.into()));
            }
            if self.active.is_none() {
                return Ok(None);
            }
            if self.is_link_down() {
                self.wait_for_link()?;
            } else {
                self.unless_link_fails(Self::receive_stream)?;
            }
        }
        Ok(Some(self.events.pop()))
    }

    /// Does [`Follower::receive`] when nothing has been asked.
    fn receive_stream(&mut self) -> Result<(), Error> {
        let is_ending = self.active.as_ref().is_some_and(|it| it.stream != StreamState::Open);
        let is_held = self.status().is_some_and(|status| status.mode == Mode::Holding);
        if is_ending || (self.is_released && is_held) {
            self.client.ping_if_overdue();
        }
        match self.receive()? {
            None => Ok(()),
            Some(_) => Err(Client::<L>::unexpected()),
        }
    }

    /// Waits a little for a reply. One of the stream becomes events, and any other is returned.
    pub(super) fn receive(&mut self) -> Result<Option<Answer>, Error> {
        let Self { client, predictor, events, signals, .. } = self;
        let cycle = |record| signals.mask(Cycle::from_record(record));
        match client.poll(POLL)? {
            None => {}
            Some(Reply::Packed(packet)) => {
                let mut batch = events.empty_batch();
                unpack(predictor, packet, |record| batch.push(cycle(record)))
                    .map_err(|_| Error::Garbled("a packet was cut short"))?;
                self.take_cycles(batch)?;
            }
            Some(Reply::Records(bytes)) => {
                let mut batch = events.empty_batch();
                for record in words(bytes) {
                    predictor.observe(record);
                    batch.push(cycle(record));
                }
                self.take_cycles(batch)?;
            }
            Some(Reply::Gap(lost)) => self.take_gap(lost)?,
            Some(Reply::Triggered(after)) => {
                info!(cycles_before = after, unsearched = self.unsearched, "the trigger fired");
                self.armed = false;
                recording_of::<L>(&mut self.active)?.until_trigger = Some(after as usize);
            }
            Some(Reply::Progress(progress)) => self.take_report(progress),
            Some(Reply::Ended(end, progress)) => self.take_end(end, progress)?,
            Some(Reply::Memory(bytes)) => return Ok(Some(Answer::Memory(bytes.to_vec()))),
            Some(Reply::Map(regions)) => return Ok(Some(Answer::Map(Box::new(regions)))),
            Some(_) => return Err(Client::<L>::unexpected()),
        }
        if let Some(active) = &self.active {
            self.queue_edits(active.earliest_next_cycle);
        }
        Ok(None)
    }

    fn take_cycles(&mut self, mut batch: Vec<Cycle>) -> Result<(), Error> {
        let active = recording_of::<L>(&mut self.active)?;
        self.served.look_for_fights(self.cycles, &batch);
        self.cycles += batch.len() as u64;
        active.advance(batch.len() as u64);
        active.is_in_gap = false;
        if let Some(before) = active.until_trigger.take_if(|before| *before < batch.len()) {
            active.rest.trigger = None;
            self.events.push(OwnedEvent::Cycles(batch.drain(..before).collect()));
            self.events.push(OwnedEvent::Trigger);
        }
        active.until_trigger = active.until_trigger.map(|before| before - batch.len());
        self.events.push(OwnedEvent::Cycles(batch));
        Ok(())
    }

    fn take_gap(&mut self, lost: u64) -> Result<(), Error> {
        if self.armed {
            debug!(lost, "cycles went by too fast to be searched for the trigger");
            self.unsearched += lost;
            return Ok(());
        }
        debug!(lost, received = self.cycles, "a gap in the recording");
        recording_of::<L>(&mut self.active)?.advance(lost);
        self.events.push(OwnedEvent::Gap(Some(lost)));
        Ok(())
    }

    fn take_report(&mut self, progress: Progress) {
        let reported_before = self.reported_cycles();
        self.add_report(progress);
        let Some(active) = &mut self.active else { return };
        if progress.mode == Mode::Holding {
            active.earliest_next_cycle = progress.cycles;
        } else if self.armed {
            // This report may have overtaken the news of the trigger, so the last one is used. The
            // ring holds fewer cycles than twice those that it can keep from before a trigger.
            let ring = 2 * u64::from(self.client.identity().microcontroller.max_before());
            let oldest_in_ring = reported_before.saturating_sub(ring);
            active.earliest_next_cycle = active.earliest_next_cycle.max(oldest_in_ring);
        }
        self.client.link_mut().recording();
    }

    fn take_end(&mut self, end: End, progress: Progress) -> Result<(), Error> {
        debug!(?end, received = self.cycles, "the recording ended");
        self.add_report(progress);
        let stream = recording_of::<L>(&mut self.active)?.stream;
        if stream == StreamState::Pausing {
            self.break_off_stream();
            return Ok(());
        }
        self.end_recording();
        self.was_halted =
            end == End::Stopped && stream == StreamState::Open && progress.mode != Mode::TooFast;
        Ok(())
    }

    /// Queues an event for each poke that is in force from the board's count of `cycles` on.
    fn queue_edits(&mut self, cycles: u64) {
        while let Some(edit) = self.served.take_edit(cycles) {
            self.events.push(edit);
        }
    }

    /// The board's count of cycles in its last report.
    pub(super) fn reported_cycles(&self) -> u64 {
        self.status().map_or(0, |status| status.cycles)
    }
}

/// The recording that a reply of a stream belongs to.
fn recording_of<L: Link>(
    active: &mut Option<ActiveRecording>,
) -> Result<&mut ActiveRecording, Error> {
    active.as_mut().ok_or_else(Client::<L>::unexpected)
}
