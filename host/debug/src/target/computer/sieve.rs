//! Sifting the program's own cycles from the debugger's.
//!
//! What comes out is what the bus would have shown with no debugger: an interrupt goes straight to
//! its handler, and a BRK that holds the CPU never happens.

use phi0_bus::Pins;
use phi0_check::{Divergence, Observer, Seen};
use phi0_cpu::{Cpu, Op, Partial, Registers, Step, Variant, flag};

use super::memory::STACK_PAGE;
use super::stub::{BRK, Stub};

/// The stub is entered by no more interrupts at once than this.
const MOST_NESTED: usize = 4;
/// No instruction of the stub stays off the scratch area for more cycles than this.
const LONGEST_ABSENCE: u8 = 8;

/// Whose cycles are on the bus.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Owner {
    Program,
    /// They are those of BRK or of an interrupt, so it depends on what the stub does next.
    Undecided,
    #[default]
    Debugger,
}

/// BRK or an interrupt, whose cycles are kept until the stub has decided on it.
#[derive(Default)]
struct Entry {
    cycles: Vec<Seen>,
    /// The core at the fetch that followed.
    after: Option<Partial>,
}

#[derive(Default)]
pub(super) struct Sieve {
    stub: Stub,
    /// The program's cycles that have not been taken, still with their numbers on the bus.
    pub sifted: Vec<Seen>,
    pub divergences: Vec<Divergence>,
    /// The ticket with which the CPU was last seen to wait in the hold loop.
    pub waits_with: Option<u8>,
    /// Whether a reset has been seen since this was last cleared.
    pub was_reset: bool,
    pub has_seen_nmi: bool,
    /// Whether an NMI has been put off, and not delivered.
    pub owes_nmi: bool,
    /// The registers with which the program was last resumed.
    pub resumed_with: Registers,
    /// Whether the I flag is set only because the debugger set it.
    pub is_mask_borrowed: bool,
    /// The addresses that a command is reading, each with its byte once that has been on the bus.
    pub reading: Vec<(u16, Option<u8>)>,
    /// What the stub's copy of A held before it was last written. An NMI may have come in the middle
    /// of an IRQ's way through the stub, which will then want that back.
    pub displaced_a: u8,
    saved_a: u8,
    owner: Owner,
    entries: Vec<Entry>,
    /// The core as the program's last operation left it, if the debugger's cycles have come since.
    ending: Option<Partial>,
    previous: Option<Seen>,
    since_scratch: u8,
    has_started: bool,
}

impl Sieve {
    pub fn new(stub: Stub) -> Self {
        Self { stub, ..Self::default() }
    }

    /// Forgets what the cycles so far were leading to, since some have been lost. A CPU that
    /// `stays_held` meanwhile is still at the same place in its program.
    pub fn break_off(&mut self, stays_held: bool) {
        self.waits_with = None;
        self.entries.clear();
        self.owner = Owner::Debugger;
        self.since_scratch = if stays_held { 0 } else { LONGEST_ABSENCE };
        if !stays_held {
            self.ending = None;
        }
    }

    /// Whether the last cycle was the program's.
    pub fn is_in_program(&self) -> bool {
        self.owner == Owner::Program
    }

    /// Forgets the last operation, since the registers no longer follow from it.
    pub fn forget_ending(&mut self) {
        self.ending = None;
    }

    /// The core that is about to fetch an opcode with these registers.
    pub fn core_at(&self, registers: Registers, variant: Variant) -> Cpu {
        let Some(ending) = self.ending else { return no_operation_before(variant, registers) };
        let mut cpu = *ending.cpu();
        cpu.set_registers(registers);
        cpu.assume_inputs(Pins::INPUTS);
        cpu.set_interrupting(false);
        cpu
    }

    /// A cycle that the host makes up for `cpu`, in which it reads `data` unless it writes.
    pub fn made_up(&self, cpu: Cpu, data: u8) -> Option<Seen> {
        let mut seen = self.previous?;
        let drive = cpu.drive();
        let data = if drive.is_read() { data } else { drive.data };
        seen.cycle = seen.recorded.mask(drive.cycle(data, Pins::INPUTS));
        seen.core = Some(cpu.into());
        Some(seen)
    }

    /// Takes `cpu` as the core after an operation that the host has made up.
    pub fn end_with(&mut self, cpu: Cpu) {
        self.ending = Some(cpu.into());
    }

    /// Follows the first cycle of an instruction or an interrupt.
    fn begin(&mut self, seen: &Seen, core: Partial) {
        let addr = seen.cycle.addr;
        let is_fetch = core.cpu().step() == Step::Fetch;
        let owner = if !is_fetch || seen.cycle.data == BRK {
            Owner::Undecided
        } else if self.stub.area().contains(&addr) {
            Owner::Debugger
        } else {
            Owner::Program
        };
        match (self.owner, self.entries.last_mut()) {
            (Owner::Program, _) if owner != Owner::Program => self.ending = Some(core),
            (Owner::Undecided, Some(entry)) => entry.after = Some(core),
            _ => {}
        }
        self.owner = owner;
        match owner {
            Owner::Undecided => {
                if self.entries.len() == MOST_NESTED {
                    self.entries.remove(0);
                }
                self.entries.push(Entry::default());
            }
            Owner::Debugger => self.follow_stub(addr, core),
            Owner::Program => {}
        }
    }

