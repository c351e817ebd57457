//! Reading and writing the computer's memory while its CPU is held.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use phi0_cpu::NMI_VECTOR;
use phi0_inspect::Mark;

use super::ComputerTarget;
use super::commands::{self, MOST_WRITTEN};
use super::memory::Area;
use crate::Error;
use crate::target::Shared;

/// A read whose cycles fall in a gap is made this many times.
const READ_TRIES: usize = 4;

impl ComputerTarget<'_> {
    /// Has the CPU read those of these bytes that are unknown, and harmless to read.
    pub(super) fn learn_memory(
        &mut self,
        range: RangeInclusive<u16>,
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let unknown: Vec<u16> = range.filter(|&addr| self.memory.can_learn(addr)).collect();
        let is_one_read = |&low: &u16, &high: &u16| {
            low >> 8 == high >> 8 && (low..high).all(|addr| self.memory.is_readable(addr))
        };
        let reads: Vec<&[u16]> = unknown.chunk_by(is_one_read).collect();
        for read in reads {
            let (first, last) = (read[0], read[read.len() - 1]);
            let bytes = self.read_on_bus(first, last, shared)?;
            for &addr in read {
                self.memory.set(addr, bytes[usize::from(addr - first)]);
            }
        }
        Ok(())
    }

    /// Has the CPU read the addresses from `first` to `last`, which are in one page.
    pub(super) fn read_on_bus(
        &mut self,
        first: u16,
        last: u16,
        shared: &mut Shared,
    ) -> Result<Vec<u8>, Error> {
        for _ in 0..READ_TRIES {
            self.sieve.reading = (first..=last).map(|addr| (addr, None)).collect();
            let outcome = self.run_command(commands::read(&self.stub, first, last), shared);
            let read = std::mem::take(&mut self.sieve.reading);
            outcome?;
            if let Some(bytes) = read.into_iter().map(|(_, byte)| byte).collect() {
                return Ok(bytes);
            }
        }
        Err(Error::command(format!("the cycles that read ${first:04X} were lost each time")))
    }

    pub(super) fn write_on_bus(
        &mut self,
        bytes: &[(u16, u8)],
        shared: &mut Shared,
    ) -> Result<(), Error> {
        for some in bytes.chunks(MOST_WRITTEN) {
            self.run_command(commands::write(&self.stub, some), shared)?;
        }
        Ok(())
    }

    /// Changes the image, or has the CPU write the computer's own memory or devices.
    pub(super) fn edit(
        &mut self,
        first: u16,
        bytes: &[u8],
        shared: &mut Shared,
    ) -> Result<(), Error> {
        let edits = || (first..=u16::MAX).zip(bytes.iter().copied());
        if let Some((addr, _)) = edits().find(|(addr, _)| self.stub.area().contains(addr)) {
            return Err(Error::command(format!(
                "${addr:04X} is in the debugger's scratch area; move that with --scratch"
            )));
        }
        self.require_hold()?;
        self.require_no_reset(shared)?;
        let (in_rom, elsewhere): (Vec<_>, Vec<_>) =
            edits().partition(|&(addr, _)| self.memory.area(addr) == Area::ServedRom);
        self.write_on_bus(&elsewhere, shared)?;
        for &(addr, byte) in &elsewhere {
            self.memory.take_write(addr, byte);
        }
        let mut changes = self.replant(BTreeSet::new(), false);
        for run in in_rom.chunk_by(|one, next| one.0 + 1 == next.0 && next.0 != NMI_VECTOR) {
            let addr = match run[0].0.checked_sub(NMI_VECTOR) {
                Some(offset) => self.stub.true_vectors + offset,
                None => run[0].0,
            };
            changes.push((addr, run.iter().map(|&(_, byte)| byte).collect()));
            run.iter().for_each(|&(addr, byte)| self.memory.set(addr, byte));
        }
        self.make(&changes)?;
        shared.past.withdraw_preview();
        shared.past.mark(Mark::Edit(first, bytes.to_vec()));
        self.preview(shared);
        Ok(())
    }
}
