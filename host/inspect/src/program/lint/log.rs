//! The lints that have been found: one for each kind and place, with a count.

use std::collections::BTreeSet;

use phi0_check::Executed;

use super::{Allowance, Lint, LintKind, Ran};
use crate::program::moment::disassemble;

/// No more lints than this are kept.
pub(super) const MOST_LINTS: usize = 100;

/// Something that an instruction did, which is a lint unless it proves to be a trick.
#[derive(Clone, Copy)]
pub(super) struct Incident<'a> {
    pub kind: LintKind,
    /// The guilty instruction.
    pub by: &'a Executed,
    pub cycle: u64,
    pub addr: Option<u16>,
}

#[derive(Clone, Default)]
pub(super) struct LintLog {
    /// In order of their first cycles.
    pub lints: Vec<Lint>,
    pub allowances: Vec<Allowance>,
    /// The kinds and places of the lints that have yet to be taken as new.
    unannounced: BTreeSet<(LintKind, u16)>,
    /// Whether the program is running wild, so that what it does is no further lint.
    pub is_muted: bool,
    /// Whether a lint was left out for want of room.
    pub has_overflowed: bool,
}

impl LintLog {
    /// Reports an incident at once. `describe` gives what follows the instruction in the message.
    pub fn report(&mut self, incident: Incident, ran: &Ran, describe: impl FnOnce() -> String) {
        if let Some(lint) = self.draft(incident, ran, describe) {
            self.add(lint);
        }
    }

    /// The lint for an incident, to be added once it is sure. There is none if the incident is
    /// allowed, or repeats a lint, whose count then goes up.
    pub fn draft(
        &mut self,
        incident: Incident,
        ran: &Ran,
        describe: impl FnOnce() -> String,
    ) -> Option<Lint> {
        let Incident { kind, by, cycle, addr } = incident;
        let pc = by.pc.filter(|_| !self.is_muted)?;
        let calls = ran.calls.calls();
        let routine = calls.back().map(|call| call.entry);
        if self.allowances.iter().any(|it| it.covers(kind, pc, addr, routine)) {
            return None;
        }
        if let Some(known) = self.find(kind, pc) {
            known.count += 1;
            return None;
        }
        if self.has_overflowed {
            return None;
        }
        let instruction = disassemble(by, ran.symbols);
        Some(Lint {
            kind,
            pc,
            label: ran.symbols.label_and_offset(pc),
            message: format!("{instruction} {}", describe()),
            instruction,
            addr,
            cycle,
            count: 1,
            calls: calls.iter().copied().collect(),
            has_unknown_callers: !ran.calls.is_whole(),
        })
    }

    pub fn add(&mut self, lint: Lint) {
        if let Some(known) = self.find(lint.kind, lint.pc) {
            let count = known.count + lint.count;
            if lint.cycle < known.cycle {
                *known = lint;
            }
            known.count = count;
        } else {
            tracing::info!(%lint, cycle = lint.cycle, "found a lint");
            self.unannounced.insert((lint.kind, lint.pc));
            self.lints.push(lint);
        }
        self.lints.sort_by_key(|lint| lint.cycle);
        if self.lints.len() > MOST_LINTS
            && let Some(latest) = self.lints.pop()
        {
            self.unannounced.remove(&(latest.kind, latest.pc));
            self.has_overflowed = true;
        }
    }

    /// Whether this kind is allowed everywhere.
    pub fn allows_all(&self, kind: LintKind) -> bool {
        self.allowances.iter().any(|allowance| allowance.covers_all(kind))
    }

    fn find(&mut self, kind: LintKind, pc: u16) -> Option<&mut Lint> {
        self.lints.iter_mut().find(|lint| lint.pc == pc && lint.kind == kind)
    }

    pub fn take_new(&mut self) -> Vec<Lint> {
        let new = std::mem::take(&mut self.unannounced);
        self.lints.iter().filter(|lint| new.contains(&(lint.kind, lint.pc))).cloned().collect()
    }

    pub fn clear(&mut self) {
        *self = Self { allowances: std::mem::take(&mut self.allowances), ..Self::default() };
    }
}
