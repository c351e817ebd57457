//! Showing the program's source.

use phi0_trace::symbols::{LineKind, SourceFile, SourceLine};

use super::Monitor;
use crate::{Error, Trigger};

/// How many lines `list` shows.
const LISTED_LINES: u32 = 10;
const TAB_STOP: usize = 8;

/// Some lines of one source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceView {
    /// The file's name.
    pub file: String,
    /// Why its text is missing or is not to be trusted, if that is so.
    pub problem: Option<String>,
    /// The lines. There are none if the file cannot be read.
    pub rows: Vec<SourceRow>,
}

/// One line of a [`SourceView`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRow {
    /// Its number, counted from 1.
    pub number: u32,
    /// Its text, with spaces for tabs.
    pub text: String,
    /// Whether the chosen frame is at it.
    pub is_current: bool,
    /// Whether it has a breakpoint that is in force.
    pub has_breakpoint: bool,
}

impl SourceRow {
    /// `*` if it has a breakpoint and then `>` if it is current, with a space for each otherwise.
    pub fn markers(&self) -> String {
        let breakpoint = if self.has_breakpoint { '*' } else { ' ' };
        format!("{breakpoint}{}", if self.is_current { '>' } else { ' ' })
    }
}

fn without_tabs(text: &str) -> String {
    let mut spaced = String::new();
    for (index, piece) in text.split('\t').enumerate() {
        if index > 0 {
            spaced += &" ".repeat(TAB_STOP - spaced.chars().count() % TAB_STOP);
        }
        spaced += piece;
    }
    spaced
}

/// A line's name and its text.
fn quoted(line: &SourceLine) -> String {
    let Some(text) = line.text() else { return line.to_string() };
    format!("{line}  {}", without_tabs(text.trim()))
}

/// The lines of source that a listing of code last quoted.
#[derive(Default)]
pub(super) struct Quotation(Vec<String>);

impl Quotation {
    /// Takes the next instruction's lines, and returns those that are new, as comments.
    pub fn follow(&mut self, lines: Vec<String>) -> Vec<String> {
        let same = lines.iter().zip(&self.0).take_while(|(new, old)| new == old).count();
        self.0 = lines;
        self.0[same..].iter().map(|line| format!("# {line}")).collect()
    }
}

