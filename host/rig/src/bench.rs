//! A chip on the bench.

use std::ops::RangeInclusive;
use std::time::Duration;

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_cpu::RESET_VECTOR;
use phi0_parts::Part;
use phi0_protocol::{BURST, End, Stops};

use crate::run::NOP;
use crate::witness::Witness;
use crate::{Contents, Error, Info, Mirror, Plan, Rig, Run, Script, Setup};

/// The cycles from RES rising to the vector that any known chip takes, with a margin.
const TO_VECTOR: RangeInclusive<usize> = 4..=10;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why.
    pub end: End,
    /// The cycles that were received.
    pub cycles: u64,
    /// How many were longer than planned.
    pub stretched: u64,
    /// The rate achieved, in the rig's time, if it has a clock.
    pub clock_hz: Option<f64>,
}

/// Where the stream of a run has got to.
#[derive(Clone, Copy, Debug, Default)]
struct Stream {
    owes_signals: bool,
    owes_restart: bool,
    /// The cycles of reset that are still to be left out, and the stretches that it makes.
    hidden: usize,
    hidden_stretches: u64,
    /// The cycles and stretches given out.
    cycles: u64,
    stretched: u64,
    running: bool,
}

/// A chip in a [`Rig`]'s socket, with its memory.
///
/// Call [`Bench::setup`] and [`Bench::load`], then [`Bench::start`], and [`Bench::next`] until it
/// gives nothing. Between runs the chip is paused with Φ0 high, and keeps its state if it can.
pub struct Bench<R: ?Sized = dyn Rig> {
    mirror: Mirror,
    setup: Option<(Setup, Plan)>,
    /// How many cycles the chip takes from RES rising to its vector, once that has been seen.
    to_vector: Option<usize>,
    stream: Stream,
    batch: Vec<Cycle>,
    outcome: Option<Outcome>,
    rig: R,
}

impl<R: Rig> Bench<R> {
    /// A bench on this rig. Memory is undefined until it is loaded, which only fed runs can skip.
    pub fn new(rig: R) -> Self {
        let (mirror, stream) = (Mirror::new(), Stream::default());
        Self { mirror, setup: None, to_vector: None, stream, batch: Vec::new(), outcome: None, rig }
    }

    /// Gives the rig back.
    pub fn into_rig(self) -> R {
        self.rig
    }
}

impl<R: Rig + ?Sized> Bench<R> {
    /// The rig.
    pub fn rig(&self) -> &R {
        &self.rig
    }

    /// The rig, to act on a simulated one.
    pub fn rig_mut(&mut self) -> &mut R {
        &mut self.rig
    }

    /// What the rig is.
    pub fn info(&self) -> &Info {
        self.rig.info()
    }

    /// The lines that a run's cycles carry: those that the rig reads, and those that it drives.
    pub fn signals(&self) -> Signals {
        let Info { recorded, drivable, .. } = *self.info();
        Signals { pins: recorded.pins | drivable, ..recorded }
    }

    /// Memory and the devices, as of the last cycle received.
    pub fn mirror(&self) -> &Mirror {
        &self.mirror
    }

    /// Sets the part and its clock. A chip that is paused keeps its state.
    pub fn setup(&mut self, setup: &Setup) -> Result<Plan, Error> {
        self.abandon()?;
        let plan = self.rig.setup(setup)?;
        self.setup = Some((*setup, plan));
        Ok(plan)
    }

    /// What [`Bench::setup`] was last given, and what the rig made of it.
    pub fn timing(&self) -> Option<(Setup, Plan)> {
        self.setup
    }

    /// The most cycles in one run: a burst, for a part whose clock may not wait for the host.
    pub fn longest_run(&self) -> u64 {
        let pauses = self.setup.is_none_or(|(setup, _)| setup.part.model().clock.may_pause);
        if pauses || !self.info().timed { u64::MAX } else { BURST.into() }
    }

    /// Replaces memory, its map and the devices, and clears every stop.
    pub fn load(&mut self, contents: &Contents) -> Result<(), Error> {
        self.abandon()?;
        self.mirror.load(contents);
        self.rig.load(contents);
        Ok(())
    }

    /// Changes RAM or ROM between runs.
    pub fn write(&mut self, addr: u16, bytes: &[u8]) {
        self.mirror.write(addr, bytes);
        self.rig.write(addr, bytes);
    }

    /// Sets, between runs, which accesses in `range` end a run once their cycle is complete.
    pub fn set_stops(&mut self, range: RangeInclusive<u16>, stops: Stops) {
        self.mirror.set_stops(range.clone(), stops);
        self.rig.set_stops(range, stops);
    }

    /// Begins a run.
    pub fn start(&mut self, run: &Run) -> Result<(), Error> {
        self.abandon()?;
        let unset = || Error::Unsupported("the bench has not been set up".into());
        let (Setup { part, .. }, plan) = self.setup.ok_or_else(unset)?;
        if run.cycles > self.longest_run() {
            let why = format!("the {part} cannot pause, so a run has at most {BURST} cycles");
            return Err(Error::Unsupported(why));
        }
        let to_vector = match self.to_vector {
            None if run.reset => self.time_reset(part, plan)?,
            known => known.unwrap_or(0),
        };
        self.begin(&Script::new(run, to_vector)?, run.reset, plan)
    }

    fn begin(&mut self, script: &Script, reset: bool, plan: Plan) -> Result<(), Error> {
        // Where a change of the inputs lengthens its cycle, those of the reset do not count.
        let in_reset = self.mirror.inputs() == Pins::INPUTS - Pins::RES;
        let hidden_stretches = if reset && !plan.steady { 2 - u64::from(in_reset) } else { 0 };
        self.mirror.begin(script, self.info().recorded.pins.contains(Pins::SYNC))?;
        self.rig.start(script)?;
        self.outcome = None;
        self.stream = Stream {
            owes_signals: true,
            owes_restart: reset,
            hidden: script.hidden,
            hidden_stretches,
            running: true,
            ..Stream::default()
        };
        Ok(())
    }

