//! Reading a VCD file's changes.

use std::io::Read;
use std::ops::ControlFlow;

use super::MARK_WRAPPING;
use super::items::{Item, for_each_item};
use super::layout::Layout;
use crate::channels::{self, GAP, TRIGGER};
use crate::emitter::Emitter;
use crate::error::{ReadResult, Stop, excerpt};
use crate::sampled::Sampler;
use crate::sampled::marks::MarkReader;
use crate::source::{Reader, Source};

/// The values of one bit: Verilog's four and VHDL's nine.
const BIT_VALUES: &str = "01xXzZuUwWhHlL-";
const HIGH_VALUES: &[u8] = b"1hH";
const KNOWN_VALUES: &[u8] = b"01hHlL";

impl Layout {
    pub(crate) fn emit(
        &self,
        source: &Source,
        reader: &mut impl Read,
        emitter: &mut Emitter<'_>,
    ) -> ReadResult {
        // Only a file with a gap channel can be phi0's own, and so have a list of marks.
        let marks = match self.lines & GAP {
            0 => None,
            _ => MarkReader::find(source.reader(0)?, MARK_WRAPPING)?,
        };
        let sampler = Sampler::new(self.lines, 0);
        let mut state = State { layout: self, sampler, levels: 0, known: 0, line: None, marks };
        let mut in_declarations = true;
        // The value of a vector or a real, which is kept until its identifier comes.
        let mut vector = None::<String>;
        emitter.set_recorded(channels::signals(self.lines));
        for_each_item(reader, |item, line, is_whole| {
            match item {
                Item::Command(command) if command[0] == "$enddefinitions" => {
                    in_declarations = false
                }
                Item::Command(_) => {}
                Item::Word(_) if in_declarations => {}
                Item::Word(word) => match (vector.take(), word.split_at_checked(1)) {
                    (Some(value), _) => state.change(word, &value, line),
                    (_, Some(("#", _))) => state.take_sample(emitter)?,
                    (_, Some(("b" | "B" | "r" | "R", value))) => vector = Some(value.to_owned()),
                    (_, Some((value, id))) if BIT_VALUES.contains(value) => {
                        state.change(id, value, line);
                    }
                    _ if !is_whole => emitter.cut_short(),
                    _ => {
                        let reason = format!("`{}` is not a time or a change", excerpt(word));
                        return Err(Stop::at_line(line, reason));
                    }
                },
            }
            Ok(ControlFlow::Continue(()))
        })?;
        state.take_sample(emitter)?;
        state.sampler.finish()
    }
}

/// The lines as the changes so far leave them.
struct State<'a> {
    layout: &'a Layout,
    sampler: Sampler,
    levels: u64,
    known: u64,
    /// The text line of the last change, if there has been one since the last sample.
    line: Option<u64>,
    marks: Option<MarkReader<Reader<'a>>>,
}

impl State<'_> {
    /// Gives the variable `id` a `value`, whose most significant digit comes first.
    fn change(&mut self, id: &str, value: &str, line: u64) {
        let Some(fields) = self.layout.fields.get(id) else { return };
        for &(field, width) in fields {
            // A short value is padded with zeros, or with its first digit if that is unknown.
            let padding = value.bytes().next().filter(|digit| *digit != b'1').unwrap_or(b'0');
            let digits = value.bytes().rev().chain(std::iter::repeat(padding));
            for (bit, digit) in (field.shift..field.shift + width).zip(digits) {
                self.levels = with_bit(self.levels, bit, HIGH_VALUES.contains(&digit));
                self.known = with_bit(self.known, bit, KNOWN_VALUES.contains(&digit));
            }
            self.line = Some(line);
        }
    }

    /// Takes a sample, once every change at one time has been made.
    fn take_sample(&mut self, emitter: &mut Emitter<'_>) -> ReadResult {
        let Some(line) = self.line.take() else { return Ok(()) };
        // The list of marks says all that the marker channels do, and more.
        let ignored = if self.marks.is_some() { GAP | TRIGGER } else { 0 };
        let known = self.known & self.layout.lines & !ignored;
        self.emit_marks(emitter)?;
        self.sampler.sample(self.levels, known, Some(line), emitter)?;
        self.emit_marks(emitter)
    }

    fn emit_marks(&mut self, emitter: &mut Emitter<'_>) -> ReadResult {
        match &mut self.marks {
            Some(marks) => marks.emit(emitter),
            None => Ok(()),
        }
    }
}

fn with_bit(word: u64, bit: u8, is_set: bool) -> u64 {
    (word & !(1 << bit)) | (u64::from(is_set) << bit)
}
