//! A finished profile. Times are in cycles.

use serde::Serialize;

/// Where a program's cycles went.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The cycles seen.
    pub cycles: u64,
    /// How many of them belong to an instruction, an interrupt or a reset.
    pub decoded: u64,
    /// The instructions run.
    pub instructions: u64,
    /// The subroutines and handlers, the costliest first.
    pub routines: Vec<Routine>,
    /// The code from each label to the next, the costliest first.
    pub labels: Vec<Hot>,
    /// Each instruction, the costliest first.
    pub addresses: Vec<Hot>,
    /// Which code ran at least once.
    pub coverage: Coverage,
    /// The IRQs taken.
    pub irq: Interrupts,
    /// The NMIs taken.
    pub nmi: Interrupts,
    /// The BRKs that ran, by address, in the order in which each first did.
    pub brks: Vec<Brk>,
    /// The times for which the I flag was set, between two in which it was clear.
    pub longest_masked: Option<Spread>,
    /// The push that left the stack pointer lowest.
    pub deepest_stack: Option<Deepest>,
}

/// The target of a JSR, an interrupt or a reset.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Routine {
    /// Its address; none for code whose entry is not in the trace.
    pub addr: Option<u16>,
    /// Its label.
    pub name: Option<String>,
    /// How often it was entered.
    pub calls: u64,
    /// The cycles spent in it, less those in what it called.
    pub cycles: u64,
    /// Its own cycles, and those of what it called. Interrupts are left out.
    pub total_cycles: u64,
}

/// The cycles spent at an address, or under a label.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Hot {
    /// The address of the instruction or of the label.
    pub addr: u16,
    /// Its label, or its distance from one.
    pub name: Option<String>,
    /// The instruction that last ran there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instruction: Option<String>,
    /// The cycles spent there.
    pub cycles: u64,
    /// How often the address was executed.
    pub runs: u64,
}

/// Which code ran at least once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The addresses at which an instruction began.
    pub addresses: u32,
    /// The bytes of those instructions.
    pub bytes: u32,
    /// The same bytes, as runs from a first address to a last.
    pub ranges: Vec<(u16, u16)>,
    /// The documented opcodes that ran.
    pub opcodes: u32,
    /// The documented opcodes that the chip has.
    pub documented_opcodes: u32,
    /// The conditional branches that ran.
    pub branches: u32,
    /// The addresses of the branches that always went the same way.
    pub one_way_branches: Vec<u16>,
    /// The labels at which nothing was executed, read or written.
    pub unused_labels: Vec<String>,
}

/// The figures for IRQ or for NMI.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interrupts {
    /// How many were taken.
    pub count: u64,
    /// The time from the pin's fall to the handler's first opcode, if the pin is recorded.
    pub latency: Option<Spread>,
    /// The time from an interrupt's first cycle to the end of its RTI, less any interrupt within.
    pub handler: Option<Spread>,
}

/// The BRKs that ran at one address.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Brk {
    /// The address of the opcode, if it is known.
    pub addr: Option<u16>,
    /// Its label, or its distance from one.
    pub name: Option<String>,
    /// How often it ran.
    pub count: u64,
    /// The cycle in which it first began.
    pub first_cycle: u64,
}

/// A summary of several lengths of time, in cycles.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many lengths there are.
    pub count: u64,
    /// The shortest length.
    pub min: u64,
    /// The mean length.
    pub mean: f64,
    /// The longest length.
    pub max: u64,
    /// The cycle in which the longest began.
    pub max_cycle: u64,
}

impl Spread {
    /// Adds a length of time that began in `cycle`.
    pub(super) fn add(spread: &mut Option<Self>, length: u64, cycle: u64) {
        let spread = spread.get_or_insert(Self {
            count: 0,
            min: length,
            mean: 0.0,
            max: length,
            max_cycle: cycle,
        });
        spread.count += 1;
        spread.min = spread.min.min(length);
        spread.mean += (length as f64 - spread.mean) / spread.count as f64;
        if length > spread.max {
            spread.max = length;
            spread.max_cycle = cycle;
        }
    }
}

/// The deepest that the stack went.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Deepest {
    /// The stack pointer after the push.
    pub s: u8,
    /// The first cycle of the instruction or interrupt that pushed.
    pub cycle: u64,
    /// The address of that instruction, if it is known.
    pub pc: Option<u16>,
    /// The routines that were running, the outermost first.
    pub calls: Vec<String>,
}
