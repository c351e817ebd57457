//! The hash of all that the firmware is built from.
//!
//! It covers what decides the firmware's behaviour: the code of its crates, its locked dependencies
//! and its build profile. Comments, layout and tests are left out, so that editing them does not
//! make the committed image stale.

mod strip;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

/// The firmware's package.
pub const PACKAGE: &str = "phi0-rp2040";

/// The folders beside a crate's manifest that are never part of its library or binary.
const NOT_BUILT: [&str; 4] = ["tests", "examples", "benches", "target"];

static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

/// What is hashed, by the name of the file or package that it came from.
type Inputs = BTreeMap<String, String>;

/// The root of the repository.
pub fn root() -> PathBuf {
    let this_crate = Path::new(env!("CARGO_MANIFEST_DIR"));
    this_crate.ancestors().nth(3).expect("this crate is three folders deep").into()
}

/// A hash of the firmware's sources, its locked dependencies and its build profile.
///
/// # Panics
/// If one of those files cannot be read or parsed.
pub fn source_hash() -> u64 {
    hash_workspace(&root())
}

fn hash_workspace(root: &Path) -> u64 {
    let workspace = read_toml(&root.join("Cargo.toml"));
    let lock = read_toml(&root.join("Cargo.lock"));
    let locked = lock["package"].as_array().expect("the lock file lists packages");

    let mut inputs = Inputs::new();
    inputs.insert("profile".to_owned(), workspace["profile"]["firmware"].to_string());
    let mut wanted = vec![PACKAGE.to_owned()];
    while let Some(name) = wanted.pop() {
        let dependencies = match name.strip_prefix("phi0-") {
            Some(folder) => add_own_crate(root, &format!("firmware/{folder}"), &mut inputs),
            None => add_locked_packages(locked, &name, &mut inputs),
        };
        wanted.extend(dependencies);
    }
    CRC.checksum(format!("{inputs:?}").as_bytes())
}

/// Adds the crate in `folder`, unless it has been added already, and returns its dependencies.
fn add_own_crate(root: &Path, folder: &str, inputs: &mut Inputs) -> Vec<String> {
    let manifest_path = format!("{folder}/Cargo.toml");
    if inputs.contains_key(&manifest_path) {
        return Vec::new();
    }
    let mut test_modules = Vec::new();
    for path in files_in(root, folder) {
        let is_under = |name: &&str| path.starts_with(&format!("{folder}/{name}/"));
        if NOT_BUILT.iter().any(is_under) {
            continue;
        }
        let text = || read(&root.join(&path));
        let stripped = match Path::new(&path).extension().and_then(|it| it.to_str()) {
            Some("rs") => {
                let code = strip::rust(&text()).unwrap_or_else(|error| panic!("{path}: {error}"));
                test_modules.extend(code.test_modules.iter().map(|it| module_path(&path, it)));
                code.tokens
            }
            Some("pio") => strip::pio(&text()),
            Some("x") => strip::linker_script(&text()),
            _ => continue,
        };
        if !stripped.is_empty() {
            inputs.insert(path, stripped);
        }
    }
    for module in test_modules {
        inputs.remove(&format!("{module}.rs"));
        inputs.retain(|path, _| !path.starts_with(&format!("{module}/")));
    }

    let mut manifest = read_toml(&root.join(&manifest_path));
    manifest.remove("dev-dependencies");
    inputs.insert(manifest_path, manifest.to_string());
    // Each microcontroller has dependencies of its own, under its target.
    let targets =
        manifest.get("target").and_then(Value::as_table).into_iter().flat_map(Table::values);
    let of_targets = targets.flat_map(|target| dependency_names(target.get("dependencies")));
    dependency_names(manifest.get("dependencies")).into_iter().chain(of_targets).collect()
}

/// The path, with no extension, of the module `name` that the file at `parent` declares.
fn module_path(parent: &str, name: &str) -> String {
    let (folder, file) = parent.rsplit_once('/').expect("a source file is in its crate's folder");
    match file.trim_end_matches(".rs") {
        "lib" | "main" | "mod" => format!("{folder}/{name}"),
        stem => format!("{folder}/{stem}/{name}"),
    }
}

/// Adds the locked packages that `name` stands for, and returns the dependencies of the new ones.
/// The lock file follows a name with a version where it has several of that name.
fn add_locked_packages(locked: &[Value], name: &str, inputs: &mut Inputs) -> Vec<String> {
    let mut dependencies = Vec::new();
    for package in locked {
        let field = |key: &str| package[key].as_str().unwrap_or_default();
        let id = format!("{} {}", field("name"), field("version"));
        let is_named = name == field("name") || name == id;
        if is_named && !inputs.contains_key(&id) {
            inputs.insert(id, String::new());
            dependencies.extend(dependency_names(package.get("dependencies")));
        }
    }
    dependencies
}

/// The names in a manifest's table of dependencies, or in the lock file's list of them.
fn dependency_names(dependencies: Option<&Value>) -> Vec<String> {
    match dependencies {
        Some(Value::Table(table)) => table.keys().cloned().collect(),
        Some(Value::Array(list)) => {
            list.iter().filter_map(Value::as_str).map(str::to_owned).collect()
        }
        _ => Vec::new(),
    }
}

/// Every file in `folder` and below it. The paths are from `root`, and use `/` on every system.
fn files_in(root: &Path, folder: &str) -> Vec<String> {
    let entries =
        fs::read_dir(root.join(folder)).unwrap_or_else(|error| panic!("{folder}: {error}"));
    let mut files = Vec::new();
    for entry in entries.flatten() {
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            files.extend(files_in(root, &path));
        } else {
            files.push(path);
        }
    }
    files
}

fn read(path: &Path) -> String {
    let text =
        fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    text.replace("\r\n", "\n")
}

fn read_toml(path: &Path) -> Table {
    read(path).parse().unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

#[cfg(test)]
mod tests;
