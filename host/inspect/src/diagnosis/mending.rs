//! A set of wiring faults without which a sample is a match, and how well the sample supports it.

use std::collections::{BTreeSet, HashMap};

use phi0_bus::{Cycle, Pins};
use phi0_check::{NoteKind, Report, Seen};
use phi0_cpu::Role;

use super::evidence::Evidence;
use super::guesses::mended_of_all;
use super::sample::Sample;
use crate::wiring::{Line, Miswiring, differences};

/// How often something must be seen before it is put down to a wire, and not to a glitch.
pub(super) const MIN_OCCURRENCES: usize = 3;
/// A line that floats is wrong in at least one cycle of this many.
const FLOATING_SHARE: usize = 20;
/// An address line also floats if it is wrong in opcode fetches from this many addresses.
const FLOATING_PLACES: usize = 4;
/// A program with this many opcodes would have used any data line that worked.
const VARIED_PROGRAM: usize = 12;

/// Where a fault is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// It is in the wire to the probe, so the computer works.
    Probe,
    /// It is in the computer, whose CPU or memory gets the wrong levels too.
    Computer,
}

/// One cycle as it was recorded, and as the core has it once the faults are mended.
#[derive(Clone, Copy, Debug)]
struct Corrected {
    recorded: Cycle,
    mended: Cycle,
    role: Role,
}

impl Corrected {
    fn corrects(&self, line: Line) -> bool {
        line.is_in(differences(self.recorded, self.mended))
    }

    fn corrects_any(&self, lines: &[Line]) -> bool {
        lines.iter().any(|&line| self.corrects(line))
    }
}

/// A set of wiring faults, and the cycles as they would be without them.
pub(super) struct Mending {
    pub faults: Vec<Miswiring>,
    /// The cycles that the core followed.
    cycles: Vec<Corrected>,
    has_addresses: bool,
    /// Whether it turns the sample into a NOP run.
    pub makes_nop_run: bool,
    /// Whether it blames a line that should be steady, and that changes all the time.
    pub has_loose_wire: bool,
}

impl Mending {
    /// The mending of `faults`, if it makes `sample` a match with evidence to spare. `unmended` is
    /// the check of the sample as it is.
    pub fn try_on(sample: &Sample, unmended: &Report, faults: &[Miswiring]) -> Option<Self> {
        let mended_sample = mended_of_all(sample, faults);
        if !keeps_nop_run(sample, &mended_sample, faults) || !mended_sample.is_match() {
            return None;
        }
        let mut cycles = Vec::new();
        let mut locked_at = None;
        let mut evidence = Evidence::default();
        let report = mended_sample.check(&mut |seen: &Seen| {
            evidence.add(seen, mended_sample.options.distrusted);
            let Some(core) = seen.core else { return };
            locked_at.get_or_insert(seen.number);
            let outputs = Pins::OUTPUTS & sample.lines().pins;
            let pins = core.cpu().drive().pins & outputs | (seen.cycle.pins - outputs);
            cycles.push(Corrected {
                recorded: sample.cycles[seen.number as usize],
                mended: Cycle { pins, ..seen.cycle },
                role: core.cpu().role(),
            });
        });
        // A mending must not win by leaving nothing to compare, or by having it all excused.
        let needs_excuses = excused_cycles(&report)
            > excused_cycles(unmended) + MIN_OCCURRENCES as u64
            || report.notes.iter().any(|note| note.kind == NoteKind::UnknownOpcode);
        // A single fault that the mending only pushes into the lock-on has not been explained.
        let only_fault = unmended.divergences.first().filter(|_| unmended.divergence_count == 1);
        let is_in_lock_on =
            |cycle: u64| locked_at.is_none_or(|locked| locked > cycle.saturating_sub(2));
        let hides_fault = only_fault.is_some_and(|divergence| is_in_lock_on(divergence.cycle));
        let makes_nop_run = mended_sample
            .is_nop_run_ignoring(mended_sample.options.distrusted.data)
            && !sample.is_nop_run();
        let is_noisy = |fault: &Miswiring| match *fault {
            Miswiring::Unrelated(line) if line.is_input() || makes_nop_run => sample.is_noisy(line),
            _ => false,
        };
        let is_supported = evidence.is_enough() && !needs_excuses && !hides_fault;
        is_supported.then(|| Self {
            faults: faults.to_vec(),
            cycles,
            has_addresses: sample.has_addresses(),
            makes_nop_run,
            has_loose_wire: faults.iter().any(is_noisy),
        })
    }

    /// The lines that it blames.
    pub fn lines(&self) -> Vec<Line> {
        self.faults.iter().flat_map(|fault| fault.lines()).collect()
    }

    /// Whether each fault determines what its lines showed, so that nothing is put down to chance.
    pub fn is_exact(&self) -> bool {
        !self.faults.iter().any(|fault| matches!(fault, Miswiring::Unrelated(_)))
    }

    /// Whether the faults are at work all through the sample, which has this much trouble unmended.
    /// Otherwise a glitch, or a fault in the chip, explains it as well.
    pub fn is_persistent(&self, trouble: u64) -> bool {
        if self.has_loose_wire || (self.makes_nop_run && self.is_exact()) {
            return true;
        }
        self.faults.iter().all(|&fault| match fault {
            Miswiring::Stuck(line, _) | Miswiring::Unrelated(line) if line.is_input() => {
                trouble >= MIN_OCCURRENCES as u64
            }
            Miswiring::Unrelated(line) => self.floats(line),
            _ => {
                trouble >= MIN_OCCURRENCES as u64
                    || self.corrections(&fault.lines()) >= MIN_OCCURRENCES
            }
        })
    }

