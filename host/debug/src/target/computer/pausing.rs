//! Catching a CPU that is not heading for any BRK, and leaving it at the end of a session.

use std::collections::BTreeSet;
use std::time::Duration;

use phi0_cpu::{NMI_VECTOR, Op};

use super::ComputerTarget;
use super::journey::{Aim, Journey};
use super::recovery::Exit;
use super::stream::Since;
use crate::target::{Shared, Target};
use crate::{Error, Finish, Halt, Past};

/// A pause puts BRK over at most this many of the opcodes that have lately run.
const NET_SIZE: usize = 16;
/// It looks for those among this many instructions.
const LATELY: usize = 2048;
/// A program that has moved on is followed after this long.
const NET_LIFE: Duration = Duration::from_millis(20);
/// A pause is given up after this long.
const PAUSE_TIME: Duration = Duration::from_millis(300);

/// An attempt to catch the CPU wherever it is.
pub(super) struct Pause {
    /// The halt to report. With none, the journey goes on.
    pub reason: Option<Halt>,
    began: Since,
    /// The opcodes that have a BRK for it, and when they were chosen.
    net: Option<(Vec<u16>, Since)>,
}

impl ComputerTarget<'_> {
    /// Has a running program caught as soon as it can be. The first reason is the one reported.
    pub(super) fn halt_soon(&mut self, reason: Option<Halt>) {
        let began = self.now();
        let pause = self.pause.get_or_insert(Pause { reason: None, began, net: None });
        pause.reason = pause.reason.take().or(reason);
    }

    /// Keeps the BRKs of a running program up to date, and gives up on one that cannot be caught.
    pub(super) fn chase(&mut self, shared: &mut Shared) -> Result<Option<Halt>, Error> {
        let Some(journey) = self.journey.take() else { return Ok(None) };
        if let Some(finish @ Finish::Halts(..)) = self.observed.finish {
            return Ok(shared.past.take_divergence().or(Some(Halt::Stuck(finish))));
        }
        let mut stops = self.stops(&journey, shared.points);
        if let Some(mut pause) = self.pause.take() {
            if self.has_waited(pause.began, PAUSE_TIME) {
                // The stream may be far behind a CPU that has been caught.
                if !self.read_saved()?.is_held || self.has_clock_stopped() {
                    return Ok(Some(self.give_up(pause.reason, shared.past)));
                }
                pause.began = self.now();
            }
            pause.net.take_if(|(_, cast)| self.has_waited(*cast, NET_LIFE));
            let (net, _) = pause.net.get_or_insert_with(|| (self.net(shared.past), self.now()));
            let free = net.iter().filter(|addr| !journey.lifted.contains(addr));
            stops.extend(free.take(self.stub.journal_room() - stops.len()));
            self.pause = Some(pause);
        }
        let changes = self.replant(stops, self.pause.is_some());
        self.journey = Some(journey);
        self.make(&changes)?;
        Ok(None)
    }

    /// The opcodes in the ROM that the program is likeliest to run next.
    fn net(&self, past: &Past) -> Vec<u16> {
        let lately = past.instructions().iter().rev().take(LATELY).filter_map(|it| it.pc);
        let mut chosen = BTreeSet::new();
        // The stub catches an IRQ by itself.
        let candidates = [self.memory.vector(NMI_VECTOR)].into_iter().chain(lately);
        let opcodes = candidates.filter(|&addr| self.memory.is_opcode(addr));
        let all = after_wai(past).into_iter().chain(opcodes);
        all.filter(|&addr| self.can_plant(addr) && chosen.insert(addr)).take(NET_SIZE).collect()
    }

    /// The BRKs stay, so the CPU is caught if it ever comes back to one.
    fn give_up(&mut self, reason: Option<Halt>, past: &mut Past) -> Halt {
        let cpu = past.cycles().back().and_then(|seen| seen.core).map(|core| *core.cpu());
        let why = match (cpu, past.pc()) {
            _ if self.has_clock_stopped() => "its clock has stopped".to_owned(),
            (Some(cpu), _) if cpu.op() == Op::Wai => {
                "it is in WAI, and no interrupt comes".to_owned()
            }
            (Some(_), Some(pc)) if !self.can_plant(pc) => {
                format!("it is running at ${pc:04X}, outside the ROM, and takes no IRQ")
            }
            _ => "it is not running the program; is RES or RDY low?".to_owned(),
        };
        let why = format!("the CPU could not be held: {why}");
        match past.take_divergence().or(reason) {
            Some(halt) if halt != Halt::Interrupted => {
                self.note(why);
                halt
            }
            _ => Halt::NotHeld(why),
        }
    }

    /// Makes the image whole again, and lets the program run on.
    pub(super) fn leave(&mut self, shared: &mut Shared) -> Result<(), Error> {
        self.catch_for_leaving(shared)?;
        let opcode = |&addr: &u16| Some((addr, self.memory.byte(addr)?));
        let patches: Vec<_> = self.planted.iter().filter_map(opcode).collect();
        let scratch: Vec<_> = self.stub.area().filter_map(|addr| self.memory.byte(addr)).collect();
        let (stub, vectors) = (self.stub, self.memory.vectors());
        self.put_back_excess(shared)?;
        // What the program does from here on is no part of the session.
        self.follower.stop();
        while self.receive(shared)? {}
        let mut exit = Exit { follower: self.follower, stub, vectors };
        if self.hold.is_some() {
            let repairs = exit.repairs(&patches);
            self.resume(repairs, self.ordinary_departure(), shared)?;
        } else {
            exit.let_go(&patches)?;
        }
        Ok(Exit { follower: self.follower, stub, vectors }.erase(&scratch)?)
    }

    fn catch_for_leaving(&mut self, shared: &mut Shared) -> Result<(), Error> {
        if self.hold.is_some() {
            self.journey = None;
            return self.follow_reset_button(shared).map(drop);
        }
        self.journey.get_or_insert(Journey::new(Aim::Nothing));
        self.interrupt();
        while self.is_running() {
            self.poll(shared)?;
        }
        Ok(())
    }
}

/// The address of the instruction after the WAI in which the CPU is waiting, if it is.
fn after_wai(past: &Past) -> Option<u16> {
    let is_waiting = past.cycles().back()?.core?.cpu().is_waiting();
    past.pc().filter(|_| is_waiting).map(|pc| pc.wrapping_add(1))
}
