//! Watching a computer that has its own clock, and being its ROM.

use std::ops::RangeInclusive;
use std::time::Duration;

use phi0_boards::{Board, Mode as BoardMode};
use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_parts::Part;
use phi0_predict::{Predictor, unpack};
use phi0_protocol::{Capabilities, End, Kind, Mode, Progress, Reply, Request, Stream, words};
use phi0_trigger::Trigger;
use tracing::{debug, info};

use crate::plan::{self, FollowPlan};
use crate::recognise::require_wired_as;
use crate::status::Reports;
use crate::{Client, Contents, Error, Link, Status};

/// How long [`Follower::next`] waits for the firmware.
const POLL: Duration = Duration::from_millis(5);
/// How long the clock is first counted for.
const MEASURE: Duration = Duration::from_millis(10);
/// So short a count may be wrong by one part in this many.
const MEASURE_PRECISION: u32 = 500;
/// The worst that erasing and writing a slot of flash can take.
const SAVE_TIME: Duration = Duration::from_secs(5);

/// Why the firmware ends a recording when nothing has asked it to, and the clock is not too fast.
const HALTED: &str = "the board's processors were halted, as when a debug probe attaches, so it \
    lost count of the computer's cycles; start `phi0 logs` before the recording";

/// What to record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Recording {
    /// The cycles after which to end, including any that are lost in gaps.
    pub cycles: u64,
    /// What to wait for; with none, recording starts at once.
    pub trigger: Option<Trigger>,
    /// How many of the cycles come before the trigger: at most the
    /// [`max_before`](phi0_protocol::Microcontroller::max_before) of the board's microcontroller.
    pub before: u32,
}

/// Bus contention: the board drove one byte, and read another back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fight {
    /// The first such cycle's number.
    pub cycle: u64,
    /// Its address.
    pub addr: u16,
    /// The byte driven.
    pub served: u8,
    /// The byte read back.
    pub seen: u8,
    /// How many such cycles there have been.
    pub count: u64,
}

/// A board on the bus of a computer.
pub struct Follower<L> {
    client: Client<L>,
    board: Board,
    part: Part,
    signals: Signals,
    /// The byte at each address that is served as ROM.
    rom: Vec<Option<u8>>,
    fight: Option<Fight>,
    reports: Option<Reports>,
    predictor: Box<Predictor>,
    batch: Vec<Cycle>,
    /// How many cycles of the batch have been given out.
    given: usize,
    /// How many more cycles come before [`Event::Trigger`], once the trigger has fired.
    until_trigger: Option<usize>,
    /// The cycles received in all recordings.
    cycles: u64,
    recording: bool,
    /// Whether the firmware has been asked to end the recording.
    stopping: bool,
    /// Whether [`Event::Recorded`] has yet to be given.
    signals_pending: bool,
    /// Whether the trigger is yet to fire.
    armed: bool,
    /// The cycles that went by too fast to be searched for the trigger.
    unsearched: u64,
}

impl<L: Link> Follower<L> {
    /// A follower of a computer with this part. The board goes on with whatever it is doing.
    pub fn new(client: Client<L>, board: Board, part: Part) -> Self {
        // Where a part has no ML or VP, those pins are grounds or nothing.
        let mut signals = board.recorded(BoardMode::Listen);
        signals.pins -= (Pins::ML | Pins::VP) - part.signals().pins;
        Self {
            client,
            signals,
            board,
            part,
            rom: Vec::new(),
            fight: None,
            reports: None,
            predictor: Box::default(),
            batch: Vec::new(),
            given: 0,
            until_trigger: None,
            cycles: 0,
            recording: false,
            stopping: false,
            signals_pending: false,
            armed: false,
            unsearched: 0,
        }
    }

    /// The board.
    pub fn board(&self) -> &Board {
        &self.board
    }

    /// The protocol's client.
    pub fn client(&self) -> &Client<L> {
        &self.client
    }

