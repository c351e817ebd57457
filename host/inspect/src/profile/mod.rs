//! Where a program's cycles went, what it covered, and how it treated its interrupts and stack.

mod calls;
mod interrupts;
mod lines;
mod report;

use std::collections::BTreeMap;

use phi0_check::{Executed, Seen};
use phi0_cpu::{Class, Op, Role, Variant};
use phi0_trace::Symbols;

use self::calls::Calls;
use self::interrupts::InterruptTiming;
pub use self::lines::LineCost;
pub use self::report::{Brk, Coverage, Deepest, Hot, Interrupts, Profile, Routine, Spread};
use crate::list::{Row, Rows};
use crate::{Mark, Watcher};

/// An address is named by its distance from a label only if that is less than this.
const FURTHEST_FROM_LABEL: u16 = 0x400;

/// What ran at one address.
#[derive(Clone, Copy, Default)]
struct AddressStats {
    cycles: u64,
    runs: u64,
    last: Option<Executed>,
    /// Whether execution ever went on from here to the next instruction.
    fell_through: bool,
    /// Whether it ever went to the target of the branch that is here.
    branched: bool,
    /// Whether the address was read or written as data.
    is_accessed: bool,
}

/// The [`Watcher`] that makes a [`Profile`].
pub struct Profiler {
    rows: Rows,
    range: std::ops::Range<u64>,
    is_finished: bool,
    tally: Tally,
}

/// The figures so far.
struct Tally {
    by_addr: Vec<AddressStats>,
    /// Whether each opcode has run.
    opcodes: [bool; 256],
    calls: Calls,
    timing: InterruptTiming,
    brks: BTreeMap<Option<u16>, Brk>,
    previous: Option<Executed>,
    /// The push that left S lowest, and the routines that were running then.
    deepest: Option<(Executed, Vec<u16>)>,
    cycles: u64,
    decoded: u64,
    instructions: u64,
}

impl Profiler {
    /// A profiler of the cycles in `range`.
    pub fn new(range: std::ops::Range<u64>) -> Self {
        let tally = Tally {
            by_addr: vec![AddressStats::default(); 0x1_0000],
            opcodes: [false; 256],
            calls: Calls::default(),
            timing: InterruptTiming::default(),
            brks: BTreeMap::new(),
            previous: None,
            deepest: None,
            cycles: 0,
            decoded: 0,
            instructions: 0,
        };
        Self { rows: Rows::default(), range, is_finished: false, tally }
    }

    /// Ends the profile of this kind of chip, naming what `symbols` can.
    pub fn finish(mut self, variant: Variant, symbols: &Symbols) -> Profile {
        self.end_segment();
        let tally = &self.tally;
        let name = |addr: u16| match (symbols.name(addr), symbols.enclosing(addr)) {
            (Some(name), _) => Some(name.to_owned()),
            (None, Some((name, offset @ ..FURTHEST_FROM_LABEL))) => {
                Some(format!("{name}+{offset:X}"))
            }
            _ => None,
        };
        let (irq, nmi, longest_masked) = tally.timing.finish();
        Profile {
            cycles: tally.cycles,
            decoded: tally.decoded,
            instructions: tally.instructions,
            routines: tally.calls.routines(name),
            labels: tally.by_label(symbols),
            addresses: tally.by_address(symbols, name),
            coverage: tally.coverage(variant, symbols),
            irq,
            nmi,
            brks: tally.brks(name),
            longest_masked,
            deepest_stack: tally.deepest.as_ref().map(|(executed, chain)| Deepest {
                s: executed.registers.s,
                cycle: executed.number,
                pc: executed.pc,
                calls: chain
                    .iter()
                    .map(|&addr| name(addr).unwrap_or(format!("{addr:04X}")))
                    .collect(),
            }),
        }
    }

    /// Counts what is under way, since the next cycle does not follow from the last.
    fn end_segment(&mut self) {
        self.rows.finish(|row| self.tally.row(row));
        self.tally.lose_track();
    }
}

impl Watcher for Profiler {
    #[inline]
    fn cycle(&mut self, seen: &Seen) {
        self.is_finished |= seen.number >= self.range.end;
        if !self.range.contains(&seen.number) {
            return;
        }
        self.rows.cycle(seen, |row| self.tally.row(row));
        self.tally.timing.cycle(seen);
        let is_data = matches!(seen.role(), Some(Role::Read | Role::Write | Role::Pointer));
        if is_data && let Some(addr) = seen.addr() {
            self.tally.by_addr[usize::from(addr)].is_accessed = true;
        }
    }

    fn mark(&mut self, _number: u64, mark: Mark) {
        if matches!(mark, Mark::Gap(_) | Mark::Restart) {
            self.end_segment();
        }
    }

    fn is_done(&self) -> bool {
        self.is_finished
    }
}

impl Tally {
    fn row(&mut self, row: &Row) {
        self.cycles += row.span().1;
        match row {
            Row::Instruction(executed, _) => self.instruction(executed),
            _ => self.lose_track(),
        }
    }

    fn lose_track(&mut self) {
        self.previous = None;
        self.calls.unwind();
        self.timing.lose_track();
    }