    /// Resets the chip to see when it reads its vector, which need not be when `part` would.
    fn time_reset(&mut self, part: Part, plan: Plan) -> Result<usize, Error> {
        self.begin(&Script::new(&Run::fed(true, vec![NOP; TO_VECTOR.end() + 4]), 0)?, true, plan)?;
        let cycles = self.collect()?;
        if cycles.iter().all(|cycle| cycle.addr == 0 && cycle.is_read() && !cycle.is_sync()) {
            return Err(Error::EmptySocket);
        }
        // The narrowest parts have twelve address lines.
        let reads = |index: usize, addr: u16| (cycles[index].addr ^ addr) & 0x0FFF == 0;
        let found = TO_VECTOR
            .clone()
            .find(|&at| reads(at, RESET_VECTOR) && reads(at + 1, RESET_VECTOR + 1));
        self.to_vector = found;
        Ok(found.unwrap_or(6 + usize::from(part.variant().slow_reset)))
    }

    /// Takes the chip in the socket to be a new one, whose reset has not been timed.
    pub fn change_chip(&mut self) {
        self.to_vector = None;
    }

    /// The next event of the run, or none once it has ended. While the rig has nothing to tell,
    /// this gives no cycles every few milliseconds.
    #[expect(clippy::should_implement_trait, reason = "each event borrows the bench")]
    pub fn next(&mut self) -> Result<Option<Event<'_>>, Error> {
        Ok(self.next_with_mirror()?.map(|(event, _)| event))
    }

    /// [`Bench::next`], with the mirror as it is after that event.
    pub fn next_with_mirror(&mut self) -> Result<Option<(Event<'_>, &Mirror)>, Error> {
        let stretched = self.rig.stretched().saturating_sub(self.stream.hidden_stretches);
        if std::mem::take(&mut self.stream.owes_signals) {
            return Ok(Some((Event::Recorded(self.signals()), &self.mirror)));
        }
        let stream = &mut self.stream;
        if std::mem::take(&mut stream.owes_restart) {
            return Ok(Some((Event::Restart, &self.mirror)));
        }
        if stretched > stream.stretched {
            let before = std::mem::replace(&mut stream.stretched, stretched);
            return Ok(Some((Event::Stretched(stretched - before), &self.mirror)));
        }
        if !stream.running {
            return Ok(None);
        }
        self.batch.clear();
        let pulled = self.rig.pull(&mut self.mirror, &mut self.batch);
        let hidden = stream.hidden.min(self.batch.len());
        stream.hidden -= hidden;
        stream.cycles += (self.batch.len() - hidden) as u64;
        stream.running = matches!(pulled, Ok(None));
        if pulled.as_ref().is_err_and(Witness::raised) {
            // The link is sound and the chip is still being clocked, so the run has to be ended.
            self.rig.stop(true);
            let mut pull = || self.rig.pull(&mut self.mirror, &mut Vec::new());
            while pull().map_or_else(|error| Witness::raised(&error), |end| end.is_none()) {}
        }
        if let Some(ending) = pulled.map_err(|error| Witness::number(error, stream.cycles))? {
            let time = ending.time.filter(|time| !time.is_zero());
            self.outcome = Some(Outcome {
                end: ending.end,
                cycles: stream.cycles,
                stretched: self.rig.stretched().saturating_sub(stream.hidden_stretches),
                clock_hz: time.map(|time| ending.cycles as f64 / time.as_secs_f64()),
            });
        }
        Ok(Some((Event::Cycles(&self.batch[hidden..]), &self.mirror)))
    }

    /// Makes a whole run, and returns its cycles.
    pub fn run(&mut self, run: &Run) -> Result<Vec<Cycle>, Error> {
        self.start(run)?;
        self.collect()
    }

    fn collect(&mut self) -> Result<Vec<Cycle>, Error> {
        let mut all = Vec::new();
        while let Some(event) = self.next()? {
            if let Event::Cycles(cycles) = event {
                all.extend_from_slice(cycles);
            }
        }
        Ok(all)
    }

    /// Ends the run soon. [`Bench::next`] still gives every cycle that the chip made.
    pub fn stop(&mut self) {
        if self.stream.running {
            self.rig.stop(false);
        }
    }

    /// Ends the run now, dropping the cycles that have not been received. If there was one, load
    /// memory and reset the chip before running from memory again.
    pub fn abandon(&mut self) -> Result<(), Error> {
        if self.stream.running {
            self.rig.stop(true);
            self.collect()?;
        }
        Ok(())
    }

    /// How the last run ended, once it has.
    pub fn outcome(&self) -> Option<Outcome> {
        self.outcome
    }

    /// Offers bytes to the console during a run, and returns how many were taken. Offer the rest
    /// again later.
    pub fn type_in(&mut self, bytes: &[u8]) -> usize {
        let room = phi0_devices::INPUT_CAPACITY - self.mirror.devices().unread();
        match &bytes[..bytes.len().min(room)] {
            bytes if bytes.is_empty() || !self.stream.running => 0,
            bytes => self.rig.type_in(&mut self.mirror, bytes),
        }
    }

    /// Takes what the program has printed since the last call, as far as its first `cycles`.
    pub fn take_printed(&mut self, cycles: u64) -> Vec<u8> {
        self.mirror.take_printed(cycles)
    }

    /// Leaves the chip paused for this long, in the rig's time.
    pub fn rest(&mut self, duration: Duration) -> Result<(), Error> {
        self.rig.rest(duration)
    }
}
