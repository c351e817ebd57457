//! What the crates may depend on. cargo-machete, in CI, finds a dependency that a crate never uses.

use std::collections::BTreeSet;
use std::process::Command;

use phi0_tests::{Run, repository};

/// The crates that draw on a terminal or read a command line.
const FRONT_END_CRATES: [&str; 4] = ["clap", "crossterm", "indicatif", "ratatui"];

fn cargo(arguments: &[&str]) -> Run {
    let mut cargo = Command::new(env!("CARGO"));
    Run::of(cargo.args(arguments).current_dir(repository("")), &[]).exits(0)
}

/// Those of the front end's crates that a program gets by depending on `package`.
fn front_end_crates_of(package: &str) -> Vec<&'static str> {
    let tree =
        cargo(&["tree", "--locked", "--edges=normal", "--prefix=none", "--package", package]);
    let names: BTreeSet<_> =
        tree.stdout.lines().filter_map(|line| line.split(' ').next()).collect();
    FRONT_END_CRATES.into_iter().filter(|name| names.contains(name)).collect()
}

#[test]
fn only_the_tool_links_a_screen_or_a_command_line() {
    assert_eq!(front_end_crates_of("phi0"), FRONT_END_CRATES);
    assert_eq!(front_end_crates_of("phi0-jobs"), [""; 0]);
    assert_eq!(front_end_crates_of("phi0-debug"), [""; 0]);
}

#[test]
fn every_dependency_that_the_workspace_declares_is_used() {
    let metadata = cargo(&["metadata", "--format-version=1", "--no-deps"]).json();
    let packages = metadata["packages"].as_array().unwrap();
    let dependencies = packages.iter().flat_map(|it| it["dependencies"].as_array().unwrap());
    let used: BTreeSet<_> = dependencies.map(|it| it["name"].as_str().unwrap()).collect();

    let manifest: toml::Table =
        std::fs::read_to_string(repository("Cargo.toml")).unwrap().parse().unwrap();
    let declared = manifest["workspace"]["dependencies"].as_table().unwrap().keys();
    let unused: Vec<_> = declared.filter(|name| !used.contains(name.as_str())).collect();
    assert_eq!(unused, [""; 0]);
}
