//! Taking the program from one halt to the next. It may be caught many times on the way.

use std::cell::RefCell;

use phi0_cpu::Registers;

use super::ComputerTarget;
use crate::expression::Scene;
use crate::target::Shared;
use crate::{Error, Finish, Go, Halt, Limits};

/// A condition may follow this many pointers through memory that is not known yet.
const MOST_INDIRECTIONS: usize = 8;

/// What the program has been set off to do.
pub(super) struct Journey {
    pub aim: Aim,
    /// What has to happen before the step under way is complete. The last comes first.
    pub awaited: Vec<Awaited>,
    /// The bytes of the instruction that is being stepped off, which must have no BRK for now.
    pub lifted: Vec<u16>,
    /// Where that instruction leads.
    pub landings: Vec<u16>,
    /// The program halts once it has made this many cycles in all.
    deadline: Option<u64>,
}

#[derive(Clone, Copy)]
pub(super) enum Aim {
    Steps { left: u64, passes_over_calls: bool },
    Addr(u16),
    Nothing,
}

pub(super) enum Awaited {
    /// The CPU is at one of these addresses, with its stack no deeper than `s`. With a deeper one
    /// it is in a handler or a recursion.
    Place { addresses: Vec<u16>, s: u8 },
    /// No more than this many calls are open. It gets there by steps.
    Depth(usize),
}

impl Awaited {
    fn has_come(&self, registers: Registers, depth: usize) -> bool {
        match self {
            Self::Place { addresses, s } => {
                addresses.contains(&registers.pc) && registers.s.wrapping_sub(*s) < 0x80
            }
            Self::Depth(most) => depth <= *most,
        }
    }
}

impl Journey {
    pub fn new(aim: Aim) -> Self {
        Self { aim, awaited: Vec::new(), lifted: Vec::new(), landings: Vec::new(), deadline: None }
    }

    /// The addresses at which the journey itself needs a BRK.
    pub fn stops(&self) -> impl Iterator<Item = u16> {
        let awaited = match self.awaited.last() {
            Some(Awaited::Place { addresses, .. }) => &addresses[..],
            _ => &[],
        };
        let aim = if let Aim::Addr(addr) = self.aim { Some(addr) } else { None };
        awaited.iter().chain(&self.landings).copied().chain(aim)
    }

    /// Takes note of where the CPU has been caught, and returns whether that is the journey's end.
    fn reach(&mut self, registers: Registers, depth: usize) -> bool {
        let was_stepping = !self.awaited.is_empty();
        while self.awaited.pop_if(|it| it.has_come(registers, depth)).is_some() {}
        match &mut self.aim {
            Aim::Steps { left, .. } => {
                *left -= u64::from(was_stepping && self.awaited.is_empty());
                *left == 0
            }
            Aim::Addr(addr) => registers.pc == *addr,
            Aim::Nothing => false,
        }
    }
}

