//! Telling a read of RAM that was never written from the saving of it.
//!
//! A memory test or an interrupt handler loads a byte only to put it back. So a load is held as a
//! suspect, and its byte is followed through registers and memory to see whether it comes home.

use std::collections::{BTreeMap, BTreeSet};

use phi0_cpu::{Mode, Op};

use super::log::LintLog;
use super::{Fate, LONG_PATIENCE, Lint, PATIENCE, Ran, Review};
use crate::program::accesses::Access;

/// With this many bytes followed, another read is reported without waiting.
const MOST_SUSPECTS: usize = 512;
/// No more copies in memory than this are followed.
const MOST_COPIES: usize = 2 * MOST_SUSPECTS;

const A: usize = 0;
const X: usize = 1;
const Y: usize = 2;

/// What an instruction does with a register.
#[derive(Clone, Copy)]
enum Movement {
    Load(usize),
    Store(usize),
    Transfer { from: usize, to: usize },
    Change(usize),
    None,
}

impl Movement {
    fn of(ran: &Ran) -> Self {
        match ran.executed.op {
            Op::Lda | Op::Pla => Self::Load(A),
            Op::Ldx | Op::Plx => Self::Load(X),
            Op::Ldy | Op::Ply => Self::Load(Y),
            Op::Sta | Op::Pha => Self::Store(A),
            Op::Stx | Op::Phx => Self::Store(X),
            Op::Sty | Op::Phy => Self::Store(Y),
            Op::Tax => Self::Transfer { from: A, to: X },
            Op::Tay => Self::Transfer { from: A, to: Y },
            Op::Txa => Self::Transfer { from: X, to: A },
            Op::Tya => Self::Transfer { from: Y, to: A },
            Op::Adc | Op::Sbc | Op::And | Op::Ora | Op::Eor => Self::Change(A),
            Op::Inx | Op::Dex | Op::Tsx => Self::Change(X),
            Op::Iny | Op::Dey => Self::Change(Y),
            _ if ran.mode() == Some(Mode::Accumulator) => Self::Change(A),
            _ => Self::None,
        }
    }
}

/// A byte that was loaded, though it had never been written.
#[derive(Clone)]
struct Suspect {
    /// A lint for each instruction that has read it.
    lints: Vec<Lint>,
    value: u8,
    /// The cycle in which it was loaded, or last pulled.
    since: u64,
    /// What has been written over it, if anything has.
    replacement: Option<u8>,
    /// The longest-lived place to which it has been copied, if any.
    kept_in: Option<Keeping>,
    /// How many copies of it are on a stack, from which they may be taken however late.
    on_stack: u32,
}

/// Where a copy is put, from the place that looks least like a save to the one that looks most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Keeping {
    Variable,
    /// Through a pointer, as on the stack of a C program.
    Pointed,
    /// At `zp,X`, as on the data stack of a Forth.
    DataStack,
    Stack,
}

impl Keeping {
    fn of_store(ran: &Ran) -> Self {
        match ran.mode() {
            Some(Mode::IndirectY | Mode::ZeroPageIndirect) => Self::Pointed,
            Some(Mode::ZeroPageX) => Self::DataStack,
            _ => Self::Variable,
        }
    }
}

impl Suspect {
    fn fate(&self, review: Review) -> Fate {
        match (review, self.kept_in, self.on_stack) {
            (Review::At(_), _, 1..) => Fate::Held,
            (Review::Break(_), _, 1..) | (Review::End, Some(Keeping::Stack), 1..) => Fate::Dropped,
            (_, Some(Keeping::Pointed), _) => review.fate(self.since, LONG_PATIENCE),
            _ => review.fate(self.since, PATIENCE),
        }
    }
}

/// A copy in memory of a suspect's byte.
#[derive(Clone, Copy)]
struct SavedByte {
    home: u16,
    is_on_stack: bool,
}

#[derive(Clone, Default)]
pub(super) struct Saves {
    /// Each is found by its address, which is its home.
    suspects: BTreeMap<u16, Suspect>,
    /// The home of the byte that is in each of A, X and Y.
    registers: [Option<u16>; 3],
    copies: BTreeMap<u16, SavedByte>,
    /// The addresses of the instructions that have proved only to save what they read.
    savers: BTreeSet<u16>,
}

impl Saves {
    pub fn is_known_saver(&self, ran: &Ran) -> bool {
        ran.executed.pc.is_some_and(|pc| self.savers.contains(&pc))
    }

