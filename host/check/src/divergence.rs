//! The cycle in which a chip went wrong, with those around it.

use std::fmt;

use phi0_bus::{Cycle, Pins, Signals};
use phi0_cpu::{Instruction, Role};
use phi0_parts::{Behaviour, Evidence, Part};

use crate::{Seen, Signal};

/// The most cycles that a window has before the wrong one.
const ROWS_BEFORE: usize = 14;
/// The most cycles that a window has after the wrong one.
const ROWS_AFTER: usize = 3;

/// A cycle that was not as it should have been.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Divergence {
    /// The cycle's number, from 0.
    pub cycle: u64,
    /// The first signal that differs.
    pub signal: Signal,
    /// What it should have been. A bit that is not known is as observed.
    pub expected: u16,
    /// What the bus showed.
    pub actual: u16,
    /// The whole cycle as it should have been, with the lines that were not compared as observed.
    pub expected_cycle: Cycle,
    /// The address of the instruction under way, if known.
    pub pc: Option<u16>,
    /// The instruction under way. A wrong opcode fetch is the doing of the one before it.
    pub instruction: Option<Instruction>,
    /// The behaviour that was contradicted.
    pub behaviour: Behaviour,
    /// Why the part is believed to have it.
    pub evidence: Evidence,
    /// What the chip was held against.
    pub reference: Reference,
    /// The lines that were compared.
    pub signals: Signals,
    /// The cycle's line, in a text file.
    pub line: Option<u64>,
    /// The cycles around it, each as it should have been and as it was.
    pub window: Vec<Row>,
    /// The cycles that led up to it, and last the cycle itself, each with the core's state. This is
    /// empty unless a [`crate::Checker`] found it.
    pub history: Vec<Seen>,
    /// Whether the chip took an IRQ that was masked or not yet due.
    pub(crate) is_undue_irq: bool,
}

/// What a chip is held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// phi0's core.
    Core,
    /// A trace that is being replayed.
    Trace,
}

/// One cycle near a [`Divergence`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The cycle's number, from 0.
    pub cycle: u64,
    /// What a good chip does.
    pub expected: Cycle,
    /// What this chip did.
    pub actual: Cycle,
    /// The lines that count as wrong.
    pub wrong: Signals,
    /// What the cycle is for.
    pub role: Role,
    /// The instruction that the cycle begins, if it is an opcode fetch.
    pub instruction: Option<Instruction>,
}

impl Row {
    /// A row whose instruction [`Divergence::among`] will fill in.
    pub fn new(cycle: u64, role: Role, expected: Cycle, actual: Cycle, wrong: Signals) -> Self {
        Self { cycle, expected, actual, wrong, role, instruction: None }
    }
}

impl Divergence {
    /// The divergence from the core in `rows[at]`. The rows are consecutive cycles of `part`,
    /// compared on `signals`, and `behaviour` is what their instruction relies on.
    ///
    /// # Panics
    ///
    /// If there is no such row.
    pub fn among(
        rows: &[Row],
        at: usize,
        part: Part,
        signals: Signals,
        behaviour: Behaviour,
    ) -> Self {
        let first = at.saturating_sub(ROWS_BEFORE);
        let end = rows.len().min(at + 1 + ROWS_AFTER);
        let with_instruction =
            |index: usize| Row { instruction: instruction(part, &rows[index..]), ..rows[index] };
        let window: Vec<Row> = (first..end).map(with_instruction).collect();
        let row = rows[at];
        let signal = Signal::first_in(row.wrong).unwrap_or(Signal::Addr);
        let behaviour = match (row.role, signal) {
            (Role::Dummy(dummy), Signal::Addr) if behaviour == Behaviour::Instructions => {
                Behaviour::Dummy(dummy)
            }
            (_, Signal::Ml) => Behaviour::MemoryLock,
            _ => behaviour,
        };
        let instruction = window[..at - first].iter().rev().find_map(|row| row.instruction);
        Self {
            cycle: row.cycle,
            signal,
            expected: signal.of(signals.mask(row.expected)),
            actual: signal.of(signals.mask(row.actual)),
            expected_cycle: row.expected,
            pc: instruction.map(|instruction| instruction.pc),
            instruction,
            behaviour,
            evidence: part.evidence(behaviour),
            reference: Reference::Core,
            signals,
            line: None,
            window,
            history: Vec::new(),
            is_undue_irq: false,
        }
    }

    /// What differs, in one line.
    pub fn summary(&self) -> String {
        let expected = self.signal.format(self.expected);
        let actual = self.signal.format(self.actual);
        let reference = match self.reference {
            Reference::Core => "the core",
            Reference::Trace => "the trace",
        };
        match self.signal {
            Signal::Addr => format!("the address is ${actual}, where {reference} has ${expected}"),
            Signal::Data => {
                format!("the chip wrote ${actual}, where {reference} writes ${expected}")
            }
            Signal::Rw if self.actual == 0 => format!("the chip wrote, where {reference} reads"),
            Signal::Rw => format!("the chip read, where {reference} writes"),
            pin => {
                let name = pin.name().to_uppercase();
                format!("{name} is {actual}, where {reference} has {expected}")
            }
        }
    }

    /// One cycle of the table: its address, direction, byte and asserted outputs.
    fn format_cycle(&self, cycle: Cycle) -> String {
        let Cycle { addr, data, pins } = self.signals.mask(cycle);
        let direction = if cycle.is_read() { 'R' } else { 'W' };
        let outputs = [(Pins::SYNC, "SYNC"), (Pins::ML, "ML"), (Pins::VP, "VP")];
        let asserted = (pins ^ Pins::IDLE) & self.signals.pins;
        let names =
            outputs.iter().filter(|(pin, _)| asserted.contains(*pin)).map(|&(_, name)| name);
        let addr = if self.signals.addr == 0 { "----".to_owned() } else { format!("{addr:04X}") };
        format!("{addr} {direction} {data:02X} {}", names.collect::<Vec<_>>().join(" "))
    }
}

/// The instruction that the first of `rows` fetches, if it is an opcode fetch.
fn instruction(part: Part, rows: &[Row]) -> Option<Instruction> {
    let mut rows = rows.iter().filter(|row| row.expected.pins.contains(Pins::RDY));
    let fetch = rows.next().filter(|row| row.role == Role::Opcode)?.expected;
    let later_rows = rows.take_while(|row| row.role != Role::Opcode);
    let mut operands =
        later_rows.filter(|row| row.role == Role::Operand).map(|row| row.expected.data);
    let low = operands.next().unwrap_or(0);
    let high = operands.next().unwrap_or(0);
    Some(Instruction::decode(part.variant(), fetch.addr, [fetch.data, low, high]))
}

/// A table of the cycles up to the wrong one.
impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>9}  {:16}{:16}instruction", "cycle", "expected", "observed")?;
        for row in self.window.iter().take_while(|row| row.cycle <= self.cycle) {
            let mut remarks = Vec::new();
            if let Some(instruction) = row.instruction {
                remarks.push(instruction.to_string());
            }
            for (name, _) in (Pins::INPUTS - row.expected.pins).iter_names() {
                remarks.push(format!("[{name} low]"));
            }
            if row.cycle == self.cycle {
                remarks.push(format!("<- {}", self.summary()));
            }
            let [expected, actual] =
                [row.expected, row.actual].map(|cycle| self.format_cycle(cycle));
            let line = format!("{:9}  {expected:16}{actual:16}{}", row.cycle, remarks.join(" "));
            write!(f, "\n{}", line.trim_end())?;
        }
        Ok(())
    }
}