impl Monitor<'_> {
    /// The line that somebody wrote for the code at `addr`.
    fn written_line(&self, addr: u16) -> Option<SourceLine<'_>> {
        self.symbols.line_at(addr).filter(|line| line.kind != LineKind::Generated)
    }

    /// An address of code, with its label and its line.
    pub(super) fn code_place(&self, addr: u16) -> String {
        match self.written_line(addr) {
            Some(line) => format!("{} in {line}", self.place(addr)),
            None => self.place(addr),
        }
    }

    /// The line behind `addr` with its text, and then, indented, any line of a macro's definition.
    pub(super) fn quote_lines(&self, addr: u16) -> Vec<String> {
        let in_macro = self.symbols.macro_line_at(addr).map(|line| format!("  {}", quoted(&line)));
        self.written_line(addr).iter().map(quoted).chain(in_macro).collect()
    }

    /// In code with no source, such as a library's, the nearest caller's line.
    pub(super) fn quote_caller(&self) -> Option<String> {
        let mut lines = self.debugger.stack().into_iter().map(|frame| self.written_line(frame.pc));
        if lines.next()?.is_some() {
            return None;
        }
        Some(format!("called from {}", quoted(&lines.flatten().next()?)))
    }

    /// The line of the chosen frame, or else of the nearest of its callers that has one.
    fn current_line(&self) -> Option<SourceLine<'_>> {
        let mut frames = self.debugger.stack().into_iter().skip(self.depth);
        frames.find_map(|frame| self.written_line(frame.pc))
    }

    /// So many lines around the one that the program is at, if it is at any.
    pub fn source_view(&self, count: u32) -> Option<SourceView> {
        let line = self.current_line()?;
        Some(self.view(line.file, first_around(line.file, line.number, count), count))
    }

    fn view(&self, file: &SourceFile, first: u32, count: u32) -> SourceView {
        let number_in_file =
            |line: SourceLine| std::ptr::eq(line.file, file).then_some(line.number);
        let points = self.debugger.points.all().values();
        let breakpoints = points.filter(|point| point.enabled && point.trigger == Trigger::Fetch);
        let places = breakpoints.flat_map(|point| point.ranges().map(|range| *range.start()));
        let lines = places.flat_map(|it| [self.written_line(it), self.symbols.macro_line_at(it)]);
        let marked: Vec<u32> = lines.flatten().filter_map(number_in_file).collect();
        let current = self.current_line().and_then(number_in_file);
        let row = |number| {
            Some(SourceRow {
                number,
                text: without_tabs(file.line(number)?),
                is_current: current == Some(number),
                has_breakpoint: marked.contains(&number),
            })
        };
        SourceView {
            file: file.name().to_owned(),
            problem: file.problem().map(ToString::to_string),
            rows: (first..first.saturating_add(count)).filter_map(row).collect(),
        }
    }

    /// The file and the line that `place` names. It is a line, a file, a number or an address.
    fn find_place(&self, place: &str) -> Result<(&SourceFile, u32), Error> {
        if let Some((file, number)) = self.symbols.split_line(place) {
            return Ok((self.symbols.find_file(file).map_err(Error::command)?, number));
        }
        if let Ok(file) = self.symbols.find_file(place) {
            return Ok((file, 1));
        }
        if let (Ok(number), Some(current)) = (place.parse(), self.current_line())
            && current.file.line(number).is_some()
        {
            return Ok((current.file, number));
        }
        let addr = self.symbols.resolve_at(place, Some(self.scope_pc())).map_err(Error::command)?;
        let line = self.written_line(addr).ok_or_else(|| self.no_line(addr))?;
        Ok((line.file, line.number))
    }

    fn no_line(&self, addr: u16) -> Error {
        let place = self.place(addr);
        Error::command(format!("{place} has no line of source; `disassemble` lists its code"))
    }

    /// The answer to `list`. With no place it goes on from the last, until the chip moves.
    pub(super) fn list(&mut self, place: Option<&str>) -> Result<String, Error> {
        if !self.symbols.has_lines() {
            return Err(Error::command(
                "there are no source lines without a debug file or a listing in --symbols; \
                 `disassemble` lists the code",
            ));
        }
        let around = |(file, number)| (file, first_around(file, number, LISTED_LINES), number);
        let (file, first, wanted) = match (place, &self.source_next) {
            (Some(place), _) => around(self.find_place(place)?),
            (None, &Some((file, next))) => (&self.symbols.source_files()[file], next, next),
            (None, None) => {
                let line = self.current_line().ok_or_else(|| self.no_line(self.scope_pc()))?;
                around((line.file, line.number))
            }
        };
        let SourceView { file: name, problem, rows } = self.view(file, first, LISTED_LINES);
        let Some(last) = rows.last().map(|row| row.number).filter(|&last| last >= wanted) else {
            let has_ended = file.lines().map(|all| format!("{name} has {} lines", all.len()));
            return Err(Error::command(has_ended.or(problem).unwrap_or_default()));
        };
        let index = self.symbols.source_files().iter().position(|it| std::ptr::eq(it, file));
        self.source_next = index.map(|index| (index, last + 1));
        let mut text = if problem.is_some() { name + " (changed since the build)" } else { name };
        for row in rows {
            text += format!("\n{}{:5}  {}", row.markers(), row.number, row.text).trim_end();
        }
        Ok(text)
    }
}

/// The first of `count` lines of a file that have line `number` near their middle.
fn first_around(file: &SourceFile, number: u32, count: u32) -> u32 {
    let centred = number.saturating_sub(count.saturating_sub(1) / 2);
    let length = file.lines().map_or(u32::MAX, |lines| lines.len() as u32);
    centred.min(length.saturating_sub(count.saturating_sub(1))).max(1)
}
