//! A CPU in the hold loop: taking it in, giving it commands, and letting it go.

use std::collections::BTreeSet;
use std::time::Duration;

use phi0_cpu::{RESET_VECTOR, Registers, flag};
use phi0_rig::Recording;

use super::ComputerTarget;
use super::commands::{self, Departure, MOST_PUT_BACK};
use super::memory::{Area, STACK_PAGE};
use super::sieve::under_stack;
use super::stub::{BRK, CATCH_RESET, Saved};
use crate::Error;
use crate::target::Shared;

/// How long the CPU is given to come to the hold loop, when nothing should keep it.
const ANSWER_TIME: Duration = Duration::from_millis(500);

const WAS_RESET: &str = "the computer was reset, and is held at its first instruction";

/// A CPU that is held before an instruction.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    pub registers: Registers,
    /// The stub's count of catches. If that changes, the computer has been reset.
    catches: u8,
}

/// Changes of the served memory, which the board makes in order.
pub(super) type Changes = Vec<(u16, Vec<u8>)>;

impl ComputerTarget<'_> {
    pub(super) fn require_hold(&self) -> Result<Hold, Error> {
        self.hold.ok_or_else(|| Error::command("the CPU is not held; `continue` or `reset`"))
    }

    /// Whether the stream has shown the CPU in the hold loop, with no command left to run.
    pub(super) fn is_waiting(&self) -> bool {
        self.sieve.waits_with == Some(self.ticket)
    }

    /// Follows the stream until that is so, and returns false if it never is.
    fn await_loop(&mut self, shared: &mut Shared) -> Result<bool, Error> {
        let since = self.now();
        while !self.is_waiting() && !self.has_waited(since, ANSWER_TIME) {
            self.keep_up(shared)?;
        }
        Ok(self.is_waiting())
    }

    fn require_loop(&mut self, shared: &mut Shared) -> Result<(), Error> {
        if self.await_loop(shared)? {
            return Ok(());
        }
        Err(Error::command("the CPU does not answer; is its clock running, and RES high?"))
    }

    pub(super) fn read_saved(&mut self) -> Result<Saved, Error> {
        let cells = self.stub.ram();
        let ram = self.patiently(|follower| follower.peek(*cells.start(), cells.len()))?;
        Ok(self.stub.saved(&ram, self.memory.vector(RESET_VECTOR)))
    }

    /// Resets the computer, and holds it before its first instruction.
    pub(super) fn reset_and_hold(&mut self, shared: &mut Shared) -> Result<(), Error> {
        if std::mem::replace(&mut self.is_released, true) {
            // The new ticket tells the hold after the reset from any before it.
            self.ticket = self.ticket.wrapping_add(1);
            let idle = commands::write(&self.stub, &[]);
            let mut changes = self.replant(BTreeSet::new(), false);
            changes.extend([(self.stub.command, idle), (self.stub.ticket, vec![self.ticket])]);
            changes.push((self.stub.cells.is_held, vec![CATCH_RESET]));
            self.make(&changes)?;
            self.follower.reset()?;
        } else {
            self.follower.record(&Recording { cycles: u64::MAX, trigger: None, before: 0 });
            self.follower.release()?;
        }
        self.sieve.was_reset = false;
        let since = self.now();
        while !(self.sieve.was_reset && self.is_waiting()) {
            if self.has_waited(since, ANSWER_TIME) {
                let why = "the computer was reset, but did not come to its first instruction";
                return Err(phi0_rig::Error::Broken(why.into()).into());
            }
            self.keep_up(shared)?;
        }
        // That gap was the debugger's own doing.
        self.notes.retain(|note| note != super::stream::LOST_CYCLES);
        self.take_hold(shared)
    }

    /// Takes in a CPU that has just come to the hold loop from the program.
    pub(super) fn take_hold(&mut self, shared: &mut Shared) -> Result<(), Error> {
        let saved = self.read_saved()?;
        self.adopt(saved, shared)
    }

    fn adopt(&mut self, saved: Saved, shared: &mut Shared) -> Result<(), Error> {
        let Saved { registers, catches, .. } = saved;
        self.hold = Some(Hold { registers, catches });
        self.sieve.has_seen_nmi |= saved.owes_nmi;
        self.sieve.is_mask_borrowed = false;
        self.sieve.was_reset = false;
        self.observed.finish = None;
        self.observed.had_gap = false;
        if std::mem::take(&mut self.observed.lost_program) {
            shared.past.calls.unwind(registers.s);
        }
        self.memory.forget_banks();
        if saved.is_at_brk && self.memory.area(registers.pc) != Area::ServedRom {
            self.memory.set(registers.pc, BRK);
        }
        for addr in under_stack(registers.s) {
            self.memory.spoil(addr);
        }
        // Whatever the next catch overwrites can then be put back.
        self.learn_memory(STACK_PAGE..=STACK_PAGE | 0xFF, shared)?;
        self.learn_memory(registers.pc..=registers.pc.saturating_add(2), shared)?;
        self.preview(shared);
        Ok(())
    }

    /// Looks whether a held computer has been reset, and if so takes it in again.
    pub(super) fn follow_reset_button(&mut self, shared: &mut Shared) -> Result<bool, Error> {
        let Some(hold) = self.hold else { return Ok(false) };
        let saved = self.read_saved()?;
        self.sieve.has_seen_nmi |= saved.owes_nmi;
        if saved.catches == hold.catches && !self.sieve.was_reset {
            self.observed.had_gap = false;
            return Ok(false);
        }
        // The stream may be behind, so a command is sent to mark the present in it.
        self.run_command(commands::write(&self.stub, &[]), shared)?;
        if !self.sieve.was_reset {
            shared.past.withdraw_preview();
            shared.past.calls.frames.clear();
            self.sieve.forget_ending();
        }
        self.note(WAS_RESET);
        self.take_hold(shared)?;
        Ok(true)
    }

    /// Fails if the computer is no longer where the user saw it halt.
    pub(super) fn require_no_reset(&mut self, shared: &mut Shared) -> Result<(), Error> {
        if self.follow_reset_button(shared)? {
            self.notes.clear();
            return Err(Error::command(WAS_RESET));
        }
        Ok(())
    }

    /// Shows the program's past the fetch that the held CPU will make, as a halt on the bench does.
    pub(super) fn preview(&mut self, shared: &mut Shared) {
        let Some(Hold { registers, .. }) = self.hold else { return };
        let cpu = self.sieve.core_at(registers, self.setup.part.variant());
        let opcode = self.memory.byte(registers.pc).unwrap_or(phi0_rig::feed::NOP);
        if let Some(mut fetch) = self.sieve.made_up(cpu, opcode) {
            fetch.number = self.observed.cycles;
            shared.past.preview(&fetch);
        }
    }

    /// Changes the registers with which the held CPU will go on.
    pub(super) fn replace_registers(&mut self, registers: Registers, shared: &mut Shared) {
        if let Some(hold) = &mut self.hold {
            hold.registers = Registers { p: registers.p | flag::B | flag::U, ..registers };
        }
        shared.past.keep_previewed_calls();
        shared.past.abandon_instruction();
        self.sieve.forget_ending();
        self.preview(shared);
    }

    /// Has the held CPU run a command, and waits until the stream has shown all of it.
    pub(super) fn run_command(
        &mut self,
        command: Vec<u8>,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        self.require_loop(shared)?;
        self.catch_up(shared)?;
        self.send_command(Changes::new(), command)?;
        self.require_loop(shared)
    }

    fn send_command(&mut self, mut changes: Changes, command: Vec<u8>) -> Result<(), Error> {
        self.ticket = self.ticket.wrapping_add(1);
        changes.extend([(self.stub.command, command), (self.stub.ticket, vec![self.ticket])]);
        self.make(&changes)
    }

    /// The changes after which BRK is served at just the `wanted` addresses. Whenever the host may
    /// die, the journal has every one.
    pub(super) fn replant(&mut self, wanted: BTreeSet<u16>, catches_irq: bool) -> Changes {
        let opcode = |addr: u16| self.memory.byte(addr).unwrap_or(BRK);
        let mut changes = Changes::new();
        if wanted != self.planted {
            changes
                .extend(self.planted.difference(&wanted).map(|&addr| (addr, vec![opcode(addr)])));
            let mut journal = vec![wanted.len() as u8];
            for &addr in &wanted {
                journal.extend(addr.to_le_bytes());
                journal.push(opcode(addr));
            }
            changes.push((self.stub.journal, journal));
            changes.extend(wanted.difference(&self.planted).map(|&addr| (addr, vec![BRK])));
            self.planted = wanted;
        }
        if std::mem::replace(&mut self.catches_irq, catches_irq) != catches_irq {
            changes.push((self.stub.irq_test, vec![if catches_irq { flag::U } else { flag::B }]));
        }
        changes
    }

    /// Puts right the bytes of a held computer for which [`Self::resume`] has no room. It needs one
    /// place for the stub's copy of A.
    pub(super) fn put_back_excess(&mut self, shared: &mut Shared) -> Result<(), Error> {
        let excess = self.memory.take_spoilt(MOST_PUT_BACK - 1);
        self.write_on_bus(&excess, shared)
    }

    /// Makes the `changes`, and lets the held CPU go on.
    pub(super) fn resume(
        &mut self,
        changes: Changes,
        departure: Departure,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let registers = self.require_hold()?.registers;
        self.put_back_excess(shared)?;
        let mut put_back = self.memory.take_spoilt(0);
        if self.sieve.has_seen_nmi {
            put_back.push((self.stub.cells.a, self.sieve.displaced_a));
        }
        let command = commands::resume(&self.stub, registers, &put_back, departure);
        self.catch_up(shared)?;
        self.sieve.resumed_with = registers;
        self.sieve.is_mask_borrowed = departure.borrows_mask(registers.p);
        self.hold = None;
        self.send_command(changes, command)
    }

    /// A program that has NMIs can keep nothing under its stack pointer, so RTI may use that.
    pub(super) fn ordinary_departure(&self) -> Departure {
        if self.sieve.has_seen_nmi { Departure::Return } else { Departure::Jump }
    }
}
