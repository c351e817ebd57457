//! The commands that show and change memory.

use std::ops::RangeInclusive;
use std::path::Path;

use phi0_cpu::Instruction;
use phi0_memory::{Image, Memory, RegionKind, Warning};

use super::Monitor;
use super::arguments::Span;
use super::show::{counted, join_lines, lines_or};
use super::source::Quotation;
use crate::{Ability, Error, TargetKind};

/// What a dump and a listing show when they are given no last address.
const DUMP_BYTES: u16 = 0x80;
const LISTED_INSTRUCTIONS: usize = 16;
const DUMP_WIDTH: usize = 16;
const LONGEST_INSTRUCTION: u16 = 3;

impl Monitor<'_> {
    /// The bytes in a range, which must all be known. The bench has memory beneath its devices.
    pub(super) fn read(&mut self, range: RangeInclusive<u16>) -> Result<Vec<u8>, Error> {
        let unknown = |addr| Error::command(format!("the byte at {addr:04X} is not known"));
        let bytes = self.known_bytes(range.clone())?;
        range.zip(bytes).map(|(addr, byte)| byte.ok_or_else(|| unknown(addr))).collect()
    }

    pub(super) fn known_bytes(
        &mut self,
        range: RangeInclusive<u16>,
    ) -> Result<Vec<Option<u8>>, Error> {
        match self.debugger.kind() {
            TargetKind::Bench => Ok(range.map(|addr| Some(self.debugger.peek(addr))).collect()),
            _ => self.debugger.read(range),
        }
    }

    /// Whether only the chip can read or write this address.
    pub fn is_device(&self, addr: u16) -> bool {
        self.debugger.is_device(addr)
    }

    pub(super) fn edit(&mut self, addr: u16, bytes: &[u8]) -> Result<String, Error> {
        self.debugger.kind().require(Ability::WriteMemory)?;
        let last = u16::try_from(usize::from(addr) + bytes.len() - 1);
        let last = last.map_err(|_| Error::command("the bytes run past FFFF"))?;
        let is_io = |&at: &u16| {
            self.is_device(at) || matches!(self.machine.kind_at(at), RegionKind::Io { .. })
        };
        if let Some(at) = (addr..=last).find(is_io) {
            return Err(Error::command(format!("{at:04X} is I/O, which only the chip can write")));
        }
        self.debugger.write(addr, bytes)?;
        Ok(format!("wrote {} at {}", counted(bytes.len() as u64, "byte"), self.place(addr)))
    }

    pub(super) fn load(&mut self, path: &Path, at: Option<u16>) -> Result<String, Error> {
        let image = Image::open(path, at).map_err(Error::command)?;
        let memory = Memory::load(self.machine, &[image], None).map_err(Error::command)?;
        let mut lines = Vec::new();
        for range in &memory.loaded {
            let (first, last) = range.clone().into_inner();
            self.debugger.write(first, &memory.bytes[usize::from(first)..=usize::from(last)])?;
            lines.push(format!("loaded {first:04X} to {last:04X}"));
        }
        let skipped = memory.warnings.iter().filter(|it| matches!(it, Warning::OverIo(_)));
        lines.extend(skipped.map(ToString::to_string));
        Ok(lines.join("\n"))
    }

    /// One line of a dump, padded as if it held `width` bytes.
    pub fn dump_line(&self, range: RangeInclusive<u16>, width: usize) -> String {
        let byte = |addr| self.debugger.byte(addr);
        let hex = |addr| match byte(addr) {
            Some(byte) => format!("{byte:02X} "),
            None if self.is_device(addr) => "-- ".into(),
            None => "?? ".into(),
        };
        let letter =
            |addr| byte(addr).filter(|it| matches!(it, b' '..=b'~')).map_or('.', char::from);
        let (hex, text): (String, String) = range.clone().map(|it| (hex(it), letter(it))).unzip();
        format!("{:04X}  {hex:columns$} {text}", range.start(), columns = 3 * width)
    }

    pub(super) fn dump(&mut self, span: Option<Span>) -> Result<String, Error> {
        let (first, last) = span.unwrap_or((self.dump_next, None));
        let last = last.unwrap_or(first.saturating_add(DUMP_BYTES - 1));
        self.debugger.read(first..=last)?;
        self.dumped = first;
        self.dump_next = last.wrapping_add(1);
        let row = |addr: u16| addr..=addr.saturating_add(DUMP_WIDTH as u16 - 1).min(last);
        let row_starts = (first..=last).step_by(DUMP_WIDTH);
        Ok(join_lines(row_starts.map(|addr| self.dump_line(row(addr), DUMP_WIDTH))))
    }

    /// The instructions from `first` to the end of memory.
    pub fn instructions_from(&self, first: u16) -> impl Iterator<Item = Instruction> {
        std::iter::successors(Some(self.debugger.instruction_at(first)), |it| {
            (it.next() > it.pc).then(|| self.debugger.instruction_at(it.next()))
        })
    }

    pub(super) fn disassemble(&mut self, span: Option<Span>) -> Result<String, Error> {
        let (first, last) = span.unwrap_or((self.list_next.unwrap_or(self.pc()), None));
        let end =
            last.unwrap_or(first.saturating_add(LONGEST_INSTRUCTION * LISTED_INSTRUCTIONS as u16));
        self.debugger.read(first..=end.saturating_add(LONGEST_INSTRUCTION - 1))?;
        let instructions = self.instructions_from(first);
        let all: Vec<_> = match last {
            Some(last) => instructions.take_while(|instruction| instruction.pc <= last).collect(),
            None => instructions.take(LISTED_INSTRUCTIONS).collect(),
        };
        self.list_next = all.last().map(|instruction| instruction.next());
        let mut quotation = Quotation::default();
        let lines = all.iter().flat_map(|&it| {
            let label = self.symbols.name(it.pc).map(|name| format!("{name}:"));
            label
                .into_iter()
                .chain(quotation.follow(self.quote_lines(it.pc)))
                .chain([self.code_at(it.pc)])
        });
        Ok(join_lines(lines))
    }

    pub(super) fn search(
        &mut self,
        range: RangeInclusive<u16>,
        pattern: &[u8],
    ) -> Result<String, Error> {
        let bytes = self.known_bytes(range.clone())?;
        let pattern: Vec<_> = pattern.iter().copied().map(Some).collect();
        let found = range.zip(bytes.windows(pattern.len())).filter(|(_, bytes)| *bytes == pattern);
        Ok(lines_or(found.map(|(addr, _)| self.place(addr)), "not found"))
    }
}