    /// The protocol's client, for requests of one's own while nothing is being recorded.
    pub fn client_mut(&mut self) -> &mut Client<L> {
        &mut self.client
    }

    /// Gives the protocol's client back. A ROM is still served.
    pub fn into_client(self) -> Client<L> {
        self.client
    }

    /// Leaves out lines that are not wired to the computer.
    pub fn ignore(&mut self, pins: Pins) {
        self.signals.pins -= pins;
    }

    /// Begins to watch, driving nothing. Fails if the clock is too fast to follow.
    pub fn listen(&mut self) -> Result<FollowPlan, Error> {
        self.begin(BoardMode::Listen, |_| {})
    }

    /// Gets ready to record. A ROM that is being served goes on being served; otherwise this is
    /// [`Follower::listen`].
    pub fn observe(&mut self) -> Result<FollowPlan, Error> {
        if self.client.identity().mode != Mode::Serving {
            return self.listen();
        }
        require_wired_as(&mut self.client, &self.board, BoardMode::Rom)?;
        let hz = self.measure()?;
        info!(hz, "the board is serving a ROM, so it is left as it is");
        let plans = plan::follow(&self.board, BoardMode::Rom, self.part)?;
        Ok(plans[plans.len() - 1])
    }

    /// Holds the computer in reset and loads `contents`, to be served from [`Follower::release`]
    /// on. Fails, with the computer still held, if its clock is too fast to serve.
    pub fn load(&mut self, contents: &Contents) -> Result<FollowPlan, Error> {
        debug!(regions = ?contents.regions, "loading the ROM");
        self.rom = vec![None; 0x1_0000];
        for region in &contents.regions {
            for addr in usize::from(region.first)..=usize::from(region.last) {
                self.rom[addr] = (region.kind == Kind::Rom).then_some(contents.bytes[addr]);
            }
        }
        self.begin(BoardMode::Rom, |client| {
            client.send(&Request::Map(contents.regions.clone()));
            for (addr, bytes) in contents.chunks() {
                client.write(addr, bytes);
            }
        })
    }

    /// Follows with the safest program, measures the clock, and moves to a faster one if it must.
    fn begin(
        &mut self,
        mode: BoardMode,
        prepare: impl FnOnce(&mut Client<L>),
    ) -> Result<FollowPlan, Error> {
        let plans = plan::follow(&self.board, mode, self.part)?;
        require_wired_as(&mut self.client, &self.board, mode)?;
        self.client.send(&Request::Follow(plans[0].setup));
        let hz = self.measure_during(prepare)?;
        let top_hz = plans.iter().map(|plan| plan.max_hz).max().unwrap_or(0);
        let keeps_up = |plan: &&FollowPlan| hz <= plan.max_hz - plan.max_hz / MEASURE_PRECISION;
        let Some(&plan) = plans.iter().find(keeps_up) else {
            info!(%mode, hz, top_hz, "no program keeps up with the computer's clock");
            return Err(Error::ComputerTooFast { hz, top_hz });
        };
        info!(
            %mode,
            hz,
            program = ?plan.setup.timing.program,
            max_hz = plan.max_hz,
            "chose the safest program that keeps up with the computer's clock"
        );
        if plan != plans[0] {
            self.client.send(&Request::Follow(plan.setup));
            self.measure()?;
        }
        Ok(plan)
    }

    /// The rate of a clock that the board has just begun to count; zero if it is too slow to tell.
    fn measure(&mut self) -> Result<u32, Error> {
        self.measure_during(|_| {})
    }

    /// Does the same while the firmware obeys the requests that `queue` makes. A long load is
    /// time enough to count in.
    fn measure_during(&mut self, queue: impl FnOnce(&mut Client<L>)) -> Result<u32, Error> {
        self.client.send(&Request::Status);
        queue(&mut self.client);
        self.client.send(&Request::Status);
        let mut first = self.client.receive_progress()?;
        let mut last = self.client.receive_progress()?;
        if Duration::from_micros(last.micros.saturating_sub(first.micros)) < MEASURE {
            first = last;
            self.client.rest(MEASURE)?;
            last = self.client.status()?;
        }
        self.reports = Some(Reports::new(first));
        Ok(self.add_report(last).hz.unwrap_or(0.0) as u32)
    }

