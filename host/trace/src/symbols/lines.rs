//! Source lines: which one an address belongs to, and which addresses one has.

use std::fmt;
use std::ops::RangeInclusive;

use super::Symbols;
use super::files::{MAX_SEARCHES, SourceFile, SourceProblem};

/// What kind of source a line is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineKind {
    /// C.
    C,
    /// Assembly language, which may invoke a macro.
    Assembly,
    /// A line in the definition of a macro.
    Macro,
    /// Assembly language that the C compiler wrote.
    Generated,
}

/// A run of bytes that one line made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// The index of the file.
    pub file: usize,
    pub line: u32,
    pub kind: LineKind,
    /// How many other spans it lies inside.
    pub depth: u8,
    pub first: u16,
    pub last: u16,
    /// The address of its first instruction. Data has none.
    pub entry: Option<u16>,
    /// Whether no other span lies inside it.
    pub is_leaf: bool,
}

impl Span {
    /// Its addresses, as indices into a table of all of them.
    pub fn indices(&self) -> RangeInclusive<usize> {
        self.first.into()..=self.last.into()
    }
}

/// A line of source, and one run of the bytes that it made. It displays as `main.c:7`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SourceLine<'a> {
    /// Its file.
    pub file: &'a SourceFile,
    /// Its number, counted from 1.
    pub number: u32,
    /// Whether it is C or assembly language.
    pub kind: LineKind,
    /// The address of the run's first byte.
    pub first: u16,
    /// The address of its last.
    pub last: u16,
    /// The address of its first instruction, at which a step by lines stops. Data has none.
    pub entry: Option<u16>,
}

impl<'a> SourceLine<'a> {
    /// Its text, if that is to be had.
    pub fn text(&self) -> Option<&'a str> {
        self.file.line(self.number)
    }

    /// Whether `other` is this line too, though it may be another run of its bytes.
    pub fn is_same_line(&self, other: &SourceLine) -> bool {
        self.number == other.number && std::ptr::eq(self.file, other.file)
    }
}

impl fmt::Display for SourceLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name(), self.number)
    }
}

/// The span that an address belongs to.
#[derive(Clone, Copy, Debug, Default)]
enum Owner {
    #[default]
    Nobody,
    Span(u32),
    /// Several lines have code there, as in banks or overlays.
    Contested,
}

/// The lines of all the debug files that have been read.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    pub files: Vec<SourceFile>,
    pub spans: Vec<Span>,
    /// The outermost span at each address. It is empty if there are no spans.
    outermost: Vec<Owner>,
    /// The same for the innermost, where that is in a macro.
    innermost: Vec<Owner>,
}

impl Lines {
    /// Adds one debug file's spans, which index its own `files`.
    pub fn add(&mut self, files: Vec<SourceFile>, spans: Vec<Span>) {
        if spans.is_empty() {
            return;
        }
        self.outermost.resize(0x1_0000, Owner::Nobody);
        self.innermost.resize(0x1_0000, Owner::Nobody);
        let mut unused: Vec<_> = files.into_iter().map(Some).collect();
        let mut new_indices = vec![0; unused.len()];
        for span in spans {
            if let Some(file) = unused[span.file].take() {
                new_indices[span.file] = self.add_file(file);
            }
            let span = Span { file: new_indices[span.file], ..span };
            let index = self.spans.len() as u32;
            self.spans.push(span);
            if span.depth == 0 {
                claim(&mut self.outermost, &self.spans, index);
            } else if span.is_leaf && span.kind == LineKind::Macro {
                claim(&mut self.innermost, &self.spans, index);
            }
        }
    }

    fn add_file(&mut self, file: SourceFile) -> usize {
        self.files
            .iter()
            .take(MAX_SEARCHES)
            .position(|known| known.is_same_as(&file))
            .unwrap_or_else(|| {
                self.files.push(file);
                self.files.len() - 1
            })
    }

    fn line(&self, span: &Span) -> SourceLine<'_> {
        let Span { file, line, kind, first, last, entry, .. } = *span;
        SourceLine { file: &self.files[file], number: line, kind, first, last, entry }
    }

    #[inline]
    fn owner(&self, owners: &[Owner], addr: u16) -> Option<SourceLine<'_>> {
        match owners.get(usize::from(addr))? {
            Owner::Span(index) => Some(self.line(&self.spans[*index as usize])),
            _ => None,
        }
    }

    /// Whether any line has bytes at this address.
    pub fn covers(&self, addr: u16) -> bool {
        !matches!(self.outermost.get(usize::from(addr)), None | Some(Owner::Nobody))
    }
}

/// Gives a span its addresses. Code takes them from data, since RAM that held code may be reused.
fn claim(owners: &mut [Owner], spans: &[Span], index: u32) {
    let span = &spans[index as usize];
    for owner in &mut owners[span.indices()] {
        *owner = match *owner {
            Owner::Nobody => Owner::Span(index),
            Owner::Span(held) if span.entry.is_some() => match &spans[held as usize] {
                Span { entry: None, .. } => Owner::Span(index),
                held if (held.file, held.line) == (span.file, span.line) => *owner,
                _ => Owner::Contested,
            },
            kept => kept,
        };
    }
}

impl Symbols {
    /// Whether any file gave source lines.
    pub fn has_lines(&self) -> bool {
        !self.lines.spans.is_empty()
    }

    /// The line that made the byte at this address: the line of C rather than the compiler's output,
    /// and a macro's invocation rather than its definition. There is none where banks or overlays
    /// put several lines' code at one address.
    #[inline]
    pub fn line_at(&self, addr: u16) -> Option<SourceLine<'_>> {
        self.lines.owner(&self.lines.outermost, addr)
    }

    /// The line in a macro's definition that made the byte at this address.
    #[inline]
    pub fn macro_line_at(&self, addr: u16) -> Option<SourceLine<'_>> {
        self.line_at(addr)?;
        self.lines.owner(&self.lines.innermost, addr)
    }

    /// Whether this is the address of the first instruction of a run of [`Symbols::line_at`]'s line.
    pub fn starts_line(&self, addr: u16) -> bool {
        self.line_at(addr).is_some_and(|line| line.entry == Some(addr))
    }

    /// Every line that had a part in the byte at this address, the outermost first. It takes time in
    /// proportion to the program's size.
    pub fn lines_at(&self, addr: u16) -> Vec<SourceLine<'_>> {
        let spans = self.lines.spans.iter().filter(|span| (span.first..=span.last).contains(&addr));
        let mut spans: Vec<_> = spans.collect();
        spans.sort_by_key(|span| span.depth);
        spans.into_iter().map(|span| self.lines.line(span)).collect()
    }

    /// Each run of code of each line that somebody wrote, which leaves out the C compiler's output.
    pub fn code_lines(&self) -> impl Iterator<Item = SourceLine<'_>> {
        let is_wanted = |span: &&Span| span.entry.is_some() && span.kind != LineKind::Generated;
        self.lines.spans.iter().filter(is_wanted).map(|span| self.lines.line(span))
    }

    /// The files that made any of the program's bytes.
    pub fn source_files(&self) -> &[SourceFile] {
        &self.lines.files
    }

    /// What is wrong with the files that [`Symbols::code_lines`] are in.
    pub fn source_problems(&self) -> Vec<&SourceProblem> {
        let mut has_code = vec![false; self.lines.files.len()];
        for span in &self.lines.spans {
            has_code[span.file] |= span.entry.is_some() && span.kind != LineKind::Generated;
        }
        let files = self.lines.files.iter().zip(has_code).filter(|&(_, has_code)| has_code);
        files.filter_map(|(file, _)| file.problem()).collect()
    }
}
