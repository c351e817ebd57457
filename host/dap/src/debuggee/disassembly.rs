//! Listing the instructions around an address.

use std::ops::Range;

use emmy_dap_types::requests::DisassembleArguments;
use emmy_dap_types::types::DisassembledInstruction;
use phi0_cpu::Instruction;
use phi0_jobs::Failure;
use serde::Serialize;

use super::Debuggee;
use super::memory::MEMORY_BYTES;
use crate::outbox::{Answer, body};
use crate::reference;

/// The length of the longest instruction.
const LONGEST_INSTRUCTION: i64 = 3;
/// Decoding begins this many bytes early, which is nearly always enough to fall into step.
const RUN_UP_BYTES: i64 = 32;

/// A row of the listing, with the hint that is newer than the crate's types.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Row {
    #[serde(flatten)]
    instruction: DisassembledInstruction,
    #[serde(skip_serializing_if = "Option::is_none")]
    presentation_hint: Option<&'static str>,
}

/// What is at an address.
#[derive(Clone, Copy)]
enum Piece {
    Code(Instruction),
    /// A byte that begins no whole instruction, if it is known.
    Byte(u16, Option<u8>),
}

impl Debuggee<'_, '_, '_> {
    /// Gives exactly the count that is asked for, with invalid rows beyond the ends of memory.
    pub(super) fn disassemble(&mut self, arguments: DisassembleArguments) -> Answer {
        let count = arguments.instruction_count;
        if !(0..=MEMORY_BYTES).contains(&count) {
            return Err(Failure::input(format!("`instructionCount` must be 0 to {MEMORY_BYTES}")));
        }
        let base =
            reference::resolve(&arguments.memory_reference, arguments.offset, self.symbols())?;
        let offset =
            arguments.instruction_offset.unwrap_or(0).clamp(i32::MIN.into(), i32::MAX.into());
        // Each address outside memory counts as one row.
        let origin = base.clamp(0, MEMORY_BYTES);
        let first = offset + base - origin;

        let reach = |rows: i64| rows.max(0) * LONGEST_INSTRUCTION;
        let before =
            self.pieces((origin - reach(-first) - RUN_UP_BYTES).max(0)..origin, i64::MAX)?;
        let end = (origin + reach(first + count)).min(MEMORY_BYTES);
        let after = self.pieces(origin..end, first + count)?;
        let origin_index = before.len() as i64;
        let pieces = [before, after].concat();
        let row = |index: i64| match usize::try_from(index).map(|index| pieces.get(index)) {
            Ok(Some(&piece)) => self.row(piece),
            Ok(None) => invalid_row(MEMORY_BYTES + index - pieces.len() as i64),
            // An editor takes this for no address at all.
            Err(_) => invalid_row(-1),
        };
        let rows: Vec<_> = (first..first + count).map(|index| row(origin_index + index)).collect();
        body(serde_json::json!({ "instructions": rows }))
    }

    /// Decodes a range, up to `most` pieces. No instruction runs over its end, or over the start of a
    /// line of source.
    fn pieces(&mut self, range: Range<i64>, most: i64) -> Result<Vec<Piece>, Failure> {
        if !range.is_empty() {
            self.session.debugger_mut().read(range.start as u16..=(range.end - 1) as u16)?;
        }
        let is_boundary = |addr: i64| addr >= range.end || self.symbols().starts_line(addr as u16);
        let length = |instruction: &Instruction| instruction.bytes().count() as i64;
        let mut pieces = Vec::new();
        let mut addr = range.start;
        while addr < range.end && (pieces.len() as i64) < most {
            let instruction = self.debugger().known_instruction_at(addr as u16);
            let whole = instruction.filter(|it| !(addr + 1..addr + length(it)).any(is_boundary));
            let byte = Piece::Byte(addr as u16, self.debugger().byte(addr as u16));
            pieces.push(whole.map_or(byte, Piece::Code));
            addr += whole.as_ref().map_or(1, length);
        }
        Ok(pieces)
    }

    fn row(&self, piece: Piece) -> Row {
        let symbols = self.symbols();
        let (addr, bytes, text) = match piece {
            Piece::Code(instruction) => {
                let mut text = String::new();
                // Writing to a string cannot fail.
                let _ = instruction.write(&mut text, |addr| symbols.operand_name(addr));
                (instruction.pc, instruction.bytes().collect(), text)
            }
            Piece::Byte(addr, Some(byte)) => (addr, vec![byte], format!(".byte ${byte:02X}")),
            Piece::Byte(addr, None) => return invalid_row(addr.into()),
        };
        let hex: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        let line = symbols.line_at(addr);
        let sources = &self.adapter.sources;
        let instruction = DisassembledInstruction {
            address: reference::to(addr),
            instruction_bytes: Some(hex.join(" ")),
            instruction: text,
            symbol: symbols.name(addr).map(str::to_owned),
            location: line.as_ref().map(|line| sources.describe(line.file, symbols)),
            line: line.map(|line| sources.dialect.line(line.number)),
            ..Default::default()
        };
        Row { instruction, presentation_hint: None }
    }
}

fn invalid_row(addr: i64) -> Row {
    let instruction = DisassembledInstruction {
        address: reference::to(addr),
        instruction: "??".to_owned(),
        ..Default::default()
    };
    Row { instruction, presentation_hint: Some("invalid") }
}
