//! `stack`: a return through bytes that are no return address, or through a stack that has wrapped.
//!
//! Each byte of the stack is tagged with what put it there. A return may take the bytes of a call,
//! each in its own place, or any that the program put there itself, which allows a jump by RTS.

use phi0_cpu::{Mode, Op};

use super::log::{Incident, LintLog};
use super::{Fate, Lint, LintKind, PATIENCE, Ran, Review};
use crate::program::accesses::Access;
use crate::stack_depth::STACK_SIZE;

const STACK_PAGE: u8 = 0x01;

/// What a byte of the stack is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tag {
    /// It was never pushed, or has been pulled.
    Free,
    /// It may have been pushed unseen.
    Unknown,
    /// A register was pushed here.
    Pushed,
    /// It was written as any other memory is.
    Stored,
    // What a call or an interrupt pushes, in order.
    ReturnHigh,
    ReturnLow,
    Status,
}

const FRAME: [Tag; 3] = [Tag::ReturnHigh, Tag::ReturnLow, Tag::Status];

/// What a return went through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Return {
    /// A call's own bytes, as far as is known; or it was no return.
    Sound,
    /// Bytes that the program made.
    Made,
    /// Bytes that make it a lint.
    Bad,
}

#[derive(Clone)]
pub(super) struct Stack {
    tags: [Tag; STACK_SIZE as usize],
    /// The bytes from $01FF down to the stack pointer, or those pushed since it was last unknown.
    /// It goes below 0 or above 256 where the stack wraps.
    held: i64,
    /// Whether the program has chosen where its stack is. If not, it does no harm by wrapping.
    is_placed: bool,
    /// The first cycle of the last return, and what that went through.
    last_return: (u64, Return),
    /// Whether the stack has overflowed, and has yet to be emptied to a size that fits.
    has_overflowed: bool,
    /// The overflow, until a return through it takes the blame.
    overflow: Option<Lint>,
}

impl Stack {
    pub fn new() -> Self {
        Self {
            tags: [Tag::Unknown; STACK_SIZE as usize],
            held: 0,
            is_placed: false,
            last_return: (0, Return::Sound),
            has_overflowed: false,
            overflow: None,
        }
    }

    pub fn lose_track(&mut self) {
        *self = Self { overflow: self.overflow.take(), ..Self::new() };
    }

    /// Empties the stack, of all but the bytes that an image put there.
    pub fn reset(&mut self, is_loaded: impl Fn(u16) -> bool) {
        self.lose_track();
        for (low, tag) in (0..=u8::MAX).zip(&mut self.tags) {
            let addr = u16::from_le_bytes([low, STACK_PAGE]);
            *tag = if is_loaded(addr) { Tag::Stored } else { Tag::Free };
        }
    }

    #[inline(always)]
    pub fn see_store(&mut self, addr: u16) {
        if let [low, STACK_PAGE] = addr.to_le_bytes() {
            self.tags[usize::from(low)] = Tag::Stored;
        }
    }

    /// What the instruction before `ran` returned through.
    pub fn last_return(&self, ran: &Ran) -> Return {
        let (cycle, through) = self.last_return;
        if ran.previous.is_some_and(|it| it.number == cycle) { through } else { Return::Sound }
    }

    #[inline(always)]
    pub fn follow(&mut self, ran: &Ran, log: &mut LintLog) {
        let op = ran.executed.op;
        if let Some(write) = ran.accesses.write {
            self.see_store(write.addr);
        }
        if matches!(op, Op::Rts | Op::Rti) {
            self.last_return = (ran.executed.number, self.judge_return(ran, log));
        } else if op == Op::Txs {
            self.move_pointer(ran);
        }
        for pull in ran.accesses.pulls.all() {
            *self.tag(pull) = Tag::Free;
            self.held -= 1;
        }
        let is_call = matches!(op, Op::Jsr | Op::Brk | Op::Irq | Op::Nmi);
        for (push, part) in ran.accesses.pushes.all().iter().zip(FRAME) {
            let old = std::mem::replace(self.tag(push), if is_call { part } else { Tag::Pushed });
            if self.held < STACK_SIZE {
                self.has_overflowed = false;
            } else if FRAME.contains(&old) && !self.has_overflowed {
                self.suspect_overflow(*push, ran, log);
            }
            self.held += 1;
        }
    }