    /// Holds `lint` back if its read may be a save, and otherwise reports it.
    pub fn hold(&mut self, lint: Lint, read: Access, ran: &Ran, log: &mut LintLog) {
        let loaded =
            if let Movement::Load(register) = Movement::of(ran) { Some(register) } else { None };
        let may_be_save = loaded.is_some() && self.suspects.len() < MOST_SUSPECTS;
        if !may_be_save && !self.suspects.contains_key(&read.addr) {
            return log.add(lint);
        }
        let suspect = self.suspects.entry(read.addr).or_insert(Suspect {
            lints: Vec::new(),
            value: read.data,
            since: read.cycle,
            replacement: None,
            kept_in: None,
            on_stack: 0,
        });
        match suspect.lints.iter_mut().find(|held| held.pc == lint.pc) {
            Some(held) => held.count += 1,
            None => suspect.lints.push(lint),
        }
        if let Some(register) = loaded {
            self.registers[register] = Some(read.addr);
        }
    }

    #[inline(always)]
    pub fn follow(&mut self, ran: &Ran) {
        if !self.suspects.is_empty() {
            self.follow_bytes(ran);
        }
    }

    #[inline(never)]
    fn follow_bytes(&mut self, ran: &Ran) {
        let accesses = ran.accesses;
        if let Some(read) = accesses.read.filter(|_| ran.is_comparison()) {
            self.follow_read_back(read.addr);
        }
        let mut stored = None;
        match Movement::of(ran) {
            Movement::Load(register) => {
                let source = accesses.read.or(accesses.pulls.all().first().copied());
                let copy = source.and_then(|source| self.copies.get(&source.addr));
                self.registers[register] = copy.map(|copy| copy.home);
            }
            Movement::Store(register) => stored = self.registers[register],
            Movement::Transfer { from, to } => self.registers[to] = self.registers[from],
            Movement::Change(register) => self.registers[register] = None,
            Movement::None => {}
        }
        for &pull in accesses.pulls.all() {
            self.drop_copy(pull);
        }
        for &push in accesses.pushes.all() {
            self.follow_write(push, stored, Keeping::Stack);
        }
        if let Some(write) = accesses.write {
            self.follow_write(write, stored, Keeping::of_store(ran));
        }
    }

    /// Takes a comparison with the byte at `addr`. It is a memory test if that byte was replaced by
    /// its complement, or is compared with what it was.
    fn follow_read_back(&mut self, addr: u16) {
        let Some(suspect) = self.suspects.get(&addr) else { return };
        let Some(replacement) = suspect.replacement else { return };
        if replacement == !suspect.value || self.registers[A] == Some(addr) {
            self.acquit(addr);
        }
    }

    /// Takes a write. If it is of a suspect's byte, `stored` is that byte's home.
    fn follow_write(&mut self, write: Access, stored: Option<u16>, keeping: Keeping) {
        self.drop_copy(write);
        if let Some(suspect) = self.suspects.get_mut(&write.addr) {
            let was_put_aside = suspect.replacement.is_some() || suspect.kept_in.is_some();
            if stored == Some(write.addr) && was_put_aside {
                return self.acquit(write.addr);
            }
            suspect.replacement = Some(write.data);
        }
        let Some(home) = stored.filter(|_| self.copies.len() < MOST_COPIES) else { return };
        if let Some(suspect) = self.suspects.get_mut(&home) {
            let is_on_stack = keeping >= Keeping::DataStack;
            suspect.kept_in = suspect.kept_in.max(Some(keeping));
            suspect.on_stack += u32::from(is_on_stack);
            self.copies.insert(write.addr, SavedByte { home, is_on_stack });
        }
    }

    fn drop_copy(&mut self, access: Access) {
        if let Some(SavedByte { home, is_on_stack: true }) = self.copies.remove(&access.addr)
            && let Some(suspect) = self.suspects.get_mut(&home)
        {
            suspect.on_stack = suspect.on_stack.saturating_sub(1);
            suspect.since = access.cycle;
        }
    }

    fn acquit(&mut self, home: u16) {
        if let Some(suspect) = self.suspects.remove(&home) {
            self.savers.extend(suspect.lints.iter().map(|lint| lint.pc));
        }
        self.forget_strays();
    }

    /// Forgets the copies of bytes that are no longer suspects.
    fn forget_strays(&mut self) {
        self.copies.retain(|_, copy| self.suspects.contains_key(&copy.home));
        for register in &mut self.registers {
            register.take_if(|home| !self.suspects.contains_key(home));
        }
    }

    pub fn review(&mut self, review: Review, log: &mut LintLog) {
        let count_before = self.suspects.len();
        for (_, suspect) in self.suspects.extract_if(.., |_, it| it.fate(review) != Fate::Held) {
            if suspect.fate(review) == Fate::Reported {
                let unexcused =
                    suspect.lints.into_iter().filter(|it| !self.savers.contains(&it.pc));
                unexcused.for_each(|lint| log.add(lint));
            }
        }
        if self.suspects.len() < count_before {
            self.forget_strays();
        }
    }
}
