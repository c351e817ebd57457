//! `rom-write` and `unmapped`: an access that no memory takes, unless it is a probe for RAM.
//!
//! A probe writes a byte, reads it back and compares the two. The instructions that have once done
//! so, and those that saved and restored the byte for them, are not reported.

use std::collections::BTreeSet;

use phi0_cpu::{Mode, Op};

use super::log::LintLog;
use super::{Fate, LONG_PATIENCE, Lint, LintKind, PATIENCE, Ran, Review};
use crate::program::accesses::Access;
use crate::program::map::Area;

/// With this many instructions under suspicion, another is reported without waiting.
const MOST_SUSPECTS: usize = 32;
/// A probe of one fixed address takes no more cycles than this from one step to the next.
const NEXT_STEP: u64 = 48;
/// A byte that is read back into a register is compared within this many cycles.
const COMPARED_WITHIN: u64 = 16;
/// An instruction that has written this many addresses in turn may be filling memory for a test.
const SWEEP: u64 = 16;

/// One instruction's access.
#[derive(Clone, Copy)]
struct Touch {
    addr: u16,
    cycle: u64,
    /// What it wrote, until that has been read back.
    written: Option<u8>,
    /// What it read first, if it was a read-modify-write.
    modified: Option<u8>,
    /// Whether the address is fixed, and not indexed or indirect.
    is_fixed: bool,
}

/// An instruction whose accesses may be part of a probe.
#[derive(Clone)]
struct Suspect {
    lint: Lint,
    /// Its first access, and its latest.
    touches: [Touch; 2],
}

impl Suspect {
    fn is_sweep(&self) -> bool {
        let [first, latest] = self.touches;
        self.lint.count >= SWEEP && first.addr != latest.addr && latest.written.is_some()
    }

