//! The table of names: the best one for each address, and the addresses of each.

use std::collections::{BTreeMap, HashMap};

use phi0_notation::digits;

use super::MAX_LABEL;
use super::description::{Meaning, Symbol};

/// How many symbols of one name are compared, to find a short name for each that is its own.
const MAX_NAMESAKES: usize = 64;

/// How well a name describes its address, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Label,
    /// An equate, whose value may not be meant as an address.
    Constant,
    /// A label inside a routine, such as `@loop`.
    Local,
    /// A name that the linker made, such as `__CODE_RUN__`.
    Linker,
}

impl Rank {
    fn of(name: &str, is_constant: bool) -> Self {
        // cc65 numbers its own jump targets L0001, L0002 and so on.
        let is_numbered = name
            .strip_prefix('L')
            .is_some_and(|number| number.len() == 4 && digits::hex(number).is_some());
        if name.starts_with("__") {
            Self::Linker
        } else if name.starts_with(['@', '.']) || is_numbered {
            Self::Local
        } else if is_constant {
            Self::Constant
        } else {
            Self::Label
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    /// The addresses of each name in a plain label file. A local label can repeat, and two of its
    /// addresses are enough to show that it is ambiguous, so no more are kept.
    plain: HashMap<String, Vec<u16>>,
    /// The symbols of debug files and listings, by their bare names.
    described: HashMap<String, Vec<Symbol>>,
    /// The best name for each address.
    pub by_addr: BTreeMap<u16, (Rank, String)>,
    /// The names, such as `ticks+1`, of the bytes of data after their first.
    pub inner: BTreeMap<u16, String>,
    /// The size of what begins at each address.
    pub sizes: HashMap<u16, u16>,
}

/// Whether a name is one word, short enough, that is safe to print.
pub(super) fn is_printable(name: &str) -> bool {
    let is_word = name.chars().all(|c| c.is_ascii_graphic() || c.is_alphanumeric());
    is_word && !name.is_empty() && name.len() <= MAX_LABEL
}

impl Names {
    /// Adds a name from a label file. Returns false if it is not a printable word.
    pub fn add_plain(&mut self, name: &str, addr: u16, is_constant: bool) -> bool {
        if !is_printable(name) {
            return false;
        }
        // A debug file knows more about the same symbol.
        if self.namesakes(name).iter().any(|symbol| symbol.value == addr) {
            return true;
        }
        let addrs = self.plain.entry(name.to_owned()).or_default();
        if addrs.len() < 2 && !addrs.contains(&addr) {
            addrs.push(addr);
        }
        self.offer(addr, Rank::of(name, is_constant), name.to_owned());
        true
    }

    /// Adds the symbols of a debug file or a listing, and returns the name to show for each.
    pub fn add_described(&mut self, symbols: &[Symbol]) -> Vec<String> {
        for symbol in symbols {
            if let Some(addrs) = self.plain.get_mut(&symbol.name) {
                addrs.retain(|&addr| addr != symbol.value);
            }
            if self.by_addr.get(&symbol.value).is_some_and(|(_, name)| *name == symbol.name) {
                self.by_addr.remove(&symbol.value);
            }
            self.described.entry(symbol.name.clone()).or_default().push(symbol.clone());
        }
        let shown: Vec<_> = symbols.iter().map(|symbol| self.shortest_name(symbol)).collect();
        let mut named: Vec<_> = symbols.iter().zip(&shown).collect();
        named.retain(|(symbol, _)| symbol.meaning != Meaning::Constant);
        named.sort_by_key(|(symbol, _)| symbol.scopes.len());
        for &(symbol, name) in &named {
            let mut rank = Rank::of(&symbol.name, symbol.meaning == Meaning::Address);
            if symbol.is_local || symbol.is_generated {
                rank = rank.max(Rank::Local);
            }
            self.offer(symbol.value, rank, name.clone());
        }
        named.sort_by_key(|(symbol, _)| symbol.value);
        for (symbol, name) in named {
            self.note_size(symbol, name);
        }
        shown
    }

    fn offer(&mut self, addr: u16, rank: Rank, name: String) {
        if self.by_addr.get(&addr).is_none_or(|&(best, _)| rank < best) {
            self.by_addr.insert(addr, (rank, name));
        }
    }

    fn note_size(&mut self, symbol: &Symbol, name: &str) {
        let Some(size) = symbol.size else { return };
        if self.sizes.contains_key(&symbol.value) {
            return;
        }
        self.sizes.insert(symbol.value, size);
        if !symbol.is_data {
            return;
        }
        for (addr, offset) in (symbol.value..=0xFFFF).zip(0..size).skip(1) {
            // From another symbol on, the bytes are that one's, unless it is a mere equate.
            let is_taken = self.by_addr.get(&addr).is_some_and(|(rank, _)| *rank == Rank::Label);
            if is_taken || self.inner.contains_key(&addr) {
                break;
            }
            self.inner.insert(addr, format!("{name}+{offset:X}"));
        }
    }

    /// The bare name if no other symbol has it, and otherwise the name with what sets it apart.
    fn shortest_name(&self, symbol: &Symbol) -> String {
        // Its neighbours say which `@loop` is meant.
        if symbol.is_local || symbol.is_generated {
            return symbol.name.clone();
        }
        let namesakes = self.namesakes(&symbol.name);
        if namesakes.iter().take(MAX_NAMESAKES).all(|other| other.value == symbol.value) {
            return symbol.name.clone();
        }
        full_name(symbol, namesakes)
    }

    fn namesakes(&self, name: &str) -> &[Symbol] {
        self.described.get(name).map_or(&[], Vec::as_slice)
    }

    /// The addresses that label files give to this name.
    pub fn plain_addresses(&self, name: &str) -> &[u16] {
        self.plain.get(name).map_or(&[], Vec::as_slice)
    }

    /// Every bare name.
    pub fn all(&self) -> impl Iterator<Item = &String> {
        self.plain.keys().chain(self.described.keys())
    }

    pub fn contains(&self, name: &str) -> bool {
        self.plain.contains_key(name) || self.described.contains_key(name)
    }

    /// The symbols, one for each value, that a name may mean in the code at `pc`. The name may have
    /// scopes before it, as in `main::loop`, or `::` alone for the outermost.
    pub fn candidates(&self, text: &str, pc: Option<u16>) -> Vec<&Symbol> {
        let mut scopes: Vec<_> = text.split("::").collect();
        let name = scopes.pop().unwrap_or_default();
        let is_from_root = scopes.first() == Some(&"");
        scopes.retain(|scope| !scope.is_empty());

        let fits =
            |path: &[&str]| if is_from_root { path == scopes } else { path.ends_with(&scopes) };
        let matching = |with_module: bool| -> Vec<&Symbol> {
            self.namesakes(name)
                .iter()
                .filter(|symbol| fits(&path_of(symbol, with_module)))
                .collect()
        };
        let mut found = matching(false);
        if found.is_empty() {
            found = matching(true);
        }
        let is_visible = |symbol: &Symbol| {
            pc.is_some_and(|pc| symbol.visible.iter().any(|code| code.contains(&pc)))
        };
        if let Some(depth) =
            found.iter().filter(|it| is_visible(it)).map(|it| it.scopes.len()).max()
        {
            found.retain(|symbol| is_visible(symbol) && symbol.scopes.len() == depth);
        } else if found.iter().any(|symbol| symbol.scopes.len() == scopes.len()) {
            // The text is the whole name of these.
            found.retain(|symbol| symbol.scopes.len() == scopes.len());
        }
        found.sort_by_key(|symbol| symbol.value);
        found.dedup_by_key(|symbol| symbol.value);
        found
    }

    /// A name for a symbol that no other has.
    pub fn full_name(&self, symbol: &Symbol) -> String {
        full_name(symbol, self.namesakes(&symbol.name))
    }
}

fn path_of(symbol: &Symbol, with_module: bool) -> Vec<&str> {
    let module = symbol.module.iter().filter(|_| with_module);
    module.chain(&symbol.scopes).map(String::as_str).collect()
}

/// The name with its scopes, and with its module if another module has the same.
fn full_name(symbol: &Symbol, namesakes: &[Symbol]) -> String {
    let clashes = |other: &Symbol| other.scopes == symbol.scopes && other.module != symbol.module;
    match &symbol.module {
        Some(module) if namesakes.iter().take(MAX_NAMESAKES).any(clashes) => {
            format!("{module}::{}", symbol.qualified_name())
        }
        _ => symbol.qualified_name(),
    }
}
