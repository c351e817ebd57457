//! What a debug file or a listing says of a program, in a form that is the same for all of them.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::c_runtime::CRuntime;
use super::files::SourceFile;
use super::fit::Expected;
use super::lines::Span;
use super::usage::Usage;
use super::variables::{Function, VariableKind};

/// The lines of one file may cover this many bytes in all, which is every address 256 times over.
pub(super) const MAX_COVERED: usize = 256 << 16;
/// Macros, includes and scopes are followed only this deep.
pub(super) const MAX_DEPTH: usize = 32;

/// All that one file says.
#[derive(Default)]
pub(super) struct Description {
    pub files: Vec<SourceFile>,
    pub spans: Vec<Span>,
    pub symbols: Vec<Symbol>,
    pub functions: Vec<Function>,
    pub expected: Vec<Expected>,
    pub c_runtime: CRuntime,
    /// What is wrong with the file, in words that follow its name.
    pub flaw: Option<&'static str>,
    /// The indices of the sources whose code has no lines, because they could not be read.
    pub unplaced_files: BTreeSet<usize>,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Meaning {
    /// A place in the program.
    #[default]
    Label,
    /// An equate that the program uses as an address.
    Address,
    /// Any other equate.
    Constant,
}

/// A name, and all that is known of it.
#[derive(Clone, Debug, Default)]
pub(super) struct Symbol {
    pub name: String,
    /// The scopes around it, the outermost first. A local label's last is the label before it.
    pub scopes: Vec<String>,
    /// The name of its object file, with no extension.
    pub module: Option<String>,
    pub value: u16,
    pub meaning: Meaning,
    /// Whether it is known only as far as the next label, as ca65's `@loop` is.
    pub is_local: bool,
    /// Whether a compiler or a macro made it up.
    pub is_generated: bool,
    pub size: Option<u16>,
    /// The kind of variable that it is, if it is one.
    pub variable: Option<VariableKind>,
    /// The code in which its bare name means it.
    pub visible: Arc<[RangeInclusive<u16>]>,
    pub usage: Usage,
    /// Whether it is the label of data.
    pub is_data: bool,
}

impl Symbol {
    /// Its name with those of its scopes, as in `main::loop`.
    pub fn qualified_name(&self) -> String {
        self.scopes.iter().chain([&self.name]).cloned().collect::<Vec<_>>().join("::")
    }

    fn is_major_label(&self) -> bool {
        self.meaning == Meaning::Label && !self.is_local && !self.is_generated
    }
}

/// What lies at an address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Nothing,
    Code,
    Data,
}

/// What lies at each address, and where the labels are.
struct Layout {
    contents: Vec<Content>,
    /// For each address, the last one of the same content before the next label.
    last_before_label: Vec<u16>,
}

impl Layout {
    fn new(description: &Description) -> Self {
        let mut contents = vec![Content::Nothing; 0x1_0000];
        let leaves = || description.spans.iter().filter(|span| span.is_leaf);
        for span in leaves().filter(|span| span.entry.is_none()) {
            contents[span.indices()].fill(Content::Data);
        }
        for span in leaves().filter(|span| span.entry.is_some()) {
            contents[span.indices()].fill(Content::Code);
        }
        let labels = description.symbols.iter().filter(|it| it.meaning == Meaning::Label);
        let last_before_label = ends_of_runs(&contents, labels.map(|label| label.value));
        Self { contents, last_before_label }
    }

    fn at(&self, addr: u16) -> Content {
        self.contents[usize::from(addr)]
    }
}

/// For each address, the last of its run. A run ends where the content changes, or before a `start`.
fn ends_of_runs(contents: &[Content], starts: impl Iterator<Item = u16>) -> Vec<u16> {
    let mut is_start = vec![false; contents.len()];
    for start in starts {
        is_start[usize::from(start)] = true;
    }
    let mut ends: Vec<u16> = (0..=0xFFFF).collect();
    for addr in (0..0xFFFF).rev() {
        if !is_start[addr + 1] && contents[addr] == contents[addr + 1] {
            ends[addr] = ends[addr + 1];
        }
    }
    ends
}

impl Description {
    /// Works out what the file only implies.
    pub fn complete(&mut self) {
        let layout = Layout::new(self);
        self.size_data(&layout);
        self.confine_local_labels();
        self.find_routines(&layout);
    }

    /// Data reaches to the next label, and an equate as far as it is used.
    fn size_data(&mut self, layout: &Layout) {
        for symbol in &mut self.symbols {
            let Usage { is_accessed, furthest_offset, .. } = symbol.usage;
            match (symbol.meaning, layout.at(symbol.value)) {
                (Meaning::Label, Content::Data) => {
                    let last = layout.last_before_label[usize::from(symbol.value)];
                    symbol.is_data = true;
                    symbol.size = symbol.size.or((last - symbol.value).checked_add(1));
                }
                (Meaning::Address, Content::Nothing) if is_accessed => {
                    symbol.is_data = true;
                    symbol.variable = Some(VariableKind::Equate);
                    symbol.size = (furthest_offset > 0).then_some(furthest_offset + 1);
                }
                (_, Content::Code) if !symbol.is_data => symbol.variable = None,
                _ => {}
            }
        }
    }

    fn confine_local_labels(&mut self) {
        let majors = self.symbols.iter().filter(|symbol| symbol.is_major_label());
        let mut starts: Vec<_> = majors.map(|symbol| symbol.value).collect();
        starts.sort_unstable();
        for local in self.symbols.iter_mut().filter(|symbol| symbol.is_local) {
            let (before, after) = starts.split_at(starts.partition_point(|&it| it <= local.value));
            let first = before.last().copied().unwrap_or(0);
            let last = after.first().map_or(0xFFFF, |next| next - 1);
            local.visible = [first..=last].into();
        }
    }

    /// Outside any procedure, a label of code begins a routine unless the program only jumps to it.
    fn find_routines(&mut self, layout: &Layout) {
        self.functions.sort_by_key(|function| function.entry);
        let is_in_function = |addr: u16| {
            let begun = &self.functions[..self.functions.partition_point(|it| it.entry <= addr)];
            begun.last().is_some_and(|function| addr <= function.last)
        };
        let begins_routine = |label: &&Symbol| {
            let follows_code = layout.at(label.value.wrapping_sub(1)) == Content::Code;
            let Usage { is_called, is_jumped_to, is_accessed, .. } = label.usage;
            label.is_major_label()
                && layout.at(label.value) == Content::Code
                && !is_in_function(label.value)
                && (is_called || !(is_jumped_to || is_accessed) || !follows_code)
        };
        let mut labels: Vec<_> = self.symbols.iter().filter(begins_routine).collect();
        labels.sort_by_key(|label| label.value);
        labels.dedup_by_key(|label| label.value);
        let entries = self.functions.iter().map(|function| function.entry);
        let ends = ends_of_runs(&layout.contents, entries.chain(labels.iter().map(|it| it.value)));
        for label in labels {
            let last = ends[usize::from(label.value)];
            self.functions.push(Function::new(label.qualified_name(), label.value..=last));
        }
    }
}