    fn instruction(&mut self, executed: &Executed) {
        self.decoded += executed.cycles;
        let previous = self.previous.replace(*executed);
        let handled = self.calls.follow(executed);
        if let Some(handled) = handled {
            self.timing.handled(&handled);
        }
        self.timing.instruction(executed);
        // TXS sets a stack up; it does not deepen one, and nor does what a reset leaves in S.
        let pushes = crate::stack_depth::pushed(executed.op) > 0 && executed.known.s == 0xFF;
        let is_deeper = |(deepest, _): &(Executed, _)| executed.registers.s < deepest.registers.s;
        if pushes && self.deepest.as_ref().is_none_or(is_deeper) {
            self.deepest = Some((*executed, self.calls.chain()));
        }
        if let Some((from, instruction)) =
            previous.and_then(|previous| previous.pc.zip(previous.instruction))
        {
            let stats = &mut self.by_addr[usize::from(from)];
            stats.fell_through |= executed.pc == Some(instruction.next());
            stats.branched |= executed.pc.is_some() && executed.pc == instruction.branch_target();
        }
        let Some(instruction) = executed.instruction else { return };
        self.instructions += 1;
        if executed.op == Op::Brk {
            let first =
                Brk { addr: executed.pc, name: None, count: 0, first_cycle: executed.number };
            self.brks.entry(executed.pc).or_insert(first).count += 1;
        }
        self.opcodes[usize::from(instruction.opcode.byte)] = true;
        if let Some(pc) = executed.pc {
            let stats = &mut self.by_addr[usize::from(pc)];
            stats.cycles += executed.cycles;
            stats.runs += 1;
            stats.last = Some(*executed);
        }
    }

    /// Each address at which an instruction began, with its figures and the last one to run there.
    fn executed(&self) -> impl Iterator<Item = (u16, &AddressStats, Executed)> {
        (0..=0xFFFF).zip(&self.by_addr).filter_map(|(addr, stats)| Some((addr, stats, stats.last?)))
    }

    fn by_address(&self, symbols: &Symbols, name: impl Fn(u16) -> Option<String>) -> Vec<Hot> {
        let hot = |(addr, stats, executed): (u16, &AddressStats, Executed)| {
            let mut text = String::new();
            // Writing to a string cannot fail.
            let _ = executed.write(&mut text, |addr| symbols.operand_name(addr));
            Hot {
                addr,
                name: name(addr),
                instruction: Some(text),
                cycles: stats.cycles,
                runs: stats.runs,
            }
        };
        hottest_first(self.executed().map(hot).collect())
    }

    fn brks(&self, name: impl Fn(u16) -> Option<String>) -> Vec<Brk> {
        let named = |brk: &Brk| Brk { name: brk.addr.and_then(&name), ..*brk };
        let mut brks: Vec<_> = self.brks.values().map(named).collect();
        brks.sort_by_key(|brk| brk.first_cycle);
        brks
    }

    fn by_label(&self, symbols: &Symbols) -> Vec<Hot> {
        let mut labels = BTreeMap::new();
        for (pc, stats, _) in self.executed() {
            let Some((name, offset)) = symbols.enclosing(pc) else { continue };
            let addr = pc - offset;
            let name = Some(name.to_owned());
            let runs = self.by_addr[usize::from(addr)].runs;
            let label = labels.entry(addr).or_insert(Hot {
                addr,
                name,
                instruction: None,
                cycles: 0,
                runs,
            });
            label.cycles += stats.cycles;
        }
        hottest_first(labels.into_values().collect())
    }

    fn coverage(&self, variant: Variant, symbols: &Symbols) -> Coverage {
        let mut coverage = Coverage::default();
        for (pc, stats, executed) in self.executed() {
            let Some(instruction) = executed.instruction else { continue };
            let last = pc.saturating_add(u16::from(instruction.opcode.len) - 1);
            match coverage.ranges.last_mut() {
                Some((_, end)) if pc <= end.saturating_add(1) => *end = last.max(*end),
                _ => coverage.ranges.push((pc, last)),
            }
            coverage.addresses += 1;
            if instruction.branch_target().is_some() && executed.op != Op::Bra {
                coverage.branches += 1;
                if !(stats.fell_through && stats.branched) {
                    coverage.one_way_branches.push(pc);
                }
            }
        }
        coverage.bytes =
            coverage.ranges.iter().map(|&(first, last)| u32::from(last - first) + 1).sum();
        let documented =
            || variant.set.opcodes().filter(|opcode| opcode.class == Class::Documented);
        coverage.opcodes =
            documented().filter(|opcode| self.opcodes[usize::from(opcode.byte)]).count() as u32;
        coverage.documented_opcodes = documented().count() as u32;
        let is_unused = |&(addr, name): &(u16, &str)| {
            let stats = &self.by_addr[usize::from(addr)];
            stats.runs == 0 && !stats.is_accessed && symbols.enclosing(addr) == Some((name, 0))
        };
        coverage.unused_labels =
            symbols.iter().filter(is_unused).map(|(_, name)| name.to_owned()).collect();
        coverage
    }
}

fn hottest_first(mut all: Vec<Hot>) -> Vec<Hot> {
    all.sort_by_key(|hot| std::cmp::Reverse(hot.cycles));
    all
}
