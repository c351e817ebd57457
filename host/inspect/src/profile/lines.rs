//! A profile by source line, and as coverage in lcov's format.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use phi0_trace::Symbols;
use phi0_trace::symbols::{Function, LineKind, SourceFile, SourceLine};

use super::Profile;

/// What ran of one line of source.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LineCost<'a> {
    /// The line, and the first run of its code.
    pub line: SourceLine<'a>,
    /// The cycles of its own instructions.
    pub cycles: u64,
    /// How often it ran.
    pub runs: u64,
}

impl Profile {
    /// Each line that has code, whether or not it ran, by file and number. The cycles of a macro are
    /// counted at its invocation, and again in its definition.
    pub fn by_line<'a>(&self, symbols: &'a Symbols) -> Vec<LineCost<'a>> {
        let by_addr: BTreeMap<_, _> = self.addresses.iter().map(|hot| (hot.addr, hot)).collect();
        let mut costs = BTreeMap::new();
        for line in symbols.code_lines() {
            let key = (line.file.name(), line.file.path(), line.number);
            let cost = costs.entry(key).or_insert(LineCost { line, cycles: 0, runs: 0 });
            // Where banks overlap, nothing says whose code it was that ran.
            let is_own = |addr: u16| symbols.line_at(addr).is_some();
            let ran = || by_addr.range(line.first..=line.last).filter(|(addr, _)| is_own(**addr));
            cost.cycles += ran().map(|(_, hot)| hot.cycles).sum::<u64>();
            let runs = ran().next().map_or(0, |(_, hot)| hot.runs);
            // The runs of code of a `for` are parts of one statement. Those of a macro are copies.
            cost.runs =
                if line.kind == LineKind::C { cost.runs.max(runs) } else { cost.runs + runs };
        }
        costs.into_values().collect()
    }

    /// The coverage of lines and functions, which displays as an lcov tracefile. `title` says where the
    /// trace came from.
    pub fn lcov<'a>(&'a self, symbols: &'a Symbols, title: &'a str) -> impl fmt::Display + 'a {
        Lcov { profile: self, symbols, title }
    }
}

struct Lcov<'a> {
    profile: &'a Profile,
    symbols: &'a Symbols,
    title: &'a str,
}

impl fmt::Display for Lcov<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut costs = self.profile.by_line(self.symbols);
        // genhtml stops at a source that it cannot open. If none is here, they may all be elsewhere.
        let is_found = |cost: &LineCost| cost.line.file.path().is_some();
        if costs.iter().any(is_found) {
            costs.retain(is_found);
        }
        writeln!(f, "# {}", self.title)?;
        for lines in costs.chunk_by(|one, next| std::ptr::eq(one.line.file, next.line.file)) {
            let file = lines[0].line.file;
            let path = file.path().map_or(file.name().into(), |path| path.display().to_string());
            writeln!(f, "TN:\nSF:{path}")?;
            self.write_functions(f, file)?;
            for cost in lines {
                writeln!(f, "DA:{},{}", cost.line.number, cost.runs)?;
            }
            let hit = lines.iter().filter(|cost| cost.runs > 0).count();
            writeln!(f, "LF:{}\nLH:{hit}\nend_of_record", lines.len())?;
        }
        Ok(())
    }
}

impl Lcov<'_> {
    fn write_functions(&self, f: &mut fmt::Formatter<'_>, file: &SourceFile) -> fmt::Result {
        let mut functions = Vec::new();
        for function in self.symbols.functions() {
            let line = self.symbols.line_at(function.entry);
            if let Some(line) = line.filter(|it| std::ptr::eq(it.file, file) && it.entry.is_some())
            {
                writeln!(f, "FN:{},{}", line.number, function.name)?;
                functions.push(function);
            }
        }
        let routines = self.profile.routines.iter().map(|it| (it.addr, it.calls));
        let runs = self.profile.addresses.iter().map(|it| (Some(it.addr), it.runs));
        // A loop may run a routine's first instruction many times, so its calls are preferred.
        let entries: HashMap<_, _> = runs.chain(routines).collect();
        let calls = |function: &Function| entries.get(&Some(function.entry)).copied().unwrap_or(0);
        for function in &functions {
            writeln!(f, "FNDA:{},{}", calls(function), function.name)?;
        }
        let hit = functions.iter().filter(|function| calls(function) > 0).count();
        writeln!(f, "FNF:{}\nFNH:{hit}", functions.len())
    }
}