impl ComputerTarget<'_> {
    pub(super) fn set_off(
        &mut self,
        go: Go,
        limits: Limits,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        self.require_no_reset(shared)?;
        let mut journey = Journey::new(match go {
            Go::Step(left) => Aim::Steps { left, passes_over_calls: false },
            Go::Over(left) => Aim::Steps { left, passes_over_calls: true },
            Go::Out => Aim::Steps { left: 1, passes_over_calls: true },
            Go::To(addr) if self.can_plant(addr) => Aim::Addr(addr),
            Go::To(addr) => {
                return Err(Error::command(format!(
                    "${addr:04X} is not in the ROM that phi0 serves, so the CPU cannot be caught there"
                )));
            }
            Go::On => Aim::Nothing,
            _ => return Err(Error::command("a computer goes only forward, by instructions")),
        });
        journey.deadline = limits.deadline(self.observed.cycles + 1);
        if matches!(journey.aim, Aim::Steps { .. }) {
            self.require_hold()?;
        }
        if go == Go::Out {
            journey.awaited.push(self.way_out(shared.past)?);
        }
        self.require_room(shared.points)?;
        self.pause = None;
        tracing::debug!(?go, "setting the computer off");
        if self.hold.is_some() && !self.is_past(&journey) {
            self.move_on(&mut journey, shared)?;
        }
        self.journey = Some(journey);
        Ok(())
    }

    fn is_past(&self, journey: &Journey) -> bool {
        journey.deadline.is_some_and(|deadline| self.observed.cycles + 1 >= deadline)
    }

    /// Follows the computer for a moment, and says why if it has halted.
    pub(super) fn advance(&mut self, shared: &mut Shared) -> Result<Option<Halt>, Error> {
        if self.hold.is_some() && self.journey.take().is_some() {
            // It was set off with no cycles left.
            return Ok(Some(Halt::Limit));
        }
        self.keep_up(shared)?;
        if self.hold.is_some() {
            let may_have_moved = self.sieve.was_reset || self.observed.had_gap;
            let was_reset =
                may_have_moved && self.is_waiting() && self.follow_reset_button(shared)?;
            return Ok(was_reset.then_some(Halt::Interrupted));
        }
        self.look_for_reasons_to_halt(shared);
        if self.is_waiting() {
            self.take_hold(shared)?;
            return self.halt_or_move_on(shared);
        }
        self.chase(shared)
    }

    fn look_for_reasons_to_halt(&mut self, shared: &mut Shared) {
        if std::mem::take(&mut self.sieve.was_reset) {
            self.note("the computer was reset");
            // A step from before the reset will never be complete.
            if self.journey.as_ref().is_none_or(|it| it.awaited.len() + it.lifted.len() > 0) {
                self.journey.get_or_insert(Journey::new(Aim::Nothing));
                self.halt_soon(Some(Halt::Interrupted));
            }
        }
        let Some(journey) = &self.journey else { return };
        // The first NMI of all may have been put off just as the CPU left by a jump.
        let owes_nmi =
            self.sieve.owes_nmi && self.sieve.is_in_program() && journey.landings.is_empty();
        if shared.past.divergence.is_some() {
            self.halt_soon(Some(Halt::Interrupted));
        } else if self.is_past(journey) {
            self.halt_soon(Some(Halt::Limit));
        } else if let Some(finish @ Finish::Loops(_)) = self.observed.finish {
            self.halt_soon(Some(Halt::Stuck(finish)));
        } else if owes_nmi {
            self.halt_soon(None);
        }
    }

    /// Decides on a CPU that has just been caught.
    fn halt_or_move_on(&mut self, shared: &mut Shared) -> Result<Option<Halt>, Error> {
        let registers = self.require_hold()?.registers;
        let journey = self.journey.take();
        let breakpoint = self.breakpoint_here(shared)?;
        let pause = self.pause.take();
        let Some(mut journey) = journey else {
            return Ok(Some(breakpoint.unwrap_or(Halt::Interrupted)));
        };
        let has_arrived = journey.reach(registers, shared.past.frames().len());
        let (watchpoint, other_reason) = match pause.and_then(|pause| pause.reason) {
            Some(halt) if halt.point().is_some() => (Some(halt), None),
            other => (None, other),
        };
        let halt = shared.past.take_divergence().or(watchpoint).or(breakpoint);
        let halt = halt.or(has_arrived.then_some(Halt::Arrived)).or(other_reason);
        if halt.is_some() {
            return Ok(halt);
        }
        self.move_on(&mut journey, shared)?;
        self.journey = Some(journey);
        Ok(None)
    }

    /// Counts a hit on the breakpoints at which the CPU is held. It first reads the memory that their
    /// conditions ask about.
    fn breakpoint_here(&mut self, shared: &mut Shared) -> Result<Option<Halt>, Error> {
        let Some(&fetch) = shared.past.fetch() else { return Ok(None) };
        for _ in 0..MOST_INDIRECTIONS {
            let missing = RefCell::new(Vec::new());
            let byte = |addr| {
                if self.memory.can_learn(addr) {
                    missing.borrow_mut().push(addr);
                }
                self.memory.byte(addr)
            };
            let scene = Scene::at(&fetch, &shared.past.calls, shared.symbols, &byte);
            for point in shared.points.all().values() {
                point.is_met(&fetch, &scene);
            }
            let missing = missing.take();
            if missing.is_empty() {
                break;
            }
            for addr in missing {
                self.learn_memory(addr..=addr, shared)?;
            }
        }
        let byte = |addr| self.memory.byte(addr);
        let scene = Scene::at(&fetch, &shared.past.calls, shared.symbols, &byte);
        Ok(shared.points.hit(&fetch, &scene))
    }
}
