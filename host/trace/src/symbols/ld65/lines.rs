//! The lines of a debug file: how their spans nest, and which are code.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::placement::{Place, Placement};
use super::records::{Record, Records};
use crate::symbols::description::{MAX_COVERED, MAX_DEPTH};
use crate::symbols::files::{Finder, SourceFile, Stamp};
use crate::symbols::fit::Expected;
use crate::symbols::lines::{LineKind, Span};
use crate::symbols::statement::{Dialect, Statement};

const LONGEST_INSTRUCTION: u32 = 3;
/// Without the source, what is in these segments is taken for data.
const DATA_SEGMENTS: [&str; 3] = ["RODATA", "DATA", "VECTORS"];

/// What made the assembler read a line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    C,
    Source,
    Repeat,
    Macro,
}

/// One span of one line.
pub(super) struct Piece {
    pub span: Span,
    place: Place,
    origin: Origin,
    /// How deep in macros and repeats the assembler was.
    count: u32,
}

pub(super) struct LineTable {
    pub files: Vec<SourceFile>,
    /// Each piece comes before those inside it.
    pub pieces: Vec<Piece>,
    /// The index in `files` for the id of each file that is of use.
    file_indices: HashMap<u32, Option<usize>>,
    /// The ids of the modules that were compiled from C.
    pub c_modules: HashSet<u32>,
}

impl LineTable {
    pub fn new(records: &Records, placement: &Placement, finder: &mut Finder) -> Self {
        let mut table = Self {
            files: Vec::new(),
            pieces: Vec::new(),
            file_indices: HashMap::new(),
            c_modules: HashSet::new(),
        };
        let mut covered = 0;
        for (_, line) in records.all("line") {
            for place in placement.of(line) {
                covered += place.size() as usize;
                if covered <= MAX_COVERED {
                    table.add(line, place, records, finder);
                }
            }
        }
        // A file of definitions has no spans, but its text tells equates from labels.
        let definitions =
            records.all("sym").filter_map(|(_, it)| records.follow(it, "def", "line"));
        for id in definitions.filter_map(|line| line.number("file")) {
            table.file_index(id, records, finder);
        }
        table.pieces.sort_by_key(|Piece { place, origin, count, .. }| {
            (place.segment, place.offset, Reverse(place.size()), *count, *origin)
        });
        table.drop_ends_of_repeats();
        table.nest(records);
        table
    }

    fn add(
        &mut self,
        line: Record,
        place: Place,
        records: &Records,
        finder: &mut Finder,
    ) -> Option<()> {
        let count = line.number("count").unwrap_or(0);
        let origin = match line.number("type").unwrap_or(0) {
            0 if count == 0 => Origin::Source,
            0 => Origin::Repeat,
            1 => Origin::C,
            2 => Origin::Macro,
            // The rest are the arguments of macros.
            _ => return None,
        };
        let file_id = line.number("file")?;
        let record = records.get("file", file_id)?;
        if origin == Origin::C {
            self.c_modules.extend(record.ids("mod"));
        }
        let file = self.file_index(file_id, records, finder);
        let span = Span {
            file: file?,
            line: line.number("line")?,
            kind: LineKind::Assembly,
            depth: 0,
            first: place.first,
            last: place.last,
            entry: None,
            is_leaf: true,
        };
        self.pieces.push(Piece { span, place, origin, count });
        Some(())
    }

    fn file_index(&mut self, id: u32, records: &Records, finder: &mut Finder) -> Option<usize> {
        *self.file_indices.entry(id).or_insert_with(|| {
            self.files.push(open(records.get("file", id)?, records, finder)?);
            Some(self.files.len() - 1)
        })
    }

    /// ca65 gives all that a `.repeat` made to the `.endrepeat` too, which nobody wants to be shown.
    fn drop_ends_of_repeats(&mut self) {
        let is_end = |pair: &[Piece]| {
            let [outer, inner] = pair else { return false };
            inner.origin == Origin::Repeat
                && outer.origin != Origin::C
                && outer.contains(inner)
                && inner.place.size() < outer.place.size()
                && inner.span.file == outer.span.file
                && inner.span.line < outer.span.line
        };
        let ends: Vec<_> = self.pieces.windows(2).map(is_end).collect();
        let mut ends = ends.into_iter();
        self.pieces.retain(|_| ends.next() != Some(true));
    }