    /// Follows the stub's decision, if the instruction at `addr` shows one.
    fn follow_stub(&mut self, addr: u16, core: Partial) {
        let stub = self.stub;
        self.has_seen_nmi |= addr == stub.nmi_exit || addr == stub.put_off_nmi;
        self.owes_nmi |= addr == stub.put_off_nmi;
        if addr == stub.irq_exit || addr == stub.nmi_exit {
            let Some(Entry { cycles, after }) = self.entries.pop() else { return };
            cycles.into_iter().for_each(|seen| self.pass(seen));
            self.ending = after;
        } else if addr == stub.catch || addr == stub.put_off_nmi {
            self.entries.pop();
        } else if addr == stub.deliver_nmi {
            self.owes_nmi = false;
            self.pass_late_nmi(core);
        }
    }

    /// Passes on the cycles of the NMI that the stub is imitating.
    fn pass_late_nmi(&mut self, core: Partial) {
        let mut cpu = self.core_at(self.resumed_with, core.cpu().variant());
        cpu.set_nmi_pending(true);
        cpu.set_interrupting(true);
        self.ending = None;
        loop {
            self.sifted.extend(self.made_up(cpu, 0));
            cpu.finish(0, Pins::INPUTS);
            if cpu.at_boundary() {
                return self.end_with(cpu);
            }
        }
    }

    /// Passes a cycle on as the program's.
    #[inline]
    fn pass(&mut self, mut seen: Seen) {
        if let Some(core) = &mut seen.core {
            if core.cpu().at_boundary()
                && let Some(ending) = self.ending.take()
            {
                // Those who follow calls ask the core which operation has just ended.
                let mut cpu = *ending.cpu();
                cpu.set_registers(core.cpu().registers());
                cpu.set_interrupting(core.cpu().step() == Step::InterruptFetch);
                *core = Partial::knowing(cpu, core.known_registers());
            }
            if self.is_mask_borrowed {
                let registers = core.cpu().registers();
                core.cpu_mut().set_registers(Registers { p: registers.p & !flag::I, ..registers });
            }
        }
        self.sifted.push(seen);
    }

    /// The session's first cycle of the program is the read of the reset vector.
    fn follow_reset(&mut self, cpu: &Cpu) {
        let reads_vector = cpu.step() == Step::VectorLow;
        self.break_off(false);
        self.has_started |= reads_vector;
        self.was_reset |= reads_vector;
        self.is_mask_borrowed = false;
        self.owes_nmi = false;
        if self.has_started {
            self.owner = Owner::Program;
        }
    }

    /// Judges a cycle that the checker could not explain by its address alone.
    fn follow_unexplained(&mut self, seen: &Seen) {
        let is_in_reset = |seen: &Seen| !seen.cycle.pins.contains(Pins::RES);
        let is_still_in_reset =
            is_in_reset(seen) && self.previous.as_ref().is_some_and(is_in_reset);
        let is_near_stub = self.since_scratch < LONGEST_ABSENCE && !is_in_reset(seen);
        let is_hidden = is_still_in_reset || is_near_stub || !self.has_started;
        self.owner = if is_hidden { Owner::Debugger } else { Owner::Program };
    }

    /// Takes what the host needs from one of the debugger's own cycles.
    fn overhear(&mut self, seen: &Seen) {
        let (addr, data) = (seen.cycle.addr, seen.cycle.data);
        let follows_test = self.previous.is_some_and(|it| it.cycle.addr == self.stub.hold_test);
        if follows_test && addr == self.stub.cells.taken_ticket {
            self.waits_with = Some(data);
        } else if !seen.cycle.is_read() {
            if addr == self.stub.cells.a {
                self.displaced_a = std::mem::replace(&mut self.saved_a, data);
            }
        } else if let Some(&(first, _)) = self.reading.first()
            && let Some((_, byte)) = self.reading.get_mut(usize::from(addr.wrapping_sub(first)))
        {
            *byte = Some(data);
        }
    }
}

/// A core at a fetch, whose last operation means nothing to those who follow calls.
fn no_operation_before(variant: Variant, registers: Registers) -> Cpu {
    let mut cpu = Cpu::at(variant, registers);
    cpu.finish(phi0_rig::feed::NOP, Pins::INPUTS);
    cpu.finish(phi0_rig::feed::NOP, Pins::INPUTS);
    cpu.set_registers(registers);
    cpu
}

/// The three addresses that BRK overwrites when the stack pointer is `s`.
pub(super) fn under_stack(s: u8) -> [u16; 3] {
    [0, 1, 2].map(|depth| STACK_PAGE | u16::from(s.wrapping_sub(depth)))
}

impl Observer for Sieve {
    #[inline]
    fn cycle(&mut self, seen: &Seen) {
        let is_in_scratch = self.stub.area().contains(&seen.cycle.addr);
        self.since_scratch = if is_in_scratch { 0 } else { self.since_scratch.saturating_add(1) };
        match &seen.core {
            None => self.follow_unexplained(seen),
            // A cycle that RDY stretches counts once, when its byte is good.
            Some(_) if seen.is_stalled() => return,
            Some(core) if core.cpu().at_boundary() => self.begin(seen, *core),
            Some(core) if core.cpu().op() == Op::Reset => self.follow_reset(core.cpu()),
            Some(_) => {}
        }
        match (self.owner, self.entries.last_mut()) {
            (Owner::Program, _) => self.pass(*seen),
            (Owner::Undecided, Some(entry)) => entry.cycles.push(*seen),
            _ => self.overhear(seen),
        }
        self.previous = Some(*seen);
    }

    fn diverged(&mut self, divergence: &Divergence) {
        self.divergences.push(divergence.clone());
    }
}
