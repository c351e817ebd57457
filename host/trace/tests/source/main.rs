//! Source lines, scopes and variables, from what real assemblers wrote.

mod damage;
mod ld65;
mod listings;

use std::fs;
use std::path::{Path, PathBuf};

use phi0_trace::Symbols;
use phi0_trace::symbols::Location;
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/source").join(name)
}

fn read(path: impl AsRef<Path>) -> Symbols {
    let mut symbols = Symbols::default();
    symbols.add_file(path.as_ref()).unwrap();
    symbols
}

/// A new folder with copies of these files of one fixture.
fn copies(folder: &str, names: &[&str]) -> TempDir {
    let scratch = TempDir::new().unwrap();
    for name in names {
        let copy = scratch.path().join(name);
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::write(copy, fs::read(fixture(folder).join(name)).unwrap()).unwrap();
    }
    scratch
}

/// Every line that had a part in an address, the outermost first.
fn lines_at(symbols: &Symbols, addr: u16) -> String {
    symbols.lines_at(addr).iter().map(ToString::to_string).collect::<Vec<_>>().join(" > ")
}

/// The name, address and size of each global variable.
fn globals(symbols: &Symbols) -> Vec<(&str, u16, Option<u16>)> {
    let globals = symbols.globals().iter().map(|variable| match variable.location {
        Location::Memory(addr) => (variable.name.as_str(), addr, variable.size),
        other => panic!("{} is at {other:?}", variable.name),
    });
    globals.collect()
}

fn function_names(symbols: &Symbols) -> Vec<&str> {
    symbols.functions().iter().map(|function| function.name.as_str()).collect()
}