    /// The number of cycles in which any of `lines` had to be corrected.
    fn corrections(&self, lines: &[Line]) -> usize {
        self.cycles.iter().filter(|cycle| cycle.corrects_any(lines)).count()
    }

    /// Whether `line` is wrong in cycles of every kind. An opcode fetch is the one kind that does
    /// not depend on the chip's registers.
    fn floats(&self, line: Line) -> bool {
        let wrong: Vec<_> = self.cycles.iter().filter(|cycle| cycle.corrects(line)).collect();
        let is_frequent = wrong.len() * FLOATING_SHARE >= self.cycles.len();
        let fetches: Vec<_> = wrong.iter().filter(|cycle| cycle.role == Role::Opcode).collect();
        let places: BTreeSet<u16> = fetches.iter().map(|cycle| cycle.mended.addr).collect();
        match line {
            Line::Pin(_) => is_frequent && wrong.len() >= MIN_OCCURRENCES,
            _ => {
                let is_address = matches!(line, Line::Addr(_));
                let is_widespread = is_frequent || (is_address && places.len() >= FLOATING_PLACES);
                let is_erratic = is_address || self.reads_erratically(line);
                self.has_addresses
                    && fetches.len() >= MIN_OCCURRENCES
                    && is_widespread
                    && is_erratic
            }
        }
    }

    /// Whether a data line was recorded at both levels for what should be the same byte. If it
    /// never was, the chip may have been given those very bytes and got them wrong.
    fn reads_erratically(&self, line: Line) -> bool {
        let mut levels = HashMap::new();
        let mut changes = 0;
        for Corrected { recorded, role, .. } in &self.cycles {
            let level = line.is_high(*recorded);
            let earlier_level = levels.insert(recorded.addr, level);
            let is_code = matches!(role, Role::Opcode | Role::Operand);
            if is_code && earlier_level == Some(!level) {
                changes += 1;
            }
        }
        changes >= MIN_OCCURRENCES
    }

    /// Where `fault` is, if the bus shows that.
    pub fn place(&self, fault: Miswiring) -> Option<Place> {
        let lines = fault.lines();
        match lines[0] {
            _ if matches!(fault, Miswiring::StuckAtCpu(..)) => None,
            Line::Addr(_) if fault.loses_levels() => self.place_of_address_fault(),
            Line::Data(_) => self.place_of_data_fault(&lines),
            _ => None,
        }
    }

    /// If memory sees the wrong address too, addresses that were recorded alike share one byte.
    fn place_of_address_fault(&self) -> Option<Place> {
        let mut last_access: HashMap<u16, Cycle> = HashMap::new();
        let mut shared_bytes = BTreeSet::new();
        let mut told_apart = 0;
        for Corrected { recorded, mended, .. } in &self.cycles {
            let before = last_access.insert(recorded.addr, *mended);
            let Some(before) = before else { continue };
            if !mended.is_read() || before.addr == mended.addr {
                continue;
            }
            if before.data == mended.data {
                shared_bytes.insert(mended.data);
            } else {
                told_apart += 1;
            }
        }
        match told_apart {
            0 if shared_bytes.len() >= MIN_OCCURRENCES => Some(Place::Computer),
            MIN_OCCURRENCES.. if told_apart > shared_bytes.len() => Some(Place::Probe),
            _ => None,
        }
    }

    /// If the CPU reads the wrong bytes too, only those that it writes need correcting.
    fn place_of_data_fault(&self, lines: &[Line]) -> Option<Place> {
        let is_corrected = |cycle: &Corrected| cycle.corrects_any(lines);
        let reads = || self.cycles.iter().filter(|cycle| cycle.mended.is_read());
        let opcodes = || reads().filter(|cycle| cycle.role == Role::Opcode);
        if opcodes().filter(|cycle| is_corrected(cycle)).count() >= MIN_OCCURRENCES {
            return Some(Place::Probe);
        }
        let places: BTreeSet<u16> = opcodes().map(|cycle| cycle.mended.addr).collect();
        let wrong_writes = self.cycles.iter().filter(|cycle| is_corrected(cycle));
        let miswritten: BTreeSet<u16> = wrong_writes.map(|cycle| cycle.mended.addr).collect();
        let pulls_miswritten = reads()
            .any(|cycle| cycle.role == Role::Pull && miswritten.contains(&cycle.mended.addr));
        let is_shown = places.len() >= VARIED_PROGRAM || pulls_miswritten;
        (is_shown && !reads().any(is_corrected)).then_some(Place::Computer)
    }
}

/// Any opcode of one byte and two cycles makes the addresses of a NOP run, and many others make
/// those of a broken one. So a bus that shows one byte is mended to NOP, or not at all.
fn keeps_nop_run(sample: &Sample, mended: &Sample, faults: &[Miswiring]) -> bool {
    let mut lines = faults.iter().flat_map(|fault| fault.lines());
    if !lines.any(|line| matches!(line, Line::Data(_))) {
        return true;
    }
    let is_one_byte = sample.reads().all(|byte| Some(byte) == sample.reads().next());
    let makes_nops = mended.is_nop_run_ignoring(mended.options.distrusted.data);
    !sample.is_nop_run() && (makes_nops || !is_one_byte)
}

fn excused_cycles(report: &Report) -> u64 {
    report.notes.iter().map(|note| note.count).sum()
}
