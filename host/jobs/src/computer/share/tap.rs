//! A guest's copy of the owner's stream. It stands in for a board, triggers included.

use std::time::{Duration, Instant};

use phi0_bus::{Cycle, Event, Pins, Signals};
use phi0_parts::Part;
use phi0_rig::Recording;

use super::guest::{Heard, Owner};
use super::messages::{Answer, Computer, Question};
use crate::computer::history::History;
use crate::computer::host_trigger::HostTrigger;
use crate::computer::options::ComputerOptions;
use crate::computer::request::ENDLESS;
use crate::computer::source::{BusSource, ClockReport, Take};
use crate::{Context, Failure, RigChoice, RigIdentity};

/// The bus of a computer that another command is following.
pub struct Tap {
    owner: Owner,
    pub computer: Box<Computer>,
    /// The lines that this guest has been told are not wired.
    unwired: Pins,
    began: Instant,
    /// What the owner's count of cycles was then.
    first_cycle: u64,
    search: Option<Search>,
    unsearched: u64,
    is_endless: bool,
    is_stopped: bool,
    has_given_signals: bool,
}

/// A trigger that has yet to fire, and the cycles that would come before it.
struct Search {
    trigger: HostTrigger,
    before: History,
}

impl Tap {
    /// Asks the owner of the rig's board for its stream, if the board has an owner.
    pub fn open(
        rig: &RigChoice,
        unwired: Pins,
        context: &Context,
    ) -> Result<Option<Self>, Failure> {
        let Some((owner, answer)) = Owner::ask(rig, Question::Follow, context)? else {
            return Ok(None);
        };
        let Answer::Following(computer) = answer else { return Err(Owner::misunderstood()) };
        Ok(Some(Self {
            owner,
            first_cycle: computer.clock.map_or(0, |clock| clock.cycles),
            computer,
            unwired,
            began: Instant::now(),
            search: None,
            unsearched: 0,
            is_endless: false,
            is_stopped: false,
            has_given_signals: false,
        }))
    }

    /// `options`, with whatever they leave out taken from the owner's.
    pub fn complete(&self, options: &ComputerOptions) -> Result<ComputerOptions, Failure> {
        let owners = &self.computer;
        let mut options = options.clone();
        let part = Part::find(&owners.part).map_err(|_| Owner::misunderstood())?;
        options.chip = options.chip.or(Some(part));
        options.machine = options.machine.or_else(|| owners.machine.clone());
        if options.symbols.is_empty() {
            options.symbols = owners.symbols.clone();
        }
        options.rig.board = owners.board.clone();
        options.unwired = self.signals().pins.complement();
        Ok(options)
    }

    /// The lines that the stream has.
    fn signals(&self) -> Signals {
        let (addr, data, pins) = self.computer.signals;
        Signals { addr, data, pins: Pins::from_bits_truncate(pins) - self.unwired }
    }

    /// Gives `take` an event of the owner's, unless the trigger has yet to fire.
    fn pass(&mut self, event: Event, take: Take) -> Result<(), Failure> {
        let Some(Search { trigger, before }) = &mut self.search else { return take(event) };
        let mut has_fired = false;
        trigger.pass(event, |event| {
            match event {
                _ if has_fired => take(event)?,
                Event::Trigger => {
                    has_fired = true;
                    before.replay(before.span(), Some(before.span().end), &mut *take)?;
                }
                // As on a board, the cycles before a trigger have no gap among them.
                Event::Gap(_) => before.forget_before(before.span().end),
                _ => before.take(event),
            }
            Ok::<_, Failure>(())
        })?;
        self.unsearched = trigger.unsearched();
        if has_fired {
            self.search = None;
        }
        Ok(())
    }
}

impl BusSource for Tap {
    fn record(&mut self, recording: &Recording) {
        let before = || History::new(recording.before as usize);
        let search = |trigger| Search { trigger: HostTrigger::new(trigger), before: before() };
        self.search = recording.trigger.clone().map(search);
        self.is_endless = recording.cycles == ENDLESS;
        self.has_given_signals = false;
        self.is_stopped = false;
    }

    fn deliver(&mut self, take: Take) -> Result<bool, Failure> {
        if self.is_stopped {
            return Ok(false);
        }
        let signals = self.signals();
        if !self.has_given_signals {
            self.has_given_signals = true;
            take(Event::Recorded(signals))?;
        }
        match self.owner.listen()? {
            Heard::Answer(Answer::Cycles(records)) => {
                let cycle = |record| signals.mask(Cycle::from_record(record));
                let cycles: Vec<_> = records.into_iter().map(cycle).collect();
                self.pass(Event::Cycles(&cycles), take)?;
            }
            Heard::Answer(Answer::Gap(lost)) => self.pass(Event::Gap(lost), take)?,
            Heard::Answer(Answer::Edit { addr, bytes }) => {
                self.pass(Event::Edit { addr, bytes: &bytes }, take)?;
            }
            Heard::Answer(Answer::Clock(clock)) => self.computer.clock = Some(clock),
            Heard::Answer(_) => return Err(Owner::misunderstood()),
            Heard::Nothing => take(Event::Cycles(&[]))?,
            Heard::End if self.is_endless => self.is_stopped = true,
            Heard::End => {
                return Err(Failure::rig(
                    "the phi0 that had the board ended before this recording",
                )
                .hint("run this again, and it will have the board to itself"));
            }
        }
        Ok(true)
    }

    fn stop(&mut self) {
        self.is_stopped = true;
    }

    fn clock(&self) -> Option<ClockReport> {
        let clock = self.computer.clock?;
        Some(ClockReport { cycles: clock.cycles.saturating_sub(self.first_cycle), ..clock })
    }

    fn is_armed(&self) -> bool {
        self.search.is_some()
    }

    fn unsearched(&self) -> u64 {
        self.unsearched
    }

    fn rig(&self) -> RigIdentity {
        self.computer.rig()
    }

    fn now(&self) -> Duration {
        self.began.elapsed()
    }
}
