//! The rows of a listing, as a result has them.

use phi0_check::{Executed, Seen};
use phi0_inspect::list::{Access, Renderer, Row, Sink};
use phi0_trace::Symbols;
use schemars::JsonSchema;
use serde::Serialize;

use crate::SourcePlace;

/// A result is held whole in memory, so it has at most this many rows.
const MAX_ROWS: usize = 10_000;

/// The rows of a listing, or as many as there was room for.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeptRows {
    /// The first 10,000 rows.
    pub rows: Vec<ListedRow>,
    /// The cycle of the first row for which there was no room. List from there to get more.
    pub next: Option<u64>,
}

/// One row of a listing.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ListedRow {
    /// `instruction` or `cycle`; `reset` or `undecoded`, for cycles in no whole instruction; or the
    /// mark `gap`, `restart`, `trigger`, `edit` or `divergence`.
    pub kind: &'static str,
    /// The number of its first cycle.
    pub cycle: u64,
    /// How many cycles it has. A mark has none.
    pub cycles: u64,
    /// Whether the search matched it, so that it is not merely near a match.
    #[serde(rename = "match", skip_serializing_if = "std::ops::Not::not")]
    pub is_match: bool,
    /// The line of source behind an instruction, or behind the cycle that fetches its opcode.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<SourcePlace>,
    /// The fields of its kind.
    #[serde(flatten)]
    pub detail: RowDetail,
}

/// The fields that only one kind of row has.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum RowDetail {
    /// An instruction, an interrupt or a reset sequence.
    Instruction(InstructionRow),
    /// A bus cycle.
    Cycle(CycleRow),
    /// Something that stands between two cycles.
    #[non_exhaustive]
    Mark {
        /// What happened, in words.
        text: String,
    },
    /// Cycles that belong to no whole instruction.
    #[non_exhaustive]
    Undecoded {},
}

/// An instruction, an interrupt or a reset sequence, and the registers after it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct InstructionRow {
    /// Its address, if that is known.
    pub addr: Option<u16>,
    /// The label of that address.
    pub label: Option<String>,
    /// Its opcode and operand. An interrupt or a reset has none.
    pub bytes: Vec<u8>,
    /// The instruction, disassembled.
    pub text: String,
    /// The accumulator, if all of its bits are known.
    pub a: Option<u8>,
    /// X, if all of its bits are known.
    pub x: Option<u8>,
    /// Y, if all of its bits are known.
    pub y: Option<u8>,
    /// The stack pointer, if all of its bits are known.
    pub s: Option<u8>,
    /// The status register, with 0 for each flag that is not known.
    pub p: u8,
    /// The bits of the status register that are known.
    pub p_known: u8,
    /// The last byte that it read or wrote as data.
    pub access: Option<DataAccess>,
}

/// A byte that an instruction read or wrote as data.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DataAccess {
    /// Its address, if that is known.
    pub addr: Option<u16>,
    /// The byte.
    pub data: u8,
    /// Whether it was written.
    pub write: bool,
}

impl From<Access> for DataAccess {
    fn from(access: Access) -> Self {
        Self { addr: access.addr, data: access.data, write: access.is_write }
    }
}

/// A bus cycle.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CycleRow {
    /// The address, if it was recorded or the core knows it.
    pub addr: Option<u16>,
    /// The label of that address.
    pub label: Option<String>,
    /// The byte on the data bus, if that was recorded.
    pub data: Option<u8>,
    /// Whether it is a write, if that is known.
    pub write: Option<bool>,
    /// What the cycle is for, such as `opcode` or `dummy`, if it was decoded.
    pub role: Option<&'static str>,
}

/// The sink that keeps a listing's rows for the result.
pub(super) struct RowKeeper<'a> {
    renderer: Renderer<'a>,
    symbols: &'a Symbols,
    kept: KeptRows,
}

impl<'a> RowKeeper<'a> {
    pub fn new(renderer: Renderer<'a>, symbols: &'a Symbols) -> Self {
        Self { renderer, symbols, kept: KeptRows::default() }
    }

    pub fn finish(self) -> KeptRows {
        self.kept
    }

    fn detail(&self, row: &Row) -> RowDetail {
        match row {
            Row::Instruction(executed, access) => {
                RowDetail::Instruction(self.instruction_row(executed, *access))
            }
            Row::Cycle(seen) => RowDetail::Cycle(self.cycle_row(seen)),
            Row::Undecoded { .. } => RowDetail::Undecoded {},
            Row::Mark(_, mark) => RowDetail::Mark { text: mark.to_string() },
        }
    }

    fn instruction_row(&self, executed: &Executed, access: Option<Access>) -> InstructionRow {
        let Executed { registers, known, .. } = executed;
        let if_known = |value: u8, known_bits: u8| (known_bits == 0xFF).then_some(value);
        InstructionRow {
            addr: executed.pc,
            label: self.label(executed.pc),
            bytes: executed.instruction.iter().flat_map(|it| it.bytes()).collect(),
            text: self.renderer.assembly(executed),
            a: if_known(registers.a, known.a),
            x: if_known(registers.x, known.x),
            y: if_known(registers.y, known.y),
            s: if_known(registers.s, known.s),
            p: registers.p & known.p,
            p_known: known.p,
            access: access.map(DataAccess::from),
        }
    }

    fn cycle_row(&self, seen: &Seen) -> CycleRow {
        let has_data = seen.recorded.data != 0;
        CycleRow {
            addr: seen.addr(),
            label: self.label(seen.addr()),
            data: has_data.then_some(seen.cycle.data),
            write: seen.is_read().map(|is_read| !is_read),
            role: seen.role().map(|role| role.name()),
        }
    }

    fn label(&self, addr: Option<u16>) -> Option<String> {
        self.symbols.operand_name(addr?).map(str::to_owned)
    }
}

impl Sink for RowKeeper<'_> {
    fn row(&mut self, row: &Row, is_match: bool) {
        let (cycle, cycles) = row.span();
        if self.kept.rows.len() < MAX_ROWS {
            let detail = self.detail(row);
            let source = SourcePlace::at(row.instruction_address(), self.symbols);
            let kind = kind_of(row);
            self.kept.rows.push(ListedRow { kind, cycle, cycles, is_match, source, detail });
        } else if self.kept.next.is_none() {
            self.kept.next = Some(cycle);
        }
    }

    fn is_done(&self) -> bool {
        self.kept.next.is_some()
    }
}

fn kind_of(row: &Row) -> &'static str {
    match row {
        Row::Instruction(..) => "instruction",
        Row::Cycle(_) => "cycle",
        Row::Undecoded { in_reset: true, .. } => "reset",
        Row::Undecoded { in_reset: false, .. } => "undecoded",
        Row::Mark(_, mark) => mark.name(),
    }
}