    fn tag(&mut self, access: &Access) -> &mut Tag {
        &mut self.tags[usize::from(access.addr as u8)]
    }

    fn move_pointer(&mut self, ran: &Ran) {
        let s = ran.executed.registers.s;
        let loads_constant = ran
            .previous
            .and_then(|previous| previous.instruction)
            .is_some_and(|it| it.opcode.op == Op::Ldx && it.opcode.mode == Mode::Immediate);
        // A stack that begins at $0100 is meant to go on at $01FF.
        if loads_constant {
            self.is_placed = s != 0;
        }
        self.is_placed &= ran.executed.known.s == 0xFF;
        self.held = if self.is_placed { i64::from(u8::MAX - s) } else { 0 };
    }

    #[cold]
    fn suspect_overflow(&mut self, push: Access, ran: &Ran, log: &mut LintLog) {
        self.has_overflowed = true;
        let lint = log.draft(ran.incident(LintKind::Stack, push), ran, || {
            "overflows the stack, which wraps round and overwrites a return address".to_owned()
        });
        self.overflow = self.overflow.take().or(lint);
    }

    fn judge_return(&mut self, ran: &Ran, log: &mut LintLog) -> Return {
        let pulls = ran.accesses.pulls.all();
        let is_rti = ran.executed.op == Op::Rti;
        let expected = &FRAME[..if is_rti { 3 } else { 2 }];
        if pulls.len() != expected.len() {
            return Return::Sound;
        }
        let mut through = Return::Sound;
        let mut held = self.held;
        for (pull, &expected) in pulls.iter().zip(expected.iter().rev()) {
            let is_empty = self.is_placed && held <= 0;
            let wraps = self.is_placed && held == STACK_SIZE;
            held -= 1;
            let fault = match *self.tag(pull) {
                _ if wraps && pull.addr as u8 == 0 => WRAPPED,
                found if found == expected || found == Tag::Unknown => continue,
                Tag::Stored if is_empty => EMPTY,
                Tag::Pushed | Tag::Stored => {
                    through = Return::Made;
                    continue;
                }
                found => describe(found, expected, through, is_rti),
            };
            self.report_return(*pull, fault, ran, log);
            return Return::Bad;
        }
        through
    }

    #[cold]
    fn report_return(&mut self, pull: Access, fault: &str, ran: &Ran, log: &mut LintLog) {
        let overflow = self.overflow.take();
        let is_known = ran.next_opcode.is_some() && ran.executed.known.pc == u16::MAX;
        let target = is_known.then_some(ran.executed.registers.pc);
        let incident = Incident { addr: target, ..ran.incident(LintKind::Stack, pull) };
        log.report(incident, ran, || {
            let to = target.map(|target| format!(" to {}", ran.name(target))).unwrap_or_default();
            match overflow {
                Some(Lint { pc, .. }) => format!("returns{to} {WRAPPED}, at {}", ran.place(pc)),
                None => format!("returns{to} {fault}"),
            }
        });
    }

    pub fn review(&mut self, review: Review, log: &mut LintLog) {
        // An overflow is no trick, so it is never dropped.
        let is_due = |lint: &mut Lint| review.fate(lint.cycle, PATIENCE) != Fate::Held;
        if let Some(lint) = self.overflow.take_if(is_due) {
            log.add(lint);
        }
    }
}

const WRAPPED: &str = "through a stack that has overflowed and wrapped";
const EMPTY: &str = "through an empty stack: there was no call, or its address has been pulled";

/// What is wrong with a return that `found` one byte where it `expected` another, after going
/// `through` the bytes before.
fn describe(found: Tag, expected: Tag, through: Return, is_rti: bool) -> &'static str {
    match (found, expected, through) {
        (Tag::Free, ..) => EMPTY,
        (.., Return::Made) => "through an unbalanced stack: more was pushed than pulled",
        (Tag::Status, ..) if !is_rti => "through an interrupt's frame, which needs RTI",
        (Tag::ReturnLow, Tag::Status, _) => {
            "with no status on the stack: a subroutine needs RTS, or more was pulled than pushed"
        }
        _ => "through an unbalanced stack: more was pulled than pushed",
    }
}
