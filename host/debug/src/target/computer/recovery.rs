//! Taking the debugger out of a computer, from what the scratch area says alone.

use std::time::Duration;

use phi0_cpu::{IRQ_VECTOR, NMI_VECTOR, RESET_VECTOR, flag};
use phi0_rig::{Error, Follower, Link, Mode};

use super::commands::{self, Departure};
use super::stub::{ENTRY_LEN, HEADER_LEN, Saved, Stub, Vectors};

/// How long an IRQ is waited for. A 6522's timer takes no more cycles than this.
const IRQ_WAIT: Wait = Wait { cycles: 70_000, time: Duration::from_millis(250) };
/// How long the CPU is given to get through the stub, or out of it.
const STUB_WAIT: Wait = Wait { cycles: 300, time: Duration::from_secs(60) };
/// A clock that has been still for this long has stopped.
pub(super) const CLOCK_STOPPED: Duration = Duration::from_secs(2);

/// A wait ends when this many cycles, or this much time, have passed.
struct Wait {
    cycles: u64,
    time: Duration,
}

/// How a computer was found, that a debugger had left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovered {
    /// The instruction at which the CPU was being held, if it was.
    pub was_held_at: Option<u16>,
    /// How many opcodes had a BRK over them.
    pub patches: usize,
}

/// Puts back a served image that a debugger has left changed, and lets a held CPU go on. With any
/// other board it only reads.
pub fn recover_computer<L: Link>(follower: &mut Follower<L>) -> Result<Option<Recovered>, Error> {
    let mode = follower.client().identity().mode;
    if follower.plan().is_none() && !matches!(mode, Mode::Holding | Mode::Serving) {
        return Ok(None);
    }
    let Some((stub, vectors)) = find_stub(follower)? else { return Ok(None) };
    // The debugger may have died with the computer still in reset.
    follower.release()?;
    let mut exit = Exit { follower, stub, vectors };
    let saved = exit.saved()?;
    let patches = exit.read_journal()?;
    exit.let_go(&patches)?;
    exit.erase(&vec![stub.fill; stub.area().len()])?;
    let was_held_at = saved.is_held.then_some(saved.registers.pc);
    Ok(Some(Recovered { was_held_at, patches: patches.len() }))
}

/// The stub that the reset vector leads to, if it leads to one. That vector is put back last.
fn find_stub<L: Link>(follower: &mut Follower<L>) -> Result<Option<(Stub, Vectors)>, Error> {
    let [low, high] = follower.peek(RESET_VECTOR, 2)?[..] else { return Ok(None) };
    let reset = u16::from_le_bytes([low, high]);
    let Some(header) = reset.checked_sub(HEADER_LEN) else { return Ok(None) };
    Ok(Stub::from_header(reset, &follower.peek(header, HEADER_LEN.into())?))
}

/// The debugger's way out of a computer. It needs no recording, and can be begun again at any point.
pub(super) struct Exit<'f, L> {
    pub follower: &'f mut Follower<L>,
    pub stub: Stub,
    /// The program's own.
    pub vectors: Vectors,
}

impl<L: Link> Exit<'_, L> {
    /// Puts back the opcodes and the interrupts' vectors, and has the CPU leave the stub for good.
    pub fn let_go(&mut self, patches: &[(u16, u8)]) -> Result<(), Error> {
        // A vector is two bytes, so it is changed while the CPU is held, unless no IRQ comes.
        self.follower.poke(self.stub.irq_test, &[flag::U])?;
        self.wait(IRQ_WAIT, |saved| saved.is_held)?;
        self.follower.poke_each(&self.repairs(patches))?;
        let saved = self.wait(STUB_WAIT, |saved| saved.is_held)?;
        if saved.is_held {
            let command = commands::resume(&self.stub, saved.registers, &[], Departure::Return);
            let ticket = self.follower.peek(self.stub.ticket, 1)?[0].wrapping_add(1);
            let order = [(self.stub.command, command), (self.stub.ticket, vec![ticket])];
            self.follower.poke_each(&order)?;
        }
        Ok(())
    }

    /// The changes that put back these opcodes, and the interrupts' vectors.
    pub fn repairs(&self, patches: &[(u16, u8)]) -> Vec<(u16, Vec<u8>)> {
        let opcodes = patches.iter().map(|&(addr, opcode)| (addr, vec![opcode]));
        opcodes.chain([NMI_VECTOR, IRQ_VECTOR].map(|addr| self.vector(addr))).collect()
    }

    /// Waits for the CPU to leave the stub, and then puts the image's `bytes` in its place.
    pub fn erase(&mut self, bytes: &[u8]) -> Result<(), Error> {
        if self.wait(STUB_WAIT, |_| false)?.is_held {
            return Err(Error::Broken(
                "the CPU does not leave the debugger's loop; is its clock running, and RES high?"
                    .into(),
            ));
        }
        self.follower.poke_each(&[self.vector(RESET_VECTOR), (self.stub.first, bytes.to_vec())])
    }

    fn vector(&self, addr: u16) -> (u16, Vec<u8>) {
        (addr, self.vectors[usize::from(addr - NMI_VECTOR)..][..2].to_vec())
    }

    fn saved(&mut self) -> Result<Saved, Error> {
        let [_, _, low, high, _, _] = self.vectors;
        let ram = self.follower.peek(*self.stub.ram().start(), self.stub.ram().len())?;
        Ok(self.stub.saved(&ram, u16::from_le_bytes([low, high])))
    }

    fn read_journal(&mut self) -> Result<Vec<(u16, u8)>, Error> {
        let count = usize::from(self.follower.peek(self.stub.journal, 1)?[0]);
        let len = count.min(self.stub.journal_room()) * ENTRY_LEN;
        let journal = self.follower.peek(self.stub.journal + 1, len)?;
        let (entries, _) = journal.as_chunks::<ENTRY_LEN>();
        Ok(entries
            .iter()
            .map(|&[low, high, byte]| (u16::from_le_bytes([low, high]), byte))
            .collect())
    }

    /// Reads the stub's variables until they are `enough`, or the wait is over.
    fn wait(&mut self, wait: Wait, enough: impl Fn(&Saved) -> bool) -> Result<Saved, Error> {
        let began = self.follower.poll_status()?;
        loop {
            let now = self.follower.poll_status()?;
            let saved = self.saved()?;
            let is_over = now.cycles.saturating_sub(began.cycles) >= wait.cycles
                || now.time.saturating_sub(began.time) >= wait.time;
            if enough(&saved) || is_over {
                return Ok(saved);
            }
            if now.still >= CLOCK_STOPPED {
                return Err(Error::Broken(
                    "the computer's clock has stopped, so the debugger cannot be taken out of it; \
                     start the clock and try again, or load the image with `phi0 rom`"
                        .into(),
                ));
            }
        }
    }
}