    /// Answers the bus, and lets the computer out of reset once its clock has ticked a few times.
    pub fn release(&mut self) -> Result<(), Error> {
        debug!("releasing the computer");
        self.client.send(&Request::Release);
        self.client.flush()
    }

    /// Stores what has been loaded in flash, to be served from power-on; or erases what is there.
    pub fn save(&mut self, keep: bool) -> Result<(), Error> {
        debug!(keep, "writing the board's flash");
        self.client.send(&Request::Save(keep));
        match self.client.receive(SAVE_TIME)? {
            Reply::Saved => Ok(()),
            _ => Err(Client::<L>::unexpected()),
        }
    }

    /// The windows that the board is serving.
    pub fn windows(&mut self) -> Result<Vec<RangeInclusive<u16>>, Error> {
        if !matches!(self.client.status()?.mode, Mode::Holding | Mode::TooFast | Mode::Serving) {
            return Ok(Vec::new());
        }
        self.client.send(&Request::ReadMap);
        match self.client.receive(Duration::ZERO)? {
            Reply::Map(regions) => {
                let served = regions.iter().filter(|region| region.kind != Kind::Other);
                Ok(served.map(|region| region.first..=region.last).collect())
            }
            _ => Err(Client::<L>::unexpected()),
        }
    }

    /// Asks how the computer is doing, while nothing is being recorded.
    pub fn refresh(&mut self) -> Result<Status, Error> {
        let progress = self.client.status()?;
        Ok(self.add_report(progress))
    }

    fn add_report(&mut self, progress: Progress) -> Status {
        let reports = self.reports.get_or_insert(Reports::new(progress));
        reports.add(progress);
        reports.status()
    }

    /// How the computer was doing at the last report. They come every 50 ms of a recording.
    pub fn status(&self) -> Option<Status> {
        self.reports.as_ref().map(Reports::status)
    }

    /// The first read of the ROM that came back wrong: something else is driving the bus.
    pub fn fight(&self) -> Option<Fight> {
        self.fight
    }

    /// The cycles that went by before the trigger, too fast to be searched for it.
    pub fn unsearched(&self) -> u64 {
        self.unsearched
    }

    /// Whether the trigger is yet to fire.
    pub fn is_armed(&self) -> bool {
        self.armed
    }

    /// Begins to record. While the computer is held, recording waits for its release.
    pub fn record(&mut self, recording: &Recording) {
        let variant = self.part.variant();
        let outputs = (self.signals.pins & self.part.signals().pins & Pins::OUTPUTS).bits() as u8;
        debug!(
            cycles = recording.cycles,
            before = recording.before,
            trigger = ?recording.trigger,
            encoding = "prediction",
            "starting a recording"
        );
        self.predictor.restart(variant, outputs);
        let mut variant = variant.to_bits();
        if self.client.identity().capabilities.contains(Capabilities::LEARN_INDEXES) {
            self.predictor.learn_indexes();
            variant |= Stream::LEARN_INDEXES;
        }
        let most_before = self.client.identity().microcontroller.max_before();
        self.client.send(&Request::Stream(Stream {
            cycles: recording.cycles,
            before: recording.before.min(most_before),
            trigger: recording.trigger.clone(),
            variant,
            outputs,
        }));
        // The answer shows that the stream has begun.
        self.client.send(&Request::Status);
        self.recording = true;
        self.stopping = false;
        self.signals_pending = true;
        self.armed = recording.trigger.is_some();
        self.given = self.batch.len();
        self.until_trigger = None;
    }

    /// Ends the recording soon. [`Follower::next`] gives the cycles that are on their way.
    pub fn stop(&mut self) {
        self.stopping = true;
        self.client.send(&Request::Stop { discard: false });
    }

