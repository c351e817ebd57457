//! A profile's figures, as a result has them. All times are in cycles.

use phi0_inspect::profile::{Brk, Coverage, Deepest, Hot, Interrupts, Profile, Routine, Spread};
use phi0_trace::Symbols;
use phi0_trace::symbols::LineKind;
use schemars::JsonSchema;
use serde::Serialize;

use crate::SourcePlace;

/// Where a program's cycles went.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProgramProfile {
    /// The cycles seen.
    pub cycles: u64,
    /// How many of those belong to an instruction, an interrupt or a reset.
    pub decoded: u64,
    /// The instructions that ran.
    pub instructions: u64,
    /// Each subroutine and handler, the costliest first.
    pub routines: Vec<RoutineCost>,
    /// The code from each label to the next, the costliest first.
    pub labels: Vec<HotSpot>,
    /// Each instruction, the costliest first.
    pub addresses: Vec<HotSpot>,
    /// Each line of source that ran, the costliest first. A macro's cycles are its invocation's.
    pub lines: Vec<LineCost>,
    /// Which code ran at all.
    pub coverage: CodeCoverage,
    /// The IRQs taken.
    pub irq: InterruptTiming,
    /// The NMIs taken.
    pub nmi: InterruptTiming,
    /// The BRKs that ran.
    pub brk: BrkCount,
    /// How long the I flag stayed set, each time that it was set and then cleared.
    pub longest_masked: Option<Durations>,
    /// The push that left the stack pointer lowest.
    pub deepest_stack: Option<DeepestStack>,
}

impl From<Profile> for ProgramProfile {
    fn from(profile: Profile) -> Self {
        Self {
            cycles: profile.cycles,
            decoded: profile.decoded,
            instructions: profile.instructions,
            routines: profile.routines.into_iter().map(RoutineCost::from).collect(),
            labels: profile.labels.into_iter().map(HotSpot::from).collect(),
            addresses: profile.addresses.into_iter().map(HotSpot::from).collect(),
            lines: Vec::new(),
            coverage: profile.coverage.into(),
            irq: profile.irq.into(),
            nmi: profile.nmi.into(),
            brk: BrkCount {
                count: profile.brks.iter().map(|brk| brk.count).sum(),
                places: profile.brks.into_iter().map(BrkPlace::from).collect(),
            },
            longest_masked: profile.longest_masked.map(Durations::from),
            deepest_stack: profile.deepest_stack.map(DeepestStack::from),
        }
    }
}

impl ProgramProfile {
    /// The figures, with what `symbols` has to say of source lines.
    pub(super) fn with_sources(profile: Profile, symbols: &Symbols) -> Self {
        let all_lines = profile.by_line(symbols);
        let mut figures = Self::from(profile);
        let ran = || all_lines.iter().filter(|cost| cost.runs > 0);
        figures.coverage.lines = ran().count() as u32;
        figures.coverage.lines_with_code = all_lines.len() as u32;
        for cost in ran().filter(|cost| cost.line.kind != LineKind::Macro) {
            let source = cost.line.into();
            figures.lines.push(LineCost { source, cycles: cost.cycles, runs: cost.runs });
        }
        figures.lines.sort_by_key(|line| std::cmp::Reverse(line.cycles));
        for place in &mut figures.brk.places {
            place.source = SourcePlace::at(place.addr, symbols);
        }
        figures
    }
}

/// The cycles spent in one line of source.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LineCost {
    /// The line.
    #[serde(flatten)]
    pub source: SourcePlace,
    /// The cycles of its own instructions, without those of what it called.
    pub cycles: u64,
    /// How often it ran.
    pub runs: u64,
}

/// The cycles spent in the target of a JSR, an interrupt or a reset.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RoutineCost {
    /// Its address. Code whose entry is not in the trace has none.
    pub addr: Option<u16>,
    /// Its label.
    pub name: Option<String>,
    /// How often it was entered.
    pub calls: u64,
    /// The cycles of its own instructions.
    pub cycles: u64,
    /// Those, and the cycles of all that it called. Interrupts are left out.
    pub total_cycles: u64,
}

impl From<Routine> for RoutineCost {
    fn from(routine: Routine) -> Self {
        let Routine { addr, name, calls, cycles, total_cycles, .. } = routine;
        Self { addr, name, calls, cycles, total_cycles }
    }
}