    /// Finds the depth and the kind of each piece, and its first instruction.
    fn nest(&mut self, records: &Records) {
        let c_modules = self.c_modules.iter().filter_map(|&id| records.get("mod", id));
        let generated: HashSet<_> = c_modules
            .filter_map(|module| *self.file_indices.get(&module.number("file")?)?)
            .collect();
        let mut around: Vec<usize> = Vec::new();
        for index in 0..self.pieces.len() {
            let piece = &self.pieces[index];
            around.retain(|&outer| self.pieces[outer].contains(piece));
            around.truncate(MAX_DEPTH);
            let outermost = around.first().map(|&outer| self.pieces[outer].span.kind);
            let kind = match outermost {
                _ if piece.origin == Origin::C => LineKind::C,
                None if generated.contains(&piece.span.file) => LineKind::Generated,
                None => LineKind::Assembly,
                Some(LineKind::Assembly) => LineKind::Macro,
                Some(_) => LineKind::Generated,
            };
            let is_leaf = !self.pieces.get(index + 1).is_some_and(|next| piece.contains(next));
            let entry = (is_leaf && self.is_code(piece, records)).then_some(piece.span.first);
            self.pieces[index].span =
                Span { kind, depth: around.len() as u8, is_leaf, entry, ..piece.span };
            for &outer in &around {
                let span = &mut self.pieces[outer].span;
                span.entry = span.entry.or(entry);
            }
            around.push(index);
        }
    }

    fn is_code(&self, leaf: &Piece, records: &Records) -> bool {
        let Some(segment) = records.get("seg", leaf.place.segment) else { return false };
        let is_in_image = segment.text("oname").is_some();
        let is_short = leaf.place.size() <= LONGEST_INSTRUCTION || leaf.origin == Origin::C;
        let seems_data = match self.statement(&leaf.span) {
            Some(statement) if leaf.origin != Origin::C => statement.is_data(),
            _ => DATA_SEGMENTS.iter().any(|name| segment.is("name", name)),
        };
        is_in_image && is_short && !leaf.place.is_typed && !seems_data
    }

    /// The statement on a span's line, if the source is at hand.
    pub fn statement(&self, span: &Span) -> Option<Statement<'_>> {
        self.statement_in(span.file, span.line)
    }

    /// The same for a line's record.
    pub fn statement_on(&self, line: Record) -> Option<Statement<'_>> {
        let file = (*self.file_indices.get(&line.number("file")?)?)?;
        self.statement_in(file, line.number("line")?)
    }

    fn statement_in(&self, file: usize, line: u32) -> Option<Statement<'_>> {
        let lines = self.files[file].built_lines()?;
        Some(Statement::parse(lines.get(line.checked_sub(1)? as usize)?, Dialect::Ca65))
    }

    /// The id of the segment of each line of data, by its address.
    pub fn segments_of_data(&self) -> HashMap<u16, u32> {
        let data = self.pieces.iter().filter(|piece| piece.span.entry.is_none());
        data.map(|piece| (piece.span.first, piece.place.segment)).collect()
    }

    /// The instructions in the output file that has the most, at the addresses where they are loaded.
    pub fn expected(&self, records: &Records) -> Vec<Expected> {
        let is_instruction =
            |it: &&Piece| it.span.is_leaf && it.span.entry.is_some() && it.origin != Origin::C;
        let in_output = |piece: &Piece| {
            let segment = records.get("seg", piece.place.segment)?;
            let offset = i64::from(segment.number("ooffs")?) + i64::from(piece.place.offset);
            Some((segment.text("oname")?, offset))
        };
        let instructions = || {
            self.pieces.iter().filter(is_instruction).filter_map(|it| Some((it, in_output(it)?)))
        };
        // Most code runs where it is loaded, which shows where the file's first byte goes.
        let mut votes: BTreeMap<_, usize> = BTreeMap::new();
        for (piece, (output, offset)) in instructions() {
            *votes.entry((output, i64::from(piece.span.first) - offset)).or_default() += 1;
        }
        let Some(((main_output, base), _)) = votes.into_iter().max_by_key(|&(_, votes)| votes)
        else {
            return Vec::new();
        };
        let expect = |(piece, (output, offset)): (&Piece, (&str, i64))| {
            let at = u16::try_from(base + offset).ok().filter(|_| output == main_output)?;
            // Code that is loaded elsewhere may be in a part of the file that is placed otherwise.
            let is_certain = at == piece.span.first
                && self.statement(&piece.span).is_some_and(|it| it.is_instruction());
            Some(Expected::Instruction { at, length: piece.place.size() as u8, is_certain })
        };
        instructions().filter_map(expect).collect()
    }
}

impl Piece {
    fn contains(&self, other: &Self) -> bool {
        let end = |place: Place| u64::from(place.offset) + u64::from(place.size());
        self.place.segment == other.place.segment
            && self.place.offset <= other.place.offset
            && end(other.place) <= end(self.place)
    }
}

/// Opens a source, unless it is a library's and is not at hand.
fn open(file: Record, records: &Records, finder: &mut Finder) -> Option<SourceFile> {
    let stamp =
        Stamp { size: file.number("size")?.into(), modified_s: file.number("mtime")?.into() };
    let source = finder.open(file.text("name")?, Some(stamp));
    let mut modules = file.ids("mod").filter_map(|id| records.get("mod", id));
    let is_librarys = modules.all(|module| module.text("lib").is_some());
    (!is_librarys || source.built_lines().is_some()).then_some(source)
}