    /// The next event of the recording, or none once it has ended. While the board has no news,
    /// this gives an empty batch of cycles every few milliseconds.
    #[expect(clippy::should_implement_trait, reason = "each event borrows the follower")]
    pub fn next(&mut self) -> Result<Option<Event<'_>>, Error> {
        if self.signals_pending {
            self.signals_pending = false;
            return Ok(Some(Event::Recorded(self.signals)));
        }
        if self.given == self.batch.len() {
            if !self.recording {
                return Ok(None);
            }
            if let Some(lost) = self.receive()? {
                return Ok(Some(Event::Gap(Some(lost))));
            }
        }
        let waiting = self.batch.len() - self.given;
        if waiting > 0 && self.until_trigger == Some(0) {
            self.until_trigger = None;
            return Ok(Some(Event::Trigger));
        }
        let count = waiting.min(self.until_trigger.unwrap_or(usize::MAX));
        self.until_trigger = self.until_trigger.map(|until| until - count);
        self.given += count;
        Ok(Some(Event::Cycles(&self.batch[self.given - count..self.given])))
    }

    /// Takes the next reply into the batch, and returns the length of a gap if it was one.
    fn receive(&mut self) -> Result<Option<u64>, Error> {
        let Self { client, predictor, batch, signals, .. } = self;
        batch.clear();
        self.given = 0;
        let mut add = |record| batch.push(signals.mask(Cycle::from_record(record)));
        match client.poll(POLL)? {
            None => {}
            Some(Reply::Packed(packet)) => {
                unpack(predictor, packet, add)
                    .map_err(|_| Error::Garbled("a packet was cut short"))?;
            }
            Some(Reply::Records(bytes)) => {
                for record in words(bytes) {
                    predictor.observe(record);
                    add(record);
                }
            }
            Some(Reply::Gap(lost)) if self.armed => {
                debug!(lost, "cycles went by too fast to be searched for the trigger");
                self.unsearched += lost;
            }
            Some(Reply::Gap(lost)) => {
                debug!(lost, received = self.cycles, "a gap in the recording");
                return Ok(Some(lost));
            }
            Some(Reply::Triggered(after)) => {
                info!(cycles_before = after, unsearched = self.unsearched, "the trigger fired");
                self.armed = false;
                self.until_trigger = Some(after as usize);
            }
            Some(Reply::Progress(progress)) => {
                self.add_report(progress);
                self.client.link_mut().recording();
            }
            Some(Reply::Ended(end, progress)) => {
                debug!(?end, received = self.cycles, "the recording ended");
                self.add_report(progress);
                self.recording = false;
                if end == End::Stopped && !self.stopping && progress.mode != Mode::TooFast {
                    return Err(Error::Broken(HALTED.into()));
                }
            }
            Some(_) => return Err(Client::<L>::unexpected()),
        }
        self.look_for_fights();
        Ok(None)
    }

    /// Counts the reads of the ROM in the batch that did not carry the byte served.
    fn look_for_fights(&mut self) {
        for (number, cycle) in (self.cycles..).zip(&self.batch) {
            let served = self.rom.get(usize::from(cycle.addr)).copied().flatten();
            let Some(served) = served.filter(|&byte| byte != cycle.data) else { continue };
            // Only reads are served, and none while the computer is held in reset.
            if !cycle.pins.contains(Pins::RW | Pins::RES) {
                continue;
            }
            let Cycle { addr, data: seen, .. } = *cycle;
            let fight = self.fight.get_or_insert_with(|| {
                info!(
                    cycle = number,
                    addr = %format_args!("{addr:04X}"),
                    served = %format_args!("{served:02X}"),
                    seen = %format_args!("{seen:02X}"),
                    "the read-back differs from the ROM, so something else drives the bus"
                );
                Fight { cycle: number, addr, served, seen, count: 0 }
            });
            fight.count += 1;
        }
        self.cycles += self.batch.len() as u64;
    }
}
