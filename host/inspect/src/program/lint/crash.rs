//! A program that runs where there is no code. That is one lint, and whatever it then does is none.

use phi0_cpu::Op;

use super::brk::Breaks;
use super::log::{Incident, LintLog};
use super::stack::{Return, Stack};
use super::unwritten::Unwritten;
use super::{LintKind, Ran};
use crate::program::map::{Area, per_address};

/// What an erased EEPROM holds. Three such bytes make no sense as an instruction on any part.
const ERASED: u8 = 0xFF;
/// Where a vector leads that was left erased.
const ERASED_VECTOR: u16 = 0xFFFF;
/// A program has recovered, however deep its calls, after this many familiar instructions in a row.
const FAMILIAR_RUN: u32 = 1000;

/// What there is in place of code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Void {
    Unmapped,
    Device,
    ErasedRom,
    UnwrittenRam,
}

impl Void {
    fn at(pc: u16, ran: &Ran, unwritten: &Unwritten) -> Option<Self> {
        let is_erased = |it: phi0_cpu::Instruction| {
            [it.opcode.byte, it.operand[0], it.operand[1]] == [ERASED; 3]
        };
        match ran.map.at(pc) {
            Area::Unmapped => Some(Self::Unmapped),
            Area::Device(_) => Some(Self::Device),
            Area::Rom if ran.executed.instruction.is_some_and(is_erased) => Some(Self::ErasedRom),
            Area::Rom if pc == ERASED_VECTOR => Some(Self::ErasedRom),
            Area::Ram if unwritten.contains(pc) => Some(Self::UnwrittenRam),
            _ => None,
        }
    }

    fn kind(self) -> LintKind {
        if self == Self::UnwrittenRam { LintKind::Uninitialised } else { LintKind::Unmapped }
    }

    fn describe(self) -> &'static str {
        match self {
            Self::Unmapped => "where there is no memory",
            Self::Device => "which is a device's register",
            Self::ErasedRom => "which is erased ROM",
            Self::UnwrittenRam => "which is RAM that was never written",
        }
    }
}

/// A program that is running wild.
#[derive(Clone, Copy)]
struct Wild {
    /// How many calls it was in when it began to, unless the count has since been lost.
    calls: Option<usize>,
    /// How many familiar instructions it has now run in a row.
    familiar_run: u32,
}

#[derive(Clone)]
pub(super) struct Crash {
    wild: Option<Wild>,
    /// The addresses of the instructions that ran while all was well.
    familiar: Box<[bool; 0x1_0000]>,
}

impl Crash {
    pub fn new() -> Self {
        Self { wild: None, familiar: per_address(false) }
    }

    /// Takes an instruction before any other lint does, and mutes the log while all is wild.
    #[inline(always)]
    pub fn follow(
        &mut self,
        ran: &Ran,
        unwritten: &Unwritten,
        stack: &Stack,
        breaks: &Breaks,
        log: &mut LintLog,
    ) {
        let (Some(pc), Some(_)) = (ran.executed.pc, &ran.executed.instruction) else { return };
        if self.wild.is_some() && !self.recovers(pc, ran, log) {
            return;
        }
        let void = Void::at(pc, ran, unwritten);
        let is_lost_brk = ran.executed.op == Op::Brk
            && (stack.last_return(ran) != Return::Sound || breaks.follows_stray(ran));
        if void.is_none() && !is_lost_brk {
            self.familiar[usize::from(pc)] = true;
            return;
        }
        // A BRK that has no proper handler is the first cause of wherever that leads.
        if !breaks.is_in_handler() {
            report(pc, void, stack.last_return(ran), ran, log);
        }
        self.wild = Some(Wild { calls: Some(ran.calls.calls().len()), familiar_run: 0 });
        log.is_muted = true;
    }

    /// Whether the program is back in its own code, and not merely in a handler.
    fn recovers(&mut self, pc: u16, ran: &Ran, log: &mut LintLog) -> bool {
        let Some(wild) = &mut self.wild else { return true };
        let is_familiar = self.familiar[usize::from(pc)];
        wild.familiar_run = if is_familiar { wild.familiar_run + 1 } else { 0 };
        let calls = ran.calls.calls().len();
        let has_returned = ran.previous.is_some_and(|it| matches!(it.op, Op::Rts | Op::Txs));
        let is_back = wild
            .calls
            .is_some_and(|then| (is_familiar && calls <= then) || (has_returned && calls < then));
        let has_recovered = is_back || wild.familiar_run >= FAMILIAR_RUN;
        if has_recovered {
            self.end(log);
        }
        has_recovered
    }

    pub fn end(&mut self, log: &mut LintLog) {
        self.wild = None;
        log.is_muted = false;
    }

    pub fn lose_track(&mut self) {
        if let Some(wild) = &mut self.wild {
            wild.calls = None;
        }
    }
}

/// Names the first cause of the program's being at `pc`, unless that has been named already.
#[cold]
fn report(pc: u16, void: Option<Void>, came_by: Return, ran: &Ran, log: &mut LintLog) {
    let here = ran.name(pc);
    let there = void.map_or("where there is a BRK", Void::describe);
    let incident = |kind, by| Incident { kind, by, cycle: ran.executed.number, addr: Some(pc) };
    let jump = ran.previous.filter(|previous| previous.instruction.is_some());
    let is_brk = ran.executed.op == Op::Brk;
    match (void, jump) {
        _ if came_by == Return::Bad => {}
        (_, Some(jump)) if came_by == Return::Made => {
            log.report(incident(LintKind::Stack, jump), ran, || {
                format!("returns through bytes that no call pushed, to {here}, {there}")
            });
        }
        (None, _) => {}
        (_, Some(jump)) if jump.op == Op::Brk => {}
        (Some(Void::UnwrittenRam), _) if is_brk => {
            log.report(incident(LintKind::Brk, ran.executed), ran, || {
                format!("is a byte of RAM that was never written{}", origin(ran))
            });
        }
        (Some(void), Some(jump)) => {
            let runs_on = jump.instruction.is_some_and(|instruction| instruction.next() == pc);
            let goes = if runs_on { "is followed by" } else { "goes to" };
            log.report(incident(void.kind(), jump), ran, || format!("{goes} {here}, {there}"));
        }
        (Some(void), None) => log.report(incident(void.kind(), ran.executed), ran, || {
            format!("is run at {here}, {there}{}", origin(ran))
        }),
    }
}

/// The end of a message, which says how the program came to this instruction.
fn origin(ran: &Ran) -> String {
    let Some(previous) = ran.previous else { return String::new() };
    let by = previous.op.mnemonic();
    match (previous.instruction, previous.pc) {
        (None, _) => format!("; the {by} vector leads here"),
        (Some(_), Some(pc)) => format!("; the program came from the {by} at {}", ran.place(pc)),
        (Some(_), None) => String::new(),
    }
}