    fn fate(&self, review: Review) -> Fate {
        match review {
            Review::Break(_) if self.is_sweep() => Fate::Dropped,
            _ if self.is_sweep() => review.fate(self.lint.cycle, LONG_PATIENCE),
            _ if self.touches[0].is_fixed => review.fate(self.lint.cycle, 4 * NEXT_STEP),
            _ => review.fate(self.lint.cycle, PATIENCE),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Probes {
    suspects: Vec<Suspect>,
    /// A write that has been read back into a register, and the cycle in which it was.
    loaded: Option<(Touch, u64)>,
    /// The address last probed, and the cycle of the last step of that probe.
    last_probe: Option<(u16, u64)>,
    /// The addresses of the instructions that have proved to be part of a probe.
    probers: BTreeSet<u16>,
}

impl Probes {
    #[inline(always)]
    pub fn follow(&mut self, ran: &Ran, log: &mut LintLog) {
        if !self.suspects.is_empty() {
            self.follow_read_back(ran);
        }
        let Some(access) = ran.accesses.write.or(ran.accesses.read) else {
            return report_unmapped_pointer(ran, log);
        };
        match ran.map.at(access.addr) {
            Area::Unmapped => self.suspect(LintKind::Unmapped, access, ran, log),
            Area::Rom if ran.accesses.write.is_some() => {
                self.suspect(LintKind::RomWrite, access, ran, log);
            }
            _ => {}
        }
    }

    #[cold]
    fn suspect(&mut self, kind: LintKind, access: Access, ran: &Ran, log: &mut LintLog) {
        let Some(pc) = ran.executed.pc.filter(|_| !ran.is_skip()) else { return };
        let Access { addr, cycle, data } = access;
        let is_next_step = |(probed, then)| probed == addr && cycle.abs_diff(then) <= NEXT_STEP;
        if self.last_probe.is_some_and(is_next_step) {
            self.last_probe = Some((addr, cycle));
            self.probers.insert(pc);
        }
        if self.probers.contains(&pc) {
            return;
        }
        let written = ran.accesses.write.map(|_| data);
        let modified = written.and(ran.accesses.read).map(|read| read.data);
        let is_fixed = matches!(ran.mode(), Some(Mode::ZeroPage | Mode::Absolute));
        let touch = Touch { addr, cycle, written, modified, is_fixed };
        let is_same = |suspect: &&mut Suspect| (suspect.lint.kind, suspect.lint.pc) == (kind, pc);
        if let Some(suspect) = self.suspects.iter_mut().find(is_same) {
            suspect.lint.count += u64::from(!log.is_muted);
            suspect.touches[1] = touch;
            return;
        }
        let describe = || match (kind, written) {
            (LintKind::RomWrite, _) => {
                format!("writes ${data:02X} to {}, which is ROM", ran.name(addr))
            }
            (_, Some(_)) => {
                format!("writes ${data:02X} to {}, where there is nothing", ran.name(addr))
            }
            (_, None) => format!("reads {}, where there is nothing", ran.name(addr)),
        };
        let Some(lint) = log.draft(ran.incident(kind, access), ran, describe) else { return };
        if self.suspects.len() == MOST_SUSPECTS {
            return log.add(lint);
        }
        self.suspects.push(Suspect { lint, touches: [touch; 2] });
    }

    #[inline(never)]
    fn follow_read_back(&mut self, ran: &Ran) {
        let now = ran.executed.number;
        self.loaded.take_if(|(_, then)| now.abs_diff(*then) > COMPARED_WITHIN);
        let loaded = self.loaded.map(|(write, _)| write);
        let read = ran.accesses.read.filter(|_| ran.accesses.write.is_none());
        let read_back = read.and_then(|read| self.take_write_to(read));
        match (ran.compared(), read_back, loaded) {
            (Some((register, _)), Some(write), _)
                if [write.written, write.modified].contains(&Some(register)) =>
            {
                self.acquit(write.addr, now);
            }
            (Some((_, operand)), None, Some(write)) if write.written == Some(operand) => {
                self.acquit(write.addr, now);
            }
            (None, Some(write), _) if matches!(ran.executed.op, Op::Lda | Op::Ldx | Op::Ldy) => {
                // A counter that was put in ROM by mistake is changed, loaded and compared too.
                self.loaded = write.modified.is_none().then_some((write, now));
            }
            // A load compares with zero by itself. At a fixed address, that is how a flag is used.
            (None, None, Some(write @ Touch { written: Some(0), is_fixed: false, .. }))
                if matches!(ran.executed.op, Op::Beq | Op::Bne) =>
            {
                self.acquit(write.addr, now);
            }
            _ => {}
        }
    }

    /// The latest write that `read` is the first to read back, if it comes soon enough.
    fn take_write_to(&mut self, read: Access) -> Option<Touch> {
        let mut latest: Option<Touch> = None;
        for suspect in &mut self.suspects {
            for touch in suspect.touches.iter_mut().filter(|touch| touch.addr == read.addr) {
                let is_soon = !touch.is_fixed || read.cycle.abs_diff(touch.cycle) <= NEXT_STEP;
                let is_later = latest.is_none_or(|other| other.cycle < touch.cycle);
                if touch.written.is_some() && is_soon && is_later {
                    latest = Some(*touch);
                }
                touch.written = None;
            }
        }
        latest
    }

    fn acquit(&mut self, addr: u16, now: u64) {
        let took_part = |suspect: &mut Suspect| suspect.touches.iter().any(|it| it.addr == addr);
        self.probers.extend(self.suspects.extract_if(.., took_part).map(|it| it.lint.pc));
        self.last_probe = Some((addr, now));
        self.loaded = None;
    }

    pub fn review(&mut self, review: Review, log: &mut LintLog) {
        for suspect in self.suspects.extract_if(.., |it| it.fate(review) != Fate::Held) {
            if suspect.fate(review) == Fate::Reported {
                log.add(suspect.lint);
            }
        }
    }
}

/// Reports an indirect jump that takes its address from where there is nothing.
#[inline(always)]
fn report_unmapped_pointer(ran: &Ran, log: &mut LintLog) {
    if let Some(&pointer) = ran.accesses.pointer.all().first()
        && ran.map.at(pointer.addr) == Area::Unmapped
    {
        log.report(ran.incident(LintKind::Unmapped, pointer), ran, || {
            format!("takes its address from {}, where there is nothing", ran.name(pointer.addr))
        });
    }
}
