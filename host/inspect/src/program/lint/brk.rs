//! `brk`: a BRK that is not a system call.
//!
//! It is a call if its handler reads the byte after it, or looks at what it pushed and returns.

use std::collections::BTreeSet;

use phi0_cpu::Op;

use super::log::{Incident, LintLog};
use super::{Fate, Lint, LintKind, PATIENCE, Ran, Review};
use crate::program::accesses::{Access, Few};

/// With this many BRKs in their handlers at once, another is reported without waiting.
const MOST_SUSPECTS: usize = 8;

/// A BRK whose handler has not returned.
#[derive(Clone)]
struct Suspect {
    lint: Lint,
    pushes: Few,
    /// Whether the handler has read any of those bytes.
    was_examined: bool,
}

#[derive(Clone, Default)]
pub(super) struct Breaks {
    suspects: Vec<Suspect>,
    /// The addresses of the BRKs that have proved to be calls.
    calls: BTreeSet<u16>,
    /// The address of the last BRK, unless it was such a call.
    last_stray: Option<u16>,
}

impl Breaks {
    /// Whether this BRK comes straight after a stray one, as in a field of zeroes: it is that one's
    /// handler, or the instruction to which that one returns.
    pub fn follows_stray(&self, ran: &Ran) -> bool {
        match ran.previous.map(|previous| previous.op) {
            Some(Op::Brk) => true,
            Some(Op::Rti) => self.last_stray.is_some_and(|pc| ran.executed.pc == pc.checked_add(2)),
            _ => false,
        }
    }

    /// Whether the program is in the handler of a BRK that has not proved to be a call.
    pub fn is_in_handler(&self) -> bool {
        !self.suspects.is_empty()
    }

    #[inline(always)]
    pub fn follow(&mut self, ran: &Ran, log: &mut LintLog) {
        if !self.suspects.is_empty() {
            self.follow_handler(ran, log);
        }
        if ran.executed.op == Op::Brk {
            self.suspect(ran, log);
        }
    }

    fn suspect(&mut self, ran: &Ran, log: &mut LintLog) {
        self.last_stray = ran.executed.pc.filter(|pc| !self.calls.contains(pc));
        if self.last_stray.is_none() {
            return;
        }
        let by = ran.executed;
        let incident = Incident { kind: LintKind::Brk, by, cycle: by.number, addr: None };
        let describe = || "was run, and no handler took it as a system call".to_owned();
        let Some(lint) = log.draft(incident, ran, describe) else { return };
        if self.suspects.len() == MOST_SUSPECTS {
            return log.add(lint);
        }
        self.suspects.push(Suspect { lint, pushes: ran.accesses.pushes, was_examined: false });
    }

    fn follow_handler(&mut self, ran: &Ran, log: &mut LintLog) {
        let Some(suspect) = self.suspects.last_mut() else { return };
        let was_pushed =
            |access: &Access| suspect.pushes.all().iter().any(|push| push.addr == access.addr);
        let pulls_frame = ran.accesses.pulls.all().iter().any(was_pushed);
        let returns = pulls_frame && matches!(ran.executed.op, Op::Rti | Op::Rts);
        let signature = suspect.lint.pc.wrapping_add(1);
        let reads_signature = ran.accesses.read.is_some_and(|read| read.addr == signature);
        if !returns && !reads_signature {
            suspect.was_examined |= pulls_frame || ran.accesses.read.iter().any(was_pushed);
            return;
        }
        let Some(Suspect { lint, was_examined, .. }) = self.suspects.pop() else { return };
        if reads_signature || was_examined {
            self.calls.insert(lint.pc);
            self.last_stray = None;
        } else {
            log.add(lint);
        }
    }

    pub fn review(&mut self, review: Review, log: &mut LintLog) {
        let fate = |suspect: &Suspect| review.fate(suspect.lint.cycle, PATIENCE);
        for suspect in self.suspects.extract_if(.., |suspect| fate(suspect) != Fate::Held) {
            if fate(&suspect) == Fate::Reported {
                log.add(suspect.lint);
            }
        }
    }
}