/// The cycles spent at one address, or under one label.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HotSpot {
    /// The address.
    pub addr: u16,
    /// Its label, or its distance from one.
    pub name: Option<String>,
    /// The instruction that last ran there. A label's entry has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instruction: Option<String>,
    /// The cycles spent.
    pub cycles: u64,
    /// How often the address was executed.
    pub runs: u64,
}

impl From<Hot> for HotSpot {
    fn from(spot: Hot) -> Self {
        let Hot { addr, name, instruction, cycles, runs, .. } = spot;
        Self { addr, name, instruction, cycles, runs }
    }
}

/// Which code ran at all.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CodeCoverage {
    /// How many addresses an instruction began at.
    pub addresses: u32,
    /// How many bytes those instructions fill.
    pub bytes: u32,
    /// The same bytes, as the first and last address of each run of them.
    pub ranges: Vec<(u16, u16)>,
    /// How many of the documented opcodes ran.
    pub opcodes: u32,
    /// How many documented opcodes the part has.
    pub documented_opcodes: u32,
    /// How many conditional branches ran.
    pub branches: u32,
    /// The addresses of those that always went the same way.
    pub one_way_branches: Vec<u16>,
    /// The labels at which nothing was executed, read or written.
    pub unused_labels: Vec<String>,
    /// How many lines of source ran.
    pub lines: u32,
    /// How many lines have code, as far as `--symbols` says.
    pub lines_with_code: u32,
}

impl From<Coverage> for CodeCoverage {
    fn from(coverage: Coverage) -> Self {
        Self {
            addresses: coverage.addresses,
            bytes: coverage.bytes,
            ranges: coverage.ranges,
            opcodes: coverage.opcodes,
            documented_opcodes: coverage.documented_opcodes,
            branches: coverage.branches,
            one_way_branches: coverage.one_way_branches,
            unused_labels: coverage.unused_labels,
            lines: 0,
            lines_with_code: 0,
        }
    }
}

/// How often one kind of interrupt was taken, and how long it took.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct InterruptTiming {
    /// How many were taken.
    pub count: u64,
    /// The time from the first cycle with the pin low to the handler's first opcode, if the pin was
    /// recorded.
    pub latency: Option<Durations>,
    /// The time from the interrupt's first cycle to the end of its RTI, less any interrupt within it.
    pub handler: Option<Durations>,
}

impl From<Interrupts> for InterruptTiming {
    fn from(interrupts: Interrupts) -> Self {
        Self {
            count: interrupts.count,
            latency: interrupts.latency.map(Durations::from),
            handler: interrupts.handler.map(Durations::from),
        }
    }
}

/// How many BRKs ran, and where.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BrkCount {
    /// How many ran.
    pub count: u64,
    /// Each address at which one ran, the earliest first.
    pub places: Vec<BrkPlace>,
}

/// The BRKs that ran at one address.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BrkPlace {
    /// The address of the opcode, if it is known.
    pub addr: Option<u16>,
    /// Its label, or its distance from one.
    pub name: Option<String>,
    /// How often it ran.
    pub count: u64,
    /// The cycle in which it first began.
    pub first_cycle: u64,
    /// Its line of source.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourcePlace>,
}

impl From<Brk> for BrkPlace {
    fn from(brk: Brk) -> Self {
        let Brk { addr, name, count, first_cycle, .. } = brk;
        Self { addr, name, count, first_cycle, source: None }
    }
}

/// The statistics of several lengths of time, in cycles.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Durations {
    /// How many were measured.
    pub count: u64,
    /// The shortest.
    pub min: u64,
    /// Their mean.
    pub mean: f64,
    /// The longest.
    pub max: u64,
    /// The cycle in which the longest began.
    pub max_cycle: u64,
}

impl From<Spread> for Durations {
    fn from(spread: Spread) -> Self {
        let Spread { count, min, mean, max, max_cycle, .. } = spread;
        Self { count, min, mean, max, max_cycle }
    }
}

/// The deepest that the stack went.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DeepestStack {
    /// The stack pointer after the push.
    pub s: u8,
    /// The first cycle of the instruction or interrupt that pushed.
    pub cycle: u64,
    /// The address of that instruction.
    pub pc: Option<u16>,
    /// The routines that were running, the outermost first.
    pub calls: Vec<String>,
}

impl From<Deepest> for DeepestStack {
    fn from(deepest: Deepest) -> Self {
        let Deepest { s, cycle, pc, calls, .. } = deepest;
        Self { s, cycle, pc, calls }
    }
}
