//! How a [`ProgramWatch`] takes each cycle and mark.

use phi0_check::{Executed, Seen};
use phi0_cpu::{Op, Role, Step};

use super::accesses::Access;
use super::lint::Ran;
use super::moment::Recent;
use super::{Moment, ProgramWatch, Trigger};
use crate::{Mark, Watcher};

/// An instruction that has not ended in this many cycles has halted the chip.
const LONGEST_INSTRUCTION: u64 = 8;

impl Watcher for ProgramWatch {
    #[inline(always)]
    fn cycle(&mut self, seen: &Seen) {
        if self.has_ended {
            return;
        }
        self.follows_gap = false;
        if let Some(executed) = self.listing.push(seen) {
            let next_opcode = seen.core.is_some().then_some(seen.cycle.data);
            self.end_instruction(&executed, next_opcode);
        }
        if !matches!(self.trigger, Trigger::None) {
            self.follow_trigger(seen);
        }
        self.linter.pass_time(seen.number);
        let Some(core) = &seen.core else { return self.take_unexplained(seen) };
        self.is_locked_on = true;
        let cpu = core.cpu();
        if seen.is_stalled() {
            return;
        }
        if cpu.step() == Step::VectorLow && cpu.op() == Op::Reset {
            self.reset();
        }
        self.take_access(seen, cpu.drive().is_read(), Some(cpu.role()));
    }

    fn mark(&mut self, number: u64, mark: Mark) {
        if self.has_ended {
            return;
        }
        match mark {
            Mark::Gap(_) => {
                self.lose_lock();
                self.miss_write();
                self.follows_gap = true;
            }
            Mark::Restart => {
                self.end_last_instruction();
                self.revealed.devices.start_bench();
            }
            Mark::Trigger => self.trigger = Trigger::Next,
            Mark::Edit(first, bytes) => self.edit(number, first, &bytes),
            Mark::Divergence(_) => {
                // What a chip does wrong is not the program's fault.
                self.accesses.clear();
                self.lose_lock();
                self.has_ended = self.ends_at_divergence;
            }
        }
    }
}

impl ProgramWatch {
    #[inline(always)]
    fn take_access(&mut self, seen: &Seen, is_read: bool, role: Option<Role>) {
        let Some(addr) = seen.addr().filter(|_| seen.recorded.data == 0xFF) else {
            return self.take_unplaced_access(is_read, role);
        };
        let Seen { number, cycle, .. } = *seen;
        if let Some(too_soon) = self.revealed.take_access(seen, addr, is_read, role) {
            // The first write of an NMOS read-modify-write reaches the device, but is no lint.
            self.accesses.too_soon = Some(too_soon).filter(|_| role == Some(Role::Write));
        }
        if let Some(role) = role {
            self.accesses.add(role, Access { cycle: number, addr, data: cycle.data });
        }
    }

    /// Takes an access whose address or byte was not recorded.
    #[cold]
    fn take_unplaced_access(&mut self, is_read: bool, role: Option<Role>) {
        match role {
            _ if is_read => {}
            Some(Role::Push) => {
                self.revealed.memory.forget_stack();
                self.linter.miss_push();
            }
            Some(Role::Dummy(_)) => {}
            _ => self.miss_write(),
        }
    }

    /// Takes a cycle in reset, or one that the checker could not follow.
    #[cold]
    fn take_unexplained(&mut self, seen: &Seen) {
        if self.is_locked_on {
            self.lose_lock();
        }
        let is_read = seen.is_read().unwrap_or(false);
        self.take_access(seen, is_read, None);
        if let Some(addr) = seen.addr().filter(|_| !is_read) {
            self.linter.see_outside_write(addr);
        }
    }

    #[inline(always)]
    fn end_instruction(&mut self, executed: &Executed, next_opcode: Option<u8>) {
        if let Trigger::Fired(cycle) = self.trigger {
            self.describe_trigger(cycle, Some(*executed));
        }
        self.linter.judge(&Ran {
            executed,
            accesses: &self.accesses,
            previous: self.recent.last(),
            next_opcode,
            calls: &self.calls,
            variant: self.variant,
            map: &self.revealed.map,
            symbols: &self.symbols,
            devices: &self.revealed.devices,
        });
        self.accesses.clear();
        self.calls.follow(executed);
        self.recent.push(executed);
    }

    /// Ends the instruction under way, since the next cycle will not follow from it.
    pub(super) fn end_last_instruction(&mut self) {
        let under_way = self.listing.finish();
        if let Trigger::Fired(cycle) = self.trigger {
            self.describe_trigger(cycle, under_way);
        }
        // An instruction that has only been fetched has done nothing yet.
        if let Some(executed) = under_way.filter(|executed| executed.cycles > 1) {
            self.end_instruction(&executed, None);
        }
        self.accesses.clear();
    }

    pub(super) fn lose_lock(&mut self) {
        self.end_last_instruction();
        self.is_locked_on = false;
        self.recent = Recent::default();
        self.calls.lose_track();
        self.linter.lose_lock();
    }

    /// Forgets all that a write could have changed.
    fn miss_write(&mut self) {
        self.revealed.miss_write();
        self.linter.miss_write();
    }

    #[cold]
    fn reset(&mut self) {
        self.revealed.devices.reset();
        self.linter.reset(&self.revealed.map);
    }

    fn edit(&mut self, number: u64, first: u16, bytes: &[u8]) {
        // A debugger's trace has each cycle that it fed to the chip between two edits of one byte.
        if self.last_edit.replace((number, first)) == Some((number.wrapping_sub(1), first)) {
            self.follow_intervention();
        }
        if std::mem::take(&mut self.follows_gap) {
            self.expect_new_program();
        }
        for (addr, &byte) in (first..=u16::MAX).zip(bytes) {
            self.revealed.memory.see(addr, byte);
            self.linter.see_outside_write(addr);
        }
    }

    pub(super) fn expect_new_program(&mut self) {
        self.revealed.devices.expect_new_program();
        self.linter.expect_new_program();
    }

    #[cold]
    fn follow_trigger(&mut self, seen: &Seen) {
        match self.trigger {
            Trigger::Next if seen.core.is_none() => self.describe_trigger(*seen, None),
            Trigger::Next => self.trigger = Trigger::Fired(*seen),
            Trigger::Fired(cycle) if seen.number > cycle.number + LONGEST_INSTRUCTION => {
                self.describe_trigger(cycle, self.listing.clone().finish());
            }
            _ => {}
        }
    }

    #[cold]
    fn describe_trigger(&mut self, cycle: Seen, under_way: Option<Executed>) {
        self.trigger = Trigger::Described(self.moment(Some(cycle), under_way));
    }

    pub(super) fn moment(&self, cycle: Option<Seen>, under_way: Option<Executed>) -> Moment {
        Moment {
            cycle,
            pc: under_way.and_then(|executed| executed.pc),
            calls: self.calls.calls().iter().copied().collect(),
            has_unknown_callers: !self.calls.is_whole(),
            instructions: self.recent.iter().chain(under_way).collect(),
        }
    }
}
